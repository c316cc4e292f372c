"""A law is known by the structure of its formula, however that is spelt."""

import pytest
import sympy
import sympy.stats
from sympy import EulerGamma, Rational, exp, log, oo

import xlsym
from xlsym import Law, LifeTest, LimitError, OrderStatistics, Records, evaluate
from xlsym.distributions.parser import parse

x, a, b = sympy.symbols("x a b", real=True)
LINE, HALF, UNIT = (-oo, oo), (0, oo), (0, 1)
A, B = Rational(17, 5), Rational(3, 2)


def slow(*arguments):
    return pytest.param(*arguments, marks=pytest.mark.slow)


def typed(kind, text, support=None):
    expression = parse(text, {"x": x, "a": a, "b": b})
    return (
        Law.from_quantile(expression, x)
        if support is None
        else getattr(Law, f"from_{kind}")(expression, x, support)
    )


@pytest.mark.parametrize(
    ("law", "ranks", "value"),
    [
        (xlsym.Pareto(3), (1, 3), "81/50"),
        (xlsym.ToppLeone(2), (1, 3), "10940749/80405325"),
        (xlsym.GeneralizedExponential(3), (1, 3), "58327817/32016600"),
        (Law.from_cdf(1 - exp(-x) / 3 - 2 * exp(-5 * x / 2) / 3, x), (1, 3), "117044021/1156599675"),
    ],
    ids=str,
)
def test_rationals_from_direct_integration(law, ranks, value):
    """Each value is `sympy.integrate` of x y times the joint density, 24 (F(y) - F(x)) S(y) f(x) f(y)."""
    assert OrderStatistics(law, 4).product_moment(*ranks) == Rational(value)


def test_textbook_values():
    assert OrderStatistics(xlsym.Uniform(), 5).moment(2) == Rational(1, 3)
    assert OrderStatistics(xlsym.Gumbel(), 3).moment(2) == EulerGamma + 3 * log(2) - 2 * log(3)
    assert OrderStatistics(xlsym.HalfLogistic(), 2).moment(1) == 4 * log(2) - 2
    assert OrderStatistics(xlsym.Logistic(), 1).variance(1) == sympy.pi**2 / 3
    assert list(LifeTest(xlsym.Uniform(), 5, precision="exact").blue.scale) == [-B, 0, 0, 0, B]


@pytest.mark.parametrize(
    ("spelling", "named"),
    [
        (("cdf", "1-(b/x)^a", (b, oo)), xlsym.Pareto(A, scale=B)),
        slow(("pdf", "(b+x)^(-a-1)", HALF), xlsym.Lomax(A, scale=B)),
        slow(("quantile", "(1-x)^(-1/a)"), xlsym.Pareto(A)),
        slow(("cdf", "(x-b)/(a-b)", (b, a)), xlsym.Uniform(B, A - B)),
        slow(("cdf", "3*x^2-2*x^3", UNIT), xlsym.Beta(2, 2)),
        (("pdf", "exp(-abs(x-a)/b)", LINE), xlsym.Laplace(A, B)),
        slow(("cdf", "1-exp(-(x/b)^a)", HALF), xlsym.Weibull(A, scale=B)),
        slow(("cdf", "1-exp(-(x/3)^1.2345)", HALF), xlsym.Weibull("1.2345", scale=3)),
        (("pdf", "x^(a-1)*exp(-x^a)", HALF), xlsym.Weibull(A)),
        slow(("quantile", "(-log(1-x))^(1/a)"), xlsym.Weibull(A)),
        slow(("cdf", "x^a/(b^a+x^a)", HALF), xlsym.LogLogistic(A, scale=B)),
        slow(("pdf", "x^(a-1)*(1+x^a)^(-b-1)", HALF), xlsym.BurrXII(A, B)),
        (("quantile", "(1-(1-x)^(1/b))^(1/a)"), xlsym.Kumaraswamy(A, B)),
        slow(("pdf", "exp(-x-exp(-x))", LINE), xlsym.Gumbel()),
        slow(("cdf", "exp(-exp(-(x-a)/b))", LINE), xlsym.Gumbel(A, B)),
        slow(("cdf", "(1+tanh(x/2))/2", LINE), xlsym.Logistic()),
        slow(("quantile", "a+b*log(x/(1-x))"), xlsym.Logistic(A, B)),
        (("cdf", "tanh(x/2)", HALF), xlsym.HalfLogistic()),
    ],
    ids=str,
)
def test_a_typed_formula_has_the_moments_of_its_named_law(spelling, named):
    law, expected = typed(*spelling), evaluate(OrderStatistics(named, 4).moment(3), 30)
    values = {symbol: {a: A, b: B}[symbol] for symbol in law.free_symbols}
    assert evaluate(OrderStatistics(law, 4).moment(3).subs(values), 30) == expected
    assert evaluate(OrderStatistics(law.subs(values), 4).moment(3), 30) == expected


