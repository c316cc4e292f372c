"""The search over psi: for the highest value of a function, and for where it falls to a given level."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from scipy.optimize import brentq, minimize_scalar

from xlsym._support.errors import AccuracyError

End = Literal["lower", "upper"] | None
Height = Callable[[float], float]
"""A log-likelihood as a function of psi, maximised or integrated over the other parameters."""

_FLAT = 1e-4  # a gain in log-likelihood too small to prefer one psi to another
_LAST_FALL = 8.0  # a fall past which a search that is free to stop does so
_USUAL_DECADES = 3  # on each side of 1, before which no search takes a level stretch for a limit
# How near an end must be to its limit: below the last digit of a log-likelihood, or for a range of plausible
# values, near enough that nothing much is plausible beyond it unless the end is.
_NEAR_LIMIT, _ROUGHLY_NEAR_LIMIT = 5e-4, 0.25
_HALVINGS = 2  # of a half decade; in the weights of a mixture, no peak is narrower than what is left


def rounded(psi: float, digits: int) -> float:
    """The number to so many significant digits."""
    return float(f"{psi:.{digits}g}")


def between(first: float, second: float, share: float) -> float:
    """The point at this share of the way between two: in logs, unless they differ in sign."""
    if share == 1:
        return second
    return first * math.pow(second / first, share) if first / second > 0 else first + share * (second - first)


class ShapeSearch(NamedTuple):
    """A scan by half decades both ways from `start`, until the height has levelled off or fallen.

    Unless it `stops`, it covers the usual decades whatever the height. Where the height passes smoothly
    through 0, it goes on into the other sign.
    """

    stops: bool
    start: float = 1.0
    most: float = math.inf

    def scan(self, height: Height, drop: float = 0.0) -> list[float]:
        """The values visited, in order. They reach past a fall of `drop` from the highest."""
        seen = {self.start: height(self.start)}
        for way in (1, -1):
            for psi, is_usual in self._walk(height, self.start, way, drop):
                seen[psi] = height(psi)
                has_fallen = seen[psi] < max(seen.values()) - drop - _LAST_FALL / (1 + (drop > 0))
                if has_fallen and (self.stops or not is_usual):
                    break
        return sorted(seen)

    def _walk(self, height: Height, start: float, way: int, drop: float) -> Iterator[tuple[float, bool]]:
        """The values away from 0 or towards it, each with whether more of the usual decades follow."""
        first = 2 * math.log10(abs(start))
        step = way * (math.floor(way * first + 0.1) + 1)
        while abs(step) <= 600 and 10 ** (step / 2) <= self.most:
            psi = math.copysign(rounded(10 ** (step / 2), 1), start)
            is_usual = way * step < 2 * _USUAL_DECADES and abs(step - first) < 4 * _USUAL_DECADES
            if not is_usual and math.isnan(_tried(height, psi)):
                return
            yield psi, is_usual
            if not is_usual and step % 2 == 0:
                changes = (abs(_tried(height, psi * 10.0 ** (way * ahead)) - height(psi)) for ahead in (1, 5))
                if not any(change > (_ROUGHLY_NEAR_LIMIT if drop else _NEAR_LIMIT) for change in changes):
                    if way < 0 and abs(_tried(height, -psi) - height(psi)) < 1:
                        yield -psi, False
                        yield from self._walk(height, -psi, 1, drop)
                    return
            step += way * (1 if abs(step - first) < 40 else 2 * int(abs(step - first) / 16) - step % 2)


def _tried(height: Height, psi: float) -> float:
    """The height, or NaN where psi is too extreme for floats."""
    try:
        return height(psi)
    except (AccuracyError, OverflowError):
        return math.nan


def peak(height: Height, grid: list[float], place: int, tolerance: float) -> float:
    """The psi of greatest height between the neighbours of this place of the grid, by Brent's method."""
    best, (low, high) = grid[place], (grid[max(place - 1, 0)], grid[min(place + 1, len(grid) - 1)])
    if low == high:
        return best
    if best in (low, high) and height(between(best, low + high - best, 0.15)) < height(best) + _FLAT / 100:
        return best
    found = minimize_scalar(
        lambda share: -max(height(between(low, high, share)), -1e12),
        bounds=(0, 1),
        options={"xatol": tolerance / 2},
    )
    return max(between(low, high, found.x), best, key=height)


def _doubtful_gaps(height: Height, grid: list[float]) -> Iterator[int]:
    """The places at which a gap of the grid starts that could hold a higher value than any seen."""
    heights = [max(height(psi), -1e12) for psi in grid]
    changes = [abs(second - first) for first, second in pairwise(heights)]
    for place in range(len(changes)):
        swing = min(max(changes[max(place - 1, 0) : place + 2]), 1e6)
        if swing > 10 * _FLAT and max(heights[place : place + 2]) + swing > max(heights):
            yield place


def highest(height: Height, grid: list[float], tolerance: float) -> tuple[float, End]:
    """The psi of the global maximum, and the end of the grid at which it lies, if any.

    A peak can hide between two half decades, so each doubtful gap is halved first.
    """
    for _ in range(_HALVINGS):
        grid = sorted(
            {*grid, *(between(grid[place], grid[place + 1], 0.5) for place in _doubtful_gaps(height, grid))}
        )
    places = {place + side for place in _doubtful_gaps(height, grid) for side in (0, 1)}
    places = {x for x in places if height(grid[x]) >= max(map(height, grid[max(x - 1, 0) : x + 2]))}
    places.add(max(range(len(grid)), key=lambda place: height(grid[place])))
    best = max((peak(height, grid, place, tolerance) for place in sorted(places)), key=height)
    if height(grid[-1]) > max(height(best), height(grid[0])) - _FLAT:
        return grid[-1], "upper"
    return (grid[0], "lower") if height(grid[0]) > height(best) - _FLAT else (best, None)


def edge(height: Height, floor: float, inside: float, outside: float, tolerance: float) -> float:
    """The psi between `inside` and `outside` at which the height falls to the floor."""
    if height(inside) <= floor:
        return inside

    def excess(share: float) -> float:
        return max(height(between(inside, outside, share)), floor - 1e3) - floor

    return between(inside, outside, brentq(excess, 0, 1, xtol=tolerance, maxiter=200))
