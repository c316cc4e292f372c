"""From integrals of powers of the survival function to moments, by divided differences in the units at risk.

The entries are integers or polynomials over them. docs/mathematics.md has the formulas.
"""

import math
import operator
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from xlsym._support.arguments import Array, objects
from xlsym._support.progress import track


class Differences:
    """The divided differences that turn integrals into moments, for falling numbers at risk g[0], g[1], ...

    Each level is divided by its gaps over the least of them, and the rest is left to the end. So an error
    at most doubles at a level, and order statistics, whose gaps are equal, need no division at all.
    """

    def __init__(self, at_risk: Sequence[int]) -> None:
        self._at_risk = list(at_risk)
        counts = np.array(self._at_risk, dtype=object)
        gaps = [counts[:-level] - counts[level:] for level in range(1, len(counts))]
        self._least = [min(level) for level in gaps]
        self._gaps = [
            level if max(level) > least else None for level, least in zip(gaps, self._least, strict=True)
        ]
        self._tops = list(accumulate(self._at_risk, operator.mul))
        self._bottoms = list(accumulate(self._least, operator.mul, initial=1))

    def exact_factor(self, dimensions: int) -> int:
        """The factor that makes every division exact, once a table of integers is multiplied by it."""
        if all(gaps is None for gaps in self._gaps) and self._least[:1] in ([], [1]):
            return 1
        products = (math.prod(abs(g - other) or 1 for other in self._at_risk) for g in self._at_risk)
        return int(math.lcm(*products) ** dimensions)

    def growth(self, dimensions: int) -> int:
        """A bound on a moment's error, where each entry of the table is off by less than 1."""
        tops, bottoms = self._single_constants if dimensions == 1 else self._product_constants
        return int((max(tops // bottoms) + 1) << (len(self._at_risk) + 1))

    def singles(self, table: Array) -> Array:
        """E[Z(r)**k], where table[i] integrates x**k S**(g[i] - 1) f."""
        return _times(self._leading(table, 0), *self._single_constants)

    def products(self, table: Array) -> Array:
        """E[Z(r)**k Z(s)**l] for r < s, in the order of `numpy.triu_indices`.

        table[i, j] integrates x**k y**l S(x)**(g[i] - g[j] - 1) S(y)**(g[j] - 1) f(x) f(y) over x < y.
        """
        halfway, size = np.zeros_like(table), len(table)
        for j in track(range(1, size), "differences"):
            halfway[:j, j] = self._leading(table[:j, j], 0)
        rows = (self._leading(halfway[r - 1, r:], r) for r in track(range(1, size), "differences"))
        return _times(objects(entry for row in rows for entry in row), *self._product_constants)

    def _leading(self, row: Array, start: int) -> Array:
        """The differences over g[start], over g[start] and g[start + 1], and so on."""
        results = [row[0]]
        for least, gaps in zip(self._least[: len(row) - 1], self._gaps, strict=False):
            row = row[1:] - row[:-1]
            if gaps is not None:
                row = row * least // gaps[start : start + len(row)]
            results.append(row[0])
        return objects(results)

    @cached_property
    def _single_constants(self) -> tuple[Array, Array]:
        return _lowest_terms(self._tops, self._bottoms)

    @cached_property
    def _product_constants(self) -> tuple[Array, Array]:
        pairs = [(r, s) for r in range(len(self._tops)) for s in range(r + 1, len(self._tops))]
        return _lowest_terms(
            [self._tops[s] for _, s in pairs], [self._bottoms[r] * self._bottoms[s - r - 1] for r, s in pairs]
        )


class NoDifferences(Differences):
    """The stand-in for `Differences` where the table already holds the moments."""

    def __init__(self) -> None:
        super().__init__([1])

    def growth(self, dimensions: int) -> int:
        return 1

    def singles(self, table: Array) -> Array:
        return table

    def products(self, table: Array) -> Array:
        return table[np.triu_indices(len(table), 1)]


def _lowest_terms(tops: list[int], bottoms: list[int]) -> tuple[Array, Array]:
    common = objects(map(math.gcd, tops, bottoms))
    return objects(tops) // common, objects(bottoms) // common


def _times(values: Array, tops: Array, bottoms: Array) -> Array:
    return np.asarray(values * tops if max(bottoms) == 1 else values * tops // bottoms)
