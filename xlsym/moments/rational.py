"""Exact rational arithmetic, on FLINT's integers."""

import math
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz

from xlsym._support import limits
from xlsym._support.arguments import Array, Expr, objects
from xlsym._support.rounding import Rounding
from xlsym.distributions.law import Law
from xlsym.distributions.phases import Phases
from xlsym.formulas.evaluation import approximate
from xlsym.moments.arithmetic import Covariance, Solver
from xlsym.moments.curve_integrals import CURVE_WORK
from xlsym.moments.integer import IntegerArithmetic, Job
from xlsym.schemes.scheme import Scheme


def nearby_fraction(constant: Expr, digits: int | None) -> Fraction:
    """The constant itself if it is a rational of at most `digits` digits, else it to that many digits."""
    if digits is None or (constant.is_Rational and constant.q < 10**digits):
        return Fraction(constant.p, constant.q)
    return Fraction(approximate(constant, Rounding(digits)))


def integer_weights(phases: Phases, n: int, digits: int | None) -> list[Any]:
    """Integers in the ratio of the weights, each exact or within a relative 10**(1 - digits) / 2."""
    fractions = [nearby_fraction(weight, digits) for weight in phases.weights]
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    limits.WEIGHT_SIZE.check(round(n * n * math.log10(denominator)))
    return [fmpz(int(fraction * denominator)) for fraction in fractions]


def over_common_denominator(job: Job) -> tuple[Array, Any]:
    """The moments' numerators, and their denominator but for sum(weights)**n."""
    numerators, denominators = job.table
    common = reduce(lambda a, b: a * (b // a.gcd(b)), denominators.ravel())
    common *= job.differences.exact_factor(numerators.ndim)
    # Entry by entry, since NumPy would take a polynomial for a sequence.
    factors = objects(common // denominator for denominator in denominators.flat).reshape(denominators.shape)
    return job.combine(numerators * factors), common


class RationalArithmetic(IntegerArithmetic):
    """With `digits`, the law's parameters are first cut to that many digits, which is enough for floats."""

    single_limit = limits.EXACT_SINGLE
    product_limit = limits.EXACT_PRODUCT
    curve_limits = CURVE_WORK, CURVE_WORK

    def __init__(self, law: Law, scheme: Scheme, digits: int | None = None) -> None:
        super().__init__(law, scheme)
        self._digits = digits
        self.single_limit.check(self.n)
        self.weights = integer_weights(self.phases, self.n, digits)

    def number(self, constant: Expr) -> Any:
        return fmpq(
            *nearby_fraction(constant, None if constant.is_Rational else self._digits).as_integer_ratio()
        )

    def _moments(self, job: Job) -> Array:
        numerators, common = over_common_denominator(job)
        rate = self.number(self.phases.rate) ** job.order
        denominator = common * sum(self.weights) ** self.n * rate.p
        return objects(fmpq(top * rate.q, denominator) for top in numerators)

    def solver(self, covariance: Covariance) -> Solver:
        matrix = fmpq_mat(np.asarray(covariance).tolist())
        return lambda vector: objects(matrix.solve(fmpq_mat(len(vector), 1, vector.tolist())).entries())
