"""Closed forms as a rational times powers of irreducible polynomials in the law's parameters."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import sympy
from flint import fmpz, fmpz_mpoly, fmpz_poly

from xlsym._support.arguments import Expr
from xlsym._support.memo import Memo
from xlsym.distributions.law import Law
from xlsym.moments.closed_forms.expressions import PolynomialWriter
from xlsym.moments.closed_forms.factoring import factorise, stays_irreducible
from xlsym.moments.closed_forms.polynomials import (
    Either,
    Powers,
    Terms,
    dense,
    sparse,
    split,
    terms_of,
    variables_of,
)
from xlsym.moments.closed_forms.rational_function import RationalFunction
from xlsym.moments.closed_forms.symbolic import SymbolicArithmetic
from xlsym.schemes.scheme import Scheme


class _Product(NamedTuple):
    """A rational times powers of polynomials, each primitive and with a positive leading coefficient."""

    content: Fraction
    powers: dict[Terms, int]


def _product(parts: list[tuple[_Product, int]]) -> _Product:
    content, powers = Fraction(1), Counter[Terms]()
    for part, exponent in parts:
        content *= part.content**exponent
        powers.update({terms: power * exponent for terms, power in part.powers.items()})
    return _Product(content, powers)


def _factored(polynomial: fmpz_mpoly) -> _Product:
    content, factors = factorise(polynomial)
    return _Product(Fraction(content), {terms_of(factor): power for factor, power in factors})


def _root_of_square_part(number: int) -> int:
    """The root of its largest square factor among small primes, as those of a moment's denominator are."""
    return math.prod(p ** (sympy.multiplicity(p, number) // 2) for p in sympy.primerange(200))


def _numerator_at(coefficients: Sequence[Either | fmpz], top: Either, bottom: Either) -> Either:
    """The numerator of the polynomial with these coefficients at top / bottom.

    It is built by halves, so that the factors of each product are about equally long.
    """
    one = top**0
    top_to, bottom_to = cache(top.__pow__), cache(bottom.__pow__)

    def numerator(part: Sequence[Either | fmpz]) -> Either:
        if not (half := len(part) // 2):
            return part[0] * one
        return numerator(part[:half]) * bottom_to(len(part) - half) + numerator(part[half:]) * top_to(half)

    return numerator(coefficients)


class FactoredArithmetic(SymbolicArithmetic):
    """Writes each value as a product of irreducible polynomials.

    With two weights it works in the spare variable w for the second, and puts the parameters in last. However
    many symbols the weights have, and of whatever degree, the long polynomials are then in w alone.
    """

    def __init__(self, law: Law, scheme: Scheme) -> None:
        super().__init__(law, scheme)
        self._write = PolynomialWriter(self.generators)
        # Denominators recur from one value to the next.
        self._factorisations, self._expressions = Memo(32), Memo(32)
        places = [i for i, weight in enumerate(self.weights) if not weight.is_zero()]
        self._w = RationalFunction[fmpz_mpoly](self.weights[-1], sum(self.weights, self.ring.constant(0)))
        if len(places) == 2 and variables_of(self._w.top, self._w.bottom):
            w = self.ring.gen(self.spare)
            self.weights[places[0]], self.weights[-1] = 1 - w, w
        self._w_bottom = _factored(self._w.bottom)
        self._w_on_line = self._on_line()

    def to_sympy(self, value: RationalFunction[fmpz_mpoly]) -> Expr:
        return sympy.S.Zero if value.top.is_zero() else self._written(self._factors(value))

    def top_and_base(
        self, top: RationalFunction[fmpz_mpoly], base: RationalFunction[fmpz_mpoly], power: int
    ) -> tuple[Expr, Expr]:
        """The parts of top / base**(power / 2), with the squares under the root taken out to cancel."""
        if top.top.is_zero():
            return super().top_and_base(top, base, power)
        radicand = self._factors(base)
        roots = _Product(Fraction(*map(_root_of_square_part, radicand.content.as_integer_ratio())), {})
        for terms, exponent in radicand.powers.items():
            if abs(exponent) > 1:
                step = 1 if self._expression(terms).is_positive else 2  # the root of f**2 is |f|
                roots.powers[terms] = step * int(exponent / (2 * step))
        outside = _product([(self._factors(top), 1), (roots, -power)])
        return self._written(outside), self._written(_product([(radicand, 1), (roots, -2)]))

    def _factors(self, value: RationalFunction[fmpz_mpoly]) -> _Product:
        return _product(
            [
                (self._factorisation(part), exponent)
                for piece in value.pieces
                for polynomial, exponent in zip(piece, (1, -1), strict=True)
                for part in split(polynomial)
            ]
        )

    def _written(self, factors: _Product) -> Expr:
        content, powers = factors
        if not content:  # as when loc is minus the mean
            return sympy.S.Zero
        product = sympy.Mul(*(self._expression(terms) ** power for terms, power in powers.items() if power))
        rational = sympy.Rational.from_coprime_ints(*content.as_integer_ratio())
        if product.is_Add and abs(content) != 1:
            return sympy.Mul(rational, product, evaluate=False)  # SymPy would multiply it out
        return rational * product

    def _expression(self, terms: Terms) -> Expr:
        return self._expressions.get(terms, lambda: self._write(terms))

    def _factorisation(self, polynomial: fmpz_mpoly) -> _Product:
        return self._factorisations.get(terms_of(polynomial), lambda: self._in_parameters(polynomial))

    def _in_parameters(self, polynomial: fmpz_mpoly) -> _Product:
        """The polynomial's factors in the law's parameters. It is factored in w first, at a lower degree."""
        content, factors = factorise(polynomial)
        parts = [(_Product(Fraction(content), {}), 1)]
        for factor, power in factors:
            degree = int(factor.degrees()[self.spare])
            parts += [(self._numerator(factor), power), (self._w_bottom, -degree * power)]
        return _product(parts)

    def _numerator(self, factor: fmpz_mpoly) -> _Product:
        """The factors of an irreducible polynomial's numerator, once w is replaced by its value."""
        variables, top, bottom = variables_of(factor), self._w.top, self._w.bottom
        if self.spare not in variables:
            return _Product(Fraction(1), {terms_of(factor): 1})
        if len(variables) > 1:
            return _factored(_numerator_at(self._by_powers_of_w(factor), top, bottom))
        in_w = dense(factor)
        variable, *others = variables_of(top, bottom)
        if others:
            numerator = _numerator_at(in_w.coeffs(), top, bottom)
        else:
            numerator = sparse(_numerator_at(in_w.coeffs(), dense(top), dense(bottom)), self.ring, variable)
        if in_w.degree() == 1 or not self._w_on_line or not stays_irreducible(in_w, *self._w_on_line):
            return _factored(numerator)
        content, primitive = split(numerator)
        return _Product(Fraction(int(content.leading_coefficient())), {terms_of(primitive): 1})

    def _by_powers_of_w(self, polynomial: fmpz_mpoly) -> list[fmpz_mpoly]:
        spare = self.spare
        parts: list[dict[Powers, int]] = [{} for _ in range(polynomial.degrees()[spare] + 1)]
        for powers, c in terms_of(polynomial):
            parts[powers[spare]][*powers[:spare], 0, *powers[spare + 1 :]] = c
        return [self.ring.from_dict(part) for part in parts]

    def _on_line(self) -> list[fmpz_poly]:
        """w's top and bottom along a line. If no degree is lost there, then no factorisation is."""
        line = [fmpz_poly([i * i, i + 1]) for i in range(self.ring.nvars())]
        parts = self._w.top, self._w.bottom
        on_line = [
            sum(
                (math.prod(map(pow, line, powers), start=fmpz_poly([c])) for powers, c in terms_of(part)),
                fmpz_poly(),
            )
            for part in parts
        ]
        is_full = max(part.degree() for part in on_line) == max(part.total_degree() for part in parts)
        return on_line if is_full else []
