import pickle

import numpy as np
import pytest
import sympy
from oracles import PSI
from scipy import special, stats
from sympy import exp, oo

import xlsym
from xlsym import Law, Lindley, Normal, Weibull
from xlsym.distributions.conversion import as_law
from xlsym.distributions.definition import parameters_of
from xlsym.distributions.law_names import LAWS, family, name_of

x, u = sympy.symbols("x u")
CLASSICAL = {name: kind for name, kind in LAWS.items() if kind.__module__.endswith("classical")}
SHARES = np.array([1e-12, 1e-3, 0.3, 0.5, 0.9])


def slow(*arguments):
    return pytest.param(*arguments, marks=pytest.mark.slow)


BY_SCIPY = [
    (Normal(3, 2), stats.norm(3, 2)),
    slow(xlsym.Lognormal(0.7), stats.lognorm(0.7)),
    (xlsym.Logistic(), stats.logistic()),
    slow(xlsym.HalfLogistic(), stats.halflogistic()),
    slow(xlsym.LogLogistic(3), stats.fisk(3)),
    (xlsym.Uniform(0, 2), stats.uniform(0, 2)),
    slow(xlsym.Gumbel(), stats.gumbel_r()),
    slow(xlsym.GumbelMin(), stats.gumbel_l()),
    (Weibull(0.3), stats.weibull_min(0.3)),
    slow(xlsym.InverseWeibull(2.5), stats.invweibull(2.5)),
    (xlsym.Gamma(2.5), stats.gamma(2.5)),
    slow(xlsym.GeneralizedExponential(4), stats.exponweib(4, 1)),
    slow(xlsym.HalfNormal(), stats.halfnorm()),
    (xlsym.Laplace(1, 2), stats.laplace(1, 2)),
    slow(xlsym.Beta(1.5, 4), stats.beta(1.5, 4)),
    slow(xlsym.Rayleigh(), stats.rayleigh()),
    (xlsym.Pareto(2.5), stats.pareto(2.5)),
    slow(xlsym.Lomax(2.5), stats.lomax(2.5)),
    slow(xlsym.PowerFunction(0.7), stats.powerlaw(0.7)),
    (Law.from_pdf(x**0.5 * (1 - x) ** 2, x, (0, 1)), stats.beta(1.5, 3)),
    slow(Law.from_pdf(exp(-abs(x)), x, (-oo, oo)), stats.laplace()),
    (Law.from_quantile(-(sympy.log(1 - u) ** 3), u), stats.weibull_min(1 / 3)),
    (Law.from_cdf(exp(x), x, (-oo, 0)), stats.weibull_max(1)),
]


@pytest.mark.parametrize(
    ("law", "truth"), BY_SCIPY, ids=lambda law: str(law)[:40] if isinstance(law, Law) else ""
)
def test_float_methods_agree_with_scipy(law, truth):
    points = np.append(truth.ppf(SHARES), truth.isf(SHARES[1:]))
    for name in ("pdf", "cdf", "sf", "logpdf", "logcdf", "logsf"):
        np.testing.assert_allclose(
            getattr(law, name)(points), getattr(truth, name)(points), rtol=2e-11, atol=1e-15 * ("log" in name)
        )
    np.testing.assert_allclose(law.hazard(points), truth.pdf(points) / truth.sf(points), rtol=1e-11)
    np.testing.assert_allclose(
        np.append(law.ppf(SHARES), law.isf(SHARES[1:])), points, rtol=1e-11, atol=1e-15
    )
    assert law.support == truth.support() == tuple(law.ppf([0, 1]))
    assert law.moment(1) == pytest.approx(truth.mean(), rel=1e-12, abs=0)
    assert stats.kstest(law.rvs(500, rng=1), truth.cdf).pvalue > 0.001


