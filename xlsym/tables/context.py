"""What the formula of a quantity may use."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy

from xlsym._support.arguments import Expr
from xlsym.linear.lloyd import Estimator, EstimatorPair, Lloyd, solve
from xlsym.moments import derived
from xlsym.moments.arithmetic import Arithmetic, Number
from xlsym.order_statistics import check_orders
from xlsym.schemes.ranks import Ranks
from xlsym.schemes.scheme import Scheme

_STUDY_LEVEL = sympy.Rational(95, 100)


def range_weights(scheme: Scheme) -> dict[int, Expr]:
    """Of the largest value less the smallest, by rank."""
    sign = sympy.S.NegativeOne if scheme.lower else sympy.S.One
    return {1: -sign, scheme.size: sign}


class Context:
    """The moments and estimators of one cell, in one arithmetic."""

    def __init__(
        self, arithmetic: Arithmetic, cell: Any, ranks: Ranks, data: Sequence[Expr], location: Expr | None
    ) -> None:
        self.arithmetic, self.cell, self._ranks, self._data = arithmetic, cell, ranks, data
        self._location = location

    @property
    def lloyd(self) -> Lloyd:
        return solve(self.arithmetic, self._ranks, self._location is not None)

    @property
    def predictor(self) -> EstimatorPair[Number]:
        return self.lloyd.predictor(self.cell.q)

    def covariance(self) -> Any:
        return self.arithmetic.covariances([self.cell.r], [self.cell.s])[0, 0]

    def moment(self, k: int, l: int = 0) -> Any:
        check_orders(k=k, l=l)
        return derived.raw_moment(self.arithmetic, self.cell.r, k, self.cell.s, l)

    def variance(self) -> Any:
        return derived.variance(self.arithmetic, self.cell.r)

    def skewness(self) -> Any:
        return derived.skewness(self.arithmetic, self.cell.r)

    def kurtosis(self) -> Any:
        return derived.kurtosis(self.arithmetic, self.cell.r)

    def correlation(self) -> Any:
        return derived.correlation(self.arithmetic, self.cell.r, self.cell.s)

    def root(self, square: Any) -> Any:
        """It must be a formula's last step."""
        return self.arithmetic.over_root(self.arithmetic.number(sympy.S.One), square, -1)

    def range_mean(self) -> Any:
        return derived.linear_mean(self.arithmetic, range_weights(self.arithmetic.scheme))

    def range_variance(self) -> Any:
        return derived.linear_variance(self.arithmetic, range_weights(self.arithmetic.scheme))

    def level(self) -> Any:
        """Of the intervals in a study."""
        return self.arithmetic.number(_STUDY_LEVEL)

    def mean_of_q(self) -> Any:
        return self.located(self.arithmetic.single(self.cell.q, 1))

    def located(self, distance: Any) -> Any:
        """From the known location, which Lloyd's formulas count as 0."""
        return distance + self.arithmetic.number(self._location) if self._location else distance

    def coefficient(self, linear: Estimator[Number]) -> Any:
        here, *following = linear.weights[self._ranks.index(self.cell.r) :][:2]
        return here - sum(following)

    def unit_coefficient(self, linear: Estimator[Number]) -> Any:
        """With the coefficients scaled so that their squares add up to 1."""
        coefficients = linear.coefficients
        return self.arithmetic.over_root(self.coefficient(linear), coefficients @ coefficients, 1)

    def applied(self, linear: Estimator[Number]) -> Any:
        ranks, size, data = self._ranks, self.arithmetic.scheme.size, self._data
        data = data[::-1] if self.arithmetic.scheme.lower else data
        if len(data) != len(ranks) and not ranks[-1] <= len(data) <= size:
            needed = f"{len(ranks)} values" if len(ranks) == size else f"{len(ranks)} to {size} values"
            needed = needed if len(ranks) == ranks[-1] else f"the {len(ranks)} observed values or all {size}"
            raise ValueError(
                f"{self.cell.quantity} with n = {self.cell.n} and m = {self.cell.m} needs data with "
                f"{needed}, "
                f"not {len(data)}; give them with --data"
            )
        observed = data if len(data) == len(ranks) else [data[rank - 1] for rank in ranks]
        spacings = np.diff(np.array([self._location or sympy.S.Zero, *observed]))  # exact on any clock
        return linear.weights @ np.array([self.arithmetic.number(spacing) for spacing in spacings])
