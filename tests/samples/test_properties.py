"""Random life tests come back from any ordinary spelling, and random text never crashes the reader."""

import io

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
    "F",
    "S",
    "n/a",
    "1,234",
    "sep=",
    "\r",
]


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


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join).map(str.encode) | st.binary(max_size=60))
def test_any_content_gives_a_sample_or_a_message(data):
    try:
        sample = read_sample(io.BytesIO(data))
    except ValueError as error:
        outcome = str(error).startswith("input: ")
    else:
        outcome = list(sample.times) == sorted(sample.times) and 2 <= len(sample.times) <= sample.n
    assert outcome


@given(st.decimals(-(10**12), 10**12, places=4))
def test_plain_number_undoes_pythons_grouping(value):
    english = f"{value:,f}"
    assert plain_number(english) == f"{value:f}"
    assert plain_number(english.translate(str.maketrans(".,-", ",.−")), ",") == f"{value:f}"
