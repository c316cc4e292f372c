"""The two tails of a density in floats, from Gauss panels. All terms are positive, so no digit cancels."""

import math

import numpy as np
import sympy
from flint import arb
from numpy.polynomial.legendre import leggauss

from xlsym._support.arguments import Floats
from xlsym._support.balls import log_size
from xlsym._support.errors import AccuracyError
from xlsym.quadrature.function import Function, float_value
from xlsym.quadrature.region import Focus, Region
from xlsym.quadrature.subdivision import FARTHEST, Budget
from xlsym.quadrature.survey import Survey

_NODES, _WEIGHTS = leggauss(16)
_TOLERANCE = 2e-13  # just above the noise in a density's values
_NEGLIGIBLE = 1e-315  # near the least float
_LOG_OF_UNDERFLOW = -760  # below the least float, with room for a rough mass
_FARTHEST_IN_FLOATS = 650.0  # in y; beyond it exp(y) nearly overflows, and balls take over
_MOST_PANELS = 20_000  # more would follow wilder densities, and delay the refusal of the rest
_NARROW = 0.02  # in y; a narrower peak would magnify the rounding of y past the tolerance


class _Panels:
    """The panels of one region, halved until each agrees with its halves. Weights are over 2**shift."""

    def __init__(self, region: Region, shift: int) -> None:
        self.piece, self._shift = region.piece, shift
        self._scaled: dict[int, Function] = {}
        kept = np.flatnonzero(region.profile.log_bounds > shift * math.log(2) + _LOG_OF_UNDERFLOW)
        edges = region.profile.y[max(kept[0] - 1, 0) : kept[-1] + 2].tolist() if kept.size else [0.0, 1.0]
        for end in (0, -1):
            while abs(edges[end]) < 1e7 and self._weight(np.array([edges[end]]))[0] > _NEGLIGIBLE:
                edges.insert(len(edges) * -end, 2 * edges[end])
        low, high = np.array(edges[:-1]), np.array(edges[1:])
        done: list[tuple[float, float]] = []
        while len(low):
            if len(low) + len(done) > _MOST_PANELS:
                raise AccuracyError("the density varies too wildly to be integrated in floats")
            middle = (low + high) / 2
            whole, halves = self.integral(low, high), self.integral(low, middle) + self.integral(middle, high)
            # A float's own rounding of y counts where the weight is steep, which is where it is small.
            noise = _TOLERANCE * np.maximum(1, -np.log(halves + _NEGLIGIBLE) / 50)
            agrees = np.abs(whole - halves) <= noise * halves + 1e-305
            good = agrees | (high - low < 1e-12 * np.abs(middle))  # floats cannot halve it much further
            done += zip(low[good].tolist(), halves[good].tolist(), strict=True)
            low, high = np.append(low[~good], middle[~good]), np.append(middle[~good], high[~good])
        starts, masses = np.transpose(sorted(done))
        self._edges = np.append(starts, edges[-1])
        self._before = np.append(0, np.cumsum(masses))
        self._after = np.append(np.cumsum(masses[::-1])[::-1], 0)
        self.mass = float(self._after[0])

    def _weight(self, y: Floats) -> Floats:
        result, near = np.empty(y.shape), np.abs(y) < _FARTHEST_IN_FLOATS
        values, underflows = np.empty(near.sum()), np.empty(near.sum(), dtype=bool)
        for side, own, distance, slope in self.piece.in_floats(y[near]):
            if side.direction not in self._scaled:
                factor = sympy.Pow(2, -self._shift, evaluate=False)
                self._scaled[side.direction] = Function(side.moved(self.piece.branch.density) * factor)
            density = np.nan_to_num(self._scaled[side.direction].floats(distance))
            values[own], underflows[own] = density * slope, (density < 1e-290) & (slope > 1e8)
        result[near] = values
        # A heavy tail's density underflows long before its weight does.
        redo = ~near
        redo[near] = underflows
        result[redo] = [self._far_weight(point) for point in y[redo].tolist()]
        return result

    def _far_weight(self, y: float) -> float:
        try:
            return math.exp(log_size(self.piece.node(arb(y), 53).weight) - self._shift * math.log(2))
        except OverflowError:
            return 0.0

    def integral(self, low: Floats, high: Floats) -> Floats:
        half = (high - low) / 2
        y = (low + half)[:, None] + half[:, None] * _NODES
        return np.asarray(self._weight(y.ravel()).reshape(y.shape) @ _WEIGHTS * half)

    def tail(self, v: Floats, upper: bool) -> Floats:
        y = np.clip(self.piece.coordinates(v), self._edges[0], self._edges[-1])
        place = np.minimum(np.searchsorted(self._edges, y, "right") - 1, len(self._edges) - 2)
        if upper:
            return np.asarray(self._after[place + 1] + self.integral(y, self._edges[place + 1]))
        return np.asarray(self._before[place] + self.integral(self._edges[place], y))


def _at_peaks(survey: Survey, region: Region) -> list[Region]:
    """The region cut at each narrow peak, so that a float's rounding is a share of the distance from it."""
    logs = region.profile.log_bounds
    in_floats = np.maximum(logs[1:], logs[:-1]) > survey.log_mass + math.log(_NEGLIGIBLE)
    is_narrow = in_floats & (np.diff(region.profile.y) < _NARROW)
    _, *foci = region.foci(Focus(0.0, FARTHEST), is_narrow, _NARROW)
    return survey.cut(region, sorted(focus.centre for focus in foci), Budget()) if foci else [region]


class Cumulative:
    """The cdf and the survival function of a density. Times `factor` it integrates to `mass`, about 1."""

    def __init__(self, survey: Survey) -> None:
        shift = round(survey.log_mass / math.log(2))
        self.factor = sympy.Pow(2, -shift, evaluate=abs(shift) < 1000)
        self._parts = [
            _Panels(part, shift) for region in survey.regions for part in _at_peaks(survey, region)
        ]
        self.mass = math.fsum(part.mass for part in self._parts)

    def tail(self, v: Floats, upper: bool) -> Floats:
        """The survival function or the cdf at these values."""
        total = np.zeros(v.shape)
        for part in self._parts:
            low, high = map(float_value, part.piece.branch[:2])
            inside = (low < v) & (v < high)
            total[inside] += part.tail(v[inside], upper)
            total[v <= low if upper else v >= high] += part.mass
        return np.minimum(total / self.mass, 1.0)
