"""Many maximisations at once, a row each, so that one call of the function serves them all.

Each row has a basis, whose columns are steps of about one standard error along the axes of its peak.
Differences taken in it stay accurate however narrow the peak is, and a basis with fewer columns confines the
search.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlsym._support.arguments import Floats
from xlsym.fitting.likelihood.logarithms import Mask

Rows = NDArray[np.intp]
Heights = Callable[[Floats, Rows, bool], Floats]
"""The function to maximise. It takes points grouped by row, the numbers of those rows, and `is_checked`.

Without that flag it may go on past an edge of its domain, so that differences can be taken beside one.
"""

_WIDTH = 1e-3  # of the differences, in standard errors
_MULTIPLES = np.array([1.0, 2.0, 6.0, 0.4])  # of Newton's step, which falls short on an exponential wall
_RADII = np.array([3.0, 0.7, 0.15, 0.02])  # of damped steps, in standard errors
_MOST_STALLS = 3  # steps in a row without a gain, after which a row is left to `evolve`
# Of `evolve`: the draws in a round, the best of them, and the rounds. Time grows with the first and the last.
_POPULATION, _ELITE, _GENERATIONS = 40, 8, 90


class Peaks(NamedTuple):
    """For each search: its best point, the function there, its basis, and whether it has converged."""

    points: Floats
    heights: Floats
    bases: Floats
    converged: Mask


@cache
def _stencil(count: int) -> Floats:
    """The offsets for central differences: 0, each axis, each pair of axes, and then their opposites."""
    axes = np.eye(count)
    half = [*axes, *(a + b for a, b in combinations(axes, 2))]
    return _WIDTH * np.array([np.zeros(count), *half, *(-step for step in half)])


def _derivatives(values: Floats, count: int, width: float = _WIDTH) -> tuple[Floats, Floats]:
    """The gradients and minus the Hessians, from each row's values on the stencil."""
    forth, back = np.split(values[:, 1:] - values[:, :1], 2, axis=1)
    bends = -(forth + back) / width**2
    curvatures = bends[:, :count, None] * np.eye(count)
    for place, (i, j) in enumerate(combinations(range(count), 2), count):
        curvatures[:, i, j] = curvatures[:, j, i] = (bends[:, place] - bends[:, i] - bends[:, j]) / 2
    return (forth - back)[:, :count] / (2 * width), curvatures


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, -np.inf)


def ascend(
    function: Heights, points: Floats, bases: Floats, most_steps: int, tolerance: float, fineness: float = 1
) -> Peaks:
    """The peaks that Newton's method reaches from these points, with Levenberg-Marquardt damping.

    A row has converged when it expects to gain less than `tolerance`. `fineness` narrows the differences,
    whose usual width leaves a peak about 1e-6 standard errors off.
    """
    points, bases, count = points.copy(), bases.copy(), bases.shape[2]
    heights = _finite(function(points[:, None], np.arange(len(points)), True)[:, 0])
    converged, stalls = np.zeros(len(points), bool), np.where(heights > -np.inf, 0, _MOST_STALLS)
    for _ in range(most_steps):
        rows = np.flatnonzero(~converged & (stalls < _MOST_STALLS))
        if not len(rows):
            break
        values = function(points[rows, None] + _stencil(count) / fineness @ bases[rows].mT, rows, False)
        is_whole = np.isfinite(values).all(axis=1) & (np.ptp(values, axis=1) < 1e100)
        bases[rows[~is_whole]] /= 30
        stalls[rows[~is_whole]] += 1
        if not len(rows := rows[is_whole]):
            continue
        gradients, curvatures = _derivatives(values[is_whole], count, _WIDTH / fineness)
        bends, axes = np.linalg.eigh(curvatures)
        axes, slopes = bases[rows] @ axes, (gradients[:, None] @ axes)[:, 0]
        # Along a flat axis a step is limited by the size of the point, which is mostly made of logs.
        longest = 3 + np.abs(points[rows]).max(axis=1, keepdims=True) / 3
        bends = np.maximum(np.abs(bends), (np.linalg.norm(axes, axis=1) / longest) ** 2 + 1e-300)
        units = np.clip(bends**-0.5, 1e-4, 30)
        bases[rows], slopes, bends = axes * units[:, None], slopes * units, bends * units**2
        dampings = np.linalg.norm(slopes, axis=1)[:, None, None] / _RADII[:, None]
        newton, damped = (slopes / bends)[:, None], slopes[:, None] / (bends[:, None] + dampings)
        steps = np.concatenate([newton * _MULTIPLES[:, None], damped], axis=1)
        is_near = ((slopes**2 / bends).sum(axis=1) < 2 * tolerance) & (np.abs(np.log(units)).max(axis=1) < 3)
        trials = points[rows, None] + steps @ bases[rows].mT
        found = _finite(function(trials, rows, True))
        best = np.where(is_near, 0, found.argmax(axis=1))
        gains = found[np.arange(len(rows)), best] - heights[rows]
        moves = gains > -tolerance * is_near
        points[rows[moves]] = trials[moves, best[moves]]
        heights[rows[moves]] += gains[moves]
        converged[rows] = is_near
        stalls[rows] = np.where(gains > tolerance / 10, 0, stalls[rows] + 1)
    return Peaks(points, heights, bases, converged)


def evolve(function: Heights, peaks: Peaks) -> Peaks:
    """The peaks, with the rows that have not converged taken further by an evolution strategy.

    It needs no derivatives, so it finds a peak on a kink or an edge. Random steps are drawn from a normal law
    whose covariance adapts to the best of them.
    """
    rows = np.flatnonzero(~peaks.converged & np.isfinite(peaks.heights))
    points, heights, count = peaks.points.copy(), peaks.heights.copy(), peaks.bases.shape[2]
    spreads, rng, each = peaks.bases[rows] / 2, np.random.default_rng(0), np.arange(len(rows))
    for _ in range(_GENERATIONS if len(rows) else 0):
        draws = rng.standard_normal((_POPULATION, count)) * np.geomspace(0.1, 3, _POPULATION)[:, None]
        trials = points[rows, None] + draws @ spreads.mT
        found = _finite(function(trials, rows, True))
        order = np.argsort(-found, axis=1)[:, :_ELITE]
        moves = found[each, order[:, 0]] > heights[rows]
        points[rows[moves]], heights[rows[moves]] = (
            trials[moves, order[moves, 0]],
            found[moves, order[moves, 0]],
        )
        elite = draws[order]
        spreads = spreads @ np.linalg.cholesky(0.6 * np.eye(count) + 0.4 * elite.mT @ elite / _ELITE)
    return peaks._replace(points=points, heights=heights)


def covariance(function: Heights, point: Floats, basis: Floats) -> Floats | None:
    """The inverse of minus the Hessian at a peak. None unless the peak is smooth."""
    count = len(point)
    steps = np.array([1, 4])[:, None, None] * _stencil(count) @ basis.T
    near, far = _derivatives(function(point + steps, np.arange(2), True), count)[1] / [[[1]], [[16]]]
    if not np.isfinite([near, far]).all() or np.abs(near - far).max() > np.linalg.eigvalsh(near)[0] / 20:
        return None
    return np.asarray(basis @ np.linalg.inv(near) @ basis.T)
