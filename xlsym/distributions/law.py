"""A continuous law: all that the rest of the package asks of a distribution."""

import math
import sys
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self, TypeVar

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
from xlsym._support.balls import one_at_a_time
from xlsym._support.memo import Memo, computed_once
from xlsym._support.printing import as_latex
from xlsym._support.rounding import (
    FLOAT_DIGITS,
    Precision,
    Rounding,
    as_scalar,
    checked_precision,
    decimals_as,
)
from xlsym.distributions.definition import Definition, name_of_symbol
from xlsym.distributions.exact.recognition import Forms, recognised_forms
from xlsym.distributions.exact.series import NoClosedFormError
from xlsym.distributions.exact.values import OTHER_PRECISIONS, of_means
from xlsym.distributions.floats import FloatLaw, both_tails
from xlsym.distributions.l_moments import LMoment
from xlsym.distributions.parameter_names import in_words
from xlsym.distributions.phase_recognition import recognised_phases
from xlsym.distributions.phases import Phases
from xlsym.distributions.population import (
    MomentKind,
    combined,
    entropy,
    has_unit_mass,
    patience_for,
    population_moment,
)
from xlsym.quadrature.formula import Formula
from xlsym.quadrature.function import VARIABLE, float_value
from xlsym.quadrature.survey import Survey, of_order_statistic, of_powers

AnyLaw = TypeVar("AnyLaw", bound="Law")


