"""A smooth stretch of a law, laid over the whole line of a coordinate y."""

import math
from typing import NamedTuple

import numpy as np
import sympy
from mpmath import libmp

from xlsym._support.arguments import Array, Expr, Floats
from xlsym.quadrature.building import substituted
from xlsym.quadrature.formula import Branch
from xlsym.quadrature.function import VARIABLE, Function, float_value
from xlsym.quadrature.precise import Mpf

_PATIENCE = 12  # how many times its own bits a node may lose to cancellation


class Node(NamedTuple):
    value: Mpf
    weight: Mpf  # the density per unit of y


class Side:
    """The branch as functions of the distance from one point. SymPy cancels 1 - (1 - d) before we round."""

    def __init__(self, branch: Branch, anchor: Expr, direction: int) -> None:
        self.anchor, self.direction = anchor, direction
        moved = {VARIABLE: anchor + direction * VARIABLE}
        self.density, self.value, *self.tails = (
            Function(substituted(part, moved))
            for part in (branch.density, branch.value, *(branch.tails or ()))
        )


class Piece:
    """y is the logit or the log of the distance from the finite ends, or else asinh((v - centre) / width)."""

    def __init__(self, branch: Branch, centre: Expr = sympy.S.Zero, width: float = 1.0) -> None:
        self.branch, self._width = branch, width
        ends = [(branch.low, 1), (branch.high, -1)]
        self._sides = [Side(branch, *end) for end in ends if end[0].is_finite] or [Side(branch, centre, 1)]
        self.is_line = not (branch.low.is_finite or branch.high.is_finite)
        self._length = Function(branch.high - branch.low) if len(self._sides) == 2 else None

    def _locate(self, y: Mpf, bits: int) -> tuple[Side, Mpf, Mpf]:
        """The side, the distance on it, and the slope of the distance."""
        side = self._sides[0 if y[0] else -1]
        if self.is_line:
            width = libmp.from_float(self._width)
            slope, distance = (libmp.mpf_mul(x, width) for x in libmp.mpf_cosh_sinh(y, bits))
            return side, distance, slope
        distance = libmp.mpf_exp(y if side.direction > 0 else libmp.mpf_neg(y), bits)
        if self._length is None:
            return side, distance, distance
        whole = libmp.mpf_add(distance, libmp.fone, bits)
        distance = libmp.mpf_div(libmp.mpf_mul(distance, self._length.at(y, bits)), whole, bits)
        return side, distance, libmp.mpf_div(distance, whole, bits)

    def node(self, y: Mpf, bits: int) -> Node:
        side, distance, slope = self._locate(y, bits + 8)
        weight = libmp.mpf_mul(side.density.at(distance, bits), slope, bits)
        return Node(side.value.at(distance, bits, _PATIENCE * bits), weight)

    def tail(self, y: Mpf, bits: int, upper: bool) -> Mpf:
        side, distance, _ = self._locate(y, bits + 8)
        return side.tails[upper].at(distance, bits, _PATIENCE * bits)

    def point(self, y: float) -> Expr:
        """The variable at y, as an exact number."""
        side, distance, _ = self._locate(libmp.from_float(y), 53)
        return side.anchor + side.direction * sympy.Rational(*libmp.to_rational(distance))

    def coordinates(self, v: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            distances = [side.direction * (v - float_value(side.anchor)) for side in self._sides]
            if self.is_line:
                return np.arcsinh(distances[0] / self._width)
            return np.asarray(
                sum(side.direction * np.log(d) for side, d in zip(self._sides, distances, strict=True))
            )

    def in_floats(self, y: Floats) -> list[tuple[Side, Array, Floats, Floats]]:
        """For each side: which of the y are on it, and their distances and slopes."""
        found = []
        for side in self._sides:
            own = (y < 0) == (side.direction > 0) if self._length else np.ones(y.shape, dtype=bool)
            with np.errstate(over="ignore"):
                slope = distance = np.exp(side.direction * y[own])
                if self.is_line:
                    distance, slope = self._width * np.sinh(y[own]), self._width * np.cosh(y[own])
                elif self._length:
                    whole = 1 + distance
                    distance = self._length.float_at(libmp.fzero) * distance / whole
                    slope = distance / whole
            found.append((side, own, distance, slope))
        return found

    def landmarks(self) -> list[float]:
        """The y at which a part such as x - 1000 vanishes: a narrow peak may hide there."""
        parts = [part for part in self.branch.density.atoms(sympy.Add) if part.has(VARIABLE)]
        slopes = [(part, part.diff(VARIABLE)) for part in parts if len(part.args) <= 3]
        roots = [-part.as_independent(VARIABLE)[0] / s for part, s in slopes if s and not s.has(VARIABLE)]
        return [
            y for y in self.coordinates(np.array(list(map(float_value, roots)))).tolist() if math.isfinite(y)
        ]