def test_laws_that_scipy_has_only_in_part_agree_with_it():
    t = np.array([-1e9, -3, -1e-300, 0, 0.2, 1e12])
    for name in ("pdf", "cdf", "sf"):
        np.testing.assert_allclose(
            getattr(xlsym.StudentT(2.5), name)(t), getattr(stats.t(2.5), name)(t), rtol=1e-12
        )
        np.testing.assert_allclose(
            getattr(xlsym.Cauchy(), name)(t), getattr(stats.cauchy, name)(t), rtol=1e-12
        )
    t = np.array([1e-9, 0.3, 0.99])
    np.testing.assert_allclose(xlsym.Kumaraswamy(2, 1.5).cdf(t), stats.beta(1, 1.5).cdf(t**2), rtol=1e-12)
    np.testing.assert_allclose(xlsym.BurrXII(2, 1.5).cdf(t), stats.lomax(1.5).cdf(t**2), rtol=1e-12)


@pytest.mark.parametrize(
    ("make", "truth"),
    [
        (lambda st: st.Rayleigh("X", 2), stats.rayleigh(0, 2)),
        (lambda st: 3 * st.Exponential("X", 2) + 1, stats.expon(1, 1.5)),
        (lambda st: st.StudentT("X", 3), stats.t(3)),
        (lambda st: st.Kumaraswamy("X", 1, 3), stats.beta(1, 3)),
        (lambda st: st.Triangular("X", 0, 4, 1), stats.triang(0.25, 0, 4)),
    ],
)
def test_a_sympy_random_variable_is_a_law(make, truth):
    import sympy.stats

    law = family(make(sympy.stats))()
    np.testing.assert_allclose(law.cdf(truth.ppf([0.1, 0.8])), [0.1, 0.8], rtol=1e-11)


@pytest.mark.slow
def test_a_sympy_random_variable_has_parameters_and_must_be_continuous():
    import sympy.stats

    variable = sympy.stats.Weibull("X", 1, sympy.Symbol("c", positive=True))
    means = xlsym.table("mean", n=1, dist=variable, parameters={"c": ["1/2", "1/3"]}, digits=3)
    assert [cell.text for cell in means] == ["2.00", "6.00"]
    assert xlsym.verify(means, dist=variable).counts["ok"] == 2
    for other, message in ((sympy.stats.Poisson("N", 1), "not one continuous"), (variable**2, "not loc")):
        with pytest.raises(ValueError, match=message):
            xlsym.table("mean", n=1, dist=other)


def test_the_lindley_relatives_are_transformations_of_it():
    t = np.array([0.01, 0.5, 3.0])
    np.testing.assert_allclose(xlsym.InverseLindley(2).cdf(t), Lindley(2).sf(1 / t), rtol=1e-12)
    np.testing.assert_allclose(xlsym.PowerLindley(2, 1.5).cdf(t), Lindley(2).cdf(t**1.5), rtol=1e-12)
    np.testing.assert_allclose(
        xlsym.ToppLeone(3).cdf(t / 4), stats.beta(3, 1).cdf(t / 4 * (2 - t / 4)), rtol=1e-12
    )


@pytest.mark.parametrize("name", CLASSICAL)
def test_a_named_laws_three_formulas_agree(name):
    laws = family(name)
    law = laws.at(dict(zip(laws.names, ["5/2", "3/2"], strict=False)))
    at = 1.4 if name == "pareto" else 0.4
    cdf, point = law.cdf_expression(x), {x: sympy.Rational(str(at))}
    assert float((cdf + law.sf_expression(x)).subs(point)) == pytest.approx(1, rel=1e-14)
    assert float(cdf.diff(x).subs(point)) == pytest.approx(
        float(law.pdf_expression(x).subs(point)), rel=1e-13
    )
    assert float(cdf.subs(point)) == pytest.approx(law.cdf(at), rel=1e-13)
    assert name_of(law) == name + ":alpha=1.5" * (name == "powerlindley")
    assert pickle.loads(pickle.dumps(law)) == law


