"""Every unit of a file is in its sample, whatever the kind of censoring and however the file was saved."""

import inspect
import io
import re
import subprocess
import sys
from fractions import Fraction
from math import inf

import openpyxl
import pandas as pd
import pytest

from xlsym import Records, read_sample, read_samples


def read(text, **options):
    """`/` ends a line."""
    return read_sample(io.StringIO(text.replace("/", "\n")), **options)


def content(sample):
    return sample.times, sample.n, sample.censored, sample.removals, sample.ranks


def result(times, n, censored=(), removals=None, ranks=None):
    return times, n, censored, removals, ranks


TYPE_TWO = result((31, 58, 77, 140), 7)
SCATTERED = result((31, 77, 77), 6, ((58, inf, 1), (140, inf, 2)))
BOUNDED = result((), 5, ((-inf, 38, 1), (20, 55, 1), (31, 64, 1), (41, inf, 2)))
INSPECTED = result((), 9, ((-inf, 50, 2), (50, 100, 3), (100, inf, 4)))
PROGRESSIVE = result((31, 58, 77, 140), 9, removals=(0, 3, 0, 2))
RANKED = result((31, 58, 77), 10, ranks=(2, 3, 6))

FORMS = [
    ("hours,failed,censored/31,1,0/58,1,0/77,1,0/140,1,3", {}, TYPE_TWO),
    ("Suspensions,Failures,Time/0,1,31/0,1,58/0,1,77/3,1,140", {}, TYPE_TWO),
    ("t,n_failed,n_censored/31,1,/58,1,/77,1,/140,1,3", {}, TYPE_TWO),
    ("time,d,c/31,1,0/58,1,0/77,1,0/140,1,3", {}, TYPE_TWO),
    ("time,n.risk,n.event/31,7,1/58,6,1/77,5,1/140,4,1", {}, TYPE_TWO),
    ("hours,failed,surviving/31,1,6/58,1,5/77,1,4/140,1,3", {}, TYPE_TWO),
    ("hours,failures,survivors/31,1,0/58,1,0/77,1,0/140,1,3", {"column": "hours"}, TYPE_TWO),
    ("Start,End,Frequency/31,31,1/58,58,1/77,77,1/140,140,1/140,*,3", {}, TYPE_TWO),
    ("Start,End,Frequency/31,31,1/58,58,1/77,77,1/140,140,1/140,*,3", {"column": "Start"}, TYPE_TWO),
    ("Failure times,Suspension times/31,140/58,140/77,140/140,", {}, TYPE_TWO),
    ("Failure times,Suspension times/31,140/58,140/77,140/140,", {"column": 1}, TYPE_TWO),
    ("right_censored,failures/140,31/140,58/140,77/,140", {}, TYPE_TWO),
    ("F,S/31,140/58,140/77,140/140,", {}, TYPE_TWO),
    ("time,event,weight/31,1,1/58,1,1/77,1,1/140,1,1/140,0,3", {"count": "weight"}, TYPE_TWO),
    ("time,removed/31,0/58,0/77,0/140,3", {}, TYPE_TWO),
    (
        "id,AVAL,CNSR/a,31,0/b,58,0/c,77,0/d,140,0/e,140,1/f,140,2/g,140,2",
        {"column": "AVAL", "status": "CNSR", "failed": 0},
        TYPE_TWO,
    ),
    ("time,status/31,1/58,0/77,1/77,1/140,0/140,0", {}, SCATTERED),
    ("time,cens/31,0/58,1/77,0/77,0/140,1/140,1", {"failed": 0}, SCATTERED),
    ("entry,time,event/0,31,1/0,58,0/0,77,1/0,77,1/0,140,0/0,140,0", {}, SCATTERED),
    ("start,stop,event/0,31,1/0,58,0/0,77,1/0,77,1/0,140,0/0,140,0", {}, SCATTERED),
    ("time,status,count/31,F,1.000/58,S,1.000/77,F,2.000/140,S,2.000", {}, SCATTERED),
    ("time,status,count/31.,F,1./58.,S,1./77.,F,2./140.,S,2./150.,S,0.", {}, SCATTERED),
    (
        "time,mode/31,wear/58,surge/77,leak/77,wear/140,suspended/140,suspended",
        {"failed": "wear, leak"},
        SCATTERED,
    ),
    ("time,mode,event/31,A,F/58,B,F/77,C,F/77,A,F/140,,S/140,,S", {"failed": ["A", "C"]}, SCATTERED),
    ("time,at risk,deaths,withdrawn/31,6,1,0/58,5,0,1/77,4,2,0/140,2,0,2", {}, SCATTERED),
    ("time,failed,censored,count/31,1,0,1/58,0,1,1/77,1,0,2/140,0,1,2", {}, SCATTERED),
    ("Failures (h),Suspensions (h)/31,58/77,140/77,140", {}, SCATTERED),
    ("failed at,removed at/31,58/77,140/77,140", {}, SCATTERED),
    ("failures,suspensions/31,/,58/77,/77,/,140/,140", {}, SCATTERED),
    ("failures,31,77,77/suspensions,58,140,140", {}, SCATTERED),
    ("lower,upper,event/31,31,1/58,58,0/77,77,1/77,77,1/140,140,0/140,140,0", {}, SCATTERED),
    ("l,u/0,38/20,55/31,64/41,Inf/41,Inf", {}, BOUNDED),
    ("l,u/-,-/0,38/20,55/31,64/41,Inf/41,Inf", {}, BOUNDED),
    ("right,left/38,NA/55,20/64,31/NA,41/NA,41", {}, BOUNDED),
    ("L,R,cens/0,38,2/20,55,3/31,64,3/41,Inf,0/41,Inf,0", {}, BOUNDED),
    ("time1,time2/0,38/20,55/31,64/41,inf/41,inf", {}, BOUNDED),
    ("id,Lower bound (h),Upper bound (h)/a,,38/b,20,55/c,31,64/d,41,/e,41,", {}, BOUNDED),
    ("lower,0,20,31,41,41/upper,38,55,64,Inf,Inf", {}, BOUNDED),
    (
        "Number in State,Last Inspected,State F or S,State End Time/2,0,F,50/3,50,F,100/4,100,S,100",
        {},
        INSPECTED,
    ),
    ("Last inspected,Time,State,Qty/0,50,F,2/50,100,F,3/0,100,S,4", {}, INSPECTED),
    ("Lower,Upper,Event,Count/50,50,left,2/50,100,interval,3/100,100,right,4", {}, INSPECTED),
    ("from,to,failures/0,50,2/50,100,3/100,Inf,4", {}, INSPECTED),
    ("start,end,failed,survivors/0,50,2,0/50,100,3,4", {}, INSPECTED),
    ("Inspection time,failed,censored/50,2,0/100,3,4", {}, INSPECTED),
    ("Years,Event,Count/1,Right,105/8.5,Left,1", {}, result((), 106, ((-inf, 8.5, 1), (1, inf, 105)))),
    ("time,type/5,left censored/7,exact/9,right censored", {}, result((7,), 3, ((-inf, 5, 1), (9, inf, 1)))),
    ("week,failed,censored/1,1,0/2,0,2/3,1,0", {}, result((1, 3), 4, ((2, inf, 2),))),
    ("hours,failed,censored/31,1,2/58,1,0", {}, result((31, 58), 4, ((31, inf, 2),))),
    ("X,R/31,0/58,3/77,0/140,2", {}, PROGRESSIVE),
    ("i,x_i,r_i/1,31,0/2,58,3/3,77,0/4,140,2", {"n": 9}, PROGRESSIVE),
    ("Withdrawn,Hours/2,140/0,31/3,58/0,77", {}, PROGRESSIVE),
    ("time,failures,removed/31,1,0/58,1,3/77,1,0/140,1,2", {}, PROGRESSIVE),
    ("i,1,2,3,4/x,31,58,77,140/R,0,3,0,2", {}, PROGRESSIVE),
    ("time/31/58/77/140", {"removals": "0,3,0,2"}, PROGRESSIVE),
    ("time,count,R/31,2,3/58,1,0", {}, result((31, 31, 58), 6, removals=(0, 3, 0))),
    ("i,time/2,31/3,58/6,77", {"n": 10}, RANKED),
    ("Hours,Rank/77,6/31,2/58,3", {"n": 10}, RANKED),
    ("r,x/2,31/3,58/6,77", {"n": 10}, RANKED),
    ("Failure no.,Life/2,31/3,58/6,77", {"n": 10}, RANKED),
    ("rank,2,3,6/time,31,58,77", {"n": 10}, RANKED),
    ("time/31/58/77", {"n": 10, "ranks": [2, 3, 6]}, RANKED),
    ("rank,time/1,31/2,58/3,77", {"n": 10}, result((31, 58, 77), 10)),
    ("Unit,Hours/A,1/B,5/C,7/D,8/E,9/F,11", {}, result((1, 5, 7, 8, 9, 11), 6)),
    ("r,cycles/3,31/3,58/3,77", {"n": 8}, result((31, 58, 77), 8)),
    ("R,cycles/2,31/2,58/2,77", {}, result((31, 58, 77), 9, removals=(2, 2, 2))),
    ("cycles,censored,f/31,0,25/58,0,25/58,1,25", {}, result((31, 58), 3)),
    ("R,cycles/470,31/220,58/470,77", {}, result((31, 58, 77), 3)),
    ("R,cycles/0.1,31/0.1,58/-1,77", {}, result((31, 58, 77), 3)),
    ("start,end,hours/3,34,31/5,63,58", {}, result((31, 58), 2)),
    ("left,right/31,40/58,62", {"column": "left"}, result((31, 58), 2)),
]


