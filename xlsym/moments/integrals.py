"""The exact engine: moments of order statistics at rate 1, in integer operations alone.

With density f = Q(t) exp(-t) and survival function S = P(t) exp(-t), integrals of powers of S are short
Horner sums. The powers of 1 - S and of S(x) - S(y) in the density of order statistics follow from them by
repeated differences. docs/mathematics.md derives it.

The weights are integers, or polynomials over the integers, that stand for weight / sum(weights). Every
integral of n factors is returned times sum(weights)**n. A polynomial in t is an array of the coefficients
of t**i / i!.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz, fmpz_poly
from numpy.typing import NDArray

from xlsym._support.progress import track

Array = NDArray[Any]


class Integrals(NamedTuple):
    """Entry by entry, numerator / denominator. Unused entries are 0 / 1."""

    numerators: Array
    denominators: Array


def objects(values: Iterable[Any]) -> Array:
    return np.fromiter(values, dtype=object)


class _Multiplier:
    """Multiplies polynomials of up to `longest` coefficients by a fixed one."""

    def __init__(self, coefficients: Sequence[Any], longest: int) -> None:
        self._degree = len(coefficients) - 1
        self._bands = [
            (j, objects(coefficient * math.comb(i + j, j) for i in range(longest)))
            for j, coefficient in enumerate(coefficients)
            if coefficient != 0
        ]

    def __call__(self, polynomial: Array) -> Array:
        size = len(polynomial)
        product = np.zeros(size + self._degree, dtype=object)
        (j, band), *others = self._bands
        product[j : j + size] = band[:size] * polynomial
        for j, band in others:
            product[j : j + size] += band[:size] * polynomial
        return product


def _density_times_power(weights: Sequence[Any], k: int) -> list[Any]:
    return [0] * k + [weight * math.perm(i + k, k) for i, weight in enumerate(weights)]


def _survival(weights: Sequence[Any]) -> list[Any]:
    return list(accumulate(reversed(weights)))[::-1]


def _whole_integral(polynomial: Array, rate: int) -> Any:
    """rate**len(polynomial) times the integral of polynomial * exp(-rate*t) over t > 0."""
    if isinstance(polynomial[-1], fmpz):
        return fmpz_poly(polynomial[::-1].tolist())(rate)
    total = 0
    for coefficient in polynomial:
        total = total * rate + coefficient
    return total


def _tail_integral(polynomial: Array, rate: int) -> Array:
    """G with G(x) exp(-rate*x) = rate**len(polynomial) times the same integral over t > x."""
    powers = objects(fmpz(rate) ** i for i in range(len(polynomial)))
    return np.asarray(np.cumsum(polynomial[::-1] * powers)[::-1] * powers)


def single_integrals(weights: Sequence[Any], n: int, ranks: int, k: int) -> Integrals:
    """Entry i is the integral of t**k S**(n - ranks + i) f."""
    times_survival = _Multiplier(_survival(weights), n * len(weights) + k)
    polynomial = objects(_density_times_power(weights, k))
    numerators, denominators = [], []
    for alive in track(range(1, n + 1), "integrals"):
        if alive > n - ranks:
            numerators.append(_whole_integral(polynomial, alive) * sum(weights) ** (n - alive))
            denominators.append(fmpz(alive) ** len(polynomial))
        polynomial = times_survival(polynomial)
    return Integrals(objects(numerators), objects(denominators))


def product_integrals(weights: Sequence[Any], n: int, ranks: int, k: int, l: int) -> Integrals:
    """Entry [a, i] integrates x**k y**l S(x)**a S(y)**(n - ranks + i) f(x) f(y) over x < y."""
    longest = n * len(weights) + k + l
    times_survival = _Multiplier(_survival(weights), longest)
    times_density = _Multiplier(_density_times_power(weights, k), longest)
    missing_factors = [sum(weights) ** power for power in range(ranks)]
    numerators = np.zeros((ranks - 1, ranks - 1), dtype=object)
    denominators = np.ones_like(numerators)
    later = objects(_density_times_power(weights, l))
    for b in track(range(n - 1), "integrals"):
        if b >= n - ranks:
            earlier = times_density(_tail_integral(later, b + 1))
            inner_denominator = fmpz(b + 1) ** len(later)
            for alive in range(b + 2, n + 1):
                entry = (alive - b - 2, b - n + ranks)
                numerators[entry] = _whole_integral(earlier, alive) * missing_factors[n - alive]
                denominators[entry] = inner_denominator * fmpz(alive) ** len(earlier)
                if alive < n:
                    earlier = times_survival(earlier)
        later = times_survival(later)
    return Integrals(numerators, denominators)


def _differences(row: Array) -> list[Any]:
    """From integrals of u**(m - i) v**i, those of (u - v)**j v**(m - j), for j = 0, 1, ..."""
    results = []
    while len(row):
        results.append(row[-1])
        row = row[:-1] - row[1:]
    return results


def single_constants(n: int, ranks: int) -> Array:
    return objects(r * math.comb(n, r) for r in range(1, ranks + 1))


def single_differences(integrals: Array) -> Array:
    """Entry r - 1 times its constant is E[Z(r)**k]. An error of 1 grows to 2**ranks at most."""
    return objects(_differences(integrals))


def product_constants(n: int, ranks: int) -> Array:
    """For the pairs r < s, in the order of `numpy.triu_indices`."""
    constants = []
    for r, first in enumerate(single_constants(n, ranks), 1):
        constants.extend(first * single_constants(n - r, ranks - r))
    return objects(constants)


def product_differences(integrals: Array) -> Array:
    """Each entry times its constant is E[Z(r)**k Z(s)**l]. An error of 1 grows to 3**ranks at most."""
    size = len(integrals)
    # levels[m][j] has j factors S(x) - S(y), and m factors in all beyond those that every rank shares.
    levels = [objects(_differences(integrals[m::-1, : m + 1].diagonal())) for m in range(size)]
    results: list[Any] = []
    for _ in track(range(size), "differences"):
        results.extend(levels[-1])
        # One more factor F(x), which is 1 - (S(x) - S(y)) - S(y).
        levels = [low - high[1:] - high[:-1] for low, high in pairwise(levels)]
    return objects(results)
