"""The distribution of L = sum(coefficients * spacings), by inverting its Laplace transform.

P(L <= x) is a contour integral of E[exp(-sL)] exp(sx) / (2 pi i s). Through the saddle point the integrand is
smooth, free of cancellation and quick to decay, so the trapezoid rule converges geometrically and a small
tail keeps its relative accuracy.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from xlsym._support.arguments import Floats
from xlsym._support.memo import Memo
from xlsym.moments.chain.arithmetic import ChainArithmetic
from xlsym.moments.chain.recursion import Recursion
from xlsym.pivots import contours
from xlsym.pivots.contours import Contour
from xlsym.pivots.forms import Accuracy, Forms, RoughPlace, Tails
from xlsym.pivots.integrand import Integrand
from xlsym.pivots.shared import SharedTransform

# A first step, whose error is about exp(-pi**2 / (4 * step)), and the change that is accepted.
_CAREFUL, _ROUGH = (0.07, 1e-13), (0.17, 3e-5)
_REFINEMENT = 0.618  # not 1/2: nested grids would both mistake the same fast oscillation for a constant
_MOST_CANCELLATION = 30  # costs 1.5 of the 16 digits
_NEGLIGIBLE_TAIL = 1e-22  # below the chance of the chain's dropped states, so it needs no correct digits
_STRICT, _LEAST_TOLERANCE = 3e-13, 3e-12  # of a short chain; and what rounding leaves to interpolation
_HOPELESS_MASS = 1e4  # terms this large cannot add up to a chance with enough digits
_EPSILON = float(np.finfo(float).eps)


class _Sum(NamedTuple):
    """A trapezoid sum, with the sizes of its integrand and the error that interpolation may have made."""

    value: float
    step: float
    sizes: Floats
    doubt: float

    def is_cut_short(self, tolerance: float) -> bool:
        return bool(self.sizes[-1] > tolerance / 30 * self.sizes[0])

    @property
    def is_dying_out(self) -> bool:
        return bool(self.sizes[-1] < 1e-4 * self.sizes[0])


class _Integral(NamedTuple):
    """The result on one contour. The error comes first, so that `min` picks the best."""

    error: float
    value: float
    is_sound: bool
    noise: float = 0.0


class ChainEvent:
    """The event L <= x."""

    def __init__(
        self, recursion: Recursion, coefficients: Floats, x: float, shared: SharedTransform | None = None
    ) -> None:
        self.integrand = integrand = Integrand(recursion, coefficients, x, shared)
        self.contour: Contour | None = None  # the one that served
        self._dropped_chance = recursion.dropped_chance
        self._is_impossible = integrand.x <= 1e-100 and integrand.pole == math.inf

    def guess(self) -> Tails:
        return self._tails(0 if self._is_impossible else self.integrand.stand_in.lower_tail(), math.inf)

    def probability(self, careful: bool = True, like: Self | None = None, tolerance: float = 0.0) -> Tails:
        if self._is_impossible:
            return self._tails(0, 0)
        tolerance = _STRICT if self.integrand.is_cheap else max(tolerance, _LEAST_TOLERANCE)
        best = _Integral(math.inf, 0.5, is_sound=False)
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            for contour, refinements in self._contours(like):
                result = self._integrate(contour, careful, refinements, tolerance)
                best = min(best, result)
                if result.is_sound:
                    best, self.contour = result, contour
                    break
                self.integrand.change_contour()
        return self._tails(best.value, best.error + self._dropped_chance)._replace(noise=best.noise)

    def _contours(self, like: Self | None) -> Iterator[tuple[Contour, int]]:
        """Contours from the cheapest to find to the surest, each with how often its step may be refined."""
        integrand, stand_in = self.integrand, self.integrand.stand_in
        like = like if like and like.integrand.flipped == integrand.flipped else None
        if like and like.contour and like.contour.crossing < integrand.pole:
            integrand.follow(like.integrand)
            yield like.contour, 3
        saddle = stand_in.saddle()
        # Interpolation pays nothing for more nodes, and gains by keeping away from the transform's zeros.
        bends = contours.HALF_BENDS if integrand.is_sampled else contours.FULL_BENDS
        yield (first := contours.best_contour(saddle, stand_in.log_size, bends)), 2
        if not integrand.is_cheap:  # the survey below takes hundreds of values
            yield first._replace(bend=-first.bend), 2
        saddle = contours.searched_saddle(integrand.log_size, saddle.crossing, integrand.pole)
        yield contours.best_contour(saddle, integrand.log_size, contours.ALL_BENDS), 6

    def _tails(self, tail: float, error: float) -> Tails:
        tail = min(max(tail, 0.0), 1.0)
        return Tails(1 - tail, tail, error) if self.integrand.flipped else Tails(tail, 1 - tail, error)

    def _trapezoids(self, contour: Contour, steps: list[float], tolerance: float) -> list[_Sum]:
        """The trapezoid sum for each of these steps, from a single pass of the transform."""
        grids = [step * np.arange(math.ceil(contour.end / step) + 1) for step in steps]
        s, ds = contour.at(np.concatenate(grids))
        lengths = [len(grid) for grid in grids]
        weights = np.repeat(steps, lengths) * ds / math.pi
        weights[np.cumsum([0, *lengths[:-1]])] /= 2
        all_terms, doubt = self.integrand.terms(s, weights, tolerance)
        parts = np.split(all_terms, np.cumsum(lengths[:-1], dtype=int))
        return [
            _Sum(float(terms.imag.sum()), step, np.abs(terms) / step, doubt / len(steps))
            for step, terms in zip(steps, parts, strict=True)
        ]

    def _integrate(
        self, contour: Contour, careful: bool, most_refinements: int, tolerance: float
    ) -> _Integral:
        """The smaller tail. Its error is the change from a longer step, plus what is cut off and rounded."""
        step, accepted = _CAREFUL if careful else _ROUGH
        step *= contour.strip
        coarse, fine = self._trapezoids(contour, [step, step * _REFINEMENT], tolerance)
        while fine.is_cut_short(tolerance) and fine.is_dying_out and contour.end < contours.FARTHEST:
            contour = contour._replace(end=1.3 * contour.end + 0.25)
            coarse, fine = self._trapezoids(contour, [step, step * _REFINEMENT], tolerance)
        noise = _EPSILON * (
            8 + 2 * math.sqrt(self.integrand.count) + abs(contour.crossing * self.integrand.x)
        )
        for refinements in range(most_refinements + 1):
            if refinements:
                coarse, (fine,) = fine, self._trapezoids(contour, [fine.step * _REFINEMENT], tolerance)
            mass, change = fine.step * float(fine.sizes.sum()), abs(fine.value - coarse.value)
            allowed = max(accepted, tolerance / 3) * abs(fine.value) + 4 * noise * mass
            converged = change <= allowed + fine.doubt + coarse.doubt + _NEGLIGIBLE_TAIL
            if converged or not mass < _HOPELESS_MASS:
                break
        if not mass < _HOPELESS_MASS:
            return _Integral(math.inf, 0.5, is_sound=False)
        cancels = mass > _MOST_CANCELLATION * abs(fine.value) + _NEGLIGIBLE_TAIL
        tolerated = float(fine.sizes[-1]) + fine.doubt
        # The error falls geometrically with the nodes, so this is what the fine step itself should leave.
        left = 3 * change * min(1.0, change / (abs(fine.value) + _NEGLIGIBLE_TAIL)) ** (1 / _REFINEMENT - 1)
        is_sound = converged and not cancels and not fine.is_cut_short(tolerance)
        return _Integral(change + noise * mass + tolerated, fine.value, is_sound, tolerated + left)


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

    def __init__(self, arithmetic: ChainArithmetic, common: Floats) -> None:
        """Many forms will begin with a multiple of `common`."""
        self._recursion, self._unit = arithmetic.recursion, float(arithmetic.unit)
        self._common, self._shared = common, Memo(2)

    def event(self, coefficients: Floats, x: float) -> ChainEvent:
        recursion = self._recursion(len(coefficients))
        shared = self._shared.get(len(recursion.states), lambda: SharedTransform(recursion, self._common))
        return ChainEvent(recursion, coefficients * self._unit, x, shared)

    def outline(self, numerator: Floats, denominator: Floats | None, offset: float) -> RoughPlace:
        count = len(numerator)
        means, variances = self._recursion(count).spacing_spread(count)
        means, deviations = means * self._unit, np.sqrt(variances) * self._unit
        below = np.zeros(count) if denominator is None else denominator
        divisor = below @ means or 1.0
        centre = float((numerator @ means - offset) / divisor)
        spread = float(np.linalg.norm((numerator - centre * below) * deviations) / divisor)
        return RoughPlace(centre, spread, offset == 0 and bool((numerator >= 0).all()))

    def moments(self, coefficients: Floats, order: int) -> Floats:
        return self._recursion(len(coefficients)).moments_of_form(coefficients * self._unit, order)
