"""What the arithmetics in floats share."""

from abc import abstractmethod
from typing import overload

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from xlsym._support.arguments import Array, Expr, Floats
from xlsym._support.errors import AccuracyError
from xlsym.collocation.semiseparable import Semiseparable
from xlsym.moments.arithmetic import Arithmetic, CancellationError, Covariance, Increment, Number, Solver
from xlsym.quadrature.function import float_value
from xlsym.schemes.ranks import Ranks

_MOST_CANCELLATION = 30  # of a sum's terms over the sum: it costs 1.5 digits, and more sends it to digits
_MOST_PRODUCTS = 2000  # of conjugate gradients, which usually need tens


def float_power(base: np.float64, exponent: int) -> np.float64:
    """Raises FloatingPointError where the power would be subnormal, and so cost a product its digits."""
    with np.errstate(under="raise"):
        return base**exponent


def merged(values: Floats, ranks: Ranks) -> Floats:
    """The sums of the spacings' values over each step between these ranks."""
    return values if len(ranks) == len(values) else np.add.reduceat(values, [0, *ranks[:-1]])


class StepCovariance:
    """The `Covariance` of the steps between some ranks, leaving out the first `skipped` steps.

    It is `factor` times sums of the spacings' covariances, which are never written out.
    """

    def __init__(self, spacings: Semiseparable, ranks: Ranks, factor: float, skipped: int = 0) -> None:
        self._spacings, self._ranks, self._factor, self._skipped = spacings, ranks, factor, skipped
        self._lengths = np.diff(ranks, prepend=0)

    def __matmul__(self, weights: Floats) -> Floats:
        on_spacings = np.repeat(np.append(np.zeros(self._skipped), weights), self._lengths)
        return self._kept(self._spacings @ on_spacings)

    @overload
    def __getitem__(self, index: int) -> Floats: ...
    @overload
    def __getitem__(self, index: tuple[slice, slice]) -> "StepCovariance": ...
    def __getitem__(self, index: int | tuple[slice, slice]) -> "Floats | StepCovariance":
        """A row, or the square from one step on."""
        if isinstance(index, int):
            return self @ np.eye(1, len(self._ranks) - self._skipped, index).ravel()
        return StepCovariance(self._spacings, self._ranks, self._factor, self._skipped + index[0].start)

    def rough_variances(self) -> Floats:
        """The steps' variances, as if their spacings were uncorrelated."""
        return self._kept(self._spacings.diagonal)

    def _kept(self, values: Floats) -> Floats:
        return merged(values, self._ranks)[self._skipped :] * self._factor


class FloatArithmetic(Arithmetic):
    """Its numbers are NumPy's floats."""

    def number(self, constant: Expr) -> np.float64:
        return np.float64(float_value(constant))

    def power(self, constant: Expr, exponent: int) -> np.float64:
        return float_power(self.number(constant), exponent)

    def total(self, terms: list[Number]) -> Number:
        floats = np.array(terms)
        if np.abs(floats).sum() > _MOST_CANCELLATION * abs(floats.sum()):
            raise CancellationError
        return super().total(terms)

    def over_root(self, top: Number, base: Number, power: int) -> Number:
        root: Number = np.sqrt(np.asarray(base))
        return top / root**power

    @abstractmethod
    def _ranks_with(self, ranks: Ranks, q: int) -> Ranks:
        """These ranks and q, with any others that let the predictions of nearby ranks share their work."""

    def increment(self, ranks: Ranks, anchor: int, q: int) -> Increment:
        means, covariance = self.spacings(among := self._ranks_with(ranks, q))
        every = np.array(among)
        weights = 1.0 * (every <= q) - (every <= anchor)
        products, ends = covariance @ weights, np.searchsorted(every, ranks) + 1
        return Increment(weights @ means, weights @ products, merged(products[: ends[-1]], ends.tolist()))

    def solver(self, covariance: Covariance) -> Solver:
        """Cholesky's method for a matrix, and otherwise conjugate gradients.

        Those need few products, since the spacings are nearly uncorrelated.
        """
        if not isinstance(covariance, StepCovariance):
            factor = cho_factor(covariance)
            return lambda vector: np.asarray(cho_solve(factor, vector))
        from scipy.sparse.linalg import LinearOperator, cg

        scales = covariance.rough_variances() ** -0.5
        correlation = LinearOperator(
            (len(scales),) * 2, lambda x: scales * (covariance @ (scales * x)), dtype=float
        )

        def solve(vector: Array) -> Array:
            size = np.abs(scales * vector).max() or 1.0
            solution, unfinished = cg(correlation, scales * vector / size, rtol=1e-16, maxiter=_MOST_PRODUCTS)
            if unfinished:
                raise AccuracyError(
                    "the estimators' equations are too ill-conditioned for floats; ask for digits"
                )
            return np.asarray(solution * size * scales)

        return solve
