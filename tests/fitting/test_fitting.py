import dataclasses
import json
import math
import pickle

import matplotlib
import numpy as np
import pandas
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import PSI, X, quadrature_moments, sorted_samples
from scipy import optimize, stats

from xlsym import (
    Akash,
    ErlangMixture,
    Exponential,
    Lindley,
    NewXLindley,
    QuasiLindley,
    Sample,
    XLindley,
    bearings,
    fit,
)

LIVES = np.array(bearings())


def test_the_bearings_give_table_14_and_the_reference_intervals():
    """The estimates are the paper's. The next test confirms the intervals and the correlation."""
    complete, censored = fit(LIVES[::-1], XLindley(4)), fit(LIVES[:9], XLindley(4), n=10)
    assert np.round([*complete.blue, *complete.blie], 4).tolist() == [145.1533, 289.8381, 145.907, 260.931]
    assert np.round([*censored.blue, *censored.blie], 4).tolist() == [146.2211, 248.8363, 146.9404, 221.2461]
    assert np.round(complete.intervals, 6).tolist() == [[118.29842, 152.508527], [165.621599, 633.281446]]
    (last,) = censored.predictions
    assert np.round([last.blup, last.blip, *last[4:]], 4).tolist() == [
        327.1256,
        319.9548,
        0.0324,
        0.0755,
        0.0745,
    ]
    assert np.round(last.interval, 6).tolist() == [264.237635, 564.776425]
    assert complete.goodness_of_fit.correlation == pytest.approx(0.9634, abs=5e-5)
    assert complete.warnings == ()


def chance_below(weights, bound=0.0):
    """P(weights @ X <= bound) for the order statistics of XLindley(4), by Gil-Pelaez's formula.

    The density is 16 (6 + x) exp(-4x) / 25, so each nested integral is a polynomial times an exponential.
    """
    t, rate = np.exp(np.arange(-25, 14, 0.005)), 0
    terms = np.ones((1, len(t)), complex)
    for weight in weights[::-1]:
        terms = 16 / 25 * (6 * np.pad(terms, ((0, 1), (0, 0))) + np.pad(terms, ((1, 0), (0, 0))))
        rate, carried = rate + 4 - 1j * t * weight, 0
        for power in reversed(range(len(terms))):
            terms[power] = carried = (terms[power] + (power + 1) * carried) / rate
    transform = math.factorial(len(weights)) * terms[0] * np.exp(-1j * t * bound)
    return 0.5 - 0.005 * transform.imag.sum() / np.pi


def test_the_bearings_intervals_leave_the_tails_that_the_characteristic_function_gives():
    means, covariance = quadrature_moments(2 + PSI + X, 4, 10)

    def blues(count):
        design = np.c_[np.ones(count), means[:count]]
        weighted = np.linalg.solve(covariance[:count, :count], design).T
        return np.pad(np.linalg.solve(weighted @ design, weighted), ((0, 0), (0, 10 - count)))

    complete, censored = fit(LIVES, XLindley(4)), fit(LIVES[:9], XLindley(4), n=10)
    (a, b), (_, early), gap = blues(10), blues(9), np.eye(10)[9] - np.eye(10)[8]
    tails = [chance_below(a - (a @ LIVES - end) / (b @ LIVES) * b) for end in complete.intervals.location]
    tails += [chance_below(b, b @ LIVES / end) for end in complete.intervals.scale]
    steps = (np.array(censored.predictions[0].interval[::-1]) - LIVES[8]) / (early @ LIVES)
    tails += [chance_below(gap - step * early) for step in steps]
    assert tails == pytest.approx([0.975, 0.025] * 3, abs=1e-9)
    assert complete.goodness_of_fit.correlation == pytest.approx(np.corrcoef(LIVES, means)[0, 1])


def test_the_blie_pivots_give_the_same_intervals():
    result = fit(LIVES[:8], XLindley(1), n=10)
    test, ends = result.test, np.array([0.975, 0.025])
    location = result.blie.location - result.blie_standard_errors.location * test.pivot("T3").ppf(ends)
    scale = result.blie.scale / (1 + np.sqrt(test.V2) / (1 + test.V2) * test.pivot("T4").ppf(ends))
    last = LIVES[7] + result.blie.scale * test.pivot("T2star", 10).ppf(ends[::-1])
    expected = [*result.intervals, result.predictions[-1].interval]
    np.testing.assert_allclose([location, scale, last], expected, rtol=1e-9)


