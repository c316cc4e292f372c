"""The laws of single values and of combinations, against SciPy's and closed forms."""

import pickle

import numpy as np
import pytest
import sympy
from oracles import PSI
from scipy import integrate, special, stats

from xlsym import (
    AccuracyError,
    Exponential,
    Gumbel,
    Laplace,
    LifeTest,
    Logistic,
    Normal,
    OrderStatistics,
    Progressive,
    Records,
    Uniform,
    Weibull,
    XLindley,
)

SHARES = np.array([1e-30, 1e-4, 0.3, 0.5, 0.9])
x = sympy.Symbol("x", positive=True)


def in_floats(law, n):
    return OrderStatistics(law, n, "float")


@pytest.mark.parametrize(
    ("law", "scheme", "r", "truth"),
    [
        (Uniform(0, 3), 9, 4, stats.beta(4, 6, scale=3)),
        (Weibull(2, 0, 5), 10**8, 1, stats.weibull_min(2, scale=5e-4)),
        (Gumbel(), 1000, 1000, stats.gumbel_r(np.log(1000))),
        (stats.expon(), Records(5, k=2), 4, stats.gamma(4, scale=0.5)),
        (Uniform(), Records(2, k=3, lower=True), 1, stats.powerlaw(3)),
        (Exponential(1), Progressive([2, 0, 1]), 1, stats.expon(scale=1 / 6)),
        (Exponential(1), Progressive([1, 1]), 2, stats.exponweib(2, 1, scale=0.5)),
    ],
    ids=range(7),
)
def test_a_rank_has_its_known_law(law, scheme, r, truth):
    rank = pickle.loads(pickle.dumps(in_floats(law, scheme).distribution(r)))
    points = np.append(truth.ppf(SHARES), truth.isf(SHARES[1:]))
    for name in ("pdf", "cdf", "sf", "logpdf"):
        np.testing.assert_allclose(getattr(rank, name)(points), getattr(truth, name)(points), rtol=1e-10)
    np.testing.assert_allclose(np.append(rank.ppf(SHARES), rank.isf(SHARES[1:])), points, rtol=1e-12)
    np.testing.assert_allclose(rank.hazard(points), truth.pdf(points) / truth.sf(points), rtol=1e-10)
    assert rank.support == truth.support()
    assert rank.cdf([-np.inf, np.inf]).tolist() == [0, 1]
    assert rank.moment(1) == pytest.approx(truth.mean(), rel=1e-9)
    assert stats.kstest(rank.rvs(200, rng=1), truth.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    "scheme", [5, Progressive([2, 0, 3, 1]), Records(3, 2), Records(3, lower=True)], ids=str
)
def test_a_ranks_formulas_agree_with_its_floats_and_its_moments(scheme):
    rank = in_floats(XLindley(2, scale=3), scheme).distribution(3)
    density, cdf = rank.pdf_expression(x), rank.cdf_expression(x)
    at = {x: sympy.Rational(7, 5)}
    assert float(density.subs(at)) == pytest.approx(rank.pdf(1.4), rel=1e-12)
    assert float(cdf.subs(at)) == pytest.approx(rank.cdf(1.4), rel=1e-12)
    assert integrate.quad(rank.pdf, 0, 1.4)[0] == pytest.approx(rank.cdf(1.4), rel=1e-7)
    assert integrate.quad(rank.sf, 0, 200, points=[1, 9])[0] == pytest.approx(rank.moment(1), rel=1e-8)


def test_a_rank_as_a_scipy_variable():
    variable, truth = in_floats(Gumbel(0, 2), 9).distribution(9).to_scipy(), stats.gumbel_r(2 * np.log(9), 2)
    ours = [variable.variance(), variable.skewness(), variable.entropy()]
    assert ours == pytest.approx([*truth.stats("vs"), truth.entropy()], rel=1e-12)


def test_a_rank_of_a_symbolic_law_and_a_sample_of_a_rank():
    least = OrderStatistics(Exponential(PSI), 3).distribution(1)
    assert sympy.simplify(least.pdf_expression(x) - 3 * PSI * sympy.exp(-3 * PSI * x)) == 0
    assert least.subs(PSI, 2).moment(1, "exact") == sympy.Rational(1, 6)
    assert in_floats(least.subs(PSI, 2), 5).moment(1) == pytest.approx(1 / 30, rel=1e-13)


@pytest.mark.parametrize("n", [2, 5, 100])
def test_the_normal_range_is_scipys_studentized_range(n):
    width, truth = (
        in_floats(Normal(7, 2), n).linear({1: -1, n: 1}),
        stats.studentized_range(n, np.inf, scale=2),
    )
    points = width.ppf([0.01, 0.5, 0.999])
    np.testing.assert_allclose(truth.cdf(points), [0.01, 0.5, 0.999], atol=1e-10)
    np.testing.assert_allclose(width.sf(points), [0.99, 0.5, 0.001], rtol=1e-9)
    assert width.cdf([-1, 0, np.inf]).tolist() == [0, 0, 1]


