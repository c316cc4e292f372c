"""Laws whose mass or kinks are easy to miss. The oracles are closed forms and mpmath's quadrature."""

from itertools import pairwise

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sympy import Piecewise, Rational, exp, oo

from xlsym import AccuracyError, Gamma, Law, Normal, OrderStatistics, Records
from xlsym.distributions.law_names import family

x, u = sympy.symbols("x u")
mp = mpmath.MPContext()
mp.dps = 45


def typed(text):
    return family(text)()


def assert_digits(value, truth, count=30):
    assert str(value) == mp.nstr(mp.mpf(truth), count, strip_zeros=False, min_fixed=-9, max_fixed=count)


def mean_of(density, *cuts):
    return mp.quad(lambda t: t * density(t), cuts) / mp.quad(density, cuts)


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("pdf=0.9*exp(-x/2000)/2000+0.1*exp(-(x-8760)^2/200)/(10*sqrt(2*pi))", 2676),
        ("cdf=0.9*(1-exp(-x/2000))+0.1*Phi((x-8760)/10)", 2676),
        ("pdf=exp(-x)+x^399.5*exp(-x)/gamma(400.5)", 200.75),
        ("pdf=exp(-x)+exp(-200*log(x/400)^2)/(0.05*x*sqrt(2*pi))", 0.5 + 200 * mp.exp(mp.one / 800)),
        ("pdf=0.999*exp(-x)+0.00004*(x/1000)^39*exp(-(x/1000)^40)", mp.mpf("0.999") + mp.gamma("1.025")),
        ("cdf=1-0.999*exp(-x)-0.001*exp(-(x/1000)^40)", mp.mpf("0.999") + mp.gamma("1.025")),
        ("pdf=exp(-x)+Phi((x-900)*10)-Phi((x-901)*10)", 450.75),
        ("pdf=exp(-x)+exp(-1e6*(x^2-200*x+10000))*1000/sqrt(pi)", 50.5),
        ("pdf=exp(-x)+max(0,1-(x-1000)^2)", mp.mpf(4003) / 7),
        ("pdf=exp(-x)+exp(-(x-1e20)^2)/sqrt(pi)", mp.mpf(10**20 + 1) / 2),
        ("pdf=1/(1+x)^3+exp(-(x-1e5)^2)/(2*sqrt(pi))", 50000.5),
        ("pdf=exp(-x)+1e-200*exp(-log(x/1e200)^2*1e4)/x", 1 + mp.sqrt(mp.pi) / 100 * mp.exp(mp.one / 40000)),
    ],
)
def test_a_narrow_component_is_found(text, truth):
    assert_digits(typed(text).moment(1, 30), truth)


def test_a_faint_peak_on_a_shoulder_shows_in_the_last_digits():
    mass = mp.mpf("1e-24") * mp.sqrt(mp.pi) * mp.exp(-5 + mp.mpf("25e-10"))
    truth = (1 + mass * (5 - mp.mpf("5e-9"))) / (1 + mass)
    assert_digits(typed("pdf=exp(-x)*(1+1e-20*exp(-(x-5)^2*1e8))").moment(1, 30), truth)


def test_a_mixture_has_its_peak_in_floats_pairs_and_records():
    law = typed("pdf=0.9*exp(-x/2000)/2000+0.1*exp(-(x-8760)^2/200)/(10*sqrt(2*pi))")
    t = np.array([10.0, 8740, 8760, 8790, 30000])
    survival = 0.9 * np.exp(-t / 2000) + 0.1 * stats.norm(8760, 10).sf(t)
    np.testing.assert_allclose(law.sf(t), survival, rtol=2e-13)
    np.testing.assert_allclose(law.isf(survival), t, rtol=1e-12)
    assert OrderStatistics(law, 2, 12).product_moment(1, 2) == sympy.Float(2676**2, 12)
    assert OrderStatistics(law, Records(1), 12).moment(1) == sympy.Float(2676, 12)


def test_kinks_that_have_no_closed_form():
    kink = mp.findroot(lambda t: mp.exp(-t) + mp.exp(-10 * t) - 1, 0.2)
    truth = mean_of(lambda t: min(1, mp.exp(-t) + mp.exp(-10 * t)), 0, kink, 5, 30, 120)
    assert_digits(typed("pdf=min(1,exp(-x)+exp(-10*x))").moment(1, 30), truth)
    truth = mean_of(lambda t: min(mp.erf(t), 0.5) * mp.exp(-t * t), 0, mp.erfinv(0.5), 3, 11)
    assert_digits(typed("pdf=min(erf(x),0.5)*exp(-x^2)").moment(1, 30), truth)


def test_two_kinks_a_millionth_apart():
    cuts = [mp.sqrt(2 + sign * mp.mpf("1e-6")) for sign in (-1, 1)]
    truth = mean_of(lambda t: max((t * t - 2) ** 2, mp.mpf("1e-12")), 0, *cuts, 3)
    assert_digits(typed("pdf=max(x^4-4*x^2+4,1e-12):support=0,3").moment(1, 30), truth)


