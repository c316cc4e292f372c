"""The columns of a life-test file while each is given its one use."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from xlsym.files.numerals import key_of
from xlsym.samples.columns import Column, find_column
from xlsym.samples.numbers import read_counts, read_times
from xlsym.samples.options import Options
from xlsym.samples.roles import Role

Group = tuple[tuple[str, str], ...]
NEVER = Decimal("Infinity")


class Record(NamedTuple):
    """`units` from one row, which failed after `low` and by `high`, or at that time if the two are equal."""

    row: int
    line: int
    low: Decimal
    high: Decimal
    units: int = 1
    removed: int = 0
    """The survivors withdrawn at this failure."""
    rank: int = 0


class Table:
    """`time`, `status` and `count` begin as the options name them. A layout's reader fills in the rest."""

    def __init__(self, columns: list[Column], by: Sequence[str | int], options: Options) -> None:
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
        self.told = {
            x: codes for x in ("failed", "left", "interval") if (codes := options.get(x)) is not None
        }
        self.groups = _groups(self.by, self.size)
        self.tests = list(self.groups.values())
        self.label = ""
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def _taken(self) -> list[Column]:
        return [column for column in (self.time, self.status, self.count, *self.used) if column]

    def ignored(self) -> list[Column]:
        """The columns that have no use yet."""
        taken = self._taken()
        return [column for column in self.columns if column not in taken]

    def unused(self, *roles: Role) -> list[Column]:
        """Those of them that hold something; with `roles`, only those that have one of these."""
        return [c for c in self.ignored() if (not roles or c.role in roles) and any(c.values)]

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
