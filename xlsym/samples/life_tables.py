"""Life tables: for each time, how many units failed and how many left."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from xlsym.files.headings import word_set
from xlsym.files.numerals import without_mark
from xlsym.samples.choices import choose_counts, choose_times
from xlsym.samples.columns import Column, listed
from xlsym.samples.roles import LEAVING, Role
from xlsym.samples.table import INF, DataTable, Life
from xlsym.samples.units import take_units

_STILL_ON_TEST = word_set("survivors surviving survivor survived alive remaining running working intact")
AS_INTERVALS = (
    "give each interval a row under 'lower', 'upper' and 'count', with Inf as the survivors' upper bound"
)
_Tests = Sequence[Sequence[int]]
"""The rows of each test, in the order of their times."""


def names_inspections(column: Column) -> bool:
    return bool(column.words & word_set("inspection inspections inspected readout readouts"))


def warn_of_ties(table: DataTable, column: Column) -> None:
    advice = f"If they were found at inspections, {AS_INTERVALS}"
    table.warnings.append(f"The failures in {column} are taken as exact. {advice}.")


def read_life_table(table: DataTable) -> list[Life] | None:
    """The lives of a life table, or None if the file does not count both its failures and the rest."""
    failures = [c for c in table.candidates(Role.FAILURES) if _may_count(c)]
    if table.count and table.count.role is Role.FAILURES:
        failures = [table.count]
    leaving = [column for column in table.candidates(*LEAVING) if _may_count(column)]
    leaving = [c for c in leaving if c.values & {"0", ""} or not (c.is_symbol or "scheme" in c.words)]
    at_risk = [column for column in table.candidates(Role.AT_RISK) if column.holds_counts]
    if not failures or table.status or table.codes:
        return None
    failed = failures[0]
    # `d` is as often a diameter, beside a status.
    has_partner = any(other.is_symbol or not other.has_codes for other in leaving + at_risk)
    if failed.is_symbol and not (has_partner and failed.values & {"0", "1"} and not failed.is_row_number):
        return None
    inspected = [c for c in table.candidates(Role.INSPECTED) if c.holds_counts and not c.has_codes]
    if failed.has_codes:
        inspected = [column for column in inspected if column.words != {"total"} and not column.is_row_number]
    if inspected and not leaving:
        raise ValueError(
            f"{inspected[0]} and {failed} count the units inspected and found failed, so the times of "
            "failure are not exact; if each unit was inspected once, give each time two rows under "
            "'time', 'status' and 'count', with 'left' for the failed and 'right' for the rest"
        )
    free = [
        column for column in table.candidates() if column not in (*failures, *leaving, *at_risk, *inspected)
    ]
    times = [table.time] if table.time else [column for column in free if column.is_numeric]
    if leaving and not times:
        raise ValueError(
            f"{listed(failures + leaving)} count units, but no column of numbers gives their times"
        )
    are_inspections = any(map(names_inspections, times)) and not failed.has_codes
    if not (times and (leaving or at_risk or are_inspections)):
        return None
    if len(failures) > 1:
        raise ValueError(f"several columns count failures ({listed(failures)}); add them up in one")
    time = table.time or choose_times([c for c in free if c.role is not Role.RANKS], in_sequence=True)
    return _lives(table, time, failed, leaving, at_risk)


def _may_count(column: Column) -> bool:
    """Whether a column may count units. Fractions and negative numbers pass, to be refused by line."""
    if column.is_symbol:
        return column.holds_counts
    return not column.serves_as(Role.TIME) and (column.holds_counts or bool(column.values & {"0", "1"}))


def _lives(
    table: DataTable, time: Column, failures: Column, leaving: list[Column], at_risk: list[Column]
) -> list[Life]:
    """Two lives for each row: that of its failures, and that of the units that leave then."""
    times = table.take_times(time)
    if marked := [row for row, text in enumerate(time.texts) if without_mark(text) != text]:
        raise time.refusal(
            marked[0], f"is marked as censored, but {failures} counts the failures; {AS_INTERVALS}"
        )
    if table.count is failures:
        table.count = None
    failed = table.counts(failures, blank=0)
    tests = [sorted(rows, key=times.__getitem__) for rows in table.tests]
    each = [_leaving(table, column, failed, tests) for column in leaving]
    left = [sum(counts) for counts in zip([0] * table.size, *each, strict=True)]
    survivors = f", and survivors as {listed(leaving)}" * bool(leaving)
    table.notes.append(f"Each row has as many failures as {failures} says{survivors}.")
    for column in at_risk:
        _add_last_survivors(column, table.counts(column), failed, left, tests)
    take_units(table, time)
    _apply_row_counts(table, failed, left)
    lows = list(times)
    if names_inspections(time):
        lows = _previous_inspections(time, times, tests)
        table.notes.append("Each failure lies between its inspection and the one before.")
    elif 2 * sum(count > 1 for count in failed) > sum(count > 0 for count in failed):
        warn_of_ties(table, failures)
    are_removals = bool(leaving) and all(column.role is Role.REMOVALS for column in leaving)
    lives = []
    for row, entry in enumerate(time.entries):
        removed = left[row] if are_removals and failed[row] else 0
        lives.append(Life(row, entry.line, lows[row], times[row], failed[row], removed))
        lives.append(Life(row, entry.line, times[row], INF, left[row] - removed))
    return lives


def _leaving(table: DataTable, column: Column, failed: Sequence[int], tests: _Tests) -> list[int]:
    """The units that leave at each time. `survivors` may instead be a running total of those that stay."""
    counts = table.counts(column, blank=0)
    drops = [counts[a] - counts[b] - failed[b] for rows in tests for a, b in pairwise(rows)]
    if not (_STILL_ON_TEST & column.words and drops and min(drops) >= 0):
        return counts
    if any(drops):
        raise ValueError(
            f"{column} may count the units that leave at each time, or those that stay; "
            "give those that leave, under 'censored'"
        )
    table.notes.append(f"The units in {column} are those still on test, so only the last are censored.")
    lasts = {rows[-1] for rows in tests}
    return [count * (row in lasts) for row, count in enumerate(counts)]


def _add_last_survivors(
    column: Column, risk: list[int], failed: list[int], left: list[int], tests: _Tests
) -> None:
    """Check the numbers at `risk` against the rows, and let the last of each test give its survivors."""
    for rows in tests:
        for before, row in pairwise(rows):
            if risk[row] != (expected := risk[before] - failed[before] - left[before]):
                raise column.refusal(
                    row,
                    f"is not the {expected} units that the row before leaves at risk; list every survivor "
                    "at its time, under 'censored' (late entry cannot be fitted)",
                )
        last = rows[-1]
        if risk[last] < failed[last] + left[last]:
            raise column.refusal(last, "is fewer than the units that fail or leave then")
        left[last] = risk[last] - failed[last]


def _apply_row_counts(table: DataTable, failed: list[int], left: list[int]) -> None:
    """Multiply two columns of flags by the count of their row. Beside tallies a count must be their sum."""
    if count := table.count or choose_counts(table, Role.COUNT):
        for row, units in enumerate(table.counts(count)):
            if failed[row] + left[row] == 1:
                failed[row], left[row], table.count = failed[row] * units, left[row] * units, count
            elif failed[row] + left[row] != units:
                raise count.refusal(row, "is not the sum of the row's failures and survivors")


def _previous_inspections(time: Column, times: Sequence[Decimal], tests: _Tests) -> list[Decimal]:
    """For each row, the time of the inspection before it."""
    lows = [-INF] * len(times)
    for before, row in (pair for rows in tests for pair in pairwise(rows)):
        if times[before] == times[row]:
            raise time.refusal(row, "is listed twice; give each inspection one row")
        lows[row] = times[before] or -INF
    return lows
