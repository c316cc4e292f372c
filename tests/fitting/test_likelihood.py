import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

from xlsym import (
    AccuracyError,
    Exponential,
    Gamma,
    Lindley,
    LogLogistic,
    Lognormal,
    Normal,
    Records,
    Uniform,
    Weibull,
    XLindley,
    bearings,
    compare,
    fit,
    read_sample,
)
from xlsym.fitting.confidence import Confidence
from xlsym.fitting.inputs import Censoring, gather
from xlsym.fitting.likelihood.conditional import ConditionalBounds
from xlsym.fitting.likelihood.estimation import Estimation
from xlsym.fitting.likelihood.model import choose

LIVES = np.array(bearings())
ENDS = np.array([0.025, 0.975])
MIXED = stats.CensoredData([3, 4.5, 7, 12], left=[2, 5], right=[6, 9, 15], interval=[[1, 4], [8, 11]])


def randomly_censored(n, seed=0):
    rng = np.random.default_rng(seed)
    lives, ends = 10 * rng.weibull(1.7, n), rng.exponential(20, n)
    return np.minimum(lives, ends), lives <= ends


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Weibull, stats.weibull_min),
        (Lognormal, stats.lognorm),
        (Gamma, stats.gamma),
        (LogLogistic, stats.fisk),
    ],
)
def test_mles_are_those_of_scipy_under_every_censoring(law, peer):
    def tight(loss, start, args=(), disp=0):
        return optimize.fmin(loss, start, args, xtol=1e-8, ftol=1e-12, disp=disp)

    result, expected = fit(MIXED, law), peer.fit(MIXED, floc=0, optimizer=tight)
    assert result.mle == pytest.approx(expected, rel=2e-6)
    x = peer(*expected)
    height = x.logpdf([3, 4.5, 7, 12]).sum() + x.logcdf([2, 5]).sum() + x.logsf([6, 9, 15]).sum()
    height += np.log(x.cdf([4, 11]) - x.cdf([1, 8])).sum()
    assert (result.log_likelihood, result.aic) == pytest.approx((height, 4 - 2 * height))
    assert result.bic == pytest.approx(2 * math.log(11) - 2 * height)
    assert (result.n, result.m, result.ks, result.blue, result.approximate) == (11, 3, None, None, True)


def test_the_one_parameter_lindley_has_its_closed_form():
    mean, n = LIVES.mean(), len(LIVES)
    psi = (1 - mean + math.sqrt((mean - 1) ** 2 + 8 * mean)) / (2 * mean)
    result = fit(LIVES, Lindley, location=0, scale=1)
    assert result.mle == pytest.approx((psi, 0, 1), rel=1e-7)
    assert result.psi_standard_error == pytest.approx(
        (n * (2 / psi**2 - 1 / (1 + psi) ** 2)) ** -0.5, rel=1e-5
    )
    assert result.ks == pytest.approx(stats.kstest(LIVES, Lindley(psi).cdf).statistic)
    drops = [
        result.log_likelihood - Lindley(end).logpdf(LIVES).sum() for end in result.psi_estimate.plausible
    ]
    assert drops == pytest.approx([stats.chi2(1).ppf(0.95) / 2] * 2, rel=1e-6)


def test_complete_lognormal_bounds_are_those_of_student_and_chi_square():
    logs, result = np.log(LIVES), fit(LIVES, Lognormal, at=170)
    mean, deviation, root = logs.mean(), logs.std(ddof=1), math.sqrt(10)
    factors = stats.nct(9, root * stats.norm.ppf(0.1)).ppf(ENDS) / root
    assert result.quantile(0.1)[1:] == pytest.approx(np.exp(mean + deviation * factors), rel=1e-6)
    assert result.psi_estimate.plausible == pytest.approx(
        3 * deviation / stats.chi(9).ppf(ENDS[::-1]), rel=1e-6
    )
    assert result.psi_standard_error == pytest.approx(logs.std() / math.sqrt(20), rel=1e-4)
    centres = stats.norm.isf(result.reliabilities[0][1][1:]) * root
    assert stats.nct(9, centres).cdf((math.log(170) - mean) * root / deviation) == pytest.approx(
        ENDS, rel=1e-5
    )
    assert not result.approximate

    def mean_below(y):
        def given_chi(chi):
            sigma = 3 * deviation / chi
            return stats.chi.pdf(chi, 9) * special.ndtr((y - sigma**2 / 2 - mean) * root / sigma)

        return integrate.quad(given_chi, 0, 12)[0]

    assert [mean_below(math.log(end)) for end in result.mean_life[1:]] == pytest.approx(ENDS, rel=1e-5)


