"""Checking that the rows of one test make a Type-II censored sample."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from xlsym._support.text import as_float, given_text


class Record(NamedTuple):
    """A row of the file: `units` that failed, or were censored, at `time`."""

    line: int
    time: Decimal
    failed: bool
    units: int


def type_two_sample(
    records: Sequence[Record], n: int | None, stop_at_last_failure: bool
) -> tuple[tuple[float, ...], int, list[str]]:
    """The sorted failure times, the units on test, and notes of which the first counts both."""
    listed = sum(record.units for record in records)
    times = _failure_times([record for record in records if record.failed])
    censored = [record for record in records if not record.failed]
    notes = _check_censoring(censored, times[-1], stop_at_last_failure)
    if n is None:
        n = listed
    elif n < listed or (censored and n != listed):
        detail = f", {listed - len(times)} of them censored" if censored else ""
        raise ValueError(f"--n is {n}, but {listed} units are listed{detail}")
    survivors = n - len(times)
    counted = f"Read {len(times)} failures and {survivors} censored unit{'s' * (survivors != 1)} (n = {n})."
    return tuple(map(as_float, times)), n, [counted, *notes]


def _failure_times(failures: Sequence[Record]) -> tuple[Decimal, ...]:
    times = sorted(record.time for record in failures for _ in range(record.units))
    need = "a fit needs at least two different failure times"
    if not times:
        raise ValueError(f"every unit is censored; {need}")
    if len(times) == 1:
        raise ValueError(
            f"line {failures[0].line} has the only failure, a single value of {given_text(times[0])}; {need}"
        )
    if times[0] == times[-1]:
        raise ValueError(f"all {len(times)} failure times are equal to {given_text(times[0])}; {need}")
    return tuple(times)


def _check_censoring(censored: Sequence[Record], last: Decimal, stop_at_last_failure: bool) -> list[str]:
    def describe(record: Record, side: str) -> str:
        return (
            f"line {record.line}: a unit is censored at {given_text(record.time)}, "
            f"{side} the last failure at {given_text(last)}"
        )

    if early := [record for record in censored if record.time < last]:
        raise ValueError(
            f"{describe(early[0], 'before')}; only Type-II tests can be fitted, "
            "in which every survivor stays on test until the last failure"
        )
    late = [record for record in censored if record.time > last]
    if not late:
        return []
    if not stop_at_last_failure:
        raise ValueError(
            f"{describe(late[0], 'after')}, so the test is Type-I (stopped at a set time), not Type-II; "
            "give --stop-at-last-failure to treat it as stopped at that failure"
        )
    end = max(record.time for record in late)
    return [
        f"This Type-I test ran until {given_text(end)}; it is treated as stopped "
        f"at its last failure, {given_text(last)}, and the survival after that is not used."
    ]
