"""Finding the titles, headers and rows of a printed table."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace

from xlsym._support.text import shorten
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.captions import LONGEST_CAPTION, Mentions, Title, mentions_in, title_of
from xlsym.tables.reading.keys import is_real
from xlsym.tables.reading.labels import assignments, key_named, meaning_named, rank_named
from xlsym.tables.reading.line import Line, is_scheme, is_value, is_whole, refusal

_MOST_HEADER_ROWS = 3  # more would let a header swallow first rows that have no keys
_CONTINUED = re.compile(r"\bcont(?:inued|'?d)\b", re.IGNORECASE)
_Headings = tuple[list[str], list[tuple[str, ...]], int]


@dataclass(frozen=True)
class Header:
    """The `keys` down the left, and for each column of values its `headings` from the top down."""

    keys: tuple[str, ...]
    headings: tuple[tuple[str, ...], ...]
    indent: int
    title: Title
    line: int = field(compare=False)


@dataclass(frozen=True)
class Block:
    """The rows under one header, each with the keys set by subtitles such as `n = 5`."""

    header: Header
    rows: list[tuple[Line, dict[str, str]]]


def find_blocks(
    lines: Sequence[Line], parameters_under: Callable[[Title], Collection[str]]
) -> tuple[list[Block], list[int]]:
    """The blocks, and the lines of text passed over between their rows. A repeated header starts none.

    `parameters_under` gives the names of the parameters of the law that holds under a title.
    """
    blocks: list[Block] = []
    skipped: list[int] = []
    title, header, position = Title(), None, 0
    header_lines: Sequence[Line] = ()
    subtitled: dict[str, str] = {}
    caption: str | None = ""  # None once a header or a row has ended it
    while position < len(lines):
        line, symbols = lines[position], parameters_under(title)
        position += 1
        if subtitle := _subtitle(line, symbols):
            subtitled = subtitled | subtitle
        elif _starts_with_keys(line, symbols) and not (header and _is_garbled_row(line, header, symbols)):
            if header and _repeats(lines, position - 1, header_lines, symbols):
                position += len(header_lines) - 1  # a wrapped row after it must not pass for a subheader
                continue
            start = position - 1
            header, position = _header(lines, start, title, symbols)
            header_lines, caption = lines[start:position], None
        elif _is_above_header(lines, position - 1, symbols):
            continue
        elif found := title_of(line.text):
            # A table that names no law goes on with that of the one before it.
            inherited = Mentions(title.mentioned.law)
            title = _captioned(found if found.ours else replace(found, mentioned=inherited), line.text)
            subtitled, caption = {}, line.text
        elif header and _holds_values(line):
            if line.packed and len(line.cells) == 1 and is_whole(line.text):  # a page number
                skipped.append(line.number)
                continue
            header = replace(header, title=title)  # a later table may have a title and no header of its own
            if not blocks or blocks[-1].header != header:
                blocks.append(Block(header, []))
            blocks[-1].rows.append((_outdent(line, header.indent), subtitled))
            caption = None
        elif line.is_mostly_values:
            raise refusal(line.number, "there is no header above these numbers; add one such as 'n r psi=1'")
        else:
            if caption is not None:
                caption = f"{caption[:LONGEST_CAPTION]} {line.text}"
                title = _captioned(title, caption)
            if header and not _CONTINUED.search(line.text):
                skipped.append(line.number)
    if header and not blocks:
        raise refusal(header.line, "there are no values under this header")
    if not blocks:
        raise ValueError(
            "no table found: no line starts with keys such as psi, n or r, or names a value column"
        )
    if caption and all(block.header.title == Title() for block in blocks):  # the caption is below its table
        below = _captioned(Title(), caption)
        blocks = [replace(block, header=replace(block.header, title=below)) for block in blocks]
    return blocks, skipped


def _captioned(title: Title, caption: str) -> Title:
    """The title with what the words of a caption mention, unless it is xlsym's own."""
    found = mentions_in(caption)
    found = found._replace(law=found.law or title.mentioned.law)
    return title if title.ours else replace(title, mentioned=found, caption=caption[:LONGEST_CAPTION])


