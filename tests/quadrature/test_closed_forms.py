"""The general engine against closed forms that owe nothing to it, to 40 digits."""

from fractions import Fraction
from math import comb, prod

import mpmath
import numpy as np
import pytest
import sympy
from oracles import PSI, floats
from sympy import Rational, exp, oo, pi, sqrt

from xlsym import (
    AccuracyError,
    Exponential,
    Gamma,
    Gumbel,
    GumbelMin,
    Law,
    LifeTest,
    Logistic,
    LogLogistic,
    Normal,
    OrderStatistics,
    Progressive,
    Records,
    Uniform,
    Weibull,
    XLindley,
    evaluate,
)
from xlsym._support.rounding import Rounding, decimals_as
from xlsym.moments.by_quadrature import QuadratureArithmetic
from xlsym.schemes.scheme import as_scheme

x, u = sympy.symbols("x u")
mp = mpmath.MPContext()
mp.dps = 70
slow = pytest.mark.slow


def digits(value, count=40):
    return evaluate(Rational(str(value)) if isinstance(value, mp.mpf) else sympy.S(value), count)


def matrix(size, entry):
    return sympy.Matrix(size, size, lambda i, j: digits(entry(int(min(i, j)) + 1, int(max(i, j)) + 1)))


def integral(function, *cuts):
    with mp.workdps(34):
        return mp.quad(function, cuts, method="gauss-legendre")


def test_the_least_two_of_ten_normals_are_mpmaths_integrals():
    def mean(function):
        return integral(lambda t: function(t, mp.ncdf(-t)) * mp.npdf(t), -13, -6, -2, 2, 6)

    least, second = mean(lambda t, s: 10 * t * s**9), mean(lambda t, s: 90 * t * (1 - s) * s**8)
    product = mean(lambda t, s: -90 * t * mp.npdf(t) * s**8)  # the integral of x f(x) up to t is -f(t)
    stats = OrderStatistics(Normal(), 10, 30)
    assert stats.moment(10) == digits(-least, 30)
    assert stats.covariance([1, 2])[0, 1] == digits(product - least * second, 30)


@slow
def test_xlindley_records_are_mpmaths_integrals():
    def mean(function):  # at psi = 1, the survival function is (1 + t/4) exp(-t)
        return integral(
            lambda t: t * function(t, t - mp.log1p(t / 4)) * (3 + t) / 4 * mp.exp(-t), 0, 4, 20, 50, 100
        )

    second, third = mean(lambda _, h: h), mean(lambda _, h: h * h / 2)
    product = mean(lambda t, h: h * (t * t + 5 * t + 5) / (4 + t))  # with the mean life of those beyond t
    records = OrderStatistics(XLindley(1), Records(3), 25)
    assert records.moment(2) == digits(second, 25)
    assert records.covariance()[1, 2] == digits(product - second * third, 25)


@pytest.mark.parametrize(
    "law",
    [
        Logistic(),
        Law.from_quantile(sympy.log(u / (1 - u)), u),
        Law.from_pdf(sympy.cosh(x / 2) ** -2, x, (-oo, oo)),
    ],
    ids=str,
)
def test_logistic_moments_are_polygammas(law):
    stats, n = OrderStatistics(law, 7, 40), 7
    assert list(stats.means()) == [digits(sympy.harmonic(r - 1) - sympy.harmonic(n - r)) for r in range(1, 8)]
    assert list(stats.covariance().diagonal()) == [
        digits(mp.psi(1, r) + mp.psi(1, n + 1 - r)) for r in range(1, 8)
    ]


def power_moment(at_risk, r, s, a, b):
    """E[S(r)**a S(s)**b], where S(r) is a product of independent powers of uniforms."""
    return prod(Rational(g) / (g + b + a * int(i < r)) for i, g in enumerate(at_risk[:s]))


def power_covariance(at_risk, a):
    return lambda r, s: (
        power_moment(at_risk, r, s, a, a) - prod(power_moment(at_risk, 0, i, 0, a) for i in (r, s))
    )


@pytest.mark.parametrize(
    "scheme", [6, Progressive([2, 0, 5, 1]), pytest.param(Records(4, k=2), marks=slow)], ids=str
)
@pytest.mark.parametrize(
    ("law", "power"),
    [(Uniform(), 1), (Law.from_cdf(1 - x**-5, x, (1, oo)), Rational(-1, 5))],
    ids=["uniform", "pareto"],
)
def test_uniform_and_pareto_under_each_scheme(law, power, scheme):
    stats = OrderStatistics(law, scheme, 40)
    size = stats.scheme.size
    assert stats.covariance() == matrix(size, power_covariance(stats.scheme.at_risk(size), power))


