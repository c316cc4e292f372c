"""The long form, one cell a row, and its two text formats: CSV and JSON."""

import json
from collections.abc import Sequence

from xlsym._support.display import csv_text
from xlsym.tables.cell import DEFAULT_DIST, KEYS, OPTIONAL_KEYS, Cell

FORMAT_VERSION = 2


def long_form(cells: Sequence[Cell]) -> tuple[list[str], list[list[str | int | None]]]:
    """The header and rows that CSV, xlsx and pandas share."""
    names = ["quantity", *(key for key in KEYS if any(getattr(cell, key) is not None for cell in cells))]
    if any(cell.dist not in (None, DEFAULT_DIST) for cell in cells):
        names.append("dist")
    return [*names, "value"], [[*(getattr(cell, name) for name in names), cell.text] for cell in cells]


def long_csv_text(cells: Sequence[Cell]) -> str:
    return csv_text(*long_form(cells))


def json_text(cells: Sequence[Cell], precision: str) -> str:
    """One object, with a line to each cell so that two exports compare well."""
    # A reader of version 1 would pass over an optional key such as a scheme, and misjudge the cells.
    version = FORMAT_VERSION if any(getattr(cell, key) for cell in cells for key in OPTIONAL_KEYS) else 1
    lines = ",\n".join(f"    {json.dumps(_record(cell))}" for cell in cells)
    return (
        f'{{\n  "format_version": {version},\n  "precision": {json.dumps(precision)},\n'
        f'  "cells": [\n{lines}\n  ]\n}}\n'
    )


def _record(cell: Cell) -> dict[str, str | int]:
    fields = {name: getattr(cell, name) for name in ("quantity", *KEYS, "dist")}
    return {name: field for name, field in fields.items() if field is not None} | {"value": cell.text}
