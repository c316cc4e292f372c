"""The spacings of a sample as a Markov chain, which gives float moments as sums of positive terms.

With a units alive, a clock ticks at rate a. The state j counts the phases that these units have completed,
and is distributed as the terms of P(t)**a. A tick either adds a phase or is a failure, which takes that
unit's phases with it, as withdrawn units do theirs. docs/mathematics.md derives the probabilities.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

from xlsym._support import limits
from xlsym._support.arguments import Floats
from xlsym._support.progress import track
from xlsym.distributions.erlang import polynomials

Complexes = NDArray[np.complex128]

_FIRST_STATE_CAP = 256  # enough for XLindley(1) up to n of about 700; it doubles as needed
_LONGEST_WALK = 12  # about where Miller's recurrence is quicker than one multiplication after another
_NO_EXPONENT = -(2**30)


class _Scaled(NamedTuple):
    """Coefficients as mantissa * 2**exponent: those of P**a pass far beyond the range of floats."""

    mantissas: Floats
    exponents: NDArray[np.int32]

    def ratio(self, rows: slice, other: "_Scaled", other_rows: slice) -> Floats:
        quotient = self.mantissas[rows] / other.mantissas[other_rows]
        return np.asarray(np.ldexp(quotient, self.exponents[rows] - other.exponents[other_rows]))


def _times_polynomial(power: _Scaled, polynomial: _Scaled, cap: int) -> _Scaled:
    size, degree = len(power.mantissas), len(polynomial.mantissas) - 1
    mantissas = np.zeros((degree + 1, size + degree))
    exponents = np.full(mantissas.shape, _NO_EXPONENT, dtype=np.int32)
    for i, (mantissa, exponent) in enumerate(zip(*polynomial, strict=True)):
        mantissas[i, i : i + size] = power.mantissas * mantissa
        exponents[i, i : i + size] = power.exponents + exponent
    largest = exponents.max(axis=0)
    total, carry = np.frexp(np.ldexp(mantissas, exponents - largest).sum(axis=0))
    return _Scaled(total[:cap], (largest + carry)[:cap])


def _low_coefficients(polynomial: Floats, a: int, cap: int) -> _Scaled:
    """The first `cap` coefficients of polynomial**a by Miller's recurrence, all positive while cap <= a."""
    terms = list(enumerate(polynomial.tolist()))[1:]
    mantissas, exponents = [1.0], [0]
    for j in range(1, cap):
        total = sum(
            (i * (a + 1) - j) * math.ldexp(p * mantissas[j - i], exponents[j - i] - exponents[-1])
            for i, p in terms[:j]
        )
        mantissa, carry = math.frexp(total / j)
        mantissas.append(mantissa)
        exponents.append(exponents[-1] + carry)
    return _Scaled(np.array(mantissas), np.array(exponents, dtype=np.int32))


def _powers(polynomial: Floats, exponents: set[int], cap: int) -> dict[int, _Scaled]:
    factor = _Scaled(*np.frexp(polynomial))
    powers: dict[int, _Scaled] = {}
    reached, power = 0, _low_coefficients(polynomial, 0, 1)
    for a in track(sorted(exponents), "survival powers"):
        if cap <= a and (not powers or a - reached > _LONGEST_WALK):
            reached, power = a, _low_coefficients(polynomial, a, min(cap, a * (len(polynomial) - 1) + 1))
        for _ in range(reached, a):
            power = _times_polynomial(power, factor, cap)
        reached, powers[a] = a, power
    return powers


def _spread(advance: Floats, mass: Floats) -> Floats:
    """y[j] = mass[j] + advance[j - 1] * y[j - 1] along the last axis, with mass padded by zeros."""
    padded = np.zeros((*mass.shape[:-1], len(advance)))
    padded[..., : mass.shape[-1]] = mass
    band = np.zeros((2, len(advance)), order="F")
    band[0, 1:] = -advance[:-1]
    solved, _ = lapack.dtbtrs(band, padded.T, uplo="U", trans="T", diag="U", overwrite_b=True)
    return np.asarray(solved.T)


