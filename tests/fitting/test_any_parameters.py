"""Fits of parameters of any number, size and sign."""

import json
import math
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
import sympy
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from xlsym import Beta, Erlang, Law, Pareto, PowerLindley, Weibull, bearings, compare, fit
from xlsym.cli import main
from xlsym.distributions.law_names import family
from xlsym.fitting.likelihood.parametric import Parametric

SWEEP = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "global_maximum.py"))
LIVES = np.array(bearings())
KNOWN = {"location": 0, "scale": 1}
LOGNORMAL = "cdf=Phi((log(x)-mu)/sigma)"
THREE = "cdf=(1-exp(-(x/s)^c))^a"
DROP = stats.chi2(1).ppf(0.95) / 2


def at_quantiles(law, n):
    return law.ppf((np.arange(n) + 0.5) / n)


def parametric(dist):
    laws = family(dist)
    return Parametric.of(laws.at(laws.symbols()), tuple(laws.symbols().values()))


u, a, b = sympy.symbols("u a b")


@pytest.mark.parametrize(
    ("dist", "values", "truth", "no_law"),
    [
        (THREE, [4.7, 1.1, 33], stats.exponweib(4.7, 1.1, scale=33), [-1, 1, 1]),
        (LOGNORMAL, [-2, 0.5], stats.lognorm(0.5, scale=math.exp(-2)), [1, -1]),
        ("pdf=x^(a-1)*exp(-b*x)", [0.3, 1e-6], stats.gamma(0.3, scale=1e6), [-0.1, 1]),
        ("cdf=lowergamma(a,x^b)/gamma(a)", [2.5, 0.7], stats.gengamma(2.5, 0.7), [1, -1]),
        ("cdf=1-exp(-a/b*(exp(b*x)-1))", [0.1, 2], stats.gompertz(0.05, scale=0.5), [1, -0.01]),
        ("cdf=1-max(0,1+k*x/s)^(-1/k)", [-0.3, 2], stats.genpareto(-0.3, scale=2), [1, -2]),
        ("cdf=tanh(x^a)", [1], stats.halflogistic(scale=0.5), [-1]),
        ("beta", [2, 3.5], stats.beta(2, 3.5), [-1, 1]),
        ("studentt", [3.5], stats.t(3.5), [-1]),
        (Law.from_quantile(b * (u / (1 - u)) ** a, u), [0.25, 3], stats.fisk(4, scale=3), [-1, 1]),
    ],
)
@np.errstate(all="ignore")
def test_a_formula_at_many_parameters_agrees_with_scipy(dist, values, truth, no_law):
    formula, shares = parametric(dist), np.array([1e-6, 0.01, 0.4, 0.9, 1 - 1e-6])
    laws, z = formula.at(np.array([values], float)), truth.ppf(shares)[None]
    assert laws.quantile(special.logit(shares)) == pytest.approx(z, rel=1e-7)
    assert laws.log_pdf(z) == pytest.approx(truth.logpdf(z), abs=1e-7)
    assert laws.log_tail(z, upper=False)[0] == pytest.approx(np.log(shares), abs=1e-7)
    assert laws.log_tail(z, upper=True)[0] == pytest.approx(np.log1p(-shares), abs=1e-7)
    assert laws.mean().item() == pytest.approx(truth.mean(), rel=1e-3, abs=1e-6)
    assert formula.at(np.array([values, no_law], float)).are_laws().tolist() == [True, False]


@np.errstate(all="ignore")
def test_a_formula_keeps_its_digits_or_says_that_it_has_none():
    far = parametric(THREE).at(np.array([[1e200, 1, 1], [2, 3, 1]]))
    assert far.log_tail(np.array([[600.0]]), upper=True)[0] == pytest.approx(200 * math.log(10) - 600)
    assert far.log_tail(np.array([[1e-300]]), upper=False)[1] == pytest.approx(-1800 * math.log(10))
    gamma = parametric("cdf=lowergamma(a,x)/gamma(a)").at(np.array([[1e15]]))
    assert np.isnan(gamma.log_pdf(np.array([[1e15]]))).all()


