"""Pivots by quadrature, and under each scheme."""

from functools import partial

import numpy as np
import pytest
import sympy
from oracles import progressive_samples, sorted_samples
from scipy import stats

from xlsym import (
    Erlang,
    Exponential,
    GumbelMin,
    Law,
    LifeTest,
    LimitError,
    LogLogistic,
    Normal,
    Progressive,
    Records,
    ToppLeone,
    Uniform,
    Weibull,
    XLindley,
)
from xlsym.life_test import plan_of
from xlsym.pivots.any_law import LawForms
from xlsym.pivots.pivots import Pivot, pivots_of
from xlsym.schemes.scheme import Complete

slow = partial(pytest.param, marks=pytest.mark.slow)


def by_panels(*arguments, **options):
    test = LifeTest(*arguments, **options)
    pivots_of(plan_of(test)).forms = LawForms(test.law, test.scheme)
    return test


@pytest.mark.parametrize(
    ("law", "scheme", "ranks", "q"),
    [
        (XLindley(1), 6, range(1, 6), 6),
        (Erlang(3, 12), 9, [2, 3, 5, 6, 8], 1),
        (XLindley("1/2"), Progressive([3, 0, 2, 0, 1, 0]), [1, 2, 3, 4, 6], 5),
        (Exponential(1), Records(6, k=2), range(1, 6), 6),
        slow(Uniform(), 7, [1, 3, 4], 6),
    ],
    ids=str,
)
def test_quadrature_agrees_with_the_chain_within_its_error(law, scheme, ranks, q):
    exact, general = (make(law, scheme, ranks=ranks) for make in (LifeTest, by_panels))
    for key, p in [(("T1",), 0.975), (("T2",), 0.025), (("T2star", q), 0.9)]:
        value, error = general.pivot(*key).ppf_with_error(p)
        assert abs(value - exact.pivot(*key).ppf(p)) <= error < 1e-5 * abs(value)


def test_the_normal_mean_is_normal_and_two_values_give_cauchys_law():
    mean = Pivot(pivots_of(plan_of(LifeTest(Normal(), 12))).estimated_life(0.0))
    assert mean.ppf(0.99) == pytest.approx(stats.norm.ppf(0.99) / np.sqrt(12), rel=1e-7)
    assert LifeTest(Normal(), 2).pivot("T1").cdf(2.0) == pytest.approx(
        stats.cauchy.cdf(2 * np.sqrt(np.pi / 2)), abs=1e-7
    )


def test_progressive_exponential_and_record_scales_are_gamma():
    for scheme in (Progressive([4, 0, 1, 7, 0]), Records(5)):
        pivot = LifeTest(Exponential(2), scheme, known_location=True).pivot("T2")
        assert pivot.ppf(0.9) == pytest.approx((stats.gamma(5).ppf(0.9) - 5) / np.sqrt(5), rel=1e-10)


def records(truth, count, lower, rng):
    """The next record is the law's own, given that it beats the last."""
    tails = np.cumprod(rng.random((40_000, count)), axis=1)
    return truth.ppf(tails) if lower else truth.isf(tails)


@pytest.mark.parametrize(
    ("law", "scheme", "draw"),
    [
        slow(Weibull("1/2"), 6, lambda rng: np.sort(rng.weibull(0.5, (40_000, 6)))),
        slow(LogLogistic(2), 6, lambda rng: np.sort(stats.fisk(2).rvs((40_000, 6), rng))),
        slow(GumbelMin(), 12, lambda rng: np.sort(-rng.gumbel(size=(40_000, 12)))),
        slow(ToppLeone(2), 6, lambda rng: np.sort(1 - np.sqrt(1 - np.sqrt(rng.random((40_000, 6)))))),
        (
            XLindley(1),
            Progressive([2, 0, 3, 0, 1]),
            lambda _: progressive_samples(XLindley(1), [2, 0, 3, 0, 1], 40_000, 1),
        ),
        (XLindley(1), 8, lambda _: sorted_samples(XLindley(1), 8, 40_000, 1)),
        (Normal(), Records(6, lower=True), lambda rng: records(stats.norm, 6, True, rng)),
        slow(Erlang(1, 2), Records(6), lambda rng: records(stats.gamma(2), 6, False, rng)),
    ],
    ids=lambda x: "" if callable(x) else str(x),
)
def test_pivots_by_their_definition_agree_with_simulation(law, scheme, draw):
    z = draw(np.random.default_rng(3))
    ranks = [2, 3, *range(5, z.shape[1] + 1)] if scheme == 8 else list(range(1, z.shape[1]))
    test, q, anchor = (
        LifeTest(law, scheme, ranks=ranks),
        *((1, 2) if scheme == 8 else (z.shape[1], ranks[-1])),
    )
    a, b = (z[:, np.subtract(ranks, 1)] @ c for c in (test.blue.location, test.blue.scale))
    for key, values in [
        (("T1",), a / b / np.sqrt(test.V1)),
        (("T1star", q), (z[:, q - 1] - z[:, anchor - 1]) / b),
    ]:
        assert np.mean(values <= test.pivot(*key).ppf(0.9)) == pytest.approx(0.9, abs=0.006)


def test_a_law_that_starts_away_from_zero_has_the_pivots_of_its_shift():
    x = sympy.Symbol("x")
    shifted = LifeTest(Law.from_cdf(1 - sympy.exp(5 - x), x, (5, sympy.oo)), 4, 1).pivot("T1star", 4)
    assert shifted.ppf(0.9) == pytest.approx(stats.f(2, 4).ppf(0.9), rel=1e-7)


def test_moments_of_a_step_between_chosen_ranks():
    # X(5) - X(2) of five exponential lives adds exponentials with means 1/3, 1/2 and 1.
    moments = LawForms(Exponential(1), Complete(5), (2, 5)).moments(np.array([0.0, 1.0]), 2)
    assert moments == pytest.approx([1, 11 / 6, (11 / 6) ** 2 + 49 / 36], rel=1e-8)


def test_a_long_scheme_is_refused():
    with pytest.raises(LimitError, match="pivot by quadrature"):
        LifeTest(Normal(), 3001).pivot("T1")
