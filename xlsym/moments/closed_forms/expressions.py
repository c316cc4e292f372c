"""SymPy sums and products of arguments known to be final, without the cost of its constructors."""

from collections.abc import Sequence
from functools import cmp_to_key

import sympy

from xlsym._support.arguments import Expr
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
    return KeptProduct._from_args(factors, is_commutative=True)  # noqa: SLF001


def kept_sum(terms: Sequence[Expr]) -> Expr:
    """An unevaluated sum that stays so when it is copied."""
    return KeptSum._from_args(terms, is_commutative=True)  # noqa: SLF001


def product_of(factors: Sequence[Expr]) -> Expr:
    """As `Mul(*factors, evaluate=False)`."""
    return sympy.Mul._from_args(factors, is_commutative=True)  # noqa: SLF001


def sum_of(terms: Sequence[Expr]) -> Expr:
    """As `Add(*terms, evaluate=False)`."""
    return sympy.Add._from_args(terms, is_commutative=True)  # noqa: SLF001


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
                others.append(product_of(monomial if c == 1 else [sympy.Integer(c), *monomial]))
        return sum_of(constant + sorted(others, key=_CANONICAL))

    def _monomial(self, powers: Powers) -> list[Expr]:
        if powers not in self._monomials:
            factors = [base**power for base, power in zip(self._generators, powers, strict=True) if power]
            self._monomials[powers] = sorted(factors, key=_CANONICAL) if self._is_final else factors
        return self._monomials[powers]
