"""Telling the title, the header and the data of a life-test file apart."""

import re
from collections.abc import Sequence
from itertools import pairwise

from xlsym._support.text import shorten
from xlsym.files.document import Row, check_cell_count
from xlsym.files.headings import (
    is_dash,
    is_measurement,
    is_one_name,
    is_time_name,
    is_unit,
    sounds_like_title,
    words,
)
from xlsym.files.numerals import is_time, plain_number, without_mark
from xlsym.samples.columns import Column, Entry, entry_at
from xlsym.samples.vocabulary import Role, is_lost_value, is_summary, role_of, says_failed

_LONGEST_PREAMBLE = 50
_MOST_COLUMNS = 1000
_FOOTNOTE = re.compile(r"(?:source|notes?)\s*:|(?:exported|generated|printed|created|end of)\b", re.I)


def find_columns(rows: Sequence[Row], *, may_be_list: bool) -> tuple[list[Column], list[str]]:
    """The columns of a table, and notes on the lines around it.

    With `may_be_list`, values that run along the lines become one column.
    """
    check_cell_count(len(rows) * max((len(row.cells) for row in rows), default=0))
    start = _first_data_row(rows)
    above, body = list(rows[:start]), list(rows[start:])
    header = _header(above, body)
    skipped = [row for row in above if row is not header]
    while _FOOTNOTE.match(_filled(body[-1])[0]) and not _FOOTNOTE.match(_filled(body[0])[0]):
        skipped.append(body.pop())
    _refuse_summaries(body)
    if header and _is_cut_title(header):
        skipped.append(header)
        header = None
    columns = _sideways(header, body) or (_as_list(header, body) if may_be_list else None)
    if not columns:
        if header and _is_title(header, body):
            skipped.append(header)
            header = None
        columns = _upright(header, body)
    skipped.sort(key=lambda row: row.line)
    _refuse_doubtful_rows(skipped, header, body)
    return columns, [f"Line {row.line} is not data: {_quoted(row)}." for row in skipped]


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _quoted(row: Row) -> str:
    return repr(shorten(" ".join(_filled(row)), 60))


def _has_time(row: Row) -> bool:
    return any(map(is_time, row.cells))


def _opens_with_word(row: Row) -> bool:
    first = _filled(row)[0]
    return not is_time(first) and (not is_lost_value(first) or bool(re.match("[^0-9:=]+[:=]", first)))


def _names_times(row: Row) -> bool:
    return not _has_time(row) and any(map(is_time_name, row.cells))


def _first_data_row(rows: Sequence[Row]) -> int:
    start = next((i for i, row in enumerate(rows) if _has_time(row)), None)
    if start is None:
        ending = f"; line {rows[-1].line} is {_quoted(rows[-1])}" if rows else ""
        raise ValueError(f"no cell holds a number alone{ending}")
    if start > _LONGEST_PREAMBLE:
        raise ValueError(
            f"no numbers were found before line {rows[start].line}; delete the text above the header"
        )
    # Lines such as "Voltage, 200" hold numbers, but precede the header.
    for i in range(start, min(len(rows) - 1, _LONGEST_PREAMBLE)):
        row, following = rows[i], rows[i + 1]
        if _has_time(row) and not _opens_with_word(row):
            break
        if i < start or any(_names_times(r) and len(_filled(r)) >= len(_filled(row)) for r in rows[:start]):
            continue
        if not _has_time(row):
            widest = all(len(_filled(r)) < len(_filled(row)) for r in rows[:start])
            if _has_time(following) and (_names_times(row) or (widest and not _opens_with_word(following))):
                return i + 1
        elif i == start and _is_title_with_number(row, rows[i + 1 :]):
            start = next((j for j in range(i + 1, len(rows)) if _has_time(rows[j])), start)
    return start


def _is_title_with_number(row: Row, below: Sequence[Row]) -> bool:
    cells = _filled(row)
    if sum(not is_time(cell) for cell in cells) < 2 or all(map(is_time, cells[-2:])):
        return False
    if sounds_like_title(" ".join(cells)) and (len(row.cells) > len(below[0].cells) or len(below) == 1):
        return not sounds_like_title(" ".join(_filled(below[0])))
    return all(len(_filled(other)) != len(cells) and all(map(is_time, _filled(other))) for other in below)


