"""Closed forms as polynomials in the mixing weights: shorter than the factored ones, and safe in floats."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy
from flint import fmpz_mpoly_ctx

from xlsym._support.arguments import Expr
from xlsym.distributions.law import Law, require_phases
from xlsym.distributions.mixture import ErlangMixture
from xlsym.moments.rational_function import RationalFunction
from xlsym.moments.symbolic import SymbolicArithmetic
from xlsym.schemes.scheme import Scheme

Terms = dict[tuple[int, ...], int]

_MOST_CANCELLATION = 100


def _power(base: Expr, exponent: int) -> Expr:
    """Unevaluated, since SymPy's (1 + psi)**-200 for w**100 overflows, silently so in arrays of integers."""
    return base if exponent == 1 else sympy.Pow(base, exponent, evaluate=False)


def _product(*factors: Expr) -> Expr:
    return sympy.Mul(*(factor for factor in factors if factor is not sympy.S.One), evaluate=False)


class CompactArithmetic(SymbolicArithmetic):
    """It works on a stand-in for the law, with a variable for each free weight, which halves the degrees."""

    def __init__(self, law: Law, scheme: Scheme) -> None:
        phases = require_phases(law)
        free = phases.free_weights()
        first = free.pop(0) if free else None
        meanings: dict[Expr, Expr] = {}

        def stand_in(constant: Expr) -> Expr:
            if constant.is_Rational:
                return constant
            meanings[variable := sympy.Dummy(positive=True)] = constant
            return variable

        weights = [stand_in(weight) if i in free else weight for i, weight in enumerate(phases.weights)]
        self._weight_meanings, self._rest, self._share = dict(meanings), sympy.S.One, sympy.S.One
        if first is not None:
            weights[first] = 1 - sum(weights[:first] + weights[first + 1 :])
            # The free weights and this one add up to `share`.
            self._rest, self._share = phases.weights[first], weights[first] + sum(meanings)
        super().__init__(
            ErlangMixture(stand_in(phases.rate), weights, stand_in(law.loc), stand_in(law.scale)), scheme
        )
        self._meanings = [meanings.get(variable, variable) for variable in self.generators]
        self._is_weight = [variable in self._weight_meanings for variable in self.generators]

    def to_sympy(self, value: RationalFunction) -> Expr:
        if value.top.is_zero():
            return sympy.S.Zero
        (top_powers, top), (bottom_powers, bottom) = self._split(value.top), self._split(value.bottom)
        unit = bottom[min(bottom)]
        unit = max(bottom.values(), key=abs) if abs(unit) * 1000 < max(map(abs, bottom.values())) else unit
        factors = [self._sum(top, unit)]
        factors += [sympy.Pow(self._sum(bottom, unit), -1, evaluate=False)] if len(bottom) > 1 else []
        for meaning, up, down in zip(self._meanings, top_powers, bottom_powers, strict=True):
            if abs(up - down) > 4:
                factors.append(_power(meaning if up > down else 1 / meaning, abs(up - down)))
            elif up != down:
                factors.append(meaning ** (up - down))
        return _product(*factors)

    def _split(self, polynomial: Any) -> tuple[tuple[int, ...], Terms]:
        """The monomial that all terms share, and what is left of them."""
        terms = {tuple(map(int, powers)): int(c) for powers, c in polynomial.terms()}
        shared = tuple(map(min, zip(*terms, strict=True)))
        return shared, {
            tuple(a - b for a, b in zip(powers, shared, strict=True)): c for powers, c in terms.items()
        }

    def _weights_and_rest(self, items: Sequence[Any]) -> tuple[list[Any], list[Any]]:
        pairs = list(zip(items, self._is_weight, strict=True))
        return [x for x, is_weight in pairs if is_weight], [x for x, is_weight in pairs if not is_weight]

    def _sum(self, terms: Terms, unit: int) -> Expr:
        by_others: dict[tuple[int, ...], Terms] = defaultdict(dict)
        for powers, c in terms.items():
            own, others = self._weights_and_rest(powers)
            by_others[tuple(others)][tuple(own)] = c
        weights, rest = self._weights_and_rest(self._meanings)
        parts = []
        for other_powers, polynomial in sorted(by_others.items()):
            variables, safe = self._without_cancellation(weights, polynomial)
            for powers, c in sorted(safe.items()):
                factors = (
                    _power(x, p) for x, p in zip([*variables, *rest], powers + other_powers, strict=True) if p
                )
                term = _product(abs(coefficient := sympy.Rational(c, unit)), *factors)
                # Printers multiply a term out again to take the sign off its coefficient.
                parts.append(term if coefficient > 0 else -term if term.is_Number else _product(-1, term))
        return sympy.Add(*parts, evaluate=False)

    def _without_cancellation(self, weights: list[Expr], terms: Terms) -> tuple[list[Expr], Terms]:
        """Where powers of the weights cancel, their homogeneous form, whose terms hardly do."""
        degree, count = max(map(sum, terms)), len(weights)
        if degree < 2 or self._share != 1:
            return weights, terms
        ring = fmpz_mpoly_ctx.get(("w", count + 1))
        by_degree: list[Terms] = [{} for _ in range(degree + 1)]
        for powers, c in terms.items():
            by_degree[sum(powers)][*powers, 0] = c
        form, total = ring.from_dict({}), sum(ring.gens())
        for part in by_degree:
            form = form * total + ring.from_dict(part)
        even = {tuple(map(int, powers)): int(c) for powers, c in form.terms()}

        def size(polynomial: Terms, point: tuple[int, ...]) -> Fraction:
            shares = [Fraction(x, sum(point)) for x in point]
            return Fraction(sum(abs(c) * math.prod(map(pow, shares, p)) for p, c in polynomial.items()))

        # Near each corner of the weights' range, and in its middle.
        points = [
            (1,) * (count + 1),
            *(tuple(1 + 1023 * (i == j) for j in range(count + 1)) for i in range(count)),
        ]
        if all(size(terms, point) <= _MOST_CANCELLATION * size(even, point) for point in points):
            return weights, terms
        return [*weights, self._rest], even
