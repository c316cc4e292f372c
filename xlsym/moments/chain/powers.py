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
    """Coefficients as mantissa * 2**exponent."""

    mantissas: Floats
    exponents: Exponents

    def between(self, start: int, stop: int) -> "Scaled":
        """With zeros beyond either end."""
        part = Scaled(np.zeros(stop - start), np.full(stop - start, _OF_ZERO, dtype=np.int32))
        for mine, theirs in zip(self, part, strict=True):
            inside = mine[max(start, 0) : max(stop, 0)]
            theirs[max(-start, 0) :][: len(inside)] = inside
        return part


def _terms(power: Scaled, factor: Scaled, start: int, stop: int) -> tuple[Floats, Exponents]:
    """Of a product's coefficients: a row for each term of the factor, and each column's power of two."""
    degree = len(factor.mantissas) - 1
    padded = power.between(start - degree, stop)
    places = np.arange(degree, -1, -1)[:, None] + np.arange(stop - start)
    exponents = padded.exponents[places] + factor.exponents[:, None]
    largest = exponents.max(axis=0)
    return np.ldexp(padded.mantissas[places] * factor.mantissas[:, None], exponents - largest), largest


def _product(power: Scaled, factor: Scaled, cap: int) -> Scaled:
    terms, largest = _terms(power, factor, 0, min(cap, len(power.mantissas) + len(factor.mantissas) - 1))
    total, carry = np.frexp(terms.sum(axis=0))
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
    """Of a polynomial whose constant is 1, in strides of up to `stride` factors."""

    def __init__(self, polynomial: Floats, stride: int) -> None:
        self._polynomial, self._stride, self._degree = polynomial, stride, len(polynomial) - 1
        factor, size = Scaled(*np.frexp(polynomial)), stride * self._degree + 1
        self._small = [_low_coefficients(polynomial, 0, 1)]
        for _ in range(stride):
            self._small.append(_product(self._small[-1], factor, size))
        self._table = Scaled(*map(np.array, zip(*(p.between(0, size) for p in self._small), strict=True)))

    def of(self, exponents: Iterable[int], cap: int) -> dict[int, Scaled]:
        """The first `cap` coefficients of each power."""
        powers: dict[int, Scaled] = {}
        reached, power = 0, self._small[0]
        for a in track(sorted(set(exponents)), "survival powers"):
            if cap <= a and a - reached > _LONGEST_WALK:
                reached, power = a, _low_coefficients(self._polynomial, a, min(cap, a * self._degree + 1))
            while step := min(a - reached, self._stride):
                reached, power = reached + step, _product(power, self._small[step], cap)
            powers[a] = power
        return powers

    def run(self, base: Scaled, count: int, start: int, stop: int) -> tuple[Floats, Exponents]:
        """Row k: these coefficients of base * polynomial**k, up to `count`. Each column has an exponent."""
        last = self._small[count]
        terms, exponents = _terms(base, last, start, stop)
        part = np.s_[: count + 1, : len(terms)]
        shares = np.ldexp(
            self._table.mantissas[part] / last.mantissas, self._table.exponents[part] - last.exponents
        )
        return shares @ terms, exponents
