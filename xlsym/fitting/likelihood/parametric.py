"""A law's formula at many values of its parameters at once, without the cost of examining each law.

Arrays have a row for each set of values. Points of the support are placed by a coordinate y that runs over
the whole line: the log of the distance from a finite end, the logit between two, or else asinh. Callers
silence NumPy's warnings.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy
from numpy.typing import ArrayLike
from scipy import special

from xlsym._support.arguments import Array, Expr, Floats
from xlsym.distributions.law import Law, formula_of, positive_parts, unexamined
from xlsym.fitting.likelihood.logarithms import Either, Mask, Real, Signed, add, evaluated, in_pieces, product
from xlsym.quadrature.function import VARIABLE

_FARTHEST = 700.0  # of y, for a point that is to be a float
_MOST_ROOT_STEPS = 120  # enough to halve the whole range of y down to the last bit
# Where the sign of the density is checked: closely around the data, and ever more widely beyond.
_PROBES = np.sinh(np.linspace(-7.2, 7.2, 49))
_FAR_PROBES = np.array([3.0, 10, 30, 100, 690, 1e5, 1e12])  # along which each tail must go on falling
_ANY_DIGITS = 1e12  # an error, in units of 2**-52, that leaves three
_NODES, _WEIGHTS = special.roots_legendre(10)
_PANELS = 16  # on each side of the mode; with `_NODES` they integrate the usual densities to 1e-10
_DISTANCES = 2.0 ** np.arange(-24, 21)  # from the mode, among which its width and its reach are sought
_DEPTH = 60.0  # a density this far below its peak, in logs, adds nothing to the integral
_MEAN_STEP = 0.1  # of the trapezoid rule for the mean, good to about 1e-6


@dataclass(frozen=True)
class Parametric:
    """The formula of a `law` in its `symbols`.

    `parts` are the density and the two tails; or the density alone; or the quantile and its slope. The
    `positive` expressions must not be negative. If `is_named`, that is all it takes to be a law.
    """

    law: Law
    kind: str
    symbols: tuple[Expr, ...]
    parts: tuple[Expr, ...]
    support: tuple[Expr, Expr]
    positive: tuple[Expr, ...]

    @classmethod
    def of(cls, law: Law, symbols: tuple[Expr, ...]) -> "Parametric":
        formula = formula_of(law).mapped(in_pieces)
        parts: tuple[Expr, ...] = (formula.expression, formula.expression.diff(VARIABLE))
        if formula.kind != "quantile":
            parts = (formula.pdf(), *(formula.expression, formula.sf()) * (formula.kind == "cdf"))
        positive = (*positive_parts(law), *(symbol for symbol in symbols if symbol.is_positive))
        return cls(law, formula.kind, symbols, parts, formula.support, positive)

    @property
    def is_named(self) -> bool:
        return type(self.law) is not Law

    @property
    def has_kinks(self) -> bool:
        return bool(self.parts[0].has(sympy.Piecewise, Either))

    def at(self, values: Floats, centre: Real = 1.0) -> "Laws":
        """The laws of these rows of values. `centre` is a point near their bulk, where searches start."""
        kind = {"cdf": Laws, "pdf": _ByDensity, "quantile": _ByQuantile}[self.kind]
        return kind(self, values, centre)

    def law_at(self, values: Sequence[float]) -> Law:
        """The law with these values. A user's formula is not examined until it is used."""
        return unexamined(self.law, dict(zip(self.symbols, values, strict=True)))


def _is_negative(number: Signed) -> Mask:
    return np.asarray((number.sign < 0) & (number.error < _ANY_DIGITS) & (number.log > -np.inf))