class Law:
    """The law of `loc + scale * Z`. Make one by name, such as `Weibull(2)`, or from a formula.

    Any parameter may be a SymPy symbol, but the float methods (`pdf` to `rvs`) need numbers. They
    broadcast, and keep a relative error of about 1e-13 in both tails.

    >>> from sympy import Symbol, symbols
    >>> x, a = symbols("x a")
    >>> power = Law.from_cdf(x**a, x, support=(0, 1))
    >>> power.subs(a, 3).moment(2, precision=20)
    0.60000000000000000000
    """

    _definition: Definition
    _has_formula = True
    _values: tuple[Expr, ...]  # of the definition's parameters

    def __init__(self) -> None:
        raise TypeError(
            "make a law by name, such as Weibull(2), or with Law.from_cdf, from_pdf or from_quantile"
        )

    @staticmethod
    def from_cdf(expression: Expr, x: Expr, support: tuple[Any, Any] = (0, sympy.oo)) -> "Law":
        """The law with this distribution function on the support. A symbol other than `x` is a parameter."""
        return defined(Definition.checked("cdf", expression, x, support))

    @staticmethod
    def from_pdf(expression: Expr, x: Expr, support: tuple[Any, Any] = (0, sympy.oo)) -> "Law":
        """The law whose density is proportional to this on the support."""
        return defined(Definition.checked("pdf", expression, x, support))

    @staticmethod
    def from_quantile(expression: Expr, u: Expr) -> "Law":
        """The law with this quantile function, for 0 < u < 1."""
        return defined(Definition.checked("quantile", expression, u, (0, 1)))

    def _place(self, loc: Any, scale: Any) -> None:
        self._loc = parameter("loc", loc)
        self._scale = parameter("scale", scale, "positive")
        self._memo = Memo(8)

    @property
    def loc(self) -> Expr:
        return self._loc

    @property
    def scale(self) -> Expr:
        return self._scale

    @property
    def parameters(self) -> dict[str, Expr]:
        """The value or symbol of each parameter but `loc` and `scale`, by name. Greek letters are in words.

        >>> from xlsym import PowerLindley
        >>> PowerLindley(2, "1/3").parameters
        {'psi': 2, 'alpha': 1/3}
        """
        return dict(zip(map(name_of_symbol, self._definition.parameters), self._values, strict=True))

    @property
    def free_symbols(self) -> frozenset[Expr]:
        return frozenset().union(
            *(constant.free_symbols for constant in (*self._values, self.loc, self.scale))
        )

    @one_at_a_time
    def subs(self, symbols: Any, value: Any = None) -> Self:
        """The same law with values for symbols or their names: `subs(psi, 2)` or `subs({psi: 2})`."""
        values = symbols if isinstance(symbols, Mapping) else {symbols: value}
        exact: dict[Expr, Expr] = {}
        for key, number in values.items():
            name = in_words(getattr(key, "name", str(key)))
            matches = {key} & self.free_symbols or {s for s in self.free_symbols if name_of_symbol(s) == name}
            if not matches:
                raise ValueError(f"{self} has no symbol {key}")
            exact |= dict.fromkeys(matches, exact_real(str(key), number))

        def substituted(value: Any) -> Any:
            return (
                tuple(map(substituted, value))
                if isinstance(value, tuple)
                else sympy.S(value).subs(exact, simultaneous=True)
            )

        law = self._rebuilt({name: substituted(value) for name, value in self._arguments().items()})
        return _checked(law) if type(law) is Law else law

    def moment(self, k: int = 1, precision: Precision | None = None) -> Any:
        """E[X**k]. By default exactly for an Erlang mixture, and else as a float.

        With precision="exact", any law that has a closed form gives it.

        >>> from xlsym import Weibull
        >>> Weibull(2).moment(1, "exact")
        sqrt(pi)/2
        """
        k = whole_number("k", k, 0)
        limits.ORDER.check(k)
        default: Precision = "exact" if self._phases else "float"
        return self._moment(k, "raw", default if precision is None else checked_precision(precision))

    def _moment(self, k: int, kind: MomentKind, precision: Precision) -> Any:
        if precision == "exact" and self._forms.members:
            orders = range(1, k + 1) if kind != "raw" or self.loc != 0 else range(max(k, 1), k + 1)

            def from_standard(moments: list[Expr]) -> Expr:
                padded = [sympy.S.One] * (k + 1 - len(moments)) + moments  # those left out have no weight
                return combined(padded, self.loc, self.scale, kind, sympy.sqrt)

            return of_means(self._forms, self, 1, [(1, j) for j in orders], from_standard)
        if precision == "exact":
            phases = require_phases(self)
            total = combined([phases.moment(j) for j in range(k + 1)], self.loc, self.scale, kind, sympy.sqrt)
            return total if total.is_number else sympy.factor(total)
        may_be_exact = bool(self.free_symbols and self._forms.members)
        require_numbers(self, "floats and digits", ', or ask for precision="exact"' * may_be_exact)
        rounding = Rounding(FLOAT_DIGITS if precision == "float" else precision)
        if self._phases and (exact := self._moment(k, kind, "exact")).is_Rational:
            value = rounding.apply(Fraction(exact.p, exact.q))
        else:
            patience = patience_for(self._constants)
            value = population_moment(survey_of(self), k, kind, (self.loc, self.scale), rounding, patience)
        return as_scalar(decimals_as([value], precision)[0])

    def l_moment(self, r: int, trim: tuple[int, int] = (0, 0), precision: Precision = "exact") -> Any:
        """Hosking's L-moment of order r. With `trim`, Elamir and Seheult's, without the outermost values."""
        if (precision := checked_precision(precision)) == "exact":
            if self._forms.members:
                return LMoment.checked(r, trim).closed(self._forms, self, self.loc, self.scale)
            return LMoment.checked(r, trim).exact(require_phases(self), self.loc, self.scale)
        rounding = Rounding(FLOAT_DIGITS if precision == "float" else precision)
        return as_scalar(decimals_as([rounded_l_moment(self, r, trim, rounding)], precision)[0])

    @one_at_a_time
    def pdf_expression(self, x: Any) -> Expr:
        """The density inside the support, as a SymPy expression."""
        z = self._standardised(x)
        if self._phases:
            return self._phases.pdf(z, self.scale)
        return self._definition.pdf(self._values, z, self._is_normalised()) / self.scale

    @one_at_a_time
    def sf_expression(self, x: Any) -> Expr:
        """The survival function inside the support, as a SymPy expression."""
        z = self._standardised(x)
        return (
            self._phases.sf(z)
            if self._phases
            else self._definition.sf(self._values, z, self._is_normalised())
        )

    @one_at_a_time
    def cdf_expression(self, x: Any) -> Expr:
        """The distribution function inside the support, as a SymPy expression."""
        if self._phases or self._formula.kind != "cdf":
            return 1 - self.sf_expression(x)
        return self._definition.at(self._values).expression.xreplace({VARIABLE: self._standardised(x)})

    def _is_normalised(self) -> bool:
        """Whether a density is known to need no constant."""
        if self._formula.kind != "pdf" or any(value.free_symbols for value in self._values):
            return self._formula.kind != "pdf"
        return has_unit_mass(survey_of(self), patience_for(self._constants))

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
        from xlsym.distributions.to_scipy import as_scipy_variable

        return as_scipy_variable(self, lambda k, kind: self._moment(k, kind, "float"), self._entropy)

    def _entropy(self) -> float:
        return float(
            entropy(self._formula, self.scale, Rounding(FLOAT_DIGITS), patience_for(self._constants))
        )

    @computed_once
    def _formula(self) -> Formula:
        formula = self._definition.held(self._values)
        if any(part.has(sympy.nan, sympy.zoo) for part in formula.parts):
            values = ", ".join(f"{name} = {shown(value)}" for name, value in self.parameters.items())
            raise ValueError(f"the formula has no value at {values}, where it divides by 0 or the like")
        return formula

    @computed_once
    def _phases(self) -> Phases | None:
        """Where the law is an Erlang mixture, which has the exact engine."""
        return recognised_phases(self._formula)

    @computed_once
    def _forms(self) -> Forms:
        """The closed forms of a law that is no Erlang mixture."""
        return recognised_forms(self._formula) if self._has_formula and not self._phases else Forms()

    @property
    def _psi(self) -> Expr | None:
        return self._values[0] if len(self._values) == 1 else self.parameters.get("psi")

    @property
    def _constants(self) -> tuple[Any, ...]:
        """All that tells one law from another."""
        if self._phases:
            return (self._phases.rate, self.loc, self.scale, *self._phases.weights)
        return (self._formula.kind, self.loc, self.scale, *self._formula.parts)

    @property
    def _floats(self) -> FloatLaw:
        return self._memo.get(("floats", self.loc, self.scale), self._float_law)

    def _float_law(self) -> FloatLaw:
        require_numbers(self, "floats")
        unit = float_value(self.scale / self._phases.rate if self._phases else self.scale)
        if not (math.isfinite(float_value(self.loc)) and sys.float_info.min < unit < math.inf):
            raise ValueError(f"{shown(self)} is outside the range of floats; use exact values or digits")
        # Each imports parts of SciPy, which exact work does without.
        if self._phases:
            from xlsym.distributions.mixture_floats import ErlangForm

            return FloatLaw(ErlangForm(self._phases.float_weights()), as_written("loc", self.loc), unit)
        from xlsym.distributions.formula_floats import float_form

        form = self._memo.get("form", lambda: float_form(survey_of(self)))
        return FloatLaw(form, as_written("loc", self.loc), unit)

    def _placed_floats(self, t: Floats) -> Any:
        return float_or_array(self._floats.placed(t))

    def _standardised(self, x: Any) -> Expr:
        z = (exact_real("x", x) - self.loc) / self.scale
        low, high = (0, sympy.oo) if self._phases else self._formula.support
        if (self._phases or self._formula.kind != "quantile") and (
            (z - low).is_extended_negative or (z - high).is_extended_positive
        ):
            start, stop = (self.loc + self.scale * end for end in (low, high))
            allowed = (
                f"be at least loc = {start}"
                if (low, high) == (0, sympy.oo)
                else f"lie from {start} to {stop}"
            )
            raise ValueError(f"x must {allowed}, where the formula holds, not {shown(x)}")
        return z

    def _arguments(self) -> dict[str, Any]:
        """Those of a subclass's constructor."""
        return {"values": self._values, "loc": self.loc, "scale": self.scale}

    def _rebuilt(self, arguments: dict[str, Any]) -> Self:
        if type(self) is not Law:
            return type(self)(**arguments)
        law = object.__new__(type(self))
        law._definition, law._values = self._definition, arguments["values"]
        law._place(arguments["loc"], arguments["scale"])
        return law

    def __repr__(self) -> str:
        arguments = self._arguments()
        given = [
            f"{name}={key_text(value)}"
            for name, value in arguments.items()
            if name != "values" and (name, value) not in (("loc", 0), ("scale", 1))
        ]
        opening = self._definition.described(self._values) if "values" in arguments else []
        return f"{type(self).__name__}({', '.join(opening + given)})"

    def _repr_latex_(self) -> str | None:
        taken = {symbol.name for symbol in self.free_symbols}
        x = sympy.Dummy("t") if "x" in taken else sympy.Symbol("x")
        if not self._phases and self._formula.kind != "cdf":
            if (self.loc, self.scale) != (0, 1):
                return None
            shape = as_latex(self._definition.at(self._values).expression.xreplace({VARIABLE: x}))
            sign = rf"f({x.name}) \propto" if self._formula.kind == "pdf" else f"F^{{-1}}({x.name}) ="
            return rf"$\displaystyle {sign} {shape}$"
        return rf"$\displaystyle f({x.name}) = {as_latex(self.pdf_expression(x))}$"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and self._constants == other._constants

    def __hash__(self) -> int:
        return hash(self._constants)