def _header(above: list[Row], body: list[Row]) -> Row | None:
    """The row that names the columns. Rows below it that lack their numbers move from `above` to `body`."""
    while above and not _has_time(above[-1]):
        last = above[-1]
        named = [row for row in above[:-1] if _names_times(row) and len(_filled(row)) >= len(_filled(last))]
        if len(above) > 1 and _holds_units(last, above[-2], body[0]):
            return above[-2]
        if not _looks_like_data(last, body) and (
            not named or any(map(is_time_name, _over_numbers(last, body[0])))
        ):
            return last
        body.insert(0, above.pop())
    return None


def _over_numbers(row: Row, data: Row) -> list[str]:
    """The cells of `row` in the places where `data` has numbers."""
    return ["".join(row.cells[i : i + 1]) for i, cell in enumerate(data.cells) if is_time(cell)]


def _holds_units(row: Row, header: Row, first: Row) -> bool:
    """A dash in a lone column, or a letter beside a missing time, is more likely a lost value."""
    if _has_time(header) or len(_filled(header)) < len(_filled(row)):
        return False
    if all(map(is_dash, _filled(row))):
        return len(_filled(header)) > 1 and _names_times(header)
    if not any(map(is_unit, _over_numbers(row, first))):
        return False
    if not _names_times(header):
        return any(map(is_dash, row.cells)) and not sounds_like_title(" ".join(header.cells))
    under_times = [cell for cell, name in zip(row.cells, header.cells, strict=False) if is_time_name(name)]
    return all(not cell or is_unit(cell) or is_dash(cell) for cell in under_times)


def _looks_like_data(row: Row, body: list[Row]) -> bool:
    over_numbers = _over_numbers(row, body[0])
    if any(is_time_name(cell) for cell in over_numbers):
        return False
    if any(over_numbers) and all(map(is_lost_value, over_numbers)):
        return True
    if any(
        role_of(cell) not in (Role.UNKNOWN, Role.STATUS) for cell in over_numbers if not is_lost_value(cell)
    ):
        return False
    return any(map(is_measurement, over_numbers)) or any(
        cell and cell == below and not is_dash(cell)
        for other in body[:_LONGEST_PREAMBLE]
        for cell, below in zip(row.cells, other.cells, strict=False)
    )


def _refuse_doubtful_rows(skipped: list[Row], header: Row | None, body: list[Row]) -> None:
    """A line is passed over as text, or read as data, only if it cannot well be the other."""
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
        is_plain = any(role_of(name) not in (Role.UNKNOWN, Role.STATUS) for name in header.cells)
        if is_plain or row.line > header.line or len(_filled(row)) != len(_filled(body[0])):
            return False
    cells = _over_numbers(row, body[0])
    if len(_filled(body[0])) == 1 and is_measurement(" ".join(_filled(row))):
        return True
    return bool(cells) and all(is_time(cell) or is_measurement(cell) for cell in cells)


def _may_be_title(row: Row, below: list[Row]) -> bool:
    """Whether a line such as `52100 steel` opens a list of bare numbers."""
    number, *rest = _filled(row)
    remark = " ".join(rest)
    if not is_time(number) or len(remark) < 3 or is_unit(remark) or says_failed(remark) is not None:
        return False
    return bool(words(remark)) and all(len(_filled(other)) == 1 and _has_time(other) for other in below)


def _is_cut_title(header: Row) -> bool:
    """Whether the line above the data is a title that a delimiter has cut into cells."""
    names = _filled(header)
    if {role_of(name) for name in names} & {Role.STATUS, Role.COUNT}:
        return False
    if all(" " not in name for name in names):
        return sounds_like_title(" ".join(names)) and not _names_times(header)
    return sounds_like_title(names[0]) and not _names_times(header)


def _is_title(header: Row, body: list[Row]) -> bool:
    """Whether the line above the data has too few cells, or too many, to name its columns."""
    names, width = _filled(header), max(len(_filled(row)) for row in body)
    if len(names) == 1:
        return width > 1 and len(words(names[0])) > 1 and not is_time_name(names[0])
    known = sum(role_of(name) is not Role.UNKNOWN for name in names)
    return len(header.cells) > max(len(row.cells) for row in body) and 2 * known <= len(names) > 2


def _refuse_summaries(body: list[Row]) -> None:
    for row in body:
        label = _filled(row)[0]
        if is_summary(label) and not is_measurement(label):
            raise ValueError(f"line {row.line}: {_quoted(row)} is a summary, not a unit; delete that row")