class Laws:
    """The laws of a formula for the cdf, a row each. A log is NaN where it cannot be computed."""

    def __init__(self, formula: Parametric, values: Floats, centre: Real) -> None:
        self._formula, self._centre, self._count = formula, centre, len(values)
        self._inputs = [Signed.of(column[:, None]) for column in values.T]
        self._ends = self._evaluated(formula.support, Signed.of(np.float64(0)))
        self._is_finite = tuple(not end.is_infinite for end in formula.support)

    def _evaluated(self, parts: tuple[Expr, ...], z: Signed) -> list[Signed]:
        return evaluated(parts, (VARIABLE, *self._formula.symbols), [z, *self._inputs])

    def _rows(self, array: ArrayLike, like: Real = 0.0) -> Array:
        """The array, broadcast against `like` and to a row for each law."""
        return np.broadcast_to(array, np.broadcast_shapes(np.shape(array), np.shape(like), (self._count, 1)))

    @cached_property
    def support(self) -> tuple[Floats, Floats]:
        low, high = (self._rows(end.value) for end in self._ends)
        return low, high

    def _point(self, y: Floats) -> tuple[Signed, Floats]:
        """The point at y, and the log of its derivative."""
        (low, high), (has_low, has_high) = self._ends, self._is_finite
        if not has_low and not has_high:
            return Signed.of(np.sinh(y)), np.logaddexp(y, -y) - np.log(2)
        if has_low and has_high:
            share, width = special.log_expit(y), Signed.of(high.value - low.value)
            gap, slope = product(width, Signed(1.0, share, -share)), width.log + 2 * share - y
        else:
            slope = y if has_low else -y
            gap = Signed(1.0 if has_low else -1.0, slope, np.abs(y))
        end = low if has_low else high
        return (add(end, gap) if np.any(end.value) else gap), slope

    def _coordinate(self, z: Real) -> Floats:
        """The y of a point, which is infinite outside the support."""
        (low, high), (has_low, has_high) = (end.value for end in self._ends), self._is_finite
        if not has_low and not has_high:
            return self._rows(np.arcsinh(z))
        after, before = (np.log(np.maximum(gap, 0)) for gap in (z - low, high - z))
        return self._rows((after if has_low else 0) - (before if has_high else 0))

    @cached_property
    def _start(self) -> Floats:
        y = self._coordinate(self._centre)
        return np.where(np.abs(y) < _FARTHEST, y, 0.0)

    def _log_density(self, z: Signed) -> Floats:
        return self._evaluated(self._formula.parts[:1], z)[0].logarithm()

    def log_pdf(self, z: Floats) -> Floats:
        low, high = self.support
        return np.where((z < low) | (z > high), -np.inf, self._log_density(Signed.of(z)))

    def log_tail(self, z: Floats, upper: bool) -> Floats:
        low, high = self.support
        inside = np.minimum(self._log_tail(z, upper), 0)
        return np.where(
            z <= low, 0 if upper else -np.inf, np.where(z >= high, -np.inf if upper else 0, inside)
        )

    def log_between(self, low: Floats, high: Floats) -> Floats:
        """The log of the chance of an interval, from the nearer tail, where nothing cancels."""
        (after_low, after_high), (by_low, by_high) = (
            [self.log_tail(z, upper) for z in (low, high)] for upper in (True, False)
        )
        is_late = after_low < -math.log(2)
        most, least = np.where(is_late, after_low, by_high), np.where(is_late, after_high, by_low)
        least = np.fmax(least, -np.inf)  # a tail that has lost its digits is too small to count
        return np.where(most == -np.inf, most, most + np.log(-np.expm1(least - most)))

    def _log_tail(self, z: Floats, upper: bool) -> Floats:
        return self._evaluated((self._formula.parts[1 + upper],), Signed.of(z))[0].logarithm()

    def _logs_at(self, y: Floats) -> tuple[Real, Real, Real]:
        """The logs of the density of y and of the two tails, however few digits a small one has."""
        point, slope = self._point(y)
        density, below, above = (part.log for part in self._evaluated(self._formula.parts, point))
        return density + slope, below, above

    def _root(self, logits: Floats) -> tuple[Floats, Floats]:
        """The y at which the cdf has these logits, and the logit's slope there.

        Newton's method is kept inside a bracket, and its steps within a stride that doubles each time.
        """
        y = np.array(self._rows(self._start, logits))
        low, high = np.full(y.shape, -_FARTHEST), np.full(y.shape, _FARTHEST)
        goal, stride = np.arcsinh(logits), 1.0  # asinh straightens a tail that falls as exp(-exp(y))
        for _ in range(_MOST_ROOT_STEPS):
            density, below, above = self._logs_at(y)
            logit, slope = below - above, np.exp(density - below - above)
            excess = np.where(np.isnan(logit), np.copysign(np.inf, y - self._start), np.arcsinh(logit) - goal)
            low, high = np.where(excess < 0, y, low), np.where(excess > 0, y, high)
            newton = y - excess * np.hypot(1, logit) / slope
            is_done = (np.abs(excess) < 1e-7) | (high - low < 1e-15 * (1 + np.abs(y))) | ~np.isfinite(goal)
            is_safe = (low <= newton) & (newton <= high) & ((stride < 1e4) | is_done)
            halved = np.clip((low + high) / 2, y - stride, y + stride)
            y = np.where(
                is_safe, np.clip(newton, y - 4 * stride, y + 4 * stride), np.where(is_done, y, halved)
            )
            if is_done.all():
                break
            stride *= 2
        is_inside = np.isfinite(goal) & (np.abs(y) < _FARTHEST - 1e-6)
        return np.where(is_inside, y, np.sign(y + goal) * np.inf), slope

    def quantile(self, logits: Floats) -> Floats:
        """The points at which the cdf has these logits."""
        y = self._root(logits)[0]
        low, high = self.support
        return np.where(np.isinf(y), np.where(y < 0, low, high), self._point(y)[0].value)

    def _mean_terms(self, steps: Floats) -> Floats:
        """The integrand of the mean, in a variable whose sinh is the distance from the median."""
        median, slope = self._root(np.zeros(1))
        point, log_slope = self._point(median + np.sinh(steps) / slope)
        logs = self._log_density(point) + log_slope + point.log + np.log(np.cosh(steps) / slope)
        return np.asarray(point.sign * np.exp(logs))

    def mean(self, step: float = _MEAN_STEP) -> Floats:
        """The means as a column, by the trapezoid rule. Infinite where the integral does not converge."""
        terms = np.nan_to_num(self._mean_terms(np.arange(-7, 7.01, step)), posinf=1e300, neginf=-1e300)
        ends = terms[:, [0, -1]]
        is_heavy = np.abs(ends).max(axis=1) > 1e-8 * np.abs(terms).sum(axis=1)
        means = np.where(is_heavy, np.copysign(np.inf, ends.sum(axis=1)), terms.sum(axis=1) * step)
        return np.asarray(means[:, None])

    def are_laws(self) -> Mask:
        """For each row, whether the formula is a law, as far as probes can tell."""
        holds = self._ends[0].value < self._ends[1].value
        for part in self._evaluated(self._formula.positive, self._ends[0]):
            holds = holds & (part.sign >= 0)
        return self._rows(holds if self._formula.is_named else holds & self._passes_probes())[:, 0]

    def _never_falls(self, slope: Expr) -> Mask:
        """Whether a slope, such as the density, is real and not negative at every probe."""
        (density,) = self._evaluated((slope,), self._point(self._start + _PROBES)[0])
        is_unreal = np.isnan(density.sign) & (np.abs(_PROBES) < _FAR_PROBES[1])  # farther out it may overflow
        return np.asarray(~self._rows(_is_negative(density) | is_unreal, _PROBES).any(axis=1, keepdims=True))

    def _passes_probes(self) -> Mask:
        holds = self._never_falls(self._formula.parts[0])
        for way, part in zip((-1, 1), self._formula.parts[1:], strict=True):
            (tail,) = self._evaluated((part,), self._point(self._start + way * _FAR_PROBES)[0])
            logs = self._rows(
                np.where(tail.error < _ANY_DIGITS * (1 - tail.log), tail.log, np.nan), _FAR_PROBES
            )
            is_negative = self._rows(_is_negative(tail)).any(axis=1, keepdims=True)
            # The last two probes with any digits tell whether the tail has stopped short of 0.
            last = np.where(np.isnan(logs), 0, np.arange(len(_FAR_PROBES))).max(axis=1, keepdims=True)
            outer, inner = (np.take_along_axis(logs, np.maximum(last - back, 0), 1) for back in (0, 1))
            is_lost = (last < len(_FAR_PROBES) - 1) & (outer < -1)
            has_ended = np.any(self._rows(tail.log) == -np.inf, axis=1, keepdims=True)
            is_falling = (outer < inner - 1) | (is_lost & ~(outer > inner - 1e-3))
            holds = holds & ~is_negative & (has_ended | is_falling)
        return holds


