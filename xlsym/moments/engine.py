"""Runs a formula in the arithmetic that a precision calls for, and hands back plain values."""

import numbers
import sys
from collections.abc import Callable, Iterable
from contextlib import nullcontext, suppress
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import sympy

from xlsym._support import limits
from xlsym._support.arguments import Expr, Floats, shown
from xlsym._support.errors import AccuracyError, LimitError
from xlsym._support.memo import Memo
from xlsym._support.progress import track
from xlsym._support.rounding import Rounding, as_sympy_float, rational_value, round_correctly
from xlsym.distributions.law import Law, constants_of, phases_of, require_numbers
from xlsym.formulas.evaluation import enclose as enclose_constant
from xlsym.moments.arithmetic import Arithmetic, CancellationError
from xlsym.moments.enclosed import IntervalArithmetic
from xlsym.moments.rational import RationalArithmetic
from xlsym.moments.symbolic import SymbolicArithmetic
from xlsym.schemes.scheme import Scheme

if TYPE_CHECKING:
    from xlsym.moments.floating import FloatArithmetic

Precision = Literal["exact", "float"] | int
Formula = Callable[[Arithmetic], Iterable[Any]]

_LARGEST_ROUNDED_N = 30
_LARGEST_ROUNDED_DEGREE = 5
_DIGITS_BEHIND_FLOATS = 40


def check_precision(precision: Any, law: Law) -> Precision:
    if isinstance(precision, numbers.Real):
        precision = Rounding.digits(precision, "precision").count
    elif not isinstance(precision, str) or precision not in ("exact", "float"):
        raise ValueError(f'precision must be "exact", "float" or a number of digits, not {shown(precision)}')
    if precision != "exact":
        require_numbers(law, "floats and digits", ', or ask for precision="exact"')
    return precision  # type: ignore[no-any-return]


class Engine:
    """For one law and one scheme. `solves` says that the formulas solve linear systems, which costs more."""

    def __init__(self, law: Law, scheme: Scheme, solves: bool = False) -> None:
        self.law = law
        self.scheme = scheme
        self._solves = solves
        self._arithmetics = Memo(4)

    def values(self, formula: Formula, precision: Precision) -> Any:
        """A float array, or a list of SymPy numbers or expressions."""
        if precision == "float":
            return self.floats(formula)
        if precision == "exact":
            return self.exact(formula)
        return [as_sympy_float(value, precision) for value in self.rounded(formula, Rounding(precision))]

    def exact(self, formula: Formula) -> list[Expr]:
        if all(constant.is_Rational for constant in constants_of(self.law)):
            if self._solves:
                limits.EXACT_SOLVE.check(self.scheme.n)
            rational = self._arithmetics.get("rational", lambda: RationalArithmetic(self.law, self.scheme))
            return [sympy.Rational.from_coprime_ints(int(x.p), int(x.q)) for x in formula(rational)]
        if self._solves:
            limits.SYMBOLIC_SOLVE.check(self.scheme.n)
        symbolic = self._arithmetics.get("symbolic", lambda: SymbolicArithmetic(self.law, self.scheme))
        return [symbolic.to_sympy(value) for value in track(list(formula(symbolic)), "factoring")]

    def rounded(self, formula: Formula, rounding: Rounding) -> list[Decimal]:
        require_numbers(self.law, "digits")

        def enclose(bits: int) -> list[Any]:
            bits += 4 * self.scheme.n.bit_length() if self._solves else 0  # about what a solve loses
            return list(
                formula(self._arithmetics.get(bits, lambda: IntervalArithmetic(self.law, self.scheme, bits)))
            )

        def exact() -> list[Fraction | None] | None:
            # The exponential law has true ties at any n, and short rationals that are cheap at any n.
            with (
                limits.lift_limits() if len(phases_of(self.law).weights) == 1 else nullcontext(),
                suppress(LimitError),
            ):
                return [rational_value(value) for value in self.exact(formula)]
            return None

        # A weight near 0 or 1 leaves values within a power of it of a tie. More bits settle those sooner.
        tiniest = min(
            enclose_constant(weight, 64).magnitude for weight in phases_of(self.law).weights if weight != 0
        )
        return round_correctly(enclose, exact, rounding, patience=-4 * tiniest)

    def floats(self, formula: Formula) -> Floats:
        try:
            return self._floats(formula)
        except (OverflowError, FloatingPointError):
            raise AccuracyError("the result is outside the range of floats; ask for digits instead") from None

    def _floats(self, formula: Formula) -> Floats:
        if self._is_small and not self._solves:
            return _nearest_floats((int(value.p), int(value.q)) for value in formula(self._behind_floats()))
        try:
            with np.errstate(over="raise"):
                values = np.array(formula(self.float_arithmetic()), dtype=float)
        except CancellationError:
            try:
                return _nearest_floats(
                    value.as_integer_ratio() for value in self.rounded(formula, Rounding(20))
                )
            except LimitError:
                raise AccuracyError(
                    "a negative loc cancels the digits of this moment at so large an n"
                ) from None
        is_positive = not self._solves and self.law.loc == 0
        if not np.isfinite(values).all() or (is_positive and values.min() < sys.float_info.min):
            raise OverflowError
        return values

    def float_arithmetic(self) -> "FloatArithmetic":
        from xlsym.moments.floating import FloatArithmetic, RoundedArithmetic  # they import SciPy

        def create() -> FloatArithmetic:
            return (
                RoundedArithmetic(self._behind_floats())
                if self._is_small
                else FloatArithmetic(self.law, self.scheme)
            )

        return self._arithmetics.get("float", create)

    @property
    def _is_small(self) -> bool:
        return (
            self.scheme.n <= _LARGEST_ROUNDED_N
            and len(phases_of(self.law).weights) - 1 <= _LARGEST_ROUNDED_DEGREE
        )

    def _behind_floats(self) -> RationalArithmetic:
        require_numbers(self.law, "floats")
        return self._arithmetics.get(
            "cut", lambda: RationalArithmetic(self.law, self.scheme, _DIGITS_BEHIND_FLOATS)
        )


def _nearest_floats(ratios: Iterable[tuple[int, int]]) -> Floats:
    values = []
    for top, bottom in ratios:
        values.append(top / bottom)
        if top and abs(values[-1]) < sys.float_info.min:
            raise OverflowError
    return np.array(values)


def as_scalar(value: Any) -> Any:
    return float(value) if isinstance(value, float) else value


def sympy_matrix(rows: int, columns: int, entries: list[Expr]) -> Expr:
    # SymPy reduces every entry of an all-rational matrix again, which costs more than computing it did.
    matrix = sympy.Matrix(rows, columns, [sympy.Dummy(), *entries[1:]])
    matrix[0, 0] = entries[0]
    return matrix


def as_vector(values: Any) -> Any:
    """Always a copy, so that a caller cannot alter what is cached."""
    return values.copy() if isinstance(values, np.ndarray) else sympy_matrix(len(values), 1, values)
