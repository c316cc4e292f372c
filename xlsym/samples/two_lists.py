"""Files that list the times of the failures in one column and those of the survivors in another."""

from xlsym.files.headings import unit_named
from xlsym.samples.columns import Column, is_gap, listed
from xlsym.samples.roles import CENSORING_WORDS, LEAVING, Role
from xlsym.samples.status import Outcome, has_status_words
from xlsym.samples.table import DataTable, Life
from xlsym.samples.unit_rows import life_at, marked_outcome
from xlsym.samples.units import take_units


def read_two_lists(table: DataTable) -> list[Life] | None:
    """The lives in a list of failures and a list of survivors, or None if the file has no such lists."""
    free = [c for c in table.columns if c is table.time or c in table.candidates()]
    lists = [c for c in free if c.has_numbers and not (c.has_codes or (c.holds_counts and "0" in c.values))]
    survivors = [column for column in lists if column.role in LEAVING]
    failures = [column for column in lists if column.role is Role.FAILURES]
    rest = [column for column in free if column not in survivors + failures]
    if not survivors or table.status or any(map(has_status_words, free)):
        return None
    if any(column.serves_as(Role.STATUS, Role.FAILURES) for column in rest):
        return None
    others = [c for c in rest if c.has_numbers and not c.serves_as(Role.LABEL, Role.CONDITION)]
    others = [column for column in others if column.header or not column.is_row_number]
    if not _plainly_times(survivors[0]):
        if others or not failures or survivors[0].role is Role.REMOVALS:
            return None  # numbers of units, beside their times
        is_even = not _is_ragged(survivors[0], failures[0])
        if is_even and (survivors[0].is_symbol or _plainly_times(failures[0])):
            return None
    failures = failures or [column for column in others if column.serves_as(Role.TIME, Role.VALUE)]
    if not failures:
        return None
    _check_lists(table, failures + survivors, rest)
    return _lives(table, failures[0], survivors[0])


def _plainly_times(column: Column) -> bool:
    has_unit = any(word in ("at", "tts") or unit_named(word) for word in column.words)
    return (has_unit or column.serves_as(Role.TIME)) and not column.is_symbol and "0" not in column.values


def _is_ragged(*columns: Column) -> bool:
    return any(is_gap(key) for column in columns for key in column.values)


def _check_lists(table: DataTable, lists: list[Column], rest: list[Column]) -> None:
    has_counts = any(c.serves_as(Role.COUNT, Role.NUMBER) and not c.is_row_number for c in rest)
    if len(lists) > 2 or table.count or has_counts or table.codes:
        raise ValueError(
            f"{listed(lists)} list failures and survivors, and only two lists without counts or a status "
            "can be read; put all the times in one column, with a status and a count beside them"
        )
    # A simulation gives each unit both a life and a time at which it would be censored.
    if lists[1].words & CENSORING_WORDS and not _is_ragged(*lists):
        raise ValueError(
            f"{lists[1]} may list survivors, or give each unit of {lists[0]} a limit; "
            "head a list 'suspension times', or give each unit one time and a status"
        )


def _lives(table: DataTable, failures: Column, survivors: Column) -> list[Life]:
    table.used += [failures, survivors]
    table.label = failures.header
    table.notes.append(f"Failures are from {failures}, and survivors from {survivors}.")
    take_units(table, failures)
    lives = []
    for column, other in (failures, survivors), (survivors, failures):
        rows = [row for row, key in enumerate(column.keys) if not is_gap(key)]
        # A list may end early, or take turns with the other. Any other gap is a time that was lost.
        take_turns = all(is_gap(other.keys[row]) for row in rows)
        for row in range(rows[-1]):
            if is_gap(column.keys[row]) and (not take_turns or is_gap(other.keys[row])):
                raise column.refusal(row, "is a gap in the list; fill it in or close it up")
        for row, time in zip(rows, table.times(column, rows), strict=True):
            outcome = marked_outcome(column.texts[row])
            is_survivor = column is survivors and outcome is not Outcome.LEFT
            lives.append(life_at(column, row, time, Outcome.SURVIVED if is_survivor else outcome))
    return lives
