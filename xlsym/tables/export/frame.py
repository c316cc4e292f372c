"""The long form as a pandas data frame."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from xlsym._support.text import parse_fraction
from xlsym.tables.cell import KEYS, Cell
from xlsym.tables.export.long import long_form

if TYPE_CHECKING:
    import pandas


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
