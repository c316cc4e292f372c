"""Coordinates that run over the whole line while each parameter runs over its range, of whatever size."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from xlsym._support.arguments import Floats

_LARGEST_LOG = 690.0  # of a parameter that is to be a float
_LEAST_GAP = 1e-13  # relative, from an end other than 0; closer to it the gap has no digits
_DECADES = 10.0 ** np.arange(-6, 7)  # around a parameter's value, in which the ends of its range are sought
_SECTIONS = np.linspace(0, 1, 33)[1:]  # of a bracket around an end; one call tries them all


class Coordinates(NamedTuple):
    """The log of the distance from an end, the logit between two, or with no end asinh(value / unit)."""

    lows: Floats
    highs: Floats
    units: Floats

    @classmethod
    def around(cls, logliks: Callable[[Floats], Floats], values: Floats) -> Self:
        """The coordinates for the ranges, around this row of values, in which there is a likelihood."""
        ranges = np.array([_range(logliks, values, place) for place in range(len(values))])
        return cls(ranges[:, 0], ranges[:, 1], np.abs(values) / 3)

    def values(self, points: Floats) -> Floats:
        """The parameters at these points. NaN where floats cannot hold one."""
        lows, highs, units = self
        has_low, has_high = np.isfinite(lows), np.isfinite(highs)
        after = np.where(has_high, (highs - lows) * expit(points), np.exp(points))
        before = np.where(has_low, (highs - lows) * expit(-points), np.exp(-points))
        values = np.where(has_low & (~has_high | (points < 0)), lows + after, highs - before)
        values = np.where(has_low | has_high, values, units * np.sinh(points))
        is_at_low = has_low & (after < _LEAST_GAP * np.abs(lows))
        is_at_high = has_high & (before < _LEAST_GAP * np.abs(highs))
        return np.where(is_at_low | is_at_high | (np.abs(points) > _LARGEST_LOG), np.nan, values)

    def points(self, values: Floats) -> Floats:
        """The coordinates of these parameters. NaN outside their ranges."""
        lows, highs, units = self
        has_low, has_high = np.isfinite(lows), np.isfinite(highs)
        logs = np.where(has_low, np.log(values - lows), 0) - np.where(has_high, np.log(highs - values), 0)
        return np.where(has_low | has_high, logs, np.arcsinh(values / units))

    def end(self, place: int, way: int) -> float:
        """The lower end of a parameter's range for a negative `way`, and else the upper."""
        return float((self.lows if way < 0 else self.highs)[place])


def _along(logliks: Callable[[Floats], Floats], values: Floats, place: int, tried: Floats) -> Floats:
    """The log-likelihoods as one parameter takes the values tried, at two near settings of the others."""
    rows = np.tile(
        values * (1 + 1e-5 * np.outer([0, 1], np.sqrt(np.arange(len(values)) + 2))), (len(tried), 1, 1)
    )
    rows[..., place] = tried[:, None]
    return logliks(rows.reshape(-1, len(values))).reshape(-1, 2).T


def _range(logliks: Callable[[Floats], Floats], values: Floats, place: int) -> list[float]:
    """The ends of a parameter's range. It keeps its sign unless the likelihood is smooth through 0."""
    value = values[place]
    near_zero = _along(logliks, values, place, value * np.array([-1e-9, 1e-11, 1e-9]))[0]
    passes = np.isfinite(near_zero).all() and np.ptp(near_zero) < 1e-5 * (1 + abs(near_zero[0]))
    grid = np.sort(np.concatenate([value * _DECADES, -value * _DECADES[: len(_DECADES) * passes]]))
    return [
        _end(logliks, values, place, tried) or (way * np.inf if passes or way * value > 0 else 0.0)
        for way, tried in ((-1, grid[grid < value][::-1]), (1, grid[grid > value]))
    ]


def _end(logliks: Callable[[Floats], Floats], values: Floats, place: int, tried: Floats) -> float | None:
    """The value at which the likelihood ends. None if it goes on, or if the others move that end."""
    inside = values[place]
    while True:
        is_out = _along(logliks, values, place, tried) == -np.inf
        first, other = is_out.argmax(axis=1)
        if first != other or not is_out[:, first].all():
            return None
        inside, outside = tried[first - 1] if first else inside, tried[first]
        if abs(outside - inside) <= _LEAST_GAP / 30 * abs(outside):
            return float(f"{inside:.14g}")
        tried = np.append(inside + (outside - inside) * _SECTIONS[:-1], outside)
