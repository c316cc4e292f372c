"""Reading the long form: one cell a row, in a column named `printed` or `value`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from xlsym._support.text import shorten
from xlsym.tables.cell import DEFAULT_DIST, KEYS, OPTIONAL_KEYS, Cell
from xlsym.tables.export.xlsx import CONTINUED
from xlsym.tables.model import Table
from xlsym.tables.reading.captions import mentions_in
from xlsym.tables.reading.cells import finish, make_cell, stated_quantity
from xlsym.tables.reading.keys import PARAMETERS, parse_key
from xlsym.tables.reading.labels import VALUE_HEADINGS, fold, key_named
from xlsym.tables.reading.line import Line, is_value, refusal, skipped_note
from xlsym.tables.reading.naming import parameter_meanings, rank_meanings
from xlsym.tables.reading.options import Options

_NAMES = ("quantity", "dist", *VALUE_HEADINGS, *KEYS)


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
    """`start` is the place of the header; the lines above it are the caption."""
    header, *body = lines[start:]
    taken: list[str] = []
    options = options.under_caption(mentions_in(" ".join(line.text for line in lines[:start])), taken)
    names = [_name(cell) for cell in header.cells]
    for name, count in Counter(names).items():
        if count > 1 and name in _NAMES:
            raise refusal(header.number, f"{count} columns are named {name}")
    if "quantity" not in names and len(options.quantities) != 1:
        raise refusal(header.number, "there is no quantity column; name one quantity with --quantity")
    column = next(name for name in VALUE_HEADINGS if name in names)
    cells, skipped = [], []
    above: dict[str, str] = {}
    for line in body:
        if line.filled == header.filled:
            continue
        if not any(map(is_value, line.cells)) and len(line.filled) <= 1 < len(header.filled):
            skipped.append(line.number)
            continue
        labels = {name: text for index, name in enumerate(names) if (text := line.label(index))}
        if "quantity" not in names:  # with one quantity, a blank key can only mean "as above"
            above |= {name: text for name, text in labels.items() if _key(name)}
            labels = above | labels
        cells.append(_cell(line, header, names, labels, column, options))
    if not cells:
        raise refusal(header.number, "there are no values under this header")
    if _is_our_header(header) and not options.captioned:
        cells = [replace(cell, dist=DEFAULT_DIST) for cell in cells]
    notes = (f"Read one cell a row, from the column {column!r}.", *taken, *skipped_note(skipped))
    return Table(finish(cells, options.decimal), "", column == "value", notes)


def _name(heading: str) -> str:
    """In the long form a column `i` or `j` is more likely a row number than a rank."""
    folded = fold(heading)
    if folded in _NAMES:
        return folded
    return key if (key := key_named(heading)) in ("psi", *OPTIONAL_KEYS) else heading


def _key(name: str) -> str | None:
    """That of a column, or the name of a parameter that may be one."""
    return name if name in KEYS else key if (key := key_named(name)) in PARAMETERS else None


def _is_our_header(header: Line) -> bool:
    """xlsym leaves out the dist column only for its default law."""
    names = [name for name in header.filled if not name.startswith(CONTINUED)]
    return names == ["quantity", *(key for key in KEYS if key in names), "value"]


def _cell(
    line: Line, header: Line, names: list[str], labels: dict[str, str], column: str, options: Options
) -> Cell:
    if any(line.cells[len(names) :]) or (line.packed and len(line.cells) != len(names)):
        raise refusal(line.number, f"it has {len(line.cells)} cells, and the header has {len(names)}")
    texts = [*line.cells, *[""] * len(names)][: len(names)]
    value, extra = texts[names.index(column)], []
    for index, (name, heading, text) in enumerate(zip(names, header.cells, texts, strict=True)):
        if name.startswith(CONTINUED):
            value += text
        elif not name and text and index > names.index(column):
            raise refusal(line.number, f"{shorten(text)!r} stands in a column with no heading")
        elif name and (name not in _NAMES or (name in VALUE_HEADINGS and name != column)):
            extra.append((heading, text))
    if not value:
        raise refusal(line.number, f"the column {column!r} is empty")
    if "quantity" in names and "quantity" not in labels:
        raise refusal(line.number, "the column 'quantity' is empty")
    quantity = stated_quantity(labels.get("quantity") or options.quantities[0], line.number, options)
    stated = {key: text for name, text in labels.items() if (key := _key(name))}
    meanings = {
        **parameter_meanings(stated, stated, labels.get("dist"), options, line.number),
        **rank_meanings(list(stated), [quantity], options),
    }
    keys = {
        key: parse_key(key, text, line.number, options.decimal)
        for name, text in stated.items()
        if (key := meanings.get(name, name))
    }
    if quantity == "cov" and options.variances and "s" not in {*keys, *options.keys}:
        keys |= {"s": rank} if (rank := keys.get("r", options.keys.get("r"))) is not None else {}
    cell = make_cell(quantity, value, keys, line.number, options, labels.get("dist"))
    return replace(cell, extra=tuple(extra))
