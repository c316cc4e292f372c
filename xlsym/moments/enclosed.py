"""Arithmetic for a number of digits: guarded fixed point for the moments, and intervals from there on."""

import math
from functools import partial
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mat

from xlsym._support import limits
from xlsym._support.arguments import Array, Expr, objects
from xlsym._support.interval import Interval
from xlsym.distributions.law import Law
from xlsym.formulas.evaluation import enclose
from xlsym.moments.arithmetic import Solver
from xlsym.moments.integer import IntegerArithmetic, Job
from xlsym.moments.rational import integer_weights
from xlsym.schemes.scheme import Scheme

_CORRECTION_BITS = 52


class IntervalArithmetic(IntegerArithmetic):
    """Every number is an `Interval` that is proven to hold the true value."""

    single_limit = limits.DIGITS_SINGLE
    product_limit = limits.DIGITS_PRODUCT

    def __init__(self, law: Law, scheme: Scheme, bits: int) -> None:
        super().__init__(law, scheme)
        self.bits = bits
        self.single_limit.check(self.n)
        # A moment is a sum of positive terms, each a product of n weights. Weights that are right to these
        # digits, before and after they are normalised, therefore move it by a relative 2**-bits at most.
        self.weights = integer_weights(
            self.phases, self.n, math.ceil(bits * math.log10(2) + math.log10(self.n)) + 2
        )

    def number(self, constant: Expr) -> Any:
        return enclose(constant, self.bits)

    def _moments(self, job: Job) -> Array:
        (numerators, denominators), order = job.table, job.order
        radius = job.differences.growth(numerators.ndim)
        places = self.bits + radius.bit_length() + order * self.n.bit_length()  # no moment is below n**-order
        fixed = numerators * (fmpz(1) << places) // (denominators * sum(self.weights) ** self.n)
        unit = 1 / self.number(self.phases.rate) ** order
        return objects(
            Interval.around(middle, radius + (middle >> self.bits) + 2, -places, self.bits) * unit
            for middle in map(int, job.combine(fixed))
        )

    def solver(self, covariance: Array) -> Solver:
        return VerifiedSolver(covariance, self.bits)


def _fixed_point(intervals: Array, places: Array) -> tuple[list[int], int]:
    pairs = [interval.fixed_point(int(p)) for interval, p in zip(intervals.flat, places.flat, strict=True)]
    return [middle for middle, _ in pairs], max(radius for _, radius in pairs)


class VerifiedSolver:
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

    def __call__(self, vector: Array) -> Array:
        bits, size = self._bits, self._size
        if self._eigenvalue_floor <= 0 or not all(entry.is_bounded for entry in vector):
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
