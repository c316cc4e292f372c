"""One sheet of an xlsx workbook, as rows of text."""

import io
import zipfile

from xlsym.files.document import Document, FileRefusal, Row, check_cell_count
from xlsym.files.number_formats import displayed
from xlsym.files.numerals import is_numeral, is_time
from xlsym.files.xlsx import StoredCell, StoredSheet, Tab, Workbook


def read_workbook(name: str, data: bytes, sheet: str | int | None) -> Document:
    """The non-empty rows, all of one width, of `sheet` or else of the only sheet with numbers."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _read_sheet(name, Workbook(archive), sheet)
    except FileRefusal:
        raise
    except Exception as error:
        raise ValueError("this workbook is damaged or cut short; save it again as .xlsx or CSV") from error


def _read_sheet(name: str, book: Workbook, sheet: str | int | None) -> Document:
    pages = [tab for tab in book.tabs if not tab.is_chart]
    wanted = [tab for tab in pages if not tab.is_hidden] if sheet is None else [_named_tab(sheet, book.tabs)]
    if not wanted:
        raise FileRefusal(f"no visible sheet has cells; the sheets are {_listed(book.tabs)} (see --sheet)")
    sheets = {tab.title: book.sheet(tab) for tab in wanted}
    title = _only_sheet_with_data(sheets)
    stored = sheets[title]
    if stored.uncomputed:
        line, cell = stored.uncomputed[0]
        raise FileRefusal(
            f"line {line}: the formula in cell {cell} has no stored value; "
            "open the workbook in a spreadsheet program and save it again"
        )
    if not stored.cells:
        raise FileRefusal(f"sheet {title!r} is empty")
    notes = (f"Read sheet {title!r} (see --sheet).",) if len(pages) > 1 and sheet is None else ()
    merges = sorted(stored.merges, key=lambda merge: merge.top)
    return Document(name, rows=_rows(stored), merges=tuple(merges), notes=notes)


def _named_tab(sheet: str | int, tabs: list[Tab]) -> Tab:
    key = str(sheet).strip().casefold()
    named = [tab for tab in tabs if tab.title == sheet]
    named += [tab for tab in tabs if isinstance(sheet, str) and tab.title.strip().casefold() == key]
    tab = named[0] if named else _tab_at(key, tabs)
    if tab is None:
        raise FileRefusal(f"there is no sheet {sheet!r}; the sheets are {_listed(tabs)}")
    if tab.is_chart:
        raise FileRefusal(f"sheet {tab.title!r} is a chart and has no cells; the sheets are {_listed(tabs)}")
    return tab


def _tab_at(position: str, tabs: list[Tab]) -> Tab | None:
    """The tab at a position from 1. A person counts those in view and a program all, so both must agree."""
    stored, seen = (
        {str(i): tab for i, tab in enumerate(counted, 1)}.get(position)
        for counted in (tabs, [tab for tab in tabs if not tab.is_hidden])
    )
    if stored and seen and stored != seen:
        raise FileRefusal(
            f"sheet {position} is {seen.title!r}, or {stored.title!r} if hidden sheets count; "
            "give --sheet the name"
        )
    return stored


def _listed(tabs: list[Tab]) -> str:
    return ", ".join(
        repr(tab.title) + " (chart)" * tab.is_chart + " (hidden)" * tab.is_hidden for tab in tabs
    )


def _only_sheet_with_data(sheets: dict[str, StoredSheet]) -> str:
    numbers = {
        title: sum(is_time(cell.text) for row in stored.cells.values() for cell in row.values())
        for title, stored in sheets.items()
    }
    # A cover sheet may hold one number, such as a year.
    titles = [title for title, count in numbers.items() if count > 1]
    if len(titles) > 1:
        raise FileRefusal(
            f"several sheets hold numbers ({', '.join(map(repr, titles))}); pick one with --sheet"
        )
    return max(sheets, key=lambda title: (numbers[title], len(sheets[title].cells)))


def _rows(stored: StoredSheet) -> tuple[Row, ...]:
    width = max(max(found) + 1 for found in stored.cells.values())
    check_cell_count(width * len(stored.cells))
    return tuple(
        Row(
            line,
            tuple(found[i].text if i in found else "" for i in range(width)),
            tuple(_shown(found[i]) if i in found else "" for i in range(width)),
            frozenset(i for i, cell in found.items() if cell.number_format is not None),
        )
        for line, found in sorted(stored.cells.items())
    )


def _shown(cell: StoredCell) -> str:
    if cell.number_format in (None, "General") or not is_numeral(cell.text):
        return cell.text
    return displayed(cell.text, cell.number_format or "")
