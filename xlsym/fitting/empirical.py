"""The survival curve that the data give without a law."""

from typing import NamedTuple

import numpy as np

from xlsym._support.arguments import Floats
from xlsym.fitting.data import Data

_MOST_UNITS_LISTED = 2_000_000  # SciPy's Kaplan-Meier takes each unit singly; Turnbull's takes counts
_MOST_CELLS = 2_000_000  # of Turnbull's matrix, which bounds its memory
_MOST_ROUNDS = 50_000  # his iteration converges slowly where a share tends to 0


class Steps(NamedTuple):
    """The share that survives each time, and the share failed that probability paper shows there, or NaN."""

    name: str
    times: Floats
    surviving: Floats
    plotted: Floats


def _with_midpoints(name: str, times: Floats, surviving: Floats) -> Steps:
    return Steps(name, times, surviving, 1 - (surviving + np.append(1, surviving[:-1])) / 2)


def empirical(data: Data) -> Steps | None:
    """The Kaplan-Meier or Turnbull estimate, or None for vast data.

    Records are no sample of the law, so they have plotting positions but no curve.
    """
    if data.scheme is None:
        return _turnbull(data) if data.is_coarse or data.n > _MOST_UNITS_LISTED else _kaplan_meier(data)
    times, places = np.array(data.times), np.subtract(data.ranks, 1)
    chances = 1 / np.array(data.scheme.at_risk(data.ranks[-1]), dtype=float)
    if data.has_records:
        tails = np.exp(-chances.cumsum()).clip(1e-15)
        return Steps("", times, np.empty(0), tails if data.falls else 1 - tails)
    every = _with_midpoints("Kaplan-Meier", times, np.cumprod(1 - chances))
    return every._replace(surviving=every.surviving[places], plotted=every.plotted[places])


def _kaplan_meier(data: Data) -> Steps:
    from scipy import stats

    survivors = np.repeat([row.low for row in data.censored], [row.units for row in data.censored])
    curve = stats.ecdf(stats.CensoredData(data.times, right=survivors)).sf
    times = np.unique(data.times)
    return _with_midpoints("Kaplan-Meier", times, curve.evaluate(times))


def self_consistent(chances: Floats, units: Floats) -> Floats:
    """The cells' shares that maximise the likelihood, by Turnbull's iteration.

    Row i is for a group of `units[i]`: the chance of what was seen of it given each cell, up to a factor.
    """
    masses, weights = np.full(chances.shape[1], 1 / chances.shape[1]), units / units.sum()
    for _ in range(min(_MOST_ROUNDS, 500 * _MOST_CELLS // chances.size)):
        masses, before = masses * (weights / np.maximum(chances @ masses, 1e-300) @ chances), masses
        if np.abs(masses - before).max() < 1e-8:
            break
    return masses


def _turnbull(data: Data) -> Steps | None:
    """The self-consistent estimate, with each step at the latest time at which it can be."""
    exact, ties = np.unique(data.times, return_counts=True)
    low, high, units = np.array(data.censored, dtype=float).T
    low, high = np.append(np.nextafter(exact, -np.inf), low), np.append(exact, high)
    units, ends = np.append(ties, units), np.unique(high)
    ends = ends[np.unique(np.searchsorted(ends, low, "right"))]  # only the first after a low can hold mass
    if len(ends) * len(units) > _MOST_CELLS:
        return None
    masses = self_consistent(1.0 * ((low[:, None] < ends) & (ends <= high[:, None])), units)
    is_step = np.isfinite(ends) & (masses > 1e-3 / data.n)
    steps = _with_midpoints("Turnbull", ends[is_step], (1 - masses.cumsum())[is_step].clip(0))
    reached = np.where(steps.surviving > 1e-9, 1 - steps.surviving, np.nan)
    return steps._replace(plotted=np.where(np.isin(steps.times, exact), steps.plotted, reached))
