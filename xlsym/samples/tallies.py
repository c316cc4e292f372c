"""Life tables: for each time, how many units failed and how many left."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from xlsym.files.headings import word_set, words
from xlsym.files.numerals import without_mark
from xlsym.samples.columns import Column, listed
from xlsym.samples.counts import holds_counts, is_mostly_ones
from xlsym.samples.parts import Part, is_terse, names_inspections
from xlsym.samples.roles import choose_counts, choose_times, is_row_number
from xlsym.samples.status import has_codes
from xlsym.samples.table import NEVER, Record, Table
from xlsym.samples.vocabulary import Role

_STILL_ON_TEST = word_set("survivors surviving survivor survived alive remaining running working intact")
AS_INTERVALS = (
    "give each interval a row under 'lower', 'upper' and 'count', with Inf as the survivors' upper bound"
)


def read_tallies(table: Table) -> list[Record] | None:
    """The units of a life table, or None if the file does not count both its failures and the rest."""
    failures = [c for c in table.unused(Part.FAILURES) if _is_tally(c)]
    if table.count and table.count.part is Part.FAILURES:
        failures = [table.count]
    leaving = [c for c in table.unused(Part.SURVIVORS, Part.REMOVALS) if _is_tally(c)]
    leaving = [
        c for c in leaving if c.values & {"0", ""} or not (is_terse(c.header) or "scheme" in words(c.header))
    ]
    at_risk = [c for c in table.unused(Part.AT_RISK) if holds_counts(c)]
    if not failures or table.status or table.options.get("failed") is not None:
        return None
    if is_terse(failures[0].header) and not _is_symbol_of_failures(failures[0], leaving + at_risk):
        return None
    inspected = [c for c in table.unused(Part.INSPECTED) if holds_counts(c) and not has_codes(c)]
    if has_codes(failures[0]):
        inspected = [c for c in inspected if words(c.header) != ["total"] and not is_row_number(c)]
    if inspected and not leaving:
        raise ValueError(
            f"{inspected[0]} and {failures[0]} count the units inspected and found failed, so the times of "
            "failure are not exact; if each unit was inspected once, give each time two rows under "
            "'time', 'status' and 'count', with 'left' for the failed and 'right' for the rest"
        )
    free = [column for column in table.unused() if column not in (*failures, *leaving, *at_risk, *inspected)]
    if not (table.time or any(column.is_numeric for column in free)):
        if leaving:
            raise ValueError(
                f"{listed(failures + leaving)} count units, but no column of numbers gives their times"
            )
        return None
    if not (leaving or at_risk or _is_inspection(table, free, failures[0])):
        return None
    if len(failures) > 1:
        raise ValueError(f"several columns count failures ({listed(failures)}); add them up in one")
    time = table.time or choose_times([c for c in free if c.part is not Part.RANKS], in_sequence=True)
    return _records(table, time, failures[0], leaving, at_risk)


def _is_tally(column: Column) -> bool:
    """Fractions and negative numbers pass here, to be refused by their line."""
    if column.role is Role.TIME and not is_terse(column.header):
        return False
    return holds_counts(column) or (
        column.is_numeric and not is_terse(column.header) and bool(column.values & {"0", "1"})
    )


def _is_symbol_of_failures(column: Column, tallies: Sequence[Column]) -> bool:
    """`d` is as often a diameter, beside a status."""
    has_partner = any(is_terse(other.header) or not has_codes(other) for other in tallies)
    return has_partner and bool(column.values & {"0", "1"}) and not is_row_number(column)


def _is_inspection(table: Table, free: Sequence[Column], failures: Column) -> bool:
    times = [table.time] if table.time else [column for column in free if column.is_numeric]
    return not has_codes(failures) and any(names_inspections(column.header) for column in times)


def _records(
    table: Table, time: Column, failures: Column, leaving: list[Column], at_risk: list[Column]
) -> list[Record]:
    times = table.take_times(time)
    if marked := [entry for entry in time.entries if without_mark(entry.text) != entry.text]:
        raise time.refusal(marked[0], f"is marked as censored, but {failures} counts the failures")
    if table.count is failures:
        table.count = None
    failed = table.counts(failures, blank_is_zero=True)
    tests = [sorted(rows, key=times.__getitem__) for rows in table.tests]
    each = [_leaving(table, column, failed, tests) for column in leaving]
    left = [sum(counts) for counts in zip([0] * table.size, *each, strict=True)]
    table.notes.append(
        f"Each row has as many failures as {failures} says"
        + f", and survivors as {listed(leaving)}" * bool(leaving)
        + "."
    )
    for column in at_risk:
        _add_last_survivors(column, table.counts(column), failed, left, tests)
    table.take_units(time)
    _apply_row_counts(table, failed, left)
    lows = list(times)
    if names_inspections(time.header):
        lows = _previous_inspections(time, times, tests)
        table.notes.append("Each failure lies between its inspection and the one before.")
    elif 2 * sum(count > 1 for count in failed) > sum(count > 0 for count in failed):
        _warn_of_ties(table, failures)
    are_removals = bool(leaving) and all(column.part is Part.REMOVALS for column in leaving)
    records = []
    for row, entry in enumerate(time.entries):
        removed = left[row] if are_removals and failed[row] else 0
        records.append(Record(row, entry.line, lows[row], times[row], failed[row], removed))
        records.append(Record(row, entry.line, times[row], NEVER, left[row] - removed))
    return records


def _leaving(
    table: Table, column: Column, failed: Sequence[int], tests: Sequence[Sequence[int]]
) -> list[int]:
    """The units that leave at each time. `survivors` may instead be a running total of those that stay."""
    counts = table.counts(column, blank_is_zero=True)
    drops = [counts[a] - counts[b] - failed[b] for rows in tests for a, b in pairwise(rows)]
    if not (_STILL_ON_TEST & set(words(column.header)) and drops and min(drops) >= 0):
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
    column: Column,
    risk: Sequence[int],
    failed: Sequence[int],
    left: list[int],
    tests: Sequence[Sequence[int]],
) -> None:
    for rows in tests:
        for before, row in pairwise(rows):
            if risk[row] != (expected := risk[before] - failed[before] - left[before]):
                raise column.refusal(
                    column.entries[row],
                    f"is not the {expected} units that the row before leaves at risk; list every survivor "
                    "at its time, under 'censored' (late entry cannot be fitted)",
                )
        last = rows[-1]
        if risk[last] < failed[last] + left[last]:
            raise column.refusal(column.entries[last], "is fewer than the units that fail or leave then")
        left[last] = risk[last] - failed[last]


def _apply_row_counts(table: Table, failed: list[int], left: list[int]) -> None:
    """Beside two columns of flags a count multiplies them. Beside tallies it can only be their sum."""
    count = table.count or choose_counts([c for c in table.unused() if c.role is Role.COUNT])
    if count is None:
        return
    for row, units in enumerate(table.counts(count)):
        if failed[row] + left[row] == 1:
            failed[row], left[row], table.count = failed[row] * units, left[row] * units, count
        elif failed[row] + left[row] != units:
            raise count.refusal(count.entries[row], "is not the sum of the row's failures and survivors")


def _previous_inspections(
    time: Column, times: Sequence[Decimal], tests: Sequence[Sequence[int]]
) -> list[Decimal]:
    lows = [-NEVER] * len(times)
    for rows in tests:
        for before, row in pairwise(rows):
            if times[before] == times[row]:
                raise time.refusal(time.entries[row], "is listed twice; give each inspection one row")
            lows[row] = times[before] or -NEVER
    return lows


def _check_named_tallies(table: Table) -> None:
    """An option must not turn numbers of survivors into failures, or into a status."""
    count, status, leaving = table.count, table.status, (Part.SURVIVORS, Part.REMOVALS)
    if count and count.part in leaving and "0" in count.values:
        raise ValueError(f"{count} counts units that did not fail; omit --count")
    failures = [column for column in table.unused(Part.FAILURES) if holds_counts(column)]
    if failures and status and status.part in leaving and holds_counts(status) and not has_codes(status):
        raise ValueError(f"{failures[0]} and {status} count units; omit --status and --failed")
    if count and count.part is Part.FAILURES and not is_mostly_ones(count):
        _warn_of_ties(table, count)


def _warn_of_ties(table: Table, failures: Column) -> None:
    table.warn(
        f"The failures in {failures} are taken as exact ties. "
        f"If they were found at inspections, {AS_INTERVALS}."
    )


def check_lone_tallies(table: Table) -> None:
    """Refuse numbers of failures without those of survivors, or the reverse, unless they are a status."""
    _check_named_tallies(table)
    told = table.options.get("failed") is not None
    for column in table.unused(Part.FAILURES, Part.SURVIVORS):
        if (
            is_terse(column.header)
            or column.role is Role.TIME
            or not holds_counts(column)
            or has_codes(column)
        ):
            continue
        is_status = column.role is Role.STATUS and (
            told or set(words(column.header)) & {"event", "cens", "censor", "censoring"}
        )
        if is_status or (
            column.part is Part.FAILURES and (is_row_number(column) or table.count or table.status)
        ):
            continue
        if column.part is Part.SURVIVORS:
            raise ValueError(
                f"{column} may count survivors; add a column 'failed' with the failures at each time, "
                "or head it 'removals' if each row is one failure, at which these units were withdrawn"
            )
        if column.role is Role.STATUS and column.values <= {"0", "1", "2"}:
            continue  # as likely the codes of two modes
        if not is_mostly_ones(column):
            raise ValueError(
                f"{column} counts several failures at a time, as if they were found at inspections; if so, "
                f"{AS_INTERVALS}. If the times are exact, head the column 'count'"
            )
        table.count = column
