"""Finding the tables of a PDF, with their captions, and joining those that run over pages."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise, takewhile

from xlsym.files.pdf import Word
from xlsym.tables.reading.captions import caption_words
from xlsym.tables.reading.labels import assignments
from xlsym.tables.reading.line import Line, PrintedTable, has_places, is_count, is_whole
from xlsym.tables.reading.pdf_grid import grid_lines
from xlsym.tables.reading.pdf_rows import TextRow, rows_of

# Distances are in ems.
_WIDEST_ROW_GAP = 4  # in a double-spaced manuscript, with a rule between the rows
_WIDEST_CAPTION_GAP = 6  # a wider one would give a table the caption of another
_ALIGNED = 0.15  # edges that are nearer count as one; it is under the width of any digit
_MOST_HEADER_ROWS = 12  # each line of a cell is drawn as a row of its own
_MOST_CAPTION_ROWS = 10  # with more, a paragraph that opens "Table 3." could pass for a caption
_CONTINUED = re.compile(r"\bcont(?:inued|'?d|\.)", re.IGNORECASE)


@dataclass
class _Piece:
    """Rows of numbers under one header, which a continuation may lack. It is rows `start` to `stop`."""

    start: int
    stop: int
    header: list[TextRow]
    body: list[TextRow]


@dataclass
class _Found:
    number: str | None = None
    caption: str = ""
    pieces: list[_Piece] = field(default_factory=list)


def pdf_tables(words: Sequence[Word]) -> list[PrintedTable]:
    """The tables in reading order, each with its caption as a line. A line has the number of its page."""
    rows = _without_margins(rows_of(words))
    pieces = list(_pieces(rows))
    found: list[_Found] = []
    done = 0
    for piece, following in zip(pieces, [*pieces[1:], None], strict=False):
        between = rows[done : piece.start]
        above = _caption_ending(between)
        found += _bare_captions(between[: len(between) - len(above)])
        after = rows[piece.stop : following.start if following else None]
        below = _caption_starting(after, rows[piece.stop - 1], rows[following.start] if following else None)
        # With no text between them, pieces are of one table, unless each has a caption.
        goes_on = not above and found and found[-1].pieces and found[-1].pieces[-1].stop == piece.start
        if not goes_on or (below and piece.header and found[-1].number):
            found.append(_captioned(above) if above else _Found())
        _add(found, piece)
        done = piece.stop
        if below and found[-1].number is None:
            found[-1] = _captioned(below, found[-1].pieces)
            done += len(below)
    found += _bare_captions(rows[done:])
    numbers = {table.number for table in found if table.pieces}
    found = [table for table in found if table.pieces or table.number not in numbers]
    return [_printed(table) for table in found if table.number or _is_table(table)]


def _without_margins(rows: Sequence[TextRow]) -> list[TextRow]:
    """The rows without page numbers, running heads and notes such as "continued on the next page"."""
    pages = [list(group) for _, group in groupby(rows, key=lambda row: row.first.page)]

    def outermost(page: Sequence[TextRow]) -> list[TextRow]:
        level = [row for row in page if not row.first.turn]
        ends = (min(row.y for row in level), max(row.y for row in level)) if level else ()
        return [row for row in level if any(abs(row.y - end) < row.first.size for end in ends)]

    def place(row: TextRow) -> tuple[str, int]:
        return re.sub("[0-9]+", "", row.text), round(row.y)

    repeats = Counter(place(row) for page in pages for row in outermost(page))
    kept = []
    for page in pages:
        margins = [row for row in outermost(page) if is_whole(row.text.strip("-–— "))]
        margins += [row for row in outermost(page) if repeats[place(row)] > 1 and _may_be_head(row, page)]
        kept += [row for row in page if row not in margins and not _says_continued(row)]
    return kept


def _may_be_head(row: TextRow, page: Sequence[TextRow]) -> bool:
    """Whether a row may be a running head. A table's repeated header has its rows just under it."""
    is_text = not row.is_numeric and not row.number and len(row.phrases) < 3
    return is_text and not any(0.5 < other.below(row) < 2 for other in page)


def _says_continued(row: TextRow) -> bool:
    return bool(_CONTINUED.search(row.text)) and not row.number and len(row.text.split()) < 7


def _is_text(row: TextRow) -> bool:
    return row.is_prose or row.number is not None


def _pieces(rows: Sequence[TextRow]) -> Iterator[_Piece]:
    index = done = 0
    while index < len(rows):
        is_lone_number = len(rows[index].phrases) < 2 and index != done
        if not rows[index].is_numeric or _is_text(rows[index]) or is_lone_number:
            index += 1
            continue
        stop = _body_end(rows, index)
        start = _header_start(rows, done, index)
        body = list(rows[index:stop])
        lead = _headings_among(body) if start < index or index != done else []
        yield _Piece(start, stop, [*rows[start:index], *lead], body[len(lead) :])
        index = done = stop


def _headings_among(body: Sequence[TextRow]) -> list[TextRow]:
    """The first rows, if they are numbers that head the columns, and so leave those of the keys blank."""
    numeric = [row for row in body if row.is_numeric]
    left = min(row.first.right for row in numeric)
    values = max(sum(not is_count(x.text) for x in row.phrases) for row in numeric)

    def is_heading(row: TextRow) -> bool:
        is_short = not any(has_places(phrase.text, 4) for phrase in row.phrases)
        return not row.is_numeric or (row.first.left > left and len(row.phrases) <= values and is_short)

    return list(takewhile(is_heading, body[: min(2, len(body) - 1)]))


