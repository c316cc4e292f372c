"""SymPy expressions from parts that are known to be final, without the cost of its constructors."""

import math
from collections.abc import Sequence
from functools import cmp_to_key

import sympy

from xlsym._support.arguments import Expr
from xlsym._support.internals import unevaluated
from xlsym.moments.closed_forms.polynomials import Powers, Terms

_CANONICAL = cmp_to_key(sympy.Basic.compare)


class _Kept:
    """An unevaluated part that is pickled and copied as it is written, where SymPy would evaluate it.

    In every other way it passes for the plain SymPy class, `func`.
    """

    args: tuple[Expr, ...]
    func: type

    def __init_subclass__(cls) -> None:
        cls.__name__ = cls.func.__name__  # SymPy hashes and orders by this name

    def __getnewargs_ex__(self) -> tuple[tuple[Expr, ...], dict[str, bool]]:
        return self.args, {"evaluate": False}

    def __eq__(self, other: object) -> bool:
        return getattr(other, "func", None) is self.func and self.args == getattr(other, "args", None)

    __hash__ = sympy.Basic.__hash__


class KeptPower(_Kept, sympy.Pow):  # type: ignore[misc]
    func = sympy.Pow


class KeptProduct(_Kept, sympy.Mul):  # type: ignore[misc]
    func = sympy.Mul


class KeptSum(_Kept, sympy.Add):  # type: ignore[misc]
    func = sympy.Add


def kept_power(base: Expr, exponent: Expr) -> Expr:
    """An unevaluated power that stays so when it is copied."""
    return KeptPower(base, exponent, evaluate=False)


def kept_product(factors: Sequence[Expr]) -> Expr:
    """An unevaluated product that stays so when it is copied."""
    return unevaluated(KeptProduct, factors)


def kept_sum(terms: Sequence[Expr]) -> Expr:
    """An unevaluated sum that stays so when it is copied."""
    return unevaluated(KeptSum, terms)


class PolynomialWriter:
    """Writes a polynomial in the generators just as `Add` and `Mul` would evaluate it."""

    def __init__(self, generators: Sequence[Expr]) -> None:
        self._generators = generators
        # Powers of anything else may merge, as those of sqrt(2) do.
        self._is_final = all(generator.is_Symbol for generator in generators)
        self._monomials: dict[Powers, list[Expr]] = {}

    def __call__(self, terms: Terms) -> Expr:
        if not self._is_final:
            return sympy.Add(*(sympy.Mul(c, *self._monomial(powers)) for powers, c in terms))
        constant, others = [], []
        # By coefficient they are nearly in SymPy's order, which leaves its slow comparison little to do.
        for powers, c in sorted(terms, key=lambda term: term[1]):
            if not (monomial := self._monomial(powers)):
                constant.append(sympy.Integer(c))
            else:
                others.append(unevaluated(sympy.Mul, monomial if c == 1 else [sympy.Integer(c), *monomial]))
        return unevaluated(sympy.Add, constant + sorted(others, key=_CANONICAL))

    def _monomial(self, powers: Powers) -> list[Expr]:
        if powers not in self._monomials:
            factors = [base**power for base, power in zip(self._generators, powers, strict=True) if power]
            self._monomials[powers] = sorted(factors, key=_CANONICAL) if self._is_final else factors
        return self._monomials[powers]


def over_root(top: Expr, base: Expr, power: int) -> Expr:
    """top / base**(power / 2), for an odd power."""
    if top == 0:
        return top
    if base.is_Rational:
        return _surd(top / base ** ((power + 1) // 2) / base.q, int(base.p * base.q))
    # SymPy would pull out the root of a long integer, which no float holds.
    root = kept_power(base, sympy.Rational(-power, 2))
    return root if top == 1 else kept_product([top, root])


def _surd(factor: Expr, radicand: int) -> Expr:
    """factor * sqrt(radicand). SymPy would search a long radicand for factors, which takes minutes."""
    if radicand.bit_length() < 1000:
        return factor * sympy.sqrt(radicand)
    if (root := math.isqrt(radicand)) ** 2 == radicand or factor == 0:
        return factor * root
    return kept_product([factor, kept_power(radicand, sympy.S.Half)])


def sympy_matrix(rows: int, columns: int, entries: list[Expr]) -> Expr:
    """`sympy.Matrix`, which would reduce all-rational entries again, at more cost than computing them."""
    matrix = sympy.Matrix(rows, columns, [sympy.Dummy(), *entries[1:]])
    matrix[0, 0] = entries[0]
    return matrix
