"""The tables of integrals for a law that is a rational curve, in rationals or in ratios of polynomials."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, reduce
from itertools import combinations, starmap
from operator import attrgetter

import numpy as np
import sympy

from xlsym._support.arguments import Array, Expr
from xlsym._support.limits import Limit
from xlsym._support.progress import track
from xlsym.distributions.exact.curves import CurvePiece, RationalCurve
from xlsym.distributions.exact.series import Series, tail_integral, times
from xlsym.distributions.exact.values import USE_DIGITS
from xlsym.moments.arithmetic import Number
from xlsym.moments.mixture_integrals import Integrals

Pair = tuple[int, int]

_WORK = "the number of terms in this law's exact integrals"
CURVE_WORK = Limit(30_000_000, _WORK, USE_DIGITS)
SYMBOLIC_CURVE_WORK = Limit(100_000, _WORK, "Use a smaller n, give the parameters rational values")


class CurveIntegrals:
    """`number` turns a rational, or one of the curve's constants, into a number of the arithmetic."""

    def __init__(self, curve: RationalCurve, number: Callable[[Expr], Number]) -> None:
        # Rates become ints where they can, which add and hash far faster than SymPy's rationals.
        rates = [rate for piece in curve.pieces for series in piece[:3] for _, rate in series]
        unit = math.lcm(*(c.q for rate in rates for c in rate.as_coefficients_dict().values()))
        self._rate_symbols = sympy.Tuple(*rates).free_symbols
        self._zero = number(sympy.S.Zero)

        @cache
        def rate(key: int | Expr) -> Number:
            parts = sympy.S(key).as_coefficients_dict().items()
            return sum((number(sympy.S(c) / unit) * number(part) for part, c in parts), self._zero)

        def converted(series: Series) -> Series:
            terms = ((int(m), p * unit, number(c)) for (m, p), c in series.items())
            return {(m, int(p) if p.is_Integer else p): c for m, p, c in terms}

        self._rate = rate
        self._moment = cache(lambda degree, key: math.factorial(degree) / rate(key) ** (degree + 1))
        self._pieces = [
            CurvePiece(
                converted(piece.value), converted(piece.survival), converted(piece.density), piece.falls
            )
            for piece in curve.pieces
        ]

    def check_size(self, n: int, orders: Sequence[int], limit: Limit) -> None:
        """The work grows as n, or for products n squared, times the number of terms in x**k S**n."""
        # Each further symbol among the rates multiplies the factors of a denominator by n, as measured.
        factor = n ** len(orders) * (8 * n) ** max(len(self._rate_symbols) - 1, 0)
        for piece in self._pieces:
            keys = {(0, 0)}
            for series in [piece.value] * sum(orders) + [piece.survival] * n:
                keys = {(m + i, p + q) for m, p in keys for i, q in series}
                limit.check(factor * len(keys) * len(piece.survival))

    def _whole(self, series: Series) -> Number:
        """The integral over t > 0. A term of rate 0 counts as in `tail_integral`."""
        return sum((c * self._moment(m, p) for (m, p), c in series.items() if p != 0), self._zero)

    @staticmethod
    def _with_powers(series: Series, piece: CurvePiece, exponents: set[int]) -> Iterator[tuple[int, Series]]:
        """The series times each of these powers of S."""
        for exponent in range(max(exponents) + 1):
            series = times(series, piece.survival) if exponent else series
            if exponent in exponents:
                yield exponent, series

    def _singles(self, piece: CurvePiece, k: int, exponents: set[int]) -> dict[int, Number]:
        return {a: self._whole(x) for a, x in self._with_powers(_weighted(piece, k), piece, exponents)}

    def singles(self, at_risk: Sequence[int], k: int) -> Integrals:
        """The table for `Differences.singles`."""
        parts = [self._singles(piece, k, {g - 1 for g in at_risk}) for piece in self._pieces]
        return _as_integrals(np.array([sum(part[g - 1] for part in parts) for g in at_risk], dtype=object))

    def _within(self, piece: CurvePiece, k: int, l: int, pairs: Iterable[Pair]) -> dict[Pair, Number]:
        """The double integrals with both values in one piece, for each pair of powers of S.

        The inner integral is over the value with the greater t.
        """

        def in_turn(earlier: int, later: int) -> Pair:
            return (earlier, later) if piece.falls else (later, earlier)

        inner, outer = (_weighted(piece, order) for order in in_turn(k, l))
        wanted, found = defaultdict(set), {}
        for first, second in starmap(in_turn, pairs):
            wanted[first].add(second)
        powers = self._with_powers(inner, piece, set(wanted))
        for _, (first, series) in zip(track(range(len(wanted)), "integrals"), powers, strict=True):
            start = times(outer, tail_integral(series, self._rate))
            for second, integrand in self._with_powers(start, piece, wanted[first]):
                found[in_turn(first, second)] = self._whole(integrand)
        return found

    def products(self, at_risk: Sequence[int], k: int, l: int) -> Integrals:
        """The table for `Differences.products`."""
        # Where each pair of powers of S, at the earlier and at the later value, belongs.
        places = {(g - h - 1, h - 1): (i, j) for (i, g), (j, h) in combinations(enumerate(at_risk), 2)}
        table: Array = np.full((len(at_risk), len(at_risk)), self._zero, dtype=object)
        for piece in self._pieces:
            for pair, value in self._within(piece, k, l, places).items():
                table[places[pair]] += value
        for left, right in combinations(self._pieces, 2):
            earlier = self._singles(left, k, {a for a, _ in places})
            later = self._singles(right, l, {b for _, b in places})
            for (a, b), place in places.items():
                table[place] += earlier[a] * later[b]
        return _as_integrals(table)


def _weighted(piece: CurvePiece, k: int) -> Series:
    """The series of x**k times the density."""
    return reduce(times, [piece.value] * k, piece.density)


def _as_integrals(table: Array) -> Integrals:
    """The numerators and denominators of rationals, or of ratios of polynomials."""
    parts = attrgetter("top", "bottom") if hasattr(table.flat[0], "top") else attrgetter("p", "q")
    return Integrals(*np.frompyfunc(parts, 1, 2)(table))
