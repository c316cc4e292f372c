"""Encodings, line ends, streams and files that are not tables."""

import csv
import io
import sys

import pytest

from xlsym.files.document import LARGEST_FILE
from xlsym.files.rows import split_rows
from xlsym.files.source import load
from xlsym.samples.reading import read_sample


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(tmp_path, encoding, end):
    path = tmp_path / "test.csv"
    path.write_bytes(end.join(["durée;°C", "1,5;20", "2,5;20", ""]).encode(encoding))
    assert load(path).text == "durée;°C\n1,5;20\n2,5;20\n"
    assert read_sample(path, column="DURÉE").times == (1.5, 2.5)


def test_code_page_is_noted_unless_given():
    data = "время\n1\n2".encode("cp1251")
    assert "Windows-1252" in read_sample(io.BytesIO(data)).notes[-1]
    assert read_sample(io.BytesIO(data), encoding="cp1251").notes[1:] == ("Times are from column 'время'.",)


def test_standard_input_is_read_as_bytes_and_left_open(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("1\n2".encode("utf-16"))))
    assert read_sample("-").times == (1, 2)
    assert not sys.stdin.closed


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b" \n", {}, "empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x81", {}, "binary data"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "old .xls"),
        (b"%PDF-1.7", {}, "PDF"),
        (b"PK\x03\x04cut", {}, "damaged"),
        (b"1\n\x81\n", {}, "line 2 is not UTF-8 or Windows-1252"),
        (b"1\n2\n\xe9", {"encoding": "utf-8"}, "line 3 is not utf-8"),
        (b"1\n2", {"encoding": "klingon"}, "unknown encoding"),
        (b"1\n2", {"sheet": 1}, "text file"),
    ],
)
def test_unreadable_content(data, options, message):
    with pytest.raises(ValueError, match=message):
        load(io.BytesIO(data), **options)


def test_unreadable_paths(tmp_path):
    with pytest.raises(ValueError, match=r"absent\.csv: no such file"):
        load(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="folder"):
        load(tmp_path)
    with pytest.raises(ValueError, match="StringIO"):
        load("1\n2\n")
    with pytest.raises(TypeError, match="path or an open file"):
        load([1, 2])


def test_unreadable_streams(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="open it in binary mode"):
        load(io.TextIOWrapper(io.BytesIO(b"\xe9"), "utf-8"))
    with open(tmp_path / "written", "wb") as stream, pytest.raises(ValueError, match="cannot be read"):
        load(stream)
    monkeypatch.setattr("sys.stdin", None)
    with pytest.raises(ValueError, match="standard input: it is closed"):
        load("-")


def test_size_limit():
    with pytest.raises(ValueError, match="limit of 64 MiB"):
        load(io.BytesIO(b"1" * (LARGEST_FILE + 1)))


def test_limit_on_cells():
    with pytest.raises(ValueError, match="limit of 5,000,000 cells"):
        read_sample(io.StringIO("1" + "," * 900 + "\n2" * 6000))


def test_rows_keep_their_lines_and_empty_cells():
    rows = split_rows('a;b;c\n\n1; "x;\ny" ;\n;2;3')
    assert [(row.line, row.cells) for row in rows] == [
        (1, ("a", "b", "c")),
        (3, ("1", "x;\ny", "")),
        (5, ("", "2", "3")),
    ]


def test_long_cells_leave_the_csv_limit_alone():
    limit, digits = csv.field_size_limit(), "7" * 200_000
    rows = split_rows(f'r,value\n1,{digits}\n2,"{digits}"')
    assert [row.cells[1] for row in rows[1:]] == [digits, digits]
    assert csv.field_size_limit() == limit
