"""A law's formula as its author wrote it, with symbols for its parameters."""

import inspect
from collections.abc import Sequence
from typing import NamedTuple, Self

import sympy

from xlsym._support.arguments import Expr, exact_real, key_text, shown, without_floats
from xlsym._support.printing import as_text
from xlsym.distributions.parameter_names import in_words, ordered
from xlsym.quadrature.building import substituted
from xlsym.quadrature.formula import Formula, Kind
from xlsym.quadrature.function import VARIABLE


class Definition(NamedTuple):
    """`variable` is the author's name for `VARIABLE`, and `text` what was typed, if the law was parsed."""

    formula: Formula
    parameters: tuple[Expr, ...]
    variable: str = "x"
    text: str | None = None

    @classmethod
    def checked(cls, kind: Kind, expression: object, x: Expr, support: object) -> Self:
        """From the arguments of `Law.from_cdf` and its like."""
        if not isinstance(x, sympy.Symbol):
            raise TypeError(f"the variable must be a SymPy Symbol, not {shown(x)}")
        if not isinstance(expression, sympy.Expr) and type(expression) not in (int, float):
            raise TypeError(f"the {kind} must be a SymPy expression, not {shown(expression)}")
        if isinstance(support, str) or not isinstance(support, Sequence) or len(support) != 2:
            raise TypeError(f"support must be a pair such as (0, sympy.oo), not {shown(support)}")
        low, high = (
            sympy.S(end) if end in (sympy.oo, -sympy.oo) else exact_real("support", end) for end in support
        )
        exact = without_floats(sympy.S(expression))
        if any(symbol != x and symbol.name == x.name for symbol in exact.free_symbols):
            raise ValueError(f"the {kind} has a symbol {x} with other assumptions than the variable")
        if x in low.free_symbols | high.free_symbols:
            raise ValueError(f"the support must not depend on {x}")
        formula = Formula(kind, substituted(exact, {x: VARIABLE}), (low, high))
        symbols = frozenset().union(*(part.free_symbols for part in formula.parts)) - {VARIABLE}
        places = ordered(map(name_of_symbol, symbols))
        in_order = sorted(symbols, key=lambda symbol: (places.index(name_of_symbol(symbol)), str(symbol)))
        return cls(formula, tuple(in_order), x.name)

    def for_computing(self, values: Sequence[Expr]) -> Formula:
        """The formula at these values, in which SymPy has multiplied out no large power."""
        given = dict(zip(self.parameters, values, strict=True))
        return self.formula.mapped(lambda part: substituted(part, given))

    def for_display(self, values: Sequence[Expr]) -> Formula:
        """The formula at these values, as SymPy simplifies it."""
        given = dict(zip(self.parameters, values, strict=True))
        return self.formula.mapped(lambda part: part.xreplace(given))

    def pdf(self, values: Sequence[Expr], z: Expr, is_normalised: bool) -> Expr:
        """The density at z, over its integral unless that is known to be 1."""
        formula = self._with_density(values)
        density = formula.pdf().xreplace({VARIABLE: z})
        return density if is_normalised else density / _integral(formula, *formula.support)

    def sf(self, values: Sequence[Expr], z: Expr, is_normalised: bool) -> Expr:
        """The survival function at z, which for a density is an unevaluated integral."""
        formula = self._with_density(values)
        if formula.kind == "cdf":
            return formula.sf().xreplace({VARIABLE: z})
        tail = _integral(formula, z, formula.support[1])
        return tail if is_normalised else tail / _integral(formula, *formula.support)

    def _with_density(self, values: Sequence[Expr]) -> Formula:
        if self.formula.kind == "quantile":
            raise ValueError("a law given by its quantile function has no formula for its density or its cdf")
        return self.for_display(values)

    def described(self, values: Sequence[Expr]) -> list[str]:
        """The parts of a law's repr."""
        kind, expression, support = self.formula[:3]
        parts = [f"{kind}={as_text(expression.xreplace({VARIABLE: sympy.Symbol(self.variable)}))}"]
        parts += [f"support={as_text(support)}"] * (kind != "quantile" and support != (0, sympy.oo))
        given = zip(self.parameters, values, strict=True)
        return parts + [f"{symbol}={key_text(value)}" for symbol, value in given if value != symbol]


def parameters_of(kind: type) -> tuple[str, ...]:
    """The names of a named law's parameters, which come before `loc` and `scale`."""
    return tuple(name for name in inspect.signature(kind).parameters if name not in ("loc", "scale"))


def name_of_symbol(symbol: Expr) -> str:
    return in_words(symbol.name)


def _integral(formula: Formula, low: Expr, high: Expr) -> Expr:
    t = sympy.Dummy("t", real=True)
    return sympy.Integral(formula.pdf().xreplace({VARIABLE: t}), (t, low, high))
