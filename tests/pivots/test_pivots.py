from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import any_law, sorted_samples
from scipy import integrate, stats

from xlsym import AccuracyError, Akash, ErlangMixture, Exponential, LifeTest, Normal, Pranav, Rama, XLindley
from xlsym.life_test import plan_of
from xlsym.linear.sampling import first_values
from xlsym.pivots.pivots import Pivot, pivots_of

slow = partial(pytest.param, marks=pytest.mark.slow)


def chance_by_gil_pelaez(coefficients, x):
    """P(coefficients @ order statistics <= x) for the density (3 + t) exp(-t) / 4 of XLindley(1)."""

    def transform(s):
        # The integral over the later values is a polynomial times exp(-rate * t), for t the one before.
        terms, rate = np.ones(1), 0
        for alive, c in enumerate(coefficients[::-1], 1):
            terms, rate = np.convolve(terms, [0.75, 0.25]) * alive, rate + 1 - 1j * s * c
            terms = terms / rate
            for i in reversed(range(alive)):  # by parts
                terms[i] += (i + 1) * terms[i + 1] / rate
        return terms[0]

    def integral(function, low, high, **weight):
        return integrate.quad(
            lambda s: function(transform(s), s) / s, low, high, epsabs=1e-12, epsrel=0, **weight
        )[0]

    total = integral(lambda z, s: (z * np.exp(-1j * s * x)).imag, 0, 5 if x else np.inf)
    if x:
        total += integral(lambda z, _: z.imag, 5, np.inf, weight="cos", wvar=x)
        total -= integral(lambda z, _: z.real, 5, np.inf, weight="sin", wvar=x)
    return 0.5 - total / np.pi


@pytest.mark.parametrize(
    ("n", "name", "q", "p", "expected"),
    [
        (6, "T1", None, 0.025, -0.8518756804),
        (6, "T1", None, 0.975, 5.4321891406),
        (6, "T2", None, 0.025, -1.4028825456),
        (6, "T2", None, 0.975, 2.4147418052),
        (6, "T3", None, 0.975, 7.8707010842),
        (6, "T4", None, 0.025, -1.9644963003),
        (6, "T1star", 6, 0.975, 11.1093758921),
        (6, "T2star", 6, 0.975, 14.6133842477),
        (4, "T1", None, 0.975, 27.0499669322),
    ],
)
def test_reference_quantiles_are_those_of_the_joint_density(n, name, q, p, expected):
    test = LifeTest(XLindley(1), n, 2)
    assert round(test.pivot(name, q=q).ppf(p), 10) == expected
    estimators, t = test.blue if name in ("T1", "T2", "T1star") else test.blie, expected
    a, b = (np.append(c, [0, 0]) for c in (estimators.location, estimators.scale))
    v1, v2, v3, gap = test.V1, test.V2, test.V3, np.eye(n)[-1] - np.eye(n)[-3]
    event = {
        "T1": (a - t * np.sqrt(v1) * b, 0),
        "T2": (b, 1 + t * np.sqrt(v2)),
        "T3": (a - t * np.sqrt(v1 - v3**2 * (2 + v2) / (1 + v2) ** 2) * b, 0),
        "T4": (b, 1 + t * np.sqrt(v2) / (1 + v2)),
    }.get(name, (gap - t * b, 0))
    assert chance_by_gil_pelaez(*event) == pytest.approx(p, abs=5e-11)  # the rounding of t


@pytest.mark.parametrize(("n", "k"), [(3, 2), (10, 7), (101, 100), slow(1000, 999), (10_000, 50), (10**6, 2)])
def test_exponential_closed_forms_lie_within_the_error_estimate(n, k):
    test = LifeTest(Exponential(3), n, n - k)
    for p in (1e-6, 0.001, 0.3, 0.975, 0.999):
        ratio = (k - 1) * np.expm1(-np.log1p(-p) / (k - 1))  # the F distribution with 2 and 2k - 2
        expected = {
            ("T1", None): (ratio - 1) / np.sqrt(k / (k - 1)),
            ("T2", None): (stats.chi2.ppf(p, 2 * k - 2) / (2 * k - 2) - 1) * np.sqrt(k - 1),
            ("T1star", k + 1): ratio / (3 * (n - k)),
        }
        for key, truth in expected.items():
            value, error = test.pivot(*key).ppf_with_error(p)
            assert abs(value - truth) <= error <= 1e-10 * abs(truth)


