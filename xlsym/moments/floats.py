"""What the arithmetics in floats share."""

from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from xlsym._support.arguments import Array, Expr, Floats
from xlsym._support.errors import AccuracyError
from xlsym.collocation.semiseparable import Semiseparable
from xlsym.moments.arithmetic import Arithmetic, CancellationError, Solver
from xlsym.quadrature.function import float_value
from xlsym.schemes.ranks import Ranks

_MOST_CANCELLATION = 30
_MOST_PRODUCTS = 2000


def float_power(base: np.float64, exponent: int) -> Any:
    with np.errstate(under="raise"):  # a subnormal factor would cost the product its digits
        return base**exponent


def merged(values: Floats, ranks: Ranks) -> Floats:
    """From a value for each spacing, one for each step between these ranks."""
    return values if len(ranks) == len(values) else np.add.reduceat(values, [0, *ranks[:-1]])


class StepCovariance:
    """Of the steps between some ranks, but for the first `skipped`.

    It indexes as far as Lloyd's formulas ask.
    """

    def __init__(self, spacings: Semiseparable, ranks: Ranks, factor: float, skipped: int = 0) -> None:
        self._spacings, self._ranks, self._factor, self._skipped = spacings, ranks, factor, skipped
        self._lengths = np.diff(ranks, prepend=0)

    def __matmul__(self, weights: Floats) -> Floats:
        on_spacings = np.repeat(np.append(np.zeros(self._skipped), weights), self._lengths)
        return self._kept(self._spacings @ on_spacings)

    def __getitem__(self, index: int | tuple[slice, slice]) -> Any:
        """A row, or the square from one step on."""
        if isinstance(index, int):
            return self @ np.eye(1, len(self._ranks) - self._skipped, index)[0]
        return StepCovariance(self._spacings, self._ranks, self._factor, self._skipped + index[0].start)

    def rough_variances(self) -> Floats:
        return self._kept(self._spacings.diagonal)

    def _kept(self, values: Floats) -> Floats:
        return merged(values, self._ranks)[self._skipped :] * self._factor


class FloatArithmetic(Arithmetic):
    """Its numbers are NumPy's floats."""

    def number(self, constant: Expr) -> Any:
        return np.float64(float_value(constant))

    def power(self, constant: Expr, exponent: int) -> Any:
        return float_power(self.number(constant), exponent)

    def total(self, terms: list[Any]) -> Any:
        if sum(map(abs, terms)) > _MOST_CANCELLATION * abs(sum(terms)):
            raise CancellationError
        return sum(terms)

    def over_root(self, top: Any, base: Any, power: int) -> Any:
        return top / np.sqrt(base) ** power

    def solver(self, covariance: Any) -> Solver:
        """By conjugate gradients, which need few products since the spacings are nearly uncorrelated."""
        if isinstance(covariance, np.ndarray):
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