@pytest.mark.parametrize(("text", "options", "expected"), FORMS)
def test_form_in_any_encoding_with_any_separator_and_a_title(text, options, expected):
    savings = [
        (",", "", "utf-8"),
        (";", "Life test, rig 4\r\n\r\n", "utf-16"),
        ("\t", "Prüfstand 7\r\n", "cp1252"),
        (", ", "", "utf-8-sig"),
    ]
    for separator, title, encoding in savings:
        saved = title + text.replace(",", separator).replace("/", "\r\n")
        assert content(read_sample(io.BytesIO(saved.encode(encoding)), **options)) == expected, saved


@pytest.mark.parametrize(("text", "options", "expected"), FORMS)
def test_form_as_a_data_frame(text, options, expected):
    is_sideways = text.split("/")[0].split(",")[-1][0].isdigit()
    frame = pd.read_csv(io.StringIO(text.replace("/", "\n")), header=None if is_sideways else 0)
    assert content(read_sample(frame, **options)) == expected


@pytest.mark.parametrize(("text", "options", "expected"), FORMS[::4])
def test_form_as_a_workbook(text, options, expected):
    book = openpyxl.Workbook()
    for line in text.split("/"):
        book.active.append([int(cell) if cell.isdigit() else cell or None for cell in line.split(",")])
    book.save(stream := io.BytesIO())
    assert content(read_sample(io.BytesIO(stream.getvalue()), **options)) == expected


