"""Putting a header into the plain form: panels one below another, no corner, and names over the keys."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from xlsym.tables.reading.captions import title_of
from xlsym.tables.reading.labels import assignments, key_named
from xlsym.tables.reading.line import Line, has_places, is_count, is_scheme, is_value, refusal

_MOST_KEYS = 6  # more would only take further columns of short values for keys
_CORNER = re.compile(r"(.{1,20}?) ?[\\/∖⧵╲]{1,2} ?(.{1,20})")


class KeyHeadings(NamedTuple):
    """The header's `line` and the `labels` over its keys, from the cell `start`. A missing label is ""."""

    line: Line
    start: int
    labels: tuple[str, ...]


def key_headings(lines: Sequence[Line], symbols: Collection[str]) -> KeyHeadings | None:
    """The headings over the keys of the first row, whatever they say. None if there is no row or header."""
    rows = [index for index, line in enumerate(lines) if _is_row(line)]
    start = min((lines[index].indent for index in rows), default=0)
    # A first row with a slip in it must not pass for the header.
    keyed = (index for index, line in enumerate(lines) if line.indent == start and _starts_with_a_key(line))
    first = next(keyed, 0) if rows else 0
    above = [
        line for line in lines[:first] if not assignments(line.text[:200], symbols) or line.indent > start
    ]
    above = [line for line in above if not title_of(line.text)]
    if not above:
        return None
    entries = lines[first].cells[start:-1][:_MOST_KEYS]
    # The headings of the values may take two more lines.
    header = next((x for x in above[:-4:-1] if x.indent == start and len(x.filled) > 1), above[-1])
    has_corner = not header.packed or not (is_value(header.cells[0]) or assignments(header.cells[0], symbols))
    labels = [header.label(start + place) if has_corner else "" for place in range(len(entries))]
    count = 1
    for place, (label, entry) in enumerate(zip(labels, entries, strict=True), 1):
        if not key_named(label, symbols) and has_places(entry, 3):
            break
        if key_named(label, symbols) or is_count(entry) or is_scheme(entry):
            count = place
    return KeyHeadings(header, start, tuple(labels[:count])) if entries else None


def _is_row(line: Line) -> bool:
    first, *rest = line.filled
    return (is_value(first) or is_scheme(first)) and any(is_value(x) and not is_count(x) for x in rest)


def _starts_with_a_key(line: Line) -> bool:
    """Whether a line is a row. In pasted text, whole numbers alone may be a header with no corner."""
    may_be_header = line.packed and all(map(is_count, line.cells))
    return _is_row(line) or (is_value(line.filled[0]) and not may_be_header)


def with_key_names(lines: Sequence[Line], names: Sequence[str], symbols: Collection[str]) -> list[Line]:
    """The lines with these names over the keys, wherever the header stands."""
    found = key_headings(lines, symbols)
    if found is None:
        raise refusal(lines[0].number, "there is no header above the first row of values")
    header, start = found.line, found.start
    stop = start + (0 if header.packed and not any(found.labels) else len(names))
    renamed = header.edited(lambda cells: (*cells[:start], *names, *cells[stop:]))
    return [replace(renamed, number=x.number) if x.cells == header.cells else x for x in lines]


def plain_lines(lines: Sequence[Line]) -> list[Line]:
    """The lines with one panel below another, and no corner heading."""
    return [_without_corner(line) for line in _stacked_panels(lines)]


def corner_keys(label: str) -> tuple[str, str] | None:
    r"""The keys of the rows and of the columns, for a heading such as `r\s` or `n/r`."""
    match = _CORNER.fullmatch(label)
    down, across = (key_named(match[1]), key_named(match[2])) if match else (None, None)
    return (down, across) if down and across else None


def _without_corner(line: Line) -> Line:
    r"""The header `r s=1 s=2` for `r\s 1 2`. Other lines stay as they are."""
    place = next((i for i, cell in enumerate(line.cells) if cell and not key_named(cell)), None)
    if place is None:
        return line
    # Spaces cut "r \ s" into three cells.
    cut = line.packed and place > 0 and len(line.cells[place]) == 1
    start, stop = (place - 1, place + 2) if cut else (place, place + 1)
    keys = corner_keys("".join(line.cells[start:stop]))
    if keys is None:
        return line
    down, across = keys

    def spelled(cells: tuple[str, ...]) -> tuple[str, ...]:
        labels = (f"{across}={cell}" if is_value(cell.removesuffix("%")) else cell for cell in cells[stop:])
        return (*cells[:start], down, *labels)

    header = line.edited(spelled)
    return header if any(across in assignments(cell) for cell in header.cells[start + 1 :]) else line


def _stacked_panels(lines: Sequence[Line]) -> list[Line]:
    """Panels that stand side by side, each with its own keys, put one below another."""
    stacked: list[Line] = []
    part: list[Line] = []
    starts: list[int] = []
    for line in lines:
        if found := _panel_starts(line):
            # What stands just above a header belongs to its panels.
            is_over = part and not line.packed and len(part[-1].cells) > 1 and not _is_row(part[-1])
            over = [part.pop()] if is_over else []
            stacked += _cut(part, starts)
            part, starts = over, found
        part.append(line)
    return stacked + _cut(part, starts)


def _panel_starts(line: Line) -> list[int]:
    """The edges of a header's panels, if its first key comes again after other headings."""
    first = line.cells[line.indent]
    starts = [place for place, cell in enumerate(line.cells) if cell == first]
    is_apart = len(starts) > 1 and all(right - left > 1 for left, right in pairwise(starts))
    is_key = is_apart and (key_named(first) or (line.indent == 0 and key_named(line.cells[1])))
    return [*starts, len(line.cells)] if is_key and not is_value(first) else []


def _cut(lines: list[Line], starts: Sequence[int]) -> list[Line]:
    """The lines of each panel in turn."""
    if not starts:
        return lines
    for line in lines:
        if line.packed and _is_row(line) and len(line.cells) not in starts:
            raise refusal(line.number, "without its blank cells, the row cannot be shared among the panels")
    edges = pairwise([*starts[:-1], None])
    parts = (x.edited(itemgetter(slice(a, b))) for a, b in edges for x in lines)
    return [line for line in parts if any(line.cells)]
