"""Recognising a polynomial times an exponential in a SymPy expression."""

import sympy

from xlsym._support import limits
from xlsym._support.arguments import Expr, shown, with_positive_symbols, without_floats
from xlsym._support.balls import one_at_a_time
from xlsym.distributions.phases import Phases
from xlsym.quadrature.formula import Formula
from xlsym.quadrature.function import VARIABLE

_COVERED = (
    "xlsym covers a polynomial with non-negative coefficients times exp(-rate*x), for x > 0 and rate > 0"
)


def degree_bound(node: Expr, x: Expr) -> int:
    """At least the degree in x. Nothing is multiplied out, which could take for ever."""
    if node.is_Pow and node.exp.is_Integer:
        return abs(int(node.exp)) * degree_bound(node.base, x)
    degrees = (
        [degree_bound(part, x) for part in node.args] if node.is_Add or node.is_Mul else [int(node == x)]
    )
    return sum(degrees) if node.is_Mul else max(degrees)


@one_at_a_time
def split_density(expression: Expr, x: Expr) -> tuple[list[Expr], Expr]:
    """The coefficients, lowest power first, and the rate of a polynomial times exp(-rate*x).

    Raises ValueError, with the cause, for any other expression.
    """
    if not isinstance(x, sympy.Symbol):
        raise TypeError(f"x must be a SymPy Symbol, not {shown(x)}")
    if not isinstance(expression, sympy.Expr):
        raise TypeError(f"the density must be a SymPy expression, not {shown(expression)}; {_COVERED}")

    def refuse(cause: str) -> ValueError:
        return ValueError(f"the density {shown(expression)} {cause}; {_COVERED}")

    exact = without_floats(expression)
    if exact.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        raise refuse("is not finite")
    if any(symbol != x and symbol.name == x.name for symbol in exact.free_symbols):
        raise refuse(f"has a symbol {x} with other assumptions than the variable, so SymPy tells them apart")
    limits.DEGREE.check(degree_bound(exact, x))

    # Each exp(a*x + b) becomes exp(b) times a marker, whose derivative is a times itself.
    exact = sympy.powsimp(exact, deep=True, combine="exp")
    markers: dict[Expr, Expr] = {}
    replacements = {}
    for power in exact.atoms(sympy.exp, sympy.Pow):
        base, exponent = power.as_base_exp()
        if exponent.has(x):
            slope = sympy.expand(sympy.diff(exponent, x) * sympy.log(base))
            if slope.has(x) or not exponent.is_polynomial(x) or exponent.has(sympy.Piecewise):
                raise refuse(f"has an exponent that is not linear in {x}")
            replacements[power] = power.subs(x, 0) * markers.setdefault(slope, sympy.Dummy())
    marked = exact.xreplace(replacements)
    polynomial = sympy.cancel(marked.subs(dict.fromkeys(markers.values(), 1)))
    if polynomial == 0 or not polynomial.is_polynomial(x):
        raise refuse(f"is not a polynomial in {x} times an exponential")
    derivative = marked.diff(x) + sum(
        slope * marker * marked.diff(marker) for slope, marker in markers.items()
    )
    rate = sympy.factor(sympy.cancel(polynomial.diff(x) / polynomial - derivative / marked))
    if rate.has(x, *markers.values()):
        raise refuse("does not have one rate")
    if with_positive_symbols(rate).is_positive is False:
        raise refuse("does not decay exponentially")
    coefficients = [sympy.factor(c) for c in reversed(sympy.Poly(polynomial, x).all_coeffs())]
    for i, coefficient in enumerate(coefficients):
        if with_positive_symbols(coefficient).is_nonnegative is False:
            raise refuse(f"has the coefficient {shown(coefficient)} at {x}**{i}")
    return coefficients, rate


def _is_exponential_polynomial(node: Expr) -> bool:
    """Whether it is built of x and exp(a*x + b) by sums and products. This is quick, unlike simplifying."""
    if node == VARIABLE or not node.has(VARIABLE):
        return all(x.is_Atom or x.is_Add or x.is_Mul or x.is_Pow for x in sympy.preorder_traversal(node))
    if isinstance(node, sympy.exp):
        return not node.exp.diff(VARIABLE).has(VARIABLE) and _is_exponential_polynomial(node.exp)
    if node.is_Pow:
        return node.exp.is_Integer and node.exp > 0 and _is_exponential_polynomial(node.base)
    return (node.is_Add or node.is_Mul) and all(map(_is_exponential_polynomial, node.args))


@one_at_a_time
def recognised_phases(formula: Formula) -> Phases | None:
    """The Erlang mixture that this formula defines, if it does."""
    is_on_half_line = formula.kind != "quantile" and formula.support == (0, sympy.oo)
    if not is_on_half_line or formula.expression.has(sympy.Piecewise):
        return None
    constant, shape = formula.pdf().as_independent(VARIABLE, as_Add=False)
    slopes = {power.exp.diff(VARIABLE) for power in shape.atoms(sympy.exp)}
    if len(slopes) != 1 or not _is_exponential_polynomial(shape):
        return None
    # An exponential under a power, as in (1 - exp(-x))**9, makes several rates.
    if any(power.base.has(sympy.exp) for power in shape.atoms(sympy.Pow)):
        return None
    try:
        sign = -1 if constant.is_negative else 1
        phases = Phases.of_polynomial(*split_density(sign * shape, VARIABLE))
    except ValueError:
        return None
    if formula.kind == "pdf" or formula.density is not None:
        return phases
    excess = (formula.sf() - phases.sf(VARIABLE)) * sympy.exp(phases.rate * VARIABLE)
    return phases if sympy.cancel(sympy.expand(excess)) == 0 else None  # else it does not rise from 0 to 1