@pytest.mark.parametrize("rows", [",", ";", "\t", " "])
@pytest.mark.parametrize("header", [",", ", ", ";", "\t", " "])
def test_header_separated_differently_from_its_rows(header, rows):
    text = f"time{header}status/" + "31,1/58,0/77,1/77,1/140,0/140,0".replace(",", rows)
    assert content(read(text)) == SCATTERED


def test_tabs_that_only_line_up_the_columns():
    text = "\tMiles\tMode\t\tEvent/\t31\tA\t\tFailure/\t58\tCensored\tCensored/\t77\tB\t\tFailure"
    assert content(read(text)) == result((31, 77), 3, ((58, inf, 1),))


def test_a_description_with_numbers_above_the_data():
    text = (
        "PUMPS OF THE NORTH PLANT/NUMBER OF OBSERVATIONS = 5/TAG = STATE OF THE PUMP, WHERE 1 = FAILED/"
        "2 = STILL IN USE AT THE END)/SEE PAGE 12 OF THE LOG/HOURS TAG/-----/10 1/20 1/30 1/50 2/50 2"
    )
    assert content(read(text, column=1, status=2)) == result((10, 20, 30), 5, ((50, inf, 2),))


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        (
            "X,R/31,0/58,0/77,3/140,2",
            {},
            "(n = 9): progressive Type-II censoring, with removals (0*2, 3, 2).",
        ),
        ("i time/2 31/3 58/6 77", {"n": 10}, "(n = 10): ranks 2-3, 6 of 10."),
        ("l,u/0,38/20,55/41,Inf", {}, ": 1 left-censored, 1 interval-censored, 1 right-censored."),
        ("9/5/2", {"records": "lower-2-records"}, "Read 3 lower 2-records."),
    ],
)
def test_first_note_names_the_scheme(text, options, note):
    assert read(text, **options).notes[0].endswith(note)


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        ("1/2/5+", {"stop_at_last_failure": True}, "The test ran until 5;"),
        ("time,foo/5,12/6,30/8,7", {}, "The unused column 'foo' holds whole numbers"),
        ("time,weight/5,12/6,30/8,7", {}, "The unused column 'weight' may account for units"),
        ("time,z/5,1/6,0/7,1", {"column": "time"}, "The unused column 'z' may be a status"),
        ("time,R/5,/6,", {}, "The unused column 'R' is empty"),
        ("X,R/1.5,1/2.5,2/3.5,3", {}, "The unused column 'R' may hold the removals"),
        ("X,R/1.5,40/2.5,25/3.5,30", {}, "The unused column 'R' may hold the removals"),
        ("days,fail/186,5/606,16", {"count": "fail"}, "The failures in column 'fail' are taken as exact"),
        ("kv,time/26,1/26,2/30,3/30,4", {}, "Rows that differ in 'kv' are pooled"),
        ("time,status/1,1/2,0/3,1/4,0", {}, "In column 'status', '1' is taken as a failure"),
        ("time,mode/1,wear/2,surge/3,wear/4,suspended", {"failed": "wear"}, "Units with 'surge'"),
        ("time,failed,censored/50,5,0/100,8,9", {}, "The failures in column 'failed' are taken as exact"),
        ("id,time/2,31/3,58/6,77", {"n": 10}, "The unused column 'id' rises with the times"),
    ],
)
def test_warning(text, options, warning):
    (found,) = read(text, **options).warnings
    assert found.startswith(warning)