def test_ranges_with_closed_forms():
    t, n = np.array([0.3, 2, 15, 25]), 10**6
    np.testing.assert_allclose(
        in_floats(Exponential(1), 7).linear({1: -1, 7: 1}).cdf(t), (1 - np.exp(-t)) ** 6
    )
    huge = in_floats(Exponential(1), n * 10).linear({1: -1, n * 10: 1})
    np.testing.assert_allclose(huge.cdf(t[2:]), np.exp((10 * n - 1) * np.log1p(-np.exp(-t[2:]))), rtol=1e-9)
    uniform = in_floats(Uniform(), n).linear({n // 4: -1, 3 * n // 4: 1})
    assert uniform.ppf(0.9) == pytest.approx(stats.beta(n / 2, n / 2 + 1).ppf(0.9), rel=1e-10)
    # The distance between two Laplace values has the survival function (1 + t/2) exp(-t).
    np.testing.assert_allclose(
        in_floats(Laplace(), 2).linear([-1, 1]).sf(t), (1 + t / 2) * np.exp(-t), rtol=1e-8
    )


def test_falling_values_and_a_single_coefficient():
    records = in_floats(Gumbel(3, 2), Records(3, lower=True))
    assert records.linear({2: 1, 3: -1}).ppf(0.5) == pytest.approx(np.log(2), rel=1e-9)
    assert records.linear({1: -2}).cdf(-7) == pytest.approx(stats.gumbel_r(3, 2).sf(3.5), rel=1e-13)
    with pytest.raises(ValueError, match="every coefficient is 0"):
        records.linear({1: 0}).cdf(0)


@pytest.mark.parametrize("n", [3, 150])
def test_the_sum_of_normal_order_statistics_is_normal(n):
    total = in_floats(Normal(2, 3), n).linear([1] * n)
    value, error = total.ppf_with_error(0.975)
    assert abs(value - stats.norm(2 * n, 3 * n**0.5).ppf(0.975)) <= error < 1e-8 * value


def test_a_form_with_slow_decay_and_one_across_a_huge_sample():
    total = in_floats(Laplace(), 3).linear([1, 1, 1])
    assert total.sf(2) == pytest.approx(np.exp(-2) * (8 + 5 * 2 + 2**2) / 16, abs=1e-7)
    trimean = in_floats(Logistic(), 10**6 - 1).linear({250_000: 1, 500_000: 2, 750_000: 1})
    assert trimean.cdf(trimean.variance**0.5) == pytest.approx(special.ndtr(1), abs=1e-6)


def test_a_pivot_of_many_normal_values_is_symmetric_and_near_students():
    pivot = LifeTest(Normal(), 150).pivot("T1")
    low, high = pivot.ppf([0.025, 0.975])
    assert low == pytest.approx(-high, rel=1e-8)
    assert high == pytest.approx(stats.t(149).ppf(0.975), rel=3e-3)


def test_far_tails_of_extremes_and_of_sums():
    least, most = in_floats(Weibull(2), 1000).distribution(1), in_floats(Normal(), 10**9).distribution(10**9)
    assert [least.hazard(1), least.logsf(1)] == pytest.approx([2000, -1000], rel=1e-12)
    assert most.logcdf(0) == pytest.approx(-1e9 * np.log(2), rel=1e-14)
    assert in_floats(Normal(), 4).linear([1] * 4).sf([18, 30]).tolist() == [0, 0]
    assert in_floats(Normal(), Records(3)).distribution(3).pdf([-50, 50]).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("law", "scheme", "r", "method", "argument", "message"),
    [
        (Normal(), 3, 2, "logpdf", 60, "outside the range of floats"),
        (Normal(), 3, 2, "logsf", 60, "outside the range of floats"),
        (Normal(), Records(900), 900, "ppf", 0.5, "outside the range of floats"),
        (Weibull("1/2"), 3, 2, "pdf", 0, "0 times infinity"),
    ],
)
def test_what_floats_cannot_tell_of_a_rank_is_refused(law, scheme, r, method, argument, message):
    with pytest.raises(AccuracyError, match=message):
        getattr(in_floats(law, scheme).distribution(r), method)(argument)


def test_a_ranks_law_is_known_by_its_parent_and_rank():
    first, again, second = (in_floats(Weibull(2), 3).distribution(r) for r in (1, 1, 2))
    assert first == again != second
    assert (repr(first), first.parameters) == ("Law(X(1) of Weibull(psi=2), n=3)", {"psi": 2})


def test_scipys_uniform_law_has_the_uniform_pivots():
    # The BLUE of scale is the range times (n + 1) / (n - 1), and the range is a beta variable.
    test = LifeTest(stats.uniform(), 6)
    truth = (stats.beta(5, 2).ppf(0.9) * 7 / 5 - 1) / test.V2**0.5
    assert test.pivot("T2").ppf(0.9) == pytest.approx(truth, rel=1e-10)
