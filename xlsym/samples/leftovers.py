"""No column is dropped unexamined: one that accounts for units is refused, and one that might is reported."""

from collections.abc import Sequence
from itertools import groupby

from xlsym.files.headings import words
from xlsym.samples.columns import Column, described, listed
from xlsym.samples.counts import holds_counts, is_mostly_ones
from xlsym.samples.parts import Part, is_terse, names_upper_bound
from xlsym.samples.roles import is_row_number, may_be_status
from xlsym.samples.status import Fate, failure_code, fate_named, has_codes
from xlsym.samples.table import NEVER, Record, Table
from xlsym.samples.vocabulary import Role, says_failed

_NUMBERS_OF = {
    Part.SURVIVORS: "survivors",
    Part.REMOVALS: "removals",
    Part.AT_RISK: "the units at risk",
}


def refuse_other_censoring(table: Table) -> None:
    """A column `left censored` would otherwise pass for the mark of survivors."""
    for column in table.columns:
        if column.part is Part.LEFT_CENSORED and column not in table.by:
            if column.values - {"", "0", "no", "false"}:
                raise ValueError(
                    f"{column} holds units that failed before they were seen; give every unit its bounds "
                    "under 'lower' and 'upper', with 0 and Inf for the open ends"
                )
            table.used.append(column)


def examine_unused(table: Table, records: Sequence[Record]) -> list[str]:
    """Notes on the columns that were not used. Adds to the table's warnings, or raises ValueError."""
    notes = [f"Not used: {described(ignored)}."] if (ignored := table.ignored()) else []
    _check_lone_bound(table)
    for column in ignored:
        if column.part in _NUMBERS_OF and not any(column.values):
            table.warn(f"The unused {column} is empty, so the fit takes no unit from it.")
    for column in table.unused():
        _refuse_by_heading(table, column)
        if question := _question(table, column, records):
            if table.options.get("column") is None:
                raise ValueError(f"{question}; do that if so, and otherwise delete the column")
            notes.append(f"The unused {question}.")
            table.warn(notes[-1])
        elif not any(str(column) in warning for warning in table.warnings) and (
            doubt := _doubt(table, column, records)
        ):
            table.warn(f"The unused {column} {doubt}.")
    if pooling := pooling_warning(table):
        notes.append(f"{pooling}.")
        table.warn(notes[-1])
    return notes


def pooling_warning(table: Table) -> str | None:
    """A sentence on the columns whose repeated values suggest several tests."""
    grouping = [c for c in table.unused() if "" not in c.values and 1 < len(c.values) <= table.size / 2]
    # To split by a status or a count would part the failures from their survivors.
    grouping = [
        c
        for c in grouping
        if c.role not in (Role.STATUS, Role.COUNT, Role.TALLY)
        and (c.part is None or is_terse(c.header) or c.role is Role.CONDITION)
        and not any(says_failed(value) is False for value in c.values)
    ]
    if not grouping:
        return None
    if all({"mode", "cause"} & set(words(column.header)) for column in grouping):
        return (
            f"Failures that differ in {listed(grouping)} are pooled, "
            "so the fit is of a failure from any cause"
        )
    names = ",".join(c.name for c in grouping if not {"mode", "cause"} & set(words(c.header)))
    return f"Rows that differ in {listed(grouping)} are pooled; if they are separate tests, give --by {names}"


def _check_lone_bound(table: Table) -> None:
    time = table.time
    if time is None or time.part not in (Part.LOWER, Part.LAST_SEEN, Part.START) or time in table.used:
        return
    for column in table.ignored():
        if names_upper_bound(column.header) and not any(column.values):
            raise ValueError(
                f"{column} is empty, so no life in {time} has an upper bound; a fit needs failures"
            )
    if not table.status:
        table.warn(f"The times in {time} are taken as exact, though its heading suggests lower bounds.")


def _refuse_by_heading(table: Table, column: Column) -> None:
    if not holds_counts(column) or is_row_number(column) or column.values <= {"", "0"}:
        return
    if (
        column.part is Part.WEIGHTS
        and not table.count
        and len(column.values) > 1
        and ("1" in column.values or "weights" in words(column.header))
    ):
        raise ValueError(
            f"{column} may count the units of each row; if so, give --count {column.name}, "
            "and otherwise rename it"
        )
    if (
        column.part in _NUMBERS_OF
        and not is_terse(column.header)
        and not has_codes(column)
        and column.role is not Role.TIME
        and words(column.header) != ["scheme"]
    ):
        raise ValueError(
            f"{column} counts {_NUMBERS_OF[column.part]}, which cannot be read beside these columns; "
            "give each time its numbers under 'failed' and 'censored'"
        )


