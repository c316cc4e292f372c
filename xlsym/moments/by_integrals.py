"""The arithmetics whose moments come from exact integrals: in rationals, and in proven intervals.

They serve Erlang mixtures and rational curves. `closed_forms` has those for laws with symbols.
"""

import math
from abc import abstractmethod
from fractions import Fraction
from functools import reduce

import numpy as np
import sympy
from flint import fmpq, fmpq_mat, fmpz

from xlsym._support import limits
from xlsym._support.arguments import Array, Expr, objects
from xlsym._support.interval import Interval
from xlsym._support.limits import Limit
from xlsym._support.rounding import Rounding
from xlsym.distributions.exact.curves import RationalCurve
from xlsym.distributions.law import Law, forms_of, phases_of, require_phases
from xlsym.distributions.phases import Phases
from xlsym.moments import mixture_integrals
from xlsym.moments.arithmetic import Covariance, Solver, TabledArithmetic
from xlsym.moments.curve_integrals import CURVE_WORK, CurveIntegrals
from xlsym.moments.interval_solver import interval_solver
from xlsym.moments.mixture_integrals import Integrals, Weights
from xlsym.quadrature.constants import approximate, enclose
from xlsym.schemes.differences import Differences, NoDifferences
from xlsym.schemes.scheme import Scheme


def is_erlang(law: Law, scheme: Scheme) -> bool:
    """Whether the law is an Erlang mixture, under a scheme that keeps its moments rational in the weights.

    Records bring logarithms into the integrals, unless they are the exponential's upper ones.
    """
    phases = phases_of(law)
    return phases is not None and not scheme.lower and (not scheme.replaces or len(phases.weights) == 1)


def rational_curve(law: Law, scheme: Scheme) -> RationalCurve | None:
    """The curve of a law that is no Erlang mixture, if it has rational moments under this scheme."""
    return None if scheme.replaces or scheme.lower else forms_of(law).rational


def _nearby_fraction(constant: Expr, digits: int | None) -> Fraction:
    """The constant itself if it is a rational of at most `digits` digits, else rounded to that many."""
    if digits is None or (constant.is_Rational and constant.q < 10**digits):
        return Fraction(constant.p, constant.q)
    return Fraction(approximate(constant, Rounding(digits)))


def integer_weights(phases: Phases, n: int, digits: int | None) -> list[fmpz]:
    """Integers in the ratio of the weights, each exact or within a relative 10**(1 - digits) / 2."""
    fractions = [_nearby_fraction(weight, digits) for weight in phases.weights]
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    limits.WEIGHT_SIZE.check(round(n * n * math.log10(denominator)))
    return [fmpz(int(fraction * denominator)) for fraction in fractions]


def weights_for_bits(phases: Phases, n: int, bits: int) -> list[fmpz]:
    """`integer_weights` whose rounding moves a moment or a chance by a relative 2**-bits at most.

    Either is a sum of positive terms, and each term is a product of n weights.
    """
    return integer_weights(phases, n, math.ceil(bits * math.log10(2) + math.log10(n)) + 2)


def _differenced(table: Array, differences: Differences) -> Array:
    return differences.singles(table) if table.ndim == 1 else differences.products(table)


