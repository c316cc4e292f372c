"""Every closed form against quadrature, which shares no formula with it."""

import random

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, exp, log, oo

import xlsym
from xlsym import Law, LifeTest, NoMomentError, OrderStatistics, Progressive, Records, evaluate, formulas

x = sympy.Symbol("x")
DIGITS = 40
FEWER = 15  # for what follows from the moments, or is slow by quadrature

# Each law is a function of two positive parameters, which may be symbols.
RATIONAL = {
    "uniform": lambda a, b: xlsym.Uniform(scale=b),
    "power function": lambda a, b: xlsym.PowerFunction(a),
    "Pareto": lambda a, b: xlsym.Pareto(a),
    "Lomax": lambda a, b: xlsym.Lomax(a, scale=b),
    "Laplace": lambda a, b: xlsym.Laplace(),
    "triangular": lambda a, b: Law.from_pdf(
        sympy.Piecewise((x / a, x < a), (a + 1 - x, True)), x, (0, a + 1)
    ),
    "polynomial": lambda a, b: Law.from_pdf(a + x**2, x, (-1, 2)),
    "beta": lambda a, b: xlsym.Beta(a, 3),
    "beta with a whole a": lambda a, b: xlsym.Beta(2, b),
    "whole Kumaraswamy": lambda a, b: xlsym.Kumaraswamy(a, 2),
    "Topp-Leone": lambda a, b: xlsym.ToppLeone(2),
    "whole generalized exponential": lambda a, b: xlsym.GeneralizedExponential(3),
    "log-Lindley": lambda a, b: Law.from_pdf((a - log(x)) * x ** (b - 1), x, (0, 1)),
    "two rates": lambda a, b: Law.from_cdf(1 - exp(-x) / 3 - 2 * exp(-a * x) / 3, x),
    "negative Pareto": lambda a, b: Law.from_cdf((-x) ** -a, x, (-oo, -1)),
}
POWERS = {
    "Weibull": lambda a, b: xlsym.Weibull(a, scale=b),
    "Rayleigh": lambda a, b: xlsym.Rayleigh(),
    "inverse Weibull": lambda a, b: xlsym.InverseWeibull(a),
    "power Lindley": lambda a, b: xlsym.PowerLindley(a, b),
    "inverse Lindley": lambda a, b: xlsym.InverseLindley(a),
}
SINGLE_ONLY = {
    "log-logistic": lambda a, b: xlsym.LogLogistic(a),
    "Burr XII": lambda a, b: xlsym.BurrXII(a, b),
    "Dagum": lambda a, b: Law.from_cdf((1 + x**-a) ** -b, x),
    "Kumaraswamy": lambda a, b: xlsym.Kumaraswamy(a, b),
    "Gumbel": lambda a, b: xlsym.Gumbel(),
    "smallest Gumbel": lambda a, b: xlsym.GumbelMin(scale=b),
    "logistic": lambda a, b: xlsym.Logistic(),
    "generalized exponential": lambda a, b: xlsym.GeneralizedExponential(a),
}
LAWS = RATIONAL | POWERS | SINGLE_ONLY
QUICK = {"power function", "Weibull", "Kumaraswamy", "logistic"}  # one of each class
SYMBOLS = sympy.symbols("a b")


def slow(*arguments):
    return pytest.param(*arguments, marks=pytest.mark.slow)


def seeded(name, seed=0):
    """Parameters, a scheme of four values, and a generator for the rest."""
    rng = random.Random(f"{name} {seed}")
    values = [Rational(7 * rng.randint(2, 4) + rng.randint(1, 6), 7), Rational(5 + rng.randint(1, 4), 5)]
    return values, rng.choice([4, Progressive([*rng.sample([0, 0, 1], 3), 1])]), rng


def assert_equal(closed, numerical, digits=DIGITS):
    value = evaluate(closed, digits + 5)
    assert abs(value - numerical) <= abs(value) / 10 ** (digits - 1)


def check_law(name, seed):
    """With numbers and with symbols, from `OrderStatistics` and from the theorems."""
    values, scheme, rng = seeded(name, seed)
    law, general, at = LAWS[name](*values), LAWS[name](*SYMBOLS), dict(zip(SYMBOLS, values, strict=True))
    numerical = OrderStatistics(law, scheme, DIGITS)
    r, k = rng.randint(1, 3), rng.randint(1, 2)
    s = rng.randint(r + 1, 3) if r < 3 else 4
    calls = [("moment", formulas.single_moment, (r,), (k,))]
    calls += [("product_moment", formulas.product_moment, (r, s), (1, 1))] * (name not in SINGLE_ONLY)
    for method, theorem, ranks, orders in calls:
        try:
            expected = getattr(numerical, method)(*ranks, *orders)
        except NoMomentError:
            with pytest.raises(NoMomentError):
                getattr(OrderStatistics(law, scheme), method)(*ranks, *orders)
            continue
        for one in dict.fromkeys([law, general]):
            assert_equal(getattr(OrderStatistics(one, scheme), method)(*ranks, *orders).subs(at), expected)
        places, n = sympy.symbols("r s")[: len(ranks)], sympy.Symbol("n")
        total = theorem(*places, n if scheme == 4 else scheme, *orders, general)
        assert_equal(total.subs(at | dict(zip(places, ranks, strict=True)) | {n: 4}), expected)


