"""The keys of each value in the rows of a printed table, with blank keys filled from above."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from xlsym._support.text import shorten
from xlsym.tables.cell import Key, Keys
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.blocks import Block, Header
from xlsym.tables.reading.columns import ValueColumn
from xlsym.tables.reading.keys import describe, is_real, out_of_range, span
from xlsym.tables.reading.line import Line, is_absent, is_count, is_scheme, name_lines, refusal
from xlsym.tables.reading.options import Options

_Region = Callable[[int, int], bool]
"""Whether a value is printed, given its r and its s or n."""

_TRIANGLES: tuple[_Region, ...] = (operator.le, operator.ge, operator.lt, operator.gt)
_HALVES: tuple[_Region, ...] = (lambda r, n: 2 * r <= n + 1, lambda r, n: 2 * r <= n)
"""The ranks that the table of a symmetric law needs, with and without the middle one."""
_Entry = tuple[int, ValueColumn, Keys, str]
"""A value's line, column, keys and text."""


class _Row(NamedTuple):
    """A row with its keys read. `keyless` is True if it prints none of them."""

    line: Line
    keys: Keys
    keyless: bool
    rest: Sequence[str]  # the cells after the keys
    values: Sequence[list[str]] = ()  # those cells again, in a list for each column that is read


def entries(
    block: Block, columns: Sequence[ValueColumn], options: Options, notes: list[str]
) -> Iterator[_Entry]:
    """Each value in the columns that are not skipped."""
    rows = _with_values(list(_keyed_rows(block, columns, options, notes)), columns, options)
    read = [column for column in columns if not column.skipped]
    return (_series_entries if columns[0].along else _single_entries)(rows, read, options, notes)


def _with_values(rows: Sequence[_Row], columns: Sequence[ValueColumn], options: Options) -> Iterator[_Row]:
    triangle = _triangle(rows, columns, options)
    for row in rows:
        if row.line.packed:
            values = _packed_values(row, columns, triangle, options)
        else:
            values = [_without_trailing_blanks(row.rest[x.places], x, row.line.number) for x in columns]
        yield row._replace(values=[texts for texts, x in zip(values, columns, strict=True) if not x.skipped])


def _keyed_rows(
    block: Block, columns: Sequence[ValueColumn], options: Options, notes: list[str]
) -> Iterator[_Row]:
    """Each row with its keys: its own, those of its subtitle, and for a blank one that of the row above."""
    names = block.header.keys
    keys: dict[str, Key] = {}
    applied = None
    doubtful = []
    for line, subtitled in block.rows:
        if line.packed:
            count = _count_keys(line, block.header, columns, options)
            texts, rest = [""] * (len(names) - count) + list(line.cells[:count]), line.cells[count:]
        else:
            texts, rest = [line.label(index) for index in range(len(names))], line.cells[len(names) :]
        stated = {name: text for name, text in zip(names, texts, strict=True) if text}
        if subtitled is not applied:
            stated, applied = subtitled | stated, subtitled
        keys = keys | {name: options.parse(name, text, line.number) for name, text in stated.items()}
        if blank := [name for name in names if name not in keys]:
            raise refusal(line.number, f"{blank[0]} is blank, and no row above gives it")
        if any(left and not right for left, right in pairwise(texts)):
            doubtful.append(line.number)
        yield _Row(line, keys, not stated, rest)
    if doubtful:
        notes.append(f"A key is blank after one that is printed on {name_lines(doubtful)}; read as above.")


def _count_keys(line: Line, header: Header, columns: Sequence[ValueColumn], options: Options) -> int:
    """How many keys lead a row whose blanks have vanished. Those that vanish are the leftmost."""
    most, spare = len(header.keys), len(line.cells) - len(columns)
    if not most:
        return 0
    ends_in_real = is_real(header.keys[-1], options.law.names)
    if columns[0].along is None and (header.title.ours or spare == most or ends_in_real):
        if not 0 < spare <= most:
            raise refusal(
                line.number, f"it has {len(line.cells)} entries for {len(columns)} values and their keys"
            )
        return spare
    # Counting from the right would turn a key into a value wherever a value is missing.
    if ends_in_real:
        raise refusal(line.number, f"without its blank cells, {header.keys[-1]} cannot be told from a value")
    places = (i + 1 for i, cell in enumerate(line.cells[:most]) if is_count(cell) or is_scheme(cell))
    return max(places, default=0)


def _triangle(rows: Sequence[_Row], columns: Sequence[ValueColumn], options: Options) -> _Region | None:
    """The half of a matrix that pasted rows fill. All must agree, so no value slips a place."""
    if not all(row.line.packed for row in rows):
        return None
    if all(_is_matrix(rows[0], column, "s") for column in columns):
        regions = _TRIANGLES
    elif all(_is_matrix(rows[0], column, "n") for column in columns):
        regions = _HALVES
    else:
        return None

    def misfits(region: _Region | None) -> int:
        return sum(sum(_filled(row, columns, region, options)) != len(row.rest) for row in rows)

    best = min((None, *regions), key=misfits)
    if best is None or misfits(best):
        return best  # placing the values then names the row that does not fit
    for other in regions:
        for row in () if misfits(other) else rows:
            if _filled(row, columns, other, options) != _filled(row, columns, best, options):
                raise refusal(
                    row.line.number,
                    "its values may be of the upper or the lower triangle; put a dash in each blank cell",
                )
    return best


def _is_matrix(row: _Row, column: ValueColumn, other: str) -> bool:
    """Whether r runs one way and the other key the other way."""
    has_key = column.skipped or other in QUANTITIES[column.quantity].keys  # or else s is a parameter
    return has_key and any(x in row.keys and y in column.keys for x, y in (("r", other), (other, "r")))


