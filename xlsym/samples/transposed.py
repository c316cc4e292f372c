"""Tables whose values run along the lines rather than down the columns."""

import re
from collections.abc import Sequence
from itertools import pairwise

from xlsym.files.document import Row
from xlsym.files.headings import is_lost_value, is_one_name, is_time_name, words
from xlsym.files.numerals import is_time, plain_number, without_mark
from xlsym.samples.columns import Column, Entry, entry_at
from xlsym.samples.roles import CellKind, Role, is_symbol, role_of

LONGEST_PREAMBLE = 50  # lines above the data; more would slow the search for the header, which is quadratic


def opens_with_word(row: Row) -> bool:
    first = row.filled[0]
    return not is_time(first) and (not is_lost_value(first) or bool(re.match("[^0-9:=]+[:=]", first)))


def _entries(row: Row) -> list[Entry]:
    """The cells of a row from its first value to its last."""
    used = [i for i, cell in enumerate(row.cells) if cell]
    return [entry_at(row, i) for i in range(used[0], used[-1] + 1)]


def transposed_columns(header: Row | None, body: list[Row]) -> list[Column] | None:
    """The columns of a table whose rows begin with their names, or None if the table is not of that kind."""
    if header and role_of(header.filled[0]) is Role.STATUS and len(header.filled) > 2:
        body = [header, *body]
    elif header and len(header.filled) > 1 and not is_one_name(" ".join(header.cells)):
        return None
    if len(body) > LONGEST_PREAMBLE or not all(map(opens_with_word, body)):
        return None
    lines = [_name_and_values(_entries(row)) for row in body]
    if len(lines) > 1 and not _name_rows([name.text for name, *_ in lines]):
        return None
    if any(re.search(r"[0-9]$", name.text) for name, *_ in lines):
        return None
    width = max(map(len, lines))
    return [
        Column(i, name.text, (*values, *[Entry(name.line, "")] * (width - 1 - len(values))))
        for i, (name, *values) in enumerate(lines, 1)
    ]


def _name_rows(names: Sequence[str]) -> bool:
    """Whether these first cells name the rows. A short one such as `d` is more likely a unit's label."""
    if any(len(name) > 2 and is_time_name(name) for name in names):
        return True
    roles = {role_of(name, CellKind.COUNTS) for name in names}
    if len(set(names)) < len(names) or len(names) > 4:
        return False
    if {Role.REMOVALS, Role.RANKS} & roles and any(map(is_time_name, names)):
        return True
    are_paired = Role.LOWER in roles or {Role.FAILURES, Role.SURVIVORS} <= roles
    return are_paired and not any(map(is_symbol, names))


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


def as_list(header: Row | None, body: list[Row]) -> list[Column] | None:
    """One column from a row of values, or from sorted values wrapped over lines; else None."""
    first = _entries(body[0])
    if len(first) == 1 or (len(body) > 1 and (len(first) < 3 or not _ascend(first + _entries(body[1])))):
        return None  # which two rows settle for most files, however long
    names = header.filled if header else []
    repeated = len({tuple(words(name)) for name in names}) == 1
    is_phrase = is_one_name(" ".join(names)) or bool({"of", "the", "for", "from"} & set(names))
    if len(names) >= len(first) and not (is_phrase or (repeated and len(body) == 1)):
        return None
    entries = tuple(entry for row in body for entry in _entries(row))
    return [Column(1, " ".join(names), entries)] if len(body) == 1 or _ascend(entries) else None


def _ascend(entries: Sequence[Entry]) -> bool:
    for mark in ".,":
        plain = [plain_number(without_mark(entry.text), mark) for entry in entries]
        values = [float(text) for text in plain if text]
        if len(values) == len(plain):
            return all(a <= b for a, b in pairwise(values))
    return False
