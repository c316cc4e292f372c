"""The rows of a table in a PDF as lines of cells: its columns, and the headings over each."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import takewhile
from typing import NamedTuple

from xlsym.files.pdf import Word
from xlsym.tables.reading.labels import assignments, key_named
from xlsym.tables.reading.line import Line, has_places, is_count, is_scheme, refusal
from xlsym.tables.reading.pdf_rows import SAME_LINE, TextRow

_MOST_COLUMNS = 60  # sharing them among the headings takes time that grows steeply with their number


class Span(NamedTuple):
    left: float
    right: float

    def overlaps(self, word: Word) -> bool:
        return word.left < self.right and self.left < word.right

    def distance(self, word: Word) -> float:
        """How far the word's centre is from this one."""
        return abs(self.left + self.right - word.left - word.right) / 2


def grid_lines(header: Sequence[TextRow], body: Sequence[TextRow]) -> list[Line]:
    """The header and the rows as lines of cells, each with the number of its page."""
    page, filled = body[0].first.page, [phrase for row in body if row.is_numeric for phrase in row.phrases]
    columns = _columns(filled)
    # A column that is blank throughout shows only by its heading.
    headings = [phrase for row in header if len(row.phrases) > 1 for phrase in row.phrases]
    columns = _columns(filled + [phrase for phrase in headings if _heads_blanks(phrase, columns)])
    if len(columns) > _MOST_COLUMNS:
        raise refusal(page, f"the table has over {_MOST_COLUMNS} columns")
    rows = [Line(row.first.page, _cells(row, columns)) for row in body]
    is_key = _key_columns([line for line, row in zip(rows, body, strict=True) if row.is_numeric])
    names = Counter(name for row in header for x in row.phrases for name in assignments(x.text))
    lone = [row for row in header if len(row.phrases) == 1]
    subtitles = [row for row in lone if {names[name] for name in assignments(row.text)} == {1}]
    labels = _labels([x for row in header if row not in subtitles for x in row.phrases], columns, is_key)
    depth = max(map(len, labels))
    for place in reversed(range(1, len(labels))):  # as in print, a label stands once over all its columns
        label, left = labels[place], labels[place - 1]
        shared = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], zip(label, left, strict=False)))
        if label == left or shared < len(label):
            labels[place] = [""] * shared + label[shared:]
    levels = (tuple(x[level] if level < len(x) else "" for x in labels) for level in range(depth))
    return [*(Line(page, (row.text,)) for row in subtitles), *(Line(page, x) for x in levels), *rows]


def _columns(phrases: Sequence[Word]) -> list[Span]:
    columns: list[Span] = []
    for phrase in sorted(phrases, key=lambda x: x.left):
        if columns and phrase.left < columns[-1].right:
            columns[-1] = Span(columns[-1].left, max(columns[-1].right, phrase.right))
        else:
            columns.append(Span(phrase.left, phrase.right))
    return columns


def _heads_blanks(phrase: Word, columns: Sequence[Span]) -> bool:
    """Whether a heading is outside the filled columns by more than one that is set left or right."""
    reach = phrase._replace(left=phrase.left - phrase.size, right=phrase.right + phrase.size)
    is_outside = phrase.right < columns[0].left or phrase.left > columns[-1].right
    return is_outside and not any(column.overlaps(reach) for column in columns)


def _nearest(phrase: Word, columns: Sequence[Span]) -> int:
    return min(
        range(len(columns)), key=lambda i: (not columns[i].overlaps(phrase), columns[i].distance(phrase))
    )


def _cells(row: TextRow, columns: Sequence[Span]) -> tuple[str, ...]:
    if not row.is_numeric and len(row.phrases) == 1:
        return (row.text,)
    cells = [""] * len(columns)
    for phrase in row.phrases:
        place = _nearest(phrase, columns)
        cells[place] = f"{cells[place]} {phrase.text}".lstrip()
    return tuple(cells)


def _key_columns(rows: Sequence[Line]) -> list[bool]:
    """Whether each column holds keys: whole numbers, or short ones that stand first or before a key."""
    flags = [False] * len(rows[0].cells)
    for place in reversed(range(len(flags) - 1)):
        entries = [text for row in rows if (text := row.cells[place])]
        is_whole = bool(entries) and all(is_count(x) or is_scheme(x) or key_named(x) for x in entries)
        is_short = not any(has_places(entry, 3) for entry in entries)
        flags[place] = is_whole or (is_short and (place == 0 or flags[place + 1]))
    return flags


def _labels(phrases: Sequence[Word], columns: Sequence[Span], is_key: Sequence[bool]) -> list[list[str]]:
    """The labels over each column, from the top down. A key has one."""
    labels: list[list[str]] = [[] for _ in columns]
    places = [place for place, key in enumerate(is_key) if not key]
    levels: list[list[Word]] = []
    for phrase in sorted(phrases, key=lambda x: x.y):
        place = _nearest(phrase, columns)
        is_over_values = any(columns[i].overlaps(phrase) for i in places)
        if is_key[place] and not (is_over_values or assignments(phrase.text)):
            labels[place] = [" ".join([*labels[place], phrase.text])]
        elif levels and phrase.y - levels[-1][0].y < SAME_LINE * phrase.size:
            levels[-1].append(phrase)
        else:
            levels.append([phrase])
    spans = [columns[place] for place in places]
    for level in reversed(levels):
        level.sort(key=lambda x: x.left)
        below = [tuple(labels[place]) for place in places]
        shares = _repeating(level, spans, below) or _centred(level, spans, below)
        for phrase, covered in zip(level, shares, strict=True):
            for index in covered:
                labels[places[index]].insert(0, phrase.text)
    return labels


def _repeating(level: Sequence[Word], spans: Sequence[Span], below: Sequence[tuple[str, ...]]) -> list[range]:
    """An equal share of the columns for each heading, if the labels below repeat so. Else nothing."""
    each, left = divmod(len(spans), len(level))
    if left or not all(below) or list(below) != list(below[:each]) * len(level):
        return []
    return [range(start, start + each) for start in range(0, len(spans), each)]


def _centred(level: Sequence[Word], spans: Sequence[Span], below: Sequence[tuple[str, ...]]) -> list[range]:
    """The columns under each heading, chosen by dynamic programming to centre the headings on them."""
    if len(level) == len(spans):
        return [range(index, index + 1) for index in range(len(spans))]
    if len(level) > len(spans):
        return [range(place := _nearest(phrase, spans), place + 1) for phrase in level]

    def bare(start: int, stop: int) -> float:
        """The cost of leaving these columns out, which is far higher for one with no label yet."""
        return sum(level[0].size * (0.5 if below[index] else 10) for index in range(start, stop))

    @cache
    def best(index: int, free: int) -> tuple[float, tuple[range, ...]]:
        """The least cost of the headings from `index` over the columns from `free`, and their columns."""
        if index == len(level):
            return bare(free, len(spans)), ()
        last = len(spans) - (len(level) - index - 1)
        choices = []
        for start in range(free, last):
            for stop in range(start + 1, last + 1):
                cost, rest = best(index + 1, stop)
                offset = Span(spans[start].left, spans[stop - 1].right).distance(level[index])
                cost += bare(free, start) + offset
                choices.append((cost, (range(start, stop), *rest)))
        return min(choices, key=lambda choice: choice[0])

    return list(best(0, 0)[1])
