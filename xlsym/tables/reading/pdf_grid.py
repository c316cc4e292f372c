"""The rows of a table in a PDF as lines of cells: its columns, and the headings over each."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import takewhile
from typing import NamedTuple

from xlsym.files.pdf import Word
from xlsym.tables.reading.labels import assignments, key_named
from xlsym.tables.reading.line import Line, is_count, is_scheme, refusal
from xlsym.tables.reading.pdf_rows import SAME_LINE, Row

_MOST_COLUMNS = 60
_LONG_DECIMAL = re.compile(r"[.,][0-9]{3}")


class Span(NamedTuple):
    left: float
    right: float

    def overlaps(self, word: Word) -> bool:
        return word.left < self.right and self.left < word.right

    def distance(self, word: Word) -> float:
        """From centre to centre."""
        return abs(self.left + self.right - word.left - word.right) / 2


def grid_lines(header: Sequence[Row], body: Sequence[Row]) -> list[Line]:
    """Each line has the number of its page."""
    page, filled = body[0].first.page, [phrase for row in body if row.is_numeric for phrase in row.phrases]
    columns = _columns(filled)
    # A column that is blank throughout shows only by its heading.
    columns = _columns(
        [
            *filled,
            *(x for row in header for x in row.phrases if len(row.phrases) > 1 and _heads_blanks(x, columns)),
        ]
    )
    if len(columns) > _MOST_COLUMNS:
        raise refusal(page, f"the table has over {_MOST_COLUMNS} columns")
    rows = [Line(row.first.page, _cells(row, columns)) for row in body]
    is_key = _key_columns(
        [line for line, row in zip(rows, body, strict=True) if row.is_numeric], len(columns)
    )
    names = Counter(name for row in header for x in row.phrases for name in assignments(x.text))
    subtitles = [
        row for row in header if len(row.phrases) == 1 and {names[x] for x in assignments(row.text)} == {1}
    ]
    labels = _labels([x for row in header if row not in subtitles for x in row.phrases], columns, is_key)
    depth = max(map(len, labels))
    for place in reversed(range(1, len(labels))):  # as in print, a label stands once over all its columns
        own, left = labels[place], labels[place - 1]
        shared = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], zip(own, left, strict=False)))
        if own == left or shared < len(own):
            labels[place] = [""] * shared + own[shared:]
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
    """A heading that is set left or right may miss its own column, but not by much."""
    reach = phrase._replace(left=phrase.left - phrase.size, right=phrase.right + phrase.size)
    is_outside = phrase.right < columns[0].left or phrase.left > columns[-1].right
    return is_outside and not any(column.overlaps(reach) for column in columns)


def _nearest(phrase: Word, columns: Sequence[Span]) -> int:
    return min(
        range(len(columns)), key=lambda i: (not columns[i].overlaps(phrase), columns[i].distance(phrase))
    )


def _cells(row: Row, columns: Sequence[Span]) -> tuple[str, ...]:
    if not row.is_numeric and len(row.phrases) == 1:
        return (row.text,)
    cells = [""] * len(columns)
    for phrase in row.phrases:
        place = _nearest(phrase, columns)
        cells[place] = f"{cells[place]} {phrase.text}".lstrip()
    return tuple(cells)


def _key_columns(rows: Sequence[Line], count: int) -> list[bool]:
    """Those of whole numbers, and those of short ones that stand first or just before a key."""
    flags = [False] * (count + 1)
    for place in reversed(range(count - 1)):
        entries = [text for row in rows if (text := row.cells[place])]
        is_whole = bool(entries) and all(is_count(x) or is_scheme(x) or key_named(x) for x in entries)
        is_short = not any(map(_LONG_DECIMAL.search, entries))
        flags[place] = is_whole or (is_short and (place == 0 or flags[place + 1]))
    return flags[:count]


def _labels(phrases: Sequence[Word], columns: Sequence[Span], is_key: Sequence[bool]) -> list[list[str]]:
    """For each column, from the top down. A key has one."""
    labels: list[list[str]] = [[] for _ in columns]
    places = [place for place, key in enumerate(is_key) if not key]
    levels: list[list[Word]] = []
    for phrase in sorted(phrases, key=lambda x: x.y):
        place = _nearest(phrase, columns)
        if (
            is_key[place]
            and not assignments(phrase.text)
            and not any(columns[i].overlaps(phrase) for i in places)
        ):
            labels[place] = [" ".join([*labels[place], phrase.text])]
        elif levels and phrase.y - levels[-1][0].y < SAME_LINE * phrase.size:
            levels[-1].append(phrase)
        else:
            levels.append([phrase])
    spans = [columns[place] for place in places]
    for level in reversed(levels):
        level.sort(key=lambda x: x.left)
        below = [tuple(labels[place]) for place in places]
        for phrase, covered in zip(
            level, _repeating(level, spans, below) or _centred(level, spans, below), strict=True
        ):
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
    """The columns under each heading, such that the headings are as near to their centres as can be."""
    if len(level) == len(spans):
        return [range(index, index + 1) for index in range(len(spans))]
    if len(level) > len(spans):
        return [range(place := _nearest(phrase, spans), place + 1) for phrase in level]

    def bare(start: int, stop: int) -> float:
        """A column needs a heading much more if it has none yet."""
        return sum(level[0].size * (0.5 if below[index] else 10) for index in range(start, stop))

    @cache
    def best(index: int, free: int) -> tuple[float, tuple[range, ...]]:
        if index == len(level):
            return bare(free, len(spans)), ()
        last = len(spans) - (len(level) - index - 1)
        choices = []
        for start in range(free, last):
            for stop in range(start + 1, last + 1):
                cost, rest = best(index + 1, stop)
                cost += bare(free, start) + Span(spans[start].left, spans[stop - 1].right).distance(
                    level[index]
                )
                choices.append((cost, (range(start, stop), *rest)))
        return min(choices, key=lambda choice: choice[0])

    return list(best(0, 0)[1])