def _filled(
    row: _Row, columns: Sequence[ValueColumn], triangle: _Region | None, options: Options
) -> list[bool]:
    """Which columns have a value: all, or those whose cells can exist and lie in the triangle."""
    if len(row.rest) == len(columns) and (triangle is None or any(map(is_absent, row.rest))):
        return [True] * len(columns)
    filled = []
    for column in columns:
        keys = {} if column.skipped else column.known(row.keys, options)
        other = "n" if triangle in _HALVES else "s"
        inside = column.skipped or triangle is None or triangle(int(keys["r"]), int(keys[other]))
        filled.append(column.skipped or (inside and not out_of_range(keys)))
    return filled


def _packed_values(
    row: _Row, columns: Sequence[ValueColumn], triangle: _Region | None, options: Options
) -> list[list[str]]:
    """The values of each column, from a row whose blank cells have vanished."""
    texts, line = row.rest, row.line.number
    if columns[0].along:
        each, left = divmod(len(texts), len(columns))
        if not left:
            shares = (texts[index * each : (index + 1) * each] for index in range(len(columns)))
            return [
                _without_trailing_blanks(x, column, line) for x, column in zip(shares, columns, strict=True)
            ]
    else:
        filled = _filled(row, columns, triangle, options)
        if sum(filled) == len(texts):
            queue = iter(texts)
            spaced = [next(queue) if present else "" for present in filled]
            return [[] if is_absent(text) else [text] for text in spaced]
    raise refusal(line, f"it has {len(texts)} values after its keys, under {len(columns)} headings")


def _without_trailing_blanks(texts: Sequence[str], column: ValueColumn, line: int) -> list[str]:
    values = [text for text in texts if not is_absent(text)]
    if column.along is None and len(values) > 1:
        raise refusal(line, f"{shorten(values[1])!r} stands in a column with no heading of its own")
    if column.along and values != list(texts[: len(values)]):
        raise refusal(line, f"a blank or a dash stands among the values that run along {column.along}")
    return values


def _single_entries(
    rows: Iterable[_Row], columns: Sequence[ValueColumn], options: Options, notes: list[str]
) -> Iterator[_Entry]:
    """The entries of columns that have one value a row. Adds a note on those that are left blank."""
    gaps, printed = [], set()
    for row in rows:
        for column, texts in zip(columns, row.values, strict=True):
            if texts:
                yield row.line.number, column, {**row.keys, **column.keys}, texts[0]
                printed.add(_place(column, row, options))
            elif not out_of_range(column.known(row.keys, options)):
                gaps.append((row.line.number, _place(column, row, options)))
    if lines := [line for line, place in gaps if place not in printed]:
        notes.append(f"Values are left blank on {name_lines(list(dict.fromkeys(lines)))}.")


def _place(column: ValueColumn, row: _Row, options: Options) -> tuple[object, ...]:
    """What locates a cell. It is the same across the diagonal, as the empty half of a matrix is no gap."""
    keys = dict(column.known(row.keys, options))
    ranks = frozenset(keys.pop(name, None) for name in "rs")
    law = [{**row.keys, **column.keys}.get(name) for name in options.law.names]
    return column.quantity, ranks, *law, *keys.items()


def _series_entries(
    rows: Iterable[_Row], columns: Sequence[ValueColumn], options: Options, notes: list[str]
) -> Iterator[_Entry]:
    """The entries that run along the rows, and may wrap: coefficients by r, or predictions by q.

    Each series must have exactly the length that its keys imply, so no value can slip a place.
    """
    for group in _wrapped_groups(rows, columns[0], options, notes):
        for index, column in enumerate(columns):
            keys = {**group[0].keys, **column.keys}
            along = _along(column, keys, group[0].line.number, options)
            values = [(row.line.number, text) for row in group for text in row.values[index]]
            if len(values) != len(along):
                raise refusal(
                    group[0].line.number,
                    f"{column.quantity} has {len(along)} values along {column.along} for {describe(keys)}, "
                    f"and {len(values)} are printed from here; is a value or a key missing?",
                )
            for (line, text), key in zip(values, along, strict=True):
                yield line, column, keys | {str(column.along): key}, text


def _along(column: ValueColumn, keys: Keys, line: int, options: Options) -> Sequence[Key]:
    """The values that the key takes along a series."""
    name = str(column.along)
    known = column.known(keys, options)
    if name in options.series:
        return options.series[name]
    if cause := out_of_range(known):
        raise refusal(line, cause)
    return span(name, known)


def _wrapped_groups(
    rows: Iterable[_Row], column: ValueColumn, options: Options, notes: list[str]
) -> list[list[_Row]]:
    """The rows of each series: its first, and those without keys onto which it wraps."""
    groups: list[list[_Row]] = []
    lacking = 0
    for row in rows:
        if groups and row.keyless and lacking > 0:
            groups[-1].append(row)
        else:
            if groups and row.keyless:
                row = _with_next_m(row, groups[-1][0], column, notes)
            groups.append([row])
            lacking = len(_along(column, row.keys, row.line.number, options))
        lacking -= len(row.values[0])
    return groups


def _with_next_m(row: _Row, above: _Row, column: ValueColumn, notes: list[str]) -> _Row:
    """A row without keys after a full series, with the next m. Its length then confirms or refuses that."""
    line = row.line.number
    if "m" not in above.keys or column.along not in ("r", "q"):
        raise refusal(line, f"the values for {describe(above.keys)} are complete, and this row has no keys")
    m = int(above.keys["m"]) + 1
    notes.append(f"Line {line} lacks its m; read as {m}, the only m that fits its number of values.")
    return row._replace(keys={**above.keys, "m": m})
