"""Solving a covariance system of ratios of polynomials, by elimination on polynomials alone.

Each step multiplies across instead of dividing by the pivot, and then takes out the factor that all the
entries share. That includes the pivot before (Bareiss), so a step needs one gcd, not several for each entry.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import islice
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mpoly

from xlsym._support.arguments import Array, objects
from xlsym._support.memo import computed_once
from xlsym._support.progress import track
from xlsym.moments.closed_forms.polynomials import cofactors, dense, sparse, variables_of
from xlsym.moments.closed_forms.rational_function import RationalFunction


def _shared_factor(entries: Sequence[Any]) -> tuple[Any, list[Any]]:
    """Their greatest common divisor, or 1 if all are 0, and the entries over it. For either type."""
    common = next((entry for entry in entries if not entry.is_zero()), entries[0] + 1)
    # Hardly ever does a mixture of the entries share more with one of them than they all do.
    other = sum(i * entry for i, entry in enumerate(entries, 1))
    while other is not None:
        common = common.gcd(other)
        common //= common.content()
        quotients, remainders = zip(*(divmod(entry, common) for entry in entries), strict=True)
        other = next((e for e, r in zip(entries, remainders, strict=True) if not r.is_zero()), None)
    content = reduce(fmpz.gcd, (quotient.content() for quotient in quotients)) or 1
    return common * content, [quotient // content for quotient in quotients]


def _as_polynomials(values: Array) -> tuple[RationalFunction[fmpz_mpoly], list[fmpz_mpoly]]:
    """A number, and the polynomials that it multiplies to give the values."""
    bottom = reduce(lambda a, b: a * cofactors(a, b)[2], (value.bottom for value in values))
    top, polynomials = _shared_factor([value.top * (bottom / value.bottom) for value in values])
    return RationalFunction(top, bottom), polynomials


class _Elimination:
    """The elimination of a positive definite matrix of either type, given as its upper triangle by rows."""

    def __init__(self, entries: list[Any], size: int) -> None:
        self._rows, self._removed = [entries[:size]], []
        for length in track(range(size - 1, 0, -1), "factorising"):
            (pivot, *row), rest = self._rows[-1], islice(entries, length + 1, None)
            pairs = ((row[i], entry) for i in range(length) for entry in row[i:])
            removed, entries = _shared_factor(
                [pivot * c - a * b for c, (a, b) in zip(rest, pairs, strict=True)]
            )
            self._rows.append(entries[:length])
            self._removed.append(removed)

    def solve(self, vector: list[Any]) -> list[Any]:
        """The solution's common denominator, and then its numerators."""
        one = self._rows[0][0] ** 0
        # The right side of each row's equation. A ratio makes up for what the two sides have lost.
        sides = [(vector[0], RationalFunction(one, one))]
        for (pivot, *row), removed in zip(track(self._rows[:-1], "solving"), self._removed, strict=True):
            common, vector = _shared_factor(
                [pivot * c - a * vector[0] for c, a in zip(vector[1:], row, strict=True)]
            )
            sides.append((vector[0], sides[-1][1] * RationalFunction(common, removed)))
        tops: list[Any] = []
        bottom = one
        for (pivot, *row), (side, ratio) in zip(track(self._rows[::-1], "solving"), sides[::-1], strict=True):
            known = sum(a * top for a, top in zip(row, tops, strict=True))
            _, top, lacking = cofactors(
                ratio.top * side * bottom - ratio.bottom * known, ratio.bottom * pivot
            )
            tops, bottom = [top, *(later * lacking for later in tops)], bottom * lacking
        return [bottom, *tops]


class FractionFreeSolver:
    """A `Solver`, which works with the quicker dense polynomials if all is in one variable."""

    def __init__(self, covariance: Array) -> None:
        self._size = len(covariance)
        self._unit, self._entries = _as_polynomials(covariance[np.triu_indices(self._size)])

    @computed_once
    def _sparse(self) -> _Elimination:
        return _Elimination(self._entries, self._size)

    @computed_once
    def _dense(self) -> _Elimination:
        return _Elimination([dense(entry) for entry in self._entries], self._size)

    def __call__(self, vector: Array) -> Array:
        unit, polynomials = _as_polynomials(vector)
        ring = unit.top.context()
        variable, *others = variables_of(*self._entries, *polynomials) or {0}
        if others:
            bottom, *tops = self._sparse.solve(polynomials)
        else:
            solution = self._dense.solve([dense(entry) for entry in polynomials])
            bottom, *tops = (sparse(part, ring, variable) for part in solution)
        factor = unit / self._unit / RationalFunction(bottom, ring.constant(1))
        return objects(factor * RationalFunction(top, ring.constant(1)) for top in tops)
