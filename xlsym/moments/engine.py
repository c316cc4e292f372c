"""Runs a formula in the arithmetic that a precision calls for, and hands back plain values."""

import math
import sys
from collections.abc import Callable
from contextlib import nullcontext, suppress
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
import sympy
from flint import fmpq

from xlsym._support import limits
from xlsym._support.arguments import Array, Expr, Floats, objects, shown
from xlsym._support.balls import one_at_a_time
from xlsym._support.errors import AccuracyError, LimitError
from xlsym._support.interval import Interval
from xlsym._support.memo import Memo
from xlsym._support.progress import track
from xlsym._support.rounding import (
    FLOAT_DIGITS,
    Precision,
    Rounding,
    as_sympy_float,
    checked_precision,
    decimals_as,
    nearest_floats,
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
    has_formula,
    require_formula,
    require_numbers,
    require_phases,
)
from xlsym.distributions.population import tie_bits_for
from xlsym.moments.arithmetic import (
    OUTSIDE_FLOATS,
    Arithmetic,
    CancellationError,
    FloatResult,
    Formula,
    OverRoot,
    Result,
)
from xlsym.moments.by_integrals import (
    IntervalArithmetic,
    RationalArithmetic,
    is_erlang,
    rational_curve,
)
from xlsym.moments.by_quadrature import QuadratureArithmetic
from xlsym.moments.closed_forms.compact import CompactArithmetic
from xlsym.moments.closed_forms.expressions import over_root, sympy_matrix
from xlsym.moments.closed_forms.factored import FactoredArithmetic
from xlsym.moments.closed_forms.special_functions import (
    SPECIAL_SINGLE,
    SpecialArithmetic,
    closed_moment,
    conditions,
    no_estimators,
)
from xlsym.moments.closed_forms.symbolic import symbolic_limits
from xlsym.quadrature.constants import enclose as enclose_constant
from xlsym.schemes.scheme import Complete, Scheme

if TYPE_CHECKING:
    from xlsym.moments.chain.arithmetic import ChainArithmetic

Form = Literal["factored", "compact"]
# What users get: floats for the precision "float", and SymPy's objects for "exact" or a number of digits.
Value: TypeAlias = float | sympy.Expr
Matrix: TypeAlias = Floats | sympy.Matrix
Values = Floats | list[Expr]

_LARGEST_ROUNDED_N, _LARGEST_ROUNDED_DEGREE = 30, 5  # up to here, rounding correctly costs under a second
_DIGITS_BEHIND_FLOATS = 40  # kept of a law's parameters: far more than a float shows, and still quick


def check_precision(precision: object, law: Law, scheme: Scheme) -> Precision:
    """The precision that a user gave, checked to be one that this law and scheme can have."""
    checked = checked_precision(precision)
    if checked != "float":
        require_formula(law)
    if checked == "exact":
        _require_exact(law, scheme)
    elif law.free_symbols:
        require_numbers(
            law, "floats and digits", ', or ask for precision="exact"' * _has_closed_forms(law, scheme)
        )
    return checked


def _require_exact(law: Law, scheme: Scheme) -> None:
    if not _has_closed_forms(law, scheme):
        subject = f"{scheme!r} of {law}" if scheme.replaces else law
        raise NoClosedFormError(f"{subject} has no exact moments here; {OTHER_PRECISIONS}")


def _has_closed_forms(law: Law, scheme: Scheme) -> bool:
    """Whether at least the means have closed forms."""
    if is_erlang(law, scheme) or rational_curve(law, scheme):
        return True
    with suppress(NoClosedFormError):
        return bool(forms_of(law).members and closed_moment(law, scheme, (sympy.Dummy(),), (1,)).terms())
    return False