def test_scale_only_exponential_gives_the_chi_square_bounds():
    result = fit(LIVES[:7], Exponential(1), n=10, level=0.9, location=0, at=100)
    means = 2 * (LIVES[:7].sum() + 3 * LIVES[6]) / stats.chi2.ppf([0.95, 0.05], 14)
    np.testing.assert_allclose(result.mean_life[1:], means, rtol=1e-9)
    np.testing.assert_allclose(result.quantile(0.1)[1:], -np.log(0.9) * means, rtol=1e-9)
    np.testing.assert_allclose(result.reliabilities[0][1][1:], np.exp(-100 / means), rtol=1e-9)
    assert result.reliability(-5) == (1, 1, 1)
    assert any("too late for a location of 0" in warning for warning in result.warnings)


@pytest.mark.parametrize("location", [None, 3.0])
def test_every_kind_of_bound_covers(location):
    law, n, count = XLindley(1), 8, 200_000
    samples = 3 + 2 * sorted_samples(law, n, count, seed=5)
    first = fit(samples[0, :6], law, n, location=location)
    test, origin = first.test, location or 0
    locations = origin + (samples[:, :6] - origin) @ test.blue.location
    scales = (samples[:, :6] - origin) @ test.blue.scale

    def coverage(ends, truth, anchors=locations):
        """Bounds are equivariant, so those of the first sample give all the others."""
        low, high = (anchors + scales * (end - anchors[0]) / scales[0] for end in ends)
        return np.mean((low <= truth) & (truth <= high))

    shares = [
        coverage(first.intervals.scale, 2, np.zeros(count)),
        coverage(first.mean()[1:], 3 + 2 * 1.25),
        coverage(first.quantile(0.1)[1:], 3 + 2 * law.ppf(0.1)),
        coverage(first.quantile(0.1, side="lower")[1:], 3 + 2 * law.ppf(0.1)),
        coverage(first.quantile(0.9, side="upper")[1:], 3 + 2 * law.ppf(0.9)),
        coverage(first.predict(8).interval, samples[:, 7], samples[:, 5]),
        *([coverage(first.intervals.location, 3)] if location is None else []),
    ]
    assert shares == pytest.approx([0.95] * len(shares), abs=0.002)


@pytest.mark.parametrize("location", [None, 100])
def test_reliability_bounds_invert_the_life_bounds(location):
    result = fit(LIVES[:8], Akash(2), 10, location=location)
    life = result.quantile(0.3)
    assert [result.reliability(time)[i] for i, time in enumerate(life)] == pytest.approx([0.7] * 3, rel=1e-9)
    assert result.reliability(life.lower, level=0.975, side="lower")[1:] == pytest.approx((0.7, 1), rel=1e-9)


@settings(max_examples=4)
@given(st.floats(-1e5, 1e5), st.floats(1e-3, 1e6), st.sampled_from([XLindley(2), XLindley]))
@pytest.mark.slow
def test_a_shift_or_a_unit_changes_only_what_it_should(shift, unit, law):
    times = XLindley(0.3).rvs(15, rng=3)
    plain, moved = fit(times, law, 17), fit(unit * (times + shift), law, 17)

    def lives(result):
        return np.array([*result.intervals.location, *result.mean_life, *result.predictions[1].interval])

    assert moved.psi == plain.psi
    np.testing.assert_allclose(lives(moved) / unit - shift, lives(plain), atol=1e-8)
    np.testing.assert_allclose(np.array(moved.intervals.scale) / unit, plain.intervals.scale, rtol=1e-9)
    assert moved.goodness_of_fit.p_value == plain.goodness_of_fit.p_value


@pytest.mark.slow
def test_psi_maximises_the_likelihood_as_another_optimiser_finds_it():
    times = np.sort(XLindley(0.4, loc=5, scale=2).rvs(150, rng=2))[:120]

    def loss(point):
        psi, gap, scale = np.exp(point)
        z = (times - times[0] + gap) / scale
        log_pdf = np.log(psi**2 * (2 + psi + z) / (1 + psi) ** 2 / scale) - psi * z
        return -log_pdf.sum() - 30 * (np.log1p(psi * z[-1] / (1 + psi) ** 2) - psi * z[-1])

    best = optimize.minimize(loss, [0, -3, 1], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})
    result = fit(times, XLindley, n=150)
    assert float(result.psi) == pytest.approx(np.exp(best.x[0]), rel=5e-3)
    low, high = result.psi_estimate.plausible
    assert low < result.psi < high
    assert result.approximate
    assert "approximate" in str(result)


def test_the_ends_of_psi_are_reported():
    quantiles = (np.arange(40) + 0.5) / 40
    assert fit(stats.weibull_min(0.7).ppf(quantiles), XLindley).psi_estimate.end == "upper"
    assert fit(stats.gamma(6).ppf(quantiles), XLindley, location=0).psi_estimate.end == "lower"