def _body_end(rows: Sequence[TextRow], index: int) -> int:
    """Where the rows from `index` end. Subtitles may stand among them, but a second header may not."""
    stop = index + 1
    for place in range(index + 1, len(rows)):
        row = rows[place]
        is_subtitle = len(row.phrases) == 1 or all(assignments(phrase.text) for phrase in row.phrases)
        is_garbled = is_count(row.first.text) and row.first.text[0].isdigit() and len(row.phrases) > 2
        if _is_text(row) or not 0 < row.below(rows[place - 1]) < _WIDEST_ROW_GAP or place > stop + 2:
            break
        if row.is_numeric:
            stop = place + 1
        elif not (is_subtitle or is_garbled):
            break
    return stop


def _header_start(rows: Sequence[TextRow], done: int, index: int) -> int:
    """Where the header over `index` starts. A lone phrase joins whichever row is nearer."""
    start = index
    for place in reversed(range(max(done, index - _MOST_HEADER_ROWS), index)):
        row, gap = rows[place], rows[place + 1].below(rows[place])
        if _is_text(row) or not -_WIDEST_ROW_GAP < gap < _WIDEST_ROW_GAP:
            break
        is_next = start == place + 1
        is_nearer = place == done or not 0 < row.below(rows[place - 1]) <= gap + _ALIGNED
        if len(row.phrases) > 1 or (is_next and (is_nearer or assignments(row.text))):
            start = place
    return start


def _caption_ending(rows: Sequence[TextRow]) -> list[TextRow]:
    """The caption that these rows end with. It may be at the foot of the page before its table."""
    rows = rows[-_MOST_CAPTION_ROWS:]
    starts = [index for index, row in enumerate(rows) if row.number]
    caption = list(rows[starts[-1] :]) if starts else []
    return caption if all(b.below(a) < _WIDEST_CAPTION_GAP for a, b in pairwise(caption)) else []


def _caption_starting(rows: Sequence[TextRow], table: TextRow, following: TextRow | None) -> list[TextRow]:
    """The caption just under a table, unless it is nearer to the table that follows."""
    if not rows or not rows[0].number or not 0 < rows[0].below(table) < _WIDEST_CAPTION_GAP:
        return []
    caption = [rows[0]]
    for row in rows[1:_MOST_CAPTION_ROWS]:
        if row.number or not 0 < row.below(caption[-1]) < 1.5:
            break
        caption.append(row)
    is_nearer_next = following and 0 < following.below(rows[-1]) < rows[0].below(table)
    return [] if is_nearer_next and len(caption) == len(rows) else caption


def _captioned(rows: Sequence[TextRow], pieces: Sequence[_Piece] = ()) -> _Found:
    text = re.sub(r"(?<=[a-z])-\n(?=[a-z])", "", "\n".join(row.text for row in rows)).replace("\n", " ")
    return _Found(rows[0].number, caption_words(text), list(pieces))


def _bare_captions(rows: Sequence[TextRow]) -> list[_Found]:
    """The captions among rows that have no numbers beside them."""
    return [_Found(row.number) for row in rows if row.number]


def _add(found: list[_Found], piece: _Piece) -> None:
    """Add a piece to the last table. One without a header must line up with it, or else starts another."""
    table = found[-1]
    if len(found) > 1 and table.number and table.number == found[-2].number and found[-2].pieces:
        found.pop()
        table = found[-1]
    if piece.header or not table.pieces:
        table.pieces.append(piece)
    elif (shift := _shift(table.pieces[-1].body, piece.body)) is not None:
        table.pieces[-1].stop = piece.stop
        table.pieces[-1].body += [
            TextRow(tuple(x._replace(left=x.left + shift, right=x.right + shift) for x in row.phrases), row.y)
            for row in piece.body
        ]
    else:
        found.append(_Found(pieces=[piece]))


def _shift(earlier: Sequence[TextRow], later: Sequence[TextRow]) -> float | None:
    """How far to move the later rows to line them up, as margins differ by page. None if nothing does."""
    old, new = ([x for row in rows if row.is_numeric for x in row.phrases] for rows in (earlier, later))
    edges = {round(x.right, 1) for x in old}
    for shift in (
        0.0,
        max(x.right for x in old) - max(x.right for x in new),
        min(x.left for x in old) - min(x.left for x in new),
    ):
        aligned = sum(any(abs(x.right + shift - edge) < _ALIGNED * x.size for edge in edges) for x in new)
        if 3 * aligned >= 2 * len(new):
            return shift
    return None


def _is_table(found: _Found) -> bool:
    """Whether rows without a caption end in decimals, as formulas and the axes of figures seldom do."""
    rows = (row for piece in found.pieces for row in piece.body)
    return sum(len(row.phrases) > 1 and has_places(row.phrases[-1].text, 2) for row in rows) > 1


def _printed(found: _Found) -> PrintedTable:
    if not found.pieces:
        return PrintedTable(found.number, [], "no rows of numbers stand with its caption")
    page = found.pieces[0].body[0].first.page
    try:
        lines = [line for piece in found.pieces for line in grid_lines(piece.header, piece.body)]
    except ValueError as error:
        return PrintedTable(found.number, [], str(error))
    caption = [Line(page, (f"Table: {found.caption}",))] * bool(found.number)
    return PrintedTable(found.number, [*caption, *(line for line in lines if any(line.cells))])
