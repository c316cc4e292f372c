"""Integrals up to each node of an evenly spaced grid, by Sinc indefinite integration (Stenger)."""

import math

import numpy as np
from flint import fmpz, fmpz_poly
from mpmath import libmp

from xlsym._support.arguments import Array, objects


def _near_sine_integrals(last: int, bits: int) -> list[int]:
    """Si(pi * m) / pi in units of 2**-bits, for m up to `last`, by the Taylor series."""
    terms = math.ceil((math.e * math.pi * last + bits * math.log(2)) / 2)
    places = bits + 2 * terms * last.bit_length() + 16
    square = fmpz(int(libmp.pi_fixed(places))) ** 2 >> places
    term, coefficients = fmpz(1) << places, []
    for k in range(terms):
        coefficients.append((-term if k % 2 else term) // (2 * k + 1))
        term = (term * square >> places) // ((2 * k + 2) * (2 * k + 3))
    series = fmpz_poly(coefficients)
    return [int(m * series(m * m) >> (places - bits)) for m in range(1, last + 1)]


def _far_sine_integral(m: int, bits: int) -> int:
    """By the asymptotic series, which reaches the last bit once exp(-pi * m) does."""
    places = bits + 24
    pi = fmpz(int(libmp.pi_fixed(places)))
    term = (fmpz(1) << 2 * places) // (pi * m)
    inverse, total, k = term * term >> places, 0, 0
    while term and k < math.pi * m:
        total += -term if k % 4 else term
        k += 2
        term = term * (k * (k - 1)) * inverse >> places
    return int(((pi // 2 + (total if m % 2 else -total)) << bits) // pi)


class SineIntegrals:
    """Si(pi * m) / pi for m = 1, 2, ..., kept for the grids and tables that follow."""

    def __init__(self) -> None:
        self._known: tuple[int, list[int]] = 0, []

    def first(self, count: int, bits: int) -> list[int]:
        places, values = self._known if self._known[0] >= bits else (bits + 32, [])
        values = values or _near_sine_integrals(math.ceil((places * math.log(2) + 8) / math.pi), places)
        values = values + [_far_sine_integral(m, places) for m in range(len(values) + 1, count + 1)]
        self._known = places, values
        return [value >> (places - bits) for value in values[:count]]


class TailIntegrator:
    """For a grid in several runs, over each of which the terms die out at both ends."""

    def __init__(self, lengths: list[int], bits: int, table: SineIntegrals) -> None:
        self._bits, self._cuts = bits, np.cumsum(lengths)[:-1]
        half = 1 << (bits - 1)
        sines = table.first(max(lengths) - 1, bits)
        self._kernels = [
            fmpz_poly(
                [*(half + s for s in sines[: size - 1][::-1]), half, *(half - s for s in sines[: size - 1])]
            )
            for size in lengths
        ]

    def __call__(self, terms: Array) -> Array:
        """From the terms of the trapezoid rule, the integral from each node to the end."""
        beyond, parts = 0, []
        for run, kernel in zip(np.split(terms, self._cuts)[::-1], self._kernels[::-1], strict=True):
            size = len(run)
            sums = fmpz_poly(run.tolist()).mul_low(kernel, 2 * size - 1).right_shift(size - 1).coeffs()
            within = objects([*sums, *[0] * (size - len(sums))]) >> self._bits
            parts.append(within + beyond if beyond else within)
            beyond += run.sum()
        return np.concatenate(parts[::-1])