class Step(NamedTuple):
    """From one failure to the next, on the window of states that carry any mass. States are the last axis."""

    alive: int
    entry_size: int
    exit_size: int
    advance: Floats  # the chance that a tick adds a phase; 0 at the window's top
    failures: list[tuple[slice, slice, Floats]]  # from these states, to those of the next step, by chance
    withdrawal: Floats | None = None  # the chances of going on from there, when units are then withdrawn

    def spread(self, mass: Floats) -> Floats:
        """From mass that arrives in each state, the mass that ticks in it."""
        return _spread(self.advance, mass)

    def leave(self, ticking: Floats) -> Floats:
        """From the mass that ticks in each state, the mass that enters the next step."""
        size = self.exit_size if self.withdrawal is None else len(self.withdrawal)
        leaving = np.zeros((*ticking.shape[:-1], size))
        for source, target, chance in self.failures:
            leaving[..., target] += ticking[..., source] * chance
        return leaving if self.withdrawal is None else leaving @ self.withdrawal

    def on_failure(self, values: NDArray[Any]) -> NDArray[Any]:
        """From values on entry to the next step, their share of the expectation at a tick."""
        if self.withdrawal is not None:
            values = values @ self.withdrawal.T
        expected = np.zeros((*values.shape[:-1], len(self.advance)), dtype=values.dtype)
        for source, target, chance in self.failures:
            expected[..., source] += values[..., target] * chance
        return expected

    def collect(self, values: Floats) -> Floats:
        """y[j] = values[j] + advance[j] * y[j + 1]"""
        return _spread(np.roll(self.advance[::-1], -1), values[::-1])[::-1]

    def discount(self, values: Complexes, per_tick: Complexes) -> Complexes:
        """From values on entry to the next step, those on entry to this one, a row for each discount."""
        expected = self.on_failure(values)
        expected *= per_tick[:, None]
        # One bidiagonal system serves all rows: a zero between each two keeps them apart.
        band = np.empty((*expected.shape, 2), dtype=complex)
        band[:, 0, 0] = 0
        np.multiply(-per_tick[:, None], self.advance[:-1], out=band[:, 1:, 0])
        solved = blas.ztbsv(1, band.reshape(-1, 2).T, expected.ravel(), diag=1, overwrite_x=1)
        return np.asarray(solved.reshape(expected.shape)[:, : self.entry_size])


def _withdrawal(before: _Scaled, gone: _Scaled, after: _Scaled, states: range) -> Floats:
    """From each of these states, the chance of every state, when some units leave with their phases."""
    j, kept = np.ogrid[states.start : states.stop, : min(states.stop, len(after.mantissas))]
    taken = np.clip(j - kept, 0, len(gone.mantissas) - 1)
    mantissas = after.mantissas[kept] * gone.mantissas[taken] / before.mantissas[j] * (taken == j - kept)
    exponents = after.exponents[kept] + gone.exponents[taken] - before.exponents[j]
    chances = np.ldexp(mantissas, exponents)
    return np.asarray(chances / chances.sum(axis=1, keepdims=True))


def _build(weights: Floats, at_risk: Sequence[int], cutoff: float, cap: int) -> list[Step] | None:
    """None if states from `cap` up turn out to matter."""
    density, survival = polynomials(weights)
    survival[0] = 1.0
    degree, phases = len(weights) - 1, [int(i) for i in np.flatnonzero(density)]
    removals = [max(alive - 1 - then, 0) for alive, then in pairwise(at_risk)] + [0]
    powers = _powers(survival, {*at_risk, *(alive - 1 for alive in at_risk), *filter(None, removals)}, cap)
    steps, low, entering = [], 0, np.ones(1)
    for alive, removed in zip(track(at_risk, "spacings"), removals, strict=True):
        now, after = powers[alive], powers[alive - 1]
        top = len(now.mantissas)
        advance = np.zeros(top - low)
        advance[:-1] = (
            now.ratio(slice(low + 1, top), now, slice(low, top - 1)) * np.arange(low + 1, top) / alive
        )
        ticking = _spread(advance, entering)
        size = int(np.flatnonzero(ticking > cutoff)[-1]) + 1
        if low + size == top <= alive * degree:
            return None
        advance = advance[:size]
        chances = np.zeros((degree + 1, size))
        leaving = np.zeros(size + degree)  # for the states from low - degree up
        for i in phases:
            first = max(low, i)
            last = max(first, min(low + size, len(after.mantissas) + i))
            ratio = after.ratio(slice(first - i, last - i), now, slice(first, last))
            chances[i, first - low : last - low] = density[i] * ratio
            leaving[degree - i : degree - i + size] += ticking[:size] * chances[i]
        total = advance + chances.sum(axis=0)  # 1 but for rounding, which must not pile up
        advance = advance / total
        advance[-1] = 0
        kept = np.flatnonzero(leaving > cutoff)
        start, stop = int(kept[0]), int(kept[-1]) + 1
        failures = []
        for i in phases:
            offset = start - degree + i
            first, last = max(0, offset), min(size, offset + stop - start)
            if first < last:
                source = slice(first, last)
                failures.append((source, slice(first - offset, last - offset), (chances[i] / total)[source]))
        entry_size, withdrawal = len(entering), None
        low, entering = low - degree + start, leaving[start:stop]
        if removed:
            states = range(low, low + len(entering))
            withdrawal = _withdrawal(after, powers[removed], powers[alive - 1 - removed], states)
            entering = entering @ withdrawal
            low, last = np.flatnonzero(entering > cutoff)[[0, -1]].tolist()
            entering, withdrawal = entering[low : last + 1], withdrawal[:, low : last + 1].copy()
        steps.append(Step(alive, entry_size, len(entering), advance, failures, withdrawal))
    return steps


def build_steps(weights: Floats, at_risk: Sequence[int], cutoff: float) -> list[Step]:
    """A step for each number at risk, without the states whose chance is below `cutoff`."""
    cap = _FIRST_STATE_CAP
    while (steps := _build(weights, at_risk, cutoff, cap)) is None:
        cap *= 2
        limits.FLOAT_STATES.check(cap)
    return steps
