import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from xlsym import (
    AccuracyError,
    Akash,
    ErlangMixture,
    Exponential,
    LifeTest,
    LimitError,
    Progressive,
    Records,
    XLindley,
    table,
    verify,
)
from xlsym._support.interval import Interval
from xlsym._support.rounding import Rounding
from xlsym.life_test import plan_of
from xlsym.pivots.brackets import _Distribution
from xlsym.pivots.pivots import pivots_of
from xlsym.pivots.residues import Residues, failures_of
from xlsym.pivots.roots import rising_root

mp = mpmath.mp.clone()
mp.dps = 160


def real(number):
    return mp.mpf(sympy.N(number, mp.dps)._mpf_)


def assert_rounds_the_root(printed, cdf, p, digits=50):
    """The true quantile lies within half a unit of the last digit."""
    value = Decimal(str(printed))
    assert len(value.as_tuple().digits) == digits
    middle, half = mp.mpf(str(value)), mp.mpf(10) ** value.as_tuple().exponent / 2
    assert cdf(middle - half) < real(p) < cdf(middle + half)


@pytest.mark.parametrize("p", [Fraction(1, 40), Fraction(1, 10**30), 1 - Fraction(1, 10**30)])
@pytest.mark.parametrize(("scheme", "k"), [(10, 9), (Progressive([2, 0, 3, 1]), 3), (Records(5, k=2), 4)])
def test_the_exponential_has_gamma_and_f_quantiles(scheme, k, p):
    test, root = LifeTest(Exponential(3), scheme), mp.sqrt(k)

    def scale(t):
        return mp.gammainc(k, 0, k + t * root, regularized=True)

    def location(t):
        return 1 - (1 + (1 + t * mp.sqrt(k + 1) / root) / k) ** -k

    assert_rounds_the_root(test.pivot("T2").ppf(p, 50), scale, p)
    assert_rounds_the_root(test.pivot("T4").ppf(p, 50), lambda t: scale(t + 1 / root), p)
    assert_rounds_the_root(test.pivot("T1").ppf(p, 50), location, p)


@pytest.mark.parametrize("psi", [1, sympy.sqrt(2), 10**6])
def test_two_units_against_direct_integration(psi):
    test, rate = LifeTest(XLindley(psi), 2, precision=70), real(psi)
    b, v2, w = real(test.blue.scale[1]), real(test.V2), 1 / (1 + rate) ** 2

    def cdf(t):
        gap = (1 + t * mp.sqrt(v2)) / b * rate
        with mp.workdps(65):
            return 1 - 2 * mp.quad(
                lambda x: (1 - w + w * x) * (1 + w * (x + gap)) * mp.exp(-2 * x - gap), [0, 4, 20, 100]
            )

    assert_rounds_the_root(test.pivot("T2").ppf(0.9, 50), cdf, Fraction(9, 10))


def test_a_ratio_against_direct_integration():
    test = LifeTest(XLindley(1), 2, precision=70)
    a, b, v1 = real(test.blue.location[1]), real(test.blue.scale[1]), real(test.V1)

    def cdf(t):
        stretch = 1 + 1 / (t * mp.sqrt(v1) * b - a)  # the event is X(2) >= stretch * X(1)
        with mp.workdps(65):
            return mp.quad(
                lambda x: (3 + x) * (4 + stretch * x) / 8 * mp.exp(-x - stretch * x), [0, 4, 20, 160]
            )

    assert_rounds_the_root(test.pivot("T1").ppf(0.7, 50), cdf, Fraction(7, 10))


@pytest.mark.slow
@settings(max_examples=15)
@given(
    law=st.sampled_from([XLindley("1/3"), XLindley(40), Akash(1), ErlangMixture(2, [0, 1]), Exponential(2)]),
    removals=st.lists(st.integers(0, 1), min_size=4, max_size=5),
    missing=st.integers(1, 4),
    name=st.sampled_from(["T1", "T2", "T3", "T4", "T1star", "T2star"]),
    known=st.booleans(),
    thousandths=st.integers(1, 999),
)
def test_digits_agree_with_floats_and_with_more_digits(law, removals, missing, name, known, thousandths):
    ranks = [rank for rank in range(1, len(removals) + 1) if rank != missing]
    test = LifeTest(
        law, Progressive(removals), ranks=ranks, known_location=known and name not in ("T1", "T3")
    )
    pivot, p = test.pivot(name, missing if "star" in name else None), Fraction(thousandths, 1000)
    short, long = pivot.ppf(p, 25), pivot.ppf(p, 70)
    assert float(short) == pytest.approx(pivot.ppf(p), rel=1e-9, abs=1e-10)
    assert Decimal(str(short)) == Decimal(f"{Decimal(str(long)):.24e}")


@settings(max_examples=20)
@given(
    weights=st.lists(st.integers(1, 9), min_size=1, max_size=3),
    means=st.lists(st.sampled_from([-1001, -1000, -3, 0, 1, 2, 1000, 1001]), min_size=4, max_size=4),
)
def test_the_bounds_on_a_chance_are_narrow_and_hold_its_exact_value(weights, means):
    failures = failures_of(weights, [6, 4, 3, 1])
    residues = Residues(failures, means, 100)
    low, high = residues.below(Fraction(0))
    assert low <= residues.exactly_below_zero() <= high < low + Fraction(1, 2**90)


def test_a_quantile_beyond_the_range_of_floats():
    odds = LifeTest(Exponential(1), 3, 1).pivot("T1star", 3)
    assert Decimal(str(odds.ppf(1 - Fraction(3, 10**400), 5))) == Decimal("3.3333e399")


