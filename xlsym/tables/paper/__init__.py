"""The paper's tables and its bearings example, as package data. CREDIT.txt names their source."""

import io
from importlib import resources

from xlsym.tables.model import Table
from xlsym.tables.reading import read_table

TABLE_NUMBERS = range(1, 15)


def open_bearings() -> io.StringIO:
    """The bearings as a CSV file."""
    return io.StringIO((resources.files(__name__) / "bearings.csv").read_text())


def bearings() -> tuple[float, ...]:
    """The fatigue lives, in hours, of the ten bearings in the paper's Section 9.

    >>> bearings()[:3]
    (152.7, 172.0, 172.5)
    """
    _header, *lives = open_bearings().read().split()
    return tuple(map(float, lives))


def paper_table(number: int) -> Table:
    with (resources.files(__name__) / f"table{number:02}.csv").open("rb") as file:
        return read_table(file)
