"""The less usual laws, samples and refusals of a fit."""

import math
import pickle

import numpy as np
import pandas
import pytest
import sympy
from scipy import optimize, stats

from xlsym import (
    Cauchy,
    Exponential,
    Gamma,
    Gumbel,
    HalfNormal,
    Law,
    Lindley,
    Logistic,
    Pareto,
    Records,
    Sample,
    Weibull,
    XLindley,
    bearings,
    compare,
    fit,
)
from xlsym.samples.sample import Censored

LIVES = np.array(bearings())
FAILED = np.array([1, 1, 0, 1, 1, 1, 0, 1, 1, 0], bool)
FIELD = stats.CensoredData.right_censored(LIVES, ~FAILED)
MIXED = stats.CensoredData([3, 4.5, 7, 12], left=[2, 5], right=[6, 9, 15], interval=[[1, 4], [8, 11]])
x, a = sympy.symbols("x a")


def tight(loss, start, args=(), disp=0):
    return optimize.fmin(loss, start, args, xtol=1e-9, ftol=1e-13, maxfun=5000, maxiter=5000, disp=disp)


@pytest.mark.parametrize(
    ("law", "peer", "fixed"),
    [
        (Gumbel(), stats.gumbel_r, {}),
        (Logistic(), stats.logistic, {}),
        (Weibull(2), stats.weibull_min, {"f0": 2, "floc": 0}),
        (HalfNormal(), stats.halfnorm, {"floc": 0}),
    ],
)
def test_a_law_without_an_unknown_shape_has_the_lives_of_scipys_fit(law, peer, fixed):
    result = fit(FIELD, law, location=fixed.get("floc"))
    expected = peer(*peer.fit(FIELD, scale=100, optimizer=tight, **fixed))
    lives = [life.estimate for _, life in result.quantiles]
    assert [*lives, result.mean_life.estimate] == pytest.approx([*expected.ppf([0.1, 0.5]), expected.mean()])


@pytest.mark.slow
def test_a_formula_under_every_censoring_has_scipys_maximum():
    (found,) = compare(MIXED, "cdf=1-exp(-(x/s)^c)")
    c, _, s = stats.weibull_min.fit(MIXED, floc=0, optimizer=tight)
    assert found.mle.parameters == pytest.approx({"c": c, "s": s}, rel=1e-5)


@pytest.mark.slow
def test_a_formula_with_a_free_location_has_scipys_maximum():
    times = stats.genlogistic(3, 50, 4).ppf((np.arange(30) + 0.5) / 30)
    (found,) = compare(times, "cdf=(1+exp(-x))^(-c):support=-inf,inf")
    assert found.mle == pytest.approx(stats.genlogistic.fit(times, 3, loc=50, optimizer=tight), rel=1e-5)


@pytest.mark.slow
def test_a_function_that_the_search_has_no_logarithm_for_is_fitted():
    (found,) = compare(LIVES, "cdf=2/pi*atan(x/s)")
    assert found.mle.psi == pytest.approx(stats.halfcauchy.fit(LIVES, floc=0)[1], rel=1e-6)


def test_a_function_that_takes_numbers_only_is_searched_like_its_law():
    (found,) = compare(LIVES, lambda psi: Lindley(float(psi)), scale=1)
    mean = LIVES.mean()
    assert found.mle.psi == pytest.approx((1 - mean + math.sqrt((mean - 1) ** 2 + 8 * mean)) / (2 * mean))


def test_a_fit_of_a_function_can_be_pickled():
    result = fit(LIVES, lambda psi: Weibull(psi))
    assert pickle.loads(pickle.dumps(result)).mle == result.mle


def test_the_test_of_a_threshold_law_is_that_of_the_exponential_logs():
    (pareto,), (exponential,) = compare(LIVES, Pareto), compare(np.log(LIVES), Exponential, location="free")
    assert pareto.anderson_darling == pytest.approx(exponential.anderson_darling, rel=1e-2)


@pytest.mark.slow
def test_where_conditional_bounds_fail_a_formula_gets_those_of_the_likelihood_ratio():
    """The law's upper end, which is its scale, puts a jump in the likelihood."""
    failed = np.array([True, False] * 5)
    result = fit(LIVES, "cdf=1-(1-x)^a:support=0,1", failed=failed, p=[])
    assert "with likelihood-ratio bounds" in str(result)

    def loss(scale, a):
        law = stats.beta(1, a, scale=scale)
        return -np.where(failed, law.logpdf(LIVES), law.logsf(LIVES)).sum()

    lowest = result.psi_estimate.plausible[0]
    profile = -optimize.minimize_scalar(loss, bounds=(LIVES[-1], 2000), args=(lowest,)).fun
    assert result.log_likelihood - profile == pytest.approx(stats.chi2(1).ppf(0.95) / 2, abs=1e-3)


