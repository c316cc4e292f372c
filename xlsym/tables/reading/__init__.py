"""Reading a table, whether xlsym wrote it or a journal printed it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from xlsym.files.source import Source, errors_named, load
from xlsym.tables.model import Table
from xlsym.tables.reading.json_file import is_json, read_json
from xlsym.tables.reading.long import long_header, read_long
from xlsym.tables.reading.options import checked_options
from xlsym.tables.reading.printed import read_printed
from xlsym.tables.reading.splitting import split_lines


def read_table(
    source: Source,
    *,
    quantity: str | Sequence[str] | None = None,
    keys: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    dist: Any = None,
    parameters: Mapping[str, Any] | None = None,
) -> Table:
    """Read a table from a path or a stream: CSV, xlsx, JSON, Markdown, LaTeX, or text from a PDF.

    `quantity` says what the values are where the file does not, as a list if several stand side by
    side, with "-" for one to skip. `keys` supplies the locating keys that it lacks, such as
    `{"n": 5}`, and `parameters` the law's, such as `{"psi": "1/2"}`. The law, `dist`, decides which
    parameters are looked for.

    The table's `notes` say how the layout was read. What cannot be read safely is a
    ValueError that names the line.

    >>> import io
    >>> pasted = io.StringIO("n r ψ=1 ψ=2\\n2 1 0.64062 0.27932\\n2 1.85938 0.83179")
    >>> last = read_table(pasted, quantity="mean").cells[-1]
    >>> last.psi, last.n, last.r, last.text
    ('2', 2, 2, '0.83179')
    """
    options = checked_options(quantity, keys, decimal, dist, parameters)
    document = load(source, encoding=encoding, sheet=sheet)
    if document.text is not None and is_json(document.text):
        with errors_named(document.name):
            table = read_json(document.text, options)
    else:
        lines, decimal = split_lines(document, decimal, options.law_for(None).spellings)
        options = replace(options, decimal=decimal)
        header = long_header(lines)
        with errors_named(document.name):
            table = read_printed(lines, options) if header is None else read_long(lines, header, options)
    return replace(table, notes=(*document.notes, *table.notes))
