"""A column of a life-test file, and the numbers in it."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from xlsym._support.text import shorten
from xlsym.files.document import Row
from xlsym.files.numerals import decimal_mark, is_time, key_of, may_be_grouped, plain_number, without_mark
from xlsym.samples.parts import Part, part_of
from xlsym.samples.vocabulary import Role, role_of

_DURATION = re.compile(
    r"-?(?:[0-9]+ days?,? )?[0-9]+:[0-9]{2}(?::[0-9]{2})?(?:[.,][0-9]+)?|[0-9]+ days?"
    r"|(?:[0-9.]+ ?(?:d|days?|h|hrs?|hours?|m|mins?|minutes?|s|secs?) ?){2,4}|P[0-9DTHMS.]{2,30}"
)
_PLAIN = re.compile(r"[0-9]{1,30}(?:\.[0-9]{1,30})?")
_PRINTED_WHOLE = re.compile(r"-?[0-9]+(?:\.|[.,]000)")
AS_NUMBERS = (
    "convert durations to numbers in one unit: for hours, multiply by 24 in a spreadsheet and format "
    "the cells as numbers, or divide by pandas.Timedelta(hours=1)"
)


class Entry(NamedTuple):
    line: int
    text: str
    stored_as_number: bool = False
    merge: str = ""
    """The range of merged cells whose value this one repeats."""


def entry_at(row: Row, index: int) -> Entry:
    text = row.cells[index] if index < len(row.cells) else ""
    return Entry(row.line, text, index in row.numeric, dict(row.merged).get(index, "") if row.merged else "")


@dataclass(frozen=True, eq=False)
class Column:
    position: int
    header: str
    entries: tuple[Entry, ...]

    def __str__(self) -> str:
        return f"column {shorten(self.header)!r}" if self.header else f"column {self.position}"

    @property
    def name(self) -> str:
        """What picks this column in an option."""
        return self.header or str(self.position)

    @cached_property
    def role(self) -> Role:
        return role_of(self.header)

    @cached_property
    def texts(self) -> list[str]:
        return [entry.text for entry in self.entries]

    @cached_property
    def is_plain(self) -> bool:
        """Whether every cell is digits with at most a point, as in most long files."""
        return bool(self.texts) and all(map(_PLAIN.fullmatch, self.texts))

    @cached_property
    def keys(self) -> tuple[str, ...]:
        """The cells without the differences of case, spacing and zero decimals."""
        keys = {text: key_of(text) for text in set(self.texts)}
        # Where every number ends in `.000` or a bare point, a program has printed whole numbers.
        if all(_PRINTED_WHOLE.fullmatch(text) for text in keys if text):
            keys = {text: text.removesuffix("000")[:-1] for text in keys}
        return tuple(map(keys.__getitem__, self.texts))

    @cached_property
    def values(self) -> frozenset[str]:
        return frozenset(self.keys)

    @cached_property
    def part(self) -> Part | None:
        return part_of(self.header)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether the column is meant to hold numbers, even if some are mistyped."""
        if self.is_plain:
            return True
        filled = Counter(filter(None, self.texts))
        return 2 * sum(count for text, count in filled.items() if is_time(text)) >= filled.total() > 0

    def refusal(self, entry: Entry, cause: str) -> ValueError:
        subject = repr(shorten(entry.text)) if entry.text else "the empty cell"
        return ValueError(f"line {entry.line}: {subject} in {self} {cause}")


def find_column(columns: Sequence[Column], wanted: str | int, option: str) -> Column:
    """The column with a header, in any case, or else at a position from 1."""
    if isinstance(wanted, bool) or not isinstance(wanted, str | int):
        raise TypeError(f"{option} must be a column's name or position, not {wanted!r}")
    key = key_of(str(wanted))
    headed = [column for column in columns if column.header and isinstance(wanted, str)]
    found = [column for column in headed if key_of(column.header) == key]
    found = found or [c for c in headed if _letters(c.header) == _letters(key) and not key.isdigit()]
    found = found or [column for column in columns if str(column.position) == key]
    if len(found) > 1:
        raise ValueError(f"several columns are named {wanted!r}; give --{option} a position")
    if not found:
        raise ValueError(f"--{option}: there is no column {wanted!r}; the columns are {listed(columns)}")
    return found[0]


def _letters(header: str) -> str:
    """What `Temp C` and `temp_c` have in common."""
    return re.sub(r"[\s_.()\[\]-]", "", key_of(header))


def described(columns: Sequence[Column]) -> str:
    """As `listed`, for a sentence in which a bare position would pass for a value."""
    return listed(columns, lambda column: f"{column} (no header{_example(column)})")


def _example(column: Column) -> str:
    return next((f", starts with {shorten(entry.text)!r}" for entry in column.entries if entry.text), "")


def listed(columns: Sequence[Column], headerless: Callable[[Column], str] = str) -> str:
    names = [repr(shorten(column.header)) if column.header else headerless(column) for column in columns[:12]]
    return ", ".join(names + ["..."] * (len(columns) > len(names)))


def read_times(
    column: Column, columns: Sequence[Column], decimal: str | None
) -> tuple[list[Decimal], list[str]]:
    """The values of `column`, and notes on how their punctuation was read."""
    if column.is_plain and decimal != "," and not _may_group_thousands(column):
        return list(map(Decimal, column.texts)), []
    typed = [(e.line, without_mark(e.text)) for e in column.entries if not e.stored_as_number]
    others = (e.text for c in columns if c is not column for e in c.entries if not e.stored_as_number)
    mark = decimal_mark(typed, others, decimal=decimal)
    times = [_time(column, entry, "." if entry.stored_as_number else mark) for entry in column.entries]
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


def _may_group_thousands(column: Column) -> bool:
    pointed = [text for text in column.texts if "." in text]
    return bool(pointed) and all(map(may_be_grouped, pointed))


def is_duration(text: str) -> bool:
    return bool(_DURATION.fullmatch(without_mark(text[:60])))


def _time(column: Column, entry: Entry, mark: str) -> Decimal:
    if not entry.text:
        raise column.refusal(
            entry, "needs a time; fill it in, for a survivor with the time that it reached and a +"
        )
    plain = plain_number(without_mark(entry.text), mark)
    if plain is None:
        if is_duration(entry.text):
            raise column.refusal(entry, f"is not a number; {AS_NUMBERS}")
        suffix = f" with {mark!r} as the decimal mark" if is_time(entry.text) else ""
        raise column.refusal(entry, f"is not a number{suffix}")
    value = float(plain)
    if math.isinf(value) or (value == 0 and re.match("[^eE]*[1-9]", plain)):
        raise column.refusal(entry, "is outside the range of floating point; use another unit")
    return Decimal(plain) if value else Decimal(0)
