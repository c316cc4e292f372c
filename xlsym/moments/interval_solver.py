"""Solving a covariance system in intervals, by way of Arb's balls."""

import numpy as np
from flint import arb, arb_mat

from xlsym._support.arguments import Array, objects
from xlsym._support.balls import working
from xlsym._support.interval import Interval
from xlsym.moments.arithmetic import Solver


def _balls(intervals: Array, exponents: Array) -> arb_mat:
    """The intervals over these powers of two."""

    def ball(interval: Interval, exponent: int) -> arb:
        if not interval.is_bounded:
            return arb("nan")
        places = interval.bits - interval.magnitude
        middle, radius = interval.fixed_point(places)
        return arb((middle, -places - exponent), (radius, -places - exponent))

    entries = list(map(ball, intervals.flat, exponents.ravel().tolist()))
    return arb_mat(len(intervals), intervals.size // len(intervals), entries)


def interval_solver(covariance: Array, bits: int) -> Solver:
    """A function that encloses the solution of covariance @ x = vector. Too few bits leave it unbounded."""
    # Arb bounds errors against the largest entry, so the diagonal is first scaled to about 1.
    shifts = np.array([entry.magnitude // 2 if entry.is_bounded else 0 for entry in covariance.diagonal()])
    with working(bits):
        matrix = _balls(covariance, np.add.outer(shifts, shifts))
        # For a small matrix `inv` would use plain elimination, which widens the balls far more.
        inverse = matrix.solve(matrix**0, nonstop=True, algorithm="precond")

    def solve(vector: Array) -> Array:
        with working(bits):
            scaled = zip((inverse * _balls(vector, shifts)).entries(), shifts.tolist(), strict=True)
            return objects(Interval.of_ball(ball * arb((1, -shift)), bits) for ball, shift in scaled)

    return solve
