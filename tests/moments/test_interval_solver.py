"""Solutions in intervals, against SciPy's exact inverse of Hilbert's matrix."""

from fractions import Fraction

import pytest
from scipy.linalg import invhilbert

from xlsym._support.arguments import objects
from xlsym._support.interval import Interval
from xlsym.moments.interval_solver import interval_solver

BITS = 300


def hilbert(size):
    entries = (Interval.of_ratio(1, i + j + 1, BITS) for i in range(size) for j in range(size))
    return objects(entries).reshape(size, size)


def ones(size):
    return objects(Interval.of_ratio(1, 1, BITS) for _ in range(size))


@pytest.mark.parametrize("size", [5, 16], ids=["well conditioned", "too near singular for floats"])
def test_the_intervals_are_narrow_and_hold_the_solution(size):
    solution = interval_solver(hilbert(size), BITS)(ones(size))
    for interval, row in zip(solution, invhilbert(size, exact=True).tolist(), strict=True):
        low, high = interval.bounds()
        assert low <= sum(row) <= high < low + Fraction(1, 2**100)


@pytest.mark.parametrize("place", ["matrix", "vector"])
def test_an_unknown_entry_leaves_the_solution_unknown(place):
    matrix, vector = hilbert(3), ones(3)
    (matrix[1] if place == "matrix" else vector)[1] = Interval.unknown(BITS)
    assert not any(interval.is_bounded for interval in interval_solver(matrix, BITS)(vector))
