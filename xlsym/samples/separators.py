"""Mending rows whose cells were not all separated in the same way."""

import re
from collections.abc import Sequence

from xlsym.files.document import Row
from xlsym.files.headings import is_one_name, is_time_name, sounds_like_title
from xlsym.files.numerals import is_time
from xlsym.samples.roles import DESCRIPTIVE, LOWER_ENDS, CellKind, Role, role_of

_SPACE = r"\s+(?![\s(\[])"  # but not that before a unit in brackets
_GAPS = (";", r"\t+", ",", r"\|", r"\s{2,}", _SPACE)


def aligned(rows: Sequence[Row]) -> Sequence[Row]:
    """The rows of a text file, with the header and the data split alike."""
    start = next((i for i, row in enumerate(rows) if any(map(_opens_with_time, row.cells))), 0)
    if not start:
        return rows
    header, body = rows[start - 1], rows[start:]
    width = max(len(row.cells) for row in body)
    if len(header.cells) < width:
        header = _split_header(header, width)
    elif width == 1:
        header, body = _split_rows(header, body)
    # A line of separators or quotes alone is empty once it is split.
    return [row for row in (*rows[: start - 1], *_without_padding([header, *body])) if any(row.cells)]


def _opens_with_time(cell: str) -> bool:
    return is_time(cell) or bool(re.fullmatch(r"[0-9.]+[,;\s]+\S{1,12}(?:[,;\s]+\S{1,12}){0,5}", cell))


def _row(line: int, cells: Sequence[str]) -> Row:
    return Row(line, tuple(cell.strip().strip('"') for cell in cells))


def _is_known(name: str) -> bool:
    """Whether a heading says more than a word of a title could."""
    return role_of(name, CellKind.COUNTS) not in (*DESCRIPTIVE, Role.UNKNOWN)


def _names_columns(names: Sequence[str]) -> bool:
    timed = any(is_time_name(name) or role_of(name, CellKind.NUMBERS) in LOWER_ENDS for name in names)
    return timed and not sounds_like_title(" ".join(names))


def _split_header(header: Row, width: int) -> Row:
    """The header cut into `width` names by another separator than that of the data, if one does so."""
    text = " ".join(header.cells)
    for gap in _GAPS:
        names = re.split(gap, text[:1000])
        if len(names) == width and _names_columns(names):
            # Spaces alone also part the words of a title.
            is_phrase = not any(map(_is_known, names)) or {"of", "the", "for", "to", "in"} & set(names)
            if not ((gap == _SPACE and is_phrase) or (gap in (_SPACE, ",") and is_one_name(text))):
                return _row(header.line, names)
    return header


def _split_rows(header: Row, body: Sequence[Row]) -> tuple[Row, Sequence[Row]]:
    """The header and rows of one cell each, cut into the columns that the header names.

    Under `time;status`, a line such as `31,1` is two values, since not every status can be missing.
    """
    for gap in ";", r"\s+", ",":
        width = len(re.split(gap, body[0].cells[0]))
        if width < 2:
            continue
        named = header if len(header.cells) == width else _split_header(header, width)
        if len(named.cells) == width and _names_columns(named.cells) and any(map(_is_known, named.cells[1:])):
            split = [_row(row.line, re.split(gap, row.cells[0])) for row in body]
            if all(len(row.cells) == width for row in split):
                return named, split
    return header, body


def _without_padding(rows: list[Row]) -> list[Row]:
    """The rows without their empty cells, if those come from runs of tabs that only line up the columns."""
    header, *body = rows
    if len({len(row.cells) for row in rows}) == 1 or len({len(row.filled) for row in rows}) > 1:
        return rows
    has_unnamed_column = any(all(x.cell(i) for x in body) for i, name in enumerate(header.cells) if not name)
    is_aligned = all(bool(cell) == bool(header.cell(i)) for row in body for i, cell in enumerate(row.cells))
    return rows if has_unnamed_column or is_aligned else [_row(row.line, row.filled) for row in rows]
