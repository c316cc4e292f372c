import csv
import io
import json
import math
import pickle
import sys
from dataclasses import replace

import openpyxl
import pytest

from xlsym._support.display import aligned, csv_text, html_table
from xlsym.tables.cell import Cell
from xlsym.tables.model import Table

MEANS = Table(
    (
        Cell("mean", "0.64062", psi="1", n=2, r=1, dist="xlindley"),
        Cell("mean", "11.85938", psi="1", n=2, r=2, dist="xlindley"),
        Cell("mean", "-0.27930", psi="1/3", n=2, r=1, dist="xlindley"),
    ),
    "5 decimals",
    computed=True,
)


def one_cell(text, **fields):
    return Table((Cell("mean", text, psi="1", n=1, r=1, **fields),))


def saved_row(table, folder):
    table.save(folder / "table.xlsx")
    return openpyxl.load_workbook(folder / "table.xlsx").active[2]


def test_text_has_psi_across_and_blank_repeats():
    assert str(MEANS).splitlines() == [
        "Means of order statistics (quantity: mean; law: xlindley; precision: 5 decimals)",
        "",
        "n  r     psi=1   psi=1/3",
        "-  -  --------  --------",
        "2  1   0.64062  -0.27930",
        "   2  11.85938   --",
    ]


def test_many_psi_values_go_into_panels_that_fit_a_terminal():
    table = Table(tuple(Cell("mean", "0." + "1" * 30, psi=str(psi), n=1, r=1) for psi in range(1, 11)))
    assert max(map(len, str(table).splitlines())) <= 110
    assert str(table).count("psi=") == 10


def test_csv_names_the_law_only_when_it_is_not_xlindley():
    assert MEANS.render("csv").splitlines()[:2] == ["quantity,psi,n,r,value", "mean,1,2,1,0.64062"]
    assert (
        one_cell("3/2", dist="lindley").render("csv")
        == "quantity,psi,n,r,dist,value\nmean,1,1,1,lindley,3/2\n"
    )


def test_json_has_a_version_and_values_as_strings():
    content = json.loads(MEANS.render("json"))
    assert (content["format_version"], content["precision"]) == (1, "5 decimals")
    assert [cell["value"] for cell in content["cells"]] == ["0.64062", "11.85938", "-0.27930"]


def test_a_cell_that_appears_twice_is_printed_twice():
    (cell,) = one_cell("1.25")
    assert str(Table((cell, replace(cell, text="1.26")))).split()[-5:] == ["1", "1", "1.25", "1", "1.26"]


@pytest.mark.parametrize(
    ("text", "stored", "number_format"),
    [
        ("1.25000", 1.25, "0.00000"),
        ("-7", -7, "0"),
        ("0.123456789012345", 0.123456789012345, "0." + "0" * 15),
        ("0.1234567890123456", "0.1234567890123456", "@"),
        ("-0.000", "-0.000", "@"),
        ("1/2", "1/2", "@"),
        ("=1+1", "=1+1", "@"),
    ],
)
def test_xlsx_stores_a_number_only_where_excel_shows_the_same_digits(tmp_path, text, stored, number_format):
    cell = saved_row(one_cell(text), tmp_path)[-1]
    assert (cell.value, cell.number_format) == (stored, number_format)
    assert cell.data_type != "f"


def test_xlsx_runs_a_value_past_excels_limit_over_several_cells(tmp_path):
    text = "12345" * 14_000
    parts = [cell.value for cell in saved_row(one_cell(text), tmp_path)[4:]]
    assert "".join(parts) == text
    assert max(map(len, parts)) == 32_767


def test_users_text_stays_text():
    table = one_cell("-psi**2|<b>", dist="=cmd()\n\x1b[2J")
    assert next(csv.DictReader(io.StringIO(table.render("csv"))))["dist"].startswith("'=cmd()")
    assert r"-psi\*\*2\|\<b\>" in table.render("markdown")
    assert "&lt;b&gt;" in table._repr_html_()
    assert "\x1b" not in str(table)


def test_a_huge_table_is_cut_in_reprs_and_whole_in_str():
    table = Table(tuple(Cell("mean", "7" * 500 + "/9", psi="1", n=99, r=r) for r in range(1, 100)))
    for preview in repr(table), table._repr_html_():
        assert "99 cells" in preview
        assert "777.../9" in preview
        assert len(preview) < 10_000
    assert str(table).count("7" * 500) == 99
    assert repr(MEANS) == str(MEANS)


def test_an_empty_table_says_so():
    assert str(Table(())) == repr(Table(())) == "(no cells)"
    assert json.loads(Table(()).render("json"))["cells"] == []


def test_a_table_pickles_counts_and_iterates():
    assert pickle.loads(pickle.dumps(MEANS)) == MEANS
    assert (len(MEANS), tuple(MEANS)) == (3, MEANS.cells)


def test_save_takes_the_format_from_the_suffix_unless_given(tmp_path):
    MEANS.save(tmp_path / "means.TEX")
    MEANS.save(tmp_path / "means.tex.bak", "csv")
    assert (tmp_path / "means.TEX").read_text() == MEANS.render("latex")
    assert (tmp_path / "means.tex.bak").read_text() == MEANS.render("csv")


def test_bad_formats_and_paths_are_named(tmp_path):
    with pytest.raises(ValueError, match=r"cannot tell the format of .*means\.pdf"):
        MEANS.save(tmp_path / "means.pdf")
    with pytest.raises(ValueError, match="folder does not exist"):
        MEANS.save(tmp_path / "missing" / "means.csv")
    with pytest.raises(ValueError, match="not 'yaml'"):
        MEANS.render("yaml")
    with pytest.raises(ValueError, match="save the table"):
        MEANS.render("xlsx")
    assert not list(tmp_path.iterdir())


def test_pandas_keeps_the_text_beside_a_float():
    texts = ["1" + "0" * 5000 + "/3" + "0" * 5000, "-1e400", "1/psi"]
    frame = Table(tuple(Cell("mean", text, psi="1", n=3, r=r) for r, text in enumerate(texts, 1))).to_pandas()
    assert list(frame.columns) == ["quantity", "psi", "n", "r", "value", "float"]
    assert list(frame["value"]) == texts
    assert list(frame["float"][:2]) == [1 / 3, -math.inf]
    assert math.isnan(frame["float"][2])


def test_to_pandas_without_pandas_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        MEANS.to_pandas()


def test_display_helpers_take_any_entries():
    header, rows = ["name", "x"], [["a&b", -1.5], ["@c", None]]
    assert aligned(header, rows) == "name     x\n----  ----\na&b   -1.5\n@c"
    assert csv_text(header, rows) == "name,x\na&b,-1.5\n'@c,\n"
    assert "<tr><td>a&amp;b</td><td>-1.5</td></tr>" in html_table(header, rows)
