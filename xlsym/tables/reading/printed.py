"""Reading a table laid out for print: keys down the left, headings across the top."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from xlsym._support.text import shorten
from xlsym.tables.cell import Cell, keys_of
from xlsym.tables.model import Table
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.blocks import Block, find_blocks
from xlsym.tables.reading.cells import finish, make_cell
from xlsym.tables.reading.columns import Column, find_columns
from xlsym.tables.reading.keys import describe, out_of_range
from xlsym.tables.reading.labels import Title
from xlsym.tables.reading.line import Line, name_lines, refusal, skipped_note
from xlsym.tables.reading.matrix import without_corner
from xlsym.tables.reading.naming import with_usual_keys
from xlsym.tables.reading.options import Options
from xlsym.tables.reading.rows import KeyedRow, keyed_rows
from xlsym.tables.reading.series import Entry, series_entries


def read_printed(lines: Sequence[Line], options: Options) -> Table:
    @cache
    def parameters_under(title: Title) -> Collection[str]:
        return options.under_caption(title.mentioned, []).law_for(title.dist, title.parameters).spellings

    blocks, skipped = find_blocks([without_corner(line) for line in lines], parameters_under)
    cells: list[Cell] = []
    layouts: list[str] = []
    remarks: list[str] = []
    for printed in blocks:
        taken: list[str] = []
        own = options.under_caption(printed.header.title.mentioned, taken)
        block, own = with_usual_keys(printed, own, taken)
        columns = find_columns(block.header, block.rows[0][1], own)
        layouts.append(_layout(block, [column for column in columns if not column.skipped]))
        if names := dict.fromkeys(repr(shorten(column.name)) for column in columns if column.skipped):
            layouts.append(f"Skipped {', '.join(names)}, as --quantity says.")
        layouts += taken
        cells += _cells(block, columns, own, remarks)
    if not cells:
        raise refusal(blocks[0].header.line, "there are no values under this header")
    ours = all(block.header.title.ours for block in blocks)
    if not ours:
        _check_distinct(cells)
        _check_one_triangle(cells)
    precisions = {block.header.title.precision for block in blocks}
    return Table(
        finish(cells, options.decimal),
        precisions.pop() if len(precisions) == 1 else "",
        ours,
        (*dict.fromkeys(layouts), *remarks, *skipped_note(skipped)),
    )


def _cells(block: Block, columns: Sequence[Column], options: Options, notes: list[str]) -> Iterator[Cell]:
    rows = keyed_rows(block, columns, options, notes)
    entries = series_entries if columns[0].along else _single_entries
    read = [column for column in columns if not column.skipped]
    for line, column, keys, text in entries(rows, read, options, notes):
        if column.diagonal:
            keys = {**keys, "s": {**options.keys, **keys}["r"]}
        cell = make_cell(column.quantity, text, keys, line, options)
        yield (
            cell
            if cell.symbol == block.header.title.symbol
            else replace(cell, symbol=block.header.title.symbol)
        )


def _single_entries(
    rows: Iterable[KeyedRow], columns: Sequence[Column], options: Options, notes: list[str]
) -> Iterator[Entry]:
    gaps, printed = [], set()
    for row in rows:
        for column, texts in zip(columns, row.values, strict=True):
            if texts:
                yield row.line, column, {**row.keys, **column.keys}, texts[0]
                printed.add(_place(column, row, options))
            elif not out_of_range(column.known(row.keys, options)):
                gaps.append((row.line, _place(column, row, options)))
    if lines := [line for line, place in gaps if place not in printed]:
        notes.append(f"Values are left blank on {name_lines(list(dict.fromkeys(lines)))}.")


def _place(column: Column, row: KeyedRow, options: Options) -> tuple[object, ...]:
    """The same for a cell and its mirror image, as the empty half of a symmetric matrix is no gap."""
    keys = dict(column.known(row.keys, options))
    ranks = frozenset(keys.pop(name, None) for name in "rs")
    law = [{**row.keys, **column.keys}.get(name) for name in options.law.names]
    return column.quantity, ranks, *law, *keys.items()


def _check_distinct(cells: Iterable[Cell]) -> None:
    """Two values in one place mean that a key is missing or misread."""
    seen: dict[tuple[object, ...], Cell] = {}
    for cell in cells:
        keys = keys_of(cell)
        first = seen.setdefault((cell.quantity, cell.dist, *keys.items()), cell)
        if first is not cell:
            raise refusal(
                cell.line,
                f"{cell.quantity} at {describe(keys)} is on line {first.line} too; is a key missing?",
            )


def _check_one_triangle(cells: Iterable[Cell]) -> None:
    """A stray covariance across the diagonal from all the others has lost a key."""
    ranks = [
        (cell.r or 0, cell.s or 0, cell.line) for cell in cells if QUANTITIES[cell.quantity].is_symmetric
    ]
    fewer, more = sorted(([x for x in ranks if x[0] < x[1]], [x for x in ranks if x[0] > x[1]]), key=len)
    if 0 < 2 * len(fewer) < len(more):
        r, s, line = fewer[0]
        raise refusal(line, f"r = {r} and s = {s} are in the other order from the rest; is a key missing?")


def _layout(block: Block, columns: Sequence[Column]) -> str:
    quantities = dict.fromkeys(
        f"{shorten(column.name)!r} as {column.quantity}"
        if column.name not in ("", column.quantity)
        else column.quantity
        for column in columns
    )
    places = {
        "down the left (a blank is as above)": block.header.keys,
        "from subtitles": [key for key in block.rows[0][1] if key not in block.header.keys],
        "across the columns": [key for column in columns for key in column.keys],
        "along each row": [column.along for column in columns if column.along],
    }
    parts = (f"{', '.join(dict.fromkeys(keys))} {place}" for place, keys in places.items() if keys)
    return f"Read {', '.join(quantities)}, with {'; '.join(parts)}."
