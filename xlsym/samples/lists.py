"""Files that list the times of the failures in one column and those of the survivors in another."""

from dataclasses import replace

from xlsym.files.headings import is_dash, unit_named, word_set, words
from xlsym.files.numerals import is_time, without_mark
from xlsym.samples.columns import Column, listed
from xlsym.samples.counts import holds_counts
from xlsym.samples.parts import Part, is_terse
from xlsym.samples.roles import is_row_number
from xlsym.samples.status import has_codes, has_status_words
from xlsym.samples.table import NEVER, Record, Table
from xlsym.samples.vocabulary import Role

_PADDING = word_set("na n/a nan null none * .")


def read_lists(table: Table) -> list[Record] | None:
    """The units of two lists, or None if the file has no list of survivors."""
    free = [c for c in table.columns if c is table.time or c in table.unused()]
    numeric = [column for column in free if _is_list(column)]
    survivors = [c for c in numeric if c.part in (Part.SURVIVORS, Part.REMOVALS) and _may_be_times(c)]
    if not survivors or table.status or any(c.role is Role.STATUS and c not in numeric for c in free):
        return None
    failures = [c for c in numeric if c.part is Part.FAILURES and _may_be_times(c)]
    others = [
        c
        for c in numeric
        if c not in survivors + failures
        and c.role not in (Role.LABEL, Role.CONDITION)
        and (c.header or not is_row_number(c))
    ]
    if any(c.role is Role.STATUS or c.part is Part.FAILURES for c in others) or any(
        map(has_status_words, free)
    ):
        return None
    if not _plainly_times(survivors[0]):
        if others or not failures or survivors[0].part is Part.REMOVALS:
            return None  # numbers of units, beside their times
        if (is_terse(survivors[0].header) or _plainly_times(failures[0])) and not _is_ragged(
            survivors[0], failures[0]
        ):
            return None
    failures = failures or [c for c in others if c.role in (Role.TIME, Role.VALUE)]
    if not failures:
        return None
    _check_lists(table, failures, survivors)
    return _records(table, failures[0], survivors[0])


def _is_gap(key: str) -> bool:
    return not key or is_dash(key) or key in _PADDING


def _is_list(column: Column) -> bool:
    first = next((key for key in column.keys if not _is_gap(key)), "")
    return is_time(first) or column.is_numeric


def _plainly_times(column: Column) -> bool:
    found = words(column.header)
    named = column.role is Role.TIME or found[-1:] in (["at"], ["tts"]) or any(map(unit_named, found))
    return named and not is_terse(column.header) and "0" not in column.values


def _may_be_times(column: Column) -> bool:
    return not has_codes(column) and not ("0" in column.values and holds_counts(column))


def _is_ragged(*columns: Column) -> bool:
    return any(_is_gap(key) for column in columns for key in column.values)


def _check_lists(table: Table, failures: list[Column], survivors: list[Column]) -> None:
    lists = [*failures, *survivors]
    counts = [
        c
        for c in table.unused()
        if c.role in (Role.COUNT, Role.TALLY) and c not in lists and not is_row_number(c)
    ]
    if len(lists) > 2 or table.count or counts:
        raise ValueError(
            f"{listed(lists)} list failures and survivors, and only two lists without counts can be read; "
            "put all the times in one column, with a status and a count beside them"
        )
    if table.options.get("failed") is not None:
        raise ValueError(f"--failed needs a status column, but {listed(lists)} list the units apart")
    # A simulation gives each unit both a life and a time at which it would be censored.
    if {"censoring", "censor", "cens"} & set(words(survivors[0].header)) and not _is_ragged(*lists):
        raise ValueError(
            f"{survivors[0]} may list survivors, or give each unit of {failures[0]} a limit; "
            "head a list 'suspension times', or give each unit one time and a status"
        )


def _refuse_holes(column: Column, other: Column, rows: list[int]) -> None:
    """A list may end early, or take turns with the other. Any other gap is a time that was lost."""
    take_turns = all(_is_gap(other.keys[row]) for row in rows)
    for row in range(rows[-1]):
        if _is_gap(column.keys[row]) and (not take_turns or _is_gap(other.keys[row])):
            raise column.refusal(column.entries[row], "is a gap in the list; fill it in or close it up")


def _records(table: Table, failures: Column, survivors: Column) -> list[Record]:
    table.used += [failures, survivors]
    table.label = failures.header
    table.notes.append(f"Failures are from {failures}, and survivors from {survivors}.")
    table.take_units(failures)
    records = []
    for column in failures, survivors:
        rows = [row for row, key in enumerate(column.keys) if not _is_gap(key)]
        _refuse_holes(column, survivors if column is failures else failures, rows)
        entries = tuple(column.entries[row] for row in rows)
        for row, entry, time in zip(
            rows, entries, table.times(replace(column, entries=entries)), strict=True
        ):
            failed = column is failures and without_mark(entry.text) == entry.text
            records.append(Record(row, entry.line, time, time if failed else NEVER))
    return records