class Engine:
    """Runs formulas for one law and one scheme.

    `solves` says that they solve linear systems, which costs more. A method's `may_vanish` says
    that a value may be exactly 0; without it, no small value is taken for 0.
    """

    def __init__(self, law: Law, scheme: Scheme, solves: bool = False, form: Form = "factored") -> None:
        if form not in ("factored", "compact"):
            raise ValueError(f'form must be "factored" or "compact", not {shown(form)}')
        self.law, self.scheme, self.form, self._solves = law, scheme, form, solves
        self.is_erlang = is_erlang(law, scheme)
        # Apart, so that rising numbers of bits do not push out the arithmetics for floats.
        self._arithmetics, self._for_floats = Memo(4), Memo(4)

    def values(self, formula: Formula, precision: Precision, may_vanish: bool = True) -> Values:
        """The formula's values: a float array, or a list of SymPy numbers or expressions."""
        if precision == "float":
            return self.estimates(formula, may_vanish).values
        if precision == "exact":
            return self.exact(formula)
        return [as_sympy_float(x, precision) for x in self.rounded(formula, Rounding(precision), may_vanish)]

    def exact(self, formula: Formula) -> list[Expr]:
        """Exact values. One that exists only for some values of the symbols is a `Piecewise`."""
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
            return [_written(x, _rational) for x in formula(rational)]
        if self._solves:
            symbolic_limits(self.law).solve.check(self.scheme.n)
        kind = CompactArithmetic if self.form == "compact" and self.is_erlang else FactoredArithmetic
        symbolic = self._arithmetics.get("symbolic", lambda: kind(self.law, self.scheme))
        return [
            over_root(*symbolic.top_and_base(*objects(x)), x.power)
            if isinstance(x, OverRoot)
            else symbolic.to_sympy(x)
            for x in track(objects(formula(symbolic)), "factoring")
        ]

    @one_at_a_time
    def _special_values(self, formula: Formula) -> list[Expr]:
        special = self._arithmetics.get("special", lambda: SpecialArithmetic(self.law, self.scheme))
        return [_written(x, tidied) for x in formula(special)]

    def rounded(self, formula: Formula, rounding: Rounding, may_vanish: bool = True) -> list[Decimal]:
        """Correctly rounded values: proven for an Erlang mixture, and estimated by quadrature for others."""
        require_numbers(self.law, "digits")

        def enclose(bits: int) -> list[Interval]:
            return list(objects(formula(self.in_intervals(bits))))

        if not self._has_proven_digits:
            limits.QUADRATURE_DIGITS.check(rounding.count)
            # A coefficient may truly shrink by a constant factor from each rank to the next.
            ranks = min(self.scheme.size, limits.QUADRATURE_PRODUCT.most) if self._solves else 0
            tie_bits = tie_bits_for(constants_of(self.law)) + (8 if self.scheme.replaces else 2) * ranks
            return round_estimates(enclose, rounding, tie_bits, may_vanish)
        weights = require_phases(self.law).weights

        def exact() -> list[Fraction | None] | None:
            # The exponential law has true ties at any n, and short rationals that are cheap at any n.
            with limits.lift_limits() if len(weights) == 1 else nullcontext(), suppress(LimitError):
                return [rational_value(value) for value in self.exact(formula)]
            return None

        # A weight near 0 or 1 leaves values within a power of it of a tie. More bits settle those sooner.
        tiniest = min(enclose_constant(weight, 64).magnitude for weight in weights if weight != 0)
        return round_correctly(enclose, exact, rounding, -4 * tiniest)

    @property
    def _has_proven_digits(self) -> bool:
        """Past the limit for proven digits, a few ranks of a sample can still have them by quadrature."""
        is_huge = self.scheme.n > limits.DIGITS_SINGLE.most and not limits.are_lifted()
        return self.is_erlang and not (is_huge and isinstance(self.scheme, Complete) and not self._solves)

    def in_intervals(self, bits: int) -> Arithmetic:
        """The arithmetic whose results are intervals that are right to about this many bits."""
        kind = IntervalArithmetic if self._has_proven_digits else QuadratureArithmetic
        bits += 4 * self.scheme.n.bit_length() if self._solves else 0  # about what a solve loses
        return self._arithmetics.get((kind, bits), lambda: kind(self.law, self.scheme, bits))

    @property
    def rounds_floats(self) -> bool:
        """Whether n is so small that a float moment is computed exactly or in digits, and rounded."""
        if self.is_erlang and len(require_phases(self.law).weights) - 1 > _LARGEST_ROUNDED_DEGREE:
            return False
        return self.scheme.n <= _LARGEST_ROUNDED_N and has_formula(self.law)

    def estimates(self, formula: Formula, may_vanish: bool = True, may_round: bool = True) -> FloatResult:
        """Floats, by the first method that can vouch for them.

        Without `may_round`, speed counts for more than the last digits of a small sample's values.
        """
        if self.is_erlang:
            try:
                return FloatResult(self._by_chain(formula))
            except (OverflowError, FloatingPointError):
                raise AccuracyError(OUTSIDE_FLOATS) from None
            except LimitError as refusal:  # a few ranks far into a large sample need no chain
                with suppress(LimitError):
                    return self.by_collocation(formula, may_vanish)
                raise refusal
        if self.rounds_floats and may_round:
            return FloatResult(self._by_digits(formula, may_vanish))
        try:
            return self.by_collocation(formula, may_vanish)
        except AccuracyError as refusal:
            with suppress(LimitError):
                if has_formula(self.law):
                    return FloatResult(self._by_digits(formula, may_vanish))
            raise refusal

    def _by_digits(self, formula: Formula, may_vanish: bool = True) -> Floats:
        shapes = []

        def flat(arithmetic: Arithmetic) -> Array:
            values = np.asarray(formula(arithmetic), dtype=object)
            shapes.append(values.shape)
            return values.ravel()

        rounded = self.rounded(flat, Rounding(FLOAT_DIGITS), may_vanish)
        return np.reshape(decimals_as(rounded, "float"), shapes[0])

    def by_collocation(self, formula: Formula, may_vanish: bool) -> FloatResult:
        """Floats for any law, with their errors, or `AccuracyError`."""
        from xlsym.moments.by_collocation import TwoMeshes  # it imports SciPy

        meshes = self._for_floats.get("meshes", lambda: TwoMeshes(self.law, self.scheme, self._solves))
        return meshes.estimates(formula, may_vanish)

    def _by_chain(self, formula: Formula) -> Floats:
        """Floats for an Erlang mixture. Raises OverflowError outside their range."""
        if self.rounds_floats and not self._solves:
            return nearest_floats(map(_ratio, objects(formula(self._behind_floats()))))
        try:
            with np.errstate(over="raise"):
                values = np.asarray(formula(self.chain()), dtype=float)
        except CancellationError:
            try:
                return self._by_digits(formula)
            except LimitError:
                raise AccuracyError(
                    "the terms of this quantity cancel in floats, and n is past the limit for digits"
                ) from None
        is_nonzero = not self._solves and self.law.loc == 0
        if not np.isfinite(values).all() or (is_nonzero and np.abs(values).min() < sys.float_info.min):
            raise OverflowError
        return values

    def chain(self) -> "ChainArithmetic":
        """The arithmetic in floats of an Erlang mixture."""
        from xlsym.moments.chain.arithmetic import ChainArithmetic, RoundedArithmetic  # they import SciPy

        def create() -> ChainArithmetic:
            if self.rounds_floats:
                return RoundedArithmetic(self._behind_floats())
            return ChainArithmetic(self.law, self.scheme)

        return self._for_floats.get("chain", create)

    def _behind_floats(self) -> RationalArithmetic:
        require_numbers(self.law, "floats")
        return self._for_floats.get(
            "rational", lambda: RationalArithmetic(self.law, self.scheme, _DIGITS_BEHIND_FLOATS)
        )


def _rational(value: fmpq) -> Expr:
    return sympy.Rational.from_coprime_ints(int(value.p), int(value.q))


def _written(value: Result, write: Callable[..., Expr]) -> Expr:
    """The SymPy expression for a result, given that for a number of its arithmetic."""
    if isinstance(value, OverRoot):
        return over_root(write(value.top), write(value.base), value.power)
    return write(value)


def _ratio(value: fmpq | OverRoot) -> tuple[int, int]:
    """A numerator and a denominator to round to a float: exact, or right to over 100 bits."""
    if not isinstance(value, OverRoot):
        return int(value.p), int(value.q)
    top, base, power = objects(value)
    square = top**2 / base**power
    return (1 if top > 0 else -1) * math.isqrt(int(square.p * square.q) << 240), int(square.q) << 120


def as_vector(values: Values) -> Matrix:
    """An array or a SymPy column. It is always a copy, so that a caller cannot alter what is cached."""
    return values.copy() if isinstance(values, np.ndarray) else sympy_matrix(len(values), 1, values)
