"""Profile likelihoods: the highest point for each value of one coordinate, followed outwards from a peak.

A path can follow a narrow, curved ridge that Newton's method only creeps along, so it also shows whether the
likelihood has a maximum at all.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg import null_space

from xlsym._support.arguments import Floats
from xlsym.fitting.likelihood.ascent import Heights, Peaks, ascend, evolve

_MOST_ROUNDS = 70
_FAR = 12.0  # in a coordinate, so mostly a factor of over 100,000
_FLAT = 1e-6  # a change in log-likelihood, over a long step, at which a path has reached its limit


class Stop(NamedTuple):
    """`distance` is along the path's coordinate, and `basis` spans the others."""

    distance: float
    point: Floats
    height: float
    basis: Floats


@dataclass
class Path:
    """Along coordinate `place`, up or down by `way`. `stops` are in order, from the peak.

    `outcome` is "open" where the path has levelled off beyond the distance `least`, or has left the range of
    floats, and "blocked" where the likelihood ends.
    """

    place: int
    way: int
    tangent: Floats
    step: float
    least: float
    stops: list[Stop]
    outcome: Literal["open", "blocked"] | None = None
    failures: int = field(default=0, repr=False)

    def guess(self, distance: float) -> Stop:
        """By a parabola through the three nearest stops."""
        nearest = sorted(self.stops, key=lambda stop: abs(stop.distance - distance))[:3]
        point = nearest[0].point + self.tangent * (distance - nearest[0].distance) * (len(nearest) == 1)
        for stop in nearest[1:]:
            others = [other.distance for other in nearest if other is not stop]
            weight = math.prod((distance - other) / (stop.distance - other) for other in others)
            point = point + weight * (stop.point - nearest[0].point)
        return nearest[0]._replace(distance=distance, point=point)

    def whole_basis(self, stop: Stop) -> Floats:
        """With a short step along the path, for a search that may leave it."""
        return np.column_stack([stop.basis, self.tangent * min(self.stops[-1].distance, 1) / 1000 + 1e-12])

    def last_above(self, floor: float) -> int | None:
        return max((place for place, stop in enumerate(self.stops) if stop.height >= floor), default=None)


def paths_from(point: Floats, height: float, basis: Floats, usual: Floats) -> list[Path]:
    """Both ways along each coordinate. None is taken to level off until it is far past the `usual` point."""
    paths, covariance = [], basis @ basis.T
    for place, row in enumerate(covariance):
        across = basis @ null_space(basis[place, None] / np.abs(basis[place]).max())
        across[place] = 0
        start, step = Stop(0.0, point, height, across), min(0.8 * math.sqrt(row[place]), 0.5)
        for way in (-1, 1):
            least = max(way * (usual[place] - point[place]) + _FAR, 3)
            paths.append(Path(place, way, way * row / row[place], step, least, [start]))
    return paths


def _climbed(function: Heights, guesses: Sequence[Stop], insists: Sequence[bool]) -> list[tuple[Stop, bool]]:
    """Each guess at its best across its path, and whether that is sure, as it is where it `insists`."""
    points, bases = np.array([x.point for x in guesses]), np.array([x.basis for x in guesses])
    if bases.size:
        peaks = ascend(function, points, bases, 8, _FLAT / 10)
        peaks = evolve(function, peaks._replace(converged=peaks.converged | ~np.array(insists)))._replace(
            converged=peaks.converged | insists
        )
    else:
        heights = np.fmax(function(points[:, None], np.arange(len(points)), True)[:, 0], -np.inf)
        peaks = Peaks(points, heights, bases, np.ones(len(points), bool))
    return [
        (Stop(guess.distance, point, float(height), basis), bool(is_sure and height > -np.inf))
        for guess, point, height, basis, is_sure in zip(guesses, *peaks, strict=True)
    ]


def follow(function: Heights, paths: Sequence[Path], depth: float) -> None:
    """Extends each path until it has an outcome, or has fallen this far below the highest stop of any."""
    for _ in range(_MOST_ROUNDS):
        floor = max(stop.height for path in paths for stop in path.stops) - depth
        going = [path for path in paths if not path.outcome and path.stops[-1].height > floor]
        if not going:
            return
        guesses = [path.guess(path.stops[-1].distance + path.step) for path in going]
        found = _climbed(function, guesses, [path.failures >= 2 for path in going])
        for path, (stop, is_sure) in zip(going, found, strict=True):
            fall = path.stops[-1].height - stop.height
            if is_sure or fall < 100 * _FLAT:
                path.stops.append(stop)
                path.outcome = "open" if abs(fall) < _FLAT and stop.distance > path.least else None
                path.step *= 1 if fall > 1.5 else 1.2 if path.failures else 2
                path.failures = 0
                continue
            path.step, path.failures = path.step / 3, path.failures + 1
            if path.step < path.stops[-1].distance / 50 or path.failures > 12:
                is_lost = np.isnan(function(stop.point[None, None], np.zeros(1, int), True)).all()
                is_stuck = stop.height > -np.inf and path.failures < 3
                path.outcome = None if is_stuck else "open" if is_lost else "blocked"
    for path in going:
        path.outcome = path.outcome or "open"


def cross(function: Heights, paths: Sequence[Path], top: float, drop: float) -> list[Stop | None]:
    """For each path, the outermost stop at which it is `drop` below the top. None if it has no such stop."""
    floor, crossings = top - drop, dict[int, Stop]()

    def excess(stop: Stop) -> float:
        """In the root of the fall, which is nearly straight."""
        return math.sqrt(min(max(top - stop.height, 0), 1e4)) - math.sqrt(drop)

    for round_ in range(_MOST_ROUNDS // 2):
        going, guesses = [], []
        for number, path in enumerate(paths):
            last = path.last_above(floor)
            if last is None or last + 1 == len(path.stops):
                continue
            inner, outer = path.stops[last : last + 2]
            near, next_nearest = sorted(
                path.stops[max(last - 1, 0) : last + 3], key=lambda x: abs(excess(x))
            )[:2]
            crossings[number] = min(inner, outer, key=lambda stop: abs(excess(stop)))
            if (
                abs(excess(crossings[number])) < 1e-6
                or outer.distance - inner.distance < 1e-7 * outer.distance
            ):
                continue
            slope = (excess(near) - excess(next_nearest)) / (near.distance - next_nearest.distance)
            distance = near.distance - excess(near) / slope if slope else math.nan
            if not inner.distance < distance < outer.distance or round_ % 6 == 5:
                distance = (inner.distance + outer.distance) / 2
            going.append((path, last + 1))
            guesses.append(path.guess(distance))
        if not going:
            break
        for (path, place), (stop, _) in zip(
            going, _climbed(function, guesses, [True] * len(going)), strict=True
        ):
            path.stops.insert(place, stop)
    return [crossings.get(number) for number in range(len(paths))]
