"""Telling the title, the header and the data of a life-test file apart."""

import re
from collections.abc import Sequence

from xlsym._support.text import shorten
from xlsym.files.document import Row, check_cell_count
from xlsym.files.headings import (
    is_dash,
    is_lost_value,
    is_measurement,
    is_summary,
    is_time_name,
    is_unit,
    sounds_like_title,
    words,
)
from xlsym.files.numerals import is_time
from xlsym.samples.columns import Column, entry_at, how_to_write
from xlsym.samples.roles import LOWER_ENDS, CellKind, Role, role_of, says_failed
from xlsym.samples.transposed import LONGEST_PREAMBLE, as_list, opens_with_word, transposed_columns

_MOST_COLUMNS = 1000
_FOOTNOTE = re.compile(r"(?:source|notes?)\s*:|(?:exported|generated|printed|created|end of)\b", re.I)


def find_columns(rows: Sequence[Row], *, may_be_list: bool) -> tuple[list[Column], list[str]]:
    """The columns of a table, and notes on the lines around it.

    With `may_be_list`, values that run along the lines become one column.
    """
    check_cell_count(len(rows) * max((len(row.cells) for row in rows), default=0))
    after_prose = _after_prose(rows)
    start = after_prose or _first_data_row(rows)
    above, body = list(rows[:start]), list(rows[start:])
    header = _header(above[-1:] if after_prose else above, body)
    if after_prose and header and len(header.cells) < len(body[0].cells):
        header = None  # the last line of names that run over several
    footnotes: list[Row] = []
    while _FOOTNOTE.match(body[-1].filled[0]) and not _FOOTNOTE.match(body[0].filled[0]):
        footnotes.insert(0, body.pop())
    _refuse_summaries(body)
    if header and _is_cut_title(header):
        header = None
    columns = transposed_columns(header, body) or (as_list(header, body) if may_be_list else None)
    if not columns:
        if header and _is_title(header, body):
            header = None
        columns = _columns_down(header, body)
    skipped = [row for row in above if row is not header] + footnotes
    _refuse_doubtful_rows(skipped, header, body)
    return columns, [f"Line {row.line} is not data: {_quoted(row)}." for row in skipped]


def _quoted(row: Row) -> str:
    return repr(shorten(" ".join(row.filled), 60))


def _names_times(row: Row) -> bool:
    return not row.has_time and any(map(is_time_name, row.cells))


def _is_heading(text: str) -> bool:
    """Whether `text` can only be a heading. A word such as `failed` could also be a cell of the data."""
    return role_of(text) not in (Role.UNKNOWN, Role.STATUS, Role.LEFT_CENSORED)


def _first_data_row(rows: Sequence[Row]) -> int:
    """The index of the first row of data, below any title, settings and header."""
    start = next((i for i, row in enumerate(rows) if row.has_time), None)
    if start is None:
        last = [f"; line {x.line} is {_quoted(x)}{max(map(how_to_write, x.cells))}" for x in rows[-1:]]
        raise ValueError("".join(["no cell holds a number alone", *last]))
    if start > LONGEST_PREAMBLE:
        raise ValueError(
            f"no numbers were found before line {rows[start].line}; delete the text above the header"
        )
    # Lines such as "Voltage, 200" hold numbers, but precede the header.
    for i in range(start, min(len(rows) - 1, LONGEST_PREAMBLE)):
        row, following = rows[i], rows[i + 1]
        if row.has_time and not opens_with_word(row):
            break
        if i < start or any(_names_times(r) and len(r.filled) >= len(row.filled) for r in rows[:start]):
            continue
        if not row.has_time:
            widest = all(len(r.filled) < len(row.filled) for r in rows[:start])
            if following.has_time and (_names_times(row) or (widest and not opens_with_word(following))):
                return i + 1
        elif i == start and _is_title_with_number(row, rows[i + 1 :]):
            start = next((j for j in range(i + 1, len(rows)) if rows[j].has_time), start)
    return start


