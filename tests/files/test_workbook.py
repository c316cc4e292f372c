"""xlsx workbooks."""

import datetime
import io
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest
from openpyxl.chart import BarChart
from openpyxl.formatting.rule import Rule
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat

from xlsym.files.document import LARGEST_FILE
from xlsym.files.source import load
from xlsym.samples.reading import read_sample


def workbook(number_format="General", **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        sheet["A1"].number_format = number_format
    return saved(book)


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return io.BytesIO(stream.getvalue())


def edited(stream, old, new, part="sheet1.xml"):
    result = io.BytesIO()
    with zipfile.ZipFile(stream) as source, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(old, new) if name.endswith(part) else content)
    return io.BytesIO(result.getvalue())


def test_table_away_from_the_corner():
    rows = [["Life test"], [], [None, "Hours", "Failed"], [None, 1.234, True], [None, "2,5", True]]
    sample = read_sample(workbook(data=[*rows, [None, 2.5, False]]))
    assert (sample.times, sample.n) == ((1.234, 2.5), 3)


def test_choice_of_sheet():
    assert read_sample(workbook(cover=[["Report", 2024]], data=[[1], [2]])).times == (1, 2)
    sheets = {"first": [[1], [2]], "second": [[3, 4, 5]]}
    for sheet in "SECOND", 2, "2":
        assert read_sample(workbook(**sheets), sheet=sheet).times == (3, 4, 5)
    with pytest.raises(ValueError, match="pick one with --sheet"):
        load(workbook(**sheets))
    with pytest.raises(ValueError, match="the sheets are 'first', 'second'"):
        load(workbook(**sheets), sheet=3)


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (1.25, "General", "1.25"),
        (1.25, "0.00000", "1.25000"),
        (1.25, "0.0", "1.3"),
        (1.25, "0.0###", "1.25"),
        (-1234.5, '#,##0.00 "h";[Red]-0', "-1235"),
        (0.125, "0.00%", "0.1250"),
        (12345, "0.00E+00", "1.23e+4"),
    ],
)
def test_shown_has_the_decimals_of_the_format(value, number_format, shown):
    (row,) = load(workbook(number_format, data=[[value]])).rows
    assert (row.cells, row.shown) == ((str(value),), (shown,))


def test_formula_needs_a_stored_value():
    rows = [[1], ["=A1+1"]]
    with pytest.raises(ValueError, match="cell A2 has no stored value"):
        load(workbook(data=rows))
    stored = edited(edited(workbook(data=rows), b"<v></v>", b"<v />"), b"<v />", b"<v>2</v>")
    assert read_sample(stored).times == (1, 2)


def test_value_turned_into_a_date_is_refused():
    with pytest.raises(ValueError, match="line 2: '2024-05-01"):
        read_sample(workbook(data=[["time"], [datetime.date(2024, 5, 1)], [2], [3]]))


def test_rows_outside_the_declared_range_are_read():
    assert read_sample(edited(workbook(data=[[1], [2], [3]]), b"A1:A3", b"A1:A2")).times == (1, 2, 3)


def test_limit_on_the_unzipped_size():
    with pytest.raises(ValueError, match="unzips to over the limit"):
        load(edited(workbook(data=[[1]]), b"<sheetData>", b"<sheetData>" + b" " * LARGEST_FILE))


def test_damaged_sheet():
    with pytest.raises(ValueError, match="damaged"):
        load(edited(workbook(data=[[1]]), b"</sheetData>", b""))


def tabbed(*titles):
    """Each sheet holds its position and ten times that."""
    book = openpyxl.Workbook()
    for position, title in enumerate(titles, 1):
        if title == "chart":
            book.create_chartsheet(title).add_chart(BarChart())
        else:
            book.create_sheet(title).append([position, 10 * position])
            book[title].sheet_state = "hidden" if title == "hidden" else "visible"
    book.remove(book.active)
    return saved(book)


def test_chart_sheets_have_a_position():
    assert read_sample(tabbed("chart", "a", "b"), sheet=2).times == (2, 20)
    assert read_sample(tabbed("chart", "a")).times == (2, 20)
    for sheet in 1, "Chart":
        with pytest.raises(ValueError, match=r"is a chart.*'chart' \(chart\), 'a'"):
            load(tabbed("chart", "a"), sheet=sheet)