@pytest.mark.slow
def test_any_family_can_be_estimated():
    times = Lindley(0.5).rvs(30, rng=1)
    own = ErlangMixture.from_density((1 + X) * sympy.exp(-PSI * X), X)
    assert fit(times, own).blue == fit(times, "lindley").blue == fit(pandas.Series(times), Lindley).blue
    for law in (NewXLindley, QuasiLindley(PSI, 2)):
        assert "cannot be estimated apart from the scale" in fit(times, law).warnings[0]


def test_a_poor_model_is_flagged():
    poor = fit(np.linspace(0, 1, 60), XLindley(4))
    assert poor.goodness_of_fit.p_value < 0.01
    assert "rejects" in poor.warnings[0]
    assert "negative" in poor.warnings[1]


@pytest.mark.slow
def test_p_values_of_the_correlation_are_uniform_under_the_true_law():
    samples = sorted_samples(XLindley(1), 6, 150, seed=1)
    p_values = [fit(sample, XLindley(1)).goodness_of_fit.p_value for sample in samples]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_many_censored_units_get_a_few_predictions():
    assert [x.q for x in fit([1, 2, 4], XLindley(4), n=40).predictions] == [4, 5, 8, 13, 23, 40]
    assert [x.q for x in fit([1, 1, 4], XLindley(4), n=40, q=[30, 7]).predictions] == [7, 30]


def test_results_are_frozen_picklable_and_plain():
    result = fit(LIVES[:8], XLindley, 10, side="lower", at=[160])
    assert pickle.loads(pickle.dumps(result)) == result
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert record["predictions"][0]["interval"] == [result.predictions[0].interval[0], None]
    assert result.law.ppf(0.5) == pytest.approx(result.quantile(0.5).estimate)
    assert result._repr_html_().count("<table") == 4
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.level = 0.5


def test_the_report_keeps_its_digits_on_a_shifted_clock():
    report = str(fit(LIVES + 1e9, XLindley(4)))
    assert "1000000145.1533" in report
    assert " 7.953" in report  # the standard error of the location


def test_reliability_far_from_the_data():
    result = fit(LIVES, XLindley(4), at=[-1e300, 1e300])
    assert [bounds for _, bounds in result.reliabilities] == [(1, 1, 1), (0, 0, 0)]


def test_a_sample_brings_its_censoring():
    assert fit(Sample((1.0, 2.0, 4.0), 5), XLindley(1)) == fit([1, 2, 4], XLindley(1), n=5)


@pytest.mark.slow
def test_the_plotted_band_is_the_reliability_interval():
    result = fit(LIVES[:7], XLindley(4), 10)
    outline = result.plot().axes[1].collections[0].get_paths()[0].vertices
    for time in np.unique(outline[:, 0])[[20, 60, 150, -1]]:
        heights = outline[outline[:, 0] == time, 1]
        assert (heights.min(), heights.max()) == pytest.approx(result.reliability(time)[1:], abs=0.005)


def test_another_parameter_is_estimated_under_its_own_name():
    result = fit(LIVES, QuasiLindley(2, sympy.Symbol("alpha")))
    assert (result.psi, result.test.law.alpha) == (2, round(result.psi_estimate.value))
    assert "alpha estimated" in str(result)


def test_plots_are_labelled_and_leave_the_backend_alone(tmp_path):
    backend = dict.get(matplotlib.rcParams, "backend")
    figure = fit(LIVES[:8], XLindley(4), 10).plot(tmp_path / "fit.png")
    assert [bool(axes.get_xlabel() and axes.get_ylabel() and axes.get_legend()) for axes in figure.axes] == [
        True
    ] * 3
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    assert dict.get(matplotlib.rcParams, "backend") is backend


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ([1], {}, "at least two"),
        ([2, 2, 2], {}, "all times equal"),
        ([1, np.nan], {}, "NaN"),
        ([1, np.inf], {}, "finite"),
        (["a", "b"], {}, "numeric"),
        ([[1, 2], [3, 4]], {}, "one list"),
        ([1, 2, 3], {"n": 2}, "n must be a whole number of at least 3"),
        ([1, 2, 3], {"level": 95}, "level must"),
        ([1, 2, 3], {"side": "two"}, "side must"),
        ([1, 2, 3], {"location": 1.5}, "after the first failure"),
        ([1, 2, 3], {"p": [10]}, "p must"),
    ],
)
def test_bad_input_is_named(times, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit(times, XLindley(1), **options)


@pytest.mark.slow
def test_each_row_across_psi_is_the_fit_at_that_psi():
    for row in fit(bearings()[:9], XLindley, n=10).psi_estimate.sensitivity:
        known = fit(bearings()[:9], XLindley(row.psi), n=10, q=[])
        assert (row.b10, row.mean) == pytest.approx(
            (known.quantiles[0][1].estimate, known.mean_life.estimate)
        )
