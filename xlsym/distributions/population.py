"""Moments of a law itself, by quadrature."""

import math
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any, Literal

import sympy
from flint import arb
from mpmath import libmp

from xlsym._support import limits
from xlsym._support.arguments import Expr
from xlsym._support.errors import NoMomentError
from xlsym._support.interval import Interval
from xlsym._support.rounding import Rounding, round_estimates
from xlsym.quadrature.function import Function
from xlsym.quadrature.integrator import Integrator
from xlsym.quadrature.precise import magnitude
from xlsym.quadrature.terrain import Terrain
from xlsym.schemes.scheme import Complete

MomentKind = Literal["raw", "central", "standardized"]

_LEAST_PATIENCE = 100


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
            elif node.is_number and node.is_finite and (value := Function(node).at(libmp.fzero, 8))[1]:
                lengths.append(int(abs(magnitude(value))))
    return _LEAST_PATIENCE + 2 * max(lengths)


def enclosed(constant: Expr, bits: int) -> Interval:
    sign, mantissa, exponent, length = Function(constant).at(libmp.fzero, bits + 2)
    shift = max(0, bits + 4 - length)
    middle = int(mantissa) << shift
    return Interval.around(-middle if sign else middle, middle >> bits, exponent - shift, bits)


def population_moment(
    terrain: Terrain, k: int, kind: MomentKind, place: tuple[Expr, Expr], rounding: Rounding, patience: int
) -> Decimal:
    limits.QUADRATURE_DIGITS.check(rounding.count)
    if not Integrator(terrain, Complete(1), 0).exists([1], [k], [1]):
        raise NoMomentError(f"the moment of order {k} does not exist: {terrain.heaviness()}")

    def enclose(bits: int) -> list[Interval]:
        integrator, one = Integrator(terrain, Complete(1), bits), Interval.of_ratio(1, 1, bits)
        needed = range(1, k + 1) if kind != "raw" or place[0] != 0 else [k]
        moments = [integrator.moments(1, (j,))[0] if j and j in needed else one for j in range(k + 1)]
        loc, scale = (enclosed(constant, bits) for constant in place)
        return [combined(moments, loc, scale, kind, lambda x: x.apply(arb.sqrt))]

    return round_estimates(enclose, rounding, patience)[0]


def has_unit_mass(terrain: Terrain, patience: int) -> bool:
    """Whether the density integrates to 1 as it is written."""
    integrator = Integrator(terrain, Complete(1), patience + 64)
    integrator.moments(1, (0,))
    return magnitude(libmp.mpf_sub(integrator.mass, libmp.fone)) < -patience