def _repeats(
    lines: Sequence[Line], index: int, header_lines: Sequence[Line], symbols: Collection[str]
) -> bool:
    """Whether the lines from `index` are those of the last header again."""
    again = [line.cells for line in lines[index : index + len(header_lines)]]
    return again == [line.cells for line in header_lines] and not _is_above_header(lines, index - 1, symbols)


def _starts_with_keys(line: Line, symbols: Collection[str]) -> bool:
    """Whether a line opens a header. A key that stands alone and indented labels the columns instead.

    A header of L-moments, such as `λ1 λ2`, needs no keys.
    """
    named = (rank_named(cell) and meaning_named(cell) for cell in line.filled)
    if all(meaning and QUANTITIES[meaning.quantity].kind == "population" for meaning in named):
        return len(line.filled) > 1 and line.indent == 0
    alone = len(line.filled) == 1 and (line.indent > 0 or len(line.cells) == 1)
    return not alone and bool(_key_names(line, symbols))


def _is_garbled_row(line: Line, header: Header, symbols: Collection[str]) -> bool:
    """Whether a line that starts like a header is a row, in which a scan has l or i for 1."""
    return tuple(_key_names(line, symbols)) != header.keys and any(map(is_value, line.cells))


def _subtitle(line: Line, symbols: Collection[str]) -> dict[str, str]:
    """The keys of a line such as `n = 5, m = 1`, which its commas may have cut into cells."""
    is_spread = len(line.filled) > 1 and not line.packed and "" in line.cells[: len(line.filled)]
    return {} if is_spread else assignments(line.text[:200], symbols)


def _holds_values(line: Line) -> bool:
    """Whether a line is a row. One with a slip in its first cell is, so that it is refused, not skipped."""
    numbers = sum(map(is_value, line.cells))
    if not line.packed:
        return numbers > 0 or not any(map(str.isalpha, line.filled[0]))
    first = line.cells[0]
    if is_value(first) or first.lstrip("-−.")[:1].isdigit() or (numbers > 1 and is_scheme(first)):
        return True
    return 2 * numbers >= len(line.cells) and not (numbers == 1 and is_whole(line.cells[-1]))  # "Page 3"


def _outdent(line: Line, indent: int) -> Line:
    if line.indent < indent:
        raise refusal(line.number, f"{shorten(line.filled[0])!r} stands left of the first heading")
    return line.edited(lambda cells: cells[indent:]) if indent else line


def _key_names(line: Line, symbols: Collection[str]) -> list[str]:
    """The keys that lead a header. The a and b of `n m r a b` head values, even for a law in a and b."""
    cells, names = line.cells[line.indent :], []
    for place, cell in enumerate(cells):
        name = key_named(cell, symbols)
        quantities = (key_named(x, symbols) and meaning_named(x) for x in cells[place:] if x)
        if not name or (name in symbols and meaning_named(cell) and (name in names or all(quantities))):
            break
        names.append(name)
    # Prose may start with "a", so one name of the law's alone makes no header.
    return names if any(map(key_named, cells[: len(names)])) or len(names) > 1 else []


def _is_above_header(lines: Sequence[Line], index: int, symbols: Collection[str]) -> bool:
    """Whether this line holds labels that span the columns of the header below it."""
    if index < 0 or index + 1 >= len(lines) or lines[index].packed:
        return False
    upper, lower = lines[index], lines[index + 1]
    keys = _key_names(lower, symbols)
    return bool(keys) and upper.indent >= lower.indent + len(keys) and _is_spanning(upper)


def _is_spanning(line: Line) -> bool:
    return not any(map(is_value, line.cells)) and not _CONTINUED.search(line.text) and not title_of(line.text)


