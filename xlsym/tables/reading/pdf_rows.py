"""The words of a PDF as rows of phrases, in reading order.

Typesetters draw a column of text, and a table within it, from top to bottom. So the order of drawing keeps
apart the columns of a page and the tables that stand side by side, and positions do the rest.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from xlsym.files.pdf import Word
from xlsym.tables.reading.captions import caption_number
from xlsym.tables.reading.line import has_places, is_absent, is_value, with_exponents, without_footnote
from xlsym.tables.sampling import top_rank

# Distances are in ems.
SAME_LINE = 0.55  # a script is nearer to its baseline, and the next line further off
_WIDEST_SPACE = 0.38  # between the words of a heading; the narrowest styles leave 0.4 between cells
_WIDEST_PAUSE = 0.65  # after punctuation
_WIDEST_SIGN_GAP = 0.3  # after a minus, which a dash that stands for no value exceeds
_LOOSEST_SPACE = 1  # in a justified line
_TALLEST_CELL = 40  # that spans rows
_LONGEST_KEY = 16  # characters, of a cell that spans rows
_NUMBER_LIKE = re.compile(r"[-−–+(\ufffd]? ?\.?[0-9](?!.*(?:[^\W\d]{3}|=))")
_WORD = re.compile(r"[^\W\d_]{3}")


@dataclass(frozen=True)
class TextRow:
    """Phrases from left to right. A cell that spans rows is in the first of them, and keeps its own y."""

    phrases: tuple[Word, ...]
    y: float

    @property
    def first(self) -> Word:
        return self.phrases[0]

    @cached_property
    def text(self) -> str:
        return " ".join(phrase.text for phrase in self.phrases)

    @cached_property
    def number(self) -> str | None:
        """The number of the table, if this row starts a caption."""
        return caption_number(self.text)

    @cached_property
    def is_numeric(self) -> bool:
        texts = [phrase.text for phrase in self.phrases]
        numbers = sum(bool(_NUMBER_LIKE.match(text)) or is_absent(text) for text in texts)
        # A rank may be n or n - 1, but a header has n too, and no long decimal.
        ranks = sum(top_rank(text) is not None for text in texts) * has_places(self.phrases[-1].text, 4)
        return numbers > 0 and 2 * (numbers + ranks) > len(texts)

    @cached_property
    def is_prose(self) -> bool:
        """Whether it has several words, and few gaps that only a table would have."""
        words = self.text.split()
        gaps = sum(b.left - a.right > _LOOSEST_SPACE * a.size for a, b in pairwise(self.phrases))
        return sum(bool(_WORD.search(word)) for word in words) >= 5 and len(words) >= 4 * (gaps + 1) - 1

    def below(self, other: "TextRow") -> float:
        """How many ems this row is under the other. Infinite on another page."""
        is_beside = (self.first.page, self.first.turn) == (other.first.page, other.first.turn)
        return (self.y - other.y) / self.first.size if is_beside else float("inf")


def rows_of(words: Iterable[Word]) -> list[TextRow]:
    """The rows that the words make, in the order in which they are drawn."""
    runs: list[list[Word]] = []
    for word in words:
        if runs and _goes_on(runs[-1], word):
            runs[-1].append(word)
        else:
            runs.append([word])
    # From the end, so that one key after another is lifted to the first of its rows.
    rows: list[TextRow] = []
    for run in reversed(runs):
        row = TextRow(_phrases(run), max(run, key=lambda word: round(word.size)).y)
        if rows and _leads_into(row, rows[-1]):
            row = TextRow((*row.phrases, *rows[-1].phrases), min(row.y, rows.pop().y))
        rows.append(row)
    return rows[::-1]


def _goes_on(run: Sequence[Word], word: Word) -> bool:
    last, main = run[-1], max(run[0], run[-1], key=lambda x: x.size)
    is_level = abs(word.y - main.y) < SAME_LINE * max(main.size, word.size)
    return (last.page, last.turn) == (word.page, word.turn) and is_level and word.left > last.left - word.size


def _leads_into(row: TextRow, following: TextRow) -> bool:
    """Whether the next row goes on to the right of this one, after a cell that is centred on several rows."""
    drop = following.below(row)
    is_to_the_right = abs(drop) <= _TALLEST_CELL and following.first.left > row.phrases[-1].right
    if not is_to_the_right or row.number or following.number:
        return False
    are_short = all(len(x.text) <= _LONGEST_KEY and not has_places(x.text, 3) for x in row.phrases)
    is_key = len(row.phrases) <= 3 and are_short
    return abs(drop) < SAME_LINE or (drop < 0 and is_key and not following.is_prose)


def _phrases(run: Sequence[Word]) -> tuple[Word, ...]:
    phrases = [run[0]]
    for word in run[1:]:
        last = phrases[-1]
        space = _space_between(last.text, word.text, (word.left - last.right) / max(last.size, word.size))
        if space is None:
            phrases.append(word)
        else:
            phrases[-1] = last._replace(text=last.text + space + word.text, right=max(last.right, word.right))
    return tuple(phrase._replace(text=without_footnote(with_exponents(phrase.text))) for phrase in phrases)


def _space_between(left: str, right: str, gap: float) -> str | None:
    """What joins two words of one phrase. None if they are in different cells."""
    if is_absent(left) and (is_value(right) or is_absent(right)):
        return "" if gap < _WIDEST_SIGN_GAP else None
    if is_value(left) and is_value(right):  # the digits after a point may be set in groups
        return "" if "." in left[:-1] and right.isdigit() and gap < _WIDEST_SIGN_GAP else None
    is_pause = left[-1] in ",.:;" and not is_value(left)
    return " " if gap < (_WIDEST_PAUSE if is_pause else _WIDEST_SPACE) else None