def _entries(row: Row) -> list[Entry]:
    """The cells of a row from its first value to its last."""
    used = [i for i, cell in enumerate(row.cells) if cell]
    return [entry_at(row, i) for i in range(used[0], used[-1] + 1)]


def _sideways(header: Row | None, body: list[Row]) -> list[Column] | None:
    """A table whose rows begin with their names."""
    if header and role_of(_filled(header)[0]) is Role.STATUS and len(_filled(header)) > 2:
        body = [header, *body]
    elif header and len(_filled(header)) > 1 and not is_one_name(" ".join(header.cells)):
        return None
    if len(body) > _LONGEST_PREAMBLE or not all(map(_opens_with_word, body)):
        return None
    lines = [_name_and_values(_entries(row)) for row in body]
    # A short name such as "d" is more likely the label of a unit than a unit of time.
    if len(lines) > 1 and not any(len(name.text) > 2 and is_time_name(name.text) for name, *_ in lines):
        return None
    if any(re.search(r"[0-9]$", name.text) for name, *_ in lines):
        return None
    width = max(map(len, lines))
    return [
        Column(i, name.text, (*values, *[Entry(name.line, "")] * (width - 1 - len(values))))
        for i, (name, *values) in enumerate(lines, 1)
    ]


def _name_and_values(entries: list[Entry]) -> list[Entry]:
    """Put `Failure times: 12` into a name and a value, wherever the delimiter has cut it."""
    start = next((i for i, entry in enumerate(entries) if re.search("[0-9]", entry.text)), 0)
    opening = " ".join(entry.text for entry in entries[: start + 1])
    label = re.fullmatch(r"([^0-9:=]+)[:=]([^:=]+)", opening)
    if not label or not is_time(label[2]):
        return entries
    return [
        Entry(entries[0].line, label[1].strip()),
        entries[start]._replace(text=label[2].strip()),
        *entries[start + 1 :],
    ]


def _as_list(header: Row | None, body: list[Row]) -> list[Column] | None:
    """One row of values, or sorted values wrapped over several lines as in a printed paper."""
    lines = [_entries(row) for row in body]
    names = _filled(header) if header else []
    repeated = len({tuple(words(name)) for name in names}) == 1
    is_phrase = is_one_name(" ".join(names)) or bool({"of", "the", "for", "from"} & set(names))
    if len(names) >= len(lines[0]) and not (is_phrase or (repeated and len(lines) == 1)):
        return None
    entries = tuple(entry for line in lines for entry in line)
    if len(lines[0]) == 1 or (len(lines) > 1 and (len(lines[0]) < 3 or not _ascend(entries))):
        return None
    return [Column(1, " ".join(names), entries)]


def _ascend(entries: Sequence[Entry]) -> bool:
    for mark in ".,":
        plain = [plain_number(without_mark(entry.text), mark) for entry in entries]
        values = [float(text) for text in plain if text]
        if len(values) == len(plain):
            return all(a <= b for a, b in pairwise(values))
    return False


def _upright(header: Row | None, body: list[Row]) -> list[Column]:
    names = list(header.cells) if header else []
    width = max(len(names), *(len(row.cells) for row in body))
    if width > _MOST_COLUMNS:
        raise ValueError(f"the table has over the limit of {_MOST_COLUMNS:,} columns")
    if len(names) == width - 1 and all(row.cells[0] == str(i) for i, row in enumerate(body, 1)):
        names.insert(0, "")  # R's write.table has no name over its row numbers
    if header:
        for row in body:
            if any(map(is_time, row.cells[len(names) :])):
                raise ValueError(
                    f"line {row.line} has more cells than the header on line {header.line}; name every "
                    "column, and put quotes around a number that holds a comma or a space"
                )
    names += [""] * (width - len(names))
    columns = [
        Column(
            i + 1,
            name,
            tuple(entry_at(row, i) for row in body),
        )
        for i, name in enumerate(names)
    ]
    _refuse_short_rows(body, columns)
    return [column for column in columns if column.header or any(column.keys)]


def _refuse_short_rows(body: list[Row], columns: list[Column]) -> None:
    """A row without its last number may have lost an earlier one, which moves the rest left."""
    needed = max((column.position for column in columns if column.is_numeric), default=0)
    for row in body:
        if len(row.cells) < needed and _has_time(row):
            raise ValueError(
                f"line {row.line} has {len(row.cells)} of the table's {needed} cells: {_quoted(row)}"
            )
