"""Arithmetic for a number of digits: guarded fixed point for the moments, and intervals from there on."""

import math
from typing import Any

import numpy as np
from flint import fmpz

from xlsym._support import limits
from xlsym._support.arguments import Array, Expr, objects
from xlsym._support.interval import Interval
from xlsym.distributions.law import Law
from xlsym.formulas.evaluation import enclose
from xlsym.moments.arithmetic import Covariance, Solver
from xlsym.moments.integer import IntegerArithmetic, Job
from xlsym.moments.rational import integer_weights
from xlsym.moments.solvers import interval_solver
from xlsym.schemes.scheme import Scheme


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
        # No moment is below that of the first of n exponential lives.
        places = self.bits + radius.bit_length() + order * self.scheme.at_risk(1)[0].bit_length()
        fixed = numerators * (fmpz(1) << places) // (denominators * sum(self.weights) ** self.n)
        unit = 1 / self.number(self.phases.rate) ** order
        return objects(
            Interval.around(middle, radius + (middle >> self.bits) + 2, -places, self.bits) * unit
            for middle in map(int, job.combine(fixed))
        )

    def solver(self, covariance: Covariance) -> Solver:
        return interval_solver(np.asarray(covariance), self.bits)
