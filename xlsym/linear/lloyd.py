"""Best linear estimators and predictors (the paper's Sections 6 and 7), in any arithmetic.

Lloyd's least squares is applied to the spacings D(r) = X(r) - X(r-1). That gives the same estimators, but
the spacings are nearly uncorrelated, so floats keep their accuracy at any n. Only D(1) holds the location:
the rest estimate the scale, and the location is D(1) less their prediction of scale * Z(1).
"""

from bisect import bisect
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import sympy

from xlsym._support.arguments import Array
from xlsym._support.memo import Memo
from xlsym.moments.arithmetic import Arithmetic, Increment, Number
from xlsym.schemes.ranks import Ranks

N = TypeVar("N", bound=Number)


class Estimator(NamedTuple, Generic[N]):
    """An estimator or predictor, and the moments of its error at unit scale."""

    weights: Array  # of the observed spacings
    bias: N
    mse: N
    with_scale: N  # the covariance of the error and the BLUE of scale

    @property
    def coefficients(self) -> Array:
        """The coefficients of the observed values, where `weights` are those of their spacings."""
        return np.asarray(self.weights - np.append(self.weights[1:], 0))


class EstimatorPair(NamedTuple, Generic[N]):
    """The BLUE and the BLIE of a parameter, or the BLUP and the BLIP of a value."""

    unbiased: Estimator[N]
    invariant: Estimator[N]

    @property
    def efficiency(self) -> N:
        """The unbiased one's mean squared error over the invariant one's."""
        return self.unbiased.mse / self.invariant.mse


def anchor_of(ranks: Ranks, q: int) -> int:
    """The place among the ranks of the one that q is measured from: the last before it, or else the first."""
    return max(bisect(ranks, q) - 1, 0)


class Lloyd:
    """The estimators of `location` and `scale` from the values at these ranks. A known location is 0."""

    def __init__(self, arithmetic: Arithmetic, ranks: Ranks, known_location: bool) -> None:
        self.arithmetic = arithmetic
        self.ranks = ranks
        self._predictors = Memo(64)
        self.zero, self.one = arithmetic.number(sympy.S.Zero), arithmetic.number(sympy.S.One)
        means, covariance = arithmetic.spacings(ranks)
        self._used = slice(0 if known_location else 1, None)
        self._means = means[self._used]
        self._solver = arithmetic.solver(covariance[self._used, self._used])

        solved = self._solver(self._means)
        variance: Number = 1 / (self._means @ solved)
        self._blue_scale = Estimator(self._padded(solved * variance), self.zero, variance, variance)
        self.scale = self._with_invariant(self._blue_scale)

        location = Estimator(self._padded(np.array([])), self.zero, self.zero, self.zero)
        if not known_location:
            first = covariance[0]
            offset = self._predict(Increment(means[0], first[0], first))
            weights = np.append([self.one], -offset.weights[1:])
            location = Estimator(weights, self.zero, offset.mse, -offset.with_scale)
        self.location = self._with_invariant(location)

    def predictor(self, q: int) -> EstimatorPair[Number]:
        """The BLUP and BLIP of X(q)."""

        def compute() -> EstimatorPair[Number]:
            anchor = anchor_of(self.ranks, q)
            gap = self._predict(self.arithmetic.increment(self.ranks, self.ranks[anchor], q))
            gap.weights[: anchor + 1] += 1
            return self._with_invariant(gap)

        return self._predictors.get(q, compute)

    def _padded(self, weights: Array) -> Array:
        return np.array([self.zero] * (len(self.ranks) - len(weights)) + list(weights))

    def _predict(self, target: Increment) -> Estimator[Number]:
        """The best unbiased predictor of scale * target from the spacings that do not hold the location."""
        covariances = target.covariances[self._used]
        regression = self._solver(covariances)
        unexplained = target.mean - regression @ self._means
        with_scale = unexplained * self._blue_scale.mse
        mse = target.variance - regression @ covariances + unexplained * with_scale
        return Estimator(
            self._padded(regression) + self._blue_scale.weights * unexplained, self.zero, mse, with_scale
        )

    def _with_invariant(self, best: Estimator[Number]) -> EstimatorPair[Number]:
        """The unbiased estimator and Mann's, which accepts a bias for a lower mean squared error."""
        shrinkage = best.with_scale / (1 + self._blue_scale.mse)
        weights = best.weights - self._blue_scale.weights * shrinkage
        return EstimatorPair(
            best, Estimator(weights, -shrinkage, best.mse - shrinkage * best.with_scale, shrinkage)
        )


def solve(arithmetic: Arithmetic, ranks: Ranks, known_location: bool = False) -> Lloyd:
    """The estimators for these ranks, which the arithmetic keeps."""
    key = ("lloyd", ranks, known_location)
    return arithmetic.memo.get(key, lambda: Lloyd(arithmetic, ranks, known_location))
