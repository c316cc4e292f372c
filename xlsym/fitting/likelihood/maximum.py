"""The global maximum of a formula's likelihood, or the limit towards which it rises.

Newton's method climbs from many starts. The profile of each parameter is then followed from the highest peak,
which finds any higher one nearby, and any ridge that rises without end.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym._support.text import given_text
from xlsym.distributions.symbols import listed
from xlsym.fitting.likelihood.ascent import Heights, Peaks, ascend, covariance, evolve
from xlsym.fitting.likelihood.coordinates import Coordinates
from xlsym.fitting.likelihood.joint import Joint
from xlsym.fitting.likelihood.paths import Path, Stop, follow, paths_from

FLAT = 1e-4  # a gain in log-likelihood too small to prefer one point to another
DEPTH = 5.0  # a valley this deep is crossed in search of a higher peak
_MOST_GAIN = 0.1  # over the last part of a path, if its last stop is to stand in for its limit
_BEST_STARTS, _OTHER_STARTS = 6, 6  # the second for each parameter
_MOST_RANGES = 3  # sets of ranges that are searched, where a sign or a gap parts them
_MOST_RESTARTS = 4
_MOST_USUAL = 60  # of the best starts, among which one is sought to set the coordinates
_SPIKE = 650.0  # only a steep rise takes a coordinate this near the end of the floats without a path
_MOST_PEAKS = 4  # that are explored, while each proves to grow without bound
_LEAST_RIDGE = 1.5  # in a coordinate; a shorter one is a peak beside which floats happen to fail


def _heights(joint: Joint, coordinates: Coordinates, points: Floats, _: Any, is_checked: bool) -> Floats:
    values = coordinates.values(points.reshape(-1, points.shape[-1]))
    heights, is_held = np.full(len(values), np.nan), ~np.isnan(values).any(axis=1)
    heights[is_held] = joint.heights(values[is_held], is_checked)
    return heights.reshape(points.shape[:-1])


@dataclass(frozen=True)
class Maximum:
    """`limits` has the places of the parameters that go to an end of their ranges, and those ends.

    `point` then stands in for that limit. `paths` start from a peak or a ridge with this `basis`. `endless`
    has the like ends elsewhere towards which the likelihood grows without bound, so that this peak is only a
    local one.
    """

    joint: Joint
    coordinates: Coordinates
    point: Floats
    height: float
    basis: Floats
    paths: list[Path]
    limits: dict[int, float]
    endless: dict[int, float] = field(default_factory=dict)

    @property
    def function(self) -> Heights:
        return partial(_heights, self.joint, self.coordinates)

    @cached_property
    @np.errstate(all="ignore")
    def values(self) -> Floats:
        return self.coordinates.values(self.point)

    @cached_property
    @np.errstate(all="ignore")
    def attained(self) -> dict[int, float]:
        """Those of the `limits` at which there is a law with this likelihood."""
        found = {}
        for place, end in self.limits.items():
            rows = np.tile(self.values, (2, 1))
            rows[:, place] = end, end + (self.values[place] - end) / 1000
            exactly, nearly = self.joint.heights(rows) > self.height - 10 * FLAT
            if np.isfinite(end) and (exactly or (end and (nearly or self._is_set_by_data(place)))):
                found[place] = end
        return found

    @np.errstate(all="ignore")
    def spread(self, place: int) -> float:
        """Roughly a standard error where there is none: the move over which a profile falls by 1/2."""
        own = (path.stops for path in self.paths if path.place == place)
        firsts = (next((x for x in stops if x.height < self.height - 0.5), stops[-1]) for stops in own)
        return max(abs(float(self.coordinates.values(x.point)[place] - self.values[place])) for x in firsts)

    def _is_set_by_data(self, place: int) -> bool:
        beyond = self.values.copy()
        beyond[place] = self.limits[place] * (1 + 1e-9 * np.sign(self.limits[place] / beyond[place] - 1))
        return bool(self.limits[place] and self.joint.laws(beyond[None]).are_laws()[0])

    @cached_property
    @np.errstate(all="ignore")
    def is_at_data(self) -> bool:
        """Whether an end of the law has been put at a failure, where the likelihood jumps to 0."""
        return any(map(self._is_set_by_data, self.attained))

    @cached_property
    @np.errstate(all="ignore")
    def standard_errors(self) -> list[float] | None:
        """From the observed information, which says nothing at a limit, a kink or an edge."""
        matrix = None if self.limits else covariance(self.function, self.point, self.basis)
        if matrix is None:
            return None
        above, below = (self.coordinates.values(self.point + step) for step in (1e-5, -1e-5))
        return list((np.sqrt(matrix.diagonal()) * (above - below) / 2e-5).tolist())


@np.errstate(all="ignore")
def maximum_of(joint: Joint, names: Sequence[str]) -> Maximum:
    """`names` are those of all the unknown parameters."""
    found = list(_peaks(joint))
    if not found:
        raise AccuracyError(
            f"no value of {listed(names)} was found at which the formula is a law that can give these times; "
            "check the formula, its support and the unit of time"
        )
    # Of equal peaks, such as those at sigma and -sigma, the one with the fewest negative values is taken.
    found.sort(key=lambda x: FLAT * np.sum(x[0].values(x[1].points) < 0) - x[1].heights[0])
    endless: dict[int, float] = {}
    for coordinates, peak, start in found[:_MOST_PEAKS]:
        best, gain = _explored(joint, coordinates, peak, start)
        if gain < _MOST_GAIN:
            return replace(best, endless=endless)
        endless = endless or best.limits
    raise AccuracyError(
        "the likelihood has no maximum that floats can reach: it is still rising as "
        f"{heading(names, endless)}. Give a parameter a value; or, if one carries a power of the unit of "
        "time, use a unit near the times"
    )


def _explored(joint: Joint, coordinates: Coordinates, peak: Peaks, start: Floats) -> tuple[Maximum, float]:
    """The highest point that paths from a peak lead to, and its last gain if it is no peak."""
    function: Heights = partial(_heights, joint, coordinates)
    peak, paths = _polished(function, peak.points, peak.bases), list[Path]()
    for _ in range(_MOST_RESTARTS):
        point, height, basis = peak.points[0], float(peak.heights[0]), peak.bases[0]
        if not peak.converged[0] and (places := np.flatnonzero(np.abs(point) > _SPIKE).tolist()):
            limits = {place: coordinates.end(place, np.sign(point[place])) for place in places}
            return Maximum(joint, coordinates, point, height, basis, paths, limits), np.inf
        follow(function, latest := paths_from(point, height, basis, start), DEPTH)
        paths += latest
        path, best = max(((path, stop) for path in latest for stop in path.stops), key=lambda x: x[1].height)
        lengths = [_ridge_length(x, latest, best.height) for x in latest]
        # Paths that start far below the top would not give the intervals, so they are followed afresh.
        if best.height < height + (_MOST_GAIN if max(lengths) > _LEAST_RIDGE else FLAT / 100):
            break
        peak = _polished(function, best.point[None], path.whole_basis(best)[None])
    if max(lengths) <= _LEAST_RIDGE:
        return Maximum(
            joint, coordinates, peak.points[0], float(peak.heights[0]), peak.bases[0], paths, {}
        ), 0.0
    path = latest[np.argmax(lengths)]
    limits, gain = _limits(path, latest, coordinates, start)
    near = (stop for other in latest for stop in other.stops if stop.height > best.height - FLAT)
    point = (
        path.stops[-1].point
        if _is_finite(limits)
        else min(near, key=lambda x: abs(x.point - start).max()).point
    )
    return Maximum(joint, coordinates, point, best.height, basis, paths, limits), gain


def _is_finite(limits: dict[int, float]) -> bool:
    return all(0 < abs(end) < np.inf for end in limits.values())


def heading(names: Sequence[str], limits: dict[int, float]) -> str:
    """Such as `a goes to infinity and c and s to 0`."""
    groups: dict[float, list[str]] = {}
    for place, end in sorted(limits.items()):
        groups.setdefault(end, []).append(names[place])
    words = {np.inf: "infinity", -np.inf: "minus infinity"}
    parts = [f"{listed(group)} to {words.get(end) or given_text(end)}" for end, group in groups.items()]
    first = next(iter(groups.values()))
    return " and ".join([parts[0].replace(" to ", " go to " if first[1:] else " goes to "), *parts[1:]])


def _peaks(joint: Joint) -> Iterator[tuple[Coordinates, Peaks, Floats]]:
    """The highest few in each set of ranges, each with a usual point there."""
    values, _ = joint.trials()
    for _ in range(_MOST_RANGES):
        if not len(values):
            return
        usual = _sensitive(joint, values[:_MOST_USUAL])
        coordinates = Coordinates.around(joint.heights, usual)
        points = coordinates.points(values)
        is_inside = np.isfinite(points).all(axis=1)
        points, values, count = points[is_inside], values[~is_inside], values.shape[1]
        if not len(points):
            continue
        others = np.geomspace(_BEST_STARTS, len(points) / 2 + _BEST_STARTS, _OTHER_STARTS * count).astype(int)
        starts = points[np.unique(np.minimum([*range(_BEST_STARTS), *others], len(points) - 1))]
        function: Heights = partial(_heights, joint, coordinates)
        rough = ascend(function, starts, np.tile(np.eye(count) / 10, (len(starts), 1, 1)), 30, FLAT)
        # One that is still climbing may yet pass those that have converged.
        order = np.argsort(-rough.heights)
        kept = np.unique([order[0], *order[~rough.converged[order]][:3]])
        finer = ascend(function, rough.points[kept], rough.bases[kept], 30, FLAT / 100)
        _, distinct = np.unique(rough.heights[order].round(1), return_index=True)
        others = order[[place for place in distinct[::-1] if rough.converged[order[place]]][:_MOST_PEAKS]]
        for peaks, place in ((finer, finer.heights.argmax()), *((rough, x) for x in others if x != order[0])):
            yield coordinates, Peaks(*(part[[place]] for part in peaks)), coordinates.points(usual)


def _sensitive(joint: Joint, values: Floats) -> Floats:
    """The first row in which every parameter matters. One that is all but 0 does not show its size."""
    count = values.shape[1]
    moved = values[:, None] * (1 + 0.1 * np.eye(count + 1, count, -1))
    heights = joint.heights(moved.reshape(-1, count)).reshape(len(values), -1)
    return np.asarray(values[(~(np.abs(heights[:, 1:] - heights[:, :1]) < 10 * FLAT)).all(axis=1).argmax()])


def _polished(function: Heights, points: Floats, bases: Floats) -> Peaks:
    peak = ascend(function, points, bases, 20, 1e-11)
    if not peak.converged[0]:
        return evolve(function, peak)
    finer = ascend(function, peak.points, peak.bases, 1, 1e-9, fineness=10)
    return finer if finer.converged[0] else peak


def _both_ways(path: Path, paths: Sequence[Path]) -> list[Stop]:
    """The stops of a path, after those of the opposite one."""
    (back,) = (other for other in paths if (other.place, other.way) == (path.place, -path.way))
    return [*back.stops[:0:-1], *path.stops]


def _ridge_length(path: Path, paths: Sequence[Path], top: float) -> float:
    """How far an open path has come, if it is at the top when it ends."""
    if path.outcome != "open" or path.stops[-1].height < top - FLAT:
        return 0.0
    return float(np.ptp([stop.point[path.place] for stop in _both_ways(path, paths)]))


def _limits(
    path: Path, paths: Sequence[Path], coordinates: Coordinates, start: Floats
) -> tuple[dict[int, float], float]:
    """The ends that parameters approach along the last part of a path, and the gain in height over it."""
    stops = _both_ways(path, paths)
    places = [path.way * stop.point[path.place] for stop in stops]
    way_out = min(abs(places[-1]), abs(places[-1] - path.way * start[path.place]))
    earlier = places[-1] - max(2, way_out / 3)
    height, *point = (
        np.interp(earlier, places, x) for x in np.array([[x.height, *x.point] for x in stops]).T
    )
    moves = stops[-1].point - point
    moves[path.place] = path.way
    # A parameter that tends to a value inside its range has all but stopped by now.
    limits = {
        place: coordinates.end(place, np.sign(move)) for place, move in enumerate(moves) if abs(move) > 0.25
    }
    return limits, float(stops[-1].height - height)
