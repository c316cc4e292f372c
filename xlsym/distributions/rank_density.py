"""The density of one value of a scheme, for an Erlang mixture, as exponentials times polynomials."""

import math
from collections.abc import Callable

import sympy
from sympy.polys.rings import PolyElement

from xlsym._support.arguments import Expr
from xlsym.distributions.phases import Phases
from xlsym.schemes.scheme import Scheme


class RankDensity:
    """The density of rank r at rate 1, as the sum over g and j of terms[g][j] * t**j * exp(-g*t).

    The terms are polynomials in the weights that are not rational, and in a spare variable for the caller.
    """

    def __init__(self, phases: Phases, scheme: Scheme, r: int) -> None:
        free = phases.free_weights()
        self._meanings = [phases.weights[i] for i in free[1:]]
        self.ring, self.spare, *variables = sympy.ring(
            [sympy.Dummy() for _ in range(max(len(free), 1))], sympy.QQ
        )
        weights = [self.ring(weight) if weight.is_Rational else self.ring.zero for weight in phases.weights]
        for i, variable in zip(free[1:], variables, strict=True):
            weights[i] = variable
        for i in free[:1]:
            weights[i] = 1 - sum(weights)
        at_risk = scheme.at_risk(r)
        if scheme.replaces:
            gamma = self.ring(at_risk[0] ** r) / math.factorial(r - 1)
            self.terms = {at_risk[0]: [self.ring.zero] * (r - 1) + [gamma]}
            return
        survival = [sum(weights[i:]) / math.factorial(i) for i in range(len(weights))]
        polynomial = [weight / math.factorial(i) for i, weight in enumerate(weights)]
        self.terms = {}
        for g in range(1, at_risk[0] + 1):
            if g in at_risk:
                share = sympy.QQ(math.prod(at_risk), math.prod(other - g or 1 for other in at_risk))
                self.terms[g] = [c * share for c in polynomial]
            polynomial = [
                sum(p * polynomial[j - i] for i, p in enumerate(survival) if 0 <= j - i < len(polynomial))
                for j in range(len(polynomial) + len(survival) - 1)
            ]

    def expression(self, element: PolyElement, spare: Expr = sympy.S.Zero) -> Expr:
        """An element of the ring in the law's own weights, with this value for the spare variable."""
        return self.ring(element).as_expr(spare, *self._meanings)

    def total(self, integral: Callable[[int, int], PolyElement]) -> PolyElement:
        """The sum of each term's coefficient times integral(g, j), in the ring."""
        return sum(
            c * integral(g, j) for g, polynomial in self.terms.items() for j, c in enumerate(polynomial)
        )

    def mean(self) -> Expr:
        """The mean at rate 1."""
        return self.expression(self.total(lambda g, j: sympy.QQ(math.factorial(j + 1), g ** (j + 2))))
