import csv
import io
from importlib.resources import files

import openpyxl
import pytest

from xlsym.tables.cell import Cell
from xlsym.tables.reading import read_table


def read(text, **options):
    return read_table(io.StringIO(text), **options)


@pytest.mark.parametrize("number", [1, 14, *(pytest.param(x, marks=pytest.mark.slow) for x in range(2, 14))])
def test_the_bundled_tables_read_as_the_csv_module_reads_them(number):
    text = (files("xlsym.tables") / "paper" / f"table{number:02}.csv").read_text()
    table = read(text)
    for line, (cell, row) in enumerate(zip(table, csv.DictReader(io.StringIO(text)), strict=True), 2):
        assert (cell.text, cell.line, cell.dist) == (row.pop("printed"), line, None)
        assert row == {name: "" if getattr(cell, name) is None else str(getattr(cell, name)) for name in row}
    assert not table.computed


def test_an_audit_is_read_from_its_printed_column():
    table = read("quantity,psi,n,r,printed,table,value,verdict\nmean,1,1,1,1.26,1,1.25,wrong")
    assert table.cells == (Cell("mean", "1.26", psi="1", n=1, r=1),)
    assert table.cells[0].extra == (("table", "1"), ("value", "1.25"), ("verdict", "wrong"))
    assert not table.computed


def test_a_european_spreadsheet_with_a_title_and_keys_given_as_options():
    text = "Moyennes;;\n\n R ;Ψ;Printed\n1;0,50;−1,250\n2;;,555490\nSource: a thesis;;\n"
    table = read(text, quantity="mean", keys={"n": 2})
    assert [(cell.psi, cell.n, cell.r, cell.text) for cell in table] == [
        ("0.5", 2, 1, "-1.250"),
        ("0.5", 2, 2, ".555490"),
    ]
    assert "line 6" in table.notes[-1]


def test_a_sheet_gives_values_as_displayed_and_keys_as_stored():
    book = openpyxl.Workbook()
    for row in ["psi", "n", "r", "printed"], [0.25, 2, 1, 1.5], [0.25, 2, 2, "0,75"]:
        book.active.append(row)
    book.active["A2"].number_format = "0.0"
    book.active["D2"].number_format = "0.000"
    book.save(stream := io.BytesIO())
    table = read_table(io.BytesIO(stream.getvalue()), quantity="mean")
    assert [(cell.psi, cell.text) for cell in table] == [("0.25", "1.500"), ("0.25", "0.75")]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("mean,1,2,1,0,64", "it has 6 cells"),
        ("mean,1,2,1,", "'printed' is empty"),
        (",1,2,1,0.64", "'quantity' is empty"),
        ("mean,1,2,1,0.64*", "not a number"),
        ("mean,1,2,1,1/0", "divides by zero"),
        ("mean,1,2,1,1e9999999", "exponent"),
        ("maen,1,2,1,0.64", "did you mean 'mean'"),
        ("mean,1,,1,0.64", "mean needs n"),
        ("mean,1,2,3,0.64", "r = 3 is impossible with n = 2"),
        ("mean,1,0,1,0.64", "n must be at least 1"),
        ("mean,1e9999999,2,1,0.64", "exponent"),
        ("mean,0,2,1,0.64", "psi must be a positive number"),
        ("mean,1,2.5,1,0.64", "n must be a whole number"),
    ],
)
def test_a_bad_row_is_named_by_its_line(row, message):
    with pytest.raises(ValueError, match=f"^input: line 3: .*{message}"):
        read(f"quantity,psi,n,r,printed\nmean,1,1,1,1.25\n{row}\n")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quantity": "cov"}, "leave out --quantity"),
        ({"keys": {"psi": 2}}, "leave out --psi"),
        ({"keys": {"rank": 2}}, "not 'rank'"),
        ({"keys": {"n": "two"}}, "n must be a whole number"),
        ({"decimal": ";"}, "decimal must be"),
        ({"quantity": "mean:k=2"}, "must be a quantity and values of its keys"),
        ({"keys": {"ranks": "3-1"}}, "rank"),
    ],
)
def test_options_that_are_bad_or_contradict_the_file_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        read("quantity,psi,n,r,printed\nmean,0.5,1,1,1.25", **options)


def test_an_option_that_agrees_with_the_file_is_allowed():
    assert len(read("quantity,psi,n,r,printed\nmean,0.5,1,1,1.25", quantity="mean", keys={"psi": "1/2"})) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("quantity,psi,n,r,printed", "line 1: there are no values"),
        ("quantity,psi,n,r,printed,printed\nmean,1,1,1,1.25,1.25", "line 1: 2 columns are named printed"),
        ("quantity,psi,n,n,r,printed\nmean,1,1,1,1,1.25", "line 1: 2 columns are named n"),
        ("quantity,psi,n,r,printed,\nmean,1,1,1,1,25", "line 2: '25' stands in a column with no heading"),
    ],
)
def test_a_faulty_header_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_files_may_be_joined_with_their_headers():
    assert len(read("quantity,psi,n,r,printed\nmean,1,1,1,1.25\n" * 2)) == 2


@pytest.mark.parametrize("options", [{"quantity": 3}, {"keys": ["n"]}])
def test_an_option_of_the_wrong_type(options):
    with pytest.raises(TypeError, match=next(iter(options))):
        read("quantity,psi,n,r,printed\nmean,1,1,1,1.25", **options)