@pytest.mark.parametrize("square", ["99999/200000", pytest.param("0.499994971", marks=pytest.mark.slow)])
def test_two_kinks_where_the_terms_of_the_switch_cancel(square):
    def switch(t):
        return mp.expm1(t) - t - mp.mpf(square) * t**2 - mp.mpf(2011) / 12000 * t**3

    grid = mp.linspace("0.001", "0.05", 500)
    kinks = [
        mp.findroot(switch, ends, "anderson") for ends in pairwise(grid) if mp.fprod(map(switch, ends)) < 0
    ]
    law = typed(f"pdf=abs(exp(x)-1-x-{square}*x^2-2011/12000*x^3):support=0,1")
    assert len(kinks) == 2
    assert_digits(law.moment(1, 20), mean_of(lambda t: abs(switch(t)), 0, *kinks, 1), 20)


def test_an_end_or_a_condition_that_sympy_cannot_place():
    end = mp.sqrt(2) * mp.erfinv(mp.mpf("0.9"))
    law = Law.from_pdf(exp(-(x**2) / 2), x, (0, sympy.sqrt(2) * sympy.erfinv(Rational(9, 10))))
    assert_digits(law.moment(1, 30), (mp.npdf(0) - mp.npdf(end)) / mp.mpf("0.45"))
    steps = Piecewise((2, sympy.Contains(x, sympy.Interval(0, sympy.S.Half))), (1, True))
    assert Law.from_pdf(steps, x, (0, 2)).moment(1) == 0.85
    either = Piecewise((2, (x < 1) | (x**2 > 4)), (sympy.Min(1, sympy.sqrt(x - 1) + 1), True))
    assert Law.from_pdf(either, x, (0, 3)).moment(1) == 1.5


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("pdf=1-x^102:support=-1,1", 0),
        ("pdf=1/(beta(0.5,1.5)*(1+x^2/3)^2):support=-inf,inf", 0),
        ("pdf=(x+((1+sqrt(2)/1000)^100)^100)*exp(-x)", 1 + 1 / (1 + (1 + mp.sqrt(2) / 1000) ** 10000)),
        ("pdf=(x+(pi+e+sqrt(2)+sqrt(3)+sqrt(5))^100)*exp(-x)", 1),
        ("cdf=sin(pi/2*sin(pi/2*x)):support=0,1", 1 - mp.struveh(0, mp.pi / 2)),
        (
            "cdf=exp(-sqrt(-log(x))):support=0,1",
            1 - mp.quad(lambda t: mp.exp(-mp.sqrt(t) - t), [0, 1, 9, 80]),
        ),
        ("cdf=1-exp(-log(1+x)^2)", mp.sqrt(mp.pi) / 2 * mp.exp(0.25) * mp.erfc(-0.5)),
        ("cdf=1-1/gamma(x+2)", mp.quad(lambda t: mp.rgamma(t + 2), [0, 5, 40])),
        ("cdf=betainc(2.5,3,x):support=0,1", mp.mpf(5) / 11),
        ("cdf=harmonic(x):support=0,1", 1 - mp.euler),
        ("pdf=polygamma(3,x+1)", mp.zeta(2) / mp.zeta(3) / 2),
        ("cdf=lowergamma(4057,x)/gamma(4057)", 4057),
        ("pdf=abs(x^2-2)^-0.5:support=0,sqrt(2)", 2 * mp.sqrt(2) / mp.pi),
        ("cdf=1-(1-(1-exp(-x))^3)^0.5", mp.quad(lambda t: mp.sqrt(1 - (1 - mp.exp(-t)) ** 3), [0, 9, 90])),
        ("cdf=(1-(1+x+x^2/2)*exp(-x))^2", mp.mpf(63) / 16),
    ],
)
def test_awkward_formulas(text, truth):
    assert float(typed(text).moment(1, 17)) == pytest.approx(float(truth), rel=3e-16, abs=0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pdf=exp(-x)-1e-3*exp(-(x-50)^2*1e4)", "negative near x = 50"),
        ("pdf=(x^2-2*x+1-1e-16)*exp(-x/2)*sqrt(x)", "negative near x = 1"),
        ("cdf=1-exp(-x)+1e-9*exp(-(x-30)^2*1e6)", "falls near x = 30"),
        ("pdf=sqrt(1-2*exp(-(x-7)^2*1e8))*exp(-x)", "no real value near x = 7"),
        ("pdf=exp(-x)/(x-3)^2", "not integrable near x = 3"),
        ("pdf=uppergamma(1e15,x)", "too slow"),
    ],
)
def test_a_narrow_flaw_is_found(text, message):
    with pytest.raises(ValueError, match=message):
        typed(text)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: typed("pdf=max(sqrt(x-5),1)*exp(-x)"), "no real value"),
        (lambda: typed("pdf=exp(exp(x^0.25))"), "not integrable"),
        (lambda: typed("pdf=abs(sin(100*x)):support=0,2"), "too many kinks"),
        (lambda: Law.from_pdf(Piecewise((2, sympy.Q.prime(x)), (1, True)), x, (0, 1)), "cannot tell where"),
        (lambda: Law.from_quantile(Piecewise((u, u < 0.5), (u - 1, True)), u), "must rise"),
        (lambda: Law.from_quantile(sympy.Min(u, Rational(1, 2)), u), "must rise"),
    ],
    ids=range(6),
)
def test_a_formula_that_is_no_law_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_switch_at_a_pole_or_a_double_zero():
    law = typed("pdf=min(1,abs(1/(x^2-2))):support=0,3")
    truth = mean_of(lambda t: min(1, 1 / abs(t * t - 2)), 0, 1, mp.sqrt(3), 3)
    assert_digits(law.moment(1, 20), truth, 20)


