"""Writing cells in each format."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from xlsym._support.display import csv_text
from xlsym.tables.cell import Cell
from xlsym.tables.export.latex import latex_text
from xlsym.tables.export.long import json_text, long_form
from xlsym.tables.export.plain import markdown_text, terminal_text
from xlsym.tables.export.xlsx import workbook_bytes

_RENDERERS: dict[str, Callable[[Sequence[Cell], str], str]] = {
    "text": terminal_text,
    "csv": lambda cells, _: csv_text(*long_form(cells)),
    "json": json_text,
    "markdown": markdown_text,
    "latex": latex_text,
}
FORMATS = (*_RENDERERS, "xlsx")
SUFFIXES = {
    ".txt": "text",
    ".csv": "csv",
    ".json": "json",
    ".md": "markdown",
    ".tex": "latex",
    ".xlsx": "xlsx",
}


def format_of(path: str | os.PathLike[str]) -> str:
    """The format that a file's suffix stands for."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(
            f"cannot tell the format of {os.fspath(path)}; end its name in {', '.join(SUFFIXES)}, "
            "or give the format"
        )
    return SUFFIXES[suffix]


def render(cells: Sequence[Cell], precision: str, format: str) -> str:
    """The cells in one of the text formats."""
    if format == "xlsx":
        raise ValueError("format 'xlsx' is not text; save the table to a file instead")
    if format not in _RENDERERS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    return _RENDERERS[format](cells, precision)


def file_content(cells: Sequence[Cell], precision: str, format: str) -> str | bytes:
    """The cells in any format."""
    return workbook_bytes(cells, precision) if format == "xlsx" else render(cells, precision, format)
