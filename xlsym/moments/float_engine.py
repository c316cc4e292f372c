"""Runs a formula in floats: chooses the method, estimates its error, and turns to digits where it must."""

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from xlsym._support.arguments import Floats, objects
from xlsym._support.errors import AccuracyError, LimitError
from xlsym._support.memo import Memo
from xlsym._support.rounding import FLOAT_DIGITS, Rounding, decimals_as, nearest_floats
from xlsym.distributions.law import Law, has_formula, require_numbers, require_phases
from xlsym.moments.arithmetic import Arithmetic, CancellationError, Formula, OverRoot
from xlsym.moments.by_integrals import RationalArithmetic, is_erlang
from xlsym.schemes.scheme import Scheme

if TYPE_CHECKING:
    from xlsym.moments.by_collocation import CollocationArithmetic
    from xlsym.moments.chain.arithmetic import ChainArithmetic

_LARGEST_ROUNDED_N = 30  # up to here, a correctly rounded moment costs under a second
_LARGEST_ROUNDED_DEGREE = 5
_DIGITS_BEHIND_FLOATS = 40
_OUTSIDE_FLOATS = "the result is outside the range of floats; ask for digits instead"


class Estimates(NamedTuple):
    values: Floats
    changes: Floats | None = None
    """From a coarser mesh. None where the values are correctly rounded, or come from a mixture's chain."""
    tolerance: float = 0.0
    zeros_hold: bool = False
    """Whether a 0 on both meshes is taken at its word, since there are no digits to confirm it."""

    def errors(self) -> Floats | None:
        """Cautious absolute errors. One change may be small by chance, so the largest counts for each."""
        if self.changes is None:
            return None
        errors = self.tolerance * np.abs(self.values) + max(4 * self.changes.max(), sys.float_info.min)
        return np.where(self.zeros_hold & (self.values == 0) & (self.changes == 0), 0.0, errors)


class FloatEngine:
    """For one law and one scheme. `rounded` gives a formula's values in digits."""

    def __init__(
        self,
        law: Law,
        scheme: Scheme,
        solves: bool,
        rounded: Callable[[Formula, Rounding, bool], list[Decimal]],
    ) -> None:
        self._law, self._scheme, self._solves, self._rounded = law, scheme, solves, rounded
        self._has_chain = is_erlang(law, scheme)
        self._arithmetics = Memo(4)

    @property
    def rounds_each(self) -> bool:
        """Whether each moment is computed exactly or in digits, and then rounded."""
        if self._has_chain and len(require_phases(self._law).weights) - 1 > _LARGEST_ROUNDED_DEGREE:
            return False
        return self._scheme.n <= _LARGEST_ROUNDED_N and has_formula(self._law)

    def values(self, formula: Formula, may_vanish: bool = True, may_round: bool = True) -> Estimates:
        """Without `may_round`, speed counts for more than the last digits of a small sample's values."""
        if self._has_chain:
            try:
                return Estimates(self._by_chain(formula))
            except (OverflowError, FloatingPointError):
                raise AccuracyError(_OUTSIDE_FLOATS) from None
            except LimitError as refusal:  # a few ranks far into a large sample need no chain
                with suppress(LimitError):
                    return self.by_collocation(formula, may_vanish)
                raise refusal
        if self.rounds_each and may_round:
            return Estimates(self._by_digits(formula, may_vanish))
        try:
            return self.by_collocation(formula, may_vanish)
        except AccuracyError as refusal:
            with suppress(LimitError):
                if has_formula(self._law):
                    return Estimates(self._by_digits(formula, may_vanish))
            raise refusal

    def _by_digits(self, formula: Formula, may_vanish: bool = True) -> Floats:
        shapes = []

        def flat(arithmetic: Arithmetic) -> Any:
            values = np.asarray(formula(arithmetic), dtype=object)
            shapes.append(values.shape)
            return values.flat

        rounded = self._rounded(flat, Rounding(FLOAT_DIGITS), may_vanish)
        return np.reshape(decimals_as(rounded, "float"), shapes[0])

    def by_collocation(self, formula: Formula, may_vanish: bool) -> Estimates:
        try:
            with np.errstate(all="ignore"):
                values, changes = (np.array(formula(self.collocation(x)), dtype=float) for x in (True, False))
                np.abs(np.subtract(changes, values, out=changes), out=changes)
        except (np.linalg.LinAlgError, FloatingPointError, OverflowError):
            raise AccuracyError(_OUTSIDE_FLOATS) from None
        largest, change = max(values.max(), -values.min()), changes.max()
        # Where values have one sign, a 0 can only have underflowed.
        is_zero = largest == change == 0 and may_vanish and self._law.support[0] < 0
        if not (is_zero or (sys.float_info.min < largest < math.inf and math.isfinite(change))):
            raise AccuracyError(_OUTSIDE_FLOATS)
        tolerance = self.collocation().tolerance
        if values.ndim == 2:  # covariances are judged as correlations
            deviations = np.sqrt(np.abs(values.diagonal()))
            share = ((changes / deviations).max(axis=1) / deviations).max()
        else:
            share = change / (largest or 1)
        # A coefficient is a difference of weights that are about as many times larger as there are ranks.
        if not share <= tolerance * (max(10, values.size) if self._solves else 1):
            cause = "its terms cancel" if has_formula(self._law) else "its tails are too coarse or too heavy"
            digits = int(-math.log10(share)) if 0 < share < 1 else 0
            raise AccuracyError(
                f"floats give this quantity of {self._law} to only {digits} digits, since {cause}"
            )
        if may_vanish:
            values[np.abs(values) <= 4 * changes] = 0
        return Estimates(values, changes, tolerance, zeros_hold=not has_formula(self._law))

    def collocation(self, is_fine: bool = True) -> "CollocationArithmetic":
        from xlsym.moments.by_collocation import CollocationArithmetic  # it imports SciPy

        return self._arithmetics.get(is_fine, lambda: CollocationArithmetic(self._law, self._scheme, is_fine))

    def _by_chain(self, formula: Formula) -> Floats:
        if self.rounds_each and not self._solves:
            return nearest_floats(map(_ratio, formula(self._behind_floats())))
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
        is_nonzero = not self._solves and self._law.loc == 0
        if not np.isfinite(values).all() or (is_nonzero and np.abs(values).min() < sys.float_info.min):
            raise OverflowError
        return values

    def chain(self) -> "ChainArithmetic":
        """For an Erlang mixture."""
        from xlsym.moments.chain.arithmetic import ChainArithmetic, RoundedArithmetic  # they import SciPy

        def create() -> ChainArithmetic:
            if self.rounds_each:
                return RoundedArithmetic(self._behind_floats())
            return ChainArithmetic(self._law, self._scheme)

        return self._arithmetics.get("chain", create)

    def _behind_floats(self) -> RationalArithmetic:
        require_numbers(self._law, "floats")
        return self._arithmetics.get(
            "cut", lambda: RationalArithmetic(self._law, self._scheme, _DIGITS_BEHIND_FLOATS)
        )


def _ratio(value: Any) -> tuple[int, int]:
    """For rounding to a float: exact, or right to over 100 bits."""
    if not isinstance(value, OverRoot):
        return int(value.p), int(value.q)
    top, base, power = objects(value)
    square = top**2 / base**power
    return (1 if top > 0 else -1) * math.isqrt(int(square.p * square.q) << 240), int(square.q) << 120
