"""Reading the JSON that xlsym writes."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache

from xlsym._support.text import shorten
from xlsym.tables.cell import KEYS, Cell
from xlsym.tables.export.long import FORMAT_VERSION
from xlsym.tables.model import Table
from xlsym.tables.parameters import check_names
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.cells import finish, make_cell, stated_quantity
from xlsym.tables.reading.line import is_whole, refusal
from xlsym.tables.reading.options import Options

_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_VALUE = re.compile(r'"value"\s*:')


def is_json(text: str) -> bool:
    return _START.match(text) is not None


def read_json(text: str, options: Options) -> Table:
    content = _parse(text)
    version = content.get("format_version")
    if not isinstance(version, str) or not is_whole(version) or version == "0":
        raise ValueError("this JSON is not a table from xlsym: it has no format_version from 1 up")
    if len(version) > 9 or int(version) > FORMAT_VERSION:
        raise ValueError(
            f"its format_version is {shorten(version)}, and this xlsym reads up to {FORMAT_VERSION}; "
            "upgrade xlsym"
        )
    records, precision = content.get("cells"), content.get("precision", "")
    if not isinstance(records, list) or not records or not isinstance(precision, str):
        raise ValueError('"cells" must be a list of one or more cells, and "precision" a string')
    lines = _lines(text, len(records))

    @cache
    def under_law(stated: str | None, declared: tuple[str, ...], has_psi: bool) -> Options:
        return replace(options, decimal=".").under_law(options.law_for(stated, declared, has_psi))

    cells = [_cell(_mapping(x), line, under_law) for x, line in zip(records, lines, strict=True)]
    return Table(finish(cells, "."), precision, True, (f"Read as xlsym's JSON, format version {version}.",))


def _parse(text: str) -> Mapping[str, object]:
    """The JSON with its numbers as text, so that none is rounded or too long for `int`."""
    try:
        return _mapping(json.loads(text, parse_int=str, parse_float=str, parse_constant=str))
    except json.JSONDecodeError as error:
        raise refusal(error.lineno, f"the JSON is broken or cut short ({error.msg})") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply to be a table") from None


def _mapping(value: object) -> Mapping[str, object]:
    """A JSON object as it is, and an empty one for any other value."""
    return value if isinstance(value, dict) else {}


def _lines(text: str, count: int) -> list[int | None]:
    """The line of each cell's value, which the json module does not report."""
    lines = [number for number, line in enumerate(text.split("\n"), 1) for _ in _VALUE.finditer(line)]
    return [*lines] if len(lines) == count else [None] * count


def _cell(record: Mapping[str, object], line: int | None, under_law: Callable[..., Options]) -> Cell:
    present = [name for name in ("quantity", "value", "dist", *KEYS) if record.get(name) is not None]
    fields = {name: text for name in present if isinstance(text := record[name], str)}
    if not {"quantity", "value"} <= fields.keys() or len(fields) < len(present):
        raise refusal(line, 'each cell needs "quantity" and "value", and holds only strings and numbers')
    others = record.get("parameters", {})
    if not isinstance(others, dict) or not all(isinstance(x, str) for x in others.values()):
        raise refusal(line, '"parameters" must map names to numbers')
    options = under_law(fields.get("dist"), tuple(others), "psi" in fields)
    quantity = stated_quantity(fields["quantity"], line, options)
    check_names(others, QUANTITIES[quantity])
    texts = {name: fields[name] for name in KEYS if name in fields} | others
    keys = {name: options.parse(name, text, line) for name, text in texts.items()}
    return make_cell(quantity, fields["value"], keys, line, options)
