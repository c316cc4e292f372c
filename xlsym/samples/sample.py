"""One type for the data of a life test, however it was censored."""

from dataclasses import dataclass, field
from typing import NamedTuple

from xlsym.schemes.scheme import Records


class Censored(NamedTuple):
    """A number of `units` whose lives lie above `low` and at or below `high`; either may be infinite."""

    low: float
    high: float
    units: int = 1


@dataclass(frozen=True)
class Sample:
    """A life test, ready for `fit(sample, law)`.

    At most one of `removals`, `ranks`, `records` and `censored` says where the units that are not in `times`
    went. With none of them the test is Type-II: those units outlived the last failure.
    """

    times: tuple[float, ...]
    """The observed failures, sorted; records in their own order. Each keeps all the digits it was given."""
    n: int
    """The units on test."""
    group: tuple[tuple[str, str], ...] = ()
    """The column and the value for each column of `by`."""
    notes: tuple[str, ...] = ()
    """How the file was read. The first says how many units failed and how many were censored."""
    removals: tuple[int, ...] | None = None
    """The units withdrawn at each failure."""
    ranks: tuple[int, ...] | None = None
    """The rank of each failure among the n."""
    records: Records | None = None
    """The kind of record values that the times are."""
    censored: tuple[Censored, ...] = ()
    """Every unit that is not in `times`."""
    warnings: tuple[str, ...] = ()
    """What in the file could make a fit wrong."""
    label: str = ""
    """The heading of the times."""
    was_cut_short: bool = False
    """Whether a test that ran on past its last failure is taken as stopped there."""
    first_line: int | None = field(default=None, compare=False, repr=False)
    """The line of the file that has the earliest failure, for messages."""
