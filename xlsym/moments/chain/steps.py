"""One step of the chain of spacings, and how mass moves forward through it and values move back."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from xlsym._support.arguments import Array, Floats

Complexes = NDArray[np.complex128]


def _bands(advance: Floats) -> Floats:
    bands = np.empty((*advance.shape, 2))  # LAPACK reads only the first column, from its second entry on
    np.negative(advance[..., :-1], out=bands[..., 1:, 0])
    return bands


def _solved(advance: Floats, rows: Floats, transposed: str) -> Floats:
    return np.asarray(lapack.dtbtrs(_bands(advance).T, rows.T, "U", transposed, "U")[0].T)


def flow(advance: Floats, failures: Floats, phases: tuple[int, ...], mass: Floats) -> tuple[Floats, Floats]:
    """For steps that share a window: the mass that ticks in each, a row a step, and that after the last."""
    ticks = []
    for band, chances in zip(_bands(advance).transpose(0, 2, 1), failures, strict=True):
        ticks.append(lapack.dtbtrs(band, mass, "U", "T", "U")[0])
        mass, *others = chances * ticks[-1]
        for i, part in zip(phases[1:], others, strict=True):
            mass[:-i] += part[i:]
    return np.array(ticks), mass


class Transition(NamedTuple):
    """From one window of states to another, with the chances of each move if units are withdrawn."""

    size: int
    source: slice
    target: slice
    withdrawal: Floats | None


class Step(NamedTuple):
    """From one failure to the next, on a window of the states that carry mass. States are the last axis."""

    alive: int
    ticks: Floats  # the mean number in each state
    advance: Floats  # the chance that a tick adds a phase; 0 at the window's top
    # Row i: the chance that it is the failure of a unit with phases[i] phases, or 0 if that leaves the
    # window.
    failures: Floats
    phases: tuple[int, ...]  # the first is 0
    entry: Transition | None  # None where the last step had the same window

    def arrive(self, mass: Array) -> Array:
        """The mass in this window, from that after the failure before."""
        if self.entry is None:
            return mass
        _, source, target, withdrawal = self.entry
        arriving = np.zeros((*mass.shape[:-1], len(self.advance)), dtype=mass.dtype)
        arriving[..., target] = mass[..., source] if withdrawal is None else mass[..., source] @ withdrawal
        return arriving

    def spread(self, mass: Floats) -> Floats:
        """The mass that ticks in each state: y[j] = mass[j] + advance[j - 1] * y[j - 1]."""
        return _solved(self.advance, mass, "T")

    def leave(self, ticking: Array) -> Array:
        """The mass after this failure, from that which ticks in each state."""
        leaving = (ticking * self.failures[0]).ravel()  # shifts of a flat array take NumPy's quickest loops
        for row, i in enumerate(self.phases[1:], 1):
            leaving[:-i] += (ticking * self.failures[row]).ravel()[i:]
        return np.asarray(leaving.reshape(ticking.shape))

    def on_failure(self, values: Floats) -> Floats:
        """The part of a tick's expectation that comes from a failure, given the values after it."""
        expected = values * self.failures[0]
        for row, i in enumerate(self.phases[1:], 1):
            expected[..., i:] += values[..., :-i] * self.failures[row, i:]
        return np.asarray(expected)

    def collect(self, values: Floats) -> Floats:
        """The sum over the ticks to come from each state: y[j] = values[j] + advance[j] * y[j + 1]."""
        return _solved(self.advance, values, "N")

    def on_arrival(self, values: Array) -> Array:
        """The values after the failure before, from those in this window."""
        if self.entry is None:
            return values
        size, source, target, withdrawal = self.entry
        before = np.zeros((*values.shape[:-1], size), dtype=values.dtype)
        before[..., source] = (
            values[..., target] if withdrawal is None else values[..., target] @ withdrawal.T
        )
        return before


class Timings(NamedTuple):
    """Moments of the spacings D of some steps. The lists have an array for each step, over its states."""

    variances: Floats
    excess: list[Floats]  # E[D | the state on arrival] - E[D]
    with_ticks: list[Floats]  # the sum, over the ticks in a state, of the time so far less E[D]


def timings(steps: Sequence[Step], means: Floats) -> Timings:
    """The steps' `Timings`, from one system: the 0 at each window's top keeps them apart."""
    sizes = [len(step.advance) for step in steps]
    advance, ticks = np.concatenate([s.advance for s in steps]), np.concatenate([s.ticks for s in steps])
    tick_times, mean = np.repeat([1 / step.alive for step in steps], sizes), np.repeat(means, sizes)
    starts = np.cumsum([0, *sizes]).tolist()
    timed = _solved(advance, ticks * tick_times, "T")
    by_state = _solved(advance, tick_times, "N") - mean, timed - mean * ticks
    excess, with_ticks = ([values[start:stop] for start, stop in pairwise(starts)] for values in by_state)
    return Timings(2 * np.add.reduceat(timed * tick_times, starts[:-1]) - means**2, excess, with_ticks)
