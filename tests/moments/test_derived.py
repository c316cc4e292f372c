"""Real orders and derived quantities, against direct integration and the exponential's known values."""

from math import comb

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import PSI, any_law, floats
from sympy import Rational, sqrt

from xlsym import (
    Erlang,
    Exponential,
    Law,
    Logistic,
    Normal,
    OrderStatistics,
    Progressive,
    Records,
    Uniform,
    Weibull,
    XLindley,
    evaluate,
)
from xlsym.moments.closed_forms.expressions import over_root

mp = mpmath.MPContext()
mp.dps = 25


def integral(function, r, n):
    """E[function(X(r:n))] for XLindley at psi = 1."""

    def integrand(x):
        below = -mp.expm1(-x) - x / 4 * mp.exp(-x)
        return function(x) * below ** (r - 1) * (1 - below) ** (n - r) * (3 + x) / 4 * mp.exp(-x)

    return r * comb(n, r) * mp.quad(lambda y: 4 * y**3 * integrand(y**4), [0, 1, 2, 4])


@pytest.mark.parametrize("k", [Rational(1, 2), Rational(-1, 4), -1, -2, Rational(-9, 4), sqrt(2)], ids=str)
def test_any_order_agrees_with_integration(k):
    truth = integral(lambda x: x ** mp.mpf(str(sympy.N(k, 30))), 3, 4)
    assert float(
        OrderStatistics(XLindley(1), 4, 20).moment(3, k) / Rational(str(truth)) - 1
    ) == pytest.approx(0, abs=1e-18)
    assert OrderStatistics(XLindley(1), 4, "float").moment(3, k) == float(truth)


def test_a_symbolic_order_gives_every_other():
    k, stats = sympy.Symbol("k"), OrderStatistics(XLindley(PSI), Progressive([1, 0, 1]))
    assert sympy.cancel(stats.moment(2, k).subs(k, 3) - stats.moment(2, 3)) == 0
    assert OrderStatistics(Exponential(1), 5).moment(1, k) == sympy.gamma(k + 1) / 5**k
    assert OrderStatistics(Exponential(1), Records(3)).moment(3, 0.5) == sympy.gamma(Rational(7, 2)) / 2


@pytest.mark.parametrize("k", [Rational(1, 3), Rational(-3, 2)], ids=str)
def test_any_order_by_quadrature(k):
    assert OrderStatistics(Weibull(2, scale=3), 6, 25).moment(1, k) == evaluate(
        sympy.gamma(1 + k / 2) * 3**k / 6 ** (k / 2), 25
    )


def test_the_generating_function():
    t = sympy.Symbol("t")
    assert sympy.cancel(OrderStatistics(Exponential(1), 3).mgf(2, t) - 6 / ((3 - t) * (2 - t))) == 0
    stats = OrderStatistics(XLindley(PSI, loc=2, scale=3), 3)
    assert sympy.cancel(stats.mgf(2, t).diff(t, 2).subs(t, 0) - stats.moment(2, 2)) == 0
    assert OrderStatistics(XLindley(1), 4, "float").mgf(3, 0.5) == pytest.approx(
        float(integral(lambda x: mp.exp(x / 2), 3, 4)), rel=1e-15
    )


def test_shape_agrees_with_integration():
    mean = integral(lambda x: x, 2, 5)
    second, third, fourth = (integral(lambda x, k=k: (x - mean) ** k, 2, 5) for k in (2, 3, 4))
    for precision in ("exact", 20, "float"):
        stats = OrderStatistics(XLindley(1, loc=10**9, scale=2), 5, precision)
        ours = [float(method(2)) for method in (stats.variance, stats.skewness, stats.kurtosis)]
        assert ours == pytest.approx(
            [float(x) for x in (4 * second, third / second**1.5, fourth / second**2)], rel=1e-14
        )


@pytest.mark.parametrize(("n", "precision"), [(4, "exact"), (60, "float"), (60, 15)])
def test_the_exponentials_cumulants_are_sums_of_powers(n, precision):
    stats, r = OrderStatistics(Exponential(3), n, precision), n // 2
    second, third, fourth = (sum(Rational(1, (n - i) ** k) for i in range(r)) for k in (2, 3, 4))
    ours = stats.skewness(r), stats.kurtosis(r), stats.correlation([1, r])[0, 1]
    assert list(map(float, ours)) == pytest.approx(
        [float(x) for x in (2 * third / second**1.5, 3 + 6 * fourth / second**2, 1 / (n * sqrt(second)))],
        rel=1e-12,
    )