@pytest.mark.parametrize("kind", CLASSICAL.values())
@pytest.mark.parametrize("shape", [slow("0.3"), 7])
def test_a_named_laws_quantiles_invert_its_tails(kind, shape):
    law = kind(*[shape] * len(parameters_of(kind)))
    shares = np.array([1e-20, 1e-3, 0.4])
    for inverse, tail, end in ((law.ppf, law.cdf, law.support[0]), (law.isf, law.sf, law.support[1])):
        points = inverse(shares)
        apart = np.abs(points - end) > 1e-4 * min(abs(end), 1)  # floats cannot tell nearer ones from the end
        np.testing.assert_allclose(tail(points[apart]), shares[apart], rtol=1e-10)


def test_a_cdf_that_cancels_keeps_both_tails():
    law = Law.from_cdf(1 - (1 + x**2) * exp(-(x**2)), x)
    np.testing.assert_allclose(law.cdf([1e-40, 1e-3]), stats.gamma(2).cdf([1e-80, 1e-6]), rtol=1e-13)
    assert Normal().logsf(1e6) == pytest.approx(stats.norm.logsf(1e6), rel=1e-14)
    assert Weibull(3).hazard(1e4) == pytest.approx(3e8, rel=1e-13)
    assert [Weibull(shape).pdf(0) for shape in (0.5, 1, 2)] == [np.inf, 1, 0]


def test_a_density_is_normalised_and_says_so_in_its_formula():
    assert Law.from_pdf(2 * x, x, (0, 1)).pdf_expression(x) == 2 * x
    law = Law.from_pdf(x**PSI, x, (0, 1))
    assert law.subs(PSI, 2).pdf_expression(x).doit() == 3 * x**2
    assert repr(law.subs(PSI, 2)) == "Law(pdf=x**psi, support=(0, 1), psi=2)"


