"""Factored closed forms against SymPy's own factoring and constructors, and against the rationals."""

import pytest
import sympy
from flint import fmpz_mpoly_ctx, fmpz_poly
from oracles import PSI

from xlsym import (
    ErlangMixture,
    LifeTest,
    LimitError,
    Lindley,
    OrderStatistics,
    Pranav,
    Progressive,
    Sujatha,
    TwoParameterLindley,
    XLindley,
)
from xlsym.moments.closed_forms.factoring import factorise, stays_irreducible

A, B = sympy.symbols("a b", positive=True)


def rebuilt(value):
    return value.func(*map(rebuilt, value.args)) if value.args else value


@pytest.mark.parametrize(
    ("law", "scheme"),
    [
        (XLindley(PSI), 2),  # its covariance is a square
        (XLindley(PSI, loc=1, scale=B), 2),
        (Pranav(PSI), Progressive([1, 0])),
        (Sujatha(PSI), 3),
        (TwoParameterLindley(PSI, A, loc=B), 2),
        (ErlangMixture(1, [1 - A**2, A**2]), 2),  # factors appear once the weight has its meaning
    ],
)
def test_as_sympy_factors_and_builds_them(law, scheme):
    moments = OrderStatistics(law, scheme)
    for value in {*moments.means(), *moments.covariance()}:
        content, product = value.as_coeff_Mul()
        assert rebuilt(product) == product  # which compares the arguments in order
        assert (content, product) == sympy.factor(sympy.cancel(value)).as_coeff_Mul()


def test_a_location_that_cancels_the_mean():
    assert OrderStatistics(Lindley(A, loc=-(A + 2) / (A * (A + 1))), 1).moment(1) is sympy.S.Zero


@pytest.mark.parametrize("make", [lambda psi, _: XLindley(psi), lambda *w: ErlangMixture(1, [1, *w])])
def test_correlations_with_long_coefficients(make):
    value = OrderStatistics(make(PSI, A), 5).correlation([2, 3])[0, 1]
    exact = OrderStatistics(make(2, 3), 5).covariance([2, 3])
    top, root = value.args
    square = (top**2 / root.base).subs({PSI: 2, A: 3})
    assert square == exact[0, 1] ** 2 / (exact[0, 0] * exact[1, 1])


@pytest.mark.parametrize("psi", [PSI, sympy.Symbol("psi"), 6 - sympy.Symbol("t", positive=True)])
@pytest.mark.parametrize("n", [2, 3])
def test_squares_leave_a_root_and_the_value_stays(psi, n):
    (symbol,) = psi.free_symbols
    closed, exact = OrderStatistics(Lindley(psi), n), OrderStatistics(Lindley(psi.subs(symbol, 5)), n)
    for value, truth in [
        (closed.skewness(1), exact.skewness(1)),
        (closed.correlation()[0, 1], exact.correlation()[0, 1]),
    ]:
        assert sympy.simplify(value.subs(symbol, 5).doit() - truth) == 0
        assert psi != PSI or not value.has(PSI + 1)


def test_factors_that_were_multiplied_in_are_found():
    x, y = fmpz_mpoly_ctx.get(("x", 2)).gens()
    long = 10**30
    for factors in (
        [(x**4 + 1, 1)],  # it splits modulo every prime
        [(211 * x + 1, 1), (x**2 + 1, 1)],  # and this has one factor modulo the first
        [(long * x + 1, 1), (x + long, 2), (y, 3)],
        [(long * x * y + 1, 1), (x * y + long, 1)],
    ):
        product = -6 * x**0
        for factor, power in factors:
            product *= factor**power
        content, found = factorise(product)
        assert (content, sorted(map(str, found))) == (-6, sorted(map(str, factors)))


@pytest.mark.parametrize("top", [PSI**2, PSI**4, PSI**2 + PSI, PSI**3 + 2])
@pytest.mark.parametrize("outer", [PSI**2 + 4, PSI**2 - 3 * PSI + 1, PSI**2 - 2, PSI**3 - 2, 4 * PSI - 1])
def test_no_composition_that_sympy_factors_is_called_irreducible(outer, top):
    inner = (fmpz_poly([int(c) for c in sympy.Poly(p, PSI).all_coeffs()[::-1]]) for p in (outer, top, 1))
    is_irreducible = sympy.Poly(outer.subs(PSI, top)).is_irreducible
    assert stays_irreducible(*inner) == is_irreducible


@pytest.mark.parametrize("form", ["factored", "compact"])
def test_only_laws_as_cheap_as_xlindley_have_the_higher_limits(form):
    assert LifeTest(XLindley(PSI), 18, 16, "exact", form=form).V2.has(PSI)
    for law in (Pranav(PSI), XLindley(A + B), XLindley(sympy.pi), ErlangMixture(1, [1, A**3])):
        with pytest.raises(LimitError, match="limit of 12"):
            _ = LifeTest(law, 13, 0, "exact", form=form).V2
        with pytest.raises(LimitError, match="limit of 30"):
            OrderStatistics(law, 31, form=form).covariance()
