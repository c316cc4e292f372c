"""Splitting a document into lines of cells, by the rules of its format."""

import re
from collections.abc import Collection, Iterator, Sequence

from xlsym.files.document import Document, Row
from xlsym.files.merges import repeat_down
from xlsym.files.numerals import decimal_mark
from xlsym.files.rows import split_rows
from xlsym.tables.reading.headers import corner_keys
from xlsym.tables.reading.labels import VALUE_HEADINGS, fold, key_named
from xlsym.tables.reading.latex import plain_text
from xlsym.tables.reading.line import Line, with_exponents
from xlsym.tables.reading.long import long_header

_RULE = re.compile(r"[-=_:+|─━—\s]+")
_MARKDOWN_CELL = re.compile(r"((?:[^\\|]++|\\.?)*+)\|")
_MARKDOWN_MARKUP = re.compile(r"\\([!-/:-@\[-`{-~])|\*\*|`|^#+ ")
_DELIMITER = re.compile("[,;\t|]")
_DELIMITED_ROW = re.compile(r"[^\s,;]*+(?:[,;\t] *+[^\s,;]*+)++(?<=[0-9,;\t])")
_SERIES = re.compile(r" ([^\s,]+(?: ?, ?| )[ir]=1, ?2,.*)")
_TOKEN = re.compile(r"(?:[^\s(]++|\([0-9][0-9,* -]*+\)|\([^()]{0,40}\)|\()++")


def split_lines(
    document: Document, decimal: str | None, symbols: Collection[str]
) -> tuple[list[Line], str | None]:
    """The lines that are not blank, and the decimal mark where it is known by now.

    `symbols` name the parameters of the caller's law.
    """
    if document.text is None:
        return _sheet_lines(document, decimal)
    texts = document.text.split("\n")
    if any(line.lstrip(" :-").startswith("|") and _is_rule(line) for line in texts):
        lines = list(_markdown_lines(texts))
    elif header := next((x for x in texts if _is_delimited_header(x, symbols)), _delimited_row(texts)):
        rows = split_rows(document.text, decimal, several_columns=True)
        # Some PDF viewers put tabs between cells, and still drop the blank ones.
        packed = "\t" in header and all(all(row.cells) for row in rows) and not _is_long_header(header)
        lines = [Line(row.line, tuple(map(with_exponents, row.cells)), packed) for row in rows]
    else:
        numbered = enumerate(texts, 1)
        lines = [Line(number, _tokens(line), packed=True) for number, line in numbered if not _is_rule(line)]
    return [line for line in lines if any(line.cells)], decimal


def _is_rule(line: str) -> bool:
    return _RULE.fullmatch(line) is not None


def _delimited_row(texts: Sequence[str]) -> str | None:
    """The last line, if it is plainly a row of CSV. It shows the format where no heading is known."""
    last = next(line for line in reversed(texts) if line.strip())
    return last if _DELIMITED_ROW.fullmatch(last.strip(" ")) and re.search("[.;\t]", last) else None


def _header_cells(line: str) -> list[str]:
    return [cell for part in _DELIMITER.split(line[:2000]) if (cell := fold(part).strip("\"'"))]


def _is_long_header(line: str) -> bool:
    return any(cell in VALUE_HEADINGS for cell in _header_cells(line))


def _is_delimited_header(line: str, symbols: Collection[str]) -> bool:
    """Whether a line is the header of a table whose cells commas, semicolons, tabs or bars separate."""
    cells = _header_cells(line)
    if not cells or not _DELIMITER.search(line.strip(" ")):
        return False
    first = next(part for part in _DELIMITER.split(line[:2000]) if fold(part).strip("\"'"))
    # Parameters may come before the first key. A caption's law has single letters for them.
    key = next(
        (cell for cell in cells if key_named(cell) or not (len(cell) == 1 or key_named(cell, symbols))), ""
    )
    return bool(key_named(key) or corner_keys(first.strip("\"' ")) or _is_long_header(line))


def _sheet_lines(sheet: Document, decimal: str | None) -> tuple[list[Line], str]:
    lines, mark = _marked_lines(sheet.rows, decimal)
    header = long_header(lines)
    # A printed table reads a blank key as above, and needs the blanks to know a row that runs on.
    if header is None or not sheet.merges:
        return lines, mark
    merges = [merge for merge in sheet.merges if merge.top > lines[header].number]
    return _marked_lines(repeat_down(sheet.rows, merges), decimal)


def _marked_lines(rows: Sequence[Row], decimal: str | None) -> tuple[list[Line], str]:
    """A sheet's lines, and their one decimal mark: stored numbers get that of the numbers typed as text."""
    typed = [(row.line, cell) for row in rows for i, cell in enumerate(row.cells) if i not in row.numeric]
    mark = decimal_mark(typed, decimal=decimal)

    def marked(cells: tuple[str, ...], row: Row) -> tuple[str, ...]:
        return tuple(cell.replace(".", mark) if i in row.numeric else cell for i, cell in enumerate(cells))

    return [Line(row.line, marked(row.shown, row), stored=marked(row.cells, row)) for row in rows], mark


def _markdown_lines(texts: Sequence[str]) -> Iterator[Line]:
    for number, text in enumerate(texts, 1):
        if not _is_rule(text):
            cells = _MARKDOWN_CELL.findall(text.strip().removeprefix("|") + " |")
            if len(cells) > 1 and not cells[-1].strip():
                cells.pop()
            yield Line(number, tuple(_markdown_text(cell.strip(), number) for cell in cells))


def _markdown_text(cell: str, line: int) -> str:
    if cell.startswith("$"):
        return plain_text(cell, line)
    return with_exponents(_MARKDOWN_MARKUP.sub(lambda match: match[1] or "", cell))


def _tokens(line: str) -> tuple[str, ...]:
    """Split at spaces, except those that typesetting puts inside a number or a heading."""
    text = with_exponents(" ".join(line.split()))
    text = re.sub(r"(?<=[0-9])−(?=[0-9]*\.)", " −", re.sub(" ?= ?", "=", text))
    text = re.sub(r"− (?=[0-9.])", "−", text)
    if series := _SERIES.search(text[:200]):  # a heading such as "ai, i = 1, 2, ..., n - m"
        return (*text[: series.start()].split(), series[1])
    return tuple(_TOKEN.findall(text))
