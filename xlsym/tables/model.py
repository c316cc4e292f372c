"""A table of cells, and the ways to show and save it."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from xlsym.files.writing import write_file
from xlsym.tables import export
from xlsym.tables.cell import Cell
from xlsym.tables.export.long import data_frame
from xlsym.tables.export.preview import html_preview, text_preview

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, repr=False)
class Table:
    """Values as text, each with the keys that locate it. Iterating gives the cells.

    `precision` is "exact", "30 digits" or "5 decimals", or empty when unknown. `computed` is True for a
    table that xlsym wrote and False for someone's printed one. `notes` say how a file's layout was read.
    `str` shows every digit; `repr` and a notebook cut a huge table short.

    >>> halves = (Cell("mean", "41/64", psi="1", n=2, r=1), Cell("mean", "119/64", psi="1", n=2, r=2))
    >>> print(Table(halves, "exact").render("csv"))
    quantity,psi,n,r,value
    mean,1,2,1,41/64
    mean,1,2,2,119/64
    """

    cells: tuple[Cell, ...]
    precision: str = ""
    computed: bool = False
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.cells)

    def __iter__(self) -> Iterator[Cell]:
        return iter(self.cells)

    def render(self, format: str = "text") -> str:
        """The table as "text", "csv", "json", "markdown" or "latex", ending in a newline."""
        return export.render(self.cells, self.precision, format)

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write a file whole or not at all, in a format of `render` or "xlsx"; by default the suffix's."""
        chosen = export.format_of(path) if format is None else format
        write_file(path, export.file_content(self.cells, self.precision, chosen))

    def to_pandas(self) -> "pandas.DataFrame":
        """A data frame with one cell a row. `value` is its text with every digit, and `float` a double."""
        return data_frame(self.cells)

    def __str__(self) -> str:
        return self.render().rstrip("\n")

    def __repr__(self) -> str:
        return text_preview(self.cells, self.precision)

    def _repr_html_(self) -> str:
        return html_preview(self.cells, self.precision)
