"""The global maximum of a formula's likelihood, or the limit towards which it rises.

Newton's method climbs from many starts. The profile of each parameter is then followed from the highest peak,
which finds any higher one nearby, and any ridge that rises without end.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym._support.text import given_text
from xlsym.distributions.parameter_names import listed
from xlsym.fitting.likelihood.ascent import Heights, Peaks, Rows, ascend, covariance, evolve
from xlsym.fitting.likelihood.coordinates import Coordinates
from xlsym.fitting.likelihood.joint import Joint
from xlsym.fitting.likelihood.profiles import Profile, ProfilePoint, follow, profiles_from

FLAT = 1e-4  # a gain in log-likelihood too small to prefer one point to another
DEPTH = 5.0  # a valley this deep is crossed in search of a higher peak
_MOST_GAIN = 0.1  # over the last part of a profile, if its last node is to stand in for its limit
# Newton's method climbs from the best starts, and for each parameter from so many of the lesser ones. More
# make the global maximum surer, and each adds a row to every call.
_BEST_STARTS, _OTHER_STARTS = 6, 6
_MOST_RANGES = 3  # sets of ranges that are searched, where a sign or a gap parts them
_MOST_RESTARTS = 4  # from a higher point that a profile has found
_MOST_USUAL = 60  # of the best starts, among which one is sought to set the coordinates
_SPIKE = 650.0  # only a steep rise takes a coordinate this near the end of the floats without a profile
_MOST_PEAKS = 4  # that are explored, while each proves to grow without bound
_LEAST_RIDGE = 1.5  # in a coordinate; a shorter one is a peak beside which floats happen to fail


def _logliks(joint: Joint, coordinates: Coordinates, points: Floats, _: Rows, is_checked: bool) -> Floats:
    values = coordinates.values(points.reshape(-1, points.shape[-1]))
    heights, is_held = np.full(len(values), np.nan), ~np.isnan(values).any(axis=1)
    heights[is_held] = joint.logliks(values[is_held], is_checked)
    return heights.reshape(points.shape[:-1])


@dataclass(frozen=True)
class Maximum:
    """The highest point of a formula's likelihood, with the profiles that were followed from it.

    `limits` maps the place of each parameter that goes to an end of its range to that end, and `point` then
    stands in for the limit. `unbounded` maps places to the ends at which the likelihood grows without bound,
    so that this peak is only a local one. `basis` has steps of about one standard error at the peak.
    """

    joint: Joint
    coordinates: Coordinates
    point: Floats
    loglik: float
    basis: Floats
    profiles: list[Profile]
    limits: dict[int, float]
    unbounded: dict[int, float] = field(default_factory=dict)

    @property
    def function(self) -> Heights:
        return partial(_logliks, self.joint, self.coordinates)

    @cached_property
    @np.errstate(all="ignore")
    def values(self) -> Floats:
        """The parameters at the maximum."""
        return self.coordinates.values(self.point)

    @cached_property
    @np.errstate(all="ignore")
    def attained(self) -> dict[int, float]:
        """Those of the `limits` at which there is a law with this likelihood, so that they are maxima."""
        found = {}
        for place, end in self.limits.items():
            rows = np.tile(self.values, (2, 1))
            rows[:, place] = end, end + (self.values[place] - end) / 1000
            exactly, nearly = self.joint.logliks(rows) > self.loglik - 10 * FLAT
            if np.isfinite(end) and (exactly or (end and nearly) or self._is_set_by_data(place)):
                found[place] = end
        return found

    @np.errstate(all="ignore")
    def spread(self, place: int) -> float:
        """Roughly a standard error where there is none: the move over which a profile falls by 1/2."""
        own = (profile.nodes for profile in self.profiles if profile.place == place)
        firsts = (next((x for x in nodes if x.loglik < self.loglik - 0.5), nodes[-1]) for nodes in own)
        return max(abs(float(self.coordinates.values(x.point)[place] - self.values[place])) for x in firsts)

    def _is_set_by_data(self, place: int) -> bool:
        """Whether the formula is still a law past this limit, so that only the data rule that out."""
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
        """Each parameter's, from the observed information. None at a limit, a kink or an edge."""
        matrix = None if self.limits else covariance(self.function, self.point, self.basis)
        if matrix is None:
            return None
        above, below = (self.coordinates.values(self.point + step) for step in (1e-5, -1e-5))
        return list((np.sqrt(matrix.diagonal()) * (above - below) / 2e-5).tolist())


