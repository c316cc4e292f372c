"""No row of data passes for a header, a title, a row of units or a footer."""

import io

import pytest

from xlsym.samples.reading import read_sample


def read(text):
    return read_sample(io.StringIO(text))


VALUES = ["152.7h", "1200hrs", "152.7h+", ">100h", "~150hours", "1h30min", "(152.7)", "[152.7h]", "t=152.7"]
VALUES += [
    "152.7 hours",
    "2 h 30 min",
    "about 150 h",
    "ca. 150",
    "failed at 150 h",
    "150h (seal leak)",
    "l52h",
]
TABLES = {
    "{}\n172\n193\n250": 1,
    "time\n{}\n172\n193": 2,
    "Life test\n{}\n172\n193": 2,
    "{};F\n172;F\n193;F": 1,
    "a,{}\nb,172\nc,193": 1,
    "id,time\na,{}\nb,172\nc,193": 2,
    "a,140\nb,{}\nc,172\nd,193": 2,
    "time\n172\n193\n{}": 4,
}


@pytest.mark.parametrize("value", VALUES)
@pytest.mark.parametrize(("table", "line"), TABLES.items())
def test_a_value_with_something_added_is_refused(table, line, value):
    with pytest.raises(ValueError, match=rf"line {line}\b"):
        read(table.format(value))


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("152.7h;172;193", 1),
        ("about 150 h;172;193", 1),
        ("152.7h\nbroken\n172\n193", 1),
        ("n/a,h\n172,h\n193,h", 1),
        ("illegible,F\n172,F\n193,F", 1),
        ("time,status\n-,S\n172,F\n193,F", 2),
        ("time,status\n,S\n172,F\n193,F", 2),
        ("id,time\nd,\ne,172\nf,193", 2),
        ("time\n(lost)\n172\n193", 2),
        ("pump test,152.7,F,leak\nb,172,F\nc,193,F", 1),
        ("id,time,status\na,172,F\nb,193,F\nend of test,193,S", 4),
        ("id,time\ncast,172\nforged,193\nprinted,250", 4),
        ("52100 steel\n172\n193", 1),
    ],
)
def test_a_row_that_may_be_data_is_refused(text, line):
    with pytest.raises(ValueError, match=rf"line {line}\b"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}\n172\n193" for name in ["t1", "B10", "10^6 cycles", "Hours (x1000)", "Life at 25C"]),
        "time\n(1000 h)\n172\n193",
        "200V\ntime\n172\n193",
        "# 150h\n172\n193",
        "#,time\n1,172\n2,193",
        "time,25C\n172,5\n193,7",
        "id,time\nprinted a,172\nprinted b,193",
        "id,time\na,172\nb,193\nSource: Lawless 1982",
    ],
)
def test_names_and_remarks_may_hold_digits(text):
    assert read(text).times == (172, 193)


@pytest.mark.parametrize("delimiter", [";", ",", "\t", " "])
@pytest.mark.parametrize(
    "units", ["h;-", "h;–", "h;—", "h;--", "[h];[-]", "h;", "(h);/", "h;0/1", "h", "Std.;-", "-;-", "-;"]
)
@pytest.mark.parametrize("header", ["time;status", "Life;failed"])
@pytest.mark.parametrize("codes", ["FS", "10"])
def test_a_dash_in_a_row_of_units_does_not_matter(header, units, delimiter, codes):
    text = f"{header}\n{units}\n172;{codes[0]}\n193;{codes[0]}\n193;{codes[1]}"
    sample = read(text.replace(";", delimiter))
    assert (sample.times, sample.n) == ((172, 193), 3)
    assert sample.notes[-1].startswith("Line 2 is not data")


@pytest.mark.parametrize("header", ["time,status", "time;status", "time status"])
def test_a_line_of_separators_is_empty_among_rows_that_could_be_decimals(header):
    sample = read_sample(io.StringIO(f"{header}\n1,1\n,\n3,1\n3,0"))
    assert (sample.times, sample.n) == ((1, 3), 3)
