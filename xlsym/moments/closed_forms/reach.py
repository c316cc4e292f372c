"""Which limits a law's closed forms have. The higher ones are for laws that cost no more than XLindley."""

from typing import NamedTuple

import sympy

from xlsym._support import limits
from xlsym._support.arguments import Expr
from xlsym._support.limits import Limit
from xlsym.distributions.law import Law, phases_of

_LARGEST_SIMPLE_COEFFICIENT = 10


class SymbolicLimits(NamedTuple):
    single: Limit
    product: Limit
    solve: Limit


def symbolic_limits(law: Law) -> SymbolicLimits:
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
    """A ratio of polynomials in one symbol, of degree 2 at most, with small whole coefficients."""
    symbol, *others = weight.free_symbols or {sympy.Dummy()}
    parts = [part.as_poly(symbol) for part in weight.as_numer_denom()]
    return not others and all(
        part is not None
        and part.degree() <= 2
        and all(c.is_Integer and abs(c) <= _LARGEST_SIMPLE_COEFFICIENT for c in part.coeffs())
        for part in parts
    )