def test_plain_file_has_a_label_and_no_warning():
    sample = read("id,Life (h),load,note/7,5,20,worn/3,6,30,")
    assert (sample.label, sample.warnings) == ("Life (h)", ())


def test_records_keep_their_order():
    sample = read("9/5/2", records="lower-2-records")
    assert (sample.times, sample.n, sample.records) == ((9, 5, 2), 3, Records(3, 2, lower=True))
    assert read("2/5/9", records=True).records == Records(3)


def test_a_group_without_failures_does_not_block_the_rest():
    text = "lot,time,status\na,9,0\na,9,0\nb,3,1\nb,4,1\nb,4,0\nc,5,1"
    assert list(map(content, read_samples(io.StringIO(text), "lot"))) == [
        result((), 2, ((9, inf, 2),)),
        result((3, 4), 3),
        result((5,), 1),
    ]


def test_each_group_has_its_own_removals():
    text = "lot,time,R\na,1,2\nb,3,0\na,2,0\nb,4,1"
    assert [(s.removals, s.n) for s in read_samples(io.StringIO(text), "lot")] == [((2, 0), 4), (None, 3)]


def test_bounds_keep_their_digits():
    (unit,) = read("lower,upper/1700000000000000001,1700000000000000003").censored
    assert unit.high.exact - unit.low.exact == Fraction(2)


