import pytest
import sympy
from sympy import Rational

from xlsym import Akash, LimitError, OrderStatistics, XLindley, formulas, lift_limits

R, N, K, M, X, PSI = sympy.symbols("r n k m x psi")

WAYS = {
    "dict": lambda total, values: total.subs(values),
    "reversed": lambda total, values: total.subs(list(values.items())[::-1]),
    "simultaneous": lambda total, values: total.subs(values, simultaneous=True),
    "by name": lambda total, values: total.subs({str(a): b for a, b in values.items()}, simultaneous=True),
    "inside": lambda total, values: (X + total**2).subs(values),
    "simultaneous inside": lambda total, values: (X + total**2).subs(values, simultaneous=True),
    "evalf": lambda total, values: total.evalf(subs=values),
    "evalf inside": lambda total, values: (1 + total**2).evalf(subs=values),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("total", "values"),
    [
        (formulas.single_moment(R, N, 1, 1), {R: 2, N: 10**8}),
        (formulas.single_moment(2, 3, K, 3), {K: 10**9}),
        (formulas.single_moment(2, M**2, 1, Akash(1)), {M: 10**4}),
        (formulas.minimum_moment(N, 1, 1), {N: 10_001}),
        (formulas.product_moment(1, 2, 3, 1, K, 1), {K: 10**8}),
    ],
    ids=["n", "k", "square", "minimum", "l"],
)
def test_every_way_in_has_the_constructors_limit(total, values, way):
    with pytest.raises(LimitError, match=r"a rank or an order in a formula is \d+, past the limit of 10,000"):
        WAYS[way](total, values)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("total", "values", "message"),
    [
        (formulas.single_moment(R, N, 1, 1), {R: 5, N: 3}, "out of range"),
        (formulas.single_moment(1, N, 1, 1), {N: 0}, "out of range"),
        (formulas.single_moment(1, N, 1, 1), {N: 2.5}, "out of range"),
        (formulas.single_moment(2, 3, 1, PSI), {PSI: -0.5}, "must be positive"),
    ],
    ids=["order", "zero", "half", "psi"],
)
def test_every_way_in_refuses_bad_values(total, values, message, way):
    with pytest.raises(ValueError, match=message):
        WAYS[way](total, values)


def test_the_limit_is_on_the_ranks_alone_and_can_be_lifted():
    general = formulas.minimum_moment(N, K, PSI)
    assert general.subs({N: 10_000, K: 10_000}).limits[0][2] == 9_999
    assert general.subs({N: 1, K: 1, PSI: 10**8}).doit() == XLindley(10**8).moment(1)
    with lift_limits():
        assert general.subs(N, 10**8).limits[0][2] == 10**8 - 1


def test_a_float_is_its_decimal_in_a_simultaneous_subs_of_a_larger_expression():
    total = (2 * formulas.single_moment(2, 3, 1, PSI)).subs({PSI: 0.1}, simultaneous=True)
    assert total.atoms(sympy.Float) == set()
    assert total.doit() == 2 * OrderStatistics(XLindley(Rational(1, 10)), 3).moment(2)


@pytest.mark.parametrize("simultaneous", [False, True])
@pytest.mark.parametrize("value", [sympy.oo, sympy.I, 2.5])
def test_a_symbol_outside_the_sum_may_take_any_value(value, simultaneous):
    total = formulas.single_moment(2, 3, 1, PSI)
    assert (total + 1 / X).subs(X, value, simultaneous=simultaneous) == total + 1 / sympy.S(value)
    assert total.subs(X, value, simultaneous=simultaneous) == total