@settings(max_examples=4)
@given(st.floats(-6, 9), st.floats(0.5, 12))
@pytest.mark.slow
def test_a_rate_of_any_size_is_found(decades, power):
    times = LIVES * 10**decades
    (found,) = compare(times, f"cdf=1-exp(-psi*x^{power:.1f})")
    assert found.mle.psi == pytest.approx(1 / np.mean(times ** round(power, 1)), rel=1e-6)


@pytest.mark.slow
def test_a_rayleigh_rate_gives_the_right_median():
    result = fit(LIVES, "cdf=1-exp(-psi*x^2)", **KNOWN)
    assert result.quantiles[1][1].estimate == pytest.approx(math.sqrt(math.log(2) * np.mean(LIVES**2)))
    assert result.psi_standard_error == pytest.approx(result.mle.psi / math.sqrt(10), rel=1e-4)
    assert not any("highest" in warning for warning in result.warnings)


@pytest.mark.parametrize("centre", [-1.9, 0.05])
def test_a_shape_may_be_negative_and_its_interval_may_hold_zero(centre):
    logs = at_quantiles(stats.norm(centre, 0.4), 8)
    result = fit(np.exp(logs), "cdf=Phi((log(x)-psi)/0.5)", p=[], **KNOWN)
    assert result.mle.psi == pytest.approx(centre, abs=1e-7)
    assert result.psi_estimate.plausible == pytest.approx(stats.norm(centre, 0.5 / 8**0.5).interval(0.95))


@pytest.mark.slow
def test_a_huge_shape_is_no_limit():
    times = at_quantiles(stats.gumbel_r(100, 8), 10)
    (found,) = compare(times, "generalizedexponential")
    location, scale = stats.gumbel_r.fit(times)  # which this law is, to 1 part in psi
    assert (found.mle.psi, found.mle.scale) == pytest.approx((math.exp(location / scale), scale), rel=1e-3)


@pytest.mark.slow
def test_a_peak_between_two_half_decades_is_found():
    times, failed = np.array([5, 6, 17, 21, 26, 30, 32, 34, 35, 37, 39, 43] + [50] * 28), np.arange(40) < 12
    highest = SWEEP["searched"](SWEEP["mixture"](3), 2, times, failed, 0)
    for law in compare(times, ["akash", "xgamma", "ishita", "chrisjerry"], failed=failed):
        assert law.log_likelihood == pytest.approx(highest, abs=1e-5)


@pytest.mark.parametrize("n", [20, 20_000])
def test_an_end_that_stands_in_for_a_limit_is_near_it(n):
    times = at_quantiles(stats.gamma(6), n)
    limit = stats.gamma(3, scale=times.mean() / 3).logpdf(times).sum()
    assert compare(times, "xgamma")[0].log_likelihood == pytest.approx(limit, abs=1e-3)


@pytest.mark.parametrize("seed", [1, *(pytest.param(x, marks=pytest.mark.slow) for x in (7, 11, 30, 110))])
def test_no_other_search_finds_a_higher_maximum(seed):
    assert abs(SWEEP["shortfall"](seed, starts=3)[1]) < SWEEP["TOLERANCE"]


@pytest.mark.slow
def test_a_ridge_that_starts_on_another_leads_to_its_limit():
    """Here Burr's law is best as Pareto's, from the first failure, and next best as Weibull's."""
    times, failed, _ = SWEEP["sample"](1097)
    shape = failed.sum() / np.log(times / times.min()).sum()
    pareto = stats.pareto(shape, scale=times.min())
    limit = np.where(failed, pareto.logpdf(times), pareto.logsf(times)).sum()
    assert compare(times, "burrxii", failed=failed)[0].log_likelihood == pytest.approx(limit, abs=1e-3)


@pytest.fixture(scope="module")
def lognormal():
    logs = at_quantiles(stats.logistic(-14, 0.3), 20)
    return logs, fit(np.exp(logs), LOGNORMAL, at=math.exp(-14.2), **KNOWN)


