"""What a file holds once it is opened, before any meaning is given to it."""

from dataclasses import dataclass
from typing import NamedTuple

from xlsym.files.numerals import is_time
from xlsym.files.pdf import Word

# A file is held whole, and then as cells, so these two bound the memory that reading takes.
LARGEST_FILE = 64 * 2**20
_MOST_CELLS = 5_000_000


@dataclass(frozen=True)
class Row:
    """The trimmed cells of one line of text, or of one row of a sheet."""

    line: int
    cells: tuple[str, ...]
    shown: tuple[str, ...] = ()
    """For a sheet, the cells again, with the decimals that their number format displays."""
    numeric: frozenset[int] = frozenset()
    """Where a sheet stored numbers. These have a decimal point whatever the language of the file."""
    merged: tuple[tuple[int, str], ...] = ()
    """Where a cell repeats the value of a merge, each with the name of that range."""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def has_time(self) -> bool:
        return any(map(is_time, self.cells))

    def cell(self, index: int) -> str:
        """The text at this position, which is empty past the end of the row."""
        return self.cells[index] if index < len(self.cells) else ""


class Merge(NamedTuple):
    """A range of merged cells, by lines from 1 and positions from 0, with both ends included."""

    name: str
    top: int
    bottom: int
    left: int
    right: int


@dataclass(frozen=True)
class Document:
    """An opened file: the `text` of a plain one, the `rows` of a workbook, or the `words` of a PDF."""

    name: str
    text: str | None = None  # decoded, and with a line feed for every kind of line end
    rows: tuple[Row, ...] = ()  # of one sheet; of merged cells, only the first has the value
    merges: tuple[Merge, ...] = ()
    words: tuple[Word, ...] = ()
    notes: tuple[str, ...] = ()


class FileRefusal(ValueError):
    """An error of our own, as opposed to the many kinds that a damaged workbook raises in openpyxl."""


def check_cell_count(count: int) -> None:
    if count > _MOST_CELLS:
        raise FileRefusal(f"the table spans over the limit of {_MOST_CELLS:,} cells")


def check_size(size: int, verb: str = "is") -> None:
    if size > LARGEST_FILE:
        raise FileRefusal(f"the file {verb} over the limit of {LARGEST_FILE // 2**20} MiB")
