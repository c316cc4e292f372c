"""Finding the titles, headers and rows of a printed table."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace

from xlsym._support.text import shorten
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.captions import LONGEST_CAPTION, Mentions, Title, mentions_in, title_of
from xlsym.tables.reading.keys import is_real, is_scheme
from xlsym.tables.reading.labels import assignments, key_named, meaning_named, rank_named
from xlsym.tables.reading.line import Line, is_value, is_whole, refusal

_MOST_HEADER_ROWS = 3
_CONTINUED = re.compile(r"\bcont(?:inued|'?d)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """`headings` has, for each column of values, its labels from the top down."""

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
    standing: dict[str, str] = {}
    caption: str | None = ""  # None once a header or a row has ended it
    while position < len(lines):
        line, own = lines[position], parameters_under(title)
        position += 1
        if subtitle := _subtitle(line, own):
            standing = standing | subtitle
        elif _starts_with_keys(line, own) and not (header and _is_garbled_row(line, header, own)):
            if header and _repeats(lines, position - 1, header_lines, own):
                position += len(header_lines) - 1  # a wrapped row after it must not pass for a subheader
                continue
            start = position - 1
            header, position = _header(lines, start, title, own)
            header_lines, caption = lines[start:position], None
        elif _is_above_header(lines, position - 1, own):
            continue
        elif found := title_of(line.text):
            # A table that names no law goes on with that of the one before it.
            inherited = Mentions(title.mentioned.law)
            title = _captioned(found if found.ours else replace(found, mentioned=inherited), line.text)
            standing, caption = {}, line.text
            header = header and replace(header, title=title)
        elif header and _holds_values(line):
            if line.packed and len(line.cells) == 1 and is_whole(line.text):  # a page number
                skipped.append(line.number)
                continue
            if not blocks or blocks[-1].header != header:
                blocks.append(Block(header, []))
            blocks[-1].rows.append((_outdent(line, header.indent), standing))
            caption = None
        elif sum(map(is_value, line.cells)) > max(1, len(line.filled) / 2):
            raise refusal(line.number, "there is no header above these numbers; add one such as 'n r psi=1'")
        else:
            if caption is not None:
                caption = f"{caption[:LONGEST_CAPTION]} {line.text}"
                title = _captioned(title, caption)
                header = header and replace(header, title=title)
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
    found = mentions_in(caption)
    found = found._replace(law=found.law or title.mentioned.law)
    return title if title.ours else replace(title, mentioned=found, caption=caption[:LONGEST_CAPTION])


def _repeats(lines: Sequence[Line], index: int, header_lines: Sequence[Line], own: Collection[str]) -> bool:
    again = [line.cells for line in lines[index : index + len(header_lines)]]
    return again == [line.cells for line in header_lines] and not _is_above_header(lines, index - 1, own)


def _starts_with_keys(line: Line, own: Collection[str]) -> bool:
    """A key that stands alone and indented is a label over the columns instead. `λ1 λ2` needs no keys."""
    named = (rank_named(cell) and meaning_named(cell) for cell in line.filled)
    if all(meaning and QUANTITIES[meaning.quantity].kind == "population" for meaning in named):
        return len(line.filled) > 1 and line.indent == 0
    alone = len(line.filled) == 1 and (line.indent > 0 or len(line.cells) == 1)
    return not alone and bool(_key_names(line, own))


def _is_garbled_row(line: Line, header: Header, own: Collection[str]) -> bool:
    """Scanned text may have l or i for 1, which must not turn a row into a header."""
    return tuple(_key_names(line, own)) != header.keys and any(map(is_value, line.cells))


def _subtitle(line: Line, own: Collection[str]) -> dict[str, str]:
    """The keys of a line such as `n = 5, m = 1`, which its commas may have cut into cells."""
    is_spread = (
        len(line.filled) > 1 and not line.packed and (line.indent > 0 or "" in line.cells[: len(line.filled)])
    )
    return {} if is_spread else assignments(line.text[:200], own)


def _holds_values(line: Line) -> bool:
    """A row with a slip in its first cell must be refused, not passed over as text."""
    numbers = sum(map(is_value, line.cells))
    if not line.packed:
        return numbers > 0 or not any(map(str.isalpha, line.filled[0]))
    if (
        is_value(line.cells[0])
        or (numbers > 1 and is_scheme(line.cells[0]))
        or line.cells[0].lstrip("-−.")[:1].isdigit()
    ):
        return True
    return 2 * numbers >= len(line.cells) and not (numbers == 1 and is_whole(line.cells[-1]))  # "Page 3"


def _outdent(line: Line, indent: int) -> Line:
    if line.indent < indent:
        raise refusal(line.number, f"{shorten(line.filled[0])!r} stands left of the first heading")
    return replace(line, cells=line.cells[indent:], stored=line.stored[indent:]) if indent else line


def _key_names(line: Line, own: Collection[str]) -> list[str]:
    """Those that lead a header. The a and b of `n m r a b` head coefficients, even for a law in a and b."""
    cells, names = line.cells[line.indent :], []
    for place, cell in enumerate(cells):
        name = key_named(cell, own)
        is_quantity = name in own and meaning_named(cell)
        if not name or (
            is_quantity
            and (name in names or all(key_named(x, own) and meaning_named(x) for x in cells[place:] if x))
        ):
            break
        names.append(name)
    # Prose may start with "a", so one name of the law's alone makes no header.
    return names if any(map(key_named, cells[: len(names)])) or len(names) > 1 else []


def _is_above_header(lines: Sequence[Line], index: int, own: Collection[str]) -> bool:
    """Whether this line holds labels that span the columns of the header below it."""
    if index < 0 or index + 1 >= len(lines) or lines[index].packed:
        return False
    upper, lower = lines[index], lines[index + 1]
    keys = _key_names(lower, own)
    return bool(keys) and upper.indent >= lower.indent + len(keys) and _is_spanning(upper)


def _is_spanning(line: Line) -> bool:
    return not any(map(is_value, line.cells)) and not _CONTINUED.search(line.text) and not title_of(line.text)


def _header(lines: Sequence[Line], index: int, title: Title, own: Collection[str]) -> tuple[Header, int]:
    """The header whose keys are on this line, and the position after its last line."""
    line = lines[index]
    keys = _key_names(line, own)
    if line.packed:
        keys, headings, stop = _packed_headings(lines, index, keys, own)
    else:
        keys, headings, stop = _placed_headings(lines, index, keys, own)
    if len(set(keys)) < len(keys):
        raise refusal(line.number, f"a key is named twice in {' '.join(keys)}")
    return Header(tuple(keys), tuple(headings), line.indent, title, line.number), stop


def _placed_headings(
    lines: Sequence[Line], index: int, keys: list[str], own: Collection[str]
) -> tuple[list[str], list[tuple[str, ...]], int]:
    line, stop = lines[index], index + 1
    first = line.indent + len(keys)
    if stop < len(lines) and len(keys) > 1 and lines[stop].indent == first - 1 and not line.label(first):
        keys, first = keys[:-1], first - 1  # the last key spans the columns, with its values below it
    while keys and stop < min(len(lines), index + _MOST_HEADER_ROWS) and _is_subheader(lines[stop], first):
        stop += 1
    rows = lines[index - _is_above_header(lines, index - 1, own) : stop]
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


def _packed_headings(
    lines: Sequence[Line], index: int, keys: list[str], own: Collection[str]
) -> tuple[list[str], list[tuple[str, ...]], int]:
    labels = _joined_parameters(lines[index].cells[len(keys) :], own)
    below = _joined_parameters(lines[index + 1].cells, own) if index + 1 < len(lines) else []
    if not keys:
        return keys, [(label,) for label in labels], index + 1
    if not labels and len(keys) > 1 and is_real(keys[-1], own) and below:
        return keys[:-1], [(keys[-1], label) for label in below], index + 2
    each = len(below) // max(len(labels), 1)
    counted = not all(is_real(key, own) for key in keys)  # so that a first row must hold a whole number
    labelled = all((is_value(label) and not is_whole(label)) or assignments(label, own) for label in below)
    if each > 1 and counted and labelled and below == below[:each] * len(labels):
        return keys, [(upper, lower) for upper in labels for lower in below[:each]], index + 2
    # As many assignments below as headings above, or several to each, unless they make a subtitle.
    is_spread = len(below) > 1 and all(assignments(label, own) for label in below)
    if labels and is_spread and len(below) == each * len(labels) and not _subtitle(lines[index + 1], own):
        return keys, [(labels[place // each], lower) for place, lower in enumerate(below)], index + 2
    return keys, [(label,) for label in labels] or [()], index + 1


def _joined_parameters(labels: Sequence[str], own: Collection[str]) -> list[str]:
    """Spaces cut the heading `a=1, b=2` in two, and may be all that parts it from the next, `a=1, b=3`."""
    joined: list[str] = []
    for label in labels:
        both = f"{joined[-1]} {label}".rstrip(",;") if joined else ""
        names = assignments(both, own)
        has_comma = bool(joined) and joined[-1].endswith((",", ";"))
        if len(names) > 1 and (has_comma or all(is_real(name, own) and name != "p" for name in names)):
            joined[-1] += f" {label}"
        else:
            joined.append(label)
    return joined