def test_a_kink_at_a_symbol_must_lie_in_the_support():
    mean = OrderStatistics(sympy.stats.Triangular("X", 0, 1, a), 1).moment(1)
    assert mean.subs(a, Rational(1, 4)) == Rational(5, 12)
    assert mean.subs(a, 2) is sympy.nan


def test_a_density_whose_power_may_change_sign_holds_for_one_sign():
    assert OrderStatistics(typed("pdf", "x^(a-1)*exp(-x^a)", HALF), 3).moment(1).subs(a, -3) is sympy.nan


@pytest.mark.parametrize(
    "ask",
    [
        lambda: OrderStatistics(xlsym.Gamma("5/2"), 3),
        lambda: OrderStatistics(xlsym.ToppLeone("5/2"), 3),
        lambda: OrderStatistics(typed("pdf", "exp(-x)", UNIT), 3),
        lambda: OrderStatistics(typed("cdf", "1-exp(1-exp(x))", HALF), 3),
        lambda: OrderStatistics(typed("cdf", "2-2*exp(-a*x)*(1+exp(-x))/2", HALF), 3),
        lambda: OrderStatistics(typed("pdf", "(1+a*x+x^2)^(9^9)", UNIT), 3),
        lambda: OrderStatistics(xlsym.Weibull(2), Records(3, lower=True)),
        lambda: OrderStatistics(xlsym.Weibull(2), Records(3)).covariance(),
        lambda: OrderStatistics(xlsym.Gumbel(), 3).product_moment(1, 2),
        lambda: OrderStatistics(xlsym.InverseWeibull(2), 5).product_moment(1, 2, 2, 1),
        lambda: OrderStatistics(xlsym.HalfLogistic(), 3).variance(1),
        lambda: LifeTest(xlsym.Weibull(2), 3, precision="exact").blue,
    ],
)
def test_no_closed_form_is_an_error_that_names_the_precisions_that_work(ask):
    with pytest.raises(ValueError, match=r"has no (exact|closed).*precision=50.*float"):
        ask()


def test_the_default_moment_of_a_law_stays_a_float():
    assert [type(law.moment(1)) for law in (xlsym.Weibull(2), xlsym.Uniform())] == [float, float]
    assert (xlsym.Uniform(1, 2).moment(2, "exact"), xlsym.Uniform().moment(0, "exact")) == (
        Rational(13, 3),
        1,
    )


@pytest.mark.parametrize(
    "ask",
    [
        lambda: OrderStatistics(xlsym.Pareto(3), 10**9).moment(1),
        lambda: OrderStatistics(xlsym.Pareto(3), 151).covariance(),
        lambda: OrderStatistics(xlsym.Weibull(2), 101).moment(1),
        lambda: OrderStatistics(xlsym.Weibull(2), 21).covariance(),
        lambda: OrderStatistics(xlsym.Beta(a, 9), 30).covariance(),
        lambda: OrderStatistics(xlsym.PowerLindley(1, 2), 100).moment(100),
        lambda: LifeTest(xlsym.Uniform(), 51, precision="exact").blue,
    ],
)
def test_long_work_is_refused(ask):
    with pytest.raises(LimitError):
        ask()