def test_closed_forms_and_other_laws():
    assert OrderStatistics(Exponential(PSI), 3).skewness(1).doit() == 2
    assert (
        OrderStatistics(XLindley(PSI), 2).correlation()[0, 1].subs(PSI, 1)
        == OrderStatistics(XLindley(1), 2).correlation()[0, 1]
    )
    assert OrderStatistics(Normal(), 1, 20).kurtosis(1) == evaluate(sympy.S(3), 20)
    assert OrderStatistics(Normal(), 3, "float").skewness(2) == 0
    assert OrderStatistics(Uniform(), 3, "float").correlation()[0, 2] == pytest.approx(1 / 3, rel=1e-15)


@settings(max_examples=15)
@given(any_law, st.lists(st.integers(-3, 3), min_size=4, max_size=4), st.sampled_from(["exact", 18, "float"]))
def test_a_combination_follows_from_the_matrix(law, coefficients, precision):
    exact, c = OrderStatistics(law, 4), sympy.Matrix(coefficients)
    combination = OrderStatistics(law, 4, precision).linear(coefficients)
    truths = floats([c.dot(exact.means()), c.dot(exact.covariance() * c)])
    np.testing.assert_allclose(floats([combination.mean, combination.variance]), truths, rtol=1e-14)


def test_a_closed_form_may_be_zero():
    assert OrderStatistics(Uniform(0, PSI), 3).skewness(2) == 0
    assert OrderStatistics(XLindley(PSI), 3, form="compact").linear([0, 0, 0]).mean == 0


def test_the_root_of_a_long_square_is_taken():
    assert over_root(sympy.S.One, sympy.Integer(3**800), 1) == Rational(1, 3**400)


def test_the_exponentials_range_is_the_largest_of_the_rest():
    spread, rest = (
        OrderStatistics(Exponential(PSI, loc=7), 6).linear({1: -1, 6: 1}),
        OrderStatistics(Exponential(PSI), 5),
    )
    assert (spread.mean, spread.variance) == (rest.moment(5), rest.variance(5))
    spacing = OrderStatistics(Exponential(1), 500, "float").linear({249: -1, 250: 1})
    assert [spacing.mean, spacing.variance] == pytest.approx([1 / 251, 1 / 251**2], rel=1e-12)


def test_l_moments():
    assert [Exponential(PSI, loc=2).l_moment(r) for r in (2, 3, 4)] == [
        1 / (r * (r - 1) * PSI) for r in (2, 3, 4)
    ]
    assert Exponential(1, loc=2).l_moment(1, trim=(1, 1)) == 2 + Rational(5, 6)
    assert [Logistic().l_moment(r, precision="float") for r in (1, 2, 3, 4)] == [0, 1, 0, 1 / 6]
    direct = (integral(lambda x: x, 4, 4) - 2 * integral(lambda x: x, 3, 4) + integral(lambda x: x, 2, 4)) / 3
    assert XLindley(1).l_moment(3, (1, 0), "float") == pytest.approx(float(direct), rel=1e-15)
    x = sympy.Symbol("x")
    cauchy = Law.from_pdf(1 / (1 + x**2), x, (-sympy.oo, sympy.oo))
    assert cauchy.l_moment(2, (1, 1), "float") == pytest.approx(float(18 * mp.zeta(3) / mp.pi**3), rel=1e-15)
    with pytest.raises(ValueError, match="Trim more"):
        cauchy.l_moment(2, precision=10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: OrderStatistics(XLindley(1), 4).moment(2, -2), "k must be above -2"),
        (lambda: OrderStatistics(Erlang(1, 2), 4).moment(1, -2.5), "k must be above -2"),
        (lambda: OrderStatistics(Weibull(2), 4, 9).moment(1, -2), "does not exist"),
        (lambda: OrderStatistics(Normal(), 4, 9).moment(1, 0.5), "positive values"),
        (lambda: OrderStatistics(Logistic(), 4).moment(1, 0.5), "positive values"),
        (lambda: OrderStatistics(Weibull(2), 4).mgf(1, 1), "no closed form"),
        (lambda: OrderStatistics(XLindley(1), 4, 9).moment(1, PSI), "need a number for k"),
        (lambda: OrderStatistics(XLindley(1), 4).mgf(3, 2), "t must be below 2"),
        (lambda: OrderStatistics(XLindley(1), 4).linear([1, 2]), "4 coefficients are needed"),
        (lambda: OrderStatistics(XLindley(1), 4).linear({1: PSI}), "must be rational"),
        (lambda: OrderStatistics(XLindley(1), 4, form="short"), "form must be"),
    ],
)
def test_bad_requests_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
