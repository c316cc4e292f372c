"""The usual file: a time in each row, perhaps with a status and a count."""

import re
from collections.abc import Sequence
from decimal import Decimal

from xlsym.files.numerals import is_marked_left, without_mark
from xlsym.samples.choices import choose_counts, choose_status, choose_times
from xlsym.samples.columns import Column
from xlsym.samples.life_tables import names_inspections, warn_of_ties
from xlsym.samples.positions import take_removals, with_ranks
from xlsym.samples.roles import LEAVING, LOWER_ENDS, Role
from xlsym.samples.status import Outcome, read_outcomes
from xlsym.samples.table import INF, DataTable, Life
from xlsym.samples.units import take_units


def read_unit_rows(table: DataTable) -> list[Life]:
    """One life for each row. This layout is tried last, so what it cannot read is refused."""
    time = table.time or _choose_time(table)
    times = table.take_times(time)
    removals = take_removals(table, times) or [0] * table.size
    _check_named_tallies(table)
    table.status = table.status or choose_status(table, times)
    table.count = table.count or choose_counts(table)
    take_units(table, time)
    outcomes, lives = _outcomes(table, time, times), []
    for row, units in enumerate(table.row_counts()):
        if removals[row] and (outcomes[row] is not Outcome.FAILED or not units):
            raise ValueError(
                f"line {time.entries[row].line} has removals but no failure; "
                "count the units of each time under 'failed' and 'removed'"
            )
        lives.append(life_at(time, row, times[row], outcomes[row], units, removals[row]))
    if names_inspections(time) and Outcome.FAILED in outcomes:
        warn_of_ties(table, time)
    if time.role in LOWER_ENDS and not table.status:
        table.warnings.append(f"The times in {time} are taken as exact, though it is headed as lower bounds.")
    return with_ranks(table, times, lives)


def life_at(
    column: Column, row: int, time: Decimal, outcome: Outcome, units: int = 1, removed: int = 0
) -> Life:
    """The life of units that had this outcome at the time in this row of a column."""
    low, high = -INF if outcome is Outcome.LEFT else time, INF if outcome is Outcome.SURVIVED else time
    return Life(row, column.entries[row].line, low, high, units, removed)


def marked_outcome(text: str) -> Outcome:
    """What the sign on a time says: `<5` failed before, `5+` survived, and a bare 5 failed then."""
    return (
        Outcome.FAILED
        if without_mark(text) == text
        else Outcome.LEFT
        if is_marked_left(text)
        else Outcome.SURVIVED
    )


def _choose_time(table: DataTable) -> Column:
    """The column of times. Removals, ranks and entry times compete only if there are no other numbers."""
    free = [column for column in table.unused() if column.role is not Role.ENTRY] or table.unused()
    positions = [c for c in table.candidates(Role.REMOVALS, Role.RANKS) if c.holds_counts or "0" in c.values]
    rest = [column for column in free if column not in positions]
    return choose_times(rest if any(column.is_numeric for column in rest) else free)


def _check_named_tallies(table: DataTable) -> None:
    """Refuse an option that would turn numbers of survivors into failures, or into a status."""
    count, status = table.count, table.status
    if count and count.role in LEAVING and "0" in count.values:
        raise ValueError(f"{count} counts units that did not fail; omit --count")
    failures = [column for column in table.candidates(Role.FAILURES) if column.holds_counts]
    if failures and status and status.role in LEAVING and status.holds_counts and not status.has_codes:
        raise ValueError(f"{failures[0]} and {status} count units; omit --status and --failed")
    if count and count.role is Role.FAILURES and not count.is_mostly_ones:
        warn_of_ties(table, count)


def _outcomes(table: DataTable, time: Column, times: Sequence[Decimal]) -> list[Outcome]:
    """The outcome of each row, from its status and the sign on its time, which must agree."""
    marks = [Outcome.FAILED] * table.size if time.is_plain else list(map(marked_outcome, time.texts))
    status, outcomes = table.status, read_outcomes(table, times)
    if Outcome.LEFT in marks:
        table.notes.insert(0, "Times marked with < are left-censored.")
    if status is None or outcomes is None:
        table.notes[:0] = ["Times marked with +, * or > are censored."] * (Outcome.SURVIVED in marks)
        return marks
    # A status may call `<5` censored, without saying on which side.
    below = {key for key, mark in zip(status.keys, marks, strict=True) if mark is Outcome.LEFT}
    for row, (mark, outcome) in enumerate(zip(marks, outcomes, strict=True)):
        if mark is Outcome.SURVIVED and outcome is not mark:
            raise time.refusal(row, f"is marked as censored, but {status} says that it failed")
        if mark is Outcome.LEFT and re.match(r"right|surviv|susp|s$", status.keys[row]):
            raise time.refusal(row, f"is marked as left-censored, but {status} says that it survived")
        if mark is Outcome.FAILED and outcome is Outcome.SURVIVED and status.keys[row] in below:
            raise time.refusal(row, "has the status of times marked with <; mark it too, with < or +")
        if outcome is Outcome.INTERVAL:
            raise status.refusal(row, "needs two times; give them under 'lower' and 'upper'")
    _refuse_closing_remark(status, time, times)
    if len(status.values) == 2 and not below and "left" not in table.codes:
        _warn_of_limits(table, times, outcomes)
    return [mark if mark is Outcome.LEFT else outcome for mark, outcome in zip(marks, outcomes, strict=True)]


def _refuse_closing_remark(status: Column, time: Column, times: Sequence[Decimal]) -> None:
    """Refuse `3 still running` under a list of times: the 3 may count the survivors, or be an age."""
    *above, last = status.keys
    is_lone_remark = bool(above) and not status.header and not any(above) and len(last) > 2
    if is_lone_remark and time.keys[-1].isdigit() and times[-1] != max(times[:-1]):
        advice = "give each survivor a row, with its time and a +"
        raise time.refusal(-1, f"may be the time of a survivor or a number of survivors; {advice}")


def _warn_of_limits(table: DataTable, times: Sequence[Decimal], outcomes: Sequence[Outcome]) -> None:
    """Warn if the censored times repeat among the smallest, as limits of detection do."""
    limits = sorted(
        time for time, outcome in zip(times, outcomes, strict=True) if outcome is Outcome.SURVIVED
    )
    exact = sorted(time for time, outcome in zip(times, outcomes, strict=True) if outcome is Outcome.FAILED)
    if exact and len(set(limits)) < len(limits) and limits[len(limits) // 2] <= exact[len(exact) // 4]:
        table.warnings.append(
            f"The units that {table.status} marks as censored are taken as survivors, but have the smallest "
            "times; if they lie below a limit of detection, give their status to --left."
        )