@pytest.mark.parametrize("removals", [[0] * 9 + [0], [0, 0, 7], [2, 0, 3, 0, 1]])
def test_weibull_bounds_solve_the_one_dimensional_conditional_integral(removals):
    """The scale integrates out as a gamma variable."""
    count, units = len(removals), np.add(removals, 1)
    times, result = LIVES[:count] / 200, fit(LIVES[:count] / 200, Weibull, removals=removals, q=[])

    def weighted(life):
        def density(shape):
            total = units @ times**shape
            below = 1 if life is None else special.gammaincc(count, -math.log(0.9) * total / life**shape)
            return shape ** (count - 2) * times.prod() ** shape / total**count * below

        return integrate.quad(density, 0, 400 if count < 10 else 30, points=[1, 5, 20], epsabs=0)[0]

    shares = [weighted(end) / weighted(None) for end in result.quantile(0.1)[1:]]
    assert shares == pytest.approx(ENDS, rel=1e-5)


@pytest.mark.parametrize(
    ("design", "location"),
    [
        ({"n": 12}, None),
        ({"n": 9}, 100),
        ({"removals": [1, 0, 2, 0, 3, 1], "m": 3}, None),
        ({"records": Records(8, k=2)}, None),
    ],
)
def test_for_the_exponential_conditional_bounds_equal_those_of_the_pivots(design, location):
    pivotal = fit(LIVES[:6], Exponential(1), location=location, at=[150, 200], **design)
    data = (
        gather(LIVES[:6], Censoring(**{x: design[x] for x in design if x != "m"}))
        .hiding(design.get("m"))
        .run_on()
    )
    estimation, confidence = (
        Estimation(data, choose(Exponential(1), data, location)),
        Confidence.checked(0.95, "both"),
    )
    bounds = ConditionalBounds(estimation, estimation.fitted)
    pairs = [
        (bounds.location(confidence)[1:], pivotal.intervals.location),
        (bounds.scale(confidence)[1:], pivotal.intervals.scale),
        (bounds.mean(confidence)[1:], pivotal.mean_life[1:]),
        *((bounds.quantile(p, confidence)[1:], life[1:]) for p, life in pivotal.quantiles),
        *(
            (bounds.reliability(Fraction(time), confidence)[1:], share[1:])
            for time, share in pivotal.reliabilities
        ),
        *((bounds.prediction_bounds(data, x.q, confidence), x.interval) for x in pivotal.predictions),
    ]
    np.testing.assert_allclose(*zip(*pairs, strict=True), rtol=2e-6)


def test_missing_ranks_are_predicted_as_a_simulation_of_the_law_has_them():
    """With every parameter known, the forecast is the conditional law of the missing value."""
    seen, law = np.array([0.5, 0.7, 2.0, 2.5]), XLindley(1)
    result = fit(seen, law, n=10, ranks=[3, 4, 7, 8], location=0, scale=1)
    ranges = {
        1: (0, 0.5, 0),
        2: (0, 0.5, 1),
        5: (0.7, 2, 0),
        6: (0.7, 2, 1),
        9: (2.5, 99, 0),
        10: (2.5, 99, 1),
    }
    for prediction in result.predictions:
        low, high, place = ranges.pop(prediction.q)
        shares = np.sort(np.random.default_rng(0).uniform(*law.cdf([low, high]), (100_000, 2)))[:, place]
        assert [np.mean(shares < end) for end in law.cdf(prediction.interval)] == pytest.approx(
            ENDS, abs=0.002
        )
    assert not ranges


@pytest.mark.slow
def test_bounds_with_an_early_survivor_match_a_double_integral():
    times, failed = np.array([1, 2, 2.5, 4, 5, 7.0]), np.array([0, 1, 1, 0, 1, 1], bool)
    _, low, high = fit(times, XLindley(1), failed=failed).quantile(0.5)
    median, log_scales = XLindley(1).ppf(0.5), np.linspace(-3, 7, 500)
    gaps = np.geomspace(1e-7, 1e4, 1000)[:, None]
    z = np.maximum(times[:, None, None] - 2 + gaps, 0) / np.exp(log_scales)
    logs = np.log(3 + z[failed]).sum(axis=0) + np.log(4 + z[~failed]).sum(axis=0) - z.sum(axis=0)
    weights, lives = np.exp(logs - 4 * log_scales) * gaps, 2 - gaps + median * np.exp(log_scales)
    assert [weights[lives < end].sum() / weights.sum() for end in (low, high)] == pytest.approx(
        ENDS, abs=2e-4
    )


