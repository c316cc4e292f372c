"""A pandas DataFrame as the rows of a file. pandas is never imported here."""

import sys
from numbers import Integral, Number
from typing import TYPE_CHECKING, TypeGuard

from xlsym._support.arguments import with_own_digits
from xlsym.files.document import Row, check_cell_count
from xlsym.files.numerals import is_numeral

if TYPE_CHECKING:
    from pandas import DataFrame


def is_frame(source: object) -> "TypeGuard[DataFrame]":
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame)


def frame_rows(frame: "DataFrame") -> tuple[list[Row], list[str]]:
    """The rows that are not empty, numbered as the lines of a CSV file with a header; and warnings."""
    check_cell_count(frame.size)
    if frame.empty:
        raise ValueError("it is empty")
    if named := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(named)
    header = tuple(map(_heading, frame.columns))
    columns = []
    for position in range(len(header)):
        series = frame.iloc[:, position]
        values = list(with_own_digits(series))
        columns.append(
            [
                ("", False) if gap else _cell(value)
                for value, gap in zip(values, series.isna().tolist(), strict=True)
            ]
        )
    rows = [Row(1, header)] if any(header) else []
    empty = 0
    for line, found in enumerate(zip(*columns, strict=True), 2):
        cells = tuple(text for text, _ in found)
        if any(cells):
            rows.append(Row(line, cells, numeric=frozenset(i for i, cell in enumerate(found) if cell[1])))
        else:
            empty += 1
    return rows, [
        f"Rows with no value are left out ({empty} of {len(frame)}); if they are units, the fit lacks them."
    ] * bool(empty)


def _heading(label: object) -> str:
    if isinstance(label, Integral):
        return ""  # what pandas calls a column that has no name
    text = " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label).strip()
    if is_numeral(text):
        raise ValueError(
            f"the column name {text!r} may be a value; name the column, or read its file with header=None"
        )
    return text


def _cell(value: object) -> tuple[str, bool]:
    """The text, and whether it was stored as a number."""
    return str(value).strip(), isinstance(value, float | int | Number) and not isinstance(value, bool)
