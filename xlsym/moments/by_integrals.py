"""The arithmetics whose moments come from the integer engine."""

import math
from abc import abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import fmpq, fmpq_mat, fmpz

from xlsym._support import limits
from xlsym._support.arguments import Array, Expr, objects
from xlsym._support.interval import Interval
from xlsym._support.limits import Limit
from xlsym._support.rounding import Rounding
from xlsym.distributions.exact.curves import Curve
from xlsym.distributions.law import Law, forms_of, phases_of, require_phases
from xlsym.distributions.phases import Phases
from xlsym.formulas.evaluation import approximate, enclose
from xlsym.moments import mixture_integrals
from xlsym.moments.arithmetic import Covariance, Solver, TabledArithmetic
from xlsym.moments.curve_integrals import CURVE_WORK, CurveIntegrals
from xlsym.moments.interval_solver import interval_solver
from xlsym.moments.mixture_integrals import Integrals
from xlsym.schemes.differences import Differences, NoDifferences
from xlsym.schemes.scheme import Scheme


class Job(NamedTuple):
    """The moments at rate 1 are combine(table) / sum(weights)**n."""

    table: Integrals
    differences: Differences
    combine: Callable[[Array], Array]
    order: int


class IntegerArithmetic(TabledArithmetic):
    """For an Erlang mixture, or a rational curve."""

    single_limit: Limit
    product_limit: Limit
    curve_limits: tuple[Limit, Limit]  # for single moments and for products
    weights: list[Any]

    def __init__(self, law: Law, scheme: Scheme) -> None:
        super().__init__(law, scheme)
        self.curve = rational_curve(law, scheme)
        # A curve's integrals need no division by a sum of weights, or by a power of a rate.
        self.phases = Phases(sympy.S.One, (sympy.S.One,)) if self.curve else require_phases(law)
        self.n = scheme.n

    @abstractmethod
    def _moments(self, job: Job) -> Array:
        """As numbers of this arithmetic, at the law's own rate."""

    def _check_size(self, limit: Limit) -> None:
        limit.check(self.n)
        # A polynomial of higher degree lengthens every number in proportion.
        limit._replace(most=3 * limit.most, what=f"the polynomial's degree times {limit.what}").check(
            self.n * (len(self.weights) - 1)
        )

    def _single_table(self, size: int, k: int) -> Array:
        self._check_size(self.single_limit)
        table, differences = self._integrals(size, (k,))
        return self._moments(Job(table, differences, differences.singles, k))

    def _product_table(self, size: int, k: int, l: int) -> Array:
        self._check_size(self.product_limit)
        table, differences = self._integrals(size, (k, l))
        return self._moments(Job(table, differences, differences.products, k + l))

    def _integrals(self, size: int, orders: tuple[int, ...]) -> tuple[Integrals, Differences]:
        at_risk = self.scheme.at_risk(size)
        if self.curve:
            curve = CurveIntegrals(self.curve, self.number)
            curve.check_size(self.n, orders, self.curve_limits[len(orders) - 1])
            table = curve.singles(at_risk, *orders) if len(orders) == 1 else curve.products(at_risk, *orders)
            return table, Differences(at_risk)
        if self.scheme.replaces:
            return mixture_integrals.exponential_records(at_risk, *orders), NoDifferences()
        compute = (
            mixture_integrals.single_integrals if len(orders) == 1 else mixture_integrals.product_integrals
        )
        return compute(self.weights, at_risk, *orders), Differences(at_risk)


def rational_curve(law: Law, scheme: Scheme) -> Curve | None:
    """Where a law that is no Erlang mixture has rational moments under this scheme, its curve."""
    return None if scheme.replaces or scheme.lower else forms_of(law).rational


def is_erlang(law: Law, scheme: Scheme) -> bool:
    """Records bring logarithms into the integrals, unless they are the exponential's upper ones."""
    phases = phases_of(law)
    return phases is not None and not scheme.lower and (not scheme.replaces or len(phases.weights) == 1)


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
