"""Coefficients of the powers of a polynomial with positive terms, far beyond the range of floats."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlsym._support.arguments import Floats
from xlsym._support.progress import track

Exponents = NDArray[np.int32]

_LONGEST_WALK = 64  # about where Miller's recurrence is quicker than one multiplication after another
_OF_ZERO = -(2**28)  # below any true exponent, and a few of them still add up in 32 bits


class Scaled(NamedTuple):
    """Coefficients as mantissa * 2**exponent, along the last axis."""

    mantissas: Floats
    exponents: Exponents

    def part(self, index: slice | tuple[int | slice, slice]) -> "Scaled":
        return Scaled(self.mantissas[index], self.exponents[index])

    def between(self, start: int, stop: int) -> "Scaled":
        """The coefficients from `start` to before `stop`, with zeros beyond either end."""
        shape = (*self.mantissas.shape[:-1], stop - start)
        part = Scaled(np.zeros(shape), np.full(shape, _OF_ZERO, dtype=np.int32))
        for mine, theirs in zip(self, part, strict=True):
            inside = mine[..., max(start, 0) : max(stop, 0)]
            theirs[..., max(-start, 0) :][..., : inside.shape[-1]] = inside
        return part


def _terms(power: Scaled, factor: Scaled, start: int, stop: int) -> tuple[Floats, Exponents]:
    """The terms of a product's coefficients, a row for each of the factor's, and each column's exponent."""
    degree = len(factor.mantissas) - 1
    padded = power.between(start - degree, stop)
    places = np.arange(degree, -1, -1)[:, None] + np.arange(stop - start)
    exponents = padded.exponents[..., places] + factor.exponents[:, None]
    largest = exponents.max(axis=-2)
    mantissas = padded.mantissas[..., places] * factor.mantissas[:, None]
    return np.ldexp(mantissas, exponents - largest[..., None, :]), largest


def _product(power: Scaled, factor: Scaled, cap: int) -> Scaled:
    size = min(cap, power.mantissas.shape[-1] + len(factor.mantissas) - 1)
    terms, largest = _terms(power, factor, 0, size)
    total, carry = np.frexp(terms.sum(axis=-2))
    return Scaled(total, largest + carry)


def _low_coefficients(polynomial: Floats, a: int, cap: int) -> Scaled:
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
    return Scaled(np.array(mantissas), np.array(exponents, dtype=np.int32))


class Powers:
    """The powers of a polynomial whose constant is 1, formed up to `stride` factors at a time."""

    def __init__(self, polynomial: Floats, stride: int) -> None:
        self._polynomial, self._stride, self._degree = polynomial, stride, len(polynomial) - 1
        # Row k is the k-th power. Multiplying the rest by the last row doubles their number.
        rows = np.array([np.eye(1, len(polynomial))[0], polynomial])
        mantissas, exponents = np.frexp(rows)
        self._table = Scaled(mantissas, np.where(rows > 0, exponents, np.int32(_OF_ZERO)))
        while (reached := len(self._table.mantissas) - 1) < stride:
            size = 2 * reached * self._degree + 1
            higher = _product(self._table.part(np.s_[1:]), self._small(reached), size)
            lower = self._table.between(0, size)
            self._table = Scaled(
                np.concatenate([lower.mantissas, higher.mantissas]),
                np.concatenate([lower.exponents, higher.exponents]),
            )

    def _small(self, k: int) -> Scaled:
        return self._table.part(np.s_[k, : k * self._degree + 1])

    def of(self, exponents: Iterable[int], cap: int) -> dict[int, Scaled]:
        """The first `cap` coefficients of each power."""
        powers: dict[int, Scaled] = {}
        reached, power = 0, self._small(0)
        for a in track(sorted(set(exponents)), "survival powers"):
            if cap <= a and a - reached > _LONGEST_WALK:
                reached, power = a, _low_coefficients(self._polynomial, a, min(cap, a * self._degree + 1))
            while step := min(a - reached, self._stride):
                reached, power = reached + step, _product(power, self._small(step), cap)
            powers[a] = power
        return powers

    def run(self, base: Scaled, count: int, start: int, stop: int) -> tuple[Floats, Exponents]:
        """Row k: these coefficients of base * polynomial**k, up to `count`. Each column has an exponent."""
        last = self._small(count)
        terms, exponents = _terms(base, last, start, stop)
        lower = self._table.part(np.s_[: count + 1, : len(terms)])
        return np.ldexp(lower.mantissas / last.mantissas, lower.exponents - last.exponents) @ terms, exponents
