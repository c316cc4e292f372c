"""Profile likelihoods: the highest point for each value of one coordinate, followed outwards from a peak.

A profile can follow a narrow, curved ridge that Newton's method only creeps along, so it also shows whether
the likelihood has a maximum at all.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg import null_space

from xlsym._support.arguments import Floats
from xlsym.fitting.likelihood.ascent import Heights, Peaks, ascend, evolve

_MOST_ROUNDS = 70  # of new nodes, which bounds the time on a ridge; a profile that still goes on is open
_FAR = 12.0  # in a coordinate, so mostly a factor of over 100,000; a nearer level stretch is no limit
_FLAT = 1e-6  # a change in log-likelihood, over a long step, at which a profile has reached its limit


class ProfilePoint(NamedTuple):
    """A computed point of a profile, at a `distance` along its coordinate. `basis` spans the others."""

    distance: float
    point: Floats
    loglik: float
    basis: Floats


@dataclass
class Profile:
    """One side of the profile likelihood of coordinate `place`: upwards for a `way` of 1, else downwards.

    `nodes` are in order from the peak. `outcome` is "open" where the profile has levelled off beyond the
    distance `least`, or has left the range of floats, and "blocked" where the likelihood ends.
    """

    place: int
    way: int
    tangent: Floats
    step: float
    least: float
    nodes: list[ProfilePoint]
    outcome: Literal["open", "blocked"] | None = None
    failures: int = field(default=0, repr=False)

    def guess(self, distance: float) -> ProfilePoint:
        """A first guess at the node at this distance, by a parabola through the three nearest."""
        nearest = sorted(self.nodes, key=lambda node: abs(node.distance - distance))[:3]
        point = nearest[0].point + self.tangent * (distance - nearest[0].distance) * (len(nearest) == 1)
        for node in nearest[1:]:
            others = [other.distance for other in nearest if other is not node]
            weight = math.prod((distance - other) / (node.distance - other) for other in others)
            point = point + weight * (node.point - nearest[0].point)
        return nearest[0]._replace(distance=distance, point=point)

    def whole_basis(self, node: ProfilePoint) -> Floats:
        """The node's basis with a short step along the profile added, for a search that may leave it."""
        return np.column_stack([node.basis, self.tangent * min(self.nodes[-1].distance, 1) / 1000 + 1e-12])

    def last_above(self, floor: float) -> int | None:
        return max((place for place, node in enumerate(self.nodes) if node.loglik >= floor), default=None)


def profiles_from(point: Floats, loglik: float, basis: Floats, usual: Floats) -> list[Profile]:
    """Two new profiles for each coordinate. None counts as level until it is far past the `usual` point."""
    profiles, covariance = [], basis @ basis.T
    for place, row in enumerate(covariance):
        across = basis @ null_space(basis[place, None] / np.abs(basis[place]).max())
        across[place] = 0
        start, step = ProfilePoint(0.0, point, loglik, across), min(0.8 * math.sqrt(row[place]), 0.5)
        for way in (-1, 1):
            least = max(way * (usual[place] - point[place]) + _FAR, 3)
            profiles.append(Profile(place, way, way * row / row[place], step, least, [start]))
    return profiles


def _climbed(
    function: Heights, guesses: Sequence[ProfilePoint], is_required: Sequence[bool]
) -> list[tuple[ProfilePoint, bool]]:
    """Each guess moved to the maximum over the other coordinates, and whether that search converged.

    A guess that `is_required` goes on without derivatives, and then counts as converged.
    """
    points, bases = np.array([x.point for x in guesses]), np.array([x.basis for x in guesses])
    if bases.size:
        peaks = ascend(function, points, bases, 8, _FLAT / 10)
        further = evolve(function, peaks._replace(converged=peaks.converged | ~np.array(is_required)))
        peaks = further._replace(converged=peaks.converged | is_required)
    else:
        heights = np.fmax(function(points[:, None], np.arange(len(points)), True)[:, 0], -np.inf)
        peaks = Peaks(points, heights, bases, np.ones(len(points), bool))
    return [
        (ProfilePoint(guess.distance, point, float(loglik), basis), bool(is_sure and loglik > -np.inf))
        for guess, point, loglik, basis, is_sure in zip(guesses, *peaks, strict=True)
    ]


def follow(function: Heights, profiles: Sequence[Profile], depth: float) -> None:
    """Extend each profile until it has an outcome, or has fallen `depth` below the highest node of any."""
    for _ in range(_MOST_ROUNDS):
        floor = max(node.loglik for profile in profiles for node in profile.nodes) - depth
        going = [profile for profile in profiles if not profile.outcome and profile.nodes[-1].loglik > floor]
        if not going:
            return
        guesses = [profile.guess(profile.nodes[-1].distance + profile.step) for profile in going]
        found = _climbed(function, guesses, [profile.failures >= 2 for profile in going])
        for profile, (node, is_sure) in zip(going, found, strict=True):
            fall = profile.nodes[-1].loglik - node.loglik
            if is_sure or fall < 100 * _FLAT:
                profile.nodes.append(node)
                profile.outcome = "open" if abs(fall) < _FLAT and node.distance > profile.least else None
                profile.step *= 1 if fall > 1.5 else 1.2 if profile.failures else 2
                profile.failures = 0
                continue
            profile.step, profile.failures = profile.step / 3, profile.failures + 1
            if profile.step < profile.nodes[-1].distance / 50 or profile.failures > 12:
                is_lost = np.isnan(function(node.point[None, None], np.zeros(1, int), True)).all()
                is_stuck = node.loglik > -np.inf and profile.failures < 3
                profile.outcome = None if is_stuck else "open" if is_lost else "blocked"
    for profile in going:
        profile.outcome = profile.outcome or "open"


def cross(
    function: Heights, profiles: Sequence[Profile], top: float, drop: float
) -> list[ProfilePoint | None]:
    """For each profile, the outermost node that is `drop` below the top, or None if it has no such node.

    The nodes are found by the secant method, with a bisection at times, and are added to the profiles.
    """
    floor, crossings = top - drop, dict[int, ProfilePoint]()

    def excess(node: ProfilePoint) -> float:
        """How far a node is past the crossing, in the root of the fall, which is nearly straight."""
        return math.sqrt(min(max(top - node.loglik, 0), 1e4)) - math.sqrt(drop)

    for round_ in range(_MOST_ROUNDS // 2):
        going, guesses = [], []
        for number, profile in enumerate(profiles):
            last = profile.last_above(floor)
            if last is None or last + 1 == len(profile.nodes):
                continue
            inner, outer = profile.nodes[last : last + 2]
            near, next_nearest = sorted(
                profile.nodes[max(last - 1, 0) : last + 3], key=lambda x: abs(excess(x))
            )[:2]
            crossings[number] = min(inner, outer, key=lambda node: abs(excess(node)))
            is_closed = outer.distance - inner.distance < 1e-7 * outer.distance
            if is_closed or abs(excess(crossings[number])) < 1e-6:
                continue
            slope = (excess(near) - excess(next_nearest)) / (near.distance - next_nearest.distance)
            distance = near.distance - excess(near) / slope if slope else math.nan
            if not inner.distance < distance < outer.distance or round_ % 6 == 5:
                distance = (inner.distance + outer.distance) / 2
            going.append((profile, last + 1))
            guesses.append(profile.guess(distance))
        if not going:
            break
        for (profile, place), (node, _) in zip(
            going, _climbed(function, guesses, [True] * len(going)), strict=True
        ):
            profile.nodes.insert(place, node)
    return [crossings.get(number) for number in range(len(profiles))]