def test_a_quantile_function_may_jump_over_a_gap():
    law = Law.from_quantile(Piecewise((u, u < 0.5), (u + 1, True)), u)
    assert law.moment(1) == 1


def test_tails_of_a_density_on_the_whole_line_in_floats():
    law, t = typed("pdf=exp(-x^4):support=-inf,inf"), np.array([-4.0, -0.5, 0.1, 2])
    np.testing.assert_allclose(law.sf(t), stats.gennorm(4).sf(t), rtol=2e-13)


def test_a_pole_of_a_density_is_infinite():
    assert typed("pdf=x^-0.5*exp(-x^2)").pdf(0.0) == np.inf


def test_a_narrow_fall_of_a_quantile_function_is_found():
    with pytest.raises(ValueError, match="must rise"):
        Law.from_quantile(u + exp(-((u - Rational(1, 3)) ** 2) * 10**12) / 10**4, u)


@pytest.mark.slow
@settings(max_examples=6)
@given(st.integers(-3, 6), st.integers(1, 6), st.integers(0, 12))
def test_a_normal_component_anywhere_adds_its_share(size, narrowness, rarity):
    mean, weight = 7 * Rational(10) ** size, Rational(10) ** -rarity
    z = (x - mean) / mean * 10**narrowness
    density = exp(-(x**2) / 2) + weight * exp(-(z**2) / 2) / mean * 10**narrowness
    truth = weight * mean / (1 + weight)
    assert Law.from_pdf(density, x, (-oo, oo)).moment(1) == truth.p / truth.q


def test_far_tails_and_removable_points_in_floats():
    assert Normal().hazard(1e10) == 1e10
    assert Law.from_cdf(sympy.tanh(x), x).logpdf(3000.0) == pytest.approx(np.log(4) - 6000, rel=1e-15)
    law = typed("pdf=sqrt(x)*sin(x-1/4)/(x-1/4):support=0,1")
    mass = mp.quad(lambda t: mp.sqrt(t) * mp.sinc(t - 0.25), [0, 1])
    assert law.pdf(0.25) == pytest.approx(float(0.5 / mass), rel=1e-13)
    mass = mp.quad(lambda t: 2 / (t * (t + 1) * (t + 2)), [1, 30, 1000])
    truth = float(mp.beta(900, 3) / mass)
    assert typed("pdf=beta(x,3):support=1,1000").pdf(900.0) == pytest.approx(truth, rel=1e-13, abs=0)


def test_a_gap_has_no_density():
    law = Law.from_pdf(Piecewise((1, x < 1), (0, x < 5), (1, True)), x, (0, 6))
    assert law.logpdf([0.5, 3]).tolist() == [pytest.approx(-np.log(2)), -np.inf]


def test_a_log_density_that_cancels_past_every_precision_is_refused():
    with pytest.raises(AccuracyError):
        Law.from_pdf(1 - sympy.tanh(x) ** 3, x).logpdf(1e6)


def test_a_tiny_shape_and_a_transcendental_location():
    assert OrderStatistics(Gamma("0.001"), 1, "float").moment(1) == 0.001
    least = OrderStatistics(Normal(loc=sympy.asin(Rational(1, 3))), 3, 10).moment(1)
    assert_digits(least, mp.asin(mp.one / 3) - 1.5 / mp.sqrt(mp.pi), 10)


@pytest.mark.parametrize(
    ("law", "truth"),
    [
        (Gamma("0.1"), stats.gamma(0.1)),
        (Gamma(3, loc=10**9, scale=7), stats.gamma(3, scale=7)),
        (Law.from_pdf(exp(-abs(x)), x, (-oo, oo)), stats.laplace()),
        (Law.from_quantile(u**3, u), stats.powerlaw(1 / 3)),
        (Law.from_cdf(x, x, (0, 1)), stats.uniform()),
    ],
    ids=range(5),
)
def test_entropy_is_scipys_closed_form(law, truth):
    assert law.to_scipy().entropy() == pytest.approx(truth.entropy(), rel=1e-14, abs=0)