@slow
def test_the_power_law_with_a_singular_density():
    law, n = Law.from_cdf(x**PSI, x, (0, 1)).subs(PSI, "1/5"), 5
    falling = power_covariance([5, 4, 3, 2, 1], 5)
    assert OrderStatistics(law, n, 40).covariance() == matrix(n, lambda r, s: falling(n + 1 - s, n + 1 - r))
    assert OrderStatistics(law, Records(3, lower=True), 40).covariance() == matrix(
        3, power_covariance([1] * 3, 5)
    )


@pytest.mark.parametrize(
    "shape", [pytest.param(Rational(1, 5), marks=slow), Rational(7, 2), pytest.param(20, marks=slow)]
)
def test_weibull_minima_and_records(shape):
    inverse = mp.mpf(1) / Fraction(str(shape)).numerator * Fraction(str(shape)).denominator
    for k in (1, 3):
        truth = mp.gamma(1 + k * inverse) / 12 ** (k * inverse)
        assert OrderStatistics(Weibull(shape), 12, 40).moment(1, k) == digits(truth)
    assert OrderStatistics(Weibull(shape), Records(4), 40).moment(4) == digits(mp.gamma(4 + inverse) / 6)


def test_normal_up_to_five():
    arc = Rational(str(mp.asin(mp.mpf(1) / 3)))
    largest = [
        1 / sqrt(pi),
        3 / sqrt(4 * pi),
        3 / sqrt(pi) * (Rational(1, 2) + arc / pi),
        5 / sqrt(16 * pi) * (1 + 6 * arc / pi),
    ]
    for n, truth in enumerate(largest, 2):
        assert OrderStatistics(Normal(), n, 40).moment(n) == digits(truth)
    three = OrderStatistics(Normal(), 3, 40)
    assert three.product_moment(1, 3) == digits(-sqrt(3) / pi)
    assert three.moment(2, 2) == digits(1 - sqrt(3) / pi)


@pytest.mark.parametrize(
    "law",
    [
        Law.from_pdf(exp(-abs(x)), x, (-oo, oo)),
        Law.from_cdf(sympy.Piecewise((exp(x) / 2, x < 0), (1 - exp(-x) / 2, True)), x, (-oo, oo)),
    ],
    ids=["pdf", "cdf"],
)
def test_laplace_is_a_mixture_of_exponential_samples(law):
    n = 4

    def moment(r, k):
        def given(below):
            count, rank, sign = (below, below + 1 - r, -1) if r <= below else (n - below, r - below, 1)
            return sign**k * OrderStatistics(Exponential(1), count).moment(rank, k)

        return sum(comb(n, below) * given(below) for below in range(n + 1)) / 2**n

    stats = OrderStatistics(law, n, 40)
    assert [stats.moment(r, k) for r in (1, 3) for k in (1, 2)] == [
        digits(moment(r, k)) for r in (1, 3) for k in (1, 2)
    ]
    assert floats(stats.covariance()).sum(axis=None) == pytest.approx(2 * n, rel=1e-14)


def test_the_triangular_law():
    law = Law.from_pdf(sympy.Min(x, 2 - x), x, (0, 2))
    assert OrderStatistics(law, 2, 40).covariance() == matrix(
        2, lambda r, s: Rational(101 if r == s else 49, 900)
    )


def test_gumbel_records_mirror_each_other():
    lower = OrderStatistics(Gumbel(), Records(3, lower=True), 40)
    assert list(lower.means()) == [digits(-mp.psi(0, r)) for r in (1, 2, 3)]
    assert OrderStatistics(GumbelMin(), Records(3), 30).covariance()[0, 2] == digits(mp.psi(1, 3), 30)


@pytest.mark.parametrize("scheme", [9, Progressive([3, 0, 1, 2])], ids=str)
def test_xlindley_through_the_general_engine_equals_the_exact_one(scheme):
    law = XLindley("3/2")
    general = QuadratureArithmetic(law, as_scheme(scheme), 200)
    ranks = range(1, general.scheme.size + 1)
    rounded = decimals_as(
        [Rounding(40).of_interval(entry) for entry in general.covariances(ranks, ranks).flat], 40
    )
    assert rounded == list(evaluate(OrderStatistics(law, scheme).covariance(), 40))


def test_exponential_records_are_exact():
    stats = OrderStatistics(Exponential(PSI), Records(4, k=3))
    assert stats.covariance() * 9 * PSI**2 == sympy.Matrix(4, 4, lambda r, s: min(r, s) + 1)
    general = QuadratureArithmetic(Exponential(1), Records(4, k=3), 120).product(2, 4, 2, 3)
    assert Rounding(20).of_interval(general) == Rounding(20).apply(
        Fraction(str(stats.product_moment(2, 4, 2, 3).subs(PSI, 1)))
    )
    test = LifeTest(Exponential(1), Records(5), 1, "exact")
    assert list(test.blue.scale * 3) == [-1, 0, 0, 1]
    assert list(test.blup(5).coefficients * 3) == [-1, 0, 0, 4]