def test_a_thousand_units_are_not_taken_for_one():
    assert read("time;status;count/1,5;F;1/2,5;F;2/2,5;S;1.000").n == 1003
    assert read('time,status,count/1.5,F,1/2.5,F,2/2.5,S,"1,000"').n == 1003


def test_types_of_a_data_frame():
    frame = pd.DataFrame(
        {"hours": pd.Series([0.1, 1.234, 2.5], dtype="float32"), "failed": [True, False, True]}
    )
    expected = result((0.1, 2.5), 3, ((1.234, inf, 1),))
    assert content(read_sample(frame)) == content(read_sample(frame.set_index("hours"))) == expected
    assert "left out (1 of 3)" in read_sample(pd.DataFrame({"t": [1, None, 3]})).warnings[0]
    with pytest.raises(ValueError, match=r"^DataFrame: .*convert durations"):
        read_sample(pd.DataFrame({"time": pd.to_timedelta([1, 30], unit="h"), "failed": [1, 1]}))


def test_reading_a_file_does_not_import_pandas():
    code = "import io, sys, xlsym; xlsym.read_sample(io.StringIO('1;2;3')); sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_keywords_are_shown_and_checked():
    assert list(inspect.signature(read_samples).parameters)[:4] == ["source", "by", "column", "n"]
    with pytest.raises(TypeError, match="'colum'"):
        read("1/2", colum=1)


