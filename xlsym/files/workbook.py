"""One sheet of an xlsx workbook, as rows of text."""

import io
import re
import warnings
import zipfile
from contextlib import closing
from typing import Any

from xlsym.files.document import FileRefusal, Row, check_cell_count, check_size
from xlsym.files.number_formats import displayed
from xlsym.files.numerals import is_numeral, is_time

_Cells = list[tuple[Any, ...]]


def read_sheet(data: bytes, sheet: str | int | None) -> tuple[tuple[Row, ...], tuple[str, ...]]:
    """The non-empty rows, all of one width, of `sheet` or else the only one with numbers; and notes."""
    try:
        _check_archive(data)
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, none of which hold values.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _read_sheet(data, sheet)
    except FileRefusal:
        raise
    except Exception as error:
        raise ValueError("this workbook is damaged or cut short; save it again as .xlsx or CSV") from error


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", member.filename) for member in members):
        raise FileRefusal("this zip archive is not an xlsx workbook; unpack it, or save it as .xlsx or CSV")
    check_size(sum(member.file_size for member in members), "unzips to")


def _read_sheet(data: bytes, sheet: str | int | None) -> tuple[tuple[Row, ...], tuple[str, ...]]:
    from openpyxl import load_workbook

    with (
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as values,
        closing(load_workbook(io.BytesIO(data), read_only=True)) as formulas,
    ):
        pages = values.worksheets
        wanted = [page for page in pages if page.sheet_state == "visible"]
        if sheet is not None:
            wanted = [pages[_position(sheet, [page.title for page in pages])]]
        cells = {page.title: _cells(page) for page in wanted}
        rows = {title: _rows(found) for title, found in cells.items()}
        title = _only_sheet_with_data(rows)
        _check_formulas(cells[title], _cells(formulas[title]))
    if not rows[title]:
        raise FileRefusal(f"sheet {title!r} is empty")
    return rows[title], (f"Read sheet {title!r} (see --sheet).",) * (len(pages) > 1 and sheet is None)


def _position(sheet: str | int, titles: list[str]) -> int:
    key, names = str(sheet).strip().casefold(), [title.strip().casefold() for title in titles]
    if isinstance(sheet, str) and key in names:
        return names.index(key)
    if key in (str(i + 1) for i in range(len(titles))):
        return int(key) - 1
    raise FileRefusal(f"there is no sheet {sheet!r}; the sheets are {', '.join(map(repr, titles))}")


def _only_sheet_with_data(sheets: dict[str, tuple[Row, ...]]) -> str:
    numbers = {
        title: sum(is_time(cell) for row in rows for cell in row.cells) for title, rows in sheets.items()
    }
    # A cover sheet may hold one number, such as a year.
    titles = [title for title, count in numbers.items() if count > 1]
    if len(titles) > 1:
        raise FileRefusal(
            f"several sheets hold numbers ({', '.join(map(repr, titles))}); pick one with --sheet"
        )
    return max(sheets, key=lambda title: (numbers[title], len(sheets[title])))


def _cells(page: Any) -> _Cells:
    page.reset_dimensions()  # some programs declare too small a range, which would drop rows
    rows, size = [], 0
    for row in page.iter_rows():
        size += len(row) or 1
        check_cell_count(size)
        rows.append(row)
    return rows


def _check_formulas(values: _Cells, formulas: _Cells) -> None:
    for line, rows in enumerate(zip(values, formulas, strict=True), 1):
        for value, formula in zip(*rows, strict=True):
            # A formula whose result is empty text has no value either, but has the type of text.
            if formula.data_type == "f" and value.value is None and value.data_type != "str":
                raise FileRefusal(
                    f"line {line}: the formula in cell {formula.coordinate} has no stored value; "
                    "open the workbook in a spreadsheet program and save it again"
                )


def _rows(cells: _Cells) -> tuple[Row, ...]:
    filled = {
        line: found
        for line, row in enumerate(cells, 1)
        if (found := {i: cell for i, cell in enumerate(row) if cell.value is not None and _text(cell)})
    }
    width = max((max(found) + 1 for found in filled.values()), default=0)
    check_cell_count(width * len(filled))
    return tuple(
        Row(
            line,
            tuple(_text(found[i]) if i in found else "" for i in range(width)),
            tuple(_shown(found[i]) if i in found else "" for i in range(width)),
            frozenset(i for i, cell in found.items() if _is_number(cell)),
        )
        for line, found in filled.items()
    )


def _is_number(cell: Any) -> bool:
    return type(cell.value) in (int, float)


def _text(cell: Any) -> str:
    text = str(cell.value).strip()
    return text.removesuffix(".0") if _is_number(cell) else text


def _shown(cell: Any) -> str:
    text = _text(cell)
    if not _is_number(cell) or not is_numeral(text):
        return text
    return displayed(text, cell.number_format or "")