def test_hidden_sheets_make_a_position_ambiguous():
    with pytest.raises(ValueError, match="sheet 2 is 'b', or 'a' if hidden sheets count"):
        load(tabbed("hidden", "a", "b"), sheet=2)
    assert read_sample(tabbed("hidden", "a", "b"), sheet=3).times == (3, 30)
    assert read_sample(tabbed("hidden", "a"), sheet="hidden").times == (1, 10)
    assert read_sample(tabbed("hidden", "a")).times == (2, 20)
    with pytest.raises(ValueError, match=r"no visible sheet has cells.*'hidden' \(hidden\)"):
        load(tabbed("hidden", "chart"))


def test_an_exact_name_comes_first():
    assert read_sample(tabbed("a", "a "), sheet="a ").times == (2, 20)
    assert read_sample(tabbed("2", "1"), sheet="1").times == (2, 20)
    assert read_sample(tabbed("2", "1"), sheet=1).times == (1, 10)


def test_threads_neither_warn_nor_touch_the_warning_filters(monkeypatch):
    extension = b'<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    stream = edited(workbook("yyyy-mm-dd", data=[[1e9], [2]]), b"</worksheet>", extension)
    data = edited(stream, b"cellStyles", b"unknown", "styles.xml").getvalue()
    with monkeypatch.context() as patch, ThreadPoolExecutor(4) as pool:
        for name in "catch_warnings", "filterwarnings", "simplefilter":
            patch.delattr(warnings, name)
        documents = list(pool.map(load, [io.BytesIO(data) for _ in range(8)]))
    assert {tuple(row.cells for row in document.rows) for document in documents} == {(("#VALUE!",), ("2",))}


def test_a_rule_that_sets_the_format_gives_the_full_value():
    book = openpyxl.Workbook()
    book.active.append([0.98765, 0.98765])
    book.active["A1"].number_format = book.active["B1"].number_format = "0"
    style = DifferentialStyle(numFmt=NumberFormat(170, "0.00000"))
    book.active.conditional_formatting.add("A1:A9", Rule("expression", formula=["A1<1"], dxf=style))
    assert load(saved(book)).rows[0].shown == ("0.98765", "1")


def test_east_asian_dates_are_not_numbers():
    stream = edited(workbook("0.00", data=[[45413]]), b'numFmtId="2"', b'numFmtId="31"', "styles.xml")
    assert load(stream).rows[0].cells == ("2024-05-01 00:00:00",)


def test_cells_as_other_programs_store_them():
    cells = (
        b'<row><c t="inlineStr"><is><r><t>ti</t></r><r><t>me</t></r><rPh><t>x</t></rPh></is></c>'
        b'<c><v>0.10000000000000001</v></c><c t="str"><f>A1</f><v/></c><c t="e"><v>#N/A</v></c>'
        b'<c t="b"><v>0</v></c><c><v>1700000000000000001</v></c></row></sheetData>'
    )
    row = load(edited(workbook(data=[[1]]), b"</sheetData>", cells)).rows[1]
    assert (row.line, row.cells) == (2, ("time", "0.1", "", "#N/A", "False", "1700000000000000001"))
    assert row.numeric == {1, 5}


def test_text_that_is_stored_once_for_all_sheets_as_excel_does():
    stream = edited(workbook(data=[[1]]), b"</sheetData>", b'<row><c t="s"><v>1</v></c></row></sheetData>')
    result = io.BytesIO()
    with zipfile.ZipFile(stream) as source, zipfile.ZipFile(result, "w") as target:
        for name in set(source.namelist()) - {"xl/sharedStrings.xml"}:
            target.writestr(name, source.read(name))
        target.writestr("xl/sharedStrings.xml", "<sst><si><t>unit</t></si><si><t>time</t></si></sst>")
    assert load(io.BytesIO(result.getvalue())).rows[1].cells == ("time",)


def test_an_empty_sheet_and_another_kind_of_archive_are_refused():
    with pytest.raises(ValueError, match="sheet 'data' is empty"):
        load(workbook(data=[]))
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(ValueError, match="not an xlsx workbook"):
        load(io.BytesIO(stream.getvalue()))
