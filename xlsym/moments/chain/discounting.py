"""Laplace transforms, as passes along the chain with a complex discount for each tick."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from xlsym._support.arguments import Floats
from xlsym.moments.chain.steps import Complexes, Step

_STEPS_BETWEEN_RESCALING = 8  # rescaling costs a pass over the rows, but without it they leave the floats
_ENTRIES_IN_CACHE = 20_000  # rows times states that are worked on at once


class DiscountedStep:
    """A `Step` in which each tick but the last is discounted. Arrays have a row for each discount.

    A bound takes several passes, so the chances are kept as complex numbers, in the places where a pass
    wants them.
    """

    def __init__(self, step: Step) -> None:
        self._step, self.alive, self.size = step, step.alive, len(step.advance)
        self._off_diagonal = -step.advance.astype(complex)
        into = np.zeros(step.failures.shape, dtype=complex)  # by the state that a failure leads to
        for row, i in enumerate(step.phases):
            into[row, : max(0, self.size - i)] = step.failures[row, i:]
        self._staying, self._falling = into[0], list(zip(step.phases[1:], into[1:], strict=True))

    def back(self, values: Complexes, per_tick: Complexes) -> Complexes:
        """The values after the failure before, from those after this one."""
        expected = (values * self._staying).ravel()  # shifts of a flat array take NumPy's quickest loops
        for i, chances in self._falling:
            expected[i:] += (values * chances).ravel()[:-i]
        return self._step.on_arrival(self._solved(expected, per_tick, is_forward=False))

    def forward(self, mass: Complexes, per_tick: Complexes) -> Complexes:
        """The mass after this failure, from that after the one before."""
        return self._step.leave(self._solved(self._step.arrive(mass).flatten(), per_tick, is_forward=True))

    def _solved(self, flat: Complexes, per_tick: Complexes, is_forward: bool) -> Complexes:
        """The sums over all numbers of ticks. The 0 at the window's top lets one system serve all rows."""
        room = np.empty(2 * len(flat) + 2, dtype=complex)
        room[2::2] = (per_tick[:, None] * self._off_diagonal).ravel()
        # BLAS reads every other number, which is above the diagonal or below it according to the start.
        band = (room[1:-1] if is_forward else room[:-2]).reshape(-1, 2).T
        solved = blas.ztbsv(1, band, flat, lower=is_forward, diag=1, overwrite_x=True)
        return np.asarray(solved.reshape(-1, self.size))


Move = Callable[[DiscountedStep, Complexes, Complexes], Complexes]


class ByState(NamedTuple):
    """rows[i] * exp(logs[i]) holds a value for each state. The log is NaN where the row overflowed."""

    rows: Complexes
    logs: Floats


def _swept(move: Move, steps: Sequence[DiscountedStep], per_tick: Complexes, rows: Complexes) -> ByState:
    exponents = np.zeros(len(rows))
    for start in range(0, len(steps), _STEPS_BETWEEN_RESCALING):
        group = slice(start, start + _STEPS_BETWEEN_RESCALING)

        def moved(rows: Complexes, discounts: Complexes, group: slice = group) -> Complexes:
            for step, discount in zip(steps[group], discounts, strict=True):
                rows = move(step, rows, discount)
            return np.asarray(rows * discounts.prod(axis=0)[:, None])

        before, rows = rows, moved(rows, per_tick[group])
        sizes = np.abs(rows.view(float)).max(axis=1)
        if not np.isfinite(sizes).all():  # one row's overflow spoils the rows solved with it
            rows = np.vstack([moved(before[[i]], per_tick[group, [i]]) for i in range(len(rows))])
            sizes = np.abs(rows.view(float)).max(axis=1)
            lost = ~np.isfinite(sizes)
            rows[lost], per_tick[:, lost], sizes[lost], exponents[lost] = 0, 0, 1, np.nan
        shifts = np.maximum(np.frexp(sizes)[1], -1000)
        rows *= np.ldexp(1.0, -shifts)[:, None]
        exponents += shifts
    return ByState(rows, exponents * math.log(2))


def transformed(
    move: Move, steps: Sequence[DiscountedStep], coefficients: Floats, s: Complexes, size: int
) -> ByState:
    """A pass through these steps in their order, from `size` ones."""
    times = coefficients / np.array([step.alive for step in steps])
    widest = max(step.size for step in steps)
    parts = [
        _swept(move, steps, 1 / (1 + np.outer(times, part)), np.ones((len(part), size), dtype=complex))
        for part in np.array_split(s, min(len(s), math.ceil(len(s) * widest / _ENTRIES_IN_CACHE)))
    ]
    return ByState(*map(np.concatenate, zip(*parts, strict=True)))
