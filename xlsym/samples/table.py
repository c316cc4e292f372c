"""The columns of a life-test file, the use that each has been given, and the numbers in them."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from xlsym._support.text import shorten
from xlsym.files.headings import is_dash
from xlsym.files.numerals import (
    Located,
    decimal_mark,
    is_time,
    key_of,
    may_be_grouped,
    plain_number,
    without_mark,
)
from xlsym.samples.columns import Column, find_column, how_to_write
from xlsym.samples.options import CODE_OPTIONS, MOST_UNITS, SampleOptions
from xlsym.samples.roles import LEAVING, Role

Group = tuple[tuple[str, str], ...]
INF = Decimal("Infinity")


class Life(NamedTuple):
    """The life of `units` from one row: above `low` and at most `high`, or exact if the two are equal."""

    row: int
    line: int
    low: Decimal
    high: Decimal
    units: int = 1
    removed: int = 0
    """The survivors withdrawn at this failure."""
    rank: int = 0


class DataTable:
    """The columns of a file while each is given its one use, and the notes and warnings so far.

    `time`, `status` and `count` begin as the options name them, and a layout's reader fills in the rest.
    `tests` has the rows of each life test, of which there are several if `by` names columns.
    """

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
        # The values of the status that each option names.
        self.codes = {name: codes for name in CODE_OPTIONS if (codes := options.get(name)) is not None}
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
        """The unused columns that are not empty; with `roles`, only those that have one of these."""
        return [c for c in self.unused() if (not roles or c.role in roles) and any(c.values)]

    def times(self, column: Column, rows: Sequence[int] | None = None) -> list[Decimal]:
        """The times in a column, or in these rows of it. Adds notes on how their punctuation was read."""
        if rows is not None:
            column = replace(column, entries=tuple(column.entries[row] for row in rows))
        decimal = self.options.get("decimal")
        pointed = [text for text in column.texts if "." in text]
        if column.is_plain and decimal != "," and not (pointed and all(map(may_be_grouped, pointed))):
            return list(map(Decimal, column.texts))
        typed = [(e.line, without_mark(e.text)) for e in column.entries if not e.stored_as_number]
        mark = self._decimal_mark(column, typed)
        times = [_time(column, i, "." if e.stored_as_number else mark) for i, e in enumerate(column.entries)]
        notes = _punctuation_notes([text for _, text in typed], mark, is_given=decimal is not None)
        self.notes += [note for note in notes if note not in self.notes]
        return times

    def _decimal_mark(self, column: Column, typed: list[Located]) -> str:
        others = (
            e.text for c in self.columns if c is not column for e in c.entries if not e.stored_as_number
        )
        return decimal_mark(typed, others, decimal=self.options.get("decimal"))

    def take_times(self, column: Column) -> list[Decimal]:
        """Make `column` the one column of times, and read it."""
        self.time, self.label = column, column.header
        is_plain = column.serves_as(Role.TIME) and not any(map(str.isdigit, column.header))
        if len(self.columns) > 1 or (column.header and not is_plain):
            self.notes.append(f"Times are from {column}.")
        return self.times(column)

    def counts(self, column: Column, what: str = "a count of units", blank: int | None = None) -> list[int]:
        """Use a column of whole numbers, and read it. An empty cell or a dash is `blank`, if given."""
        self.used.append(column)
        typed = [(e.line, e.text) for e in column.entries if not e.stored_as_number and not e.text.isdigit()]
        mark = self._decimal_mark(column, typed)
        # Among counts such as 1 and 2, a program would not print one as 1.000, so that may be a thousand.
        is_mixed = not self.options.get("decimal") and any(x.isdigit() and x != "0" for x in column.texts)
        counts = []
        for row, (_, text, is_stored, merge) in enumerate(column.entries):
            may_be_thousands = text.endswith(f"{mark}000") and may_be_grouped(text.replace(",", "."))
            if is_mixed and may_be_thousands and not is_stored:
                raise column.refusal(row, "may count thousands; write it without a point or comma")
            count = blank if not text or is_dash(text) else _count(text, "." if is_stored else mark)
            if count is None:
                raise column.refusal(row, f"is not {what}, a whole number from 0 to {MOST_UNITS:,}")
            # A row is at least one unit, but any other merged number may be a total.
            if merge and count > (0 if column.role in LEAVING else 1):
                raise column.refusal(
                    row,
                    f"is merged over {merge}, so it may count the units of each or of all together; "
                    "unmerge the cells and fill in each",
                )
            counts.append(count)
        return counts

    def row_counts(self) -> list[int]:
        """How many units each row stands for."""
        return self.counts(self.count) if self.count else [1] * self.size


def _group_columns(columns: list[Column], by: Sequence[str | int]) -> list[Column]:
    headers = {key_of(column.header) for column in columns}
    names: list[str | int] = []
    for name in by:
        names += name.split(",") if isinstance(name, str) and key_of(name) not in headers else [name]
    return [column for name in names if (column := find_column(columns, name, "by"))]


def _groups(by: list[Column], size: int) -> dict[Group, list[int]]:
    """The rows of each combination of values, in the order of the file."""
    if not by:
        return {(): list(range(size))}
    for column in by:
        if "" in column.values:
            raise column.refusal(column.keys.index(""), "needs the name of its group")
    rows: dict[tuple[str, ...], list[int]] = {}
    for i, key in enumerate(zip(*(column.keys for column in by), strict=True)):
        rows.setdefault(key, []).append(i)
    return {tuple((c.name, c.texts[found[0]]) for c in by): found for found in rows.values()}


def _punctuation_notes(texts: Sequence[str], mark: str, is_given: bool) -> Iterator[str]:
    if mark == "," and any("," in text for text in texts):
        yield "Commas in the times are decimal marks."
    elif texts and not is_given and all(map(may_be_grouped, texts)):
        yield f"The point in {texts[0]!r} is a decimal mark; give --decimal , if it groups thousands."
    grouping = re.compile(r"[0-9][^0-9eE" + mark + "][0-9]{3}")
    if text := next((x for x in texts if grouping.search(x) or (mark == "," and may_be_grouped(x))), None):
        yield f"{shorten(text)!r} is read as {plain_number(text, mark)}, with thousands grouped."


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


def _count(text: str, mark: str) -> int | None:
    """The number of units that `text` gives, or None if it is no whole number within the limit."""
    if len(text) < 7 and text.isascii() and text.isdigit():
        return int(text)
    plain = plain_number(text, mark)
    if plain is None or not 0 <= float(plain) <= MOST_UNITS or re.search("[eE].{5}", plain):
        return None
    value = Decimal(plain)
    return int(value) if value == int(value) else None
