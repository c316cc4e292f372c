"""Random life tests come back from any ordinary spelling, and random text never crashes the reader."""

import io
from collections import Counter
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlsym.files.numerals import plain_number
from xlsym.samples.reading import read_sample

CODES = st.sampled_from([("1", "0"), ("0", "1"), ("2", "1"), ("F", "S"), ("failed", "censored")])
PIECES = [
    *'0123456789,,;;\t  \n\n\n."+*-#e',
    "time",
    "status",
    "count",
    *["lower", "upper", "Inf", "failed", "censored", "R", "rank", "left", "entry", "at risk"],
    "F",
    "S",
    "n/a",
    "1,234",
    "sep=",
    "\r",
]


@pytest.mark.slow
@settings(max_examples=200)
@given(
    cents=st.lists(st.integers(-(10**4), 10**8), min_size=2, max_size=12, unique=True),
    survivors=st.integers(1, 4),
    codes=CODES,
    delimiter=st.sampled_from([",", ";", "\t", " ", ", "]),
    marks=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u00a0")]),
    title=st.sampled_from(["", "Life test\n", "Rig 4, lot 17; May 2024\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    random=st.randoms(use_true_random=False),
)
def test_planted_sample_is_recovered(cents, survivors, codes, delimiter, marks, title, encoding, random):
    def spell(value):
        text = f"{value / 100:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]})
        return f'"{text}"' if "," in delimiter and "," in text else text

    rows = [(spell(value), codes[0]) for value in cents] + [(spell(max(cents)), codes[1])] * survivors
    random.shuffle(rows)
    order = random.choice([1, -1])
    text = title + "\r\n".join(delimiter.join(row[::order]) for row in [("Time", "Status"), *rows])
    sample = read_sample(io.BytesIO(text.encode(encoding)))
    assert sample.times == tuple(value / 100 for value in sorted(cents))
    assert sample.n == len(rows)


OUTCOMES = st.sampled_from(["failed", "right", "left", "interval"])


@given(
    units=st.lists(st.tuples(st.integers(1, 60), OUTCOMES, st.integers(1, 30)), max_size=10),
    header=st.sampled_from([("lower", "upper"), ("L", "R"), ("Start time", "End time"), ("from", "to")]),
    ends=st.sampled_from([("0", "Inf"), ("", ""), ("*", "*"), ("NA", "NA"), ("-inf", "inf")]),
    delimiter=st.sampled_from(",;\t"),
    random=st.randoms(use_true_random=False),
)
def test_planted_bounds_are_recovered(units, header, ends, delimiter, random):
    units = [*units, (7, "failed", 1), (9, "interval", 2), (80, "right", 3)]
    random.shuffle(units)
    spans = [
        {"failed": (t, t), "right": (t, inf), "left": (-inf, t), "interval": (t, t + 5)}[outcome]
        for t, outcome, _ in units
    ]
    spelling = {-inf: ends[0], inf: ends[1]}
    rows = [
        [*(spelling.get(x, str(x)) for x in span), str(unit[2])]
        for span, unit in zip(spans, units, strict=True)
    ]
    order = random.sample(range(3), 3)
    text = "\n".join(delimiter.join(row[i] for i in order) for row in [[*header, "count"], *rows])
    sample = read_sample(io.StringIO(text))
    found = Counter((time, time) for time in sample.times) + Counter(
        {c[:2]: c.units for c in sample.censored}
    )
    assert found == Counter(span for span, unit in zip(spans, units, strict=True) for _ in range(unit[2]))
    assert sample.n == found.total()


@given(
    steps=st.lists(st.tuples(st.integers(1, 99), st.integers(0, 9)), min_size=2, max_size=9),
    name=st.sampled_from(["R", "R_i", "removals", "Units withdrawn", "No. removed"]),
    transposed=st.booleans(),
)
def test_planted_removals_are_recovered(steps, name, transposed):
    removals = (2, 0, *(removed for _, removed in steps))
    times = [0.5, 0.75, *(100 * i + step + 0.5 for i, (step, _) in enumerate(steps))]
    rows = [["time", *times], [name, *removals]]
    text = "\n".join(";".join(map(str, row)) for row in (rows if transposed else zip(*rows, strict=True)))
    sample = read_sample(io.StringIO(text))
    assert (sample.times, sample.removals, sample.n) == (tuple(times), removals, len(times) + sum(removals))


@pytest.mark.slow
@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join).map(str.encode) | st.binary(max_size=60))
def test_any_content_gives_a_sample_or_a_message(data):
    try:
        sample = read_sample(io.BytesIO(data))
    except ValueError as error:
        outcome = str(error).startswith("input: ")
    else:
        listed = len(sample.times) + sum(unit.units for unit in sample.censored)
        counted = listed == sample.n if sample.censored else 2 <= listed <= sample.n
        outcome = list(sample.times) == sorted(sample.times) and counted
    assert outcome


@given(st.decimals(-(10**12), 10**12, places=4))
def test_plain_number_undoes_pythons_grouping(value):
    english = f"{value:,f}"
    assert plain_number(english) == f"{value:f}"
    assert plain_number(english.translate(str.maketrans(".,-", ",.−")), ",") == f"{value:f}"
