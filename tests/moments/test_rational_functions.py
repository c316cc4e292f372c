"""Ratios of polynomials and their solver, against rationals at a point."""

import operator

import numpy as np
import pytest
from flint import fmpq, fmpq_mat, fmpz_mpoly_ctx

from xlsym._support.arguments import objects
from xlsym.moments.closed_forms.fraction_free import FractionFreeSolver
from xlsym.moments.closed_forms.rational_function import RationalFunction

X, Y = fmpz_mpoly_ctx.get(("x", 2)).gens()
ONE = X**0


def at_a_point(value):
    assert value.top.gcd(value.bottom) == 1
    return fmpq(value.top(5, 7), value.bottom(5, 7))


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_long_polynomials_stay_in_lowest_terms(operation):
    a, b, gaps, mixed = (X + 2) ** 50, (3 * X - 1) ** 49, (X**2 + 1) ** 48, (X + Y + 1) ** 9
    values = [
        RationalFunction(top, bottom)
        for top, bottom in [
            (6 * Y * a, -4 * b),
            (gaps, 10 * a * b * Y**2),
            (b, X * gaps),
            (mixed, a),
            (0 * a, b),
        ]
    ]
    for left in values:
        for right in values[:-1]:
            assert at_a_point(operation(left, right)) == operation(at_a_point(left), at_a_point(right))


def test_ints_and_arrays_combine_with_a_ratio_and_zero_does_not_divide():
    value = RationalFunction(X, Y)
    assert at_a_point(1 - value) == fmpq(2, 7)
    assert [at_a_point(x) for x in value + value * objects([1, 2])] == [fmpq(10, 7), fmpq(15, 7)]
    with pytest.raises(ZeroDivisionError):
        1 / (0 * value)


@pytest.mark.parametrize("other", [X**2, Y, 3 * ONE])
def test_solutions_are_those_of_the_rational_system(other):
    matrix = objects(
        RationalFunction(X + other * (i == j), Y**2 * (X + i + j + 1)) for i in range(4) for j in range(4)
    ).reshape(4, 4)
    solve = FractionFreeSolver(matrix)
    rational = fmpq_mat(4, 4, [at_a_point(entry) for entry in matrix.flat])
    for tops in ([ONE, X, 0 * X, X**3], [Y, X, ONE, ONE], [0 * X] * 4):
        vector = np.array([RationalFunction(top, 2 * X + 1) for top in tops])
        expected = rational.solve(fmpq_mat(4, 1, [at_a_point(entry) for entry in vector]))
        assert [at_a_point(entry) for entry in solve(vector)] == expected.entries()
