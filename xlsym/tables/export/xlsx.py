"""The long form as a workbook that loses no digit."""

import io
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from xlsym._support.display import one_line
from xlsym.tables.cell import Cell
from xlsym.tables.export.long import long_form

if TYPE_CHECKING:
    import openpyxl.cell

CONTINUED = "value_continued_"
# The limits of Excel.
_CELL_CHARACTERS = 32_767
_SHEET_ROWS = 1_048_576
_SHEET_NAME = re.compile(r"[A-Za-z0-9 ]{1,31}")
_EXCEL_DIGITS = 15
_PLAIN_DECIMAL = re.compile(r"-?(?P<whole>0|[1-9][0-9]{0,14})(?:\.(?P<places>[0-9]{1,30}))?")


def workbook_bytes(cells: Sequence[Cell], precision: str) -> bytes:
    """One sheet, named for the precision. A value too long for a cell runs on in further columns."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    if len(cells) >= _SHEET_ROWS:
        raise ValueError(f"{len(cells):,} cells do not fit on a sheet of {_SHEET_ROWS:,} rows; use CSV")
    header, rows = long_form(cells)
    longest = max((len(cell.text) for cell in cells), default=0)
    book = Workbook(write_only=True)
    sheet = book.create_sheet(precision if _SHEET_NAME.fullmatch(precision) else "table")
    sheet.freeze_panes = "A2"
    sheet.column_dimensions["A"].width = 18
    sheet.column_dimensions[get_column_letter(len(header))].width = min(max(longest + 3, 12), 80)
    header += [f"{CONTINUED}{part}" for part in range(1, -(-longest // _CELL_CHARACTERS))]
    titles = [WriteOnlyCell(sheet, name) for name in header]
    for title in titles:
        title.font = Font(bold=True)
    sheet.append(titles)
    for row in rows:
        *keys, value = map(one_line, row)
        parts = [value[start : start + _CELL_CHARACTERS] for start in range(0, len(value), _CELL_CHARACTERS)]
        sheet.append([_fill(WriteOnlyCell(sheet), text) if text else None for text in (*keys, *parts)])
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def _fill(target: "openpyxl.cell.Cell", text: str) -> "openpyxl.cell.Cell":
    """The target, holding a number if Excel would show it digit for digit, and else text."""
    match = _PLAIN_DECIMAL.fullmatch(text)
    places = match["places"] or "" if match else ""
    digits = (match["whole"] + places).lstrip("0") if match else ""
    if match and len(digits) <= _EXCEL_DIGITS and (digits or not text.startswith("-")):
        target.value = float(text) if places else int(text)
        target.number_format = "0." + "0" * len(places) if places else "0"
    else:
        target.value = text
        target.data_type = "s"  # openpyxl takes text that starts with = for a formula
        target.number_format = "@"
    return target
