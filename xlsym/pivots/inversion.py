"""The distribution of L = sum(coefficients * spacings), by inverting its Laplace transform.

P(L <= x) is a contour integral of E[exp(-sL)] exp(sx) / (2 pi i s). Through the saddle point the integrand is
smooth, free of cancellation and quick to decay, so the trapezoid rule converges geometrically and a small
tail keeps its relative accuracy.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlsym._support.arguments import Floats
from xlsym.moments.floating import FloatArithmetic
from xlsym.moments.recursion import Recursion
from xlsym.moments.steps import Complexes
from xlsym.pivots import contours
from xlsym.pivots.contours import Contour, GammaSum
from xlsym.pivots.forms import Accuracy, Forms, Outline, Tails

# A first step, whose error is about exp(-pi**2 / (4 * step)), and the change that is accepted.
_CAREFUL, _ROUGH = (0.07, 1e-13), (0.17, 3e-5)
_REFINEMENT = 0.618  # not 1/2: nested grids would both mistake the same fast oscillation for a constant
_MOST_CANCELLATION = 30  # costs 1.5 of the 16 digits
_NEGLIGIBLE_TAIL = 1e-22
_EPSILON = float(np.finfo(float).eps)


class _Sum(NamedTuple):
    value: float
    step: float
    sizes: Floats

    @property
    def is_cut_short(self) -> bool:
        return bool(self.sizes[-1] > 100 * contours.NEGLIGIBLE_TERM * self.sizes[0])


class _Integral(NamedTuple):
    error: float
    value: float
    is_sound: bool


def _spread(recursion: Recursion, count: int) -> tuple[Floats, Floats]:
    return recursion.spacing_means[:count], recursion.spacing_variances()[:count]


class ChainEvent:
    """L <= x, turned round if need be so that it is the smaller tail."""

    def __init__(self, recursion: Recursion, coefficients: Floats, x: float) -> None:
        self._recursion = recursion
        means, variances = _spread(recursion, len(coefficients))
        self._tick_times = recursion.tick_times[: len(coefficients)]
        # No less than the mean time of a tick, so the stand-in's poles are never beyond the true ones.
        gamma_scales = np.maximum(variances / means, self._tick_times)
        size = float(np.abs(coefficients * gamma_scales).max())
        self.flipped = bool(x > coefficients @ means)
        unit = -size if self.flipped else size
        self._coefficients, self._x = coefficients / unit, max(x / unit, -1e100)
        self._stand_in = GammaSum(means / gamma_scales, self._coefficients * gamma_scales, self._x)
        self.contour: Contour | None = None  # the one that served
        self._is_impossible = self._x <= 1e-100 and contours.first_pole(self._stand_in.scales) == math.inf

    def guess(self) -> Tails:
        return self._tails(0 if self._is_impossible else self._stand_in.lower_tail(), math.inf)

    def probability(self, careful: bool = True, like: "ChainEvent | None" = None) -> Tails:
        if self._is_impossible:
            return self._tails(0, 0)
        best = _Integral(math.inf, 0.5, is_sound=False)
        with np.errstate(over="ignore", invalid="ignore"):
            for contour, refinements in self._contours(like):
                result = self._integrate(contour, careful, refinements)
                best = min(best, result)
                if result.is_sound:
                    best, self.contour = result, contour
                    break
        return self._tails(best.value, best.error + self._recursion.dropped_chance)

    def _contours(self, like: "ChainEvent | None") -> Iterator[tuple[Contour, int]]:
        """From the cheapest to find to the surest, each with the refinements of the step that it deserves."""
        pole = contours.first_pole(self._coefficients * self._tick_times)
        if like and like.contour and like.flipped == self.flipped and like.contour.crossing < pole:
            yield like.contour, 3
        saddle = self._stand_in.saddle()
        yield contours.best_contour(saddle, self._stand_in.log_size, contours.FULL_BENDS), 2
        saddle = contours.searched_saddle(self._log_size, saddle.crossing, pole)
        yield contours.best_contour(saddle, self._log_size, contours.ALL_BENDS), 6

    def _tails(self, tail: float, error: float) -> Tails:
        tail = min(max(tail, 0.0), 1.0)
        return Tails(1 - tail, tail, error) if self.flipped else Tails(tail, 1 - tail, error)

    def _log_integrand(self, s: Complexes) -> Complexes:
        return self._recursion.log_transform(self._coefficients, s) + s * self._x - np.log(s)

    def _log_size(self, s: Complexes) -> Floats:
        return self._log_integrand(s).real

    def _trapezoids(self, contour: Contour, steps: list[float]) -> list[_Sum]:
        """One for each step, from a single pass of the transform."""
        grids = [step * np.arange(math.ceil(contour.end / step) + 1) for step in steps]
        s, ds = contour.at(np.concatenate(grids))
        all_terms = np.exp(self._log_integrand(s)) * ds / math.pi
        parts = np.split(all_terms, np.cumsum([len(grid) for grid in grids[:-1]], dtype=int))
        return [
            _Sum(step * float(terms.imag.sum() - terms[0].imag / 2), step, np.abs(terms))
            for step, terms in zip(steps, parts, strict=True)
        ]

    def _integrate(self, contour: Contour, careful: bool, most_refinements: int) -> _Integral:
        """The error is the change from a longer step, plus what was cut off and rounded."""
        step, tolerance = _CAREFUL if careful else _ROUGH
        step *= contour.strip
        coarse, fine = self._trapezoids(contour, [step, step * _REFINEMENT])
        while fine.is_cut_short and fine.sizes[-1] < 1e-4 * fine.sizes[0] and contour.end < contours.FARTHEST:
            contour = contour._replace(end=1.3 * contour.end + 0.25)
            coarse, fine = self._trapezoids(contour, [step, step * _REFINEMENT])
        noise = _EPSILON * (8 + 2 * math.sqrt(len(self._coefficients)) + abs(contour.crossing * self._x))
        for refinements in range(most_refinements + 1):
            if refinements:
                coarse, (fine,) = fine, self._trapezoids(contour, [fine.step * _REFINEMENT])
            mass, change = fine.step * float(fine.sizes.sum()), abs(fine.value - coarse.value)
            converged = change <= tolerance * abs(fine.value) + 4 * noise * mass + _NEGLIGIBLE_TAIL
            if converged or not mass < 1e4:
                break
        if not mass < 1e4:
            return _Integral(math.inf, 0.5, is_sound=False)
        cancels = mass > _MOST_CANCELLATION * abs(fine.value) + _NEGLIGIBLE_TAIL
        error = change + noise * mass + float(fine.sizes[-1])
        return _Integral(error, fine.value, converged and not cancels and not fine.is_cut_short)


class ChainForms(Forms):
    """For an Erlang mixture, whose chain of spacings gives the transform."""

    accuracy = Accuracy(
        digits=9,
        least_digits=9,
        rough_noise=1e-9,
        probability=1e-11,
        negligible=1e-14,
        full_tolerance=1e-13,
        bound_tolerance=2e-11,
    )

    def __init__(self, arithmetic: FloatArithmetic) -> None:
        self._recursion, self._unit = arithmetic.recursion, float(arithmetic.unit)

    def event(self, coefficients: Floats, x: float) -> ChainEvent:
        return ChainEvent(self._recursion(len(coefficients)), coefficients * self._unit, x)

    def outline(self, numerator: Floats, denominator: Floats | None, offset: float) -> Outline:
        count = len(numerator)
        means, variances = _spread(self._recursion(count), count)
        means, deviations = means * self._unit, np.sqrt(variances) * self._unit
        below = np.zeros(count) if denominator is None else denominator
        divisor = below @ means or 1.0
        centre = float((numerator @ means - offset) / divisor)
        spread = float(np.linalg.norm((numerator - centre * below) * deviations) / divisor)
        return Outline(centre, spread, offset == 0 and bool((numerator >= 0).all()))

    def moments(self, coefficients: Floats, order: int) -> Floats:
        return self._recursion(len(coefficients)).conditional_moments(coefficients * self._unit, order)[:, 0]
