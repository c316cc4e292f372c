"""The tests of fit, and the warnings that keep an absurd fit from passing quietly."""

import io
import re

import numpy as np
import pytest
from scipy import stats

from xlsym import Exponential, Gamma, Normal, Weibull, bearings, compare, fit, read_sample

EARLY = [2, 60, 110, 140, 170, 185, 190, 200, 210, 225]
LONG_SURVIVAL = stats.CensoredData(EARLY, right=[50_000] * 2000)


def inspected(ends, counts):
    """`counts` has one more entry than `ends`: the survivors."""
    edges = np.array([0, *ends, np.inf])
    return stats.CensoredData.interval_censored(edges[:-1].repeat(counts), edges[1:].repeat(counts))


@pytest.mark.slow
def test_survival_after_the_last_failure_counts_against_every_law():
    laws = ["gamma", "weibull", "exponential", "lognormal", "xlindley", "akash"]
    assert max(law.anderson_darling.p_value for law in compare(LONG_SURVIVAL, laws)) < 0.01
    assert fit(LONG_SURVIVAL, Exponential).anderson_darling.p_value < 0.01


def test_the_last_stretch_is_one_more_spacing_of_the_total_time_on_test():
    failures, survivors = np.array([3.0, 8, 20, 31]), np.array([5.0, 25, 60, 90])
    totals = np.array([np.minimum([*failures, *survivors], end).sum() for end in [*failures, 90]])
    shares = np.arange(1, 5) / 5
    expected = np.sum((totals[:-1] / totals[-1] - shares) ** 2 / (shares * (1 - shares)))
    (law,) = compare(stats.CensoredData(failures, right=survivors), "exponential")
    assert law.anderson_darling.statistic == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("times", "laws"),
    [
        (bearings(), ["weibull", "cdf=1-exp(-x^psi)"]),
        (stats.CensoredData([2, 9, 300, 1100, 9000, 31000], right=[50_000] * 2000), ["weibull", "gamma"]),
        (stats.weibull_min(1.2).rvs(25, random_state=3), ["akash", "xgamma", "ishita", "chrisjerry"]),
        (stats.weibull_min(0.8).rvs(25, random_state=1), ["exponential", "xlindley", "lindley"]),
    ],
)
@pytest.mark.slow
def test_laws_that_are_the_same_where_fitted_get_the_same_p_value(times, laws):
    fits = compare(times, laws)
    assert np.ptp([law.log_likelihood for law in fits]) < 0.02
    assert np.ptp([law.fit_test.p_value for law in fits]) < 0.02


def test_the_unit_of_time_leaves_a_seeded_p_value_alone():
    rng = np.random.default_rng(0)
    lives, ends = 10 * rng.weibull(1.7, 25), rng.exponential(20, 25)
    fits = (
        compare(unit * np.minimum(lives, ends), Weibull, failed=lives < ends) for unit in (1, 24, 60, 0.1)
    )
    assert len({law.anderson_darling.p_value for (law,) in fits}) == 1


def test_a_wrong_known_scale_is_rejected():
    times = stats.expon.ppf((np.arange(20) + 0.5) / 20)
    p_values = [fit(times, Exponential(1), location=0, scale=x).fit_test.p_value for x in (1, 0.2, 5)]
    assert p_values[0] > 0.9 > 0.01 > max(p_values[1:])


def test_the_likelihood_ratio_of_common_inspections_is_the_g_test():
    ends, counts = [100, 300, 500, 700, 1000], np.array([31, 54, 24, 32, 29, 30])
    result = fit(inspected(ends, counts), Weibull)
    expected = 200 * np.diff(
        stats.weibull_min(result.mle.psi, scale=result.mle.scale).cdf([0, *ends, np.inf])
    )
    g_test = stats.power_divergence(counts, expected, ddof=2, lambda_="log-likelihood")
    statistic, p_value, degrees = result.likelihood_ratio
    assert (statistic, degrees) == (pytest.approx(g_test.statistic, rel=1e-5), 3)
    assert p_value == pytest.approx(g_test.pvalue, abs=0.003)  # Williams's correction is the difference
    assert result.anderson_darling is None
    assert result.to_dict()["likelihood_ratio"]["p_value"] == p_value
    assert "likelihood ratio against the observed shares" in str(result)


def test_inspections_reject_early_failures_with_long_survival():
    data = inspected([100, 200, 300, 50_000], [2, 6, 2, 0, 2000])
    assert fit(data, Weibull).warnings[0].startswith("the likelihood-ratio test rejects")
    assert (
        "likelihood-ratio test rejects even the best" in compare(data, ["gamma", "exponential"]).warnings[0]
    )


def test_shares_that_the_parameters_reproduce_are_not_tested():
    result = fit(inspected([100, 200], [20, 30, 50]), Weibull)
    assert result.fit_test is None
    assert "not testable" in str(result)


@pytest.mark.slow
def test_p_values_are_uniform_with_a_detection_limit():
    rng, p_values = np.random.default_rng(0), []
    for _ in range(60):
        lives = rng.weibull(2, 60)
        (law,) = compare(stats.CensoredData.left_censored(np.maximum(lives, 0.6), lives < 0.6), Weibull)
        p_values.append(law.likelihood_ratio.p_value)
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize(
    ("times", "law", "options", "warning"),
    [
        (LONG_SURVIVAL, Gamma, {}, "the B10 life, median and mean life lie far beyond the longest time"),
        (LONG_SURVIVAL, Normal(), {}, None),
        (bearings(), Weibull, {}, None),
        (bearings(), Weibull, {"at": [200, 9000]}, "the reliability at 9000 lies far beyond"),
        (bearings(), Weibull, {"p": 1e-6}, "the B0.0001 life lies far before the shortest time"),
        (np.add(bearings(), 1e6), Normal(), {"at": 1.01e6}, "the reliability at 1010000 lies far beyond"),
    ],
)
def test_a_figure_far_outside_the_data_is_named(times, law, options, warning):
    found = [text for text in fit(times, law, **options).warnings if "extrapolation" in text]
    assert [text[: len(warning or "")] for text in found] == [warning] * bool(warning)


def test_the_exponential_speaks_of_its_threshold_and_not_of_psi():
    report = str(fit(bearings(), "exponential"))
    assert "threshold" in report
    assert "--location 0" in report
    assert "psi" not in report
    assert "threshold" not in str(fit(bearings(), "exponential", location=0))


def test_a_weibull_report_calls_psi_the_shape():
    assert "The shape psi = 2.93592" in str(fit(bearings(), Weibull))


def test_a_column_has_one_style_of_number():
    report = str(fit(LONG_SURVIVAL, Exponential, at=100))
    assert re.search(r"^location +2\.0e\+0 +-2\.5203e\+4", report, re.MULTILINE)
    assert re.search(r"^reliability at 100 +0\.9999", report, re.MULTILINE)


def test_a_failure_at_the_start_is_refused_by_its_line():
    with pytest.raises(ValueError, match=r"^line 3: .* left-censored .* leave it out"):
        fit(read_sample(io.StringIO("time\n12\n0\n30\n41")), Weibull)