@pytest.mark.parametrize("name", [name if name in QUICK else slow(name) for name in LAWS])
def test_each_closed_form_equals_quadrature(name):
    check_law(name, 0)


@pytest.mark.slow
@settings(max_examples=2, deadline=None, derandomize=True)
@given(st.sampled_from(sorted(RATIONAL | SINGLE_ONLY)), st.integers(1, 1000))
def test_other_parameters_ranks_and_schemes(name, seed):
    check_law(name, seed)


@pytest.mark.parametrize(
    ("law", "scheme"),
    [
        slow(xlsym.Weibull("5/3"), Records(3, k=2)),
        slow(xlsym.Pareto("7/2"), Records(3)),
        slow(xlsym.Lomax("3/2"), Records(3, k=2)),
        (xlsym.Uniform(), Records(3)),
        (xlsym.Uniform(), Records(3, lower=True)),
        slow(xlsym.InverseWeibull(1), Records(3, lower=True)),
        slow(xlsym.Gumbel(), Records(3, k=2, lower=True)),
        slow(xlsym.GumbelMin(), Records(3)),
    ],
    ids=str,
)
def test_records_equal_quadrature(law, scheme):
    expected, r = OrderStatistics(law, scheme, DIGITS).moment(3, 2), sympy.Symbol("r")
    assert_equal(OrderStatistics(law, scheme).moment(3, 2), expected)
    assert_equal(formulas.single_moment(r, scheme, 2, law).subs(r, 3), expected)


@pytest.mark.parametrize(
    ("law", "n", "arguments"),
    [
        (xlsym.InverseLindley(2), 4, (1, 2, 1, 2)),
        slow(xlsym.InverseWeibull(1), 5, (2, 3, 2, 1)),
        slow(xlsym.InverseWeibull("4/5"), 4, (1, 2, 1, 1)),
        slow(xlsym.Weibull(2), 3, (1, 3, 2, 4)),
        slow(Law.from_cdf(x**-2, x, (-oo, -1)), 4, (3, 4, 2, 2)),
    ],
    ids=str,
)
def test_terms_that_diverge_cancel_in_a_product_moment(law, n, arguments):
    expected = OrderStatistics(law, n, FEWER).product_moment(*arguments)
    assert_equal(OrderStatistics(law, n).product_moment(*arguments), expected, FEWER)


@pytest.mark.parametrize(
    ("law", "k"),
    [
        (xlsym.Uniform(), "-3/2"),
        slow(xlsym.Lomax(2), "1/2"),
        slow(xlsym.Weibull(2), -2),
        (xlsym.Pareto("1/2"), "-1/3"),
    ],
    ids=str,
)
def test_real_orders_equal_quadrature(law, k):
    assert_equal(OrderStatistics(law, 3).moment(2, k), OrderStatistics(law, 3, FEWER).moment(2, k), FEWER)


@pytest.mark.parametrize("law", [xlsym.HalfLogistic(), LAWS["Dagum"](3, Rational(3, 2))], ids=str)
def test_a_mean_under_progressive_censoring_equals_quadrature(law):
    scheme = Progressive([1, 0, 1])
    assert_equal(OrderStatistics(law, scheme).moment(3), OrderStatistics(law, scheme, DIGITS).moment(3))


@pytest.mark.parametrize("name", ["Laplace", slow("Pareto")])
def test_estimators_and_predictors_equal_those_by_quadrature(name):
    values, scheme = seeded(name)[0], Progressive([1, 0, 0, 1])
    numerical = LifeTest(LAWS[name](*values), scheme, ranks=[1, 3], precision=FEWER)
    for parameters in (values, SYMBOLS):
        exact = LifeTest(LAWS[name](*parameters), scheme, ranks=[1, 3], precision="exact")
        for read in (lambda t: t.blie.scale[0], lambda t: t.V1, lambda t: t.blup(4).mspe):
            assert_equal(read(exact).subs(dict(zip(SYMBOLS, values, strict=True))), read(numerical), FEWER)


def test_derived_and_population_moments_equal_quadrature():
    law = xlsym.Weibull(3, loc=1, scale=2)
    exact, numerical = OrderStatistics(law, 3), OrderStatistics(law, 3, FEWER)
    for read in (
        lambda s: s.skewness(2),
        lambda s: s.kurtosis(1),
        lambda s: s.correlation()[0, 2],
        lambda s: s.linear([-1, 0, 1]).variance,
        lambda s: law.moment(2, s.precision),
        lambda s: law.l_moment(3, (0, 1), s.precision),
    ):
        assert_equal(read(exact), read(numerical), FEWER)
