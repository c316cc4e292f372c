"""What the formula of a quantity may use."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import sympy

from xlsym._support.arguments import Expr
from xlsym.linear.lloyd import Estimator, EstimatorPair, Lloyd, solve
from xlsym.moments import derived
from xlsym.moments.arithmetic import Arithmetic, Number, Result
from xlsym.order_statistics import check_orders
from xlsym.schemes.ranks import Ranks
from xlsym.schemes.scheme import Scheme
from xlsym.tables.cell import Cell

STUDY_LEVEL = Fraction(95, 100)  # of the intervals whose widths and coverages are tabulated


def range_weights(scheme: Scheme) -> dict[int, Expr]:
    """The coefficients, by rank, of the largest value less the smallest."""
    sign = sympy.S.NegativeOne if scheme.lower else sympy.S.One
    return {1: -sign, scheme.size: sign}


class Context:
    """The moments and estimators at one cell's keys, in one arithmetic. A key that it lacks counts as 0."""

    def __init__(
        self, arithmetic: Arithmetic, cell: Cell, ranks: Ranks, data: Sequence[Expr], location: Expr | None
    ) -> None:
        self._arithmetic, self._cell, self._ranks = arithmetic, cell, ranks
        self._data, self._location = data, location
        self.r, self.s, self.q, self.k, self.l = (x or 0 for x in (cell.r, cell.s, cell.q, cell.k, cell.l))

    @property
    def lloyd(self) -> Lloyd:
        """The estimators from the observed values."""
        return solve(self._arithmetic, self._ranks, self._location is not None)

    @property
    def predictor(self) -> EstimatorPair[Number]:
        return self.lloyd.predictor(self.q)

    def covariance(self) -> Number:
        covariance: Number = self._arithmetic.covariances([self.r], [self.s])[0, 0]
        return covariance

    def moment(self, k: int, l: int = 0) -> Number:
        """E[X(r)**k X(s)**l]"""
        check_orders(k=k, l=l)
        return derived.raw_moment(self._arithmetic, self.r, k, self.s, l)

    def variance(self) -> Number:
        return derived.variance(self._arithmetic, self.r)

    def skewness(self) -> Result:
        return derived.skewness(self._arithmetic, self.r)

    def kurtosis(self) -> Number:
        return derived.kurtosis(self._arithmetic, self.r)

    def correlation(self) -> Result:
        return derived.correlation(self._arithmetic, self.r, self.s)

    def root(self, square: Number) -> Result:
        """The square root, which must be a formula's last step."""
        return self._arithmetic.over_root(self._arithmetic.number(sympy.S.One), square, -1)

    def range_mean(self) -> Number:
        return derived.linear_mean(self._arithmetic, range_weights(self._arithmetic.scheme))

    def range_variance(self) -> Number:
        return derived.linear_variance(self._arithmetic, range_weights(self._arithmetic.scheme))

    def level(self) -> Number:
        """The confidence level of a study's intervals, which is also their coverage."""
        return self._arithmetic.number(sympy.Rational(STUDY_LEVEL))

    def mean_of_q(self) -> Number:
        """The mean of the value that is predicted."""
        return self.located(self._arithmetic.single(self.q, 1))

    def located(self, distance: Number) -> Number:
        """The time at this distance from a known location, which Lloyd's formulas count as 0."""
        return distance + self._arithmetic.number(self._location) if self._location else distance

    def coefficient(self, estimator: Estimator[Number]) -> Number:
        """The estimator's coefficient of X(r), without the cost of computing all the others."""
        weights: list[Number] = list(estimator.weights[self._ranks.index(self.r) :][:2])
        return weights[0] - sum(weights[1:])

    def unit_coefficient(self, estimator: Estimator[Number]) -> Result:
        """The `coefficient`, once all are scaled so that their squares add up to 1."""
        coefficients = estimator.coefficients
        return self._arithmetic.over_root(self.coefficient(estimator), coefficients @ coefficients, 1)

    def estimate(self, estimator: Estimator[Number]) -> Number:
        """The estimator's value on the data, which are the observed values or all the first ones."""
        ranks, scheme, cell = self._ranks, self._arithmetic.scheme, self._cell
        size, data = scheme.size, self._data[::-1] if scheme.lower else self._data
        if len(data) != len(ranks) and not ranks[-1] <= len(data) <= size:
            needed = f"{len(ranks)} values" if len(ranks) == size else f"{len(ranks)} to {size} values"
            needed = needed if len(ranks) == ranks[-1] else f"the {len(ranks)} observed values or all {size}"
            raise ValueError(
                f"{cell.quantity} with n = {cell.n} and m = {cell.m} needs data with {needed}, "
                f"not {len(data)}; give them with --data"
            )
        observed = data if len(data) == len(ranks) else [data[rank - 1] for rank in ranks]
        # Subtracting exactly keeps the digits of times that are far from 0.
        spacings = np.diff(np.array([self._location or sympy.S.Zero, *observed]))
        value: Number = estimator.weights @ np.array([self._arithmetic.number(x) for x in spacings])
        return value
