"""Solving a covariance system in intervals. Arb's `solve` is three times slower."""

import math
from functools import partial

import numpy as np
from flint import fmpz_mat

from xlsym._support.arguments import Array, objects
from xlsym._support.interval import Interval
from xlsym._support.progress import track
from xlsym.moments.arithmetic import Solver

_CORRECTION_BITS = 52  # all that a float solution holds
_LARGEST_ELIMINATION = 60  # unknowns: it takes their cube in interval operations


def _elimination_solver(covariance: Array) -> Solver:
    size = len(covariance)
    upper = covariance.copy()  # becomes the U of U' D^-1 U, where D is its diagonal
    for i in track(range(size), "factorising"):
        for j in range(i + 1, size):
            upper[j, j:] -= upper[i, j:] * (upper[i, j] / upper[i, i])

    def solve(vector: Array) -> Array:
        x = vector.copy()
        for i in range(size):
            x[i + 1 :] -= upper[i, i + 1 :] * (x[i] / upper[i, i])
        for i in reversed(range(size)):
            x[i] = (x[i] - sum(upper[i, i + 1 :] * x[i + 1 :])) / upper[i, i]
        return x

    return solve


def interval_solver(covariance: Array, bits: int) -> Solver:
    """A function that encloses the solution of covariance @ x = vector.

    Elimination serves a matrix that is too near to singular for floats to factorise.
    """
    solver = _VerifiedSolver(covariance, bits)
    if solver.is_sound or len(covariance) > _LARGEST_ELIMINATION:
        return solver
    return _elimination_solver(covariance)


def _fixed_point(intervals: Array, places: Array) -> tuple[list[int], int]:
    pairs = [interval.fixed_point(int(p)) for interval, p in zip(intervals.flat, places.flat, strict=True)]
    return [middle for middle, _ in pairs], max(radius for _, radius in pairs)


class _VerifiedSolver:
    """Refines a float Cholesky solution against exact integer residuals, then bounds what error is left.

    For a positive definite matrix the error is at most the residual over the least eigenvalue. The matrix
    is first scaled by powers of two to a diagonal near 1, which leaves that of spacings well conditioned.
    """

    def __init__(self, covariance: Array, bits: int) -> None:
        from scipy.linalg import cho_factor, cho_solve

        self._bits = bits
        self._size = size = len(covariance)
        self._eigenvalue_floor = 0.0
        if not all(entry.is_bounded for entry in covariance.flat):
            return
        self._shifts = np.array([entry.magnitude // 2 for entry in covariance.diagonal()])
        entries, self._radius = _fixed_point(covariance, bits - np.add.outer(self._shifts, self._shifts))
        self._matrix = fmpz_mat(size, size, entries)
        floats = np.array([entry / (1 << bits) for entry in entries]).reshape(size, size)
        eigenvalues = np.linalg.eigvalsh(floats)
        # The first margin is far above LAPACK's backward error; the second covers the entries' radius.
        margin = size * (1e-12 * eigenvalues[-1] + self._radius / (1 << bits))
        self._eigenvalue_floor = float(eigenvalues[0] - margin)
        if self._eigenvalue_floor > 0:
            self._solve_in_floats = partial(cho_solve, cho_factor(floats))

    @property
    def is_sound(self) -> bool:
        return self._eigenvalue_floor > 0

    def __call__(self, vector: Array) -> Array:
        bits, size = self._bits, self._size
        if not self.is_sound or not all(entry.is_bounded for entry in vector):
            return objects(Interval.unknown(bits) for _ in vector)
        top = int(max(entry.magnitude - shift for entry, shift in zip(vector, self._shifts, strict=True)))
        target, target_radius = _fixed_point(vector, bits - top - self._shifts)
        solution = np.zeros(size, dtype=object)  # in units of 2**-bits, the residual in units of 4**-bits
        residual = objects(entry << bits for entry in target)
        previous = 4 * bits
        while (length := max(map(int.bit_length, residual))) < previous and length > bits + 8:
            previous = length
            step = self._solve_in_floats([entry / (1 << length) for entry in residual])
            kept = min(_CORRECTION_BITS, length - bits)
            correction, shift = [round(math.ldexp(entry, kept)) for entry in step], length - bits - kept
            solution += objects(correction) << shift
            residual -= objects(map(int, (self._matrix * fmpz_mat(size, 1, correction)).entries())) << shift
        # Sums of absolute values bound the Euclidean norms.
        slack = sum(abs(residual)) + size * self._radius * sum(abs(solution))
        radius = ((slack >> bits) + 1 + size * target_radius) * math.ceil(1 / self._eigenvalue_floor + 1)
        return objects(
            Interval.around(middle, radius, top - int(shift) - bits, bits)
            for middle, shift in zip(solution, self._shifts, strict=True)
        )