class _ByDensity(Laws):
    """The laws of a density, which is integrated on Gauss panels in y that widen away from its mode."""

    def _log_mass(self, y: Floats) -> Floats:
        point, slope = self._point(y)
        density = self._evaluated(self._formula.parts, point)[0]
        logs = density.log + slope
        # A point can round onto a pole at an end.
        return self._rows(np.where(logs < np.inf, logs, -np.inf), y)

    def _log_integrals(self, starts: Floats, stops: Floats) -> Floats:
        halves = (stops - starts)[..., None] / 2
        nodes = starts[..., None] + halves * (1 + _NODES)
        logs = self._log_mass(nodes.reshape(self._count, -1)).reshape(nodes.shape)
        top = np.maximum(logs.max(axis=-1, keepdims=True), -1e300)
        return np.asarray(np.log((np.exp(logs - top) * halves) @ _WEIGHTS) + top[..., 0])

    @cached_property
    def _table(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The panels' edges, the logs of the mass below and above each, and that of all of it."""
        y = self._start + _PROBES
        for _ in range(7):
            logs = self._log_mass(y)
            peak = logs.argmax(axis=1)[:, None]
            low, mode, high = (
                np.take_along_axis(y, (peak + i).clip(0, y.shape[1] - 1), 1) for i in (-1, 0, 1)
            )
            y = low + (high - low) * np.linspace(0, 1, 13)
        top, sides = logs.max(axis=1, keepdims=True), []
        for way in (-1, 1):
            falls = top - self._log_mass(mode + way * _DISTANCES)
            width = _DISTANCES[(falls > 0.5).argmax(axis=1), None] / 2
            reach = 2 * np.where(falls < _DEPTH, _DISTANCES, 0).max(axis=1, keepdims=True)
            reach = np.where((reach > _DISTANCES[-1]) | (reach == 0), np.nan, reach)
            sides.append(
                mode + way * width * np.sinh(np.arcsinh(reach / width) * np.linspace(0, 1, _PANELS + 1))
            )
        edges = np.hstack([sides[0][:, :0:-1], sides[1]])
        masses = self._log_integrals(edges[:, :-1], edges[:, 1:])
        nothing = np.full((self._count, 1), -np.inf)
        below = np.logaddexp.accumulate(np.hstack([nothing, masses]), axis=1)
        above = np.logaddexp.accumulate(np.hstack([nothing, masses[:, ::-1]]), axis=1)[:, ::-1]
        return edges, below, above, np.where(np.abs(top) < 1e7, below[:, -1:], np.nan)

    def _log_density(self, z: Signed) -> Floats:
        return np.asarray(super()._log_density(z) - self._table[3])

    def _tail_at(self, y: Floats, upper: bool) -> Floats:
        edges, below, above, total = self._table
        y = np.clip(y, edges[:, :1], edges[:, -1:])
        place = (y[..., None] > edges[:, None, 1:-1]).sum(axis=-1) + upper
        edge, beyond = (np.take_along_axis(x, place, 1) for x in (edges, above if upper else below))
        part = self._log_integrals(*((y, edge) if upper else (edge, y)))
        return np.asarray(np.logaddexp(beyond, part) - total)

    def _log_tail(self, z: Floats, upper: bool) -> Floats:
        logs = self._tail_at(self._coordinate(z), upper)
        return np.where(logs > 20 - _DEPTH, logs, np.nan)

    def _logs_at(self, y: Floats) -> tuple[Real, Real, Real]:
        return self._log_mass(y) - self._table[3], self._tail_at(y, upper=False), self._tail_at(y, upper=True)

    def _passes_probes(self) -> Mask:
        return self._never_falls(self._formula.parts[0]) & np.isfinite(self._table[3])


class _ByQuantile(Laws):
    """The laws of a quantile function. Here y is the logit of the cdf, which is found by bisection."""

    def quantile(self, logits: Floats) -> Floats:
        share = self._point(np.clip(logits, -_FARTHEST, _FARTHEST))[0]
        return self._rows(self._evaluated(self._formula.parts[:1], share)[0].value, logits)

    @cached_property
    def support(self) -> tuple[Floats, Floats]:
        low, high = (self.quantile(np.array([end])) for end in (-np.inf, np.inf))
        return low, high

    @cached_property
    def _start(self) -> Floats:
        return np.zeros((self._count, 1))

    def _logits(self, z: Real) -> Floats:
        width = np.arcsinh(_FARTHEST)
        middle = np.zeros(self._rows(z).shape)
        for _ in range(52):
            width /= 2
            middle += np.where(self.quantile(np.sinh(middle)) < z, width, -width)
        return np.asarray(np.sinh(middle))

    def _log_density(self, z: Signed) -> Floats:
        logs = self._evaluated(self._formula.parts[1:], self._point(self._logits(z.value))[0])[0].logarithm()
        return np.where(logs == -np.inf, logs, -logs)

    def _log_tail(self, z: Floats, upper: bool) -> Floats:
        return np.asarray(special.log_expit(self._logits(z) * (-1 if upper else 1)))

    def _mean_terms(self, steps: Floats) -> Floats:
        y = np.sinh(steps)
        return np.asarray(self.quantile(y) * np.exp(self._point(y)[1]) * np.cosh(steps))

    def _passes_probes(self) -> Mask:
        return self._never_falls(self._formula.parts[1])