def _question(table: Table, column: Column, records: Sequence[Record]) -> str | None:
    """What the cells suggest strongly enough that the user must answer, or name the times."""
    has_status = bool(table.status) or len(records) != table.size or table.time is None
    if not has_status and (may_be_status(column) or _hints_at_censoring(table, column, records)):
        return f"{column} may be a status (--status) or a group (--by)"
    if not holds_counts(column) or "" in column.values or is_row_number(column) or _is_merged(column):
        return None
    if column.role is Role.TALLY and len(column.values) == 1:
        listed_units = sum(record.units + record.removed for record in records)
        if (
            table.options.get("n") is None
            and column.values != {str(listed_units)}
            and not has_status
            and not table.count
        ):
            return f"{column} may be the number of units on test (--n) or in each row (--count)"
    elif (
        not table.count
        and len(records) == table.size
        and (column.role is Role.TALLY or _may_be_counts(column))
    ):
        if not is_mostly_ones(column) and "0" in column.values:
            return f"{column} may count the units withdrawn at each failure (head it 'removals')"
        if len(column.values) == table.size > 2 and column.keys == tuple(
            sorted(column.keys, key=lambda key: (len(key), key))
        ):
            return (
                f"{column} may hold ranks (head it 'rank') or count the units of each row (head it 'count')"
            )
        return f"{column} may count the units of each row (--count)"
    return None


def _doubt(table: Table, column: Column, records: Sequence[Record]) -> str | None:
    failures = {column.keys[record.row] for record in records if record.high < NEVER and record.units}
    if len(column.values) < 20 and any(says_failed(key) is False for key in failures):
        return "calls units survivors that are taken as failures"
    if not table.status and {fate_named(key) for key in column.values if len(key) == 4 or len(key) == 5} >= {
        Fate.LEFT,
        Fate.SURVIVED,
    }:
        return "may say how each unit was censored; if so, head it 'status'"
    if (
        column.header.startswith("R")
        and column.part is Part.REMOVALS
        and all(map(str.isdigit, column.values))
    ):
        return "may hold the removals at each failure; if so, head it 'removals'"
    if not column.is_numeric or is_row_number(column) or column.values <= {"", "0"} or column.values == {"1"}:
        return None
    if column.part is Part.ENTRY:
        return "may hold entry times; the fit takes every unit as watched from new"
    if column.part in (Part.LOWER, Part.LAST_SEEN) or (
        names_upper_bound(column.header) and column.part is None
    ):
        return "may bound the lives; if so, head the bounds 'lower' and 'upper'"
    if column.part in (Part.SURVIVORS, Part.REMOVALS, Part.WEIGHTS) and not is_terse(column.header):
        return "may account for units, and the fit leaves those out"
    if column.role in (Role.TIME, Role.UNKNOWN) and not column.keys[-1]:
        return "may list the times of more units, which the fit leaves out"
    if not holds_counts(column) or column.role in (Role.CONDITION, Role.TIME) or _gives_group_sizes(column):
        return None
    if column.role is Role.LABEL and len(column.values) == table.size:
        return None
    if column.values == {str(table.options.get("n"))}:
        return None
    return "holds whole numbers; if they count units, the fit leaves those out"


def _is_merged(column: Column) -> bool:
    return any(entry.merge for entry in column.entries)


def _gives_group_sizes(column: Column) -> bool:
    """Whether each number stands in as many rows in a run as it says, or in a multiple of that."""
    runs = ((key, len(list(run))) for key, run in groupby(column.keys))
    return column.role is Role.TALLY and all(
        key.isdecimal() and int(key) and size % int(key) == 0 for key, size in runs
    )


def _hints_at_censoring(table: Table, column: Column, records: Sequence[Record]) -> bool:
    """Whether a remark speaks of survivors, or unknown words single out units that share the last time."""
    if not column.is_numeric and any(says_failed(key) is False for key in column.values):
        return True
    if column.role is not Role.UNKNOWN or len(column.values) != 2:
        return False
    times = [record.low for record in records]
    tied = any(len(rows) > 2 and len(set(sorted(times[i] for i in rows)[-2:])) == 1 for rows in table.tests)
    return tied and failure_code(column, times, table.tests) is not None


def _may_be_counts(column: Column) -> bool:
    """Whether whole numbers are mostly 1, as units in a row are, or mostly 0, as units withdrawn are."""
    usual = max(column.keys.count("0"), column.keys.count("1"))
    return (
        column.role is Role.UNKNOWN
        and len(column.keys) / 2 < usual < len(column.keys)
        and not has_codes(column)
    )