@pytest.mark.parametrize("power", [1, 3, 9])
def test_the_search_doubles_its_digits_at_each_step(power):
    tried, tolerance = [], Fraction(1, 2**2000)

    def miss(t):
        tried.append(t)
        return t**power + t - 1

    start = Fraction(float(mp.findroot(lambda t: t**power + t - 1, 0.7)))
    root = rising_root(miss, start, Fraction(1, 2**44), tolerance)
    assert len(tried) < 14
    assert miss(root - tolerance) < 0 < miss(root + tolerance)


@pytest.mark.parametrize("start", [-50, 50])
def test_the_search_finds_a_root_outside_its_first_bracket(start):
    root = rising_root(lambda t: t**3 - 2, Fraction(start), Fraction(1, 8), Fraction(1, 2**100))
    assert abs(mp.mpf(root.numerator) / root.denominator - mp.cbrt(2)) < 2.0**-100


def test_a_scale_that_can_be_negative_widens_the_bounds_or_is_refused():
    plan, t = plan_of(LifeTest(Exponential(1), 2)), Fraction(1)

    def distribution(chance):
        """Of E1 / (E1 - chance * E2), for two standard exponentials."""
        forms = [[Fraction(2), Fraction(0)], [Fraction(2), -chance]]
        return _Distribution(
            plan, *([Interval.of_ratio(*x.as_integer_ratio(), 200) for x in f] for f in forms), 100
        )

    chance = Fraction(1, 2**90)
    assert distribution(chance).at_least(t) <= chance / (1 + chance) <= distribution(chance).at_most(t)
    with pytest.raises(AccuracyError, match=r"negative with probability 1\.0e-20"):
        distribution(Fraction(1, 10**20))


def test_a_zero_and_ties_are_settled_exactly():
    assert LifeTest(Exponential(1), 2).pivot("T1").ppf(0.5, 50).is_zero
    odds = LifeTest(Exponential(1), 3, 1).pivot("T1star", 3)  # its quantile is p / (1 - p)
    assert [str(x) for x in odds.ppf([Fraction(1, 5), Fraction(7, 27)], 1)] == ["0.2", "0.4"]
    (cell,) = table("T1star", 1, 3, m=1, q=3, p="7/27", dist="exponential", digits=1)
    assert cell.text == "0.4"
    # From the quantiles at 1/5 and 4/5, the width is 4 - 1/4.
    digits = pivots_of(plan_of(LifeTest(Exponential(1), 3, 1))).digits("T1star", 3)
    assert digits.width(Fraction(1, 5), Rounding(2)) == Decimal("3.8")


def test_floats_stay_the_default_and_shapes_are_kept():
    pivot = LifeTest(XLindley(1), 4, precision=30).pivot("T1")
    assert type(pivot.ppf(0.3)) is float
    assert isinstance(pivot.ppf(0.3, 20), sympy.Float)
    assert pivot.ppf([[0.3], [0.6]], 20).shape == (2, 1)
    assert pickle.loads(pickle.dumps(pivot)).ppf(0.3, 20) == pivot.ppf(0.3, 20)


@pytest.mark.parametrize(
    ("law", "scheme", "precision", "error", "message"),
    [
        (XLindley(1), 3, "exact", ValueError, "no exact form"),
        (XLindley(1), 3, 0, ValueError, "precision"),
        (XLindley(1), 61, 20, LimitError, "pivots to given digits"),
        (XLindley(1), Records(3), 20, AccuracyError, "only floats"),
    ],
)
def test_refusals(law, scheme, precision, error, message):
    with pytest.raises(error, match=message):
        LifeTest(law, scheme).pivot("T2").ppf(0.5, precision)


def test_widths_of_the_exponential():
    def text(quantity, **keys):
        (cell,) = table(quantity, 1, 3, m=1, dist="exponential", digits=50, **keys)
        return cell.text

    assert text("width_T2star", q=3) == mp.nstr(39 - 1 / mp.mpf(39), 50)
    assert text("width_T1") == mp.nstr((39 - 1 / mp.mpf(39)) / 3, 50)
    assert text("width_T4") == mp.nstr(1 / mp.log(mp.mpf(40) / 39) - 1 / mp.log(40), 50)


def test_float_tables_still_refuse_many_digits():
    with pytest.raises(AccuracyError, match="vouched"):
        table("T1", 1, 3, digits=15, floats=True)


def test_past_the_limit_a_table_has_the_digits_of_floats():
    with pytest.raises(AccuracyError, match=r"in floats, and .* past the limit of 60"):
        table("T2", 1, 61, m=58, p=0.9, digits=20)
    (cell,) = table("T2", 1, 61, m=58, p=0.9, digits=6)
    assert cell.text == f"{LifeTest(XLindley(1), 61, 58).pivot('T2').ppf(0.9):#.6g}"


def test_verify_checks_the_fiftieth_digit(tmp_path):
    true = Decimal(str(LifeTest(XLindley(1), 4).pivot("T3").ppf(0.9, 50)))
    sign, digits, exponent = true.as_tuple()
    rows = [Decimal((sign, (*digits[:-1], last), exponent)) for last in (digits[-1], (digits[-1] + 5) % 10)]
    path = tmp_path / "quantiles.csv"
    path.write_text("quantity,psi,n,m,p,printed\n" + "".join(f"T3,1,4,0,0.9,{x}\n" for x in rows))
    assert [finding.verdict for finding in verify(path, replications=0).findings] == ["ok", "wrong"]
    assert verify(path, digits=50).findings[0].value == str(true)
