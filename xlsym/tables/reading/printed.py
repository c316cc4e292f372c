"""Reading a table laid out for print: keys down the left, headings across the top."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from xlsym._support.text import shorten
from xlsym.tables.cell import Cell, keys_of
from xlsym.tables.model import Table
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.blocks import Block, find_blocks
from xlsym.tables.reading.captions import Title
from xlsym.tables.reading.cells import finish, make_cell
from xlsym.tables.reading.columns import ValueColumn, meanings_under, value_columns
from xlsym.tables.reading.headers import with_key_names
from xlsym.tables.reading.keys import describe
from xlsym.tables.reading.labels import SKIP, Heading, Meaning
from xlsym.tables.reading.line import Line, refusal, skipped_note
from xlsym.tables.reading.naming import with_usual_parameters, with_usual_ranks
from xlsym.tables.reading.options import Options
from xlsym.tables.reading.rows import entries


class Part(NamedTuple):
    """A block, with the options that hold under its title and notes on what its names were taken for."""

    block: Block
    options: Options
    notes: Sequence[str]


class Outline(NamedTuple):
    """A table before its values are given a meaning. `skipped` are lines of text between its rows."""

    parts: Sequence[Part]
    skipped: Sequence[int]


def outline_of(lines: Sequence[Line], options: Options) -> Outline:
    """The blocks of a table, from lines that `plain_lines` has prepared."""

    @cache
    def parameters_under(title: Title) -> Collection[str]:
        return options.under_caption(title.mentioned, []).law_for(title.dist, title.parameters).spellings

    if options.down:
        lines = with_key_names(lines, options.down, parameters_under(Title()))
    blocks, skipped = find_blocks(lines, parameters_under)
    parts = []
    for block in blocks:
        notes: list[str] = []
        captioned = options.under_caption(block.header.title.mentioned, notes)
        parts.append(Part(*with_usual_parameters(block, captioned, notes), notes))
    return Outline(parts, skipped)


def read_outline(outline: Outline, chosen: Mapping[Heading, Meaning] | None = None) -> Table:
    """The table as it and the caller state it, or else only the headings that have `chosen` meanings."""
    blocks = [part.block for part in outline.parts]
    cells: list[Cell] = []
    layouts: list[str] = []
    remarks: list[str] = []
    for part in outline.parts:
        block, options, taken = part.block, replace(part.options, chosen=chosen), list(part.notes)
        if all(meaning.quantity == SKIP for meaning in meanings_under(block.header, options)):
            continue
        block = with_usual_ranks(block, options, taken)
        columns = value_columns(block.header, block.rows[0][1], options)
        layouts.append(_layout(block, [column for column in columns if not column.skipped]))
        if chosen is None and (names := dict.fromkeys(repr(shorten(x.name)) for x in columns if x.skipped)):
            layouts.append(f"Skipped {', '.join(names)}, as --quantity says.")
        layouts += taken
        cells += _cells(block, columns, options, remarks)
    if not cells:
        raise refusal(blocks[0].header.line, "there are no values under this header")
    ours = all(block.header.title.ours for block in blocks)
    if not ours:
        _check_distinct(cells)
        _check_one_triangle(cells)
    precisions = {block.header.title.precision for block in blocks}
    return Table(
        finish(cells, outline.parts[0].options.decimal),
        precisions.pop() if len(precisions) == 1 else "",
        ours,
        (*dict.fromkeys(layouts), *remarks, *skipped_note(outline.skipped)),
    )


def _cells(
    block: Block, columns: Sequence[ValueColumn], options: Options, notes: list[str]
) -> Iterator[Cell]:
    symbol = block.header.title.symbol
    for line, column, keys, text in entries(block, columns, options, notes):
        cell = make_cell(column.quantity, text, keys, line, options, column.fixed)
        yield cell if cell.symbol == symbol else replace(cell, symbol=symbol)


def _check_distinct(cells: Iterable[Cell]) -> None:
    """Refuse two values in one place, which mean that a key is missing or misread."""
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
    """Refuse a stray covariance across the diagonal from all the others: it has lost a key."""
    ranks = [
        (cell.r or 0, cell.s or 0, cell.line) for cell in cells if QUANTITIES[cell.quantity].is_symmetric
    ]
    fewer, more = sorted(([x for x in ranks if x[0] < x[1]], [x for x in ranks if x[0] > x[1]]), key=len)
    if 0 < 2 * len(fewer) < len(more):
        r, s, line = fewer[0]
        raise refusal(line, f"r = {r} and s = {s} are in the other order from the rest; is a key missing?")


def _layout(block: Block, columns: Sequence[ValueColumn]) -> str:
    """The note that says what was read, and where each key stands."""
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
    return f"Read {', '.join(quantities)}, with {'; '.join(parts) or 'no keys'}."
