"""Sets of ranks."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from xlsym._support import limits
from xlsym._support.arguments import shown, whole_number
from xlsym.schemes.notation import parse_ranks
from xlsym.schemes.scheme import Scheme

Ranks = Sequence[int]
"""Ascending and hashable; a `range` where there is no gap."""


def first(count: int) -> Ranks:
    """The ranks from 1 to `count`."""
    return range(1, count + 1)


def checked_ranks(ranks: object, size: int) -> Ranks:
    """A user's ranks, given as numbers or as text, in rising order. Each lies from 1 to `size`."""
    if isinstance(ranks, str):
        ranks = parse_ranks(ranks)
    if not isinstance(ranks, Iterable):
        raise TypeError(f"ranks must be whole numbers such as range(2, 10), not {shown(ranks)}")
    given = sorted(whole_number("each rank", rank, 1, size) for rank in limits.LIST.bounded(ranks))
    if not given:
        raise ValueError("ranks must not be empty")
    if twice := [rank for rank, again in pairwise(given) if rank == again]:
        raise ValueError(f"ranks must differ, but {twice[0]} is given twice")
    return range(given[0], given[-1] + 1) if given[-1] - given[0] < len(given) else tuple(given)


def observed_ranks(scheme: Scheme, m: object, ranks: object = None) -> Ranks:
    """The ranks that a life test sees: those given, or all but the last `m`. There must be two or more."""
    hidden = whole_number("m", m, 0)
    observed = first(scheme.size - hidden) if ranks is None else checked_ranks(ranks, scheme.size)
    if ranks is not None and hidden not in (0, scheme.size - observed[-1]):
        raise ValueError(
            f"m = {m} contradicts the ranks, which end {scheme.size - observed[-1]} before the last"
        )
    if len(observed) < 2:
        sampled = f"n = {scheme.n}" if scheme.label is None else repr(scheme)
        cause = f"{sampled} and m = {m} leave fewer" if ranks is None else "only one rank is given"
        raise ValueError(f"a life test needs at least two observed values, but {cause}")
    return observed