def test_two_observations_agree_with_quadrature():
    law = XLindley("1/2")
    test = LifeTest(law, 5, 3)
    gap = (1 + 0.7 * np.sqrt(test.V2)) / test.blue.scale[1]
    expected = integrate.quad(lambda x: 5 * law.pdf(x) * law.sf(x + gap) ** 4, 0, np.inf, epsabs=1e-14)[0]
    assert test.pivot("T2").sf(0.7) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize(
    ("law", "n", "m"),
    [
        (XLindley("1/2"), 4, 2),
        (Akash(1), 12, 5),
        slow(Rama(2), 60, 1),
        slow(XLindley(1), 300, 20),
        slow(XLindley("0.01"), 3000, 2980),
    ],
    ids=str,
)
def test_each_pivot_by_its_definition_agrees_with_simulation(law, n, m):
    test, count, k = LifeTest(law, n, m), 20_000, n - m
    if n < 1000:
        z = sorted_samples(law, n, count, seed=n)
    else:
        z = first_values(law, test.scheme, k + 1, count, np.random.default_rng(n))
    a, b, a_blie, b_blie = (z[:, :k] @ c for e in (test.blue, test.blie) for c in (e.location, e.scale))
    v1, v2, v3, gap = test.V1, test.V2, test.V3, z[:, k] - z[:, k - 1]
    simulated = {
        ("T1", None): a / (b * np.sqrt(v1)),
        ("T2", None): (b - 1) / np.sqrt(v2),
        ("T3", None): a_blie / (b_blie * np.sqrt(v1 - v3**2 * (2 + v2) / (1 + v2) ** 2)),
        ("T4", None): (b_blie - 1) * (1 + v2) / np.sqrt(v2),
        ("T1star", k + 1): gap / b,
        ("T2star", k + 1): gap / b_blie,
    }
    for key, values in simulated.items():
        for p in (0.05, 0.975):
            assert np.mean(values <= test.pivot(*key).ppf(p)) == pytest.approx(
                p, abs=4 * np.sqrt(p * (1 - p) / count)
            )


@pytest.mark.slow
@settings(max_examples=25)
@given(
    any_law, st.integers(3, 15), st.floats(0.001, 0.999), st.sampled_from(["T1", "T4", "T2star"]), st.data()
)
def test_the_cdf_inverts_the_quantile(law, n, p, name, data):
    pivot = LifeTest(law, n, data.draw(st.integers(1, n - 2))).pivot(name, n if "star" in name else None)
    assert pivot.cdf(pivot.ppf(p)) == pytest.approx(p, rel=1e-9)


def test_far_arguments_give_the_ends():
    test = LifeTest(XLindley(1), 6, 2)
    for pivot in (test.pivot("T1"), test.pivot("T2"), test.pivot("T1star", 5)):
        assert pivot.cdf([-np.inf, -1e300, -50, 1e300, np.inf]) == pytest.approx([0, 0, 0, 1, 1], abs=1e-20)


@pytest.mark.slow
def test_an_integrand_that_revives_on_a_bent_contour_agrees_with_a_vertical_line():
    law = Pranav("1/10")
    pivot = pivots_of(plan_of(LifeTest(law, 3000, 2990))).life(law.ppf(0.1))
    event = pivot.variable._event(Pivot(pivot).ppf(0.001))
    s = 2.9 + 0.25j * np.arange(800)
    heights = (np.exp(event.integrand._exact(s) + s * event.integrand.x) / s).real
    assert 0.25 * (heights.sum() - heights[0] / 2) / np.pi == pytest.approx(0.001, rel=1e-9)


def test_a_negative_tail_sum_is_allowed_when_the_scale_estimate_stays_positive():
    law = ErlangMixture(1, [100, *[0] * 19, 1])
    test, z = LifeTest(law, 20), sorted_samples(law, 20, 50_000, seed=1)
    assert np.cumsum(test.blue.scale[::-1])[:-1].min() < 0
    t1 = z @ test.blue.location / (z @ test.blue.scale * np.sqrt(test.V1))
    assert test.pivot("T1").cdf(0.5) == pytest.approx(np.mean(t1 <= 0.5), abs=0.008)


def test_a_scale_estimate_that_can_be_negative_is_refused():
    test = LifeTest(Exponential(1), 3)
    pivots_of(plan_of(test)).scale_form[:] = [0, 2, -0.25]  # exponential spacings with means 1 and 1/4
    with pytest.raises(AccuracyError, match=r"negative with probability 2\.0e-01"):
        test.pivot("T1")


@pytest.mark.parametrize(
    ("law", "name", "p", "message"),
    [(XLindley(1), "T1", 1e-200, "could not be found"), (Normal(), "T2", 1e-6, "vouched for to 6 digits")],
)
def test_a_quantile_too_far_out_is_refused(law, name, p, message):
    with pytest.raises(AccuracyError, match=message):
        LifeTest(law, 4 if name == "T1" else 6).pivot(name).ppf(p)