def over_common_denominator(integrals: Integrals, differences: Differences) -> tuple[Array, fmpz]:
    """The numerators of the moments at rate 1, and their denominator but for sum(weights)**n."""
    numerators, denominators = integrals
    common = reduce(lambda a, b: a * (b // a.gcd(b)), denominators.ravel())
    common *= differences.exact_factor(numerators.ndim)
    # Entry by entry, since NumPy would take a polynomial for a sequence.
    factors = objects(common // denominator for denominator in denominators.flat).reshape(denominators.shape)
    return _differenced(numerators * factors, differences), common


class IntegralArithmetic(TabledArithmetic):
    """Its moments are divided differences of a table of exact integrals."""

    single_limit: Limit
    product_limit: Limit
    curve_limit = CURVE_WORK
    weights: Weights

    def __init__(self, law: Law, scheme: Scheme) -> None:
        super().__init__(law, scheme)
        self.curve = rational_curve(law, scheme)
        # A curve's integrals need no division by a sum of weights, or by a power of a rate.
        self.phases = Phases(sympy.S.One, (sympy.S.One,)) if self.curve else require_phases(law)
        self.n = scheme.n

    @abstractmethod
    def _moments(self, integrals: Integrals, differences: Differences, order: int) -> Array:
        """The integrals' differences over sum(weights)**n and rate**order, as numbers of this arithmetic."""

    def _table(self, size: int, orders: tuple[int, ...]) -> Array:
        limit = self.single_limit if len(orders) == 1 else self.product_limit
        limit.check(self.n)
        # A polynomial of higher degree lengthens every number in proportion.
        limit._replace(most=3 * limit.most, what=f"the polynomial's degree times {limit.what}").check(
            self.n * (len(self.weights) - 1)
        )
        at_risk = self.scheme.at_risk(size)
        differences = NoDifferences() if self.scheme.replaces else Differences(at_risk)
        return self._moments(self._integrals(at_risk, orders), differences, sum(orders))

    def _integrals(self, at_risk: list[int], orders: tuple[int, ...]) -> Integrals:
        if self.curve:
            curve = CurveIntegrals(self.curve, self.number)
            curve.check_size(self.n, orders, self.curve_limit)
            return curve.singles(at_risk, *orders) if len(orders) == 1 else curve.products(at_risk, *orders)
        if self.scheme.replaces:
            return mixture_integrals.exponential_records(at_risk, *orders)
        compute = mixture_integrals.singles if len(orders) == 1 else mixture_integrals.products
        return compute(self.weights, at_risk, *orders)


class RationalArithmetic(IntegralArithmetic):
    """Its numbers are FLINT's rationals.

    With `digits`, the law's parameters are first rounded to that many digits, which is enough for floats.
    """

    single_limit = limits.EXACT_SINGLE
    product_limit = limits.EXACT_PRODUCT

    def __init__(self, law: Law, scheme: Scheme, digits: int | None = None) -> None:
        super().__init__(law, scheme)
        self._digits = digits
        self.single_limit.check(self.n)
        self.weights = integer_weights(self.phases, self.n, digits)

    def number(self, constant: Expr) -> fmpq:
        fraction = _nearby_fraction(constant, None if constant.is_Rational else self._digits)
        return fmpq(fraction.numerator, fraction.denominator)

    def _moments(self, integrals: Integrals, differences: Differences, order: int) -> Array:
        numerators, common = over_common_denominator(integrals, differences)
        rate = self.number(self.phases.rate) ** order
        denominator = common * sum(self.weights) ** self.n * rate.p
        return objects(fmpq(top * rate.q, denominator) for top in numerators)

    def solver(self, covariance: Covariance) -> Solver:
        matrix = fmpq_mat(np.asarray(covariance).tolist())
        return lambda vector: objects(matrix.solve(fmpq_mat(len(vector), 1, vector.tolist())).entries())


class IntervalArithmetic(IntegralArithmetic):
    """Its numbers are `Interval`s that are proven to hold the true value.

    The differences are taken in fixed point, with enough guard bits for what they cancel.
    """

    single_limit = limits.DIGITS_SINGLE
    product_limit = limits.DIGITS_PRODUCT

    def __init__(self, law: Law, scheme: Scheme, bits: int) -> None:
        super().__init__(law, scheme)
        self.bits = bits
        self.single_limit.check(self.n)
        self.weights = weights_for_bits(self.phases, self.n, bits)

    def number(self, constant: Expr) -> Interval:
        return enclose(constant, self.bits)

    def _moments(self, integrals: Integrals, differences: Differences, order: int) -> Array:
        numerators, denominators = integrals
        radius = differences.growth(numerators.ndim)
        # No moment is below that of the first of n exponential lives.
        places = self.bits + radius.bit_length() + order * self.scheme.at_risk(1)[0].bit_length()
        fixed = numerators * (fmpz(1) << places) // (denominators * sum(self.weights) ** self.n)
        unit = 1 / self.number(self.phases.rate) ** order
        return objects(
            Interval.around(middle, radius + (middle >> self.bits) + 2, -places, self.bits) * unit
            for middle in map(int, _differenced(fixed, differences))
        )

    def solver(self, covariance: Covariance) -> Solver:
        return interval_solver(np.asarray(covariance), self.bits)
