"""A pandas DataFrame as the rows of a file. pandas is never imported here."""

import sys
from collections.abc import Sequence
from numbers import Integral, Number
from typing import TYPE_CHECKING, TypeGuard

from xlsym._support.arguments import with_own_digits
from xlsym.files.document import Row, check_cell_count
from xlsym.files.numerals import is_numeral

if TYPE_CHECKING:
    from pandas import DataFrame, Series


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
    columns = (_values(series) for _, series in frame.items())
    rows = [_row(line, values) for line, values in enumerate(zip(*columns, strict=True), 2)]
    empty = sum(not row.filled for row in rows)
    text = f"Rows with no value are left out ({empty} of {len(rows)}); if they are units, the fit lacks them."
    return [row for row in (Row(1, header), *rows) if row.filled], [text] if empty else []


def _heading(label: object) -> str:
    if isinstance(label, Integral):
        return ""  # what pandas calls a column that has no name
    text = " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label).strip()
    if is_numeral(text):
        raise ValueError(
            f"the column name {text!r} may be a value; name the column, or read its file with header=None"
        )
    return text


def _values(column: "Series") -> list[object]:
    """The values with the digits of their own precision, and empty text for those that are missing."""
    return ["" if gap else value for value, gap in zip(with_own_digits(column), column.isna(), strict=True)]


def _row(line: int, values: Sequence[object]) -> Row:
    numeric = frozenset(i for i, x in enumerate(values) if isinstance(x, Number) and not isinstance(x, bool))
    return Row(line, tuple(str(value).strip() for value in values), numeric=numeric)
