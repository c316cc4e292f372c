"""The cells of one law and one way of sampling, computed together."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from xlsym._support.arguments import Expr, Scalar, exact_real, key_text
from xlsym._support.errors import AccuracyError
from xlsym._support.memo import computed_once
from xlsym._support.rounding import Rounding
from xlsym.distributions.law import Law, require_phases
from xlsym.moments.arithmetic import Arithmetic, Formula, Result
from xlsym.moments.by_integrals import is_erlang
from xlsym.moments.engine import Engine, Form
from xlsym.pivots.forms import Approximation
from xlsym.tables.cell import Cell
from xlsym.tables.context import Context
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.sampling import Sampling

if TYPE_CHECKING:
    from xlsym.tables.critical_values import CriticalValue, CriticalValues

LEAST_ERROR = 2.0**-52  # relative, of a float that is correctly rounded
_ERLANG_ERROR = 1e-12  # relative, of an Erlang mixture's floats in a small sample
_NEAR_TIE = Fraction(1, 1000)  # of a unit in the last place; without it, no tie could be printed from floats


class Design:
    """A law and a sampling. `data` are the failures behind estimates, in rising order.

    `exact`, `rounded` and `approximate` take cells whose quantities have a formula, all at once, so that they
    share their moments. Every other cell has a `critical_value`.
    """

    def __init__(
        self, law: Law, sampling: Sampling, data: Sequence[Expr] = (), form: Form = "factored"
    ) -> None:
        self.law, self._sampling, self._data = law, sampling, data
        self._engines = {solves: Engine(law, sampling.scheme, solves, form) for solves in (False, True)}
        self.is_erlang = is_erlang(law, sampling.scheme)
        known = sampling.known_location
        self._location = None if known is None else exact_real("location", known)

    def exact(self, cells: Sequence[Cell]) -> list[Expr]:
        return self._engine(cells).exact(self._formula(cells))

    def rounded(self, cells: Sequence[Cell], rounding: Rounding) -> list[Decimal]:
        return self._engine(cells).rounded(self._formula(cells), rounding, _may_vanish(cells))

    def approximate(self, cells: Sequence[Cell]) -> list[Approximation]:
        """The values in floats, each with an estimate of its error."""
        estimates = self._engine(cells).estimates(self._formula(cells), _may_vanish(cells))
        values = estimates.values.tolist()
        if (errors := estimates.errors()) is not None:
            return list(map(Approximation, values, errors.tolist()))
        return [
            Approximation(value, self._relative_error(cell) * (abs(value) + self._cancelled(cell)))
            for cell, value in zip(cells, values, strict=True)
        ]

    @computed_once
    def critical_values(self) -> "CriticalValues":
        from xlsym.tables.critical_values import CriticalValues  # it imports SciPy

        return CriticalValues(self.law, self._sampling)

    def critical_value(self, cell: Cell) -> "CriticalValue":
        pick = QUANTITIES[cell.quantity].critical_value
        assert pick is not None
        return pick(self.critical_values, cell)

    def _engine(self, cells: Sequence[Cell]) -> Engine:
        return self._engines[any(QUANTITIES[cell.quantity].kind != "moment" for cell in cells)]

    def _context(self, arithmetic: Arithmetic, cell: Cell) -> Context:
        return Context(arithmetic, cell, self._sampling.observed(cell.m), self._data, self._location)

    def _formula(self, cells: Sequence[Cell]) -> Formula:
        """One formula for all the cells."""
        if any(QUANTITIES[cell.quantity].kind == "sample" for cell in cells):
            self._check_data_follow_location()
        # The highest ranks first: their tables of moments serve the rest.
        order = sorted(enumerate(cells), key=lambda x: (x[1].m or 0, -(x[1].q or x[1].s or x[1].r or 0)))

        def value(arithmetic: Arithmetic, cell: Cell) -> Result:
            formula = QUANTITIES[cell.quantity].formula
            assert formula is not None
            return formula(self._context(arithmetic, cell))

        def values(arithmetic: Arithmetic) -> list[Result]:
            found = {place: value(arithmetic, cell) for place, cell in order}
            return [found[place] for place in range(len(cells))]

        return values

    def _check_data_follow_location(self) -> None:
        if self._location is None or not self._data or self._data[0] >= self._location:
            return
        if self.is_erlang or self.law.support[0] == 0:
            failure, location = key_text(self._data[0]), key_text(self._location)
            raise ValueError(f"the failure at {failure} comes before the location {location}")

    def check_float_digits(self, cell: Cell, rounding: Rounding) -> None:
        """Refuses, before any work, a rounding that is finer than the error of any float of this cell."""
        quantity = QUANTITIES[cell.quantity]
        error = LEAST_ERROR if quantity.critical_value else self._relative_error(cell)
        most = 1 - math.log10(2 * error)
        if not rounding.significant:
            if not self.is_erlang or quantity.kind in ("study", "quantile"):
                return  # the value may be exactly 0, which has any number of decimals
            rate = require_phases(self.law).rate
            if not rate.is_Rational:
                return
            # No value is smaller than a moment of the first of n lives, or than its reciprocal.
            order = max(2, (cell.k or 0) + (cell.l or 0))
            most += order * (abs(math.log10(rate)) + math.log10(self._sampling.n))
        if rounding.count > most:
            raise AccuracyError(
                f"{rounding} are more than can be vouched for: {cell.quantity} is computed in floats, with a "
                f"relative error of {error:.0e} or more; ask for fewer"
            )

    def _relative_error(self, cell: Cell) -> float:
        """The error allowed for a float that comes without an estimate of its own.

        For an Erlang mixture it is about ten times what is seen against digits, and grows with the number of
        steps in the recursion. For another law such a float is correctly rounded.
        """
        if not self.is_erlang:
            return LEAST_ERROR
        if QUANTITIES[cell.quantity].kind == "moment":
            highest = max(cell.r or self._sampling.scheme.size, cell.s or 0)
        else:
            highest = max(cell.q or 0, self._sampling.observed(cell.m)[-1])
        degree = len(require_phases(self.law).weights) - 1
        return _ERLANG_ERROR * max(1, highest / 40, math.sqrt(self._sampling.n) / 10) * max(1, degree)

    def _cancelled(self, cell: Cell) -> float:
        """The size of the terms that cancel in a float value. Its error is in proportion to them too."""
        quantity = QUANTITIES[cell.quantity]
        if not self.is_erlang:
            return 0.0
        if quantity.kind == "sample":
            rate = float(require_phases(self.law).rate)
            origin = self._data[0] if self._location is None else self._location
            return float(self._data[-1] - origin) * self._sampling.n * max(1.0, rate)
        if quantity.name == "shapiro_wilk":  # the largest weights are of the order of 1
            return 1.0
        if quantity.kind != "linear" or "r" not in quantity.keys:
            return 0.0
        # A coefficient is the difference of the weights of two spacings.
        context = self._context(self._engines[True].chain(), cell)
        if "q" in quantity.keys:
            pair = context.predictor
        else:
            pair = context.lloyd.location if quantity.estimates_location else context.lloyd.scale
        return float(np.abs(pair.unbiased.weights[self._sampling.fewest_observed - 1 :]).max()) / 10


def _may_vanish(cells: Sequence[Cell]) -> bool:
    return not all(QUANTITIES[cell.quantity].is_positive for cell in cells)


def sorted_data(data: Iterable[Scalar]) -> list[Expr]:
    return sorted(exact_real("data", value) for value in data)


def vouched(approximation: Approximation, rounding: Rounding) -> Decimal:
    """A float value, rounded. Raises AccuracyError if its error could change that, unless at a near tie."""
    value, error = map(Fraction, approximation)
    rounded = rounding.apply(value)
    unit = Fraction(10) ** int(rounded.as_tuple().exponent)
    is_sharp = error <= _NEAR_TIE * unit and (value or not rounding.significant)
    if is_sharp or rounding.between(value - error, value + error) is not None:
        return rounded
    may_be_zero = rounding.significant and abs(value) <= error
    advice = "it may be 0, so ask for decimals" if may_be_zero else "ask for fewer"
    raise AccuracyError(
        f"{rounding} are more than can be vouched for: the value {float(value):.6g} is computed in floats, "
        f"with an error of up to {float(error):.0e}; {advice}"
    )
