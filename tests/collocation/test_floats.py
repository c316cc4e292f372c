"""Floats by collocation, against closed forms, identities and the digit engine."""

import math
import runpy
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from xlsym import (
    AccuracyError,
    Cauchy,
    Exponential,
    Gumbel,
    Laplace,
    Law,
    LifeTest,
    LimitError,
    Logistic,
    NoMomentError,
    Normal,
    OrderStatistics,
    Pareto,
    Progressive,
    Records,
    Uniform,
    Weibull,
    XLindley,
    table,
    verify,
)
from xlsym.linear.lloyd import solve
from xlsym.moments.engine import Engine
from xlsym.schemes.scheme import Complete

SWEEP = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "float_sweep.py"))
x = sympy.Symbol("x")


def in_floats(law, n):
    return OrderStatistics(law, n, "float")


def logistic_moments(r, n):
    r = np.array(r, dtype=float)
    return special.digamma(r) - special.digamma(n + 1 - r), special.zeta(2, r) + special.zeta(2, n + 1 - r)


@pytest.mark.parametrize(
    "seed", [0, 2, 7, *(pytest.param(i, marks=pytest.mark.slow) for i in (1, 3, 4, 5, 6))]
)
def test_floats_agree_with_digits(seed):
    assert SWEEP["error_of"](SWEEP["case"](seed)) < 1e-12


def test_the_logistic_has_polygamma_moments_and_a_symmetric_matrix():
    stats_, (means, variances) = in_floats(Logistic(), 301), logistic_moments(range(1, 302), 301)
    matrix = stats_.covariance()
    np.testing.assert_allclose(stats_.means(), means, rtol=1e-13, atol=1e-15)
    np.testing.assert_allclose(matrix.diagonal(), variances, rtol=1e-13)
    np.testing.assert_allclose(matrix, matrix[::-1, ::-1], rtol=1e-12)
    assert stats_.means()[150] == stats_.moment(151) == 0


@pytest.mark.parametrize(("n", "r", "s"), [(40, 3, 31), (900, 150, 160), (900, 20, 800)])
def test_uniform_product_moments_are_ratios_of_rising_factorials(n, r, s):
    truth = special.poch(r, 2) * special.poch(s + 2, 3) / special.poch(n + 1, 5)
    assert in_floats(Uniform(), n).product_moment(r, s, 2, 3) == pytest.approx(truth, rel=1e-12)


def test_rows_of_the_normal_matrix_add_to_one():
    np.testing.assert_allclose(in_floats(Normal(), 200).covariance().sum(axis=1), 1, rtol=1e-13)


@settings(max_examples=12)
@given(st.integers(2, 9), st.lists(st.floats(0, 1), min_size=2, max_size=4))
def test_any_ranks_of_any_uniform_sample(power, shares):
    n = 10**power
    ranks = np.array(sorted({1 + int(share * (n - 1)) for share in shares}))
    low, high = np.minimum.outer(ranks, ranks), np.maximum.outer(ranks, ranks)
    truth = low / (n + 1) * (n + 1 - high) / (n + 1) / (n + 2)
    deviations, stats_ = np.sqrt(truth.diagonal()), in_floats(Uniform(), n)
    np.testing.assert_allclose(stats_.means(ranks), ranks / (n + 1), rtol=1e-12)
    try:
        errors = (stats_.covariance(ranks) - truth) / np.outer(deviations, deviations)
    except AccuracyError:
        assert ranks[-1] > n - n / 1000  # floats cannot tell the largest uniform values apart
    else:
        assert np.abs(errors).max() < 1e-9


def test_a_five_number_summary_and_its_estimator():
    n, ranks = 1_000_001, [1, 250_001, 500_001, 750_001, 1_000_001]
    matrix = in_floats(Logistic(), n).covariance(ranks)
    np.testing.assert_allclose(matrix.diagonal(), logistic_moments(ranks, n)[1], rtol=1e-11)
    assert matrix[1, 3] == pytest.approx(1 / (0.75 * 0.75) / n, rel=1e-5)  # the limit of large samples
    blue = LifeTest(Logistic(), n, ranks=ranks).blue
    means = logistic_moments(ranks, n)[0]
    assert [blue.location.sum(), blue.scale @ means] == pytest.approx([1, 1], rel=1e-10)
    np.testing.assert_allclose(blue.location, blue.location[::-1], atol=1e-10)