@np.errstate(all="ignore")
def maximum_of(joint: Joint, names: Sequence[str]) -> Maximum:
    """The highest peak or limit of the likelihood. `names` are those of all the unknown parameters."""
    found = list(_peaks(joint))
    if not found:
        raise AccuracyError(
            f"no value of {listed(names)} was found at which the formula is a law that can give these times; "
            "check the formula, its support and the unit of time"
        )
    # Of equal peaks, such as those at sigma and -sigma, the one with the fewest negative values is taken.
    found.sort(key=lambda x: FLAT * np.sum(x[0].values(x[1].points) < 0) - x[1].heights[0])
    unbounded: dict[int, float] = {}
    for coordinates, peak, start in found[:_MOST_PEAKS]:
        best, gain = _explored(joint, coordinates, peak, start)
        if gain < _MOST_GAIN:
            return replace(best, unbounded=unbounded)
        unbounded = unbounded or best.limits
    raise AccuracyError(
        "the likelihood has no maximum that floats can reach: it is still rising as "
        f"{limits_text(names, unbounded)}. Give a parameter a value; or, if one carries a power of the unit "
        "of time, use a unit near the times"
    )


def _explored(joint: Joint, coordinates: Coordinates, peak: Peaks, start: Floats) -> tuple[Maximum, float]:
    """The highest point that profiles from a peak lead to, and its last gain if it is only a limit."""
    function: Heights = partial(_logliks, joint, coordinates)
    peak, profiles = _polished(function, peak.points, peak.bases), list[Profile]()
    for _ in range(_MOST_RESTARTS):
        point, loglik, basis = peak.points[0], float(peak.heights[0]), peak.bases[0]
        if not peak.converged[0] and (places := np.flatnonzero(np.abs(point) > _SPIKE).tolist()):
            limits = {place: coordinates.end(place, np.sign(point[place])) for place in places}
            return Maximum(joint, coordinates, point, loglik, basis, profiles, limits), np.inf
        follow(function, latest := profiles_from(point, loglik, basis, start), DEPTH)
        profiles += latest
        profile, best = max(
            ((profile, node) for profile in latest for node in profile.nodes), key=lambda x: x[1].loglik
        )
        lengths = [_ridge_length(x, latest, best.loglik) for x in latest]
        # Profiles that start far below the top would not give the intervals, so they are followed afresh.
        if best.loglik < loglik + (_MOST_GAIN if max(lengths) > _LEAST_RIDGE else FLAT / 100):
            break
        peak = _polished(function, best.point[None], profile.whole_basis(best)[None])
    if max(lengths) <= _LEAST_RIDGE:
        return Maximum(
            joint, coordinates, peak.points[0], float(peak.heights[0]), peak.bases[0], profiles, {}
        ), 0.0
    profile = latest[np.argmax(lengths)]
    limits, gain = _limits(profile, latest, coordinates, start)
    near = (node for other in latest for node in other.nodes if node.loglik > best.loglik - FLAT)
    point = (
        profile.nodes[-1].point
        if _is_finite(limits)
        else min(near, key=lambda x: abs(x.point - start).max()).point
    )
    return Maximum(joint, coordinates, point, best.loglik, basis, profiles, limits), gain


def _is_finite(limits: dict[int, float]) -> bool:
    """Whether every limit is a number other than 0, as the edge of a range is."""
    return all(0 < abs(end) < np.inf for end in limits.values())


def limits_text(names: Sequence[str], limits: dict[int, float]) -> str:
    """The limits in words, such as `a goes to infinity and c and s to 0`."""
    groups: dict[float, list[str]] = {}
    for place, end in sorted(limits.items()):
        groups.setdefault(end, []).append(names[place])
    words = {np.inf: "infinity", -np.inf: "minus infinity"}
    parts = [f"{listed(group)} to {words.get(end) or given_text(end)}" for end, group in groups.items()]
    first = next(iter(groups.values()))
    return " and ".join([parts[0].replace(" to ", " go to " if first[1:] else " goes to "), *parts[1:]])


