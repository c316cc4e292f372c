"""Reading a table, whether xlsym wrote it or a journal printed it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from xlsym.files.source import Source, errors_named, load
from xlsym.tables.model import Table
from xlsym.tables.reading.headers import plain_lines
from xlsym.tables.reading.json_file import is_json, read_json
from xlsym.tables.reading.line import Line
from xlsym.tables.reading.long import long_header, read_long
from xlsym.tables.reading.manuscript import manuscript_of
from xlsym.tables.reading.options import Options, checked_options
from xlsym.tables.reading.printed import outline_of, read_outline


def read_table(
    source: Source,
    *,
    quantity: str | Sequence[str] | None = None,
    keys: Mapping[str, object] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    dist: object = None,
    parameters: Mapping[str, object] | None = None,
) -> Table:
    """Read a table from a path or a stream: CSV, xlsx, JSON, Markdown, LaTeX, PDF or pasted text.

    The table's `notes` say how the layout was read. What cannot be read safely is a
    ValueError that names the line. Nothing is computed, so the file or the arguments must say what every
    value is; `verify` can also tell from the values, and takes a manuscript table by table.

    Args:
        quantity: What the values are, or a list if several stand side by side, with "-" for one to skip.
        keys: The keys that the file lacks, such as `{"n": 5}`.
        encoding: The encoding of a text file, such as "cp1251".
        sheet: The sheet of a workbook, by name or by position from 1.
        decimal: The decimal mark, "." or ",".
        dist: The law, which decides what parameters are looked for.
        parameters: The values of the law's parameters that the file lacks, such as `{"psi": "1/2"}`.

    >>> import io
    >>> pasted = io.StringIO("n r ψ=1 ψ=2\\n2 1 0.64062 0.27932\\n2 1.85938 0.83179")
    >>> last = read_table(pasted, quantity="mean").cells[-1]
    >>> last.psi, last.n, last.r, last.text
    ('2', 2, 2, '0.83179')
    """
    options = checked_options(quantity, keys, decimal, dist, parameters)
    document = load(source, encoding=encoding, sheet=sheet, pdf=True)
    if document.text is not None and is_json(document.text):
        with errors_named(document.name):
            table = read_json(document.text, options)
    else:
        manuscript = manuscript_of(document, source, encoding, decimal, options.law_for(None).spellings)
        lines = [line for printed in manuscript.tables for line in printed.lines]
        with errors_named(document.name):
            try:
                for problem in filter(None, (printed.problem for printed in manuscript.tables)):
                    raise ValueError(problem)
                table = read_lines(lines, replace(options, decimal=manuscript.decimal))
            except ValueError as error:
                raise ValueError(manuscript.worded(str(error))) from None
        cells, notes = map(manuscript.placed, table), map(manuscript.worded, table.notes)
        table = replace(table, cells=tuple(cells), notes=tuple(notes))
    return replace(table, notes=(*document.notes, *table.notes))


def read_lines(lines: Sequence[Line], options: Options) -> Table:
    """The table in these lines, in the long form or laid out for print, as it and the caller state it."""
    header = long_header(lines)
    if header is None:
        return read_outline(outline_of(plain_lines(lines), options))
    return read_long(lines, header, options)
