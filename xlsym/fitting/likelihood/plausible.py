"""The values of a sole unknown shape that the data leave plausible."""

import math
from collections.abc import Collection, Iterator

from scipy.special import ndtri

from xlsym.fitting.likelihood.estimation import Estimation
from xlsym.fitting.likelihood.shape_search import edge, peak, rounded


def plausible_shapes(estimation: Estimation, miss: float) -> Iterator[float]:
    """Values of psi whose integrated likelihood passes a likelihood-ratio test, and the MLE.

    They are the highest, those of the search's grid, and the two edges, in that order.
    """
    model, integral = estimation.model, estimation.log_integral
    if model.search is None:
        yield 1.0
        return
    # With nothing to integrate the edges are the interval of psi itself, so they get all their digits.
    is_alone = model.free_parameters == 1
    drop, mle = float(ndtri(miss)) ** 2 / 2, estimation.best[0]
    grid = (model.search._replace(start=mle) if model.formula else model.search).scan(integral, drop)
    place = max(range(len(grid)), key=lambda place: integral(grid[place]))
    top = peak(integral, grid, place, 1e-7 if is_alone else 0.05 / math.sqrt(estimation.data.n))
    top = max(top, mle, key=integral)  # a second peak can hide between the half decades
    floor, points = integral(top) - drop, sorted({*grid, top})
    inside = [place for place, psi in enumerate(points) if integral(psi) >= floor]
    yield from dict.fromkeys([top, *(points[place] for place in inside)])
    edges = [
        edge(integral, floor, points[last], points[last + way], 1e-14 if is_alone else 1e-4)
        if 0 <= last + way < len(points)
        else points[last]
        for last, way in ((inside[0], -1), (inside[-1], 1))
    ]
    width = (edges[1] - edges[0]) / min(map(abs, edges))
    finer = -math.floor(math.log10(width + (1e-8 if is_alone else 1e-4)))
    digits = max(9, 7 + finer) if is_alone else 2 + max(0, finer)
    for psi in edges:
        yield short if estimation.surface(short := rounded(psi, digits)) else psi
    if not edges[0] <= mle <= edges[1]:
        yield mle


def open_ends(estimation: Estimation, shapes: Collection[float]) -> Iterator[tuple[float, float]]:
    """Those of the plausible shapes that stand in for a limit, each with one half a decade inside it."""
    integral = estimation.log_integral
    for psi, factor in ((min(shapes, key=abs), 3), (max(shapes, key=abs), 0.3)):
        is_extreme = abs(math.log10(abs(psi))) >= 3
        if is_extreme and abs(integral(psi) - integral(psi / factor)) < 0.5:
            yield psi, psi * factor
