import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from oracles import LAWS, PSI, X, any_law
from scipy import integrate, stats

from xlsym import Erlang, ErlangMixture, LimitError, Lindley, QuasiLindley, XLindley
from xlsym.distributions import law_names
from xlsym.distributions.law import placed


@pytest.mark.parametrize("name", LAWS)
def test_density_is_the_published_one_and_integrates_to_one(name):
    make, factor = LAWS[name]
    law = make(PSI)
    assert sympy.simplify(law.pdf_expression(X) - factor * sympy.exp(-PSI * X)) == 0
    assert sympy.simplify(law.cdf_expression(X).diff(X) - law.pdf_expression(X)) == 0
    assert law.cdf_expression(0) == 0
    assert integrate.quad(make("7/5").pdf, 0, np.inf)[0] == pytest.approx(1, abs=1e-10)
    assert law_names.name_of(law) == name
    assert law_names.family(name)(2) == make(2)


def test_every_named_law_is_checked():
    mixtures = {name for name, kind in law_names.LAWS.items() if issubclass(kind, ErlangMixture)}
    assert mixtures == {name.partition(":")[0] for name in LAWS}


@pytest.mark.parametrize("psi", ["1e-9", "0.001", "1", "26", "1e6"])
def test_both_tails_agree_with_the_papers_formulas_at_300_digits(psi):
    law = XLindley(psi)
    with mpmath.workdps(300):
        rate = mpmath.mpf(psi)

        def sf(x):
            return (1 + rate * x / (1 + rate) ** 2) * mpmath.exp(-rate * x)

        def pdf(x):
            return rate**2 * (2 + rate + x) / (1 + rate) ** 2 * mpmath.exp(-rate * x)

        for x in np.array([1e-60, 1e-20, 1e-7, 0.3, 2, 40, 400]) / float(psi):
            t = mpmath.mpf(x)
            expected = [float(value) for value in (pdf(t), 1 - sf(t), sf(t), pdf(t) / sf(t))]
            computed = [law.pdf(x), law.cdf(x), law.sf(x), law.hazard(x)]
            assert computed == pytest.approx(expected, rel=2e-13, abs=0)
        for p in (1e-100, 1e-18, 1e-5, 0.5, 0.9, 1 - 1e-12):
            low, high = mpmath.mpf(law.ppf(p)), mpmath.mpf(law.isf(p))
            assert abs((1 - sf(low) - p) / (pdf(low) * low)) < 1e-13  # the relative error of x
            assert abs((sf(high) - p) / (pdf(high) * high)) < 1e-13


def test_survival_keeps_its_digits_next_to_underflow():
    law = LAWS["pranav"][0](1)
    assert law.sf(720) == pytest.approx(float(law.sf_expression(720)), rel=2e-13, abs=0)


def test_ends_and_broadcasting():
    law = XLindley(1, loc=2, scale=3)
    assert law.cdf([[1, 2], [np.inf, 1e308]]).tolist() == [[0, 0], [1, 1]]
    assert law.pdf([-np.inf, 1.9, np.inf]).tolist() == [0, 0, 0]
    assert law.logpdf([-np.inf, 1.9, np.inf]).tolist() == [-np.inf] * 3
    assert law.hazard([0, 2, np.inf]) == pytest.approx([0, 0.25, 1 / 3])
    assert law.ppf([0, 1]).tolist() == law.isf([1, 0]).tolist() == [2, np.inf]
    assert type(law.sf(3)) is float


@given(any_law, st.floats(1e-200, 0.999))
def test_quantiles_invert_the_tails(law, p):
    assert law.cdf(law.ppf(p)) == pytest.approx(p, rel=1e-12, abs=0)
    assert law.sf(law.isf(p)) == pytest.approx(p, rel=1e-12, abs=0)


def test_moments_agree_with_quadrature():
    law = XLindley("1/2", loc=-1, scale=2)
    for k in range(4):
        expected = integrate.quad(lambda x, k=k: x**k * law.pdf(x), -1, np.inf)[0]
        assert float(law.moment(k)) == pytest.approx(expected, rel=1e-9)


def test_sampling_is_seeded_and_follows_the_cdf():
    law = placed(LAWS["sujatha"][0](1), 5, 2)
    sample = law.rvs(20_000, rng=1)
    assert stats.kstest(sample, law.cdf).pvalue > 0.01
    assert (sample == law.rvs(20_000, np.random.default_rng(1))).all()


def test_scipy_variable_agrees():
    law = Lindley(2, loc=1)
    variable = law.to_scipy()
    assert variable.cdf([0.5, 2.0]) == pytest.approx([0, law.cdf(2)])
    assert variable.icdf(0.3) == pytest.approx(law.ppf(0.3))
    assert variable.variance() == pytest.approx(float(law.moment(2) - law.moment(1) ** 2))


@pytest.mark.parametrize(
    "tenth",
    [0.1, "0.1", "1/10", " 1e-1 ", Fraction(1, 10), Decimal("0.10"), np.float64(0.1), np.float32(0.1),
     mpmath.mpf("0.1"), sympy.Float(0.1), sympy.Float("0.1", 40), sympy.Rational(1, 10)],
)  # fmt: skip
def test_psi_means_the_decimal_that_it_prints_as(tenth):
    assert XLindley(tenth).psi == sympy.Rational(1, 10)


