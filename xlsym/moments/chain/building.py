"""The spacings of a sample as a Markov chain, which gives float moments as sums of positive terms.

With a units alive, a clock ticks at rate a. The state j counts the phases that these units have completed,
and is distributed as the terms of P(t)**a. A tick either adds a phase or is a failure, which takes that
unit's phases with it, as withdrawn units do theirs. docs/mathematics.md derives the probabilities.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from xlsym._support import limits
from xlsym._support.arguments import Floats
from xlsym._support.progress import track
from xlsym.distributions.mixture_floats import polynomials
from xlsym.moments.chain.powers import Powers, Scaled
from xlsym.moments.chain.steps import Step, Transition, flow

_FIRST_STATE_CAP = 256  # enough for XLindley(1) up to n of about 700; it doubles as needed
# A run of steps shares one window and one scaling. P(t) to this degree still fits a float at any likely t.
_DEGREE_OF_RUN = 32
_FIRST_HEADROOM, _LEAST_HEADROOM = 64, 16  # states above the mass that a run is first tried with


class Chain(NamedTuple):
    steps: list[Step]
    means: Floats  # of the spacings


def _runs(at_risk: Sequence[int], longest: int) -> Iterator[range]:
    """The numbers at risk, in runs that fall by one."""
    first = previous = at_risk[0]
    for alive in at_risk[1:]:
        if alive != previous - 1 or first - alive == longest:
            yield range(first, previous - 1, -1)
            first = alive
        previous = alive
    yield range(first, previous - 1, -1)


def _withdrawal(before: Scaled, gone: Scaled, after: Scaled, states: range) -> Floats:
    """From each of these states, the chance of every state, when some units leave with their phases."""
    j, kept = np.ogrid[states.start : states.stop, : min(states.stop, len(after.mantissas))]
    taken = np.clip(j - kept, 0, len(gone.mantissas) - 1)
    mantissas = after.mantissas[kept] * gone.mantissas[taken] / before.mantissas[j] * (taken == j - kept)
    exponents = after.exponents[kept] + gone.exponents[taken] - before.exponents[j]
    chances = np.ldexp(mantissas, exponents)
    return np.asarray(chances / chances.sum(axis=1, keepdims=True))


class _Builder:
    """Follows the mass along the chain, to see which states it reaches."""

    def __init__(self, weights: Floats, at_risk: Sequence[int], cutoff: float) -> None:
        self._density, survival = polynomials(weights)
        survival[0] = 1.0
        self._cutoff, self._degree = cutoff, len(weights) - 1
        self._phases = tuple(sorted({0, *np.flatnonzero(self._density).tolist()}))
        # Early in a large sample the states move fast, so that a long run would need a wide window.
        reach = _DEGREE_OF_RUN // (4 if at_risk[0] > 20 * len(at_risk) else 1)
        self._runs = list(_runs(at_risk, max(1, reach // max(1, self._degree))))
        self._source = Powers(survival, max(map(len, self._runs)))
        self._cap, self._headroom = _FIRST_STATE_CAP, _FIRST_HEADROOM
        self._powers = self._needed_powers()
        self._low = 0
        self._mass: Floats = np.ones(1)  # after the last failure, from that state up

    def _needed_powers(self) -> dict[int, Scaled]:
        needed = [run.stop for run in self._runs]
        for run, following in zip(self._runs, self._runs[1:], strict=False):
            needed += [run.stop - following.start, following.start] if run.stop > following.start else []
        return self._source.of(needed, self._cap)

    def build(self) -> Chain:
        steps: list[Step] = []
        means, left = [], 0
        for run in track(self._runs, "spacings"):
            size, source = len(self._mass), self._trim()
            withdrawal = self._withdraw(left, run.start) if left > run.start else None
            advance, failures, target, ticks = self._follow(run)
            entries = [Transition(size, source, target, withdrawal)] + [None] * (len(run) - 1)
            steps += map(Step, run, ticks, advance, failures, [self._phases] * len(run), entries)
            means.append(ticks.sum(axis=1) / run)
            left = run.stop
        return Chain(steps, np.concatenate(means))

    def _likely(self, mass: Floats) -> slice:
        states = np.flatnonzero(mass > self._cutoff)
        return slice(int(states[0]), int(states[-1]) + 1)

    def _trim(self) -> slice:
        kept = self._likely(self._mass)
        self._low, self._mass = self._low + kept.start, self._mass[kept]
        return kept

    def _withdraw(self, before: int, after: int) -> Floats:
        powers, states = self._powers, range(self._low, self._low + len(self._mass))
        chances = _withdrawal(powers[before], powers[before - after], powers[after], states)
        self._low, self._mass = 0, self._mass @ chances
        return chances[:, self._trim()].copy()

    def _chances(self, run: range, low: int, high: int) -> tuple[Floats, Floats]:
        """The chances of advances and of failures at each step of a run, in the states low to high - 1."""
        degree, size = self._degree, high - low
        rising, exponents = self._source.run(self._powers[run.stop], len(run), low - degree, high + 1)
        powers, here = rising[::-1], exponents[degree:-1]
        growth = np.ldexp(np.arange(low + 1.0, high + 1), exponents[degree + 1 :] - here)
        advance = powers[:-1, degree + 1 :] * growth / np.array(run)[:, None]
        failures = np.empty((len(run), len(self._phases), size))
        for row, i in enumerate(self._phases):
            states = slice(degree - i, degree - i + size)
            failures[:, row] = powers[1:, states] * np.ldexp(self._density[i], exponents[states] - here)
        total = advance + failures.sum(axis=1)
        total[total == 0] = 1  # more phases than these units can hold
        return advance / total, failures / total[:, None]

    def _follow(self, run: range) -> tuple[Floats, Floats, slice, Floats]:
        """The chances on a run's window, where the mass enters it, and the mean ticks in each state."""
        low, top = max(0, self._low - len(run) * self._degree), self._low + len(self._mass)
        possible = run.start * self._degree + 1
        while True:
            high = min(top + self._headroom, possible, self._cap - 1)
            advance, failures = self._chances(run, low, high)
            entering = np.zeros(high - low)
            entering[self._low - low : top - low] = self._mass
            ticking, leaving = flow(advance, failures, self._phases, entering)
            window = self._likely(np.maximum(ticking.max(axis=0), leaving))
            if low + window.stop < high or high == possible:
                break
            if high < self._cap - 1:
                self._headroom *= 2
            else:
                self._cap *= 2
                limits.FLOAT_STATES.check(self._cap)
                self._powers = self._needed_powers()
        target = slice(self._low - low - window.start, top - low - window.start)
        self._headroom = _LEAST_HEADROOM + 2 * (low + window.stop - top)
        self._low, self._mass = low + window.start, leaving[window]
        failing = np.einsum("sij,sj->s", failures, ticking)  # 1, but for rounding
        advance, failures = advance[:, window].copy(), failures[..., window].copy()
        advance[:, -1] = 0
        for row, i in enumerate(self._phases):
            failures[:, row, :i] = 0
        return advance, failures, target, ticking[:, window] / failing[:, None]


def build_chain(weights: Floats, at_risk: Sequence[int], cutoff: float) -> Chain:
    """A step for each number at risk, without the states whose chance stays below `cutoff`."""
    return _Builder(weights, at_risk, cutoff).build()