# What other layers need of a law, and users do not.


def has_formula(law: Law) -> bool:
    """False for a law that is known in floats alone."""
    return law._has_formula


def require_formula(law: Law) -> None:
    if not law._has_formula:
        raise ValueError(f'{law} is known in floats alone; ask for precision="float", or give its formula')


def require_numbers(law: Law, purpose: str, alternative: str = "") -> None:
    if law.free_symbols:
        names = ", ".join(sorted(map(str, law.free_symbols)))
        raise TypeError(
            f"{purpose} need numbers, but {law} has the symbol {names}; give it a value{alternative}"
        )


def placed(law: Law, loc: Any, scale: Any) -> Law:
    """The same shape at another location and scale."""
    moved = law._rebuilt(law._arguments() | {"loc": loc, "scale": scale})
    moved._memo = law._memo
    return moved


def standard_form(law: Law) -> Law:
    return law if (law.loc, law.scale) == (0, 1) else placed(law, 0, 1)


def defined(definition: Definition) -> Law:
    law = object.__new__(Law)
    law._definition, law._values = definition, definition.parameters
    law._place(0, 1)
    return _checked(law)


def _checked(law: AnyLaw) -> AnyLaw:
    """A user's formula is examined as soon as it has numbers."""
    if not any(value.free_symbols for value in law._values) and not law._phases:
        survey_of(law)
    return law