REFUSALS = [
    ("entry,time,event/0,31,1/40,58,1/60,77,0", {}, "column 'entry' holds entry times"),
    ("entry,time,event/0,31,1/40,58,1/60,77,0", {"column": "time"}, "column 'entry' holds entry times"),
    ("Entry age,Exit age,died/0,31,1/40,58,1/60,77,0", {}, "column 'Entry age' holds entry times"),
    ("start,stop,event/0,31,1/31,58,1/60,77,0", {}, "column 'start' holds entry times"),
    ("start,stop,event/0,31,1/40,58,1/60,77,0", {"column": "stop"}, "column 'start' holds entry times"),
    ("start,time,status/0,31,F/40,58,F/60,77,S", {}, "column 'start' holds entry times"),
    ("time,event,weight/31,1,1/58,1,2/58,0,30", {}, "give --count weight"),
    ("time_in,time_out,died/0,31,1/40,58,1/60,77,0", {"column": 2}, "column 'time_in' holds entry times"),
    ("Failure time,survivors/31,9/58,8/77,7", {}, "column 'survivors' may count survivors"),
    ("week,age/20,27/17,18/25,19", {}, "several columns could hold the times"),
    ("days,fail/186,5/606,16/902,12", {}, "column 'fail' counts several failures"),
    ("days,fail/186,5/606,16/902,12", {"column": "days"}, "column 'fail' counts several failures"),
    ("hours,inspected,failed/4,39,0/10,53,4/14,33,2", {}, "column 'inspected' and column 'failed'"),
    ("hours,survivors/31,0/58,0/77,3", {}, "column 'survivors' may count survivors"),
    ("time,at risk,failed/31,9,1/58,6,1", {}, "line 3: '6' in column 'at risk' is not the 8 units"),
    ("time,failed,censored/31,1,0/58,1,-2", {}, "line 3: '-2' in column 'censored'"),
    ("time,left censored/31,1/58,0/77,0", {}, "column 'left censored' holds units that failed before"),
    ("time,status/31,interval/58,failed", {}, "needs two times"),
    ("interval,failures/0-50,5/50-100,8", {}, "give the ends of an interval in two columns"),
    ("lower,upper/5,9/8,6", {}, "line 3: '8' in column 'lower' is above its upper bound"),
    ("failures,suspensions/NaN,140/58,140/77,", {}, "line 2: 'NaN' in column 'failures' is a gap"),
    ("X,R/1.5,0/2.5,3/3.5,2", {"count": "R"}, "omit --count"),
    ("time,failed,censored/31,1,0/58,1,3", {"status": "censored", "failed": 0}, "omit --status"),
    ("time,failed/31,1/58,2/77,1", {}, "may count failures or hold codes"),
    ("l,u/5,/8,", {}, "column 'u' is empty"),
    ("lower,upper/5,9/NA,NA", {}, "leaves the life with no bound"),
    ("lower,upper,status/5,9,F/8,12,censored", {}, "the status says that the unit survived"),
    ("a,b/0,50/50,100/100,", {}, "may be the lower and upper bounds"),
    ("failure time,censoring time/5,9/8,6", {}, "may list survivors, or give each unit"),
    ("time,cens/1,1/2,0/3,1/4,0", {}, "give --failed the value that does"),
    ("time,status/1,1/2,2/3,1/4,2", {}, "give --failed the value that does"),
    ("time,status/1,0/2,0/3,1", {}, "give --failed the value that does"),
    ("time,status/1,failed/2,fialed/3,failed/4,S", {"failed": "failed"}, "line 3: 'fialed'"),
    ("time,status/1,F/2,/3,F/4,S", {"failed": "F"}, "line 3: the empty cell"),
    ("time,status,count/1.5,F,1/2.5,F,2/2.5,S,1.000", {}, "may count thousands"),
    ("time/1:30:00/2:15:00", {}, "convert durations"),
    ("id,time/1,1h30min/2,2h15min", {}, "convert durations"),
    ("X,R/1.5,0/2.5,-1/3.5,2", {}, "line 3: '-1' in column 'R' is not a number of removals"),
    ("X,R/1.5,0/2.5,1.5/3.5,2", {}, "line 3: '1.5' in column 'R' is not a number of removals"),
    ("X,R/1.5,0/2.5,1/3.5,2", {"n": 7}, "--n is 7, but 3 failures and 3 removals make n = 6"),
    ("time,1.5,2.5,3.5/R,0,2", {}, "leaves 2 removals for 3 failures"),
    ("X,R/1.5,1/2.5,2/3.5,4", {}, "may be the removals at each failure, or ranks"),
    ("time,removed/1.5,0/2.5,1/3.5,0", {}, "or a mark on the rows of survivors"),
    ("X,R/1.5,0/2.5,1/3.5,2", {"removals": [0, 0, 3]}, "--removals contradicts the removals in the file"),
    ("1/2/3", {"removals": [0, 2]}, "2 removals for 3 failures"),
    ("1/2/3", {"removals": [0, -2, 1]}, "the removal at failure 2"),
    ("1/2/3+", {"removals": [0, 2]}, "lists only failures"),
    ("1/2/3", {"removals": "0*3", "records": True}, "describe different tests"),
    ("i,time/2,31/3,58/6,77", {}, "give the units on test with --n"),
    ("rank,time/2,31/3,58/6,77", {"n": 5}, "the ranks run up to 6"),
    ("i,time/2,31/3,58/6,77", {"n": 5}, "the ranks run up to 6"),
    ("rank,time/2,31/7,58/6,77", {"n": 9}, "line 4: '6' in column 'rank' is not above"),
    ("1/2/3", {"ranks": "2-5", "n": 9}, "4 ranks for 3 failures"),
    ("1/2/3", {"ranks": "2-4"}, "give --n"),
    ("1/3/2", {"records": True}, "line 3: 2 is not above the 3 before it"),
    ("3/2/1", {"records": True}, "they run as lower records do"),
    ("1/2/3", {"records": "best"}, "records must be a label"),
    ("1/2/3", {"records": True, "n": 5}, "records need no --n"),
    ("time,count/5,1/7,2", {"records": True}, "line 3 counts 2 equal values"),
    ("1/2", {"removals": [600_000, 600_000]}, "over the limit of 1,000,000"),
    ("time,removed,withdrawn/31,0,2/58,3,0", {}, "several columns hold removals"),
    ("time,status,removals/31,F,0/58,S,2/77,F,0", {}, "line 3 has removals but no failure"),
    ("rank,time/0,31/3,58/6,77", {"n": 9}, "the first failure has rank 1"),
    ("rank,time/2,31/3,58+/6,77", {"n": 9}, "with ranks, list only the failures"),
    ("lower,upper,lb/1,5,2/3,8,4", {}, "all name bounds"),
    ("lower,upper/Inf,5/3,8/4,9", {}, "line 2: 'Inf' in column 'lower' cannot be a lower bound"),
    ("lower,upper,status/3,Inf,failed/4,9,interval", {}, "line 2: 'Inf' in column 'upper' leaves the life"),
    ("lower,upper,status/3,5,left/4,9,interval", {}, "line 2: '3' in column 'lower' opens an interval"),
    ("lower,upper,status/3,3,interval/4,9,interval", {}, "line 2: '3' in column 'upper' equals its lower"),
    ("failure times,suspension times,count/31,140,2/58,,1", {}, "only two lists without counts"),
    ("lot,failed,censored/a,2,0/b,3,4", {}, "no column of numbers gives their times"),
    ("time,failed,deaths,censored/31,2,0,0/58,3,2,4", {}, "several columns count failures"),
    ("time,failed,survivors/31,2,9/58,3,4/77,2,0", {}, "or those that stay"),
    ("time,at risk,failed/31,5,2/58,3,4", {}, "line 3: '3' in column 'at risk' is fewer"),
    ("time,failed,censored,count/31,2,0,2/58,3,4,9", {}, "line 3: '9' in column 'count' is not the sum"),
    ("inspection time,failed,censored/50,2,0/50,3,4", {}, "line 3: '50' in column 'inspection time' is"),
]


