"""Mixtures of Erlang laws with one rate: the family that every engine is written for."""

import math
import sys
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import sympy

from xlsym._support import limits
from xlsym._support.arguments import (
    Expr,
    Floats,
    Numbers,
    as_written,
    exact_real,
    float_array,
    float_or_array,
    key_text,
    offsets,
    parameter,
    shown,
    whole_number,
)
from xlsym._support.errors import AccuracyError
from xlsym._support.printing import as_latex
from xlsym.distributions.density import split_density

_NEGLIGIBLE_WEIGHT = 1e-150


class FloatLaw(NamedTuple):
    weights: Floats
    loc: float
    unit: float  # scale / rate


def _erlang() -> ModuleType:
    from xlsym.distributions import erlang  # it imports SciPy, which exact work does without

    return erlang


def weights_of_polynomial(coefficients: Sequence[Any], rate: Expr) -> list[Expr]:
    """Unnormalised weights of the density (c0 + c1*x + ...) * exp(-rate*x)."""
    return [c * math.factorial(i) * rate ** (len(coefficients) - 1 - i) for i, c in enumerate(coefficients)]


class ErlangMixture:
    """The law of `loc + scale * Z`, where Z is Erlang of shape i + 1 and this rate with chance weights[i].

    The weights are normalised to sum to 1. Any parameter may be a SymPy symbol, but the float methods
    (`pdf` to `rvs`) need numbers. They broadcast, and keep a relative error of about 1e-13 in both tails.

    >>> ErlangMixture(2, [3, 1])
    ErlangMixture(rate=2, weights=(3/4, 1/4))
    """

    def __init__(self, rate: Any, weights: Sequence[Any], loc: Any = 0, scale: Any = 1) -> None:
        if isinstance(weights, str) or not hasattr(weights, "__len__"):
            raise TypeError(f"weights must be a sequence of numbers, not {shown(weights)}")
        checked = [parameter(f"weights[{i}]", weight, "nonnegative") for i, weight in enumerate(weights)]
        self._define(parameter("rate", rate, "positive"), checked, loc, scale)

    def _define(self, rate: Expr, weights: list[Expr], loc: Any, scale: Any) -> None:
        while weights and weights[-1] == 0:
            weights.pop()
        if not weights:
            raise ValueError("weights must include a positive one")
        limits.DEGREE.check(len(weights) - 1)
        total = sympy.Add(*weights)
        self._rate = rate
        self._weights = tuple(w / total if total.is_number else sympy.factor(w / total) for w in weights)
        self._loc = parameter("loc", loc)
        self._scale = parameter("scale", scale, "positive")

    @staticmethod
    def from_density(expression: Expr, x: Expr) -> "ErlangMixture":
        """The law on x > 0 whose density is proportional to a polynomial times exp(-rate*x).

        >>> from sympy import exp, symbols
        >>> x, theta = symbols("x theta")
        >>> ErlangMixture.from_density((1 + x**2) * exp(-theta * x), x).pdf_expression(x)
        theta**3*(x**2 + 1)*exp(-theta*x)/(theta**2 + 2)
        """
        coefficients, rate = split_density(expression, x)
        return ErlangMixture(rate, weights_of_polynomial(coefficients, rate))

    @property
    def rate(self) -> Expr:
        return self._rate

    @property
    def weights(self) -> tuple[Expr, ...]:
        return self._weights

    @property
    def loc(self) -> Expr:
        return self._loc

    @property
    def scale(self) -> Expr:
        return self._scale

    @property
    def free_symbols(self) -> frozenset[Expr]:
        return frozenset().union(*(constant.free_symbols for constant in self._constants))

    def subs(self, symbols: Any, value: Any = None) -> "ErlangMixture":
        """The same law with values for symbols or their names: `subs(psi, 2)` or `subs({psi: 2})`."""
        values = symbols if isinstance(symbols, Mapping) else {symbols: value}
        exact: dict[Expr, Expr] = {}
        for key, number in values.items():
            matches = {key} & self.free_symbols or {s for s in self.free_symbols if s.name == str(key)}
            if not matches:
                raise ValueError(f"{self} has no symbol {key}")
            exact |= dict.fromkeys(matches, exact_real(str(key), number))

        def substituted(value: Any) -> Any:
            return tuple(map(substituted, value)) if isinstance(value, tuple) else sympy.S(value).subs(exact)

        return type(self)(**{name: substituted(value) for name, value in self._arguments().items()})

    def moment(self, k: int = 1) -> Expr:
        """E[X**k], exactly."""
        k = whole_number("k", k, 0)
        limits.ORDER.check(k)
        unit = self.scale / self.rate
        total = sympy.Add(
            *(
                math.comb(k, j) * self.loc ** (k - j) * unit**j * weight * math.perm(i + j, j)
                for j in range(k + 1)
                for i, weight in enumerate(self.weights)
            )
        )
        return total if total.is_number else sympy.factor(total)

    def pdf_expression(self, x: Any) -> Expr:
        """The density for x > loc, as a SymPy expression."""
        z, placeholder = self._standardised(x), sympy.Dummy()
        factored = sympy.factor(self.rate * self._series(self.weights, placeholder))
        constant, polynomial = factored.as_independent(placeholder, as_Add=False)
        polynomial = sympy.expand(polynomial).xreplace({placeholder: z})
        return sympy.Mul(constant, polynomial, sympy.exp(-self.rate * z), 1 / self.scale)

    def sf_expression(self, x: Any) -> Expr:
        """The survival function for x > loc, as a SymPy expression."""
        z = self._standardised(x)
        return self._series(self._tail_weights(), z) * sympy.exp(-self.rate * z)

    def cdf_expression(self, x: Any) -> Expr:
        """The distribution function for x > loc, as a SymPy expression."""
        return 1 - self.sf_expression(x)

    def pdf(self, x: Numbers) -> Any:
        return float_or_array(_erlang().pdf(*self._at_unit_rate(x)) / self._floats.unit)

    def cdf(self, x: Numbers) -> Any:
        return float_or_array(_erlang().cdf(*self._at_unit_rate(x)))

    def sf(self, x: Numbers) -> Any:
        return float_or_array(_erlang().sf(*self._at_unit_rate(x)))

    def hazard(self, x: Numbers) -> Any:
        return float_or_array(_erlang().hazard(*self._at_unit_rate(x)) / self._floats.unit)

    def ppf(self, p: Numbers) -> Any:
        """The x with cdf(x) = p."""
        return self._from_unit_rate(_erlang().quantile(self._floats.weights, *_tails(p)))

    def isf(self, p: Numbers) -> Any:
        """The x with sf(x) = p."""
        return self._from_unit_rate(_erlang().quantile(self._floats.weights, *_tails(p)[::-1]))

    def rvs(self, size: int | tuple[int, ...] = (), rng: np.random.Generator | int | None = None) -> Any:
        """Random values. `rng` is a NumPy generator or a seed."""
        shape = tuple(whole_number("size", part, 0) for part in (size if np.iterable(size) else (size,)))
        return self._from_unit_rate(_erlang().sample(self._floats.weights, shape, np.random.default_rng(rng)))

    def to_scipy(self) -> Any:
        """This law as a `scipy.stats` random variable, through `make_distribution`."""
        from xlsym.distributions.scipy_law import as_scipy_variable

        return as_scipy_variable(self)

    @property
    def _constants(self) -> tuple[Expr, ...]:
        return (self.rate, self.loc, self.scale, *self.weights)

    def _require_numbers(self, purpose: str, alternative: str = "") -> None:
        if self.free_symbols:
            names = ", ".join(sorted(map(str, self.free_symbols)))
            cause = f"{purpose} need numbers, but {self} has the symbol {names}"
            raise TypeError(f"{cause}; give it a value{alternative}")

    @cached_property
    def _floats(self) -> FloatLaw:
        self._require_numbers("floats")
        weights = np.array([float(weight) for weight in self.weights])
        weights = weights[: np.flatnonzero(weights > _NEGLIGIBLE_WEIGHT)[-1] + 1]
        loc, unit = float(self.loc), float(self.scale / self.rate)
        if not (math.isfinite(loc) and sys.float_info.min < unit < math.inf):
            raise ValueError(f"{shown(self)} is outside the range of floats; use exact values or digits")
        return FloatLaw(weights, loc, unit)

    def _at_unit_rate(self, x: Numbers) -> tuple[Floats, Floats]:
        weights, _, unit = self._floats
        with np.errstate(over="ignore"):
            return weights, np.asarray(offsets("x", x, as_written("loc", self.loc)) / unit)

    def _from_unit_rate(self, t: Floats) -> Any:
        return float_or_array(np.asarray(self._floats.loc + self._floats.unit * t))

    def _standardised(self, x: Any) -> Expr:
        offset = exact_real("x", x) - self.loc
        if offset.is_negative:
            raise ValueError(f"x must be at least loc = {self.loc}, where the formula holds, not {shown(x)}")
        return offset / self.scale

    def _tail_weights(self) -> list[Expr]:
        tails = (sympy.factor(sympy.Add(*self.weights[i:])) for i in range(1, len(self.weights)))
        return [sympy.S.One, *tails]

    def _series(self, coefficients: Sequence[Expr], z: Expr) -> Expr:
        return sympy.Add(*(c * (self.rate * z) ** i / math.factorial(i) for i, c in enumerate(coefficients)))

    def _placed(self, loc: Any, scale: Any) -> "ErlangMixture":
        arguments: dict[str, Any] = self._arguments() | {"loc": loc, "scale": scale}
        return type(self)(**arguments)

    def _arguments(self) -> dict[str, Any]:
        return {"rate": self.rate, "weights": self.weights, "loc": self.loc, "scale": self.scale}

    def __repr__(self) -> str:
        given = (item for item in self._arguments().items() if item not in (("loc", 0), ("scale", 1)))
        return f"{type(self).__name__}({', '.join(f'{name}={key_text(value)}' for name, value in given)})"

    def _repr_latex_(self) -> str:
        taken = {symbol.name for symbol in self.free_symbols}
        x = sympy.Dummy("t") if "x" in taken else sympy.Symbol("x")
        return rf"$\displaystyle f({x.name}) = {as_latex(self.pdf_expression(x))}$"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ErlangMixture) and self._constants == other._constants

    def __hash__(self) -> int:
        return hash(self._constants)


def _tails(p: Numbers) -> tuple[Floats, Floats]:
    """p and 1 - p."""
    array, rest = float_array("p", p), 0 - offsets("p", p, Fraction(1))
    outside = array[(array < 0) | (rest < 0)]
    if outside.size:
        raise ValueError(f"p must lie between 0 and 1, not {outside[0]}")
    if any(((tail > 0) & (tail < 1e-300)).any() for tail in (array, rest)):
        raise AccuracyError("a quantile for 0 < p < 1e-300 is outside the range of floats")
    return array, np.asarray(rest)


def require_law(law: Any) -> ErlangMixture:
    if not isinstance(law, ErlangMixture):
        raise TypeError(f"the law must be a distribution such as XLindley(4), not {shown(law)}")
    return law


def standard_form(law: ErlangMixture) -> ErlangMixture:
    """The same law at location 0 and scale 1."""
    return law if (law.loc, law.scale) == (0, 1) else law._placed(0, 1)
