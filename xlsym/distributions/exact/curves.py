"""Laws that are curves: x and S are both finite sums of c * t**degree * exp(-rate*t), for t > 0.

With whole degrees every moment is rational in the coefficients and the rates. With x = t**c, as for the
Weibull law, single moments hold gamma functions, and product moments Lieblein's incomplete beta.
"""

from collections.abc import Callable
from functools import partial
from itertools import combinations, product
from typing import NamedTuple

import sympy
from sympy import S, binomial

from xlsym._support.arguments import Expr
from xlsym.distributions.exact.gamma_integrals import (
    GammaIntegral,
    LiebleinIntegral,
    by_parts,
    gamma_integral,
    lieblein,
)
from xlsym.distributions.exact.series import (
    CONSTANT,
    NoClosedFormError,
    Series,
    at_zero,
    derivative,
    plus,
    reduced,
    scaled,
    sign,
    simple,
)
from xlsym.distributions.exact.terms import Index, Ranges, SumTerm, Tail, over_ranks, power, rising
from xlsym.schemes.weights import SchemeWeights

ORDER_INDICES = ("kappa", "nu")  # they expand the powers k and l of a value that has several terms


class _Power(NamedTuple):
    """The sum over the ranges of coefficient * t**degree * exp(-rate*t)."""

    ranges: Ranges
    coefficient: Expr
    degree: Expr
    rate: Expr


def _multinomial(factors: list[tuple[Series, Expr, str]], index: Index) -> _Power:
    """A product of powers by the multinomial theorem. Each is a series, an exponent and an index name."""
    ranges, coefficient, degree, rate = [], S.One, S.Zero, S.Zero
    for series, left, name in factors:
        if len(series) > 1 and left.is_number and not (left.is_Integer and left >= 0):
            raise NoClosedFormError
        terms = sorted(series.items(), key=lambda term: sympy.default_sort_key(term[0]))
        for i, ((m, p), c) in enumerate([*terms[1:], terms[0]], 1):
            taken = left if i == len(terms) else index(f"{name}_{i}" if len(terms) > 2 else name)
            if i < len(terms):
                ranges.append((taken, left))
                coefficient *= binomial(left, taken)
            is_negative = sign(c) == -1 or (sign(c) is None and c.could_extract_minus_sign())
            coefficient *= S.NegativeOne**taken * power(-c, taken) if is_negative else power(c, taken)
            degree, rate, left = degree + m * taken, rate + p * taken, left - taken
    return _Power(ranges, coefficient, degree, rate)


def _rate(total: Expr) -> Expr:
    """A sum of rates, without the indices that cancel, and with a common factor in front."""
    return sympy.factor_terms(total.expand(), clear=False)


class CurvePiece(NamedTuple):
    """A stretch of the support. `density` is that of t, and `falls` says that x falls as t grows."""

    value: Series
    survival: Series
    density: Series
    falls: bool

    @property
    def is_rational(self) -> bool:
        """Whether x has whole degrees only, which makes every moment rational."""
        return all(degree.is_Integer and degree >= 0 for degree, _ in self.value)

    def tail(self, is_far: bool) -> Tail:
        """The tail at the end where t is infinite, or else at that where it is 0."""
        if is_far:
            rates = {rate for _, rate in self.density}
            slowest = [p for p in sympy.ordered(rates) if all(sign(p - other) != 1 for other in rates)]
            return [(-rate, p) for _, rate in self.value if rate != 0 for p in slowest]
        growths = [-degree for degree, _ in self.value if degree != 0]
        series, decay = self.density, S.One
        while growths and simple(at_zero(series)) == 0:  # each zero of the density makes the tail lighter
            series, decay = derivative(series), decay + 1
        return [(growth, decay) for growth in growths]

    def _has_poles(self, k: Expr) -> bool:
        return any(sign(degree * k) == -1 for degree, _ in self.value)

    def _integrand(self, k: Expr, exponent: Expr, index: Index, names: tuple[str, str]) -> _Power:
        return _multinomial([(self.value, k, names[0]), (self.survival, exponent, names[1])], index)

    def integral(self, k: Expr, exponent: Expr, index: Index, names: tuple[str, str]) -> SumTerm:
        """The integral of x**k S**exponent f over the piece."""
        ranges, coefficient, degree, rate = self._integrand(k, exponent, index, names)
        whole = GammaIntegral if self._has_poles(k) else gamma_integral
        parts = (c * whole(degree + m + 1, _rate(rate + p)) for (m, p), c in self.density.items())
        return SumTerm(ranges, coefficient * sympy.Add(*parts))

    def double_integral(self, k: Expr, l: Expr, a: Expr, b: Expr, index: Index) -> list[SumTerm]:
        """The integral of x**k y**l S(x)**a S(y)**b f(x) f(y) over x < y, both within the piece."""
        earlier = self._integrand(k, a, index, ("kappa", "eta"))
        later = self._integrand(l, b, index, ("nu", "gamma"))
        near, far = (later, earlier) if self.falls else (earlier, later)  # in t
        terms = []
        for degree in sorted({m for m, _ in self.density}):
            v = far.degree + degree + 1
            delta = index("delta") if self.is_rational and v != 1 else S.Zero
            inner: Callable[..., Expr] = LiebleinIntegral if self._has_poles(S.One) else lieblein
            inner = partial(by_parts, delta=delta) if self.is_rational else inner
            parts = [
                c * d * inner(near.degree + m + 1, _rate(near.rate + p), v, _rate(far.rate + q))
                for ((m, p), c), ((n, q), d) in product(self.density.items(), repeat=2)
                if n == degree
            ]
            ranges = [*later.ranges, *earlier.ranges, *[(delta, v - 1)] * (delta != 0)]
            terms.append(SumTerm(ranges, earlier.coefficient * later.coefficient * sympy.Add(*parts)))
        return terms