@pytest.mark.parametrize(("text", "options", "message"), REFUSALS)
def test_refusal_names_the_column_or_the_cause(text, options, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,status/31,F/58,F/58,removed/58,R", {}),
        ("time,status (1=censored)/31,0/58,0/58,1/58,1", {}),
        ("time,cens/31,no/58,no/58,yes/58,yes", {}),
        ("time,removed/31,0/58,0/58,1/58,1", {}),
        ("time,status,removed/31,F,0/58,F,0/58,S,1/58,S,1", {}),
        ("time,removed/31,1/58,1/58,0/58,0", {"status": "removed", "failed": 1}),
        ("time,failed,censored/31,1,0/58,1,2", {"count": "failed"}),
        ("lower,upper,status/31,,failed/58,58,failed/58,,censored/58,,censored", {}),
    ],
)
def test_rarer_ways_to_list_two_failures_and_two_survivors(text, options):
    sample = read(text, **options)
    assert (sample.times, sample.n, sample.censored, sample.removals) == ((31, 58), 4, (), None)


def test_n_settles_that_zeros_and_ones_are_removals():
    assert read("time,removed/1.5,0/2.5,1/3.5,0", n=4).removals == (0, 1, 0)


@pytest.mark.parametrize(
    ("text", "options", "times"),
    [
        ("1,5\n2,5", {"decimal": ","}, (1.5, 2.5)),
        ("1,500\n2,500", {"decimal": "."}, (1500, 2500)),
        ("7\n8,5\n9,5\n11,5", {}, (7, 8.5, 9.5, 11.5)),
        ("1,05\n2,1\n3,1", {}, (1.05, 2.1, 3.1)),
    ],
)
def test_lines_with_a_comma_that_are_one_number(text, options, times):
    assert read_sample(io.StringIO(text), **options).times == times


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {}, "it is empty"),
        ({"31.5": [58, 77]}, {}, "may be a value"),
        ({"time": [58, 77]}, {"sheet": 1}, "are for files"),
    ],
)
def test_refusal_of_a_data_frame(columns, options, message):
    with pytest.raises(ValueError, match=message):
        read_sample(pd.DataFrame(columns), **options)
