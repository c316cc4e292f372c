"""A table's repr in a terminal and a notebook: whole when small, else its start."""

from collections.abc import Sequence
from dataclasses import replace

from xlsym._support.display import html_table
from xlsym._support.text import shorten
from xlsym.tables.cell import Cell
from xlsym.tables.export.grid import Grid, grids
from xlsym.tables.export.plain import NO_CELLS, terminal_grid

_MOST_GRIDS = 12
_MOST_ROWS = 60
_MOST_COLUMNS = 12
_LONGEST_VALUE = 100
_CUT = "Cut short: the table has {:,} cells. Print or save it to get them all, with every digit."


def text_preview(cells: Sequence[Cell], precision: str) -> str:
    shown, remarks = _cut(cells, precision)
    return "\n\n".join([*map(terminal_grid, shown), *remarks])


def html_preview(cells: Sequence[Cell], precision: str) -> str:
    shown, remarks = _cut(cells, precision)
    tables = (html_table(grid.header, grid.rows, grid.title) for grid in shown)
    return "\n".join([*tables, *(f"<p>{remark}</p>" for remark in remarks)])


def _cut(cells: Sequence[Cell], precision: str) -> tuple[list[Grid], list[str]]:
    if not cells:
        return [], [NO_CELLS]
    whole = grids(cells, precision)
    shown = [_corner(grid) for grid in whole[:_MOST_GRIDS]]
    return shown, [] if shown == whole else [_CUT.format(len(cells))]


def _corner(grid: Grid) -> Grid:
    columns = {
        pairs: [_abridge(text) for text in column[:_MOST_ROWS]]
        for pairs, column in list(grid.columns.items())[:_MOST_COLUMNS]
    }
    return replace(grid, stubs=grid.stubs[:_MOST_ROWS], columns=columns)


def _abridge(text: str) -> str:
    """Keep the start of a long rational's denominator too, or it would pass for a whole number."""
    if len(text) <= _LONGEST_VALUE:
        return text
    return "/".join(shorten(part) for part in text.split("/", 1))
