"""Covariances of the values and of the spacings, by carrying each one's deviation along a walk."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from xlsym._support.arguments import Array, Floats
from xlsym.collocation.mesh import STAGES
from xlsym.collocation.semiseparable import Passage, Semiseparable
from xlsym.collocation.walk import CollocationStep, Walk

_Advance = Callable[[int, Floats], tuple[Floats, Floats, float]]
"""For the j-th quantity: the carried columns and its own, its covariances with them, and its variance."""


def _semiseparable(walk: Walk, places: Array, advance: _Advance) -> Semiseparable:
    def passage(run: slice, carried: Floats) -> Passage:
        count, old = run.stop - run.start, len(carried)
        covariances, variances = np.zeros((old + count, count)), np.zeros(count)
        columns = carried.T.reshape(-1, STAGES, old) if old else carried
        for j in range(count):
            columns, covariances[: old + j, j], variances[j] = advance(run.start + j, columns)
        # A far value counts in a later covariance by its distance as well as by its chance.
        i = places[run.stop - 1]
        window = walk.mesh.window(i)
        distances = np.abs(walk.mesh.values[window] - walk.means[i])
        typical = np.vdot(distances * walk.density(i), walk.mesh.weights[window]) or 1.0
        importance = (walk.mesh.weights[window] * (1 + distances / typical)).ravel()
        return Passage(covariances, variances, columns.reshape(-1, old + count).T, importance)

    return Semiseparable(len(places), passage)


def _with_value(walk: Walk, i: int, columns: Floats | None) -> tuple[Floats, Floats, float]:
    """As `_Advance`, for the value at place i."""
    window = walk.mesh.window(i)
    deviations = walk.mesh.values[window] - walk.means[i]
    own = (deviations * walk.density(i))[..., None]
    columns = own if columns is None else np.concatenate([columns, own], axis=2)
    products = (deviations * walk.mesh.weights[window]).ravel() @ columns.reshape(-1, columns.shape[2])
    return columns, products[:-1], float(products[-1])


def of_values(walk: Walk, places: Array) -> Floats:
    """The covariance matrix of the values at these rising places."""
    moves = walk.moves(places[0])

    def advance(j: int, columns: Floats) -> tuple[Floats, Floats, float]:
        for move in islice(moves, places[j] - places[j - 1] if j else 0):
            columns = move(columns)
        return _with_value(walk, places[j], columns if j else None)

    return _semiseparable(walk, places, advance).dense()


def of_spacings(walk: Walk, start: int) -> tuple[Floats, Semiseparable]:
    """The means and covariances of the value at this place, and of each spacing after it.

    A spacing grows at the rate dG/dh while h is between its two ranks. No large values are subtracted.
    """
    mesh, places = walk.mesh, np.arange(start, len(walk.ranks))
    means, steps = walk.means[start:].copy(), walk.moves(start)

    def advance(j: int, columns: Floats) -> tuple[Floats, Floats, float]:
        i = start + j
        if not j:
            return _with_value(walk, i, None)
        step = next(steps)
        assert isinstance(step, CollocationStep)  # a spacing is never leapt over
        weights, growth = mesh.weights[step.panels], mesh.slopes[step.panels] / walk.rates[i]
        sources = np.concatenate([columns, walk.density(i - 1)[..., None]], axis=2)
        columns = step.solved(sources)
        density = columns[..., -1].copy()
        with_spacing = step.solved((growth * density)[..., None])[..., 0]
        mean = means[j] = float(np.vdot(growth * weights, density))
        covariances = ((growth - mean) * weights).ravel() @ columns.reshape(-1, columns.shape[2])
        columns[..., -1] = with_spacing - mean * density
        variance = 2 * np.vdot(growth * weights, with_spacing) - mean**2
        return step.cropped(columns), covariances[:-1], float(variance)

    return means, _semiseparable(walk, places, advance)


def product_moment(walk: Walk, places: Array, orders: tuple[int, int]) -> float:
    """The mean of the product of these powers of the values at two places."""
    mesh, (first, second) = walk.mesh, places
    column: Floats = (mesh.values[mesh.window(first)] ** orders[0] * walk.density(first))[..., None]
    for move in islice(walk.moves(first, keep=True), second - first):
        column = move(column)
    window = mesh.window(second)
    return float(np.vdot(column[..., 0] * mesh.weights[window], mesh.values[window] ** orders[1]))
