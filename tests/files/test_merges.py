"""Merged cells, in life tests and in tables."""

import io

import openpyxl
import pytest
from openpyxl.worksheet.cell_range import CellRange

from xlsym import read_sample, read_samples, read_table


def sheet(merges, *rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for merge in merges.split():
        book.active.merged_cells.add(CellRange(merge))  # unlike merge_cells, this keeps covered values
    book.save(stream := io.BytesIO())
    return io.BytesIO(stream.getvalue())


def failures_and_n(stream, **options):
    sample = read_sample(stream, **options)
    return sample.times, sample.n


@pytest.mark.parametrize(("failed", "censored"), [(None, "censored"), ("failed", "censored"), (1, 0)])
def test_a_status_holds_for_each_of_its_rows(failed, censored):
    rows = ["hours", "status"], [12, failed], [47], [47, censored], [47], [47]
    assert failures_and_n(sheet("B2:B3 B4:B6", *rows)) == ((12, 47), 5)


def test_a_status_holds_for_each_of_its_columns():
    rows = ["hours", 12, 47, 47, 47, 47], ["status", "failed", None, "censored"]
    assert failures_and_n(sheet("B2:C2 D2:F2", *rows)) == ((12, 47), 5)


@pytest.mark.parametrize(("first", "second"), [("A", "B"), (170, 180)])
def test_groups(first, second):
    rows = ["lot", "hours", "n"], [first, 3, 2], [None, 5], [], [second, 8, 2], [None, 6]
    samples = read_samples(sheet("A2:A4 A5:A6 C2:C3 C5:C6", *rows), "lot")
    assert [(x.group[0][1], x.times, x.n) for x in samples] == [
        (str(first), (3, 5), 2),
        (str(second), (6, 8), 2),
    ]


def test_titles_and_headings_are_not_repeated():
    rows = (
        ["Life test", None, 2024],
        [],
        ["Unit", "Time", "Status"],
        [None, "h"],
        ["a", 3, "F"],
        ["b", 5, "F"],
    )
    merged = read_sample(sheet("A1:B2 C1:C2 A3:A4 C3:C4", *rows))
    assert merged == read_sample(sheet("", *rows))
    assert merged.times == (3, 5)


def test_a_time_is_shared_by_rows_that_are_units():
    rows = ["unit", "hours", "status"], ["a", 1.234, "failed"], ["b", 47, "failed"], ["c", None, "censored"]
    assert failures_and_n(sheet("B3:B4", *rows)) == ((1.234, 47), 3)


def test_a_form_whose_rows_are_all_tall():
    assert failures_and_n(sheet("A2:B3 A4:B5 A6:B7", ["hours"], [1.5], [], [4], [], [9])) == ((1.5, 4, 9), 3)


@pytest.mark.parametrize(
    ("merges", "rows", "message"),
    [
        ("A2:A4", [[12], [47]], "line 2: '47' is merged over A2:A4, so it may be the time of one unit"),
        ("A4:A6 B4:B6", [["hours", "status"], [12, "F"], [47, "F"], [47, "S"]], "one unit or of several"),
        ("B2:B3", [["hours", "count"], [12, 2], [47]], "units of each or of all together"),
        ("B2:C2", [["hours", 12, 47], ["count", 2]], "units of each or of all together"),
        ("B3:B4", [["hours", "status"], [1, "F"], [4, "S"], [4, "F"]], "hides 'F' on line 4"),
    ],
)
def test_ambiguous_merges_are_refused(merges, rows, message):
    with pytest.raises(ValueError, match=f"^input: .*{message}"):
        read_sample(sheet(merges, *rows))


@pytest.mark.parametrize(
    ("merges", "rows"),
    [("B2:B3", [["hours", "foo"], [12, 2], [47]]), ("B2:C2", [["hours", 12, 47], ["foo", 2]])],
)
def test_a_merged_count_is_refused_under_any_heading(merges, rows):
    with pytest.raises(ValueError, match=f"merged over {merges}, so it may count the units of each"):
        read_sample(sheet(merges, *rows), count="foo")


def test_keys_of_a_long_table():
    rows = ["quantity", "psi", "n", "r", "value"], ["mean", 0.5, 2, 1, 1.5], [None, None, None, 2, 4.25]
    table = read_table(sheet("A2:A3 B2:B3 C2:C3", *rows))
    assert table.cells == read_table(sheet("", *rows[:2], ["mean", 0.5, 2, 2, 4.25])).cells


def test_a_printed_table_keeps_its_spanning_headings_and_tall_rows():
    rows = ["n", "r", "ψ"], [None, None, 1, 2], [2, 1, 0.64, 0.28], [], [None, 2, 1.86, 0.83]
    table = read_table(sheet("A1:A2 B1:B2 C1:D1 A3:A5 B3:B4 C3:C4 D3:D4", *rows), quantity="mean")
    assert [(cell.n, cell.r, cell.text) for cell in table] == [
        (2, 1, "0.64"),
        (2, 1, "0.28"),
        (2, 2, "1.86"),
        (2, 2, "0.83"),
    ]


def test_keys_merged_over_a_row_that_runs_on():
    rows = ["n", "m", "a"], [4, 0, 1.25, -0.08], [None, None, -0.09, -0.07]
    table = read_table(sheet("A2:A3 B2:B3", *rows), quantity="a", keys={"psi": 1})
    assert [(cell.r, cell.text) for cell in table] == [(1, "1.25"), (2, "-0.08"), (3, "-0.09"), (4, "-0.07")]
