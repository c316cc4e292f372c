"""A file as the tables that it holds, each of which can then be read alone."""

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from xlsym.distributions.law_names import CUSTOM
from xlsym.files.document import Document
from xlsym.files.source import Source, errors_named
from xlsym.files.tex import Origin, TexSource
from xlsym.tables.cell import Cell
from xlsym.tables.reading.captions import caption_number, mentions_in
from xlsym.tables.reading.latex import has_tabular, is_latex, tabular_lines
from xlsym.tables.reading.latex_tables import latex_tables, latex_title
from xlsym.tables.reading.line import Line, PrintedTable
from xlsym.tables.reading.pdf_rows import rows_of
from xlsym.tables.reading.pdf_tables import pdf_tables
from xlsym.tables.reading.splitting import split_lines

_OPENING = 2500  # characters, or a fifth as many words: a title and an abstract
_LINES_NAMED = re.compile(r"\b([Ll])ine(s?) ([0-9]+(?:, [0-9]+)*)")


@dataclass(frozen=True)
class Manuscript:
    """The tables of a file, and what leads from their lines back to the author's.

    `is_whole` is True for a document, rather than a file of tables alone, and `opening` has its first words.
    Where LaTeX includes files, lines are numbered through them all, and `origins` leads back.
    In a PDF, which `is_paged`, a line has the number of its page.
    """

    tables: Sequence[PrintedTable]
    decimal: str | None
    is_whole: bool = False
    opening: str = ""
    origins: Sequence[Origin] = ()
    is_paged: bool = False

    @property
    def laws(self) -> list[str]:
        """The first two laws that the opening names, as one of them is likely to be the subject."""
        named = (mentions_in(clause).law for clause in re.split(r"[.,:;\n]", self.opening))
        return list(dict.fromkeys(law for law in named if law and law != CUSTOM))[:2]

    def placed(self, cell: Cell) -> Cell:
        """The cell with its page, or its file and line, as the author knows them."""
        if self.is_paged:
            return replace(cell, line=None, page=cell.line)
        if not self.origins or cell.line is None:
            return cell
        file, line = self.origins[min(cell.line, len(self.origins)) - 1]
        return replace(cell, file=file, line=line)

    def worded(self, message: str) -> str:
        """The message with pages, or with files and their own lines, for the lines that it names."""

        def named(match: re.Match[str]) -> str:
            if self.is_paged:
                pages = dict.fromkeys(match[3].split(", "))
                return f"{'P' if match[1] == 'L' else 'p'}age{'s' * (len(pages) > 1)} {', '.join(pages)}"
            cells = [self.placed(Cell("", "", line=int(number))) for number in match[3].split(", ")]
            where = f" of {cells[0].file}" if cells[0].file else ""
            return f"{match[1]}ine{match[2]} {', '.join(str(cell.line) for cell in cells)}{where}"

        return _LINES_NAMED.sub(named, message)


def manuscript_of(
    document: Document, source: Source, encoding: str | None, decimal: str | None, symbols: Collection[str]
) -> Manuscript:
    """The tables of a document of any format but JSON. `symbols` name the parameters of the caller's law."""
    if words := document.words:
        opening = "\n".join(row.text for row in rows_of(words[: _OPENING // 5]))
        return Manuscript(_joined(pdf_tables(words)), decimal, True, opening, is_paged=True)
    if document.text is None or not is_latex(document.text):
        with errors_named(document.name):
            lines, decimal = split_lines(document, decimal, symbols)
        return Manuscript(_joined(_at_captions(lines)), decimal)
    path = Path(source) if isinstance(source, str | os.PathLike) and source != "-" else None
    with errors_named(document.name):
        tex = TexSource(document.text, path, encoding)
        _, begins, body = tex.text.partition("\\begin{document}")
        if begins or tex.unread or has_tabular(tex.text):
            tables = _joined(latex_tables(tex.text))
        else:
            tables = [PrintedTable(None, tabular_lines(tex.text))]
    tables += [PrintedTable(name, [], reason) for name, reason in tex.unread.items()]
    opening = f"{latex_title(tex.text)}\n{body[:_OPENING]}"
    return Manuscript(tables, decimal, bool(begins), opening, tex.origins)


def _at_captions(lines: Sequence[Line]) -> list[PrintedTable]:
    """The lines cut into tables. Captions stand above their tables if the first does, and else below."""
    numbers = {index: number for index, line in enumerate(lines) if (number := caption_number(line.text))}
    if len({*numbers.values()}) < 2:
        return [PrintedTable(next(iter(numbers.values()), None), list(lines))]
    places = list(numbers)
    if any(line.is_mostly_values for line in lines[: places[0]]):
        return [PrintedTable(numbers[b], [lines[b], *lines[a + 1 : b]]) for a, b in pairwise([-1, *places])]
    return [PrintedTable(numbers[a], list(lines[a:b])) for a, b in pairwise([*places, len(lines)])]


def _joined(tables: Sequence[PrintedTable]) -> list[PrintedTable]:
    """The tables, with each that repeats the number of the one before it joined to that one."""
    joined: list[PrintedTable] = []
    for table in tables:
        if joined and table.number and table.number == joined[-1].number:
            first = joined.pop()
            problem = first.problem or table.problem
            table = PrintedTable(table.number, [*first.lines, *table.lines], problem)
        joined.append(table)
    return joined
