"""Runs a formula in the arithmetic that a precision calls for, and hands back plain values."""

import math
from contextlib import nullcontext, suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import numpy as np
import sympy

from xlsym._support import limits
from xlsym._support.arguments import Expr, Floats, objects, shown
from xlsym._support.balls import one_at_a_time
from xlsym._support.errors import LimitError
from xlsym._support.memo import Memo
from xlsym._support.progress import track
from xlsym._support.rounding import (
    Precision,
    Rounding,
    as_sympy_float,
    checked_precision,
    rational_value,
    round_correctly,
    round_estimates,
)
from xlsym.distributions.exact.series import NoClosedFormError
from xlsym.distributions.exact.values import OTHER_PRECISIONS, conditional, tidied
from xlsym.distributions.law import (
    Law,
    constants_of,
    forms_of,
    require_formula,
    require_numbers,
    require_phases,
)
from xlsym.distributions.population import patience_for
from xlsym.formulas.evaluation import enclose as enclose_constant
from xlsym.moments.arithmetic import Formula as Formula
from xlsym.moments.arithmetic import OverRoot
from xlsym.moments.by_integrals import (
    IntervalArithmetic,
    RationalArithmetic,
    is_erlang,
    rational_curve,
)
from xlsym.moments.by_quadrature import QuadratureArithmetic
from xlsym.moments.closed_forms.compact import CompactArithmetic
from xlsym.moments.closed_forms.expressions import kept_power, kept_product
from xlsym.moments.closed_forms.factored import FactoredArithmetic
from xlsym.moments.closed_forms.special_functions import (
    SPECIAL_SINGLE,
    SpecialArithmetic,
    closed_moment,
    conditions,
    no_estimators,
)
from xlsym.moments.closed_forms.symbolic import symbolic_limits
from xlsym.moments.float_engine import FloatEngine
from xlsym.schemes.scheme import Complete, Scheme

Form = Literal["factored", "compact"]
# What users get: floats for the precision "float", and SymPy's objects for "exact" or a number of digits.
Value: TypeAlias = float | sympy.Expr
Matrix: TypeAlias = Floats | sympy.Matrix
Values = Floats | list[Expr]


def check_precision(precision: object, law: Law, scheme: Scheme) -> Precision:
    checked = checked_precision(precision)
    if checked != "float":
        require_formula(law)
    if checked == "exact":
        _require_exact(law, scheme)
    elif law.free_symbols:
        require_numbers(
            law, "floats and digits", ', or ask for precision="exact"' * has_closed_forms(law, scheme)
        )
    return checked


def _require_exact(law: Law, scheme: Scheme) -> None:
    if not has_closed_forms(law, scheme):
        subject = f"{scheme!r} of {law}" if scheme.replaces else law
        raise NoClosedFormError(f"{subject} has no exact moments here; {OTHER_PRECISIONS}")


def has_closed_forms(law: Law, scheme: Scheme) -> bool:
    """Whether at least the means have them."""
    if is_erlang(law, scheme) or rational_curve(law, scheme):
        return True
    with suppress(NoClosedFormError):
        return bool(forms_of(law).members and closed_moment(law, scheme, (sympy.Dummy(),), (1,)).terms())
    return False


