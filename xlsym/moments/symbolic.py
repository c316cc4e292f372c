"""Closed forms: arithmetic on ratios of polynomials in the law's symbols and irrational constants."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import sympy
from flint import fmpz_mpoly_ctx

from xlsym._support import limits
from xlsym._support.arguments import Array, Expr, objects
from xlsym.distributions.law import Law
from xlsym.moments.arithmetic import Solver
from xlsym.moments.fraction_free import FractionFreeSolver
from xlsym.moments.integer import IntegerArithmetic, Job
from xlsym.moments.rational import over_common_denominator
from xlsym.moments.rational_function import RationalFunction
from xlsym.schemes.scheme import Scheme


class SymbolicArithmetic(IntegerArithmetic):
    """An irrational such as sqrt(2) is carried as one more variable, and put back at the end."""

    single_limit = limits.SYMBOLIC_SINGLE
    product_limit = limits.SYMBOLIC_PRODUCT

    def __init__(self, law: Law, scheme: Scheme) -> None:
        super().__init__(law, scheme)
        constants = (self.phases.rate, law.loc, law.scale, *self.phases.weights)
        parts = [part for constant in constants for part in constant.as_numer_denom()]
        # The spare variable keeps the ring from being empty.
        polynomials, options = sympy.parallel_poly_from_expr([*parts, sympy.Dummy()], domain="QQ")
        self.generators = options.gens
        self._ring = fmpz_mpoly_ctx.get(("x", len(options.gens)))
        self._constants = {
            constant: self._from_sympy(top) / self._from_sympy(bottom)
            for constant, top, bottom in zip(constants, polynomials[::2], polynomials[1::2], strict=False)
        }
        weights = [self._constants[weight] for weight in self.phases.weights]
        common = reduce(lambda a, b: a * b / a.gcd(b), (weight.bottom for weight in weights))
        self.weights = [weight.top * common / weight.bottom for weight in weights]

    def _from_sympy(self, polynomial: Expr) -> RationalFunction:
        denominator, whole = polynomial.clear_denoms()
        top = self._ring.from_dict({powers: int(c) for powers, c in whole.as_dict().items()})
        return RationalFunction(top, self._ring.constant(int(denominator)))

    def number(self, constant: Expr) -> Any:
        if constant.is_Rational:
            return RationalFunction(self._ring.constant(constant.p), self._ring.constant(constant.q))
        return self._constants[constant]

    def _moments(self, job: Job) -> Array:
        numerators, common = over_common_denominator(job)
        rate = self.number(self.phases.rate) ** job.order
        denominator = sum(self.weights) ** self.n * common * rate.top
        return objects(RationalFunction(top * rate.bottom, denominator) for top in numerators)

    def solver(self, covariance: Array) -> Solver:
        return FractionFreeSolver(covariance)

    def to_sympy(self, value: RationalFunction) -> Expr:
        """Factored: a rational times powers of irreducible polynomials."""
        (top, top_factors), (bottom, bottom_factors) = value.top.factor(), value.bottom.factor()
        factors = [self._expression(factor) ** int(power) for factor, power in top_factors]
        factors += [self._expression(factor) ** -int(power) for factor, power in bottom_factors]
        content, product = sympy.Rational(int(top), int(bottom)), sympy.Mul(*factors)
        if product.is_Add and abs(content) != 1:
            return sympy.Mul(content, product, evaluate=False)  # SymPy would multiply it out
        return content * product

    def _expression(self, polynomial: Any) -> Expr:
        def monomial(powers: Sequence[Any]) -> list[Expr]:
            return [base ** int(power) for base, power in zip(self.generators, powers, strict=True) if power]

        return sympy.Add(*(sympy.Mul(int(c), *monomial(powers)) for powers, c in polynomial.terms()))
