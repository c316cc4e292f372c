"""A transform along a contour, from a few of its values.

Each value costs a pass along the chain, and the trapezoid rule wants a hundred. But its ratio to the
stand-in's is so smooth that a rational function through a dozen values gives the rest to 12 digits.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlsym._support.arguments import Floats
from xlsym.moments.chain.steps import Complexes
from xlsym.pivots.contours import GammaSum

_FEWEST, _MOST = 7, 65  # odd, as a rational function with a value and its conjugate at each point needs
_HELD_BACK = 2  # the error is taken as the change that this many points make
_MARGIN = 4  # on that change, which the error was seen to pass, threefold, once in 368 quantiles
_USUAL_GAIN = 1.9  # in the log of the error, for each point


class TrapezoidTerms(NamedTuple):
    """The terms of a trapezoid sum. `doubt` is a cautious estimate of the sum of their errors."""

    values: Complexes
    doubt: float

    @property
    def share(self) -> float:
        """The doubt as a share of the sum's imaginary part, which is the chance."""
        total = abs(float(self.values.imag.sum()))
        return self.doubt / total if 0 < total < math.inf and self.doubt < 1e100 else math.inf


def _rational(points: Complexes, values: Complexes, s: Complexes) -> Complexes:
    """At s, the barycentric rational interpolant through the values and their conjugates.

    Every other point is a support, and the Loewner matrix of the rest gives the weights.
    """
    (support, known), (others, wanted) = (
        [np.append(x[part], x[part].conj()) for x in (points, values)] for part in (np.s_[::2], np.s_[1::2])
    )
    loewner = (wanted[:, None] - known) / (others[:, None] - support)
    scales = 1 / (np.abs(loewner).max(axis=0) + 1e-150)
    loewner *= scales
    loewner /= np.abs(loewner).max(axis=1, keepdims=True) + 1e-150
    weights = np.linalg.svd(loewner)[2][-1].conj() * scales
    distances = s[:, None] - support
    cauchy = weights / np.where(distances == 0, 1e-100 * np.abs(support), distances)
    return np.asarray(cauchy @ known / cauchy.sum(axis=1))


class SampledTransform:
    """Interpolates a transform whose log `exact` gives. `gain` is how fast that seems to converge."""

    def __init__(self, exact: Callable[[Complexes], Complexes], stand_in: GammaSum) -> None:
        self._exact, self._stand_in, self.gain = exact, stand_in, _USUAL_GAIN
        self._points = self._logs = np.zeros(0, dtype=complex)  # the logs are of the ratio to the stand-in

    @np.errstate(over="ignore", invalid="ignore", divide="ignore")
    def terms(self, s: Complexes, log_factors: Complexes, tolerance: float) -> TrapezoidTerms | None:
        """The transform times the factors, to a share of the sum. None if a few values will not do."""
        log_base = self._stand_in.log_transform(s) + log_factors
        sizes, share = log_base.real, math.inf
        while True:
            if count := len(self._points):
                terms = self._interpolated(s, log_base)
                before, share = share, terms.share + 1e-17
                if count > _FEWEST or share < 0.1:
                    self.gain = min(max(-math.log(share) / (count - _HELD_BACK), 0.3), 8)
                if share <= tolerance:
                    return terms
                if before < min(share, 1e-11):  # it has met the rounding
                    return None
                if share < 1:
                    sizes = np.log(np.abs(terms.values) + 1e-300)
            needed = max(_FEWEST, count + 4, math.ceil(-math.log(tolerance) / self.gain) + _HELD_BACK)
            needed = min(needed, 2 * count + 7 if count else _MOST) | 1
            if needed > min(_MOST, 0.8 * len(s)) or not self._sample(s, sizes, needed - count):
                return None

    def _interpolated(self, s: Complexes, log_base: Complexes) -> TrapezoidTerms:
        """The better of two interpolants: of the log, or of the ratio if it has zeros near the contour."""
        points, logs, fewer = self._points, self._logs, np.s_[:-_HELD_BACK]
        shapes, scales, x = self._stand_in
        largest = [np.abs(scales).argmax()]
        leader = GammaSum(shapes[largest], scales[largest], x)  # its branch point is not the transform's
        ratios = np.exp(logs + leader.log_transform(points))

        def option(data: Complexes, restored: Callable[[Complexes], Complexes]) -> TrapezoidTerms:
            best, worse = (restored(_rational(points[part], data[part], s)) for part in (np.s_[:], fewer))
            return TrapezoidTerms(best, _MARGIN * float(np.abs(best - worse).sum()))

        options = [option(logs, lambda found: np.exp(log_base + found))]
        if np.abs(ratios).max() < 1e100:
            base = np.exp(log_base - leader.log_transform(s))
            options.append(option(ratios, lambda found: base * found))
        return min(options, key=lambda terms: terms.share)

    def _sample(self, s: Complexes, log_sizes: Floats, count: int) -> bool:
        """Adds values at Leja points, where the terms are large and the points so far are distant.

        False if there are no such points left, or a value overflows.
        """
        places = self._stand_in.on_disc(np.append(s, self._points), float(s[0].real))
        nodes, chosen = places[: len(s)], []

        def log_distances(place: Complexes) -> Floats:
            return np.asarray(np.log(np.abs((nodes - place) * (nodes - place.conj()))))

        scores = log_sizes + np.log(np.abs(nodes.imag)) + log_distances(places[len(s) :, None]).sum(axis=0)
        for _ in range(count):
            chosen.append(int(np.nan_to_num(scores, nan=-np.inf, neginf=-np.inf).argmax()))
            if not math.isfinite(scores[chosen[-1]]):
                return False
            scores += log_distances(nodes[chosen[-1]])
        logs = self._exact(s[chosen]) - self._stand_in.log_transform(s[chosen])
        if not np.isfinite(logs).all():
            return False
        self._points = np.append(self._points, s[chosen])
        self._logs, upward = np.append(self._logs, logs), self._points.imag.argsort()
        self._logs.imag[upward] = np.unwrap(self._logs.imag[upward])  # a wrong branch only slows convergence
        return True