def test_two_shapes_have_the_textbook_estimates_errors_and_intervals(lognormal):
    logs, result = lognormal
    mean, deviation, (mu, sigma) = logs.mean(), logs.std(), result.parameter_estimates.values()
    assert result.mle.parameters == pytest.approx({"mu": mean, "sigma": deviation}, rel=1e-7)
    assert (mu.standard_error, sigma.standard_error) == pytest.approx(deviation / np.sqrt([20, 40]), rel=1e-4)
    reach = deviation * math.sqrt(math.expm1(2 * DROP / 20))
    assert mu.interval == pytest.approx((mean - reach, mean + reach), abs=1e-5)
    falls = [20 * (math.log(end / deviation) + ((deviation / end) ** 2 - 1) / 2) for end in sigma.interval]
    assert falls == pytest.approx([DROP, DROP], abs=1e-4)
    assert (result.approximate, result.psi_estimate, result.aic) == (
        True,
        None,
        4 - 2 * result.log_likelihood,
    )
    assert "approximate" in str(result)


def test_each_bound_of_two_shapes_is_where_its_profile_has_fallen(lognormal):
    logs, result = lognormal
    top = stats.norm(logs.mean(), logs.std()).logpdf(logs).sum()

    def fall(mu_of):
        return (
            top
            + optimize.minimize_scalar(
                lambda sigma: -stats.norm.logpdf(logs, mu_of(sigma), sigma).sum(), bounds=(0.1, 3)
            ).fun
        )

    falls = [fall(lambda s, t=t: math.log(t) - s * stats.norm.ppf(0.1)) for t in result.quantiles[0][1][1:]]
    falls += [fall(lambda s, t=t: math.log(t) - s**2 / 2) for t in result.mean_life[1:]]
    falls += [fall(lambda s, r=r: -14.2 - s * stats.norm.isf(r)) for r in result.reliabilities[0][1][1:]]
    assert falls == pytest.approx([DROP] * 6, abs=1e-3)
    lower = result.quantile(0.1, level=0.975, side="lower")
    assert lower[1:] == pytest.approx((result.quantiles[0][1].lower, math.inf))


def test_a_fit_of_two_shapes_pickles_and_gives_its_law(lognormal):
    _, result = lognormal
    assert pickle.loads(pickle.dumps(result)).mle.parameters == result.mle.parameters
    assert result.law.ppf(0.5) == pytest.approx(result.quantiles[1][1].estimate)


@pytest.mark.slow
def test_a_prediction_with_many_failures_is_near_that_of_the_known_law():
    law, n = stats.weibull_min(2), 3000
    result = fit(at_quantiles(law, n)[:-1], "cdf=1-exp(-(x/s)^c)", n=n, p=[], **KNOWN)
    truth = law.isf(law.sf(result.times[-1]) * np.array([0.975, 0.025]))
    assert result.predictions[0].interval == pytest.approx(truth, rel=2e-3)


@pytest.mark.slow
def test_the_command_estimates_what_set_leaves_out():
    line = f"fit --example --cdf {THREE[4:]} --set a=1 --format json".split()
    record, weibull = json.loads(CliRunner().invoke(main, line).stdout), fit(LIVES, Weibull)
    expected = {"a": 1, "c": weibull.mle.psi, "s": weibull.mle.scale}
    assert record["mle"]["parameters"] == pytest.approx(expected, rel=1e-6)
    assert record["parameter_estimates"]["c"]["standard_error"] == pytest.approx(
        weibull.psi_standard_error, 1e-3
    )
    assert record["aic"] == pytest.approx(weibull.aic)
    assert "s cannot be estimated apart from the scale, so the scale is set to 1" in record["warnings"]


def test_compare_counts_and_shows_every_shape():
    result = compare(LIVES, [PowerLindley, Weibull], scale=1)
    lindley = next(law for law in result if law.dist == "powerlindley")
    assert (lindley.parameters, list(lindley.mle.parameters)) == (2, ["psi", "alpha"])
    assert lindley.law.logpdf(LIVES).sum() == pytest.approx(lindley.log_likelihood)
    assert "alpha=" in str(result)


def test_shapes_that_are_a_location_and_a_scale_are_said_to_be():
    result = compare(LIVES, "cdf=Phi((x-m)/s):support=-inf,inf")
    assert result[0].mle.parameters == pytest.approx({"m": LIVES.mean(), "s": LIVES.std()})
    assert result[0].parameters == 2
    assert sum("cannot be estimated apart" in warning for warning in result.warnings) == 2


