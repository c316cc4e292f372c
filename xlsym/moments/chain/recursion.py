"""Moments and Laplace transforms at rate 1, by passes along the chain of spacings."""

import math
from collections.abc import Sequence

import numpy as np

from xlsym._support.arguments import Floats
from xlsym._support.memo import Memo
from xlsym._support.progress import track
from xlsym.collocation.semiseparable import Passage, Semiseparable
from xlsym.moments.chain.building import build_chain
from xlsym.moments.chain.discounting import ByState, DiscountedStep, transformed
from xlsym.moments.chain.steps import Complexes, Step, timings

_NEGLIGIBLE_CHANCE = 1e-21  # of a state: those of a long chain then add up to less than a float shows
_STEPS_AT_ONCE = 64  # in one banded solve: more would save few calls, and cost memory


def _advance_moments(step: Step, moments: Floats) -> Floats:
    """The moments after one more failure. Row i holds E[T**i / i!; state] for the time T so far."""
    moments = step.arrive(moments)
    ticking = [step.spread(moments[0])]
    for row in moments[1:]:
        ticking.append(step.spread(ticking[-1] / step.alive + row))
    return step.leave(np.array(ticking))


class Recursion:
    """Moments of the failures with these numbers at risk, accurate up to `order`.

    `dropped_chance` bounds the chance of the states that are left out.
    """

    def __init__(self, weights: Floats, at_risk: Sequence[int], order: int = 2) -> None:
        # High moments live in the far tail, so they need more of the states.
        cutoff = max(1e-290, _NEGLIGIBLE_CHANCE * 1e-4 ** max(0, order - 2))
        self._steps, self.spacing_means = build_chain(weights, at_risk, cutoff)
        self.means = np.cumsum(self.spacing_means)
        self._memo = Memo(6)
        self._discounted: list[DiscountedStep] = []
        self.tick_times = 1 / np.array(at_risk)
        self.states = np.array([len(step.advance) for step in self._steps])
        self.dropped_chance = cutoff * float((2 * self.states + 2 * len(weights)).sum())

    def _moments_by_state(self, order: int) -> list[Floats]:
        def compute() -> list[Floats]:
            moments: list[Floats] = [np.eye(order + 1, 1)]
            for step in track(self._steps, "moments"):
                moments.append(_advance_moments(step, moments[-1]))
            return moments

        return self._memo.get(("moments", order), compute)

    def single(self, r: int, k: int) -> float:
        if k == 1:
            return float(self.means[r - 1])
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

    def spacing_spread(self, count: int) -> tuple[Floats, Floats]:
        """The mean and variance of each of the first spacings, without the cost of their covariances."""

        def compute() -> Floats:
            parts = (
                np.s_[start : start + _STEPS_AT_ONCE] for start in range(0, len(self._steps), _STEPS_AT_ONCE)
            )
            return np.concatenate([timings(self._steps[x], self.spacing_means[x]).variances for x in parts])

        return self.spacing_means[:count], self._memo.get("variances", compute)[:count]

    def covariance(self, count: int) -> Semiseparable:
        """The covariance matrix of the first `count` spacings."""
        return self._memo.get(("covariance", count), lambda: Semiseparable(count, self._passage))

    def _passage(self, ranks: slice, carried: Floats) -> Passage:
        old = len(carried)
        variances, excess, with_ticks = timings(self._steps[ranks], self.spacing_means[ranks])
        columns = np.zeros((old + len(variances), len(variances)))
        for i, step in enumerate(self._steps[ranks]):
            carried = step.arrive(carried)
            columns[: old + i, i] = carried @ excess[i]
            ticking = step.spread(carried) if len(carried) else carried
            carried = step.leave(np.concatenate([ticking, with_ticks[i][None]]))
        return Passage(columns, variances, carried)

    def moments_of_form(self, coefficients: Floats, order: int) -> Floats:
        """E[L**i] for i from 0 to `order`, where L is the coefficients times the first spacings."""
        steps = self._steps[: len(coefficients)]
        moments: Floats = np.eye(order + 1, 1) * np.ones(len(steps[-1].advance))
        for step, coefficient in zip(steps[::-1], coefficients[::-1], strict=True):
            moments = step.on_failure(moments)
            for i in range(order + 1):
                moments[i] = step.collect(moments[i] + (i * coefficient / step.alive * moments[i - 1]))
            moments = step.on_arrival(moments)
        return moments[:, 0]

    def _discounted_steps(self, count: int) -> list[DiscountedStep]:
        steps = self._discounted  # replaced, never extended, since threads may share it
        self._discounted = steps = [*steps, *map(DiscountedStep, self._steps[len(steps) : count])]
        return steps[:count]

    def transform_given_state(self, coefficients: Floats, s: Complexes, skipped: int = 0) -> ByState:
        """E[exp(-s L) | state], for L the coefficients times the spacings after the first `skipped`."""
        steps = self._discounted_steps(skipped + len(coefficients))[skipped:][::-1]
        return transformed(DiscountedStep.back, steps, coefficients[::-1], s, steps[0].size)

    def transform_with_state(self, coefficients: Floats, s: Complexes) -> ByState:
        """E[exp(-s L); the state after them], for L the coefficients times the first spacings."""
        steps = self._discounted_steps(len(coefficients))
        return transformed(DiscountedStep.forward, steps, coefficients, s, 1)

    def log_transform(self, coefficients: Floats, s: Complexes) -> Complexes:
        """log E[exp(-s L)], for L the coefficients times the first spacings. NaN where it overflows."""
        rows, logs = self.transform_given_state(coefficients, s)
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(rows[:, 0]) + logs)
