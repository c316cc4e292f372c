"""Sampling schemes, as Kamps's generalized order statistics: each is its numbers of units at risk."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from xlsym._support import limits
from xlsym._support.arguments import shown, whole_number
from xlsym._support.text import shorten
from xlsym.schemes.notation import parse_removals, removals_text

_RECORDS = re.compile(r"(?:(?P<side>upper|lower)[ -])?(?:(?P<k>[0-9]{1,9})-)?records?")


class Scheme(ABC):
    """A way to observe `size` ordered values, each the first failure among the units then at risk."""

    @property
    @abstractmethod
    def n(self) -> int:
        """The number of units on test."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of values that are observed."""

    @abstractmethod
    def at_risk(self, count: int) -> list[int]:
        """The numbers at risk before each of the first `count` values: n - i + 1 for order statistics."""

    def at_risk_before(self, rank: int) -> int:
        """The number at risk for the value of this rank."""
        return self.at_risk(rank)[-1]

    @property
    def lower(self) -> bool:
        """Whether the values fall rather than rise."""
        return False

    @property
    def replaces(self) -> bool:
        """Whether the number at risk stays the same, rather than fall."""
        return False

    @property
    def label(self) -> str | None:
        """The text that a table shows beside n, which `scheme_named` reads. None for a plain sample."""
        return None


@dataclass(frozen=True)
class Complete(Scheme):
    """The order statistics of a sample."""

    units: int

    @property
    def n(self) -> int:
        return self.units

    @property
    def size(self) -> int:
        return self.units

    def at_risk(self, count: int) -> list[int]:
        return list(range(self.units, self.units - count, -1))

    def at_risk_before(self, rank: int) -> int:
        return self.units - rank + 1

    def __repr__(self) -> str:
        return f"n={self.units}"


@dataclass(frozen=True, init=False)
class Progressive(Scheme):
    """Progressive Type-II censoring: at the i-th failure, `removals`[i] of the survivors are withdrawn.

    Args:
        removals: One whole number for each failure, or text as papers write it, with `0*4` for four zeros.

    >>> scheme = Progressive("0*2, 3, 0, 3, 0*2, 5")
    >>> scheme.n, scheme.size, scheme.at_risk(4)
    (19, 8, [19, 18, 17, 13])
    """

    removals: tuple[int, ...]

    def __init__(self, removals: Iterable[int] | str) -> None:
        if not isinstance(removals, Iterable) or isinstance(removals, Set | Mapping | bytes):
            raise TypeError(f"removals must be a list of whole numbers, one a failure, not {shown(removals)}")
        counts = parse_removals(removals) if isinstance(removals, str) else limits.LIST.bounded(removals)
        checked = tuple(whole_number(f"the removal at failure {i}", x, 0) for i, x in enumerate(counts, 1))
        if not checked:
            raise ValueError("removals must have one number for each failure, and there is none")
        object.__setattr__(self, "removals", checked)

    @cached_property
    def n(self) -> int:
        """The number of units on test: the failures and all that are withdrawn."""
        return self.size + sum(self.removals)

    @property
    def size(self) -> int:
        return len(self.removals)

    def at_risk(self, count: int) -> list[int]:
        return list(accumulate(self.removals[: count - 1], lambda g, gone: g - gone - 1, initial=self.n))

    def run_to_the_end(self) -> Scheme:
        """The same test, had the units withdrawn at its last failure stayed on."""
        *earlier, last = self.removals
        return Progressive([*earlier, *[0] * (last + 1)]) if any(earlier) else Complete(self.n)

    @property
    def label(self) -> str:
        return f"({removals_text(self.removals)})"

    def __repr__(self) -> str:
        return f"Progressive({list(self.removals) if self.size <= 20 else removals_text(self.removals)!r})"


@dataclass(frozen=True, init=False)
class Records(Scheme):
    """The first `count` upper records of an endless sequence, or its `lower` ones.

    Args:
        count: The number of records, which is also the scheme's `n` and `size`.
        k: A k-record is a new value of the k-th largest, or smallest, so far.
        lower: Whether the records are of the smallest values.

    >>> Records(3, k=2).at_risk(3)
    [2, 2, 2]
    """

    count: int
    k: int
    _lower: bool

    def __init__(self, count: int, k: int = 1, lower: bool = False) -> None:
        if lower not in (True, False):
            raise TypeError(f"lower must be True or False, not {shown(lower)}")
        object.__setattr__(self, "count", whole_number("the number of records", count, 1))
        object.__setattr__(self, "k", whole_number("k", k, 1))
        object.__setattr__(self, "_lower", bool(lower))
        limits.RECORD_RANK.check(self.k)

    @property
    def n(self) -> int:
        return self.count

    @property
    def size(self) -> int:
        return self.count

    @property
    def lower(self) -> bool:
        return self._lower

    @property
    def replaces(self) -> bool:
        return True

    def at_risk(self, count: int) -> list[int]:
        return [self.k] * count

    @property
    def label(self) -> str:
        return "lower-" * self.lower + f"{self.k}-" * (self.k > 1) + "records"

    def __repr__(self) -> str:
        return f"Records({self.count}{f', k={self.k}' * (self.k > 1)}{', lower=True' * self.lower})"


def scheme_named(label: str | None, n: int | None) -> Scheme:
    """The scheme that has this `label`, and this `n` where the label does not imply one."""
    if records := _RECORDS.fullmatch((label or "").strip().lower()):
        return Records(whole_number("n", n, 1), int(records["k"] or 1), records["side"] == "lower")
    if label is None:
        return as_scheme(n)
    scheme = Progressive(label)
    if n not in (None, scheme.n):
        raise ValueError(
            f"n = {n} contradicts the removals {shorten(scheme.label)}, which make n = {scheme.n}"
        )
    return scheme


def as_scheme(n: object) -> Scheme:
    """The scheme itself, or the order statistics of n units. A scheme of one's own is checked."""
    if not isinstance(n, Scheme):
        return Complete(whole_number("n", n, 1))
    if type(n) not in (Complete, Progressive, Records):
        _check_numbers_at_risk(n)
    return n


def _check_numbers_at_risk(scheme: Scheme) -> None:
    name = type(scheme).__name__
    n, size = (whole_number(f"the {what} of {name}", getattr(scheme, what), 1) for what in ("n", "size"))
    limits.LIST.check(size)
    at_risk = [whole_number(f"each number at risk in {name}", g, 1) for g in scheme.at_risk(size)]
    if len(at_risk) != size or list(scheme.at_risk(count := (size + 1) // 2)) != at_risk[:count]:
        raise ValueError(f"{name}.at_risk(count) must give the first `count` of the same {size} numbers")
    if scheme.replaces:
        holds, rule = len(set(at_risk)) == 1, "stay the same, since `replaces` is true"
    else:
        holds = at_risk[0] <= n and all(later < earlier for earlier, later in pairwise(at_risk))
        rule = f"fall at each failure, from n = {n} or fewer"
    if not holds:
        raise ValueError(f"the numbers at risk in {name} must {rule}, but they are {shown(at_risk)}")