def _after_prose(rows: Sequence[Row]) -> int | None:
    """Where a block of bare numbers begins below a description whose sentences hold numbers too."""
    start = next((i for i, row in enumerate(rows[:LONGEST_PREAMBLE]) if all(map(is_time, row.filled))), 0)
    numbered = [row for row in rows[:start] if row.has_time]
    sentences = [row for row in numbered if len(words(" ".join(row.cells))) > 3]
    if len(sentences) < 3 or rows[start - 1].has_time or len(rows) - start <= len(numbered):
        return None
    if not all(opens_with_word(row) or row.cell(1) == "=" for row in numbered):
        return None
    return start if all(is_time(cell) for row in rows[start:] for cell in row.filled) else None


def _is_title_with_number(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row such as `Life test, rig, 4` is a title, going by the rows `below` it."""
    cells = row.filled
    if sum(not is_time(cell) for cell in cells) < 2 or all(map(is_time, cells[-2:])):
        return False
    if sounds_like_title(" ".join(cells)) and (len(row.cells) > len(below[0].cells) or len(below) == 1):
        return not sounds_like_title(" ".join(below[0].filled))
    return all(len(other.filled) != len(cells) and all(map(is_time, other.filled)) for other in below)


def _header(above: list[Row], body: list[Row]) -> Row | None:
    """The row that names the columns. Rows below it that lack their numbers move from `above` to `body`."""
    while above and not above[-1].has_time:
        last = above[-1]
        named = [row for row in above[:-1] if _names_times(row) and len(row.filled) >= len(last.filled)]
        if len(above) > 1 and _holds_units(last, above[-2], body[0]):
            return above[-2]
        is_outranked = named and not any(map(is_time_name, _over_numbers(last, body[0])))
        if not (_looks_like_data(last, body) or is_outranked):
            return last
        body.insert(0, above.pop())
    return None


def _over_numbers(row: Row, data: Row) -> list[str]:
    """The cells of `row` in the places where `data` has numbers."""
    return [row.cell(i) for i, cell in enumerate(data.cells) if is_time(cell)]


def _holds_units(row: Row, header: Row, first: Row) -> bool:
    """Whether `row`, between the header and the `first` row of data, gives the units of the columns.

    A dash in a lone column, or a letter beside a missing time, is more likely a lost value.
    """
    if header.has_time or len(header.filled) < len(row.filled):
        return False
    if all(map(is_dash, row.filled)):
        are_bounds = any(role_of(name, CellKind.NUMBERS) in LOWER_ENDS for name in header.cells)
        return len(header.filled) > 1 and (_names_times(header) or are_bounds)
    if not any(map(is_unit, _over_numbers(row, first))):
        return False
    if not _names_times(header):
        return any(map(is_dash, row.cells)) and not sounds_like_title(" ".join(header.cells))
    under_times = [cell for cell, name in zip(row.cells, header.cells, strict=False) if is_time_name(name)]
    return all(not cell or is_unit(cell) or is_dash(cell) for cell in under_times)


def _looks_like_data(row: Row, body: list[Row]) -> bool:
    """Whether a row without numbers is a row of data that has lost them, rather than a header."""
    over_numbers = _over_numbers(row, body[0])
    if any(is_time_name(cell) for cell in over_numbers):
        return False
    if any(over_numbers) and all(map(is_lost_value, over_numbers)):
        return True
    if any(_is_heading(cell) and not is_lost_value(cell) for cell in over_numbers):
        return False
    repeated = (x for other in body[:LONGEST_PREAMBLE] for i, x in enumerate(row.cells) if x == other.cell(i))
    return any(map(is_measurement, over_numbers)) or any(x and not is_dash(x) for x in repeated)


def _refuse_doubtful_rows(skipped: list[Row], header: Row | None, body: list[Row]) -> None:
    """Refuse a skipped line that may be data, and a first row of data that may be a title."""
    doubtful = [row for row in skipped if _may_be_data(row, header, body)]
    if not header and len(body) > 1 and _may_be_title(body[0], body[1:]):
        doubtful.append(body[0])
    if doubtful:
        raise ValueError(
            f"line {doubtful[0].line}: {_quoted(doubtful[0])} may be data or a remark; "
            "write it like the other rows, or delete it"
        )


def _may_be_data(row: Row, header: Row | None, body: list[Row]) -> bool:
    if header and row.line < body[0].line:
        # Settings such as "Volts, 200" stand above a header, and units below it.
        is_plain = any(map(_is_heading, header.cells))
        if is_plain or row.line > header.line or len(row.filled) != len(body[0].filled):
            return False
    cells = _over_numbers(row, body[0])
    if len(body[0].filled) == 1 and is_measurement(" ".join(row.filled)):
        return True
    return bool(cells) and all(is_time(cell) or is_measurement(cell) for cell in cells)


def _may_be_title(row: Row, below: list[Row]) -> bool:
    """Whether a line such as `52100 steel` opens a list of bare numbers."""
    number, *rest = row.filled
    remark = " ".join(rest)
    if not is_time(number) or len(remark) < 3 or is_unit(remark) or says_failed(remark) is not None:
        return False
    return bool(words(remark)) and all(len(other.filled) == 1 and other.has_time for other in below)


def _is_cut_title(header: Row) -> bool:
    """Whether the line above the data is a title that a delimiter has cut into cells."""
    names = header.filled
    if {role_of(name) for name in names} & {Role.STATUS, Role.COUNT}:
        return False
    opening = names[0] if any(" " in name for name in names) else " ".join(names)
    return sounds_like_title(opening) and not _names_times(header)


def _is_title(header: Row, body: list[Row]) -> bool:
    """Whether the line above the data has too few cells, or too many, to name its columns."""
    names, width = header.filled, max(len(row.filled) for row in body)
    if len(names) == 1:
        return width > 1 and len(words(names[0])) > 1 and not is_time_name(names[0])
    known = sum(role_of(name) is not Role.UNKNOWN for name in names)
    return len(header.cells) > max(len(row.cells) for row in body) and 2 * known <= len(names) > 2


def _refuse_summaries(body: list[Row]) -> None:
    for row in body:
        label = row.filled[0]
        if not is_time(label) and is_summary(label) and not is_measurement(label):
            raise ValueError(f"line {row.line}: {_quoted(row)} is a summary, not a unit; delete that row")


def _columns_down(header: Row | None, body: list[Row]) -> list[Column]:
    """The columns of a table that has a row for each unit, without those that are wholly empty."""
    names = list(header.cells) if header else []
    width = max(len(names), *(len(row.cells) for row in body))
    if width > _MOST_COLUMNS:
        raise ValueError(f"the table has over the limit of {_MOST_COLUMNS:,} columns")
    if len(names) == width - 1 and all(row.cells[0] == str(i) for i, row in enumerate(body, 1)):
        names.insert(0, "")  # R's write.table has no name over its row numbers
    for row in body:
        if header and any(map(is_time, row.cells[len(names) :])):
            raise ValueError(
                f"line {row.line} has more cells than the header on line {header.line}; name every "
                "column, and put quotes around a number that holds a comma or a space"
            )
    names += [""] * (width - len(names))
    columns = [Column(i + 1, name, tuple(entry_at(row, i) for row in body)) for i, name in enumerate(names)]
    _refuse_short_rows(body, columns)
    return [column for column in columns if column.header or any(column.keys)]


def _refuse_short_rows(body: list[Row], columns: list[Column]) -> None:
    """Refuse a row without its last number: it may have lost an earlier one, which moves the rest left."""
    needed = max((column.position for column in columns if column.is_numeric), default=0)
    for row in body:
        if len(row.cells) < needed and row.has_time:
            raise ValueError(
                f"line {row.line} has {len(row.cells)} of the table's {needed} cells: {_quoted(row)}"
            )
