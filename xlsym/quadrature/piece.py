"""A smooth stretch of a law, laid over the whole line of a coordinate y."""

from typing import NamedTuple

import numpy as np
import sympy
from flint import arb

from xlsym._support.arguments import Array, Expr, Floats
from xlsym._support.balls import mantissa_and_exponent, working
from xlsym._support.memo import computed_once
from xlsym.quadrature.building import substituted
from xlsym.quadrature.derived_terms import DerivedTerms
from xlsym.quadrature.formula import Branch
from xlsym.quadrature.function import VARIABLE, accurate_values, best_value, float_value, stabilised
from xlsym.quadrature.terms import Term, Terms

MIDDLE = 0.0123
"""The y at which two sides meet. It is off 0, where the terms of a symmetric law cancel exactly."""

_STANDARD_WIDTH = 5.0  # twice the range between the deciles of a standard normal law
_Y = sympy.Symbol("_y", real=True)
_MOST_LOST_SHARE = 12  # how many times its own bits a value may lose to cancellation


class Node(NamedTuple):
    value: arb
    weight: arb  # the density per unit of y


class Side:
    """The branch as terms in y, through the distance from one point.

    The formula is first written in that distance, so that SymPy cancels 1 - (1 - d) before anything rounds.
    """

    def __init__(self, branch: Branch, anchor: Expr, direction: int, distance: Expr, slope: Expr) -> None:
        self._branch, self.anchor, self.direction, self._slope = branch, anchor, direction, slope
        self.terms = Terms({VARIABLE: distance})
        self.derived = DerivedTerms(self.terms)

    def moved(self, expression: Expr) -> Expr:
        """The expression with `VARIABLE` standing for the distance."""
        return stabilised(substituted(expression, {VARIABLE: self.anchor + self.direction * VARIABLE}))

    def term(self, expression: Expr) -> Term:
        """The term, in y, of an expression in the law's variable."""
        return self.terms[self.moved(expression)]

    @computed_once
    def value(self) -> Term:
        """The law's value."""
        return self.term(self._branch.value)

    @computed_once
    def weight(self) -> Term:
        """The density per unit of y, as a sum with a term for each component of a mixture."""
        parts = sympy.Add.make_args(self.moved(self._branch.density))
        weights = (sympy.Mul(part, self._slope, evaluate=False) for part in parts)
        return self.terms[sympy.Add(*weights, evaluate=False)]

    @computed_once
    def tails(self) -> list[Term]:
        """The cdf and the survival function."""
        return [self.term(tail) for tail in self._branch.tails or ()]


class Piece:
    """A branch in the coordinate y.

    With two finite ends y is a logit, with one the log of the distance from it, and with none
    asinh((v - centre) / width).
    """

    def __init__(self, branch: Branch, centre: Expr = sympy.S.Zero, width: float = _STANDARD_WIDTH) -> None:
        self.branch, self._width = branch, width
        ends = [end for end in ((branch.low, 1), (branch.high, -1)) if end[0] not in (sympy.oo, -sympy.oo)]
        self.is_line = not ends
        self._length = branch.high - branch.low if len(ends) == 2 else None
        if self.is_line:
            scale = sympy.Rational(width)
            self.sides = [Side(branch, centre, 1, scale * sympy.sinh(_Y), scale * sympy.cosh(_Y))]
        elif self._length is None:
            self.sides = [Side(branch, *ends[0], sympy.exp(ends[0][1] * _Y), VARIABLE)]
        else:
            self.sides = [
                Side(branch, end, way, self._length / (1 + sympy.exp(-way * _Y)), _logit_slope(way))
                for end, way in ends
            ]

    def side(self, y: float) -> Side:
        """The side whose anchor is nearer."""
        return self.sides[0 if y < MIDDLE else -1]

    def node(self, y: arb, bits: int) -> Node:
        """The value and the weight at y, right to `bits`. Raises UndefinedError or OverflowError."""
        side = self.side(float(y))
        values = accurate_values([side.weight], y, bits)
        with working(values.bits):  # the distance is at hand, and usually that is the value
            value = values[side.value]
        value = value.mid() if value.rel_accuracy_bits() >= bits else self._value(side.value, y, bits)
        return Node(value, best_value(values[side.weight], bits))

    def tail(self, y: arb, bits: int, upper: bool) -> arb:
        """The survival function or the cdf, right to `bits` however small."""
        return self._value(self.side(float(y)).tails[upper], y, bits)

    @staticmethod
    def _value(term: Term, y: arb, bits: int) -> arb:
        return best_value(accurate_values([term], y, bits, _MOST_LOST_SHARE * bits)[term], bits)

    def distance(self, y: float, side: Side) -> Expr:
        """The distance from a side's anchor at y, rounded to a rational."""
        mantissa, exponent = mantissa_and_exponent(self._value(side.terms[VARIABLE], arb(y), 60))
        dropped = max(0, mantissa.bit_length() - 64)
        return sympy.Integer(mantissa >> dropped) * sympy.Integer(2) ** (exponent + dropped)

    def point(self, y: float) -> Expr:
        """The variable at y, as an exact number."""
        side = self.side(y)
        return side.anchor + side.direction * self.distance(y, side)

    def coordinates(self, v: Floats) -> Floats:
        """The y of these values of the variable."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            distances = [side.direction * (v - float_value(side.anchor)) for side in self.sides]
            if self.is_line:
                return np.arcsinh(distances[0] / self._width)
            return np.asarray(
                sum(side.direction * np.log(d) for side, d in zip(self.sides, distances, strict=True))
            )

    def in_floats(self, y: Floats) -> list[tuple[Side, Array, Floats, Floats]]:
        """For each side: which of the y are on it, and their distances and slopes."""
        found = []
        for side in self.sides:
            own = (y < 0) == (side.direction > 0) if self._length else np.ones(y.shape, dtype=bool)
            with np.errstate(over="ignore"):
                slope = distance = np.exp(side.direction * y[own])
                if self.is_line:
                    distance, slope = self._width * np.sinh(y[own]), self._width * np.cosh(y[own])
                elif self._length:
                    whole = 1 + distance
                    distance = float_value(self._length) * distance / whole
                    slope = distance / whole
            found.append((side, own, distance, slope))
        return found


def _logit_slope(direction: int) -> Expr:
    return sympy.Mul(VARIABLE, 1 / (1 + sympy.exp(direction * _Y)), evaluate=False)