def test_bounds_with_psi_unknown_hold_those_of_each_plausible_psi():
    times, failed = randomly_censored(40)
    result = fit(times, XLindley, failed=failed, location=0)
    lives = np.array(
        [
            fit(times, XLindley(psi), failed=failed, location=0).quantile(0.1)
            for psi in result.psi_estimate.plausible
        ]
    )
    assert result.quantile(0.1)[1:] == pytest.approx((lives[:, 1].min(), lives[:, 2].max()), rel=1e-6)
    assert result.intervals.scale[0] == 0  # the scale shrinks with psi, and 0 is plausible


def test_many_units_are_fitted_with_every_one_counted():
    times, failed = randomly_censored(30_000)
    result = fit(times, Weibull, failed=failed)
    logs = np.log(times)
    shape = optimize.brentq(lambda k: 1 / k + logs[failed].mean() - np.average(logs, weights=times**k), 1, 3)
    assert result.mle == pytest.approx(
        (shape, 0, ((times**shape).sum() / failed.sum()) ** (1 / shape)), rel=1e-8
    )
    assert result.anderson_darling.p_value > 0.01


def test_a_maximum_on_a_kink_is_found():
    """The likelihood turns where the location meets an inspection."""
    cells, law = np.repeat(range(6), [60, 20, 10, 6, 4, 3]), Lindley(1)
    spans = stats.CensoredData(interval=np.c_[cells, cells + 1])
    (result,) = compare(spans, law, location="free")
    best = optimize.minimize_scalar(
        lambda scale: -np.log(np.diff(law.cdf(np.arange(7) / scale))[cells]).sum(), (0.8, 1)
    )
    assert result.mle[1:] == pytest.approx((0, best.x), abs=1e-6)


def test_past_the_limit_of_the_linear_method_bounds_stay_exact():
    times = np.sort(np.random.default_rng(1).exponential(3, 5000))[:4000]
    result = fit(times, Exponential(1), n=5000, location=0, q=4001)
    total = times.sum() + 1000 * times[-1]
    assert (result.method, result.approximate, result.test) == ("likelihood", False, None)
    assert result.intervals.scale == pytest.approx(total / stats.gamma(4000).ppf(ENDS[::-1]), rel=1e-8)
    gaps = np.array(result.predictions[0].interval) - times[-1]
    assert gaps == pytest.approx(total / 4000 / 1000 * stats.f(2, 8000).ppf(ENDS), rel=1e-5)


@settings(max_examples=8)
@given(st.floats(0.2, 5), st.floats(1e-6, 1e6), st.integers(0, 100))
@pytest.mark.slow
def test_a_power_of_time_changes_a_weibull_fit_as_it_should(power, unit, seed):
    times, failed = randomly_censored(15, seed)
    plain, moved = (fit(x, Weibull, failed=failed) for x in (times, unit * times**power))
    assert moved.mle.psi * power == pytest.approx(plain.mle.psi, rel=1e-6)
    assert moved.quantile(0.1) == pytest.approx(unit * np.array(plain.quantile(0.1)) ** power, rel=1e-5)
    assert plain.reliability(plain.quantile(0.1).lower).lower == pytest.approx(0.9, rel=1e-6)


def test_a_long_clock_costs_the_likelihood_nothing():
    ticks, failed = [1, 2, 4, 7, 9, 13], [1, 0, 1, 1, 0, 1]
    moved, plain = (
        fit([start + x for x in ticks], XLindley(1), failed=failed, at=start + 5) for start in (10**20, 0)
    )
    assert (moved.mle.scale, moved.reliabilities[0][1]) == (plain.mle.scale, plain.reliabilities[0][1])


def test_every_form_of_input_gives_one_fit():
    times, failed = randomly_censored(12)
    result = fit(times, Weibull, failed=failed)
    assert fit(stats.CensoredData.right_censored(times, ~failed), Weibull) == result
    assert fit(pandas.Series(times), "weibull", failed=pandas.Series(failed * 1)) == result
    assert fit(pandas.DataFrame({"hours": times, "failed": failed * 1}), Weibull) == result
    assert fit([1, 2, 4, 4], XLindley(1), failed=[1, 1, 1, 0]) == fit([1, 2, 4], XLindley(1), n=4)
    assert pickle.loads(pickle.dumps(result)).quantile(0.2, level=0.9) == result.quantile(0.2, level=0.9)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["V1"] is None