class Engine:
    """For one law and one scheme. `solves` says that the formulas solve linear systems, which costs more."""

    def __init__(self, law: Law, scheme: Scheme, solves: bool = False, form: Form = "factored") -> None:
        if form not in ("factored", "compact"):
            raise ValueError(f'form must be "factored" or "compact", not {shown(form)}')
        self.form = form
        self.law = law
        self.scheme = scheme
        self._solves = solves
        self.is_erlang = is_erlang(law, scheme)
        self._arithmetics = Memo(4)
        self.in_floats = FloatEngine(law, scheme, solves, self.rounded)

    def values(self, formula: Formula, precision: Precision, may_vanish: bool = True) -> Values:
        """A float array, or a list of SymPy numbers or expressions."""
        if precision == "float":
            return self.floats(formula, may_vanish)
        if precision == "exact":
            return self.exact(formula)
        return [as_sympy_float(x, precision) for x in self.rounded(formula, Rounding(precision), may_vanish)]

    def exact(self, formula: Formula) -> list[Expr]:
        """A value that exists only for some values of the symbols is a `Piecewise` with that condition."""
        _require_exact(self.law, self.scheme)
        if self.is_erlang:
            return self._rational_values(formula, constants_of(self.law))
        curve = rational_curve(self.law, self.scheme)
        if self._solves and not curve:
            raise no_estimators(self.law, self.scheme)
        if curve:  # before the conditions, which take a step for each moment
            (limits.EXACT_SOLVE if self._solves else limits.EXACT_SINGLE).check(self.scheme.n)
        else:
            SPECIAL_SINGLE.check(self.scheme.n)
        needed, assumed = conditions(self.law, self.scheme, formula), forms_of(self.law).assumed
        if curve:
            values = self._rational_values(formula, (self.law.loc, self.law.scale, *curve.constants))
        else:
            values = self._special_values(formula)
        return [conditional(x, assumed & needed[i] if needed else assumed) for i, x in enumerate(values)]

    def _rational_values(self, formula: Formula, constants: tuple[Expr, ...]) -> list[Expr]:
        """Rationals, or rational functions of those constants of the law that are not rational."""
        if all(constant.is_Rational for constant in constants):
            if self._solves:
                limits.EXACT_SOLVE.check(self.scheme.n)
            rational = self._arithmetics.get("rational", lambda: RationalArithmetic(self.law, self.scheme))
            return [
                _over_root(_rational(x.top), _rational(x.base), x.power)
                if isinstance(x, OverRoot)
                else _rational(x)
                for x in objects(formula(rational))
            ]
        if self._solves:
            symbolic_limits(self.law).solve.check(self.scheme.n)
        kind = CompactArithmetic if self.form == "compact" and self.is_erlang else FactoredArithmetic
        symbolic = self._arithmetics.get("symbolic", lambda: kind(self.law, self.scheme))
        return [
            _over_root(*symbolic.top_and_base(*objects(x)), x.power)
            if isinstance(x, OverRoot)
            else symbolic.to_sympy(x)
            for x in track(objects(formula(symbolic)), "factoring")
        ]

    @one_at_a_time
    def _special_values(self, formula: Formula) -> list[Expr]:
        special = self._arithmetics.get("special", lambda: SpecialArithmetic(self.law, self.scheme))
        return [
            _over_root(tidied(x.top), tidied(x.base), x.power) if isinstance(x, OverRoot) else tidied(x)
            for x in objects(formula(special))
        ]

    def rounded(self, formula: Formula, rounding: Rounding, may_vanish: bool = True) -> list[Decimal]:
        """Without `may_vanish`, quadrature takes no value for an exact zero."""
        require_numbers(self.law, "digits")
        is_huge = self.scheme.n > limits.DIGITS_SINGLE.most and not limits.are_lifted()
        is_proven = self.is_erlang and not (
            is_huge and isinstance(self.scheme, Complete) and not self._solves
        )
        kind = IntervalArithmetic if is_proven else QuadratureArithmetic

        def enclose(bits: int) -> list[Any]:
            bits += 4 * self.scheme.n.bit_length() if self._solves else 0  # about what a solve loses
            return list(
                formula(self._arithmetics.get((kind, bits), lambda: kind(self.law, self.scheme, bits)))
            )

        if not is_proven:
            limits.QUADRATURE_DIGITS.check(rounding.count)
            # A coefficient may truly shrink by a constant factor from each rank to the next.
            by_ranks = (8 if self.scheme.replaces else 2) * min(
                self.scheme.size, limits.QUADRATURE_PRODUCT.most
            )
            tie_bits = patience_for(constants_of(self.law)) + by_ranks * self._solves
            return round_estimates(enclose, rounding, tie_bits, may_vanish)

        def exact() -> list[Fraction | None] | None:
            # The exponential law has true ties at any n, and short rationals that are cheap at any n.
            with (
                limits.lift_limits() if len(require_phases(self.law).weights) == 1 else nullcontext(),
                suppress(LimitError),
            ):
                return [rational_value(value) for value in self.exact(formula)]
            return None

        # A weight near 0 or 1 leaves values within a power of it of a tie. More bits settle those sooner.
        tiniest = min(
            enclose_constant(weight, 64).magnitude
            for weight in require_phases(self.law).weights
            if weight != 0
        )
        return round_correctly(enclose, exact, rounding, -4 * tiniest)

    def floats(self, formula: Formula, may_vanish: bool = True) -> Floats:
        return self.in_floats.values(formula, may_vanish).values


def _rational(value: Any) -> Expr:
    return sympy.Rational.from_coprime_ints(int(value.p), int(value.q))


def _over_root(top: Expr, base: Expr, power: int) -> Expr:
    if top == 0:
        return top
    if base.is_Rational:
        return _surd(top / base ** ((power + 1) // 2) / base.q, int(base.p * base.q))
    # SymPy would pull out the root of a long integer, which no float holds.
    root = kept_power(base, sympy.Rational(-power, 2))
    return root if top == 1 else kept_product([top, root])


def _surd(factor: Expr, radicand: int) -> Expr:
    """SymPy would search a long radicand for factors, which takes minutes."""
    if radicand.bit_length() < 1000:
        return factor * sympy.sqrt(radicand)
    if (root := math.isqrt(radicand)) ** 2 == radicand or factor == 0:
        return factor * root
    return kept_product([factor, kept_power(radicand, sympy.S.Half)])


def sympy_matrix(rows: int, columns: int, entries: list[Expr]) -> Expr:
    # SymPy reduces every entry of an all-rational matrix again, which costs more than computing it did.
    matrix = sympy.Matrix(rows, columns, [sympy.Dummy(), *entries[1:]])
    matrix[0, 0] = entries[0]
    return matrix


def as_vector(values: Values) -> Matrix:
    """Always a copy, so that a caller cannot alter what is cached."""
    return values.copy() if isinstance(values, np.ndarray) else sympy_matrix(len(values), 1, values)
