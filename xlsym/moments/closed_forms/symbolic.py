"""Closed forms: arithmetic on ratios of polynomials in the law's symbols and irrational constants."""

from abc import abstractmethod
from functools import reduce
from typing import NamedTuple

import numpy as np
import sympy
from flint import fmpz_mpoly, fmpz_mpoly_ctx

from xlsym._support import limits
from xlsym._support.arguments import Array, Expr, objects
from xlsym._support.limits import Limit
from xlsym.distributions.law import Law, phases_of
from xlsym.moments.arithmetic import Covariance, Solver
from xlsym.moments.by_integrals import IntegralArithmetic, over_common_denominator
from xlsym.moments.closed_forms.fraction_free import FractionFreeSolver
from xlsym.moments.closed_forms.rational_function import RationalFunction
from xlsym.moments.curve_integrals import SYMBOLIC_CURVE_WORK
from xlsym.moments.mixture_integrals import Integrals
from xlsym.schemes.differences import Differences
from xlsym.schemes.scheme import Scheme

_LARGEST_SIMPLE_COEFFICIENT = 10  # a weight's coefficients are raised to the power n


class SymbolicLimits(NamedTuple):
    single: Limit
    product: Limit
    solve: Limit


def symbolic_limits(law: Law) -> SymbolicLimits:
    """The limits on n for a law's closed forms. The higher are for laws that cost no more than XLindley."""
    phases = phases_of(law)
    if (
        phases
        and len(phases.weights) <= 2
        and law.loc == 0
        and all(factor.is_Symbol or factor.is_Rational for factor in (phases.rate, law.scale))
        and all(map(_is_simple, phases.weights))
    ):
        return SymbolicLimits(limits.SYMBOLIC_SINGLE, limits.SYMBOLIC_PRODUCT, limits.SYMBOLIC_SOLVE)
    return SymbolicLimits(
        limits.SYMBOLIC_GENERAL_SINGLE, limits.SYMBOLIC_GENERAL_PRODUCT, limits.SYMBOLIC_GENERAL_SOLVE
    )


def _is_simple(weight: Expr) -> bool:
    """Whether it is a ratio of quadratics in one symbol, with small whole coefficients."""
    symbol, *others = weight.free_symbols or {sympy.Dummy()}
    parts = [part.as_poly(symbol) for part in weight.as_numer_denom()]
    return not others and all(
        part is not None
        and part.degree() <= 2
        and all(c.is_Integer and abs(c) <= _LARGEST_SIMPLE_COEFFICIENT for c in part.coeffs())
        for part in parts
    )


class SymbolicArithmetic(IntegralArithmetic):
    """An irrational such as sqrt(2) is carried as one more variable, and put back at the end."""

    curve_limit = SYMBOLIC_CURVE_WORK

    def __init__(self, law: Law, scheme: Scheme) -> None:
        super().__init__(law, scheme)
        self.single_limit, self.product_limit, _ = symbolic_limits(law)
        constants = (self.phases.rate, law.loc, law.scale, *self.phases.weights)
        constants += tuple(sympy.ordered(self.curve.constants)) if self.curve else ()
        parts = [part for constant in constants for part in constant.as_numer_denom()]
        # The spare variable keeps the ring from being empty.
        polynomials, options = sympy.parallel_poly_from_expr([*parts, spare := sympy.Dummy()], domain="QQ")
        self.generators, self.spare = options.gens, options.gens.index(spare)
        self.ring = fmpz_mpoly_ctx.get(("x", len(options.gens)))
        self._constants = {
            constant: self._from_sympy(top) / self._from_sympy(bottom)
            for constant, top, bottom in zip(constants, polynomials[::2], polynomials[1::2], strict=False)
        }
        weights = [self._constants[weight] for weight in self.phases.weights]
        common = reduce(lambda a, b: a * b / a.gcd(b), (weight.bottom for weight in weights))
        self.weights = [weight.top * common / weight.bottom for weight in weights]

    def _from_sympy(self, polynomial: Expr) -> RationalFunction[fmpz_mpoly]:
        denominator, whole = polynomial.clear_denoms()
        top = self.ring.from_dict({powers: int(c) for powers, c in whole.as_dict().items()})
        return RationalFunction(top, self.ring.constant(int(denominator)))

    def number(self, constant: Expr) -> RationalFunction[fmpz_mpoly]:
        if constant.is_Rational:
            return RationalFunction(self.ring.constant(constant.p), self.ring.constant(constant.q))
        return self._constants[constant]

    def _moments(self, integrals: Integrals, differences: Differences, order: int) -> Array:
        numerators, common = over_common_denominator(integrals, differences)
        rate = self.number(self.phases.rate) ** order
        denominator = sum(self.weights) ** self.n * common * rate.top
        return objects(RationalFunction(top * rate.bottom, denominator) for top in numerators)

    def solver(self, covariance: Covariance) -> Solver:
        return FractionFreeSolver(np.asarray(covariance))

    def top_and_base(
        self, top: RationalFunction[fmpz_mpoly], base: RationalFunction[fmpz_mpoly], power: int
    ) -> tuple[Expr, Expr]:
        """The parts of top / base**(power / 2), as SymPy expressions."""
        return self.to_sympy(top), self.to_sympy(base)

    @abstractmethod
    def to_sympy(self, value: RationalFunction[fmpz_mpoly]) -> Expr:
        """The value in the law's own symbols and constants."""