class RationalCurve(NamedTuple):
    """The pieces of a law, from left to right."""

    pieces: tuple[CurvePiece, ...]

    @property
    def is_rational(self) -> bool:
        return all(piece.is_rational for piece in self.pieces)

    @property
    def constants(self) -> set[Expr]:
        """The coefficients, and what the rates are rational combinations of."""
        terms = [term for piece in self.pieces for series in piece[:3] for term in series.items()]
        return {x for (_, rate), c in terms for x in (c, *rate.as_coefficients_dict())}

    @property
    def tails(self) -> tuple[Tail, Tail]:
        first, last = self.pieces[0], self.pieces[-1]
        return first.tail(is_far=first.falls), last.tail(is_far=not last.falls)

    def _mirrored(self) -> "RationalCurve":
        """The same values, ranked from the top: F takes the place of S."""
        return RationalCurve(
            tuple(
                CurvePiece(value, reduced(plus({CONSTANT: S.One}, scaled(survival, -1))), density, not falls)
                for value, survival, density, falls in reversed(self.pieces)
            )
        )

    def _exponential_rate(self) -> Expr | None:
        """The rate of t, if S is exp(-rate*t). Its ordered values then have independent steps."""
        (degree, rate), *others = self.pieces[0].survival
        return rate if len(self.pieces) == 1 and degree == 0 and not others else None

    def _collapses(self, sampling: SchemeWeights) -> bool:
        """Whether x is a sum of powers of S, whose moments need no sum over the ranks."""
        is_power_of_tail = self._exponential_rate() and not any(m for m, _ in self.pieces[0].value)
        return sampling.is_complete and bool(is_power_of_tail)

    def _steps(self, first: Expr, last: Expr, rate: Expr) -> Expr:
        """E[exp(-rate*t)] for the time t in which the number at risk falls from `first` to `last`."""
        shift = sympy.expand(rate / self._exponential_rate())
        if (first - last).is_Integer and not shift.is_Integer:
            return rising(last + 1, first - last) / rising(last + 1 + shift, first - last)
        return rising(last + 1, shift) / rising(first + 1, shift)

    def _is_better_mirrored(self, sampling: SchemeWeights) -> bool:
        return sampling.is_complete and all(piece.falls for piece in self.pieces)

    def single(self, sampling: SchemeWeights, r: Expr, k: Expr, index: Index) -> list[SumTerm]:
        n = sampling.n
        if sampling.records:
            upper = self._mirrored() if sampling.records.lower else self
            return upper.record(sampling.alive(r), r, k, index)
        if self._is_better_mirrored(sampling):
            return self._mirrored().single(sampling, n - r + 1, k, index)
        if self._collapses(sampling):
            x = _multinomial([(self.pieces[0].value, k, "kappa")], index)
            return [SumTerm(x.ranges, x.coefficient * self._steps(n, n - r, x.rate))]
        return over_ranks(
            sampling,
            r,
            index,
            lambda alive: [piece.integral(k, alive - 1, index, ("kappa", "rho")) for piece in self.pieces],
        )

    def record(self, alive: Expr, r: Expr, k: Expr, index: Index) -> list[SumTerm]:
        """E[X**k] for upper record r, at which t has a gamma law."""
        if (rate := self._exponential_rate()) is None:
            raise NoClosedFormError
        x, rate = _multinomial([(self.pieces[0].value, k, "kappa")], index), alive * rate
        moment = rising(r, x.degree) * (rate / (rate + x.rate)) ** r * power(rate + x.rate, -x.degree)
        return [SumTerm(x.ranges, x.coefficient * moment)]

    def product(
        self, sampling: SchemeWeights, r: Expr, s: Expr, k: Expr, l: Expr, index: Index
    ) -> list[SumTerm]:
        """Terms that add up to E[X(r)**k X(s)**l]."""
        n = sampling.n
        if sampling.records:
            raise NoClosedFormError
        if self._is_better_mirrored(sampling):
            return self._mirrored().product(sampling, n - s + 1, n - r + 1, l, k, index)
        if self._collapses(sampling):
            x, y = (_multinomial([(self.pieces[0].value, *f)], index) for f in ((k, "kappa"), (l, "nu")))
            steps = self._steps(n, n - r, x.rate + y.rate) * self._steps(n - r, n - s, y.rate)
            return [SumTerm(x.ranges + y.ranges, x.coefficient * y.coefficient * steps)]
        epsilon, rho = index("epsilon"), index("rho")
        constant, weight, outer, inner = sampling.double(r, s, epsilon, rho)
        a, b = outer - inner - 1, inner - 1
        terms = [term for piece in self.pieces for term in piece.double_integral(k, l, a, b, index)]
        for left, right in combinations(self.pieces, 2):
            first = left.integral(k, a, index, ("kappa", "eta"))
            second = right.integral(l, b, index, ("nu", "gamma"))
            terms.append(SumTerm(first.ranges + second.ranges, first.expression * second.expression))
        ranks = [(epsilon, r - 1), (rho, s - r - 1)]
        return [SumTerm(ranks + ranges, constant * (weight * term)) for ranges, term in terms]
