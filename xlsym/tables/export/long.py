"""The long form, one cell a row, and its two text formats: CSV and JSON."""

import json
from collections.abc import Sequence

from xlsym._support.display import csv_text
from xlsym.tables.cell import DEFAULT_DIST, KEYS, OPTIONAL_KEYS, Cell, key_columns, keys_of

FORMAT_VERSION = 3


def long_form(cells: Sequence[Cell]) -> tuple[list[str], list[list[str | int | None]]]:
    """The header and rows that CSV, xlsx and pandas share."""
    names = ["quantity", *key_columns(cells)]
    if any(cell.dist not in (None, DEFAULT_DIST) for cell in cells):
        names.append("dist")
    records = ({"quantity": cell.quantity, **keys_of(cell), "dist": cell.dist} for cell in cells)
    rows = [[*map(record.get, names), cell.text] for record, cell in zip(records, cells, strict=True)]
    return [*names, "value"], rows


def long_csv_text(cells: Sequence[Cell]) -> str:
    return csv_text(*long_form(cells))


def json_text(cells: Sequence[Cell], precision: str) -> str:
    """One object, with a line to each cell so that two exports compare well."""
    lines = ",\n".join(f"    {json.dumps(_record(cell))}" for cell in cells)
    return (
        f'{{\n  "format_version": {_version(cells)},\n  "precision": {json.dumps(precision)},\n'
        f'  "cells": [\n{lines}\n  ]\n}}\n'
    )


def _version(cells: Sequence[Cell]) -> int:
    """The oldest that holds them. An older reader would pass over a scheme, say, and misjudge the cells."""
    if any(cell.others for cell in cells):
        return FORMAT_VERSION
    return 2 if any(getattr(cell, key) for cell in cells for key in OPTIONAL_KEYS) else 1


def _record(cell: Cell) -> dict[str, object]:
    fields = {"quantity": cell.quantity, "psi": cell.psi, "parameters": dict(cell.others) or None}
    fields |= {name: getattr(cell, name) for name in (*KEYS, "dist")}
    return {name: field for name, field in fields.items() if field is not None} | {"value": cell.text}