def test_a_median_on_a_kink():
    n, mp = 100_001, mpmath.MPContext()
    half = mp.mpf(n // 2)

    def weight(z):  # of the distance from the median, in units of 1 / sqrt(n)
        tail = mp.exp(-z / mp.sqrt(n))
        return mp.exp(half * mp.log1p(-((1 - tail) ** 2))) * tail

    truth = mp.quad(lambda z: z * z * weight(z), [0, 3, 12]) / mp.quad(weight, [0, 3, 12]) / n
    assert in_floats(Laplace(), n).variance(n // 2 + 1) == pytest.approx(float(truth), rel=1e-11, abs=0)


def test_one_high_rank_to_many_digits():
    mp = mpmath.MPContext()
    mp.dps = 40
    for r, n in ((3 * 10**8, 10**9), (400, 400)):
        truth = mp.nstr(mp.digamma(r) - mp.digamma(n + 1 - r), 25)
        assert str(OrderStatistics(Logistic(), n, 25).moment(r)) == truth
    assert str(OrderStatistics(Exponential(1), 10**7, 25).moment(10**7)) == mp.nstr(mp.harmonic(10**7), 25)
    assert in_floats(Exponential(1), 10**7).moment(10**7) == pytest.approx(
        float(mp.harmonic(10**7)), rel=1e-13
    )
    cubes = Law.from_quantile(x**3, x)
    assert OrderStatistics(cubes, 4997, 12).moment(4997) == sympy.Float("0.9994", 12)


def test_heavy_tails_keep_the_ranks_that_have_moments():
    n, ranks = 60, np.array([1, 30, 57])
    logs = [special.gammaln(n + 1) - special.gammaln(n + 1 - k) for k in (1, 2)]
    first, second = (
        np.exp(logs[k - 1] + special.gammaln(n + 1 - ranks - k) - special.gammaln(n + 1 - ranks))
        for k in (1, 2)
    )
    np.testing.assert_allclose(
        in_floats(Pareto(1), n).covariance(ranks).diagonal(), second - first**2, rtol=1e-9
    )
    with pytest.raises(NoMomentError, match=r"X\(59\)\^2"):
        in_floats(Pareto(1), n).covariance(59)
    blue = LifeTest(Cauchy(), n, ranks=range(3, 59)).blue
    np.testing.assert_allclose(blue.location, blue.location[::-1], atol=1e-13)


def test_estimators_and_predictors_equal_the_chains():
    engine, ranks = Engine(XLindley("1/2"), Complete(260), solves=True), (4, 5, *range(9, 120))

    def formula(arithmetic):
        lloyd = solve(arithmetic, ranks)
        pairs = [lloyd.location, lloyd.scale, *map(lloyd.predictor, (2, 7, 121, 260))]
        return [x for pair in pairs for x in (*pair.unbiased.weights, pair.unbiased.mse)]

    chain = engine.values(formula, "float")
    np.testing.assert_allclose(engine.by_collocation(formula, True).values, chain, rtol=1e-10, atol=1e-12)


def test_a_long_progressive_test_and_late_records():
    scheme = Progressive([900, *[0] * 38, 60])
    rates = np.array(scheme.at_risk(40), dtype=float)
    np.testing.assert_allclose(
        in_floats(Uniform(), scheme).means(), -np.expm1(-np.cumsum(np.log1p(1 / rates))), rtol=1e-13
    )
    lower = in_floats(Gumbel(), Records(200, lower=True))
    np.testing.assert_allclose(lower.covariance()[0], special.zeta(2, np.arange(1, 201)), rtol=1e-12)


def test_a_table_shows_only_the_digits_that_the_meshes_share():
    cells = table("mean", dist="logistic", n=41, r=[21, 41], floats=True, digits=16).cells
    assert [cell.text for cell in cells] == ["0", str(sympy.harmonic(40).evalf(16))]
    with pytest.raises(AccuracyError, match="more than can be vouched for"):
        table("variance", dist=stats.logistic(), n=41, r=1, floats=True, digits=15)


def test_a_variance_outside_the_range_of_floats_is_refused():
    with pytest.raises(AccuracyError, match="range of floats"):
        in_floats(Normal(0, "1e200"), 40).variance(1)


def test_a_record_beyond_the_range_of_floats_is_refused():
    with pytest.raises(AccuracyError, match="too far out"):
        in_floats(stats.norm(), Records(1200)).moment(1200)


def test_too_many_ranks_are_refused_at_once():
    for call in (in_floats(Normal(), 10**5).means, OrderStatistics(Normal(), 10**5, 9).means):
        with pytest.raises(LimitError, match="number of ranks"):
            call()


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (stats.weibull_min(2, 5, scale=3), Weibull(2, 5, 3)),
        (stats.Normal(mu=1, sigma=2), Normal(1, 2)),
        pytest.param(stats.pareto(b=5), Pareto(5), marks=pytest.mark.slow),
        pytest.param(stats.laplace, Laplace(), marks=pytest.mark.slow),
        (stats.exp(stats.Uniform(a=0, b=1)), Law.from_quantile(sympy.exp(x), x)),
    ],
    ids=range(5),
)
def test_scipys_distributions_are_laws_in_floats(theirs, ours):
    stats_, truth = in_floats(theirs, 4), OrderStatistics(ours, 4, 15)
    np.testing.assert_allclose(stats_.means(), np.array(truth.means(), dtype=float).ravel(), rtol=1e-12)
    np.testing.assert_allclose(stats_.covariance(), np.array(truth.covariance(), dtype=float), rtol=1e-12)
    assert stats_.law.moment(2) == pytest.approx(float(ours.moment(2)), rel=1e-12)
    assert stats_.law.l_moment(2) == pytest.approx(ours.l_moment(2, precision="float"), rel=1e-12)
    assert stats_.law.hazard(ours.ppf(0.7)) == pytest.approx(ours.hazard(ours.ppf(0.7)), rel=1e-12)


