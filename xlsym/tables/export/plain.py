"""Tables for a terminal and for Markdown."""

import re
from collections.abc import Sequence

from xlsym._support.display import aligned, one_line
from xlsym.tables.cell import Cell
from xlsym.tables.export.wide import WideTable, wide_tables

NO_CELLS = "(no cells)"
_TERMINAL_WIDTH = 110
_GAP = 2
_MARKDOWN_SPECIAL = re.compile(r"[\\`*_|<>\[\]&$~#!]")
_WIDEST_MARKDOWN_PADDING = 40  # one huge entry must not swell every other row


def terminal_text(cells: Sequence[Cell], precision: str) -> str:
    return ("\n\n".join(map(terminal_table, wide_tables(cells, precision))) or NO_CELLS) + "\n"


def terminal_table(table: WideTable) -> str:
    """A title, then as many panels as keep the lines within a terminal."""
    widths = [max(map(len, column)) + _GAP for column in zip(table.header, *table.rows, strict=True)]
    keys = len(table.key_names)
    panels = table.panels(widths[keys:], _TERMINAL_WIDTH - sum(widths[:keys]))
    return "\n\n".join([table.title, *(aligned(panel.header, panel.rows) for panel in panels)])


def markdown_text(cells: Sequence[Cell], precision: str) -> str:
    return ("\n\n".join(map(_markdown_table, wide_tables(cells, precision))) or NO_CELLS) + "\n"


def _markdown_table(table: WideTable) -> str:
    header, *rows = ([_escape(entry) for entry in row] for row in (table.header, *table.rows))
    longest = (max(map(len, column)) for column in zip(header, *rows, strict=True))
    widths = [min(max(length, 3), _WIDEST_MARKDOWN_PADDING) for length in longest]
    rule = ["-" * (width - 1) + ":" for width in widths]
    lines = ("| " + " | ".join(map(str.rjust, row, widths)) + " |" for row in (header, rule, *rows))
    return "\n".join([f"**{_escape(table.subject)}** {_escape(table.tag)}", "", *lines])


def _escape(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", one_line(text))
