import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import LAWS, PSI, X, rational_psi
from scipy import integrate

from xlsym import Gumbel, OrderStatistics, XLindley, evaluate, formulas
from xlsym.distributions.law import placed

R, S, N, K, L, SHAPE = sympy.symbols("r s n k l psi")


@given(rational_psi, st.integers(1, 9), st.integers(0, 4), st.data())
def test_theorem_3_1_equals_the_engine(psi, n, k, data):
    r = data.draw(st.integers(1, n))
    assert formulas.single_moment(r, n, k, psi).doit() == OrderStatistics(XLindley(psi), n).moment(r, k)


@pytest.mark.slow
@settings(max_examples=20)
@given(rational_psi, st.integers(2, 6), st.integers(0, 3), st.integers(0, 3), st.data())
def test_theorem_4_1_equals_the_engine(psi, n, k, l, data):
    r = data.draw(st.integers(1, n - 1))
    s = data.draw(st.integers(r + 1, n))
    expected = OrderStatistics(XLindley(psi), n).product_moment(r, s, k, l)
    assert formulas.product_moment(r, s, n, k, l, psi).doit() == expected


@pytest.mark.parametrize("name", LAWS)
def test_each_laws_analogue_equals_the_engine(name):
    law = placed(LAWS[name][0]("3/2"), 0, 2)
    stats = OrderStatistics(law, 4)
    assert formulas.single_moment(2, 4, 2, law).doit() == stats.moment(2, 2)
    assert evaluate(formulas.product_moment(2, 3, 4, 1, 2, law), 30) == evaluate(
        stats.product_moment(2, 3, 1, 2), 30
    )
    assert formulas.population_moment(3, law) == law.moment(3)


def test_symbols_take_values_in_any_order():
    general = formulas.product_moment(R, S, N, K, L, SHAPE)
    assert isinstance(general, sympy.Sum)
    assert general.free_symbols == {R, S, N, K, L, SHAPE}
    assert general.doit() == general == pickle.loads(pickle.dumps(general))
    values = {R: 1, S: 3, N: 4, K: 2, L: 3, SHAPE: 1.5}
    expected = OrderStatistics(XLindley("3/2"), 4).product_moment(1, 3, 2, 3)
    assert general.subs(values).doit() == general.subs(values, simultaneous=True).doit() == expected
    assert general.subs(list(values.items())[::-1]).doit() == expected
    assert general.subs({R: 1, S: 3}).doit().subs(values).doit() == expected


def test_closed_form_from_the_theorem_is_the_published_one():
    published = (2 * PSI**4 + 8 * PSI**3 + 14 * PSI**2 + 12 * PSI + 5) / (4 * PSI * (PSI + 1) ** 4)
    assert sympy.factor(formulas.single_moment(1, 2, 1, PSI).doit()) == published


def test_latex_has_the_papers_sums_in_order():
    text = sympy.latex(formulas.single_moment(R, N, K, SHAPE))
    assert r"\sum_{\epsilon=0}^{r - 1} \sum_{\rho=0}^{\epsilon + n - r} \frac" in text
    assert sympy.latex(formulas.product_moment(R, S, N, K, L, SHAPE)).count(r"\sum") == 5


def test_an_index_does_not_capture_a_symbol_of_the_same_name():
    rho = sympy.Symbol("rho", integer=True, nonnegative=True)
    assert formulas.single_moment(2, 3, rho, 1).subs(rho, 2).doit() == OrderStatistics(XLindley(1), 3).moment(
        2, 2
    )


def test_remark_3_1_as_corrected():
    stats = OrderStatistics(XLindley(1), 3)
    assert formulas.minimum_moment(N, K, SHAPE).subs({N: 3, K: 1, SHAPE: 1}).doit() == stats.moment(1)
    assert formulas.maximum_moment(N, 2, 1).subs(N, 3).doit() == stats.moment(3, 2)
    integral = sympy.integrate(X**3 * XLindley(2).pdf_expression(X), (X, 0, sympy.oo))
    assert formulas.population_moment(3, 2) == integral


def test_densities_integrate_to_the_moments():
    x, y = sympy.symbols("x y")
    stats = OrderStatistics(XLindley(2), 4, "float")
    marginal = sympy.lambdify(x, x * formulas.marginal_density(3, 4, x, 2))
    joint = sympy.lambdify((y, x), x * y * formulas.joint_density(1, 3, 4, x, y, 2))
    assert integrate.quad(marginal, 0, np.inf)[0] == pytest.approx(stats.moment(3), rel=1e-9)
    assert integrate.dblquad(joint, 0, 20, lambda x: x, 20)[0] == pytest.approx(stats.product_moment(1, 3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: formulas.single_moment(4, 3, 1, 1), "r must be a whole number from 1 to 3, not 4"),
        (lambda: formulas.single_moment(1, 2.5, 1, 1), "n must be a whole number"),
        (lambda: formulas.product_moment(2, 2, 3, 1, 1, 1), "r must be less than s"),
        (lambda: formulas.single_moment(R, N, 1, 1).subs({R: 5, N: 3}), "out of range"),
        (lambda: formulas.product_moment(R, S, 5, 1, 1, 1).subs({R: 3, S: 2}), "out of range"),
        (lambda: formulas.single_moment(R, N, 1, 1).subs({R: 5, N: 3}, simultaneous=True), "out of range"),
        (lambda: formulas.single_moment(2, 3, 1, SHAPE).subs(SHAPE, -0.5), "psi must be positive"),
        (lambda: formulas.minimum_moment(N, 1, 1).subs(N, -2), "out of range"),
        (lambda: formulas.single_moment(2, 3, 1, SHAPE).subs(SHAPE, 0).doit(), "undefined"),
        (lambda: formulas.single_moment(5, 10**7, 1, 1), "past the limit"),
        (lambda: formulas.single_moment(1, 2, 1, XLindley(1, loc=1)), "loc = 0"),
        (lambda: formulas.joint_density(1, 2, 3, 2, 1, 1), "x must not exceed y"),
        (lambda: formulas.single_moment(R, N, K, Gumbel()), "give k a whole value"),
    ],
)
def test_bad_ranks_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
