"""Removals and ranks as papers write them: `(0*3, 2)` and `1, 3, 5-7`."""

import re
from collections.abc import Iterable
from itertools import groupby

from xlsym._support import limits
from xlsym._support.text import shorten

_RUN = re.compile(r"(?P<value>[0-9]{1,18})(?:\^?[*∗×](?P<times>[0-9]{1,18}))?")
_SPAN = re.compile(r"(?P<first>[0-9]{1,18})(?:(?:-{1,2}|–|\.\.)(?P<last>[0-9]{1,18}))?")


def _parts(text: str) -> list[str]:
    bare = " ".join(text.split())
    bare = bare[1:-1] if bare[:1] + bare[-1:] in ("()", "[]") else bare
    return re.split(" ?[,;] ?| ", re.sub(r"(?<=[0-9]) ?(\^?[*∗×]|[–-]) ?(?=[0-9])", r"\1", bare.strip()))


def parse_removals(text: str) -> list[int]:
    """The removals in text such as `(0*3, 2)`, which gives [0, 0, 0, 2]."""
    removals: list[int] = []
    for part in _parts(text):
        run = _RUN.fullmatch(part)
        if not run:
            raise ValueError(
                f"removals must be whole numbers of at least 0, as in 0,0,3,0*4,5, not {shorten(part)!r}"
            )
        limits.LIST.check(len(removals) + int(run["times"] or 1))
        removals += [int(run["value"])] * int(run["times"] or 1)
    return removals


def removals_text(removals: Iterable[int]) -> str:
    """The removals as text, with `0*3` for a run of equal ones."""
    runs = ((value, len(list(run))) for value, run in groupby(removals))
    return ", ".join(f"{value}*{count}" if count > 1 else str(value) for value, count in runs)


def parse_ranks(text: str) -> list[int]:
    """The ranks in text such as `1, 3, 5-7`."""
    ranks: list[int] = []
    for part in _parts(text):
        span = _SPAN.fullmatch(part)
        run = range(int(span["first"]), int(span["last"] or span["first"]) + 1) if span else range(0)
        if not run:
            raise ValueError(
                f"ranks must be whole numbers or rising ranges, as in 1,3,5-7, not {shorten(part)!r}"
            )
        limits.LIST.check(len(ranks) + len(run))
        ranks += run
    return ranks


def ranks_text(ranks: Iterable[int]) -> str:
    """The ranks as text, with a range for each run of them."""
    runs = ([rank for _, rank in run] for _, run in groupby(enumerate(ranks), lambda x: x[1] - x[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