class CoarseTail(stats.rv_continuous):
    """A Lomax law that leaves its survival function and that function's inverse to SciPy's defaults."""

    def _cdf(self, t):
        return 1 - (1 + t) ** -2.5

    def _ppf(self, p):
        return (1 - p) ** -0.4 - 1


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: in_floats(CoarseTail(a=0)(), 5).variance(5), AccuracyError, "too coarse"),
        (lambda: in_floats(stats.t(2), 5).variance(5), NoMomentError, r"\|x\|\^-2"),
        (lambda: in_floats(stats.poisson(2), 5), ValueError, "discrete"),
        (lambda: in_floats(stats.Binomial(n=3, p=0.5), 5), ValueError, "discrete"),
        (lambda: OrderStatistics(stats.t(5), 5, 20), ValueError, "floats alone"),
        (lambda: OrderStatistics(stats.t(5), 5), ValueError, "floats alone"),
        (lambda: in_floats(stats.t(5), 5).moment(1, "1/2"), ValueError, "floats alone"),
        (lambda: in_floats(stats.t([5, 6]), 5), ValueError, "one valid value"),
        (lambda: in_floats(stats.t(-1), 5), ValueError, "one valid value"),
        (lambda: in_floats(stats.t, 5), TypeError, "needs values"),
    ],
    ids=range(10),
)
def test_what_scipy_cannot_give_is_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_coarse_tail_still_serves_the_ranks_far_from_it():
    assert in_floats(CoarseTail(a=0)(), 5).moment(1) == pytest.approx(1 / 11.5, rel=1e-12)
    assert math.isclose(LifeTest(stats.norm(), 6).V1, 1 / 6, rel_tol=1e-12)


def test_a_symmetric_law_of_scipys_has_moments_of_zero():
    middle = in_floats(stats.t(5), 5)
    assert middle.moment(3) == middle.skewness(3) == middle.linear([1] * 5).mean == 0
    assert table("mean", n=3, r=2, dist=stats.norm(), floats=True).cells[0].text == "0"
    assert (
        table("mean", n=1, psi=2, dist=lambda psi: stats.gamma(psi), floats=True).cells[0].text == "2.00000"
    )


def test_a_table_is_verified_against_a_law_of_scipys():
    printed = table("mean", n=5, dist="logistic", decimals=6)
    assert verify(printed, dist=stats.logistic()).counts == {"ok": 5, "last-digit": 0, "wrong": 0}
    assert verify(printed, dist=stats.norm()).counts["wrong"] == 4


def test_a_small_variance_beside_large_ones_is_judged_by_itself():
    n = 10**9  # the least values are within 1e-9 of 1, where floats cannot tell them apart
    with pytest.raises(AccuracyError, match="too close together"):
        in_floats(Pareto(3), n).covariance([1, 2, n])
    with pytest.raises(AccuracyError, match="too close together"):
        LifeTest(Uniform(), n, ranks=[1, n // 2, n]).blue  # noqa: B018
