"""Integrals up to each node of an evenly spaced grid, by Sinc indefinite integration (Stenger)."""

import numpy as np
from flint import arb, fmpz, fmpz_poly

from xlsym._support.arguments import Array, objects
from xlsym._support.balls import fixed_point, working


class SineIntegrals:
    """Si(pi * m) / pi for m = 1, 2, ..., kept for the grids and tables that follow."""

    def __init__(self) -> None:
        self._known: tuple[int, list[fmpz]] = 0, []

    def first(self, count: int, bits: int) -> list[fmpz]:
        """The first `count` of them, in units of 2**-bits."""
        places, values = self._known if self._known[0] >= bits else (bits + 32, [])
        with working(places + 32):
            pi = arb.pi()
            values = values + [
                fixed_point((pi * m).si() / pi, places) for m in range(len(values) + 1, count + 1)
            ]
        self._known = places, values
        return [value >> (places - bits) for value in values[:count]]


class TailIntegrator:
    """Tail integrals on a grid in several runs, over each of which the terms die out at both ends."""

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
