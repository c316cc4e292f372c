"""xlsx workbooks."""

import datetime
import io
import zipfile

import openpyxl
import pytest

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
    stream = io.BytesIO()
    book.save(stream)
    return io.BytesIO(stream.getvalue())


def edited(stream, old, new):
    result = io.BytesIO()
    with zipfile.ZipFile(stream) as source, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(old, new) if name.endswith("sheet1.xml") else content)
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
