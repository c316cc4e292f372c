"""Reading the long form: one cell a row, in a column named `printed` or `value`."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import takewhile
from typing import NamedTuple

from xlsym._support.text import shorten
from xlsym.distributions.law_names import CUSTOM
from xlsym.distributions.parameter_names import is_plain
from xlsym.tables.cell import DEFAULT_DIST, KEYS, OPTIONAL_KEYS, Cell
from xlsym.tables.export.xlsx import CONTINUED
from xlsym.tables.model import Table
from xlsym.tables.parameters import check_names
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.captions import mentions_in
from xlsym.tables.reading.cells import finish, make_cell, stated_quantity
from xlsym.tables.reading.keys import USUAL_PARAMETERS
from xlsym.tables.reading.labels import VALUE_HEADINGS, fold, key_named
from xlsym.tables.reading.line import Line, is_value, refusal, skipped_note
from xlsym.tables.reading.naming import (
    is_parameter,
    parameter_renaming,
    rank_renaming,
    with_captioned_values,
)
from xlsym.tables.reading.options import Options

_NAMES = ("quantity", "dist", *VALUE_HEADINGS, *KEYS)


class _RowFormat(NamedTuple):
    """How rows of one quantity and one law are read. `keys` has the key or parameter of each such column."""

    quantity: str
    keys: dict[int, str]
    options: Options


def long_header(lines: Sequence[Line]) -> int | None:
    """Where the header of a long table is, if the lines are one."""
    for index, line in enumerate(lines):
        names = [_name(cell) for cell in line.filled]
        if any(name in VALUE_HEADINGS for name in names):
            # Between spaces a title may hold the word, and keys before one column may have vanished.
            if not line.packed or ("quantity" in names and 2 * sum(x in _NAMES for x in names) > len(names)):
                return index
        elif len(names) > 1 and 2 * sum(map(is_value, line.filled)) > len(names):
            break
    return None


def read_long(lines: Sequence[Line], start: int, options: Options) -> Table:
    """The table whose header is at `start`. The lines above it are its caption."""
    header, *body = lines[start:]
    taken: list[str] = []
    options = options.under_caption(mentions_in(" ".join(line.text for line in lines[:start])), taken)
    names = [_name(cell) for cell in header.cells]
    for name, count in Counter(names).items():
        if count > 1 and name in _NAMES and name not in KEYS:
            raise refusal(header.number, f"{count} columns are named {name}")
    if "quantity" not in names and len(options.quantities) != 1:
        raise refusal(header.number, "there is no quantity column; name one quantity with --quantity")
    column = next(name for name in VALUE_HEADINGS if name in names)
    symbols = options.law_for(None).spellings
    keyed = [place for place, heading in enumerate(header.cells) if _key(heading, symbols)]

    @cache
    def row_format(quantity: str, stated: str | None, filled: tuple[int, ...]) -> _RowFormat:
        return _row_format(header, quantity, stated, filled, options, taken)

    cells, skipped = [], []
    above: dict[int, str] = {}
    for line in body:
        if line.filled == header.filled:
            continue
        if not any(map(is_value, line.cells)) and len(line.filled) <= 1 < len(header.filled):
            skipped.append(line.number)
            continue
        labels = {place: text for place in range(len(names)) if (text := line.label(place))}
        if "quantity" not in names:  # with one quantity, a blank key can only mean "as above"
            above |= {place: labels[place] for place in keyed if place in labels}
            labels = above | labels
        value = _value(line, names, column)
        named = {names[place]: text for place, text in labels.items()}
        if "quantity" in names and "quantity" not in named:
            raise refusal(line.number, "the column 'quantity' is empty")
        quantity = stated_quantity(
            named.get("quantity") or options.quantities[0].quantity, line.number, options
        )
        how = row_format(quantity, named.get("dist"), tuple(sorted(labels)))
        cell = _cell(line.number, value, labels, how)
        extra = (
            (heading, line.cells[place] if place < len(line.cells) else "")
            for place, (name, heading) in enumerate(zip(names, header.cells, strict=True))
            if _is_extra(name, column) and how.keys.get(place) not in dict(cell.others)
        )
        cells.append(replace(cell, extra=tuple(extra)))
    if not cells:
        raise refusal(header.number, "there are no values under this header")
    if _is_our_header(header) and not options.captioned.law:
        cells = [replace(cell, dist=DEFAULT_DIST) for cell in cells]
    notes = (
        f"Read one cell a row, from the column {column!r}.",
        *dict.fromkeys(taken),
        *skipped_note(skipped),
    )
    return Table(finish(cells, options.decimal), "", column == "value", notes)


def _name(heading: str) -> str:
    """The usual name of a column. Here an `i` or `j` is more likely a row number than a rank, and stays."""
    folded = fold(heading)
    if folded in _NAMES:
        return folded
    key = key_named(heading)
    return "psi" if key == "theta" else key if key in ("psi", *OPTIONAL_KEYS) else heading


def _key(heading: str, symbols: Collection[str]) -> str | None:
    """The key of a column, or the name of a parameter that it may hold."""
    key = key_named(heading, symbols)
    return key if key in (*symbols, *USUAL_PARAMETERS) or _name(heading) in KEYS else None


def _is_extra(name: str, column: str) -> bool:
    is_known = name in _NAMES and (name not in VALUE_HEADINGS or name == column)
    return bool(name) and not is_known and not name.startswith(CONTINUED)


def _is_our_header(header: Line) -> bool:
    """Whether xlsym wrote this header without a dist column, as it does only for its default law."""
    names = [name for name in header.filled if not name.startswith(CONTINUED)]
    return names == ["quantity", *(key for key in KEYS if key in names), "value"]


def _row_format(
    header: Line, quantity: str, stated: str | None, filled: Sequence[int], options: Options, notes: list[str]
) -> _RowFormat:
    """How to read the rows that have entries in the columns `filled`."""
    headings, wanted = {place: header.cells[place] for place in filled}, QUANTITIES[quantity]
    declared = []
    if stated == CUSTOM and options.dist is None and header.cells[0] == "quantity":
        # xlsym writes the parameters between the quantity and its first key.
        leading = takewhile(lambda x: x not in (*wanted.all_keys[1:], "dist"), list(headings.values())[1:])
        declared = list(filter(is_plain, leading))
    options = options.under_law(options.law_for(stated, declared, has_psi="psi" in headings.values()))
    check_names(options.law.names, wanted)
    names = {place: key for place, x in headings.items() if (key := _key(x, options.law.spellings))}
    for name, count in Counter(names.values()).items():
        if count > 1 and name in (*KEYS, *options.law.spellings):
            raise refusal(header.number, f"{count} columns are named {name}")
    used = list(names.values())
    renaming = parameter_renaming([], [x for x in used if is_parameter(x, options)], options, header.number)
    options = with_captioned_values(options, renaming, header.number, notes)
    renaming = {**renaming, **rank_renaming(used, [quantity], options)}
    keys = {place: key for place, name in names.items() if (key := renaming.get(name, name))}
    return _RowFormat(quantity, keys, options)


def _value(line: Line, names: list[str], column: str) -> str:
    if any(line.cells[len(names) :]) or (line.packed and len(line.cells) != len(names)):
        raise refusal(line.number, f"it has {len(line.cells)} cells, and the header has {len(names)}")
    texts = [*line.cells, *[""] * len(names)][: len(names)]
    value = texts[names.index(column)]
    for index, (name, text) in enumerate(zip(names, texts, strict=True)):
        if name.startswith(CONTINUED):
            value += text
        elif not name and text and index > names.index(column):
            raise refusal(line.number, f"{shorten(text)!r} stands in a column with no heading")
    if not value:
        raise refusal(line.number, f"the column {column!r} is empty")
    return value


def _cell(line: int, value: str, labels: Mapping[int, str], row_format: _RowFormat) -> Cell:
    quantity, places, options = row_format
    keys = {key: options.parse(key, labels[place], line) for place, key in places.items()}
    fixed = next((options.keys_of(x) for x in options.quantities if x.quantity == quantity), None)
    return make_cell(quantity, value, keys, line, options, fixed)
