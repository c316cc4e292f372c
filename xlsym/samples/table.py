"""The columns of a life-test file, the use that each has been given, and the numbers in them."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from xlsym._support.text import shorten
from xlsym.files.headings import is_dash
from xlsym.files.numerals import decimal_mark, is_time, key_of, may_be_grouped, plain_number, without_mark
from xlsym.samples.columns import Column, find_column, how_to_write
from xlsym.samples.options import MOST_UNITS, SampleOptions
from xlsym.samples.roles import LEAVING, Role

Group = tuple[tuple[str, str], ...]
INF = Decimal("Infinity")


class Life(NamedTuple):
    """`units` from one row, which failed after `low` and by `high`, or at that time if the two are equal."""

    row: int
    line: int
    low: Decimal
    high: Decimal
    units: int = 1
    removed: int = 0
    """The survivors withdrawn at this failure."""
    rank: int = 0


class DataTable:
    """`time`, `status` and `count` begin as the options name them. A layout's reader fills in the rest."""

    def __init__(self, columns: list[Column], by: Sequence[str | int], options: SampleOptions) -> None:
        self.columns, self.options = columns, options
        self.size = len(columns[0].entries)
        self.by = _group_columns(columns, by)
        self.time = find_column(columns, options.get("column"), "column")
        self.status = find_column(columns, options.get("status"), "status")
        self.count = find_column(columns, options.get("count"), "count")
        self.used = list(self.by)
        named = self._taken()
        if repeated := [column for column in named if named.count(column) > 1]:
            raise ValueError(f"{repeated[0]} is named twice in the options")
        # The options that name values of the status, such as `failed`.
        self.codes = {
            x: codes for x in ("failed", "left", "interval") if (codes := options.get(x)) is not None
        }
        self.groups = _groups(self.by, self.size)
        self.tests = list(self.groups.values())
        self.label = ""
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def _taken(self) -> list[Column]:
        return [column for column in (self.time, self.status, self.count, *self.used) if column]

    def unused(self) -> list[Column]:
        """The columns that have no use yet."""
        taken = self._taken()
        return [column for column in self.columns if column not in taken]

    def candidates(self, *roles: Role) -> list[Column]:
        """Those of them that hold something; with `roles`, only those that have one of these."""
        return [c for c in self.unused() if (not roles or c.role in roles) and any(c.values)]

    def times(self, column: Column, rows: Sequence[int] | None = None) -> list[Decimal]:
        """The times in a column, or in these rows of it."""
        if rows is not None:
            column = replace(column, entries=tuple(column.entries[row] for row in rows))
        values, notes = read_times(column, self.columns, self.options.get("decimal"))
        self.notes += [note for note in notes if note not in self.notes]
        return values

    def take_times(self, column: Column) -> list[Decimal]:
        """Make `column` the one column of times, and read it."""
        self.time, self.label = column, column.header
        is_plain = column.serves_as(Role.TIME) and not any(map(str.isdigit, column.header))
        if len(self.columns) > 1 or (column.header and not is_plain):
            self.notes.append(f"Times are from {column}.")
        return self.times(column)

    def counts(self, column: Column, what: str = "a count of units", blank: int | None = None) -> list[int]:
        """Use a column of whole numbers, and read it."""
        self.used.append(column)
        return read_counts(column, self.columns, self.options.get("decimal"), what, blank)

    def row_counts(self) -> list[int]:
        return self.counts(self.count) if self.count else [1] * self.size


def _group_columns(columns: list[Column], by: Sequence[str | int]) -> list[Column]:
    headers = {key_of(column.header) for column in columns}
    names: list[str | int] = []
    for name in by:
        names += name.split(",") if isinstance(name, str) and key_of(name) not in headers else [name]
    return [column for name in names if (column := find_column(columns, name, "by"))]


def _groups(by: list[Column], size: int) -> dict[Group, list[int]]:
    if not by:
        return {(): list(range(size))}
    for column in by:
        if "" in column.values:
            raise column.refusal(column.keys.index(""), "needs the name of its group")
    rows: dict[tuple[str, ...], list[int]] = {}
    for i, key in enumerate(zip(*(column.keys for column in by), strict=True)):
        rows.setdefault(key, []).append(i)
    return {tuple((c.name, c.texts[found[0]]) for c in by): found for found in rows.values()}


