"""Cutting a formula where Abs, Min, Piecewise and their like switch, and where it is singular."""

import math
from contextlib import suppress
from fractions import Fraction
from itertools import islice, pairwise

import sympy
from sympy.core.relational import Relational

from xlsym._support.arguments import Expr, shown
from xlsym._support.balls import UndefinedError
from xlsym._support.errors import AccuracyError
from xlsym.quadrature.building import substituted
from xlsym.quadrature.crossing import Crossing
from xlsym.quadrature.formula import Branch, Formula
from xlsym.quadrature.function import VARIABLE, float_value, sign_of
from xlsym.quadrature.piece import Piece
from xlsym.quadrature.subdivision import (
    Budget,
    NotRealError,
    PointError,
    Sampler,
    SingularError,
    sign_changes,
    zero_between,
)

_CELLS_BESIDE = 1000  # the search may stall this many cells short of a singular point
MOST_CUTS = 40  # each stretch between two costs a grid of its own
_MOST_DERIVATIVES = 6  # each undoes one order of a switch's cancellation, and costs a search of its own
_SHARE_FOR_TURNS = 0.15  # of a survey's budget: about two seconds, for a switch whose derivatives all cancel
_KINKED = (sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Min, sympy.Max, sympy.Piecewise)
_LONGEST_DENOMINATOR = 10**6  # of a singular point that is recognised from its 13 digits


def branches(formula: Formula, budget: Budget) -> list[Branch]:
    """The stretches on which a formula without parameters has no kink, from left to right."""
    low, high = formula.support
    if low == high or sign_of(high - low) <= 0:
        raise ValueError(f"the support must run upwards, not from {shown(low)} to {shown(high)}")
    found = []
    for start, stop, smooth in _smooth_parts(formula.expression, low, high, budget):
        if formula.kind == "quantile":
            found.append(Branch(start, stop, sympy.S.One, smooth, (VARIABLE, 1 - VARIABLE)))
        elif formula.kind == "pdf":
            found.append(Branch(start, stop, smooth, VARIABLE, None))
        else:
            part = formula._replace(expression=smooth)
            found.append(Branch(start, stop, part.pdf(), VARIABLE, (smooth, part.sf())))
    return found


def _smooth_parts(expression: Expr, low: Expr, high: Expr, budget: Budget) -> list[tuple[Expr, Expr, Expr]]:
    """The ends of each stretch without a kink, and the expression there.

    The outermost switch is resolved first, since an inner one may have no value elsewhere.
    """
    kinks = (node for node in sympy.preorder_traversal(expression) if isinstance(node, _KINKED))
    kink = next((node for node in kinks if not _switch(node).has(*_KINKED)), None)
    if kink is None:
        return [(low, high, expression)]
    parts, switch = [], _switch(kink)
    for start, stop in pairwise([low, *_zeros(switch, low, high, budget), high]):
        try:
            sign = sign_of(substituted(switch, {VARIABLE: _point_between(start, stop)}))
        except UndefinedError:
            raise NotRealError(_piece(start, stop), 0.0) from None
        parts += _smooth_parts(substituted(expression, {kink: _side(kink, sign)}), start, stop, budget)
    return parts


def _condition(cases: Expr) -> Expr:
    """The first condition of a Piecewise, in comparisons alone."""
    condition = cases.args[0].cond
    members = condition.atoms(sympy.Contains)
    with suppress(AttributeError, NotImplementedError):
        condition = condition.xreplace({x: x.args[1].as_relational(x.args[0]) for x in members})
    if condition is not sympy.true and (condition.has(sympy.Contains) or not condition.has(Relational)):
        raise ValueError(f"cannot tell where {shown(condition)} holds; write it with < and >")
    return condition


def _comparison(cases: Expr) -> Expr:
    nodes = sympy.preorder_traversal(_condition(cases))
    return next((node for node in nodes if isinstance(node, Relational)), sympy.Gt(1, 0, evaluate=False))


def _switch(kink: Expr) -> Expr:
    """The expression whose sign decides the kink's first choice."""
    if isinstance(kink, sympy.Piecewise):
        left, right = _comparison(kink).args
        return left - right
    return kink.args[0] - kink.args[1] if isinstance(kink, sympy.Min | sympy.Max) else kink.args[0]


def _side(kink: Expr, sign: int) -> Expr:
    """What is left of the kink where its switch has this sign."""
    first, *rest = kink.args
    if isinstance(kink, sympy.Piecewise):
        comparison = _comparison(kink)
        condition = _condition(kink).xreplace({comparison: comparison.func(sign, 0)})
        if condition is sympy.true or (condition is sympy.false and not rest):
            return first.expr if condition else sympy.S.Zero
        cases = rest if condition is sympy.false else [(first.expr, condition), *rest]
        return sympy.Piecewise(*cases, evaluate=False)
    if isinstance(kink, sympy.Min | sympy.Max):
        winner = first if (sign > 0) == isinstance(kink, sympy.Max) else rest[0]
        return kink.func(winner, *rest[1:], evaluate=False) if rest[1:] else winner
    exact = sympy.Integer(sign)
    return {sympy.Abs: exact * first, sympy.sign: exact, sympy.Heaviside: (exact + 1) / 2}[type(kink)]


