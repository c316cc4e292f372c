"""A table's repr in a terminal and a notebook: whole when small, else its start."""

from collections.abc import Sequence
from dataclasses import replace

from xlsym._support.display import html_table
from xlsym._support.text import shorten
from xlsym.tables.cell import Cell
from xlsym.tables.export.plain import NO_CELLS, terminal_table
from xlsym.tables.export.wide import WideTable, wide_tables

_MOST_TABLES = 12
_MOST_ROWS = 60
_MOST_COLUMNS = 12
_LONGEST_VALUE = 100
_CUT = "Cut short: the table has {:,} cells. Print or save it to get them all, with every digit."


def text_preview(cells: Sequence[Cell], precision: str) -> str:
    shown, remarks = _cut(cells, precision)
    return "\n\n".join([*map(terminal_table, shown), *remarks])


def html_preview(cells: Sequence[Cell], precision: str) -> str:
    shown, remarks = _cut(cells, precision)
    tables = (html_table(table.header, table.rows, table.title) for table in shown)
    return "\n".join([*tables, *(f"<p>{remark}</p>" for remark in remarks)])


def _cut(cells: Sequence[Cell], precision: str) -> tuple[list[WideTable], list[str]]:
    """The top left corners of the first tables, and a remark if anything is left out."""
    if not cells:
        return [], [NO_CELLS]
    whole = wide_tables(cells, precision)
    shown = [_corner(table) for table in whole[:_MOST_TABLES]]
    return shown, [] if shown == whole else [_CUT.format(len(cells))]


def _corner(table: WideTable) -> WideTable:
    columns = {
        pairs: [_abridge(text) for text in column[:_MOST_ROWS]]
        for pairs, column in list(table.columns.items())[:_MOST_COLUMNS]
    }
    return replace(table, stubs=table.stubs[:_MOST_ROWS], columns=columns)


def _abridge(text: str) -> str:
    """The start of a long value, and of its denominator, without which it would pass for a whole number."""
    if len(text) <= _LONGEST_VALUE:
        return text
    return "/".join(shorten(part) for part in text.split("/", 1))
