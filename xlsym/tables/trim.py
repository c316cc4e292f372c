"""The numbers of lowest and highest values that an L-moment leaves out, as a key."""

import re
from collections.abc import Iterable
from typing import Any

from xlsym._support.arguments import shown

_PAIR = re.compile(r"[(\[]? *([0-9]{1,9}) *[,;] *([0-9]{1,9}) *[)\]]?")


def trim_pair(trim: Any) -> tuple[int, int]:
    """From a pair, or text such as `1,1`. None is no trimming."""
    if trim is None:
        return 0, 0
    is_listed = isinstance(trim, Iterable) and not isinstance(trim, str)
    match = _PAIR.fullmatch(",".join(map(str, trim)) if is_listed else str(trim).strip())
    if match is None:
        raise ValueError(f"trim must be two whole numbers such as 1,1, not {shown(trim)}")
    return int(match[1]), int(match[2])


def trim_text(trim: Any) -> str:
    return str(trim_pair(trim))
