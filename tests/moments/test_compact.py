import numpy as np
import pytest
import sympy
from oracles import LAWS, PSI
from sympy import Rational

from xlsym import ErlangMixture, LifeTest, OrderStatistics, Pranav, QuasiLindley, XLindley, formulas
from xlsym.formulas.latex_width import LINE, width


def test_the_median_of_three():
    w = 1 / (1 + PSI) ** 2
    value = OrderStatistics(XLindley(PSI), 3, form="compact").moment(2)
    assert value.doit() == (Rational(5, 6) + 5 * w / 6 + 11 * w**2 / 36 - 4 * w**3 / 27) / PSI
    assert r"\frac{11 w^{2}}{36}" in formulas.compact_latex(value, XLindley(PSI))


@pytest.mark.parametrize("name", LAWS)
def test_every_mixture_equals_its_rationals(name):
    make, at = LAWS[name][0], Rational(2, 3)
    compact, exact = OrderStatistics(make(PSI), 4, form="compact"), OrderStatistics(make(at), 4)
    assert compact.covariance().subs(PSI, at) == exact.covariance()
    assert [compact.moment(3, 6).subs(PSI, at), compact.kurtosis(2).subs(PSI, at)] == [
        exact.moment(3, 6),
        exact.kurtosis(2),
    ]
    assert (
        LifeTest(make(PSI), 3, precision="exact", form="compact").blue.scale.subs(PSI, at)
        == LifeTest(make(at), 3, precision="exact").blue.scale
    )


def test_several_symbols_and_irrationals():
    a, b, c = sympy.symbols("a b c", positive=True)
    for law in (
        QuasiLindley(PSI, a, loc=b, scale=c),
        ErlangMixture(a, [b, 1, 0, c]),
        ErlangMixture(1, ["1/4", a, Rational(3, 4) - a]),
        XLindley(sympy.sqrt(2)),
    ):
        forms = [OrderStatistics(law, 3, form=form).product_moment(1, 3) for form in ("compact", "factored")]
        values = [form.subs({a: Rational(1, 3), b: 2, c: 5, PSI: 7}) for form in forms]
        assert sympy.simplify(values[0] - values[1]) == 0


@pytest.mark.parametrize(
    ("make", "n", "r"),
    [
        (XLindley, 6, 3),
        (XLindley, 100, 50),
        (XLindley, 100, 1),
        (Pranav, 30, 1),
        (Pranav, 30, 30),
        (LAWS["sujatha"][0], 14, 3),
    ],
)
def test_safe_in_floats_and_integer_arrays(make, n, r):
    function = sympy.lambdify(PSI, OrderStatistics(make(PSI), n, form="compact").moment(r))
    for values in (np.array([1, 8, 1000]), np.array([1e-3, 0.5, 4.0])):
        truths = [OrderStatistics(make(value), n, "float").moment(r) for value in values]
        np.testing.assert_allclose(function(values), truths, rtol=1e-12)
    assert function(4.0) == pytest.approx(truths[-1], rel=1e-12)


def test_estimators_and_roots_are_safe_in_floats():
    values = np.array([1e-3, 1, 30])
    blue = LifeTest(XLindley(PSI), 7, precision="exact", form="compact").blue.scale[2]
    np.testing.assert_allclose(
        sympy.lambdify(PSI, blue)(values),
        [LifeTest(XLindley(x), 7).blue.scale[2] for x in values],
        rtol=1e-12,
    )
    skewness = OrderStatistics(XLindley(PSI), 20, form="compact").skewness(7)
    np.testing.assert_allclose(
        sympy.lambdify(PSI, skewness)(values),
        [OrderStatistics(XLindley(x), 20, "float").skewness(7) for x in values],
        rtol=1e-12,
    )


def test_long_latex_is_broken_into_lines_and_loses_no_digit():
    law = XLindley(PSI)
    value = OrderStatistics(law, 10, form="compact").covariance()[2, 7]
    lines = formulas.compact_latex(value, law, label := r"\sigma_{3,8:10} + 0").split("\n")[1:-1]
    assert max(width(label + line.partition("&")[2]) for line in lines) < LINE
    digits = "".join(filter(str.isdigit, "".join(lines)))
    assert all(str(abs(x.p)) in digits and str(x.q) in digits for x in value.atoms(Rational) if x.q > 1)


def test_it_is_what_sympy_builds_unevaluated():
    def rebuilt(value):
        return value.func(*map(rebuilt, value.args), evaluate=False) if value.args else sympy.S(str(value))

    for value in OrderStatistics(Pranav(sympy.Symbol("x")), 3, form="compact").covariance():
        assert rebuilt(value) == value
