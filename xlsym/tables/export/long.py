"""The long form, one cell a row: as rows for CSV and xlsx, as JSON, and as a pandas data frame."""

import json
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from xlsym._support.text import parse_fraction
from xlsym.tables.cell import DEFAULT_DIST, KEYS, OPTIONAL_KEYS, Cell, key_columns, keys_of

if TYPE_CHECKING:
    import pandas

FORMAT_VERSION = 3


def long_form(cells: Sequence[Cell]) -> tuple[list[str], list[list[str | int | None]]]:
    """The header and rows that CSV, xlsx and pandas share."""
    names = ["quantity", *key_columns(cells)]
    if any(cell.dist not in (None, DEFAULT_DIST) for cell in cells):
        names.append("dist")
    records = ({"quantity": cell.quantity, **keys_of(cell), "dist": cell.dist} for cell in cells)
    rows = [[*map(record.get, names), cell.text] for record, cell in zip(records, cells, strict=True)]
    return [*names, "value"], rows


def json_text(cells: Sequence[Cell], precision: str) -> str:
    """One JSON object, with a line for each cell so that a diff of two exports is short."""
    lines = ",\n".join(f"    {json.dumps(_record(cell))}" for cell in cells)
    return (
        f'{{\n  "format_version": {_version(cells)},\n  "precision": {json.dumps(precision)},\n'
        f'  "cells": [\n{lines}\n  ]\n}}\n'
    )


def _version(cells: Sequence[Cell]) -> int:
    """The oldest format version that holds the cells. An older reader would overlook a scheme, say."""
    if any(cell.others for cell in cells):
        return FORMAT_VERSION
    return 2 if any(getattr(cell, key) for cell in cells for key in OPTIONAL_KEYS) else 1


def _record(cell: Cell) -> dict[str, object]:
    fields = {"quantity": cell.quantity, "psi": cell.psi, "parameters": dict(cell.others) or None}
    fields |= {name: getattr(cell, name) for name in (*KEYS, "dist")}
    return {name: field for name, field in fields.items() if field is not None} | {"value": cell.text}


def keyed_frame(header: Sequence[str], rows: Sequence[Sequence[object]]) -> "pandas.DataFrame":
    """A data frame whose whole-number keys stay whole even where some rows lack them."""
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_pandas needs pandas; install it with `pip install pandas`") from error
    counts = {
        name: "Int64"
        for place, name in enumerate(header)
        if name in KEYS and not any(isinstance(row[place], str) for row in rows)
    }
    return pandas.DataFrame(rows, columns=list(header)).astype(counts)


def data_frame(cells: Sequence[Cell]) -> "pandas.DataFrame":
    frame = keyed_frame(*long_form(cells))
    frame["float"] = [_nearest_float(cell.text) for cell in cells]
    return frame


def _nearest_float(text: str) -> float:
    """The float nearest to a decimal or a fraction. An expression gives NaN, pandas' missing value."""
    try:
        return float(parse_fraction(text))
    except OverflowError:
        return -math.inf if text.startswith("-") else math.inf
    except ValueError:
        return math.nan
