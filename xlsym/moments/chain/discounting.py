"""A step with a complex discount for each tick, which is how a Laplace transform sees it."""

import numpy as np
from scipy.linalg import blas

from xlsym.moments.chain.steps import Complexes, Step


class DiscountedStep:
    """Arrays have a row for each discount. The final tick is not discounted.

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
        """From the values after this failure, those after the last."""
        expected = (values * self._staying).ravel()  # shifts of a flat array take NumPy's quickest loops
        for i, chances in self._falling:
            expected[i:] += (values * chances).ravel()[:-i]
        return self._step.on_arrival(self._solved(expected, per_tick, is_forward=False))

    def forward(self, mass: Complexes, per_tick: Complexes) -> Complexes:
        """From the mass after the last failure, that after this."""
        return self._step.leave(self._solved(self._step.arrive(mass).flatten(), per_tick, is_forward=True))

    def _solved(self, flat: Complexes, per_tick: Complexes, is_forward: bool) -> Complexes:
        """One bidiagonal system serves all rows, since the 0 at the window's top keeps them apart."""
        room = np.empty(2 * len(flat) + 2, dtype=complex)
        room[2::2] = (per_tick[:, None] * self._off_diagonal).ravel()
        # BLAS reads every other number, which is above the diagonal or below it according to the start.
        band = (room[1:-1] if is_forward else room[:-2]).reshape(-1, 2).T
        solved = blas.ztbsv(1, band, flat, lower=is_forward, diag=1, overwrite_x=True)
        return np.asarray(solved.reshape(-1, self.size))