def test_arrays_give_arrays():
    result = fit(LIVES, Weibull)
    assert result.quantile([[0.1, 0.5]]).lower.tolist() == [[life.lower for _, life in result.quantiles]]
    assert result.reliability(np.array([-1, 0, 200, 1e300])).upper.tolist() == [
        1,
        1,
        result.reliability(200).upper,
        0,
    ]


@pytest.mark.slow
def test_a_law_with_an_upper_end_has_its_mle_at_the_data():
    result = compare(LIVES, [Uniform, Normal], location="free")
    assert result[0].mle[1:] == pytest.approx((LIVES[0], np.ptp(LIVES)))
    assert result[1].mle[1:] == pytest.approx((LIVES.mean(), LIVES.std()))
    with pytest.raises(AccuracyError, match="cannot be vouched for"):
        fit(LIVES, Uniform, failed=[0, 1] * 5)


def test_a_location_after_the_first_failure_is_not_reported():
    times = [370, *np.round(stats.norm(1400, 300).ppf(np.linspace(0.005, 0.995, 120)))]
    result = fit(times, XLindley("0.001"), at=380)
    assert result.blue.location > 370 > result.intervals.location[1]
    assert result.law.cdf(370) > 0
    assert result.reliabilities[0][1].upper < 1
    assert any("rules it out" in warning for warning in result.warnings)


def test_a_reliability_of_1_after_a_failure_is_warned_of():
    times = [44, *stats.norm(100, 20).ppf((np.arange(1, 80) + 0.5) / 80).round(1)]
    result = fit(times, XLindley("0.001"), p=[], at=44.1)
    estimate, lower, _ = result.reliabilities[0][1]
    assert lower < estimate == 1
    assert any("reliability, whose estimate is 1" in warning for warning in result.warnings)


def test_no_failure_is_predicted_for_a_test_that_ran_on(tmp_path):
    (path := tmp_path / "test.txt").write_text("1\n2\n4\n9+\n9+\n9+\n")
    result = fit(read_sample(path, stop_at_last_failure=True), XLindley(1))
    assert (result.predictions, result.approximate) == ((), True)
    assert result.warnings[0].startswith("The test ran until 9;")


@pytest.mark.parametrize(
    ("times", "law", "options", "message"),
    [
        ([1, 2, 3], Weibull, {"failed": [0, 0, 0]}, "no unit failed"),
        ([1, 2, 3], Weibull, {"failed": [1, 0, 0]}, "at least two failures"),
        ([1, 2, 3], Weibull, {"failed": [1, 2, 1]}, "True or 1"),
        ([1, 2, 3], Weibull, {"failed": [1, 1]}, "each of the 3 times"),
        ([1, 2, 3], Weibull, {"failed": [1, 0, 1], "q": 3}, "stopped at a failure"),
        ([1, 2, 3], Weibull, {"failed": [1, 0, 1], "n": 5}, "contradicts"),
        ([0, 2, 3], Weibull, {}, "time of a failure"),
        ([2, 2, 2], Weibull, {}, "all times equal"),
        ([1, 2, 3], Gamma, {"location": "free"}, "needs a known location"),
        ([1, 2, 3], Weibull, {"scale": 0}, "scale must be positive"),
        ([1, 2, 3], Weibull, {"level": 1 - 1e-12}, "too near 1"),
        (stats.CensoredData(left=[1, 2]), Exponential(1), {}, "do not confine"),
    ],
)
def test_what_cannot_be_fitted_is_refused(times, law, options, message):
    with pytest.raises(ValueError, match=message):
        fit(times, law, **options)


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("reach", "is_rejected"), [(0.99, False), (1.01, True), (300, True)])
def test_a_normal_location_is_rejected_outside_students_interval(side, reach, is_rejected):
    times = np.array([17.9, 28.9, 33.0, 41.5, 42.1, 45.6, 48.5, 51.8, 52.0, 54.1])
    location = times.mean() + side * reach * stats.t(9).ppf(0.975) * stats.sem(times)
    warnings = fit(times, Normal(), location=location, p=[]).warnings
    assert any("reject a location" in warning for warning in warnings) == is_rejected


def test_a_negative_life_is_pointed_out_though_the_centre_is_known():
    warnings = fit([1, 3, 12, 15, 28], Normal(), location=12, scale=11).warnings
    assert any("lower bound is negative" in warning for warning in warnings)
