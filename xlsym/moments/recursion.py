"""Moments and Laplace transforms at rate 1, by passes along the chain of spacings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsym._support.arguments import Floats
from xlsym._support.memo import Memo
from xlsym._support.progress import track
from xlsym.moments.arithmetic import Increment, Spacings
from xlsym.moments.chain import Complexes, Step, build_steps

NEGLIGIBLE_CHANCE = 1e-21
_STEPS_BETWEEN_RESCALING = 8


class _Front(NamedTuple):
    """After some failures: the chance of each state, and each spacing's covariance with being in it."""

    spacings: Spacings
    chances: Floats
    covariances: Floats


def _advance_moments(step: Step, moments: Floats) -> Floats:
    """Row i holds E[T**i / i!; state] for the time T so far. Each tick adds an exponential time."""
    ticking = [step.spread(moments[0])]
    for row in moments[1:]:
        arriving = ticking[-1] / step.alive
        arriving[: len(row)] += row
        ticking.append(step.spread(arriving))
    return step.leave(np.array(ticking))


class Recursion:
    """The failures of these numbers at risk, accurate for moments up to `order`."""

    def __init__(self, weights: Floats, at_risk: Sequence[int], order: int = 2) -> None:
        # High moments live in the far tail, so they need more of the states.
        cutoff = max(1e-290, NEGLIGIBLE_CHANCE * 1e-4 ** max(0, order - 2))
        self._steps = build_steps(weights, at_risk, cutoff)
        self._memo = Memo(4)
        self.tick_times = 1 / np.array(at_risk)
        self.dropped_chance = cutoff * sum(
            len(step.advance) * (1 + (step.withdrawal is not None)) + 2 * len(weights) for step in self._steps
        )

    def _moments_by_state(self, order: int) -> list[Floats]:
        def compute() -> list[Floats]:
            moments: list[Floats] = [np.eye(order + 1, 1)]
            for step in track(self._steps, "moments"):
                moments.append(_advance_moments(step, moments[-1]))
            return moments

        return self._memo.get(("moments", order), compute)

    def single(self, r: int, k: int) -> float:
        return float(math.factorial(k) * self._moments_by_state(k)[r][k].sum())

    def product(self, r: int, s: int, k: int, l: int) -> float:
        def row() -> list[float]:
            factors = np.array([float(math.perm(k + i, k)) for i in range(l + 1)])
            moments = self._moments_by_state(k + l)[r][k:] * factors[:, None]
            results = []
            for step in self._steps[r:]:
                moments = _advance_moments(step, moments)
                results.append(float(math.factorial(l) * moments[l].sum()))
            return results

        return self._memo.get(("products", r, k, l), row)[s - r - 1]

    def spacing_spread(self) -> tuple[Floats, Floats]:
        """The mean and variance of each spacing, without the cost of their covariances."""

        def compute() -> tuple[Floats, Floats]:
            chances, rows = np.ones(1), []
            for step in self._steps:
                moments = _advance_moments(step, np.eye(3, 1) * chances)
                chances = moments[0]
                rows.append(moments.sum(axis=1))
            _, means, half_squares = np.transpose(rows)
            return means, 2 * half_squares - means**2

        return self._memo.get("spread", compute)

    def _front(self, ranks: int) -> _Front:
        def compute() -> _Front:
            means, covariance = np.zeros(ranks), np.zeros((ranks, ranks))
            carried: Floats = np.ones((1, 1))  # the chances, then a row for each past spacing
            for r, step in enumerate(track(self._steps[:ranks], "covariances")):
                ticking = step.spread(carried)
                with_spacing = ticking.sum(axis=1) / step.alive
                means[r] = mean = with_spacing[0] / carried[0].sum()
                # The rows sum to 0 but for rounding, which the second term takes out.
                covariance[r, :r] = covariance[:r, r] = with_spacing[1:] - mean * carried[1:].sum(axis=1)
                timed = step.spread(ticking[0] / step.alive)
                covariance[r, r] = 2 * timed.sum() / step.alive - mean**2
                carried = step.leave(np.vstack([ticking, timed - mean * ticking[0]]))
            return _Front(Spacings(means, covariance), carried[0], carried[1:])

        return self._memo.get(("front", ranks), compute)

    def spacings(self, ranks: int) -> Spacings:
        return self._front(ranks).spacings

    def conditional_moments(self, coefficients: Floats, order: int, skipped: int = 0) -> Floats:
        """Row i: E[L**i | state], for L the coefficients times the spacings after the first `skipped`."""
        steps = self._steps[skipped : skipped + len(coefficients)]
        moments = np.eye(order + 1, 1) * np.ones(steps[-1].exit_size)
        for step, coefficient in zip(steps[::-1], coefficients[::-1], strict=True):
            moments = step.on_failure(moments)
            for i in range(order + 1):
                moments[i] = step.collect(moments[i] + (i * coefficient / step.alive * moments[i - 1]))
            moments = moments[:, : step.entry_size]
        return moments

    def increment(self, observed: int, q: int) -> Increment:
        _, chances, covariances = self._front(observed)
        _, first, second = self.conditional_moments(np.ones(q - observed), 2, skipped=observed)
        mean = chances @ first
        return Increment(mean, chances @ second - mean**2, covariances @ (first - mean))

    def log_transform(self, coefficients: Floats, s: Complexes) -> Complexes:
        """log E[exp(-s L)], for L the coefficients times the first spacings. NaN where it overflows."""
        steps = self._steps[: len(coefficients)]
        per_tick = 1 / (1 + np.outer(coefficients * self.tick_times[: len(steps)], s))
        values = np.ones((len(s), steps[-1].exit_size), dtype=complex)
        exponents = np.zeros(len(s))
        for r in reversed(range(len(steps))):
            entering = steps[r].discount(values, per_tick[r])
            if not np.isfinite(entering[:, 0]).all():  # one row's overflow spoils the rows solved with it
                rows = [steps[r].discount(values[[i]], per_tick[r, [i]]) for i in range(len(s))]
                entering = np.vstack(rows)
                overflowed = ~np.isfinite(entering).all(axis=1)
                entering[overflowed], per_tick[:, overflowed], exponents[overflowed] = 0, 0, np.nan
            values = entering
            if r % _STEPS_BETWEEN_RESCALING == 0:
                shifts = np.maximum(np.frexp(np.abs(values).max(axis=1))[1], -1000)
                values = values * np.ldexp(1.0, -shifts)[:, None]
                exponents += shifts
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(values[:, 0]) + exponents * math.log(2))
