"""A column of a life-test file, and what its heading and its cells show."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from xlsym._support.text import shorten
from xlsym.files.delimiter import numbers_the_rows
from xlsym.files.document import Row
from xlsym.files.headings import is_dash, word_set, words
from xlsym.files.numerals import is_time, key_of, plain_number, without_mark
from xlsym.samples.roles import CellKind, Role, is_symbol, role_of

INFINITE_WORDS = word_set("inf +inf -inf infinity +infinity -infinity ∞ +∞ -∞")
# Each pair answers a heading with no and with yes.
_ANSWERS = "0/1 no/yes n/y false/true f/t nein/ja non/oui falsch/wahr faux/vrai /x"
ANSWERS = [tuple(pair.split("/")) for pair in _ANSWERS.split()]
_CODE_PAIRS = [*ANSWERS, ("1", "2"), ("-1", "1"), ("0", "-1")]
_PADDING = word_set("* . na n/a nan null none #n/a <na>")
_PLAIN = re.compile(r"[0-9]{1,30}(?:\.[0-9]{1,30})?")
_WHOLE = re.compile(r"[0-9]{1,7}(?:[, ']?[0-9]{3}|\.000)?")
_PRINTED_WHOLE = re.compile(r"-?[0-9]+(?:\.|[.,]000)")
_RANGE = re.compile(r"[(\[]?[0-9.]+ ?(?:[-–,;]|to) ?[0-9.]+[)\]]?")
_DURATION = re.compile(
    r"-?(?:[0-9]+ days?,? )?[0-9]+:[0-9]{2}(?::[0-9]{2})?(?:[.,][0-9]+)?|[0-9]+ days?"
    r"|(?:[0-9.]+ ?(?:d|days?|h|hrs?|hours?|m|mins?|minutes?|s|secs?) ?){2,4}|P[0-9DTHMS.]{2,30}"
)


def is_gap(key: str) -> bool:
    """Whether a cell stands for no value."""
    return not key or is_dash(key) or key in _PADDING


def is_open(key: str) -> bool:
    """Whether a cell can stand for the open end of an interval."""
    return is_gap(key) or key in INFINITE_WORDS


def how_to_write(text: str) -> str:
    """Advice, after a semicolon, if a cell is a duration such as `1:30:00` or a range such as `0-50`."""
    if _DURATION.fullmatch(without_mark(text[:60])):
        return (
            "; convert durations to numbers in one unit: for hours, multiply by 24 in a spreadsheet and "
            "format the cells as numbers, or divide by pandas.Timedelta(hours=1)"
        )
    is_range = bool(_RANGE.fullmatch(text)) and not is_time(text)
    return "; give the ends of an interval in two columns, 'lower' and 'upper'" * is_range


class Entry(NamedTuple):
    """One cell of a column. `merge` names the range of merged cells whose value it repeats."""

    line: int
    text: str
    stored_as_number: bool = False
    merge: str = ""


def entry_at(row: Row, index: int) -> Entry:
    merge = dict(row.merged).get(index, "") if row.merged else ""
    return Entry(row.line, row.cell(index), index in row.numeric, merge)


@dataclass(frozen=True, eq=False)
class Column:
    """A heading and the cells under it. `position` counts from 1."""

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
        """What the column holds, going by its heading and its kind of cell."""
        if self.holds_counts or all(map(is_open, self.values)):
            return role_of(self.header, CellKind.COUNTS)
        return role_of(self.header, CellKind.NUMBERS if self.has_numbers else CellKind.WORDS)

    def serves_as(self, *roles: Role) -> bool:
        """Whether it has one of these roles, or could: `start time` as the times, `failed` as a status."""
        return self.role in roles or role_of(self.header) in roles

    @cached_property
    def words(self) -> frozenset[str]:
        """The words of the heading, in lower case."""
        return frozenset(words(self.header))

    @cached_property
    def is_symbol(self) -> bool:
        return is_symbol(self.header)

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
    def numbers(self) -> list[float | None]:
        """The cells as floats, or None. They serve to compare columns before either is read as times."""
        mark = "," if any("," in key and plain_number(key) is None for key in self.values) else "."
        found = {key: float(text) for key in self.values if (text := plain_number(without_mark(key), mark))}
        return [found.get(key) for key in self.keys]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether the column is meant to hold numbers, even if some are mistyped."""
        return self.is_plain or _are_mostly_numbers(Counter(filter(None, self.texts)))

    @cached_property
    def has_numbers(self) -> bool:
        """Whether the column is meant to hold numbers, if gaps and open ends are left aside."""
        return self.is_numeric or _are_mostly_numbers(Counter(key for key in self.keys if not is_open(key)))

    @cached_property
    def holds_counts(self) -> bool:
        """Whether every filled cell could be a number of units."""
        filled = [key for key in self.values if key and not is_dash(key)]
        return bool(filled) and all(map(_WHOLE.fullmatch, filled))

    @property
    def is_mostly_ones(self) -> bool:
        return self.holds_counts and 2 * self.keys.count("1") >= len(self.keys)

    @cached_property
    def has_codes(self) -> bool:
        """Whether the column holds nothing but a pair such as 0 and 1, or no and yes."""
        return any(self.values <= set(pair) for pair in _CODE_PAIRS)

    @cached_property
    def is_row_number(self) -> bool:
        return len(self.keys) > 1 and numbers_the_rows(self.keys)

    def refusal(self, row: int, cause: str) -> ValueError:
        """The error for one cell, which names its line and its column before the `cause`."""
        line, text, *_ = self.entries[row]
        cell = repr(shorten(text)) if text else "the empty cell"
        return ValueError(f"line {line}: {cell} in {self} {cause}")


def _are_mostly_numbers(cells: Counter[str]) -> bool:
    return 2 * sum(count for text, count in cells.items() if is_time(text)) >= cells.total() > 0


def find_column(columns: Sequence[Column], wanted: str | int | None, option: str) -> Column | None:
    """The column with a header, in any case, or else at a position from 1. None if none is wanted."""
    if wanted is None:
        return None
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
    """A heading without case, spaces and punctuation, so that `Temp C` equals `temp_c`."""
    return re.sub(r"[\s_.()\[\]-]", "", key_of(header))


def listed(columns: Sequence[Column]) -> str:
    """The headings, for a message. A column without one is shown by its position and its first cell."""
    names = [repr(shorten(c.header)) if c.header else _unheaded(c) for c in columns[:12]]
    return ", ".join(names + ["..."] * (len(columns) > len(names)))


def _unheaded(column: Column) -> str:
    return f"{column} (no header, starts with {shorten(next(filter(None, column.texts)))!r})"