@pytest.mark.slow
def test_scipy_variable():
    variable = pickle.loads(pickle.dumps(Weibull(2, loc=10**9).to_scipy()))
    assert [variable.variance(), variable.skewness()] == pytest.approx(
        stats.weibull_min(2).stats("vs"), rel=1e-13
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cdf=x^2", "ends at inf"),
        ("cdf=x/2:support=0,1", "ends at 0.5"),
        ("cdf=1-exp(-x):support=1,inf", "starts from 0.632"),
        ("cdf=1-exp(-x)/2", "starts from 0.5"),
        ("cdf=(x+sign(x-1/2)+1)/3:support=0,1", "jumps at x = 0.5"),
        ("cdf=x+sin(9*x)/2-sin(9)*x/2:support=0,1", "falls near"),
        ("cdf=sqrt(x-1)", "no real value"),
        ("pdf=(1-x)*exp(-x)", "negative near"),
        ("pdf=-exp(-x)", "negative near"),
        ("pdf=1/(1+x)", "not integrable"),
        ("pdf=exp(-x)/x", "not integrable"),
        ("pdf=exp(x)", "not integrable"),
        ("pdf=0", "no probability"),
        ("pdf=1:support=1,0", "run upwards"),
        ("pdf=1:support=1", "two ends"),
        ("pdf=abs(sin(x))*exp(-x)", "kinks"),
        ("cdf=2x", r"write \* for a product"),
        ("cdf=1-exp(-a*x)", "a is needed"),
        ("cdf=1-exp(-x", "expected at the end"),
        ("cdf=__import__('os')", "expected before"),
        ("cdf=x*9^9^9", "too large"),
        ("cdf=x*exp(exp(exp(99)))", "too large"),
        ("cdf=x/0", "not a real number"),
        ("cdf=" + "(" * 99 + "x" + ")" * 99, "nesting"),
        ("cdf=" + "x+" * 300, "500 characters"),
        ("normal:alpha=2", "no parameter"),
    ],
)
def test_what_is_no_law_is_refused_by_its_cause(text, message):
    with pytest.raises(ValueError, match=message):
        family(text)()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (Law, TypeError, "make a law by name"),
        (lambda: Law.from_quantile(u * (1 - u), u), ValueError, "must rise"),
        (lambda: Law.from_quantile(u**2, u).pdf_expression(x), ValueError, "no formula for its density"),
        (lambda: Law.from_cdf("1 - exp(-x)", x), TypeError, "SymPy expression"),
        (lambda: Law.from_cdf(x, "x"), TypeError, "SymPy Symbol"),
        (lambda: Law.from_cdf(x, x, "01"), TypeError, "support must be a pair"),
        (lambda: Law.from_cdf(x, x, (0, x)), ValueError, "must not depend on x"),
        (lambda: Law.from_cdf(x, sympy.Symbol("x", real=True)), ValueError, "other assumptions"),
        (lambda: xlsym.QuasiLindley(1, "-1/2"), ValueError, "below 0"),
        (lambda: xlsym.ErlangMixture(1, "12"), TypeError, "sequence of numbers"),
        (lambda: xlsym.Uniform(1).pdf_expression(3), ValueError, "x must lie from 1 to 2"),
        (lambda: Lindley(1, loc=2).sf_expression(1), ValueError, "at least loc = 2"),
        (lambda: Normal().l_moment(2, trim=1), TypeError, "trim must be a pair"),
        (lambda: as_law(stats.t(3)).cdf_expression(x), ValueError, "floats alone"),
        (lambda: as_law(stats.t(3)).moment(1, 20), ValueError, "floats alone"),
        (lambda: as_law(stats.t(3)).l_moment(2, precision="exact"), ValueError, "floats alone"),
        (lambda: as_law(stats.t(3)).moment(3), xlsym.NoMomentError, "does not exist"),
        (lambda: as_law(stats.t(3)).subs("df", 2), ValueError, "no symbols"),
        (lambda: as_law(stats.t), TypeError, "needs values for its shapes"),
        (lambda: family("weibull:psi=2:psi=3"), ValueError, "given twice"),
        (lambda: family("weibull").given([2]), TypeError, "must be a mapping"),
        (lambda: family(3), TypeError, "a law, a law's class or a name"),
    ],
)
def test_bad_arguments_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_scipy_law_without_inverses_gets_its_far_quantiles_by_search():
    """SciPy's own `isf` of these is `ppf(1 - p)`, which has no far tail."""
    shares = np.array([1e-100, 1e-30, 1e-12, 0.4])
    folded = as_law(stats.foldnorm(0))  # the half-normal law
    np.testing.assert_allclose(folded.isf(shares), stats.norm.isf(shares / 2), rtol=1e-13)
    np.testing.assert_allclose(as_law(stats.f(2, 2)).isf(shares), 1 / shares - 1, rtol=1e-13)
    assert folded.ppf([0, 1]).tolist() == [0, np.inf]


def test_a_search_that_scipys_far_tail_misleads_is_not_trusted():
    class Broken(stats.rv_continuous):
        def _cdf(self, t):
            return np.where(t < -1e9, 1, special.expit(t))

    assert as_law(Broken()()).ppf(0.25) == pytest.approx(-np.log(3), rel=1e-12)


def test_a_density_given_by_a_formula_has_its_limits_and_far_logarithms():
    assert Normal().logpdf(1e3) == pytest.approx(stats.norm.logpdf(1e3), rel=1e-14)
    assert Law.from_quantile(u + u**2, u).pdf([0, 2]) == pytest.approx([1, 1 / 3], rel=1e-14)


def test_the_tails_of_a_density_are_integrals():
    assert Law.from_pdf(x, x, (0, 1)).cdf_expression(x).doit() == x**2


@pytest.mark.parametrize(
    ("law", "latex"),
    [
        (xlsym.PowerFunction(3), "f(x) = 3 x^{2}"),
        (Law.from_pdf(x**2, x, (0, 1)), r"f(x) \propto x^{2}"),
        (Law.from_quantile(u**2, u), "F^{-1}(x) = x^{2}"),
    ],
    ids=["cdf", "pdf", "quantile"],
)
def test_a_notebook_shows_the_formula(law, latex):
    assert law._repr_latex_() == rf"$\displaystyle {latex}$"
