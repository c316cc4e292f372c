"""A heading means the same under any spelling, and no column that would change a fit is dropped."""

import io
import re
from math import inf

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlsym import Weibull, fit, read_sample


def read(text, **options):
    """`/` ends a line."""
    return read_sample(io.StringIO(text.replace("/", "\n")), **options)


def content(sample):
    return sample.times, sample.n, sample.censored


ENTRIES = ["ageentry", "entryage", "AgeAtEntry", "age_at_entry", "Entry time (h)", "ENTRYTIME", "t_entry"]
ENTRIES += ["studyentry", "entryhrs"]
ENTRIES += ["enrolment age", "Age at enrollment", "Eintrittsalter", "agestart", "age_in", "Initial age", "t0"]
TRUNCATIONS = [
    "TrunTime",
    "TRUNTIME",
    "trunc",
    "ltrunc",
    "trunclower",
    "LeftTrunc",
    "Truncation point",
    "right_truncated",
    "tr",
]


@pytest.mark.parametrize("options", [{}, {"column": "life"}, {"column": "life", "failed": 1}])
@pytest.mark.parametrize(
    ("heading", "cells"), [*((x, (20, 0, 60)) for x in ENTRIES), *((x, (100, 100, 100)) for x in TRUNCATIONS)]
)
def test_late_entry_and_truncation_are_refused_by_name(heading, cells, options):
    text = f"{heading},life,death/{cells[0]},31,1/{cells[1]},58,0/{cells[2]},77,1"
    with pytest.raises(ValueError, match=re.escape(f"column {heading!r} holds")):
        read(text, **options)


@pytest.mark.parametrize(
    "text",
    [
        "Hours,Count,TrunType/2,2,Right/9,1,Right",
        "baseline age,age at death/3,31/9,58",
        "lower,upper,ageentry/5,9,2/8,12,3",
        "time,failed,censored,entry/31,2,0,10/58,1,3,20",
        "failure times,suspension times,entry/31,90,10/58,,20",
    ],
)
def test_they_are_refused_in_every_layout(text):
    with pytest.raises(ValueError, match="cannot be fitted here"):
        read(text)


@pytest.mark.parametrize("heading", ["center", "Entry no.", "trunk", "sentry", "carpenter"])
def test_other_words_are_not_taken_for_them(heading):
    assert read(f"{heading},time/7,31/12,58/9,77").times == (31, 58, 77)


def test_truncation_that_affects_no_unit_is_passed_over():
    sample = read("Days since entry,TrunTime,TrunType/31,0,None/58,0,None")
    assert (sample.times, sample.warnings) == ((31, 58), ())


@pytest.mark.parametrize(
    "headings",
    [
        "Tire age,Survival",
        "Age (years),Lasted",
        "Cure time,Strength",
        "x,Survival",
        "Years,OS",
        "Thickness,Breakdown voltage",
    ],
)
def test_a_heading_that_is_not_plain_does_not_win_the_times(headings):
    with pytest.raises(ValueError, match="several columns could hold the times"):
        read(f"{headings}/1.3,4.1/2.2,7.5/1.8,5.2")


@pytest.mark.parametrize(
    "headings",
    [
        "age,time",
        "Tire age,Life (h)",
        "age_years,futime",
        "Thickness,Hours",
        "Gap,Age at failure",
        "temp,Tire age",
    ],
)
def test_a_plain_heading_does(headings):
    assert read(f"{headings}/1.3,4.1/2.2,7.5/1.8,5.2").times == (4.1, 5.2, 7.5)


BELOW = ((7, 9.5), 5, ((-inf, 2, 1), (-inf, 5, 1), (12, inf, 1)))
CODED = "time,state/2,{0}/7,{1}/5,{0}/9.5,{1}/12,{2}"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("<2/7/<5/9.5/>12", {}),
        ("conc/< 2/7/< 5/9.5/12 +", {}),
        ("< 2/7/< 5/9.5/> 12", {}),
        ("<2, 7, <5, 9.5, 12+", {}),
        ("id;value/a;≤2/b;7/c;<=5,0/d;9,5/e;≥12", {}),
        ("value,censored/<2,TRUE/7,FALSE/<5,TRUE/9.5,FALSE/>12,TRUE", {}),
        ("time,status/<2,F/7,F/<5,F/9.5,F/12,S", {}),
        ("qualifier,result/<,2/,7/<,5/,9.5/>,12", {}),
        ("failure times,suspension times/<2,12/7,/<5,/9.5,", {}),
        (CODED.format(2, 1, 0), {"status": "state", "failed": 1, "left": 2}),
        (CODED.format(-1, 0, 1), {"status": "state", "failed": 0, "left": -1}),
        (CODED.format("before", "F", "S"), {"left": "before"}),
        (CODED.format("ND", "ok", "high"), {"left": ["nd"], "failed": "ok"}),
        (CODED.format(2, 1, 0).replace("state", "event"), {"left": "2"}),
        (CODED.format(2, 1, 0).replace("state", "cens"), {"failed": 1, "left": 2, "interval": 3}),
    ],
)
def test_left_censoring_by_a_mark_or_a_code(text, options):
    assert content(read(text, **options)) == BELOW