@pytest.mark.slow
def test_a_likelihood_without_a_maximum_leaves_the_linear_estimates():
    result = fit([1, 2, 4], Gamma("0.5"), p=[])
    assert (result.method, result.mle, result.aic, result.fit_test) == ("linear", None, None, None)
    assert "The likelihood has no maximum." in str(result)


def test_a_law_without_a_mean_has_no_mean_life():
    result = fit(LIVES, Cauchy(), scale=30)
    assert result.mean_life is None
    with pytest.raises(ValueError, match="no mean life"):
        result.mean()


def test_with_every_parameter_given_the_lives_are_the_laws_own():
    result = fit(LIVES, Exponential(1, scale=5), location=0, scale=200)
    assert result.quantiles[1][1] == pytest.approx([200 * math.log(2)] * 3)
    assert "Every parameter is given" in str(result)
    assert any("own loc and scale are ignored" in warning for warning in result.warnings)


def test_a_later_record_is_predicted_as_the_exponential_spacings_have_it():
    result = fit(pandas.DataFrame({"time": [1, 3, 4, 9]}), Exponential(1), records=True)
    assert result.predict(7).interval == pytest.approx(9 + 8 * stats.f(6, 6).ppf([0.025, 0.975]))


def test_a_value_between_tied_failures_is_that_time():
    assert fit([1, 2, 2, 5], Weibull, n=5, ranks=[1, 2, 4, 5]).predictions[0].interval == pytest.approx(
        (2, 2)
    )


def test_survivors_at_any_time_are_plotted_by_the_product_limit():
    figure = compare(FIELD, Weibull).plot()
    expected = np.cumprod(1 - FAILED / np.arange(10, 0, -1))[FAILED]
    assert figure.axes[0].lines[0].get_ydata()[1:-1] == pytest.approx(expected)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_comparison_and_its_mle_show_themselves():
    result = compare(LIVES, "lognormal")
    assert f"<td>{np.log(LIVES).std():.6g}</td>" in result._repr_html_()
    assert "parameters={'psi': 0.2787" in repr(result[0].mle)


@pytest.mark.parametrize(
    ("times", "law", "options", "message"),
    [
        ([], Weibull, {}, "no unit failed"),
        ([3, 1, 2], Weibull, {"removals": [0, 1, 1]}, "rising order"),
        ([1, 2, 3], Weibull, {"records": Records(2)}, "contradicts the 3 times"),
        (FIELD, Weibull, {"m": 1}, "--m needs"),
        (FIELD, Weibull, {"ranks": [1]}, "its own censoring"),
        (Sample((1.0, 2.0), 9, censored=(Censored(3, 4),)), Weibull, {}, "which has 3 units"),
        (Sample((1.0, 2.0), 3, censored=(Censored(4, 3),)), Weibull, {}, "low before high"),
        ([-1e308, 1e308, 1.5e308], XLindley(1), {}, "finite range"),
        (LIVES * 1e100, XLindley(1), {"scale": 1e-250}, "known scale, 1e-250, the times are outside"),
        (LIVES * 1e-100, Weibull, {"scale": 1e250}, "outside the range of floats"),
        ([1, 2, 3], Weibull("0.5"), {"failed": [1, 0, 1], "location": "free"}, "infinite where it starts"),
        ([1, 2, 3], lambda a, b: Weibull(float(a * b)), {}, "must take SymPy symbols"),
        ([1, 2, 3], Law.from_cdf(x**a, x, (0, 1)), {"location": 0, "scale": 1}, "no value of a was found"),
        (LIVES, "powerlindley", {"scale": 1, "level": 0.4, "side": "lower"}, "level over 0.5"),
    ],
)
def test_what_cannot_be_fitted_is_refused(times, law, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit(times, law, **options)


def test_no_law_to_compare_is_refused():
    with pytest.raises(ValueError, match="at least one law"):
        compare(LIVES, [])


def test_the_statistic_of_a_law_with_a_kink_does_not_depend_on_the_seed():
    lives = np.random.default_rng(0).weibull(2, 60)
    first, second = (compare(lives, "laplace", seed=seed)[0].anderson_darling for seed in (0, 1))
    assert first.statistic == pytest.approx(second.statistic, rel=1e-12)
    assert first.p_value != second.p_value


@pytest.mark.parametrize(
    ("shape", "scale", "text"), [(1, 1e-300, "-1.060000000e+303"), (2, 1e-100, "-3.406000000e+205")]
)
def test_a_huge_log_likelihood_shows_only_its_correct_digits(shape, scale, text):
    # The sum of (x / scale)^shape outweighs the other terms: the sums of x and of x² are 1,060 and 340,600.
    report = str(fit([100, 200, 350, 410], Weibull(shape), scale=scale, location=0))
    assert f"Log-likelihood {text}," in report