def test_zeros_and_ties_are_settled():
    assert OrderStatistics(Normal(), 3, 12).moment(2).is_zero
    assert list(map(str, OrderStatistics(Uniform(), 7, 2).means([1, 3]))) == ["0.12", "0.38"]
    assert LifeTest(Uniform(), 4).blue.scale.tolist() == [-5 / 3, 0, 0, 5 / 3]


def test_a_near_zero_or_a_near_tie_is_not_taken_for_one():
    assert str(OrderStatistics(Normal("1e-60"), 3, 3).moment(2)) == "1.00e-60"
    almost_uniform = Law.from_cdf(x ** (1 + Rational(1, 10**45)), x, (0, 1))
    assert str(OrderStatistics(almost_uniform, 7, 2).moment(1)) == "0.13"


def test_cauchy_has_only_its_middle_moments():
    law = Law.from_pdf(1 / (1 + x**2), x, (-oo, oo))
    stats = OrderStatistics(law, 6, 20)

    def inner(v):  # the integral of cot(pi w) (1 - w)**2 from v to 1
        return mp.quad(lambda w: (1 - w) ** 2 / mp.tan(mp.pi * w), [v, 1])

    with mp.workdps(15):
        truth = 180 * mp.quad(lambda v: v**2 / mp.tan(mp.pi * v) * inner(v), [0, 1], maxdegree=4)
    assert float(stats.product_moment(3, 4)) == pytest.approx(float(truth), rel=1e-10)
    for call in (stats.means, lambda: stats.moment(2, 2), lambda: stats.covariance([2, 3]), law.moment):
        with pytest.raises(ValueError, match=r"does not exist.*falls only as \|x\|\^-1"):
            call()


def test_a_heavy_tail_keeps_the_lower_ranks():
    shape = Rational(1, 2)
    stats = OrderStatistics(LogLogistic(shape), 8, 30)
    assert stats.moment(6) == digits(
        sympy.beta(8, 1).rewrite(sympy.gamma) / sympy.beta(6, 3).rewrite(sympy.gamma), 30
    )
    with pytest.raises(ValueError, match=r"E\[X\(7\)\] does not exist"):
        stats.moment(7)
    assert LifeTest(LogLogistic(2), 6, 1).blue.location.sum() == pytest.approx(1)


def test_peaks_far_from_the_origin_are_found():
    narrow = Law.from_pdf(exp(-((x - 10**6) ** 2) * 50), x, (-oo, oo))
    assert OrderStatistics(narrow, 2, 20).moment(2) == digits(10**6 + 1 / sqrt(100 * pi), 20)
    two = Law.from_pdf(1 / (1 + x**2) ** 2 + sqrt(pi) / 2 * exp(-((x - 300) ** 2)), x, (-oo, oo))
    assert two.moment(1) == pytest.approx(150, rel=1e-15)


def test_polynomials_times_exponentials_find_the_exact_engine():
    assert Gamma(3) == Law.from_pdf(x**2 * exp(-x), x) == Law.from_cdf(1 - (1 + x + x**2 / 2) * exp(-x), x)
    typed = Law.from_pdf((2 + PSI + x) * exp(-PSI * x), x)
    assert OrderStatistics(typed, 3).covariance() == OrderStatistics(XLindley(PSI), 3).covariance()
    assert np.isclose(OrderStatistics(Weibull(1), 2000, "float").moment(1), 1 / 2000)


@pytest.mark.parametrize(
    ("law", "scheme"), [(Normal(), 3), (XLindley(1), Records(3)), (Exponential(1), Records(3, lower=True))]
)
def test_exact_is_refused_with_the_precisions_that_work(law, scheme):
    with pytest.raises(ValueError, match=r"no exact moments.*precision=50.*float"):
        OrderStatistics(law, scheme)


def test_a_kink_that_the_formula_hides_is_found():
    law = Law.from_pdf(exp(-sqrt(x**2 - 2 * x + 1)), x)
    assert law.moment(1, 30) == digits((2 + exp(-1)) / (2 - exp(-1)), 30)


def test_endless_oscillation_is_refused():
    with pytest.raises(AccuracyError, match="grids do not agree"):
        Law.from_pdf(exp(-x) * (2 + sympy.sin(1 / x)), x).moment(1, 20)


def test_formulas_that_overflow_or_underflow_far_out():
    assert Law.from_pdf(exp(x - 100) / (1 + exp(x - 100)) ** 2, x, (-oo, oo)).moment(1) == 100
    law = Law.from_quantile(exp(1 - 1 / u), u)
    assert law.support == (0, 1)
    assert law.moment(1, 30) == digits(mp.e * mp.expint(2, 1), 30)