def test_a_law_with_an_end_is_fitted_on_its_own_range():
    times = at_quantiles(stats.beta(2, 3), 15)
    assert list(compare(times, Beta)[0].mle.parameters.values()) == pytest.approx(
        stats.beta.fit(times, floc=0, fscale=1)[:2]
    )


def test_a_threshold_lies_at_the_first_failure():
    result = fit(LIVES, Pareto)
    assert result.mle == pytest.approx((1 / np.log(LIVES / LIVES[0]).mean(), 0, LIVES[0]))
    assert result.intervals.scale[0] < result.intervals.scale[1] == LIVES[0]


@pytest.mark.slow
def test_an_upper_end_at_the_last_failure_has_its_exact_interval():
    uniform = fit(LIVES, "cdf=x/theta:support=0,theta", p=[], **KNOWN)
    assert uniform.psi_estimate.plausible == pytest.approx((LIVES[-1], LIVES[-1] / 0.05**0.1))


@pytest.mark.parametrize(
    ("law", "side", "factor"),
    [
        ("cdf=x/theta:support=0,theta", "upper", 0.05**-0.1),
        pytest.param("cdf=1-(theta/x)^2:support=theta,inf", "lower", 0.05**0.05, marks=pytest.mark.slow),
    ],
)
def test_an_end_at_a_failure_has_its_exact_one_sided_bound(law, side, factor):
    """The chance of no life between the true end and the extreme of ten is a power of their ratio."""
    median = fit(LIVES, law, side=side, p=[], **KNOWN).quantile(0.5)
    assert getattr(median, side) / median.estimate == pytest.approx(factor, rel=1e-3)


@pytest.mark.slow
def test_a_maximum_at_the_end_of_a_range_is_no_limit():
    result = compare(LIVES, "cdf=(1+k)*(1-exp(-b*x))-k*(1-exp(-b*x))^2")
    (square,) = compare(LIVES, "generalizedexponential:psi=2")
    assert result[0].mle.parameters == pytest.approx({"b": 1 / square.mle.scale, "k": -1}, rel=1e-4)
    assert any("highest at k = -1" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_likelihood_that_rises_without_end_is_reported_near_its_limit():
    times = at_quantiles(stats.weibull_min(2), 30) ** 0.5 - 0.2  # lighter in the tail than any Burr law
    result, (weibull,) = compare(times, "burrxii"), compare(times, Weibull)
    assert result[0].log_likelihood == pytest.approx(weibull.log_likelihood, abs=1e-3)
    assert any("no maximum: it keeps rising as d and scale go to infinity" in x for x in result.warnings)


@pytest.mark.slow
def test_a_peak_that_is_barely_above_a_limit_is_a_maximum_with_a_warning():
    result = fit(at_quantiles(stats.burr12(2, 6), 20), "burrxii", p=[])
    assert result.parameter_estimates["d"].interval[1] == math.inf
    assert any("nearly as high when d goes to infinity" in warning for warning in result.warnings)
    assert result.log_likelihood > compare(result.times, Weibull)[0].log_likelihood + 1e-3


@pytest.mark.parametrize(
    ("times", "law", "message"),
    [
        (LIVES, "cdf=1-exp(-a*b*x)", "a and b cannot be estimated apart; give one"),
        (LIVES, "pdf=a*x^b*exp(-x)", "a does not change the law"),
        (LIVES, Weibull(2, scale=a), "shape does not depend on a"),
        (LIVES, Erlang, "give --shape"),
        (LIVES, Beta, "give it, as in --scale"),
        (LIVES, "cdf=a*x+b", "check it"),
        ([1, 2], THREE, "3 parameters cannot be estimated"),
        (1e9 + 1e5 * LIVES, "cdf=1-exp(-a*x^c)", "use a unit near the times"),
    ],
)
def test_what_cannot_be_estimated_is_refused(times, law, message):
    with pytest.raises(ValueError, match=message):
        compare(times, law)
