"""The formula that defines a law, and the stretches on which it is smooth."""

from collections.abc import Callable
from itertools import pairwise
from typing import Literal, NamedTuple

import sympy
from mpmath import libmp
from sympy.core.relational import Relational

from xlsym._support.arguments import Expr, shown
from xlsym.quadrature.building import substituted
from xlsym.quadrature.function import VARIABLE, Function, float_value
from xlsym.quadrature.precise import check_functions

Kind = Literal["cdf", "pdf", "quantile"]

_KINKED = (sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Min, sympy.Max, sympy.Piecewise)


class Formula(NamedTuple):
    """In `VARIABLE`, which runs over the support.

    A cdf may come with forms of its two relatives that do not cancel.
    """

    kind: Kind
    expression: Expr
    support: tuple[Expr, Expr]
    survival: Expr | None = None
    density: Expr | None = None

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.expression, *self.support

    def mapped(self, change: Callable[[Expr], Expr]) -> "Formula":
        expression, low, high = map(change, self.parts)
        survival, density = (None if part is None else change(part) for part in (self.survival, self.density))
        return Formula(self.kind, expression, (low, high), survival, density)

    def pdf(self) -> Expr:
        """Up to a constant factor. Not for a quantile function."""
        if self.density is not None:
            return self.density
        return self.expression if self.kind == "pdf" else self.expression.diff(VARIABLE)

    def sf(self) -> Expr:
        """For a cdf."""
        return 1 - self.expression if self.survival is None else self.survival


class Branch(NamedTuple):
    """From `low` to `high` the variable has this density, and stands for this value of the law."""

    low: Expr
    high: Expr
    density: Expr
    value: Expr
    tails: tuple[Expr, Expr] | None  # the cdf and the survival function


def branches(formula: Formula) -> list[Branch]:
    """For a formula without parameters."""
    low, high = formula.support
    if not float_value(low) < float_value(high):
        raise ValueError(f"the support must run upwards, not from {shown(low)} to {shown(high)}")
    found = []
    for start, stop, smooth in _smooth_parts(formula.expression, low, high):
        check_functions(smooth)
        if formula.kind == "quantile":
            found.append(Branch(start, stop, sympy.S.One, smooth, (VARIABLE, 1 - VARIABLE)))
        elif formula.kind == "pdf":
            found.append(Branch(start, stop, smooth, VARIABLE, None))
        else:
            part = formula._replace(expression=smooth)
            check_functions(density := part.pdf())
            found.append(Branch(start, stop, density, VARIABLE, (smooth, part.sf())))
    return found


def _smooth_parts(expression: Expr, low: Expr, high: Expr) -> list[tuple[Expr, Expr, Expr]]:
    """Resolves the kinks one at a time, from the innermost."""
    kinks = [node for node in sympy.postorder_traversal(expression) if isinstance(node, _KINKED)]
    if not kinks:
        return [(low, high, expression)]
    kink, parts = kinks[0], []
    roots = {float_value(root): root for switch in _switches(kink) for root in _roots(switch, kink)}
    inside = [roots[at] for at in sorted(roots) if float_value(low) < at < float_value(high)]
    for start, stop in pairwise([low, *inside, high]):
        parts += _smooth_parts(substituted(expression, {kink: _side(kink, _point(start, stop))}), start, stop)
    return parts


def _switches(kink: Expr) -> list[Expr]:
    """Expressions that vanish wherever it changes from one formula to another."""
    if isinstance(kink, sympy.Piecewise):
        return [r.lhs - r.rhs for _, condition in kink.args for r in condition.atoms(Relational)]
    if isinstance(kink, sympy.Min | sympy.Max):
        return [a - b for i, a in enumerate(kink.args) for b in kink.args[:i]]
    return [kink.args[0]]


def _roots(switch: Expr, kink: Expr) -> list[Expr]:
    """Its poles too, where it may also change sign."""
    roots: list[Expr] = []
    for part in switch.as_numer_denom():
        if not part.has(VARIABLE):
            continue
        is_simple = sympy.count_ops(part) <= 12 and all(
            abs(power.exp.p) <= 4 and power.exp.q <= 4
            for power in part.atoms(sympy.Pow)
            if power.exp.is_Rational
        )  # SymPy's solver has no limit on its time
        solved = sympy.solveset(part, VARIABLE, sympy.S.Reals) if is_simple else None
        if solved is not sympy.S.EmptySet and not isinstance(solved, sympy.FiniteSet):
            raise ValueError(
                f"cannot find where {shown(kink.xreplace({VARIABLE: sympy.Symbol('x')}))} has its kinks; "
                "write it with comparisons of x and a constant"
            )
        roots += solved
    for root in roots:
        check_functions(root)
    return roots


def _point(low: Expr, high: Expr) -> Expr:
    if low.is_infinite:
        return sympy.S.Zero if high.is_infinite else high - 1
    return low + 1 if high.is_infinite else (low + high) / 2


def _side(kink: Expr, point: Expr) -> Expr:
    """The smooth formula that holds around this point."""

    def there(expression: Expr) -> float:
        return Function(expression).float_at(libmp.from_float(float_value(point)))

    if isinstance(kink, sympy.Piecewise):
        holding = (
            part for part, condition in kink.args if condition.xreplace({VARIABLE: point}) == sympy.true
        )
        return next(holding, sympy.S.Zero)
    if isinstance(kink, sympy.Min | sympy.Max):
        return (min if isinstance(kink, sympy.Min) else max)(kink.args, key=there)
    sign = sympy.S.NegativeOne if there(kink.args[0]) < 0 else sympy.S.One
    return {sympy.Abs: sign * kink.args[0], sympy.sign: sign, sympy.Heaviside: (sign + 1) / 2}[type(kink)]