def _header(lines: Sequence[Line], index: int, title: Title, symbols: Collection[str]) -> tuple[Header, int]:
    """The header whose keys are on this line, and the position after its last line."""
    line = lines[index]
    keys, headings, stop = (_packed_headings if line.packed else _placed_headings)(lines, index, symbols)
    if len(set(keys)) < len(keys):
        raise refusal(line.number, f"a key is named twice in {' '.join(keys)}")
    return Header(tuple(keys), tuple(headings), line.indent, title, line.number), stop


def _placed_headings(lines: Sequence[Line], index: int, symbols: Collection[str]) -> _Headings:
    """The keys, the headings and the end of a header whose cells are in their columns."""
    line, stop = lines[index], index + 1
    keys = _key_names(line, symbols)
    first = line.indent + len(keys)
    if stop < len(lines) and len(keys) > 1 and lines[stop].indent == first - 1 and not line.label(first):
        keys, first = keys[:-1], first - 1  # the last key spans the columns, with its values below it
    while keys and stop < min(len(lines), index + _MOST_HEADER_ROWS) and _is_subheader(lines[stop], first):
        stop += 1
    rows = lines[index - _is_above_header(lines, index - 1, symbols) : stop]
    width = max(first + 1, *(len(row.cells) for row in rows))
    headings: list[tuple[str, ...]] = []
    labels = [""] * len(rows)
    for column in range(first, width):
        # A label spans the blanks to its right, until it or a label above it changes.
        printed = [row.label(column) for row in rows]
        changed = next((level for level, label in enumerate(printed) if label), len(rows))
        labels[changed:] = printed[changed:]
        headings.append(tuple(label for label in labels if label))
    return keys, headings, stop


def _is_subheader(line: Line, first: int) -> bool:
    return line.indent >= first and not _CONTINUED.search(line.text)


def _packed_headings(lines: Sequence[Line], index: int, symbols: Collection[str]) -> _Headings:
    """The keys, the headings and the end of a header whose blank cells have vanished."""
    keys = _key_names(lines[index], symbols)
    labels = _joined_parameters(lines[index].cells[len(keys) :], symbols)
    below = _joined_parameters(lines[index + 1].cells, symbols) if index + 1 < len(lines) else []
    if not keys:
        return keys, [(label,) for label in labels], index + 1
    if not labels and len(keys) > 1 and is_real(keys[-1], symbols) and below:
        return keys[:-1], [(keys[-1], label) for label in below], index + 2
    each = len(below) // max(len(labels), 1)
    counted = not all(is_real(key, symbols) for key in keys)  # so that a first row must hold a whole number
    labelled = all(
        (is_value(label) and not is_whole(label)) or assignments(label, symbols) for label in below
    )
    if each > 1 and counted and labelled and below == below[:each] * len(labels):
        return keys, [(upper, lower) for upper in labels for lower in below[:each]], index + 2
    # As many assignments below as headings above, or several to each, unless they make a subtitle.
    is_spread = len(below) > 1 and all(assignments(label, symbols) for label in below)
    if labels and is_spread and len(below) == each * len(labels) and not _subtitle(lines[index + 1], symbols):
        return keys, [(labels[place // each], lower) for place, lower in enumerate(below)], index + 2
    return keys, [(label,) for label in labels] or [()], index + 1


def _joined_parameters(labels: Sequence[str], symbols: Collection[str]) -> list[str]:
    """The labels, with a heading such as `a=1, b=2` put together again where spaces have cut it."""
    joined: list[str] = []
    for label in labels:
        both = f"{joined[-1]} {label}".rstrip(",;") if joined else ""
        names = assignments(both, symbols)
        has_comma = bool(joined) and joined[-1].endswith((",", ";"))
        if len(names) > 1 and (has_comma or all(is_real(name, symbols) and name != "p" for name in names)):
            joined[-1] += f" {label}"
        else:
            joined.append(label)
    return joined