def _peaks(joint: Joint) -> Iterator[tuple[Coordinates, Peaks, Floats]]:
    """The highest few peaks in each set of ranges, each with its coordinates and a usual point there."""
    values, _ = joint.trials()
    for _ in range(_MOST_RANGES):
        if not len(values):
            return
        usual = _sensitive(joint, values[:_MOST_USUAL])
        coordinates = Coordinates.around(joint.logliks, usual)
        points = coordinates.points(values)
        is_inside = np.isfinite(points).all(axis=1)
        points, values, count = points[is_inside], values[~is_inside], values.shape[1]
        if not len(points):
            continue
        others = np.geomspace(_BEST_STARTS, len(points) / 2 + _BEST_STARTS, _OTHER_STARTS * count).astype(int)
        starts = points[np.unique(np.minimum([*range(_BEST_STARTS), *others], len(points) - 1))]
        function: Heights = partial(_logliks, joint, coordinates)
        rough = ascend(function, starts, np.tile(np.eye(count) / 10, (len(starts), 1, 1)), 30, FLAT)
        # One that is still climbing may yet pass those that have converged.
        order = np.argsort(-rough.heights)
        kept = np.unique([order[0], *order[~rough.converged[order]][:3]])
        finer = ascend(function, rough.points[kept], rough.bases[kept], 30, FLAT / 100)
        _, distinct = np.unique(rough.heights[order].round(1), return_index=True)
        others = order[[place for place in distinct[::-1] if rough.converged[order[place]]][:_MOST_PEAKS]]
        for peaks, place in ((finer, finer.heights.argmax()), *((rough, x) for x in others if x != order[0])):
            yield coordinates, Peaks._make(part[[place]] for part in peaks), coordinates.points(usual)


def _sensitive(joint: Joint, values: Floats) -> Floats:
    """The first row in which every parameter matters. One that is all but 0 does not show its size."""
    count = values.shape[1]
    moved = values[:, None] * (1 + 0.1 * np.eye(count + 1, count, -1))
    heights = joint.logliks(moved.reshape(-1, count)).reshape(len(values), -1)
    return np.asarray(values[(~(np.abs(heights[:, 1:] - heights[:, :1]) < 10 * FLAT)).all(axis=1).argmax()])


def _polished(function: Heights, points: Floats, bases: Floats) -> Peaks:
    """The peak near a point, as closely as floats allow."""
    peak = ascend(function, points, bases, 20, 1e-11)
    if not peak.converged[0]:
        return evolve(function, peak)
    finer = ascend(function, peak.points, peak.bases, 1, 1e-9, fineness=10)
    return finer if finer.converged[0] else peak


def _both_ways(profile: Profile, profiles: Sequence[Profile]) -> list[ProfilePoint]:
    """The nodes of a profile, after those of the opposite one."""
    (back,) = (other for other in profiles if (other.place, other.way) == (profile.place, -profile.way))
    return [*back.nodes[:0:-1], *profile.nodes]


def _ridge_length(profile: Profile, profiles: Sequence[Profile], top: float) -> float:
    """How far an open profile has come, if it is at the top when it ends."""
    if profile.outcome != "open" or profile.nodes[-1].loglik < top - FLAT:
        return 0.0
    return float(np.ptp([node.point[profile.place] for node in _both_ways(profile, profiles)]))


def _limits(
    profile: Profile, profiles: Sequence[Profile], coordinates: Coordinates, start: Floats
) -> tuple[dict[int, float], float]:
    """The ends that parameters approach along the last part of a profile, and the gain in loglik over it."""
    nodes = _both_ways(profile, profiles)
    places = [profile.way * node.point[profile.place] for node in nodes]
    way_out = min(abs(places[-1]), abs(places[-1] - profile.way * start[profile.place]))
    earlier = places[-1] - max(2, way_out / 3)
    loglik, *point = (
        np.interp(earlier, places, x) for x in np.array([[x.loglik, *x.point] for x in nodes]).T
    )
    moves = nodes[-1].point - point
    moves[profile.place] = profile.way
    # A parameter that tends to a value inside its range has all but stopped by now.
    limits = {
        place: coordinates.end(place, np.sign(move)) for place, move in enumerate(moves) if abs(move) > 0.25
    }
    return limits, float(nodes[-1].loglik - loglik)
