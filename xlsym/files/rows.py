"""Splitting text into rows of cells.

The csv module is not used because its limit on the length of a cell can only be lifted globally.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from xlsym.files.delimiter import ONE_COLUMN, SPACES, find_delimiter
from xlsym.files.document import Row, check_cell_count
from xlsym.files.headings import is_time_name
from xlsym.files.numerals import is_numeral

_DECLARATION = re.compile(r'\s*"?sep=([^\w\n"])"?[,;\t ]*\n', re.IGNORECASE)
# "#,time" is a header, "#3" a label, and "#N/A" or "###" a value that a spreadsheet lost.
_COMMENT = re.compile(r"[ \t]*(?:#(?![,;\t|\d]|\S+[,;\t][0-9]|(?:N/A|[A-Z/0]+[!?]|#+(?:[,;\t\n]|$)))|//|```)")
_RULE = re.compile(r"(?=.*[-=_]{3})[-=_:+| \t]+")
_LINES_EXAMINED = 2000  # for the delimiter; more would only slow a long file


def split_rows(text: str, decimal: str | None = None, *, several_columns: bool = False) -> list[Row]:
    """The rows of a text that are not blank, comments or rules. Empty cells keep their places.

    Lines such as `12,5` may be one number or two. `decimal` and `several_columns` pass on what the
    caller knows; where nothing tells, this raises ValueError.
    """
    check_cell_count(text.count("\n"))
    if declared := _DECLARATION.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
        delimiter = declared[1]
    else:
        lines = (line for line in enumerate(text.split("\n"), 1) if _is_content(line[1]))
        delimiter = find_delimiter(list(islice(lines, _LINES_EXAMINED)), decimal, several_columns)
    rows = [Row(line, cells) for line, cells in _split_lines(text, delimiter) if any(cells)]
    rows = _commented_header(rows, text, delimiter) + rows
    return list(_rejoin_names(rows, text)) if delimiter == SPACES else rows


def _commented_header(rows: list[Row], text: str, delimiter: str) -> list[Row]:
    """The header that NumPy's savetxt writes as a comment just above the data."""
    if not rows or rows[0].line == 1 or not any(map(is_numeral, rows[0].cells)):
        return []
    line = rows[0].line - 1
    comment = text.split("\n", line)[line - 1].lstrip("# ")
    names = tuple(name.strip() for name in comment.split(None if delimiter == SPACES else delimiter))
    fits = len(names) == len(rows[0].cells) and not any(map(is_numeral, names))
    return [Row(line, names)] if fits and any(map(is_time_name, names)) else []


def _is_content(line: str) -> bool:
    return bool(line.strip()) and not _COMMENT.match(line) and not _RULE.fullmatch(line)


def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    if delimiter == SPACES:
        padding, stops, end = r"[^\S\n]*+", r" \t", r"[ \t]++(?!\n)|[ \t]*+\n"
        return re.compile(rf'{padding}(?:"((?:[^"]++|"")*+)"|(?!")([^{stops}\n]*+))({end})')
    stops = re.escape(delimiter)
    padding = rf"[^\S\n{stops}]*+"
    return re.compile(rf'{padding}(?:"((?:[^"]++|"")*+)"{padding}|(?!")([^{stops}\n]*+))([{stops}\n])')


def _split_lines(text: str, delimiter: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    text += "\n"
    pattern = _cell_pattern(delimiter)
    position, line = 0, 1
    while position < len(text):
        start = position
        position = text.index("\n", start) + 1
        first_line = text[start : position - 1]
        if _is_content(first_line):
            if '"' in first_line or delimiter == SPACES:
                cells, position = _scan(text, start, pattern, line)
            else:
                cells = [first_line] if delimiter == ONE_COLUMN else first_line.split(delimiter)
            yield line, tuple(map(str.strip, cells))
        line += text.count("\n", start, position)


def _scan(text: str, position: int, pattern: re.Pattern[str], line: int) -> tuple[list[str], int]:
    cells = []
    while match := pattern.match(text, position):
        quoted, bare, end = match.groups()
        cells.append(bare if quoted is None else quoted.replace('""', '"'))
        position = match.end()
        if end.endswith("\n"):
            return cells, position
    raise ValueError(f"line {line}: a quotation mark is not closed at the end of its cell")


def _rejoin_names(rows: list[Row], text: str) -> Iterator[Row]:
    """Keep names such as `time (h)` or `Unit no` whole where spaces separate the cells."""
    widths = Counter(len(row.cells) for row in rows if any(map(is_numeral, row.cells)))
    width = max(widths, key=widths.__getitem__, default=0)
    lines = text.split("\n")
    for row in rows:
        if len(row.cells) > width and not any(map(is_numeral, row.cells)):
            for gap in r"\s{2,}|\t", r"\s+(?![\s(\[])":
                cells = tuple(re.split(gap, lines[row.line - 1].strip()[:1000]))
                if len(cells) == width:
                    row = Row(row.line, cells)
        yield row
