"""Moments of a law itself, by quadrature."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any, Literal

import sympy
from flint import arb

from xlsym._support import limits
from xlsym._support.arguments import Expr
from xlsym._support.balls import magnitude, one_at_a_time
from xlsym._support.errors import NoMomentError
from xlsym._support.interval import Interval
from xlsym._support.rounding import Rounding, round_estimates
from xlsym.quadrature.formula import Branch, Formula
from xlsym.quadrature.function import VARIABLE, Function, logarithm
from xlsym.quadrature.integrator import Integrator
from xlsym.quadrature.survey import Survey
from xlsym.schemes.scheme import Complete

MomentKind = Literal["raw", "central", "standardized"]

_LEAST_PATIENCE = 100
_LONGEST_CONSTANT = 3400  # in bits: the thousand digits that a parameter may have


@one_at_a_time
def combined(
    moments: Sequence[Any], loc: Any, scale: Any, kind: MomentKind, root: Callable[[Any], Any]
) -> Any:
    """The moment of loc + scale * Z whose order is the last of these moments of Z."""
    k = len(moments) - 1
    if kind != "raw" and k < 2:
        return moments[0] * (1 - k)
    if kind == "standardized":
        scale = 1 / root(moments[2] - moments[1] ** 2)
    if kind != "raw":
        loc = -scale * moments[1]
    return sum(math.comb(k, j) * loc ** (k - j) * scale**j * moment for j, moment in enumerate(moments))


def patience_for(constants: Iterable[Any]) -> int:
    """The bits beyond which a value is taken for a zero or a tie. Extreme constants bring true near ties."""
    lengths = [0]
    for constant in constants:
        for node in sympy.preorder_traversal(constant) if isinstance(constant, sympy.Expr) else ():
            if node.is_Rational:
                lengths.append(max(abs(node.p), node.q).bit_length())
            elif not node.free_symbols and isinstance(node, sympy.Expr):
                with suppress(ValueError, ArithmeticError):  # an infinite end of the support, say
                    value = Function(node).ball(arb(0), 8)
                    lengths.append(int(abs(magnitude(value))) if value.rel_accuracy_bits() > 0 else 0)
    return _LEAST_PATIENCE + 2 * min(max(lengths), _LONGEST_CONSTANT)


def enclosed(constant: Expr, bits: int) -> Interval:
    """An interval that holds a constant of a law."""
    return Interval.of_ball(Function(constant).ball(arb(0), bits), bits)


def population_moment(
    survey: Survey, k: int, kind: MomentKind, place: tuple[Expr, Expr], rounding: Rounding, patience: int
) -> Decimal:
    limits.QUADRATURE_DIGITS.check(rounding.count)
    if not survey.tails.has_moment(Complete(1), [1], [k]):
        raise NoMomentError(f"the moment of order {k} does not exist: {survey.tails}")

    def enclose(bits: int) -> list[Interval]:
        integrator, one = Integrator(survey, Complete(1), bits), Interval.of_ratio(1, 1, bits)
        needed = range(1, k + 1) if kind != "raw" or place[0] != 0 else [k]
        moments = [integrator.moments(1, (j,))[0] if j and j in needed else one for j in range(k + 1)]
        loc, scale = (enclosed(constant, bits) for constant in place)
        return [combined(moments, loc, scale, kind, lambda x: x.apply(arb.sqrt))]

    return round_estimates(enclose, rounding, patience)[0]


def entropy(formula: Formula, scale: Expr, rounding: Rounding, patience: int) -> Decimal:
    """The differential entropy, as the mean of minus the log of the density."""

    def surprise(branch: Branch) -> Expr:
        if formula.kind == "quantile":
            return logarithm(branch.value.diff(VARIABLE))
        return sympy.S.Zero if branch.density == 0 else -logarithm(branch.density)

    survey = Survey(formula, lambda branch: branch._replace(value=surprise(branch)))
    if not survey.tails.has_moment(Complete(1), [1], [1]):
        raise NoMomentError("the entropy of this law is not finite")

    def enclose(bits: int) -> list[Interval]:
        integrator = Integrator(survey, Complete(1), bits)
        mean = integrator.moments(1, (1,))[0]
        return [mean + (integrator.mass * enclosed(scale, bits)).apply(arb.log)]

    return round_estimates(enclose, rounding, patience)[0]


def has_unit_mass(survey: Survey, patience: int) -> bool:
    """Whether the density integrates to 1 as it is written."""
    integrator = Integrator(survey, Complete(1), patience + 64)
    integrator.moments(1, (0,))
    return bool((integrator.mass - 1).magnitude < -patience)