def _other_cells(column: Column, columns: Sequence[Column]) -> Iterator[str]:
    return (e.text for c in columns if c is not column for e in c.entries if not e.stored_as_number)


def read_times(
    column: Column, columns: Sequence[Column], decimal: str | None
) -> tuple[list[Decimal], list[str]]:
    """The values of `column`, and notes on how their punctuation was read."""
    pointed = [text for text in column.texts if "." in text]
    if column.is_plain and decimal != "," and not (pointed and all(map(may_be_grouped, pointed))):
        return list(map(Decimal, column.texts)), []
    typed = [(e.line, without_mark(e.text)) for e in column.entries if not e.stored_as_number]
    mark = decimal_mark(typed, _other_cells(column, columns), decimal=decimal)
    times = [_time(column, row, "." if e.stored_as_number else mark) for row, e in enumerate(column.entries)]
    notes = []
    if mark == "," and any("," in text for _, text in typed):
        notes.append("Commas in the times are decimal marks.")
    elif typed and decimal is None and all(may_be_grouped(text) for _, text in typed):
        notes.append(
            f"The point in {typed[0][1]!r} is a decimal mark; give --decimal , if it groups thousands."
        )
    grouping = re.compile(r"[0-9][^0-9eE" + mark + "][0-9]{3}")
    for _, text in typed:
        if grouping.search(text) or (mark == "," and may_be_grouped(text)):
            notes.append(f"{shorten(text)!r} is read as {plain_number(text, mark)}, with thousands grouped.")
            break
    return times, notes


def _time(column: Column, row: int, mark: str) -> Decimal:
    text = column.texts[row]
    if not text:
        raise column.refusal(
            row, "needs a time; fill it in, for a survivor with the time that it reached and a +"
        )
    plain = plain_number(without_mark(text), mark)
    if plain is None:
        suffix = f" with {mark!r} as the decimal mark" if is_time(text) else how_to_write(text)
        raise column.refusal(row, f"is not a number{suffix}")
    value = float(plain)
    if math.isinf(value) or (value == 0 and re.match("[^eE]*[1-9]", plain)):
        raise column.refusal(row, "is outside the range of floating point; use another unit")
    return Decimal(plain) if value else Decimal(0)


def read_counts(
    column: Column, columns: Sequence[Column], decimal: str | None, what: str, blank: int | None
) -> list[int]:
    """The whole numbers in `column`, with `blank` for an empty cell or a dash unless it is None."""
    typed = [(e.line, e.text) for e in column.entries if not e.stored_as_number and not e.text.isdigit()]
    mark = decimal_mark(typed, _other_cells(column, columns), decimal=decimal)
    # Among counts such as 1 and 2, a program would not print one as 1.000, so that may be a thousand.
    is_mixed = not decimal and any(text.isdigit() and text != "0" for text in column.texts)
    counts = []
    for row, (_, text, is_stored, merge) in enumerate(column.entries):
        may_be_thousands = text.endswith(f"{mark}000") and may_be_grouped(text.replace(",", "."))
        if is_mixed and may_be_thousands and not is_stored:
            raise column.refusal(row, "may count thousands; write it without a point or comma")
        count = blank if not text or is_dash(text) else _count(text, "." if is_stored else mark)
        if count is None:
            raise column.refusal(row, f"is not {what}, a whole number from 0 to {MOST_UNITS:,}")
        # A row is at least one unit, but any other merged number may be a total.
        if merge and count > (column.role not in LEAVING):
            raise column.refusal(
                row,
                f"is merged over {merge}, so it may count the units of each or of all together; "
                "unmerge the cells and fill in each",
            )
        counts.append(count)
    return counts


def _count(text: str, mark: str) -> int | None:
    if len(text) < 7 and text.isascii() and text.isdigit():
        return int(text)
    plain = plain_number(text, mark)
    if plain is None or not 0 <= float(plain) <= MOST_UNITS or re.search("[eE].{5}", plain):
        return None
    value = Decimal(plain)
    return int(value) if value == int(value) else None
