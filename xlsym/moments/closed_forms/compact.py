"""Closed forms as polynomials in the mixing weights: shorter than the factored ones, and safe in floats."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import compress

import sympy
from flint import fmpz_mpoly, fmpz_mpoly_ctx

from xlsym._support.arguments import Expr
from xlsym.distributions.law import Law, require_phases
from xlsym.distributions.mixture import ErlangMixture
from xlsym.moments.closed_forms.expressions import kept_power, kept_product, kept_sum
from xlsym.moments.closed_forms.polynomials import Powers, terms_of
from xlsym.moments.closed_forms.rational_function import RationalFunction
from xlsym.moments.closed_forms.symbolic import SymbolicArithmetic, symbolic_limits
from xlsym.schemes.scheme import Scheme

Coefficients = dict[Powers, int]

_MOST_CANCELLATION = 100  # two digits of a float: past it, the longer homogeneous form is written


def _power(base: Expr, exponent: int) -> Expr:
    """base**exponent, unevaluated: SymPy's (1 + psi)**-200 for w**100 overflows in floats and arrays."""
    return base if exponent == 1 else kept_power(base, exponent)


def _product(*factors: Expr) -> Expr:
    return kept_product([factor for factor in factors if factor is not sympy.S.One])


def _terms_at(terms: Coefficients, point: Powers) -> list[int]:
    return [c * math.prod(map(pow, point, powers)) for powers, c in terms.items()]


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
        self.single_limit, self.product_limit, _ = symbolic_limits(law)  # not those of the stand-in
        self._meanings = [meanings.get(variable, variable) for variable in self.generators]
        self._is_weight = [variable in self._weight_meanings for variable in self.generators]
        self._is_other = [not is_weight for is_weight in self._is_weight]
        self._monomials: dict[Powers, list[Expr]] = {}

    def to_sympy(self, value: RationalFunction[fmpz_mpoly]) -> Expr:
        if value.top.is_zero():
            return sympy.S.Zero
        (top_powers, top), (bottom_powers, bottom) = self._split(value.top), self._split(value.bottom)
        unit = bottom[min(bottom)]
        unit = max(bottom.values(), key=abs) if abs(unit) * 1000 < max(map(abs, bottom.values())) else unit
        factors = [self._sum(top, unit)]
        factors += [kept_power(self._sum(bottom, unit), -1)] if len(bottom) > 1 else []
        for meaning, up, down in zip(self._meanings, top_powers, bottom_powers, strict=True):
            if abs(up - down) > 4:
                factors.append(_power(meaning if up > down else 1 / meaning, abs(up - down)))
            elif up != down:
                factors.append(meaning ** (up - down))
        return _product(*factors)

    def _split(self, polynomial: fmpz_mpoly) -> tuple[Powers, Coefficients]:
        """The monomial that all terms share, and what is left of them."""
        shared = tuple(map(int, polynomial.term_content().degrees()))
        return shared, dict(terms_of(polynomial / self.ring.from_dict({shared: 1})))

    def _sum(self, terms: Coefficients, unit: int) -> Expr:
        by_others: dict[Powers, Coefficients] = defaultdict(dict)
        for powers, c in terms.items():
            by_others[tuple(compress(powers, self._is_other))][tuple(compress(powers, self._is_weight))] = c
        parts = []
        for other_powers, polynomial in sorted(by_others.items()):
            for powers, c in sorted(self._without_cancellation(polynomial).items()):
                common = math.gcd(c, unit)
                size = sympy.Rational.from_coprime_ints(abs(c) // common, abs(unit) // common)
                term = _product(size, *self._monomial(powers, other_powers))
                if (c > 0) != (unit > 0):
                    # Printers multiply a term out again to take the sign off its coefficient.
                    term = -term if term.is_Number else _product(sympy.S.NegativeOne, term)
                parts.append(term)
        return kept_sum(parts)

    def _monomial(self, own: Powers, others: Powers) -> list[Expr]:
        """A term's factors. `own` are the powers of the free weights, and if homogeneous of the first too."""
        if (powers := own + others) not in self._monomials:
            weights = [*compress(self._meanings, self._is_weight), self._rest][: len(own)]
            bases = [*weights, *compress(self._meanings, self._is_other)]
            self._monomials[powers] = [_power(x, p) for x, p in zip(bases, powers, strict=True) if p]
        return self._monomials[powers]

    def _without_cancellation(self, terms: Coefficients) -> Coefficients:
        """The terms, or where their powers of the weights cancel the homogeneous form, which hardly does."""
        degree, count = max(map(sum, terms)), sum(self._is_weight)
        if degree < 2 or self._share != 1:
            return terms
        # Near each corner of the weights' range, and in its middle.
        points = [
            (1,) * (count + 1),
            *(tuple(1 + 1023 * (i == j) for j in range(count + 1)) for i in range(count)),
        ]
        # The last variable is the sum of all the weights in `padded`, and the first weight in `even`.
        padded = {(*powers, degree - sum(powers)): c for powers, c in terms.items()}
        values = [_terms_at(padded, (*point[:-1], sum(point))) for point in points]

        def is_small_beside(others: Iterable[int]) -> bool:
            pairs = zip(values, others, strict=True)
            return all(sum(map(abs, value)) <= _MOST_CANCELLATION * other for value, other in pairs)

        if is_small_beside(abs(sum(value)) for value in values):  # no form can be smaller than that
            return terms
        ring = fmpz_mpoly_ctx.get(("w", count + 1))
        even = dict(
            terms_of(ring.from_dict(padded).compose(*ring.gens()[:-1], sum(ring.gens(), ring.constant(0))))
        )
        return terms if is_small_beside(sum(map(abs, _terms_at(even, point))) for point in points) else even
