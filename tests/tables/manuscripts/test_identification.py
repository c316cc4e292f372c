"""Tables that leave something open. The exponential's values are sums over its spacings."""

import io
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlsym import read_table, verify

RANKS = [(n, r) for n in (3, 4, 5) for r in range(1, n + 1)]


def mean(n, r):
    return sum(1 / i for i in range(n - r + 1, n + 1))


def variance(n, r):
    return sum(1 / i**2 for i in range(n - r + 1, n + 1))


def text_of(header, *columns):
    rows = (" ".join([str(n), str(r), *(f"{x(n, r):.5f}" for x in columns)]) for n, r in RANKS)
    return "\n".join([header, *rows])


def audit_of(text, **options):
    return verify(io.StringIO(text), **{"dist": "exponential"} | options)


@pytest.mark.parametrize(
    ("text", "options", "count", "note"),
    [
        ("| n | E[max] |\n|-|-|\n| 2 | 1.5000 |\n| 5 | 2.2833 |\n| 12 | 3.1032 |", {}, 3, "as mean:r=n"),
        ("n mean_range sd_range\n3 1.5000 1.1180\n4 1.8333 1.1667", {}, 4, "as range_sd"),
        ("n d2 d3\n3 1.5000 1.1180\n4 1.8333 1.1667\n6 2.2833 1.2098", {}, 6, "'d3' as range_sd by"),
        ("λ1 λ2 τ3 τ4\n1.0000 0.5000 0.3333 0.1667", {}, 4, "as l_ratio"),
        ("Size of sample n\n2 3\n1. 0.5000 0.3333\n2. 1.5000 0.8333\n3. 1.8333", {}, 5, "left as r by"),
        ("1 2 3\n1 0.1111 0.1111 0.1111\n2 0.3611 0.3611\n3 1.3611", {"keys": {"n": 3}}, 6, "as cov by"),
        ("n,rank,mean\n3,1,0.3333\n3,2,0.8333\n3,3,1.8333", {}, 3, "left as n, r by"),
        pytest.param("rank,size,mean\n1,3,0.3333\n2,3,0.8333\n3,3,1.8333", {}, 3, "left as r, n by",
                     marks=pytest.mark.slow),
        ("i\\n,2,3,4\n1,1.5000,1.8333,2.0833\n2,,,1.0833", {"quantity": "mean"}, 4, "from the largest"),
        ("i\\n 2 3 4\n1 1.5000 1.8333 2.0833\n2 1.0833", {"descending": True}, 4, "as mean by"),
        ("r\\n,2,3\n1,0.5000,0.3333\n2,1.5000,0.8333\n3,NaN,1.8333", {"quantity": "mean"}, 5, "Read mean"),
        ("n a_i\n2 1.5000 -0.5000\n3 1.3333 -0.1667 -0.1667", {}, 5, "as a:m=0"),
        ("n s b_i\n3 0 -1.0000 0.5000 0.5000\n4 1 -1.5000 0.5000 1.0000\n5 0 -1.0000" + " 0.2500" * 4,
         {}, 11, "left as n, m by"),
        ("psi L-scale\n1 0.5000\n3 0.1667\n7 0.0714", {}, 3, "as l_moment:r=2"),
        ("n r Median\n2 1 0.3466\n2 2 1.2279", {}, 2, "as quantile"),
        ("n r mean\n3 n 1.8333\n3 n-1 0.8333", {}, 2, "Read mean"),
        ("n E\n3 0.8333\n4 1.0833", {"quantity": "mean", "keys": {"r": "n-1"}}, 2, "as mean"),
        ("n lo hi\n3 0.2222 1.8333", {"quantity": "moment:r=1:k=2,mean:r=n"}, 2, "as moment"),
        ("N I E\n3 1 0.33", {"quantity": "mean", "down": "n,r"}, 1, "as mean"),
        ("n r mean n r mean\n2 1 0.5000 3 1 0.3333\n2 2 1.5000", {}, 3, "Read mean"),
        ("n,r,mean,n,r,mean\n2,1,0.5000,3,1,0.3333\n,2,1.5000,,2,0.8333\n,,,,3,1.8333", {}, 5, "Read mean"),
    ],
)  # fmt: skip
def test_right_tables_are_understood(text, options, count, note):
    audit = audit_of(text, **options)
    assert (audit.counts["ok"], audit.differences, audit.unchecked) == (count, (), ())
    assert note in " ".join(audit.notes)


def test_a_slip_in_an_identified_column_is_found_and_an_unknown_column_is_listed():
    text = text_of("n r X Y Z", mean, lambda n, r: 0.1234 * n + 0.0711 * r, variance)
    audit = audit_of(text.replace("2.08333", "2.08833"))
    assert [(x.cell.quantity, x.cell.n, x.cell.r, x.cell.line) for x in audit.differences] == [
        ("mean", 4, 4, 8)
    ]
    assert len(audit.findings) == 2 * len(RANKS)
    (unchecked,) = audit.unchecked
    assert unchecked.columns == ("Y",)
    assert 'quantity = "mean,NAME,variance"' in unchecked.reason


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("n r Mean", {}),
        pytest.param("n rank Mean", {}, marks=pytest.mark.slow),
        ("n r E[X_{r:n}]", {}),
        ("n r X", {"quantity": "mean"}),
        ("Table 1. Expected values of order statistics\nn r psi=1", {}),
    ],
)
def test_what_is_stated_is_never_overruled(header, options):
    audit = audit_of(text_of(header, variance), **options)
    assert {x.cell.quantity for x in audit.findings} == {"mean"}
    assert audit.counts["wrong"] == len(RANKS)
    assert "are those of variance, not of mean" in " ".join(audit.notes)