def _piece(low: Expr, high: Expr) -> Piece:
    return Piece(Branch(low, high, sympy.S.One, VARIABLE, None))


def _point_between(low: Expr, high: Expr) -> Expr:
    """A point between the ends. It is off the middle, where a symmetric switch may touch 0."""
    share = sympy.Rational(4871, 10007)
    if low == -sympy.oo:
        return share if high == sympy.oo else high - share
    return low + share if high == sympy.oo else low + (high - low) * share


def _linear_zero(expression: Expr) -> Expr | None:
    """The zero of an expression that is linear in the variable. None for any other."""
    constant, rest = expression.as_independent(VARIABLE, as_Add=True)
    slope, variable = rest.as_independent(VARIABLE, as_Add=False)
    return -constant / slope if variable == VARIABLE else None


def _zeros(switch: Expr, low: Expr, high: Expr, budget: Budget, cuts: int = 0) -> list[Expr]:
    """Every point strictly between the ends at which the switch changes sign, and perhaps a few others."""
    if not switch.has(VARIABLE) or switch.has(sympy.oo, -sympy.oo):
        return []
    if (zero := _linear_zero(switch)) is not None:
        return [zero] if sign_of(zero - low) > 0 and sign_of(high - zero) > 0 else []
    piece = _piece(low, high)
    try:
        _, cells = _cells_with_zeros(switch, piece, budget)
    except SingularError as error:
        cut = singular_point(switch, error)
        if cuts < MOST_CUTS:
            halves = [_zeros(switch, *ends, budget, cuts + 1) for ends in ((low, cut), (cut, high))]
            return [*halves[0], cut, *halves[1]]
    else:
        if len(cells) < MOST_CUTS:
            return [_crossing(switch, piece, *cell) for cell in cells]
    raise ValueError(f"the formula has too many kinks: {MOST_CUTS} or more")


def _cells_with_zeros(
    switch: Expr, piece: Piece, budget: Budget, order: int = 0
) -> tuple[Sampler, list[tuple[float, float]]]:
    """The switch's sampler, and a cell for each of its sign changes. It is a derivative of this `order`.

    A sum whose terms cancel is presumed to lie between its end values, which is true only between turning
    points. So those are found first, in the same way, as far as a small budget of their own goes.
    """
    sampler = Sampler(piece, lambda side: side.term(switch), budget)
    cells = list(islice(sign_changes(sampler), MOST_CUTS))
    turns = []
    if sampler.has_presumed and order < _MOST_DERIVATIVES:
        with suppress(ValueError, PointError):  # the derivative cannot be computed, or searched in time
            rest = budget if order else Budget(_SHARE_FOR_TURNS)
            slope, around = _cells_with_zeros(switch.diff(VARIABLE), piece, rest, order + 1)
            turns = [zero_between(slope, *cell) for cell in around]
    return sampler, list(islice(sign_changes(sampler, turns), MOST_CUTS)) if turns else cells


def _crossing(expression: Expr, piece: Piece, low: float, high: float) -> Expr:
    """The expression's one zero in a cell, as an exact number."""
    side = piece.side(low)
    distances = sorted(piece.distance(y, side) for y in (low, high))
    return side.anchor + side.direction * Crossing(side.moved(expression), *distances)


def singular_point(expression: Expr, error: SingularError) -> Expr:
    """The point in this narrow cell where a part of the formula vanishes, such as a divisor."""
    width = (error.stop - error.y) * _CELLS_BESIDE
    low, high = error.y - width, error.stop + width
    ends = [error.piece.point(y) for y in (low, high)]
    parts = [x for x in sympy.postorder_traversal(expression) if x.has(VARIABLE) and not x.is_Mul]

    def sign(part: Expr, point: Expr) -> int | None:
        with suppress(UndefinedError, ValueError):
            return sign_of(substituted(part, {VARIABLE: point}))
        return None

    nearest = float_value(ends[0])
    simple = sympy.Rational(
        Fraction(nearest if math.isfinite(nearest) else 0).limit_denominator(_LONGEST_DENOMINATOR)
    )
    is_inside = sign_of(simple - ends[0]) > 0 and sign_of(ends[1] - simple) > 0
    for part in parts:
        if is_inside and sign(part, simple) == 0:
            return simple
        if {sign(part, end) for end in ends} == {-1, 1}:
            zero = _linear_zero(part)
            return _crossing(part, error.piece, low, high) if zero is None else zero
    raise AccuracyError(
        f"the law's formula is not smooth near {nearest:.6g}, or varies there faster than floats can follow"
    )