@pytest.mark.parametrize(
    "psi",
    [0, -1, float("nan"), float("inf"), "1/0", "", "__import__('os')", "sqrt(2)", None, True, 1j, [1],
     mpmath.nan, mpmath.inf, Decimal("NaN"), sympy.I, sympy.oo, -sympy.sqrt(2), -PSI, "1e999999999"],
)  # fmt: skip
def test_bad_psi_is_named(psi):
    with pytest.raises((ValueError, TypeError), match="psi must"):
        XLindley(psi)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: XLindley(1, scale=0), "scale must be positive"),
        (lambda: XLindley(1).cdf([1, np.nan]), "NaN"),
        (lambda: XLindley(1).ppf(1.5), "between 0 and 1, not 1.5"),
        (lambda: XLindley(PSI).pdf(1), "symbol psi"),
        (lambda: XLindley("1e-400").cdf(1), "range of floats"),
        (lambda: QuasiLindley(1, -0.5), "alpha must be non-negative"),
        (lambda: XLindley(PSI).subs("theta", 1), "no symbol theta"),
        (lambda: XLindley(PSI).subs("psi", 0), "psi must be positive"),
        (lambda: XLindley(1).isf(1e-315), "range of floats"),
        (lambda: ErlangMixture.from_density(((1 + X) ** 30 + 1) ** 30 * sympy.exp(-X), X), "degree"),
        (lambda: Erlang(1, 2.5), "shape must be a whole number"),
        (lambda: ErlangMixture(1, [0, 0]), "a positive one"),
        (lambda: law_names.family("burr"), "unknown distribution 'burr'"),
        (lambda: law_names.family("erlang")(), "shape is needed for Erlang"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_long_parameter_is_refused_at_once():
    with pytest.raises(LimitError, match="numerator or denominator"):
        XLindley("1e9999")


@pytest.mark.parametrize("name", LAWS)
def test_from_density_normalises_each_law(name):
    make, factor = LAWS[name]
    own = ErlangMixture.from_density(7 * factor * sympy.exp(1 - PSI * X), X)
    assert own.subs({PSI: "2/3"}) == make("2/3")


def test_from_density_takes_sums_and_plain_symbols():
    x, a, b = sympy.symbols("x a b")
    law = ErlangMixture.from_density(a * sympy.exp(-b * x) + 0.5 * x / sympy.exp(b * x), x)
    assert law.subs({a: 1, b: 2}).weights == (sympy.Rational(4, 5), sympy.Rational(1, 5))
    assert pickle.loads(pickle.dumps(law)) == law


@pytest.mark.parametrize(
    "density",
    [(1 - X) * sympy.exp(-X), sympy.exp(-(X**2)), sympy.sqrt(X) * sympy.exp(-X), sympy.exp(X), 1 + X,
     sympy.exp(-X) + sympy.exp(-2 * X), sympy.exp(-X) / (1 + X), X**PSI * sympy.exp(-X), sympy.S(0),
     sympy.exp(-X) / (1 + sympy.exp(-X)), sympy.exp(-X) - sympy.exp(-2 * X), "exp(-x)",
     (1 + sympy.Symbol("x")) * sympy.exp(-X), sympy.exp(sympy.Piecewise((0, X < 1), (1, True)) - X)],
)  # fmt: skip
def test_other_densities_are_told_what_is_covered(density):
    with pytest.raises((ValueError, TypeError), match="polynomial with non-negative coefficients"):
        ErlangMixture.from_density(density, X)


@pytest.mark.parametrize("loc", [*(pytest.param(x, marks=pytest.mark.slow) for x in (0, 10**9)), -(10**15)])
def test_scipy_central_moments_owe_nothing_to_the_location(loc):
    variable = pickle.loads(pickle.dumps(Erlang(2, 3, loc=loc, scale=4).to_scipy()))
    truth = stats.gamma(3, scale=2)
    ours = [variable.variance(), variable.skewness(), variable.kurtosis() - 3, variable.entropy()]
    assert ours == pytest.approx([*truth.stats("vsk"), truth.entropy()], rel=1e-11)
    assert XLindley(1, loc=loc).to_scipy().variance() == 1.4375


@pytest.mark.parametrize("x", [1e-200, 1e-3, 2.0, 40.0, 800.0, 1e9])
def test_log_tails_go_past_underflow(x):
    variable, context = Erlang(1, 3).to_scipy(), mpmath.MPContext()
    context.dps = 700
    t = context.mpf(x)
    survival = (1 + t + t**2 / 2) * context.exp(-t)
    truths = [float(context.log(value)) for value in (t**2 / 2 * context.exp(-t), 1 - survival, survival)]
    ours = [variable.logpdf(x), variable.logcdf(x), variable.logccdf(x)]
    assert ours == pytest.approx(truths, rel=1e-13, abs=0)


def test_a_class_of_scipys_is_refused_by_name():
    with pytest.raises(TypeError, match="SciPy's must be a continuous one, with values"):
        law_names.family(stats.Normal)
