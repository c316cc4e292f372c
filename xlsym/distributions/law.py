"""A continuous law: all that the rest of the package asks of a distribution."""

import math
import sys
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy

from xlsym._support import limits
from xlsym._support.arguments import (
    Expr,
    Floats,
    Numbers,
    as_written,
    exact_real,
    float_or_array,
    key_text,
    parameter,
    shown,
    whole_number,
)
from xlsym._support.printing import as_latex
from xlsym.distributions.floats import FloatLaw, both_tails
from xlsym.distributions.phases import Phases


class Law:
    """The law of `loc + scale * Z`.

    Any parameter may be a SymPy symbol, but the float methods (`pdf` to `rvs`) need numbers. They
    broadcast, and keep a relative error of about 1e-13 in both tails.
    """

    _phases: Phases

    def _place(self, loc: Any, scale: Any) -> None:
        self._loc = parameter("loc", loc)
        self._scale = parameter("scale", scale, "positive")

    @property
    def loc(self) -> Expr:
        return self._loc

    @property
    def scale(self) -> Expr:
        return self._scale

    @property
    def free_symbols(self) -> frozenset[Expr]:
        return frozenset().union(*(constant.free_symbols for constant in self._constants))

    def subs(self, symbols: Any, value: Any = None) -> Self:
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
        total = sympy.Add(
            *(
                math.comb(k, j) * self.loc ** (k - j) * self.scale**j * self._phases.moment(j)
                for j in range(k + 1)
            )
        )
        return total if total.is_number else sympy.factor(total)

    def pdf_expression(self, x: Any) -> Expr:
        """The density inside the support, as a SymPy expression."""
        return self._phases.pdf(self._standardised(x), self.scale)

    def sf_expression(self, x: Any) -> Expr:
        """The survival function inside the support, as a SymPy expression."""
        return self._phases.sf(self._standardised(x))

    def cdf_expression(self, x: Any) -> Expr:
        """The distribution function inside the support, as a SymPy expression."""
        return 1 - self.sf_expression(x)

    @property
    def support(self) -> tuple[float, float]:
        """The ends of the range, as floats."""
        low, high = self._floats.placed(np.array(self._floats.form.support)).tolist()
        return low, high

    def pdf(self, x: Numbers) -> Any:
        return float_or_array(self._floats.form.pdf(self._floats.standardised(x)) / self._floats.unit)

    def cdf(self, x: Numbers) -> Any:
        return float_or_array(self._floats.form.cdf(self._floats.standardised(x)))

    def sf(self, x: Numbers) -> Any:
        return float_or_array(self._floats.form.sf(self._floats.standardised(x)))

    def hazard(self, x: Numbers) -> Any:
        return float_or_array(self._floats.form.hazard(self._floats.standardised(x)) / self._floats.unit)

    def logpdf(self, x: Numbers) -> Any:
        form, _, unit = self._floats
        return float_or_array(form.log_pdf(self._floats.standardised(x)) - math.log(unit))

    def logcdf(self, x: Numbers) -> Any:
        return float_or_array(self._floats.form.log_tail(self._floats.standardised(x), upper=False))

    def logsf(self, x: Numbers) -> Any:
        return float_or_array(self._floats.form.log_tail(self._floats.standardised(x), upper=True))

    def ppf(self, p: Numbers) -> Any:
        """The x with cdf(x) = p."""
        return self._placed_floats(self._floats.form.quantile(*both_tails(p)))

    def isf(self, p: Numbers) -> Any:
        """The x with sf(x) = p."""
        return self._placed_floats(self._floats.form.quantile(*both_tails(p)[::-1]))

    def rvs(self, size: int | tuple[int, ...] = (), rng: np.random.Generator | int | None = None) -> Any:
        """Random values. `rng` is a NumPy generator or a seed."""
        shape = tuple(whole_number("size", part, 0) for part in (size if np.iterable(size) else (size,)))
        return self._placed_floats(self._floats.form.sample(shape, np.random.default_rng(rng)))

    def to_scipy(self) -> Any:
        """This law as a `scipy.stats` random variable, through `make_distribution`."""
        from xlsym.distributions.scipy_law import as_scipy_variable

        return as_scipy_variable(self, placed(self, 0, 1), self._float_moment)

    def _float_moment(self, k: int, kind: str) -> float:
        """SciPy would take central moments from raw ones, which cancel."""
        if kind == "raw":
            return float(self.moment(k))
        centred = placed(self, -standard_form(self).moment(1), 1)
        unit = self.scale if kind == "central" else 1 / sympy.sqrt(centred.moment(2))
        return float(centred.moment(k) * unit**k)

    @property
    def _constants(self) -> tuple[Expr, ...]:
        return (self._phases.rate, self.loc, self.scale, *self._phases.weights)

    @cached_property
    def _floats(self) -> FloatLaw:
        from xlsym.distributions.erlang import ErlangForm  # it imports SciPy, which exact work does without

        require_numbers(self, "floats")
        form, unit = ErlangForm(self._phases.float_weights()), float(self.scale / self._phases.rate)
        if not (math.isfinite(float(self.loc)) and sys.float_info.min < unit < math.inf):
            raise ValueError(f"{shown(self)} is outside the range of floats; use exact values or digits")
        return FloatLaw(form, as_written("loc", self.loc), unit)

    def _placed_floats(self, t: Floats) -> Any:
        return float_or_array(self._floats.placed(t))

    def _standardised(self, x: Any) -> Expr:
        offset = exact_real("x", x) - self.loc
        if offset.is_negative:
            raise ValueError(f"x must be at least loc = {self.loc}, where the formula holds, not {shown(x)}")
        return offset / self.scale

    def _arguments(self) -> dict[str, Any]:
        """Those of the constructor."""
        raise NotImplementedError

    def __repr__(self) -> str:
        given = (item for item in self._arguments().items() if item not in (("loc", 0), ("scale", 1)))
        return f"{type(self).__name__}({', '.join(f'{name}={key_text(value)}' for name, value in given)})"

    def _repr_latex_(self) -> str:
        taken = {symbol.name for symbol in self.free_symbols}
        x = sympy.Dummy("t") if "x" in taken else sympy.Symbol("x")
        return rf"$\displaystyle f({x.name}) = {as_latex(self.pdf_expression(x))}$"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and self._constants == other._constants

    def __hash__(self) -> int:
        return hash(self._constants)


# What other layers need of a law, and users do not.


def require_law(law: Any) -> Law:
    if not isinstance(law, Law):
        raise TypeError(f"the law must be a distribution such as XLindley(4), not {shown(law)}")
    return law


def require_numbers(law: Law, purpose: str, alternative: str = "") -> None:
    if law.free_symbols:
        names = ", ".join(sorted(map(str, law.free_symbols)))
        raise TypeError(
            f"{purpose} need numbers, but {law} has the symbol {names}; give it a value{alternative}"
        )


def placed(law: Law, loc: Any, scale: Any) -> Law:
    """The same shape at another location and scale."""
    return type(law)(**law._arguments() | {"loc": loc, "scale": scale})


def standard_form(law: Law) -> Law:
    return law if (law.loc, law.scale) == (0, 1) else placed(law, 0, 1)


def constants_of(law: Law) -> tuple[Expr, ...]:
    return law._constants


def phases_of(law: Law) -> Phases:
    return law._phases


def psi_of(law: Law) -> Expr:
    """The parameter that tables and reports call psi."""
    return law._phases.rate


def in_floats(law: Law) -> FloatLaw:
    return law._floats
