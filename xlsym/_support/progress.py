"""Progress bars on standard error, for long work that someone is watching."""

import sys
import threading
import time
from collections.abc import Collection, Iterator
from typing import TypeVar

Item = TypeVar("Item")

_DELAY_SECONDS = 1.0  # a bar any sooner would flicker, and quick work would pay for importing tqdm


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def track(items: Collection[Item], label: str) -> Iterator[Item]:
    """Yield the items. A bar appears once they have taken a second, so quick work pays nothing."""
    deadline = time.monotonic() + _DELAY_SECONDS
    remaining = iter(items)
    for done, item in enumerate(remaining, 1):
        yield item
        if done < len(items) and time.monotonic() > deadline:
            break
    else:
        return
    if not _is_watched():
        yield from remaining
        return

    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[type-arg]
        monitor_interval = 0  # no helper thread
        _lock = threading.RLock()  # tqdm's own lock would fix the multiprocessing start method

    with Bar(remaining, desc=label, total=len(items), initial=done, leave=False) as bar:
        yield from bar