def constants_of(law: Law) -> tuple[Any, ...]:
    return law._constants


def phases_of(law: Law) -> Phases | None:
    return law._phases


def forms_of(law: Law) -> Forms:
    return law._forms


def require_phases(law: Law) -> Phases:
    if law._phases is None:
        raise NoClosedFormError(f"{law} has no exact moments here; {OTHER_PRECISIONS}")
    return law._phases


def survey_of(law: Law, power: Expr = 1) -> Survey:
    """The survey of the law at location 0 and scale 1, for moments of its values to this power."""

    def create() -> Survey:
        return Survey(law._formula) if power == 1 else of_powers(law._formula, power)

    return law._memo.get(("survey", power), create)


def order_statistic_survey(law: Law, r: int, n: int) -> Survey:
    """The survey of the r-th of n values, at location 0 and scale 1."""
    return law._memo.get(("survey", r, n), lambda: of_order_statistic(law._formula, r, n))


def rounded_l_moment(law: Law, r: Any, trim: Any, rounding: Rounding) -> Decimal:
    require_numbers(law, "floats and digits")
    if law._phases and (exact := law.l_moment(r, trim)).is_Rational:
        return rounding.apply(Fraction(exact.p, exact.q))
    combination = LMoment.checked(r, trim)
    return combination.rounded(survey_of(law), law.loc, law.scale, rounding, patience_for(law._constants))


def text_of(law: Law) -> str | None:
    """The text that the law was read from."""
    return law._definition.text if type(law) is Law else None


def psi_of(law: Law) -> Expr | None:
    """The parameter that tables and reports call psi, if the law has one."""
    return law._psi


def in_floats(law: Law) -> FloatLaw:
    return law._floats


def formula_of(law: Law) -> Formula:
    return law._formula


def positive_parts(law: Law) -> tuple[Expr, ...]:
    """The expressions in a named law's symbols that its constructor wants positive."""
    return () if type(law) is Law else tuple(x for x in law._values if x.free_symbols)


def unexamined(law: Law, values: Mapping[Expr, float]) -> Law:
    """`law.subs(values)`, but a user's formula is not examined until it is used."""
    if type(law) is not Law:
        return law.subs(values)
    exact = {symbol: exact_real(str(symbol), value) for symbol, value in values.items()}
    own = tuple(value.subs(exact) for value in law._values)
    return law._rebuilt({"values": own, "loc": law.loc, "scale": law.scale})
