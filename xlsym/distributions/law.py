"""A continuous law: all that the rest of the package asks of a distribution."""

import math
import sys
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, Self, Union, cast

import sympy

from xlsym._support import limits
from xlsym._support.arguments import (
    Expr,
    Scalar,
    as_written,
    exact_real,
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
from xlsym.distributions.exact.recognition import ClosedForms, recognised_forms
from xlsym.distributions.exact.series import NoClosedFormError
from xlsym.distributions.exact.values import OTHER_PRECISIONS
from xlsym.distributions.floats import FloatForm, FloatLaw, FloatMethods
from xlsym.distributions.parameter_names import in_words
from xlsym.distributions.phase_recognition import recognised_phases
from xlsym.distributions.phases import Phases
from xlsym.distributions.population import (
    LMoment,
    MomentKind,
    PopulationMoment,
    entropy,
    has_unit_mass,
    tie_bits_for,
)
from xlsym.quadrature.formula import Formula
from xlsym.quadrature.function import VARIABLE, float_value
from xlsym.quadrature.survey import Survey, of_order_statistic, of_powers

Symbols = Union[str, "sympy.Symbol", Mapping[Any, Scalar]]  # a symbol or its name, or a mapping from either


class Law(FloatMethods):
    """A continuous distribution: the law of `loc + scale * Z`, where Z is in standard form.

    Make one by name, such as `Weibull(2)`, or with `from_cdf`, `from_pdf` or `from_quantile`.
    Any parameter may be a SymPy symbol, but the float methods (`pdf` to `rvs`) need numbers. They
    broadcast, and keep a relative error of about 1e-13 in both tails.

    >>> from sympy import symbols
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
    def from_cdf(expression: Expr, x: Expr, support: Sequence[Scalar] = (0, sympy.oo)) -> "Law":
        """The law with the distribution function F(x) = `expression`, which must rise from 0 to 1.

        `support` is the pair of its ends. Every symbol but `x` is a parameter, in the support too.

        >>> x = sympy.Symbol("x")
        >>> Law.from_cdf(1 - sympy.exp(-x**2), x).moment(2, "exact")
        1
        """
        return defined(Definition.checked("cdf", expression, x, support))

    @staticmethod
    def from_pdf(expression: Expr, x: Expr, support: Sequence[Scalar] = (0, sympy.oo)) -> "Law":
        """The law whose density is `expression` over its integral. The arguments are those of `from_cdf`.

        >>> x = sympy.Symbol("x")
        >>> Law.from_pdf(x * (1 - x), x, support=(0, 1)).moment(2, "exact")
        3/10
        """
        return defined(Definition.checked("pdf", expression, x, support))

    @staticmethod
    def from_quantile(expression: Expr, u: Expr) -> "Law":
        """The law of `expression` when `u` is uniform from 0 to 1. The expression must rise with `u`.

        >>> u = sympy.Symbol("u")
        >>> Law.from_quantile(u**2, u).moment(1, "exact")
        1/3
        """
        return defined(Definition.checked("quantile", expression, u, (0, 1)))

    def _place(self, loc: Scalar, scale: Scalar) -> None:
        self._loc = parameter("loc", loc)
        self._scale = parameter("scale", scale, "positive")
        self._memo = Memo(8)

    @property
    def loc(self) -> Expr:
        """The location: the law is that of `loc + scale * Z`."""
        return self._loc

    @property
    def scale(self) -> Expr:
        """The scale, which is positive: the law is that of `loc + scale * Z`."""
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
        """The SymPy symbols in the parameters, `loc` and `scale`."""
        return frozenset(sympy.Tuple(*self._values, self.loc, self.scale).free_symbols)

    @one_at_a_time
    def subs(self, symbols: Symbols, value: Scalar | None = None) -> Self:
        """The same law with values for symbols, or for their names: `subs(psi, 2)` or `subs({psi: 2})`.

        >>> from xlsym import Weibull
        >>> Weibull(sympy.Symbol("c")).subs("c", "3/2")
        Weibull(psi=1.5)
        """
        values = symbols if isinstance(symbols, Mapping) else {symbols: value}
        exact: dict[Expr, Expr] = {}
        for key, number in values.items():
            name = in_words(getattr(key, "name", str(key)))
            matches = {key} & self.free_symbols or {s for s in self.free_symbols if name_of_symbol(s) == name}
            if not matches:
                raise ValueError(f"{self} has no symbol {key}")
            exact |= dict.fromkeys(matches, exact_real(str(key), number))

        def substituted(value: Expr) -> Expr:
            if isinstance(value, tuple):
                return tuple(map(substituted, value))
            return sympy.S(value).subs(exact, simultaneous=True)

        law = self._rebuilt({name: substituted(value) for name, value in self._arguments().items()})
        _examine(law)
        return law

    def moment(self, k: int = 1, precision: Precision | None = None) -> Any:
        """The raw moment E[X**k], for a whole k. Raises `NoMomentError` if it does not exist.

        `precision` is "exact", "float" or a number of digits. By default it is "exact" for an Erlang
        mixture, and else "float". With "exact", any law that has a closed form gives it.

        >>> from xlsym import Weibull
        >>> Weibull(2).moment(1, "exact"), Weibull(2).moment(1, 10)
        (sqrt(pi)/2, 0.8862269255)
        """
        k = whole_number("k", k, 0)
        limits.ORDER.check(k)
        default: Precision = "exact" if self._phases else "float"
        return self._moment(k, "raw", default if precision is None else checked_precision(precision))

    def _moment(self, k: int, kind: MomentKind, precision: Precision) -> float | Expr:
        moment = PopulationMoment(k, kind, self.loc, self.scale)
        if precision == "exact":
            if self._forms.members:
                return moment.of_forms(self._forms, self)
            return moment.of_phases(require_phases(self))
        may_be_exact = bool(self.free_symbols and self._forms.members)
        require_numbers(self, "floats and digits", ', or ask for precision="exact"' * may_be_exact)
        return _as_number(_rounded(self, moment, _rounding(precision)), precision)

    def l_moment(self, r: int, trim: tuple[int, int] = (0, 0), precision: Precision = "exact") -> Any:
        """Hosking's L-moment of order r. With `trim`, Elamir and Seheult's trimmed L-moment.

        For trim = (u, v) it is the sum over j < r of (-1)**j * binomial(r - 1, j) * E[X(r + u - j)] / r,
        in a sample of r + u + v. `precision` is "exact", "float" or a number of digits.

        >>> from xlsym import Cauchy, Exponential
        >>> Exponential(1).l_moment(2), Cauchy().l_moment(2, trim=(1, 1), precision=6)
        (1/2, 0.697827)
        """
        if (precision := checked_precision(precision)) != "exact":
            return _as_number(rounded_l_moment(self, r, trim, _rounding(precision)), precision)
        moment = LMoment.checked(r, trim, self.loc, self.scale)
        if self._forms.members:
            return moment.of_forms(self._forms, self)
        return moment.of_phases(require_phases(self))

    @one_at_a_time
    def pdf_expression(self, x: Scalar) -> Expr:
        """The density f(x) inside the support, as a SymPy expression. `x` is a symbol or a number.

        >>> from xlsym import Lindley
        >>> Lindley(1).pdf_expression(sympy.Symbol("x"))
        (x + 1)*exp(-x)/2
        """
        z = self._standardised(x)
        if self._phases:
            return self._phases.pdf(z, self.scale)
        return self._definition.pdf(self._values, z, self._is_normalised()) / self.scale

    @one_at_a_time
    def sf_expression(self, x: Scalar) -> Expr:
        """The survival function S(x) inside the support. For a law given by its density, an `Integral`."""
        z = self._standardised(x)
        if self._phases:
            return self._phases.sf(z)
        return self._definition.sf(self._values, z, self._is_normalised())

    @one_at_a_time
    def cdf_expression(self, x: Scalar) -> Expr:
        """The distribution function F(x) = 1 - S(x) inside the support, as a SymPy expression."""
        if self._phases or self._formula.kind != "cdf":
            return 1 - self.sf_expression(x)
        return self._written(self._standardised(x))

    def _written(self, z: Expr) -> Expr:
        """The expression that defines the law, at z."""
        return self._definition.for_display(self._values).expression.xreplace({VARIABLE: z})

    def _is_normalised(self) -> bool:
        """Whether the formula is known to need no constant factor."""
        if self._formula.kind != "pdf":
            return True
        has_symbols = any(value.free_symbols for value in self._values)
        return not has_symbols and has_unit_mass(survey_of(self), tie_bits_for(self._constants))

    def to_scipy(self) -> Any:
        """This law as a `scipy.stats` random variable, through `make_distribution`.

        >>> from xlsym import XLindley
        >>> float(XLindley(1).to_scipy().variance())
        1.4375
        """
        from xlsym.distributions.to_scipy import as_scipy_variable

        return as_scipy_variable(self, lambda k, kind: self._moment(k, kind, "float"), self._entropy)

    def _entropy(self) -> float:
        return entropy(self._formula, self.scale, tie_bits_for(self._constants))

    @computed_once
    def _formula(self) -> Formula:
        require_formula(self)
        formula = self._definition.for_computing(self._values)
        if any(part.has(sympy.nan, sympy.zoo) for part in formula.parts):
            values = ", ".join(f"{name} = {shown(value)}" for name, value in self.parameters.items())
            raise ValueError(f"the formula has no value at {values}, where it divides by 0 or the like")
        return formula

    @computed_once
    def _phases(self) -> Phases | None:
        """The rate and the weights, if the law is an Erlang mixture."""
        return recognised_phases(self._formula)

    @computed_once
    def _forms(self) -> ClosedForms:
        """The closed forms of a law that is no Erlang mixture."""
        return recognised_forms(self._formula) if self._has_formula and not self._phases else ClosedForms()

    @property
    def _psi(self) -> Expr | None:
        return self._values[0] if len(self._values) == 1 else self.parameters.get("psi")

    @property
    def _constants(self) -> tuple[Expr, ...]:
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
        return FloatLaw(self._memo.get("form", self._form), as_written("loc", self.loc), unit)

    def _form(self) -> FloatForm:
        # Each imports parts of SciPy, which exact work does without.
        if self._phases:
            from xlsym.distributions.mixture_floats import ErlangForm

            return ErlangForm(self._phases.float_weights())
        from xlsym.distributions.formula_floats import float_form

        return float_form(survey_of(self))

    def _standardised(self, x: Scalar) -> Expr:
        """(x - loc) / scale, for an x that is not known to lie outside the support."""
        z = (exact_real("x", x) - self.loc) / self.scale
        if not self._phases and self._formula.kind == "quantile":  # its support is that of u
            return z
        low, high = (0, sympy.oo) if self._phases else self._formula.support
        if (z - low).is_extended_negative or (z - high).is_extended_positive:
            start, stop = (self.loc + self.scale * end for end in (low, high))
            is_half_line = (low, high) == (0, sympy.oo)
            allowed = f"be at least loc = {start}" if is_half_line else f"lie from {start} to {stop}"
            raise ValueError(f"x must {allowed}, where the formula holds, not {shown(x)}")
        return z

    def _arguments(self) -> dict[str, Expr]:
        """The arguments of a subclass's constructor, or a plain law's values, from which `_rebuilt` works."""
        return {"values": self._values, "loc": self.loc, "scale": self.scale}

    def _rebuilt(self, arguments: dict[str, Expr]) -> Self:
        if type(self) is not Law:
            return type(self)(**arguments)
        return cast(Self, _plain_law(self._definition, **arguments))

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
            shape = as_latex(self._written(x))
            sign = rf"f({x.name}) \propto" if self._formula.kind == "pdf" else f"F^{{-1}}({x.name}) ="
            return rf"$\displaystyle {sign} {shape}$"
        return rf"$\displaystyle f({x.name}) = {as_latex(self.pdf_expression(x))}$"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and self._constants == other._constants

    def __hash__(self) -> int:
        return hash(self._constants)


def _plain_law(definition: Definition, values: tuple[Expr, ...], loc: Scalar = 0, scale: Scalar = 1) -> Law:
    law = object.__new__(Law)
    law._definition, law._values = definition, values
    law._place(loc, scale)
    return law


def _examine(law: Law) -> None:
    """Refuses a user's formula that defines no law, as soon as it has numbers."""
    if type(law) is Law and not any(value.free_symbols for value in law._values) and not law._phases:
        survey_of(law)


def _rounding(precision: Literal["float"] | int) -> Rounding:
    return Rounding(FLOAT_DIGITS if precision == "float" else precision)


def _rounded(law: Law, moment: PopulationMoment | LMoment, rounding: Rounding) -> Decimal:
    if law._phases and (exact := moment.of_phases(law._phases)).is_Rational:
        return rounding.apply(Fraction(exact.p, exact.q))
    return moment.by_quadrature(survey_of(law), rounding, tie_bits_for(law._constants))


def _as_number(value: Decimal, precision: Precision) -> float | Expr:
    return as_scalar(decimals_as([value], precision)[0])


# What other layers need of a law, and users do not.


def defined(definition: Definition) -> Law:
    """The law of a user's formula, with its symbols for parameters."""
    law = _plain_law(definition, definition.parameters)
    _examine(law)
    return law


def placed(law: Law, loc: Scalar, scale: Scalar) -> Law:
    """The same shape at another location and scale."""
    moved = law._rebuilt(law._arguments() | {"loc": loc, "scale": scale})
    moved._memo = law._memo
    return moved


def standard_form(law: Law) -> Law:
    """The same shape at location 0 and scale 1."""
    return law if (law.loc, law.scale) == (0, 1) else placed(law, 0, 1)


def unexamined(law: Law, values: Mapping[Expr, float]) -> Law:
    """`law.subs(values)`, but a user's formula is not examined until it is used."""
    if type(law) is not Law:
        return law.subs(values)
    exact = {symbol: exact_real(str(symbol), value) for symbol, value in values.items()}
    return _plain_law(law._definition, tuple(value.subs(exact) for value in law._values), law.loc, law.scale)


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


def require_phases(law: Law) -> Phases:
    if law._phases is None:
        raise NoClosedFormError(f"{law} has no exact moments here; {OTHER_PRECISIONS}")
    return law._phases


def constants_of(law: Law) -> tuple[Expr, ...]:
    return law._constants


def phases_of(law: Law) -> Phases | None:
    return law._phases


def forms_of(law: Law) -> ClosedForms:
    return law._forms


def in_floats(law: Law) -> FloatLaw:
    return law._floats


def formula_of(law: Law) -> Formula:
    return law._formula


def psi_of(law: Law) -> Expr | None:
    """The parameter that tables and reports call psi, if the law has one."""
    return law._psi


def text_of(law: Law) -> str | None:
    """The text that the law was read from, if any."""
    return law._definition.text if type(law) is Law else None


def positive_parts(law: Law) -> tuple[Expr, ...]:
    """The expressions in a named law's symbols that its constructor wants positive."""
    return () if type(law) is Law else tuple(x for x in law._values if x.free_symbols)


def survey_of(law: Law, power: Expr = 1) -> Survey:
    """The survey of the law at location 0 and scale 1, for moments of its values to this power."""

    def create() -> Survey:
        return Survey(law._formula) if power == 1 else of_powers(law._formula, power)

    return law._memo.get(("survey", power), create)


def order_statistic_survey(law: Law, r: int, n: int) -> Survey:
    """The survey of the r-th of n values, at location 0 and scale 1."""
    return law._memo.get(("survey", r, n), lambda: of_order_statistic(law._formula, r, n))


def rounded_l_moment(law: Law, r: int, trim: tuple[int, int], rounding: Rounding) -> Decimal:
    require_numbers(law, "floats and digits")
    return _rounded(law, LMoment.checked(r, trim, law.loc, law.scale), rounding)
