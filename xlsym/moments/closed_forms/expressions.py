"""SymPy sums and products of arguments known to be final, without the cost of its constructors."""

from collections.abc import Sequence
from functools import cmp_to_key

import sympy

from xlsym._support.arguments import Expr
from xlsym.moments.closed_forms.polynomials import Powers, Terms

_CANONICAL = cmp_to_key(sympy.Basic.compare)


def product_of(factors: Sequence[Expr]) -> Expr:
    """As `Mul(*factors, evaluate=False)`."""
    return sympy.Mul._from_args(factors, is_commutative=True)  # noqa: SLF001


def sum_of(terms: Sequence[Expr]) -> Expr:
    """As `Add(*terms, evaluate=False)`."""
    return sympy.Add._from_args(terms, is_commutative=True)  # noqa: SLF001


class PolynomialWriter:
    """Writes a polynomial in the generators just as `Add` and `Mul` would evaluate it."""

    def __init__(self, generators: Sequence[Expr]) -> None:
        self._generators = generators
        # Powers of anything else may merge, as those of sqrt(2) do.
        self._is_final = all(generator.is_Symbol for generator in generators)
        self._monomials: dict[Powers, list[Expr]] = {}

    def __call__(self, terms: Terms) -> Expr:
        if not self._is_final:
            return sympy.Add(*(sympy.Mul(c, *self._monomial(powers)) for powers, c in terms))
        constant, others = [], []
        # By coefficient they are nearly in SymPy's order, which leaves its slow comparison little to do.
        for powers, c in sorted(terms, key=lambda term: term[1]):
            if not (monomial := self._monomial(powers)):
                constant.append(sympy.Integer(c))
            else:
                others.append(product_of(monomial if c == 1 else [sympy.Integer(c), *monomial]))
        return sum_of(constant + sorted(others, key=_CANONICAL))

    def _monomial(self, powers: Powers) -> list[Expr]:
        if powers not in self._monomials:
            factors = [base**power for base, power in zip(self._generators, powers, strict=True) if power]
            self._monomials[powers] = sorted(factors, key=_CANONICAL) if self._is_final else factors
        return self._monomials[powers]