@given(
    st.lists(st.tuples(st.integers(1, 999), st.sampled_from(["", "<", "< ", ">"]))), st.sampled_from(",;\t")
)
def test_planted_marks_are_recovered(units, delimiter):
    units = [*units, (1000, ""), (1001, "<")]
    text = "\n".join([f"site{delimiter}value", *(f"A{delimiter}{mark}{x}" for x, mark in units)])
    sample = read_sample(io.StringIO(text))
    below = [high for low, high, count in sample.censored for _ in range(count) if low == -inf]
    assert below == sorted(x for x, mark in units if "<" in mark)
    assert (list(sample.times), sample.n) == (sorted(x for x, mark in units if not mark), len(units))


@pytest.mark.parametrize("cells", [("<0.001", 0.2), ("<LOD", 3), ("<-", "->"), ("<40", ">40")])
def test_the_marks_of_a_covariate_do_not_matter(cells):
    assert read("time,z/31,{0}/58,{1}/77,{1}".format(*cells)).times == (31, 58, 77)


def test_marks_in_a_data_frame():
    assert content(read_sample(pd.DataFrame({"conc": ["<2", "7", "<5", "9.5", ">12"]}))) == BELOW


CODES_OF_R = "Lower,Upper,Event,Count/10,10,2,15/10,20,3,9/20,30,3,6/30,40,3,4/40,40,0,5"


@pytest.mark.parametrize("options", [{}, {"left": 2, "interval": 3}, {"failed": 1, "left": 2, "interval": 3}])
def test_the_codes_of_r(options):
    sample = read(CODES_OF_R, **options)
    assert sample.censored == ((-inf, 10, 15), (10, 20, 9), (20, 30, 6), (30, 40, 4), (40, inf, 5))
    assert bool(sample.warnings) == (not options)


def test_their_fit_is_that_of_scipy():
    # From scipy.stats.weibull_min.fit of the same CensoredData, with floc=0.
    assert fit(read(CODES_OF_R), Weibull).quantile(0.1).estimate == pytest.approx(2.3433, abs=2e-4)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CODES_OF_R, {"failed": "2,3"}, "may be R's"),
        (CODES_OF_R, {"failed": 2, "left": 2}, "--failed and --left both name '2'"),
        (CODES_OF_R, {"left": 7}, "--left: column 'Event' has no '7'"),
        ("l,u,status/5,5,3/5,9,4/12,Inf,2", {}, "is not a known status"),
        ("l,u,code/10,10,2/10,20,3/40,40,0", {}, "column 'code' may say which of the equal bounds"),
        ("x,status/<5,S/7,F", {}, "is marked as left-censored, but column 'status' says that it survived"),
        ("time/1/2", {"left": 1}, "--left needs a status column"),
        ("time,status/1,a/2,F", {"interval": "a"}, "needs two times"),
        (
            "x,censored/<2,yes/7,no/9,yes",
            {},
            "line 4: '9' in column 'x' has the status of times marked with <",
        ),
        ("lower,upper/<5,5/7,9", {}, "the bounds of >5 are 5, Inf and of <5 are 0, 5"),
        ("hours,failed,censored/<5,2,0/9,1,3", {}, "line 2: '<5' in column 'hours' is marked as censored"),
        ("lab,x,censored/<2,1,1/7,7,0/9,9,0", {"column": "x"}, "'<2' in column 'lab' marks a value below"),
        ("flag,x/<LOD,2/,7/,9", {}, "'<LOD' in column 'flag' marks a value below"),
    ],
)
def test_left_censoring_is_never_dropped(text, options, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(text, **options)


def test_one_warning_names_every_unused_column_that_may_matter():
    (warning,) = read("id,time,count,foo,gap,temp,note/1,31,,12,0.5,20,a/2,58,,30,0.7,25,b").warnings
    assert re.findall(r"column '(\w+)'", warning) == ["count", "foo", "gap"]
    assert "'count' is empty" in warning


def test_inspected_units_are_counted_as_failures():
    note = read("lower,upper/0,5/5,9/9,Inf").notes[0]
    assert note.startswith("Read 2 failed and 1 surviving units")
