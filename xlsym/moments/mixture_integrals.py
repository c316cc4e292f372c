"""The integrals behind the moments of an Erlang mixture at rate 1, in integer operations alone.

With density f = Q(t) exp(-t) and survival function S = P(t) exp(-t), integrals of powers of S are short
Horner sums. `Differences` turns them into the moments of a scheme. docs/mathematics.md derives it.

The weights are integers, or polynomials over the integers, that stand for weight / sum(weights). Every
integral of n factors is returned times sum(weights)**n. A polynomial in t is an array of the coefficients
of t**i / i!.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz, fmpz_poly

from xlsym._support.arguments import Array, objects
from xlsym._support.progress import track

Weights = list[Any]  # all `fmpz`, or all `fmpz_mpoly`


class Integrals(NamedTuple):
    """A table of integrals, each a numerator over a denominator. Unused entries are 0 / 1."""

    numerators: Array
    denominators: Array


class Multiplier:
    """Multiplies polynomials of up to `longest` coefficients, along the last axis, by a fixed one."""

    def __init__(self, coefficients: Weights, longest: int) -> None:
        self._degree = len(coefficients) - 1
        self._bands = [
            (j, objects(coefficient * math.comb(i + j, j) for i in range(longest)))
            for j, coefficient in enumerate(coefficients)
            if coefficient != 0
        ]

    def __call__(self, polynomial: Array) -> Array:
        *others, size = polynomial.shape
        product = np.zeros((*others, size + self._degree), dtype=object)
        (j, band), *rest = self._bands
        product[..., j : j + size] = band[:size] * polynomial
        for j, band in rest:
            product[..., j : j + size] += band[:size] * polynomial
        return product


def _density_times_power(weights: Weights, k: int) -> Weights:
    """t**k Q."""
    return [0] * k + [weight * math.perm(i + k, k) for i, weight in enumerate(weights)]


def survival_polynomial(weights: Weights) -> Weights:
    """P, whose coefficients are the tail sums of the weights."""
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


def singles(weights: Weights, at_risk: Sequence[int], k: int) -> Integrals:
    """The table for `Differences.singles`."""
    n, wanted = at_risk[0], set(at_risk)
    times_survival = Multiplier(survival_polynomial(weights), n * len(weights) + k)
    polynomial = objects(_density_times_power(weights, k))
    numerators, denominators = [], []
    for alive in track(range(1, n + 1), "integrals"):
        if alive in wanted:
            numerators.append(_whole_integral(polynomial, alive) * sum(weights) ** (n - alive))
            denominators.append(fmpz(alive) ** len(polynomial))
        polynomial = times_survival(polynomial)
    return Integrals(objects(numerators[::-1]), objects(denominators[::-1]))


def products(weights: Weights, at_risk: Sequence[int], k: int, l: int) -> Integrals:
    """The table for `Differences.products`."""
    n, places = at_risk[0], {alive: i for i, alive in enumerate(at_risk)}
    longest = n * len(weights) + k + l
    times_survival = Multiplier(survival_polynomial(weights), longest)
    times_density = Multiplier(_density_times_power(weights, k), longest)
    missing_factors = [sum(weights) ** (n - alive) for alive in at_risk]
    numerators = np.zeros((len(at_risk), len(at_risk)), dtype=object)
    denominators = np.full(numerators.shape, fmpz(1), dtype=object)
    later = objects(_density_times_power(weights, l))
    for remaining in track(range(1, at_risk[1] + 1), "integrals"):
        if remaining in places:
            earlier = times_density(_tail_integral(later, remaining))
            inner_denominator = fmpz(remaining) ** len(later)
            for alive in range(remaining + 1, n + 1):
                if alive in places:
                    entry = places[alive], places[remaining]
                    numerators[entry] = _whole_integral(earlier, alive) * missing_factors[places[alive]]
                    denominators[entry] = inner_denominator * fmpz(alive) ** len(earlier)
                if alive < n:
                    earlier = times_survival(earlier)
        later = times_survival(later)
    return Integrals(numerators, denominators)


def exponential_records(at_risk: Sequence[int], k: int, l: int | None = None) -> Integrals:
    """The moments themselves: record r is a sum of r exponential steps, and later steps are independent."""
    size = len(at_risk)

    def gamma_moment(shape: int, order: int) -> int:
        return math.perm(shape + order - 1, order)

    def entry(r: int, s: int = 0) -> fmpz:
        if l is None:
            return fmpz(gamma_moment(r, k))
        terms = (math.comb(l, j) * gamma_moment(r, k + j) * gamma_moment(s - r, l - j) for j in range(l + 1))
        return fmpz(sum(terms) if r < s else 0)

    shape = (size,) if l is None else (size, size)
    numerators = objects(entry(*(i + 1 for i in index)) for index in np.ndindex(shape)).reshape(shape)
    return Integrals(numerators, np.full(shape, fmpz(at_risk[0]) ** (k + (l or 0)), dtype=object))
