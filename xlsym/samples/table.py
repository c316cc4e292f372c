"""The columns of a life-test file while each is given its use."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from xlsym.files.numerals import key_of
from xlsym.samples.columns import Column, find_column, read_times
from xlsym.samples.counts import read_counts
from xlsym.samples.options import Options
from xlsym.samples.parts import Part
from xlsym.samples.status import Fate, Groups, read_fates
from xlsym.samples.units import check_units, choose_units
from xlsym.samples.vocabulary import Role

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
    """`time`, `status` and `count` begin as the options name them. The reader of a form fills in the rest."""

    def __init__(self, columns: list[Column], by: Sequence[str | int], options: Options) -> None:
        self.columns, self.options = columns, options
        self.size = len(columns[0].entries)
        self.by = _group_columns(columns, by)
        self.time = self._named("column", options.get("column"))
        self.status = self._named("status", options.get("status"))
        self.count = self._named("count", options.get("count"))
        self.used = list(self.by)
        named = self._taken()
        if repeated := [column for column in named if named.count(column) > 1]:
            raise ValueError(f"{repeated[0]} is named twice in the options")
        self.groups = _groups(self.by, self.size)
        self.tests = list(self.groups.values())
        self.label = ""
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def _named(self, option: str, wanted: str | int | None) -> Column | None:
        return None if wanted is None else find_column(self.columns, wanted, option)

    def _taken(self) -> list[Column]:
        return [column for column in (self.time, self.status, self.count, *self.used) if column]

    def ignored(self) -> list[Column]:
        taken = self._taken()
        return [column for column in self.columns if column not in taken]

    def unused(self, *parts: Part) -> list[Column]:
        """The columns that hold something and have no use yet; with `parts`, only those so headed."""
        return [c for c in self.ignored() if (not parts or c.part in parts) and any(c.values)]

    def warn(self, warning: str) -> None:
        self.warnings.append(warning)

    def times(self, column: Column) -> list[Decimal]:
        values, notes = read_times(column, self.columns, self.options.get("decimal"))
        self.notes += [note for note in notes if note not in self.notes]
        return values

    def take_times(self, column: Column) -> list[Decimal]:
        """Make `column` the one column of times, and read it."""
        self.time, self.label = column, column.header
        is_plain = column.role is Role.TIME and not any(map(str.isdigit, column.header))
        if len(self.columns) > 1 or (column.header and not is_plain):
            self.notes.append(f"Times are from {column}.")
        return self.times(column)

    def take_units(self, time: Column) -> None:
        for column in choose_units(time, self.unused()):
            self.notes.append(check_units(column, self.tests))
            self.used.append(column)

    def counts(
        self, column: Column, *, blank_is_zero: bool = False, what: str = "a count of units"
    ) -> list[int]:
        self.used.append(column)
        return read_counts(
            column, self.columns, self.options.get("decimal"), blank_is_zero=blank_is_zero, what=what
        )

    def fates(
        self, times: Sequence[Decimal], tests: Groups, *, is_type_one: bool = False
    ) -> list[Fate] | None:
        """What the status says of each row, if there is one. Without `tests`, the times are not consulted."""
        failed = self.options.get("failed")
        if self.status is None:
            if failed is not None:
                raise ValueError("--failed needs a status column, and none was found; name it with --status")
            return None
        reading = read_fates(self.status, failed, times, tests, is_type_one=is_type_one)
        self.notes.insert(0, reading.note)
        self.warnings += reading.warnings
        return reading.fates

    def row_counts(self) -> list[int]:
        return self.counts(self.count) if self.count else [1] * self.size


def _group_columns(columns: list[Column], by: Sequence[str | int]) -> list[Column]:
    headers = {key_of(column.header) for column in columns}
    names: list[str | int] = []
    for name in by:
        names += name.split(",") if isinstance(name, str) and key_of(name) not in headers else [name]
    return [find_column(columns, name, "by") for name in names]


def _groups(by: list[Column], size: int) -> dict[Group, list[int]]:
    if not by:
        return {(): list(range(size))}
    for column in by:
        if "" in column.values:
            raise column.refusal(column.entries[column.keys.index("")], "needs the name of its group")
    rows: dict[tuple[str, ...], list[int]] = {}
    for i, key in enumerate(zip(*(column.keys for column in by), strict=True)):
        rows.setdefault(key, []).append(i)
    return {tuple((c.name, c.entries[found[0]].text) for c in by): found for found in rows.values()}
