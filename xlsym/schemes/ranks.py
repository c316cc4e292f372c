"""Sets of ranks, and how they are written: `2-9` or `1, 3, 5-7`."""

from collections.abc import Iterable, Sequence
from itertools import groupby, islice, pairwise
from typing import Any

from xlsym._support.arguments import shown, whole_number

Ranks = Sequence[int]
"""Ascending and hashable; a `range` where there is no gap."""


def first(count: int) -> Ranks:
    return range(1, count + 1)


def checked_ranks(ranks: Any, size: int) -> Ranks:
    if isinstance(ranks, str) or not isinstance(ranks, Iterable):
        raise TypeError(f"ranks must be whole numbers such as range(2, 10), not {shown(ranks)}")
    given = sorted(whole_number("each rank", rank, 1, size) for rank in islice(ranks, size + 1))
    if not given:
        raise ValueError("ranks must not be empty")
    if twice := [rank for rank, again in pairwise(given) if rank == again]:
        raise ValueError(f"ranks must differ, but {twice[0]} is given twice")
    return range(given[0], given[-1] + 1) if given[-1] - given[0] < len(given) else tuple(given)


def ranks_text(ranks: Iterable[int], separator: str = ", ") -> str:
    runs = ([rank for _, rank in run] for _, run in groupby(enumerate(ranks), lambda x: x[1] - x[0]))
    return separator.join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