@pytest.mark.parametrize(
    "text",
    [
        text_of("n r Expected-life", variance),
        "n E[max]\n3 0.33333\n6 0.16667\n7 0.14286",  # the minima
    ],
)
def test_words_rule_out_what_they_do_not_speak_of(text):
    with pytest.raises(ValueError, match="--quantity"):
        audit_of(text)


def test_medians_under_the_heading_mean_are_wrong_with_a_hint():
    audit = audit_of("n r mean\n2 1 0.3466\n2 2 1.2279\n3 1 0.2310\n3 2 0.6931")
    assert audit.counts["wrong"] == 4
    assert "those of the median" in " ".join(audit.notes)


def test_a_stated_direction_is_never_overruled():
    reversed_means = text_of("n r Mean", lambda n, r: mean(n, n + 1 - r))
    assert not audit_of(reversed_means).differences
    assert audit_of("Table 1. The r-th smallest\n" + reversed_means).counts["wrong"] == 10
    assert audit_of("Table 1. The r-th largest\n" + text_of("n r Mean", mean)).counts["wrong"] == 10


@pytest.mark.slow
@settings(max_examples=5, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from(["random", "scaled", "shuffled", "half"]), st.booleans())
def test_random_and_corrupted_tables_are_not_identified(seed, damage, has_keys):
    generator = random.Random(seed)
    values = {place: mean(*place) for place in RANKS}
    if damage == "shuffled":
        step = generator.randrange(1, len(RANKS))
        values = dict(zip(RANKS[step:] + RANKS[:step], values.values(), strict=True))
    for place in generator.sample(RANKS, {"shuffled": 0, "half": 6}.get(damage, 12)):
        factor = generator.uniform(1.002, 1.02)
        values[place] = values[place] * factor if damage == "scaled" else generator.uniform(0, 3)
    with pytest.raises(ValueError, match=r"--quantity|--down"):
        audit_of(text_of("n r X" if has_keys else "size rank X", lambda *place: values[place]))


def test_values_that_are_a_hundredth_off_are_not_identified():
    with pytest.raises(ValueError, match="--quantity"):
        audit_of(text_of("n r X", lambda n, r: 1.01 * mean(n, r)))


@pytest.mark.parametrize("delimiter", [",", pytest.param(" ", marks=pytest.mark.slow)])
def test_a_first_row_with_a_slip_is_not_taken_for_the_header(delimiter):
    text = "n rank mean\n3 1 #DIV/0!\n3 2 0.8333\n3 3 1.8333".replace(" ", delimiter)
    with pytest.raises(ValueError, match="line"):
        audit_of(text)


def test_a_long_table_is_identified_despite_a_slip_in_its_first_row():
    rows = [f"{n} {r} {variance(n, r):.5f}" for n in range(3, 8) for r in range(1, n + 1)]
    audit = audit_of("\n".join(["n r X", "3 1 0.17111", *rows[1:]]))
    assert audit.counts == {"ok": 24, "last-digit": 0, "wrong": 1}


def test_too_few_digits_identify_nothing():
    with pytest.raises(ValueError, match="--quantity"):
        audit_of("n r X\n2 1 0.5\n2 2 1.5\n3 1 0.3")


def test_reading_alone_identifies_nothing():
    with pytest.raises(ValueError, match="--quantity"):
        read_table(io.StringIO(text_of("n r X", mean)), dist="exponential")


@pytest.mark.parametrize(
    ("printed", "digits"),
    [
        ("1.8333", 5),
        ("1.8334", 4),
        ("1.833338", 6),
        ("1.833339", 5),
        ("1.9333", 1),
        ("18.333", 0),
        ("11/6", None),
    ],
)
def test_correct_digits_of_eleven_sixths(printed, digits):
    (finding,) = audit_of(f"n r mean\n3 3 {printed}").findings
    assert finding.correct_digits == digits
    assert len(finding) == 5


def test_a_table_right_to_13_digits_is_told_so_and_passes_with_a_tolerance():
    text = "n,r,mean\n2,1,0.500000000000007\n2,2,1.500000000000012\n3,1,0.333333333333341"
    (_, note) = audit_of(text).notes
    assert "agree to 13 digits" in note
    assert audit_of(text, tolerance=1e-13).counts["ok"] == 3
    assert audit_of(text, tolerance="1e-14").counts["ok"] == 2
    with pytest.raises(ValueError, match="tolerance"):
        audit_of(text, tolerance=-1)


def test_the_nearest_doubles_are_recognised():
    means = (sum(Fraction(1, i) for i in range(8 - r, 8)) for r in range(1, 8))
    text = "n,r,mean\n" + "\n".join(f"7,{r},{float(x):.17g}" for r, x in enumerate(means, 1))
    assert "nearest doubles" in audit_of(text).notes[-1]
    assert "nearest doubles" not in audit_of(text.replace("0.309", "0.308")).notes[-1]
