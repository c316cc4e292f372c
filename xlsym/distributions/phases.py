"""The algebra of a density that is a polynomial times an exponential."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import sympy

from xlsym._support import limits
from xlsym._support.arguments import Expr, Floats
from xlsym._support.balls import one_at_a_time
from xlsym.quadrature.function import float_value

_NEGLIGIBLE_WEIGHT = 1e-150  # floats drop the last phases if they are this rare


class Phases(NamedTuple):
    """A life of i + 1 exponential phases at this rate, with chance weights[i]."""

    rate: Expr
    weights: tuple[Expr, ...]

    @classmethod
    @one_at_a_time
    def normalised(cls, rate: Expr, weights: list[Expr]) -> Self:
        """With the weights scaled to sum to 1, and without zeros at their end."""
        while weights and weights[-1] == 0:
            weights.pop()
        if not weights:
            raise ValueError("weights must include a positive one")
        limits.DEGREE.check(len(weights) - 1)
        total = sympy.Add(*weights)
        return cls(rate, tuple(w / total if total.is_number else sympy.factor(w / total) for w in weights))

    @classmethod
    @one_at_a_time
    def of_polynomial(cls, coefficients: Sequence[Expr], rate: Expr) -> Self:
        """For a density proportional to (c0 + c1*x + ...) * exp(-rate*x)."""
        degree = len(coefficients) - 1
        return cls.normalised(
            rate, [c * math.factorial(i) * rate ** (degree - i) for i, c in enumerate(coefficients)]
        )

    def free_weights(self) -> list[int]:
        """The places of the weights that are not rational. The first of them follows from the others."""
        return [i for i, weight in enumerate(self.weights) if not weight.is_Rational]

    def float_weights(self) -> Floats:
        weights = np.array([float_value(weight) for weight in self.weights])
        return weights[: np.flatnonzero(weights > _NEGLIGIBLE_WEIGHT)[-1] + 1]

    def tail_weights(self) -> list[Expr]:
        """For each i, the chance of more than i phases."""
        tails = (sympy.factor(sympy.Add(*self.weights[i:])) for i in range(1, len(self.weights)))
        return [sympy.S.One, *tails]

    def moment(self, k: int) -> Expr:
        """E[Z**k]."""
        return sympy.Add(*(w * math.perm(i + k, k) / self.rate**k for i, w in enumerate(self.weights)))

    @one_at_a_time
    def pdf(self, z: Expr, scale: Expr = 1) -> Expr:
        """The density at z over the scale, as a constant times a polynomial times an exponential."""
        placeholder = sympy.Dummy()
        factored = sympy.factor(self.rate * self._series(self.weights, placeholder))
        constant, polynomial = factored.as_independent(placeholder, as_Add=False)
        polynomial = sympy.expand(polynomial).xreplace({placeholder: z})
        return sympy.Mul(constant, polynomial, sympy.exp(-self.rate * z), sympy.S.One / scale)

    @one_at_a_time
    def sf(self, z: Expr) -> Expr:
        """The survival function at z."""
        return self._series(self.tail_weights(), z) * sympy.exp(-self.rate * z)

    def _series(self, coefficients: Sequence[Expr], z: Expr) -> Expr:
        return sympy.Add(*(c * (self.rate * z) ** i / math.factorial(i) for i, c in enumerate(coefficients)))
