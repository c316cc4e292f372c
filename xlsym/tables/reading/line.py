"""One row of a table, whatever the format that it came in."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

from xlsym._support.text import SURD
from xlsym.files.numerals import is_numeral
from xlsym.tables.sampling import top_rank

_FRACTION = re.compile(r"([+\-−–]?)([0-9]++) ?/ ?([0-9]++)")
_TIMES_TEN = re.compile(r"(?<=[0-9.]) ?[×·] ?10(?: ?\^ ?|(?=[−–-]))([+−–-]?)([0-9]++)")
_ABSENT = re.compile("[-−–—]*|nan|n/?a", re.IGNORECASE)
_FOOTNOTED = re.compile(r"([-−]?[0-9]*\.[0-9]++)(?:\^?(?:[*∗†‡]++|\\d?dagger)|\^[a-z])")
_MOST_LINES_NAMED = 5  # enough to find the fault, in a note that stays short
_SCHEME = re.compile(r"\([0-9][0-9,;*∗×^ –-]*\)|(?:lower-|upper-)?(?:[0-9]+-)?records")


@dataclass(frozen=True)
class Line:
    """The cells of one row, and the `number` of its line in the file.

    `packed` means that blank cells have vanished, as in text pasted from a PDF, so places say little.
    """

    number: int
    cells: tuple[str, ...]
    packed: bool = False
    stored: tuple[str, ...] = ()  # a sheet's cells before their number format rounds them

    @property
    def text(self) -> str:
        return " ".join(self.filled)

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def indent(self) -> int:
        """How many blank cells lead the row."""
        return next((index for index, cell in enumerate(self.cells) if cell), len(self.cells))

    @property
    def is_mostly_values(self) -> bool:
        return sum(map(is_value, self.cells)) > max(1, len(self.filled) / 2)

    def edited(self, edit: Callable[[tuple[str, ...]], tuple[str, ...]]) -> "Line":
        """The line with the same change made to its displayed and its stored cells."""
        return replace(self, cells=edit(self.cells), stored=self.stored and edit(self.stored))

    def label(self, index: int) -> str:
        """The cell as a key or heading, which unlike a value means what is stored, not what is displayed."""
        cells = self.stored or self.cells
        return cells[index] if index < len(cells) else ""


class PrintedTable(NamedTuple):
    """One table of a file, and the `number` in its caption. `problem` says why it has no lines."""

    number: str | None
    lines: list[Line]
    problem: str | None = None
    is_array: bool = False


def roman(number: int) -> str:
    """The Roman numeral, up to the 39 that is enough for the tables of a paper."""
    tens, units = divmod(min(max(number, 0), 39), 10)
    return "X" * tens + ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")[units]


def refusal(line: int | None, cause: str) -> ValueError:
    return ValueError(cause if line is None else f"line {line}: {cause}")


@contextmanager
def on_line(line: int | None) -> Iterator[None]:
    """Put the line before the message of a ValueError."""
    try:
        yield
    except ValueError as error:
        raise refusal(line, str(error)) from None


def plain_fraction(text: str) -> str | None:
    """`p/q` in ASCII, or None if the text is no fraction of whole numbers."""
    match = _FRACTION.fullmatch(text)
    return f"{'-' if match[1] not in '+' else ''}{match[2]}/{match[3]}" if match else None


def is_value(text: str) -> bool:
    """Whether a cell is a decimal, a fraction or a surd."""
    return is_numeral(text) or any(form.fullmatch(text) for form in (_FRACTION, SURD))


def is_whole(text: str) -> bool:
    return text.isascii() and text.isdigit()


def is_count(text: str) -> bool:
    """Whether a cell looks like a size or a rank: `3`, `3.`, `n` or `n-1`."""
    return is_whole(text.removesuffix(".")) or top_rank(text) is not None


def is_scheme(text: str) -> bool:
    """Whether a cell looks like `(0*3, 2)`, `(2-9)` or `lower-records`."""
    return _SCHEME.fullmatch(text) is not None


def has_places(text: str, count: int) -> bool:
    """Whether `text` holds a number with at least so many decimal places. A key seldom has three."""
    return re.search(f"[.,][0-9]{{{count}}}", text) is not None


def is_absent(text: str) -> bool:
    """Whether a cell is blank or holds a dash, NA or NaN, which stand for no value."""
    return _ABSENT.fullmatch(text) is not None


def with_exponents(text: str) -> str:
    """The text with `1.2e-9` for each `1.2 × 10^-9`."""
    return _TIMES_TEN.sub(lambda match: f"e{'+' if match[1] in '+' else '-'}{match[2]}", text)


def without_footnote(text: str) -> str:
    """A decimal without the star, dagger or raised letter after it. Other text stays as it is."""
    match = _FOOTNOTED.fullmatch(text)
    return match[1] if match else text


def name_lines(numbers: Sequence[int]) -> str:
    named = ", ".join(map(str, numbers[:_MOST_LINES_NAMED])) + ", ..." * (len(numbers) > _MOST_LINES_NAMED)
    return f"line{'s' * (len(numbers) > 1)} {named}"


def skipped_note(numbers: Sequence[int]) -> list[str]:
    return [f"Passed over text that holds no values on {name_lines(numbers)}."] if numbers else []
