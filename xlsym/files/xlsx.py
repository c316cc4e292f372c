"""The tabs and cells that an xlsx archive stores.

openpyxl's loader is not used: it warns of parts that hold no values, and only the warning filters that all
threads share could silence it. Its helpers parse the XML, the references and the dates.
"""

import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601
from openpyxl.worksheet.cell_range import CellRange, MultiCellRange
from openpyxl.xml.functions import iterparse

from xlsym.files.document import FileRefusal, Merge, check_cell_count, check_size

# East Asian and Thai dates have built-in codes that openpyxl does not list.
_LOCAL_DATES = dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "yyyy-mm-dd")


class Tab(NamedTuple):
    title: str
    part: str
    is_chart: bool
    is_hidden: bool


class StoredCell(NamedTuple):
    text: str
    number_format: str | None = None  # None unless the cell is a number


class StoredSheet(NamedTuple):
    cells: dict[int, dict[int, StoredCell]]
    """The cells that are not blank, by line from 1 and position from 0."""
    uncomputed: list[tuple[int, str]]
    """The line and the name of each formula that has no stored value."""
    merges: list[Merge]


class Workbook:
    """The `tabs` of an archive, and the strings and number formats that its sheets share."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        main = next((name for name in archive.namelist() if re.fullmatch(r"xl/workbook\d*\.xml", name)), None)
        if main is None:
            raise FileRefusal(
                "this zip archive is not an xlsx workbook; unpack it, or save it as .xlsx or CSV"
            )
        check_size(sum(member.file_size for member in archive.infolist()), "unzips to")
        links = self._links(main)
        parts = dict(links.values())
        book = self._root(main)
        self.tabs = list(_tabs(book, links))
        from_1904 = any(x.get("date1904") in ("1", "true") for x in book.iterfind("workbookPr"))
        self._epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH
        strings = self._optional_root(parts.get("sharedStrings", "xl/sharedStrings.xml"))
        self._strings = [_string(item).replace("_x005F_", "_") for item in strings.iterfind("si")]
        styles = self._optional_root(parts.get("styles", "xl/styles.xml"))
        self._formats = _number_formats(styles)
        self._date_formats = set(filter(is_date_format, self._formats.values()))
        self._rule_formats = {
            str(i) for i, style in enumerate(styles.iterfind("dxfs/dxf")) if style.find("numFmt") is not None
        }

    def sheet(self, tab: Tab) -> StoredSheet:
        sheet, line, size = StoredSheet({}, [], []), 0, 0
        reformatted: list[CellRange] = []
        for element in self._elements(tab.part):
            if element.tag == "row":
                line = int(float(element.get("r", line + 1)))
                size += self._read_row(element, line, sheet)
                check_cell_count(size)
                element.clear()
            elif element.tag == "mergeCell":
                area = CellRange(element.attrib["ref"])
                left, right = area.min_col - 1, area.max_col - 1
                sheet.merges.append(Merge(area.coord, area.min_row, area.max_row, left, right))
            elif element.tag == "conditionalFormatting" and any(
                rule.get("dxfId") in self._rule_formats for rule in element
            ):
                reformatted += MultiCellRange(element.attrib["sqref"]).ranges
        _forget_formats(sheet, reformatted)
        return sheet

    def _read_row(self, row: Element, line: int, sheet: StoredSheet) -> int:
        """Add the row to `sheet`, and return its width."""
        column = 0
        for element in row.findall("c"):
            column = coordinate_to_tuple(name)[1] if (name := element.get("r")) else column + 1
            cell = self._cell(element)
            if cell.text:
                sheet.cells.setdefault(line, {})[column - 1] = cell
            # A formula whose result is empty text has no value either, but has the type of text.
            elif element.find("f") is not None and element.get("t", "n") not in ("s", "str", "inlineStr"):
                sheet.uncomputed.append((line, f"{get_column_letter(column)}{line}"))
        return column or 1

    def _cell(self, element: Element) -> StoredCell:
        kind, text = element.get("t", "n"), (element.findtext("v") or "").strip()
        if kind == "inlineStr":
            return StoredCell("".join(map(_string, element.findall("is"))))
        if not text:
            return StoredCell("")
        if kind == "n":
            return self._number(text, self._formats.get(int(element.get("s") or 0), "General"))
        if kind == "s":
            return StoredCell(self._strings[int(text)])
        if kind == "b":
            return StoredCell(str(text not in ("0", "false")))
        return StoredCell(str(from_ISO8601(text)) if kind == "d" else text)

    def _number(self, text: str, number_format: str) -> StoredCell:
        value = float(text) if re.search("[.eE]", text) else int(text)
        if number_format not in self._date_formats:
            return StoredCell(str(value).removesuffix(".0"), number_format)
        try:
            return StoredCell(
                str(from_excel(value, self._epoch, timedelta=is_timedelta_format(number_format)))
            )
        except (OverflowError, ValueError):
            return StoredCell("#VALUE!")

    def _links(self, main: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part, by its id."""
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/"),
            )
            for link in self._root(f"xl/_rels/{posixpath.basename(main)}.rels")
        }

    def _elements(self, part: str) -> Iterator[Element]:
        """Each element as it ends, without its namespace, which differs between editions of the format."""
        with self._archive.open(part) as stream:
            for _, element in iterparse(stream):
                element.tag = element.tag.rpartition("}")[2]
                yield element

    def _root(self, part: str) -> Element:
        *_, root = self._elements(part)
        return root

    def _optional_root(self, part: str) -> Element:
        return self._root(part) if part in self._archive.namelist() else Element("absent")


def _tabs(book: Element, links: dict[str, tuple[str, str]]) -> Iterator[Tab]:
    for sheet in book.iterfind("sheets/sheet"):
        # Old macro modules are listed as sheets, but link to no part.
        if link := next((value for name, value in sheet.items() if name.endswith("}id")), None):
            kind, part = links[link]
            is_hidden = sheet.get("state", "visible") != "visible"
            yield Tab(sheet.attrib["name"], part, kind == "chartsheet", is_hidden)


def _string(item: Element) -> str:
    """Plain or rich text, without its phonetic guides."""
    return "".join(run.text or "" for run in (*item.findall("t"), *item.findall("r/t"))).strip()


def _number_formats(styles: Element) -> dict[int, str]:
    """The format of each style of cell."""
    custom = {int(x.attrib["numFmtId"]): x.get("formatCode", "") for x in styles.iterfind("numFmts/numFmt")}
    codes = {**BUILTIN_FORMATS, **_LOCAL_DATES, **custom}
    return {
        i: codes.get(int(style.get("numFmtId", 0)), "General")
        for i, style in enumerate(styles.iterfind("cellXfs/xf"))
    }


def _forget_formats(sheet: StoredSheet, ranges: list[CellRange]) -> None:
    """Drop the number formats in ranges where conditional formatting may replace them."""
    size = 0
    for area in ranges:
        size += len(sheet.cells)
        for line, row in sheet.cells.items():
            if area.min_row <= line <= area.max_row:
                size += len(row)
                for i, cell in row.items():
                    if area.min_col <= i + 1 <= area.max_col and cell.number_format:
                        row[i] = StoredCell(cell.text, "General")
        check_cell_count(size)
