"""The cells of one law and one way of sampling, computed together."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from xlsym._support.arguments import Expr, exact_real, key_text
from xlsym._support.errors import AccuracyError
from xlsym._support.memo import Memo
from xlsym._support.progress import track
from xlsym._support.rounding import Rounding
from xlsym._support.text import parse_fraction
from xlsym.distributions.law import Law, has_formula, require_phases
from xlsym.life_test import life_test_of
from xlsym.linear.plan import Plan
from xlsym.moments.arithmetic import Arithmetic
from xlsym.moments.engine import Engine, Form, Formula
from xlsym.moments.float_engine import Estimates
from xlsym.tables.cell import Cell
from xlsym.tables.context import Context, range_weights
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.sampling import Sampling
from xlsym.tables.values import is_algebraic

if TYPE_CHECKING:
    from xlsym.pivots.forms import Approximation
    from xlsym.pivots.pivots import Pivot
    from xlsym.tables.rank_quantiles import RankQuantiles

_FLOAT_ERROR = 1e-12
LEAST_ERROR = 2.0**-52  # of a float that is correctly rounded
_NEAR_TIE = Fraction(1, 1000)


class Design:
    def __init__(
        self, law: Law, sampling: Sampling, data: Sequence[Expr] = (), form: Form = "factored"
    ) -> None:
        self.law, self.sampling, self._data = law, sampling, data
        self._engines = {solves: Engine(law, sampling.scheme, solves, form) for solves in (False, True)}
        self.is_algebraic = self._engines[False].is_erlang
        self._plans, self._quantiles = Memo(4), Memo(4)
        known = sampling.known_location
        self._location = None if known is None else exact_real("location", known)

    def _context(self, arithmetic: Arithmetic, cell: Cell) -> Context:
        if self._location is not None and QUANTITIES[cell.quantity].kind == "sample":
            self._check_data_follow(self._location)
        return Context(arithmetic, cell, self.sampling.observed(cell.m), self._data, self._location)

    def _value(self, arithmetic: Arithmetic, cell: Cell) -> Any:
        formula = QUANTITIES[cell.quantity].formula
        if formula is None:
            raise ValueError(f"{cell.quantity} has no exact form; ask for digits")
        return formula(self._context(arithmetic, cell))

    def _check_data_follow(self, location: Expr) -> None:
        if self._data and self._data[0] < location and (self.is_algebraic or self.law.support[0] == 0):
            raise ValueError(
                f"the failure at {key_text(self._data[0])} comes before the location {key_text(location)}"
            )

    def _job(self, cells: Sequence[Cell]) -> tuple[Engine, Formula]:
        def formula(arithmetic: Arithmetic) -> list[Any]:
            # The highest ranks first: their tables of moments serve the rest.
            order = sorted(
                range(len(cells)),
                key=lambda i: (cells[i].m or 0, -(cells[i].q or cells[i].s or cells[i].r or 0)),
            )
            values = {i: self._value(arithmetic, cells[i]) for i in order}
            return [values[i] for i in range(len(cells))]

        return self._engines[any(QUANTITIES[cell.quantity].kind != "moment" for cell in cells)], formula

    def exact(self, cells: Sequence[Cell]) -> list[Expr]:
        engine, formula = self._job(cells)
        return engine.exact(formula) if cells else []

    def rounded(self, cells: Sequence[Cell], rounding: Rounding) -> list[Decimal]:
        engine, formula = self._job(cells)
        return engine.rounded(formula, rounding, _may_vanish(cells)) if cells else []

    def approximate(self, cells: Sequence[Cell]) -> list["Approximation"]:
        """In floats, each with an estimate of its error."""
        from xlsym.pivots.forms import Approximation

        algebraic = [cell for cell in cells if is_algebraic(cell.quantity)]
        engine, formula = self._job(algebraic)
        estimates = (
            engine.in_floats.values(formula, _may_vanish(algebraic)) if algebraic else Estimates(np.zeros(0))
        )
        floats, errors = iter(estimates.values.tolist()), estimates.errors()
        own_errors = None if errors is None else iter(errors.tolist())

        def approximation(cell: Cell) -> Approximation:
            if not is_algebraic(cell.quantity):
                return self._inverted(cell)
            value = next(floats)
            if own_errors:
                return Approximation(value, next(own_errors))
            return Approximation(value, self._relative_error(cell) * (abs(value) + self._cancelled(cell)))

        return [approximation(cell) for cell in track(cells, "values")]

    def check_float_digits(self, cell: Cell, rounding: Rounding) -> None:
        """Refuses at once what no float value of this cell could be vouched for to."""
        error = self._relative_error(cell) if is_algebraic(cell.quantity) else LEAST_ERROR
        most = 1 - math.log10(2 * error)
        if not rounding.significant:
            if not self.is_algebraic or QUANTITIES[cell.quantity].kind in (
                "study",
                "quantile",
            ):  # it may be exactly 0
                return
            # No value is smaller than a moment of the first of n lives, or than its reciprocal.
            order = max(2, (cell.k or 0) + (cell.l or 0))
            rate = require_phases(self.law).rate
            most += (
                order * (abs(math.log10(rate)) + math.log10(self.sampling.scheme.n))
                if rate.is_Rational
                else math.inf
            )
        if rounding.count > most:
            raise AccuracyError(
                f"{rounding} are more than can be vouched for: {cell.quantity} is computed in floats, with a "
                f"relative error of {error:.0e} or more; ask for fewer"
            )

    def _relative_error(self, cell: Cell) -> float:
        """About ten times what is seen against digit mode. It grows with the ticks along the chain."""
        if not self.is_algebraic:
            return LEAST_ERROR
        is_moment = QUANTITIES[cell.quantity].kind == "moment"
        ranks = (
            max(cell.r or self.sampling.scheme.size, cell.s or 0)
            if is_moment
            else max(cell.q or 0, self.sampling.observed(cell.m)[-1])
        )
        degree = len(require_phases(self.law).weights) - 1
        return _FLOAT_ERROR * max(1, ranks / 40, math.sqrt(self.sampling.scheme.n) / 10) * max(1, degree)

    def _cancelled(self, cell: Cell) -> float:
        """The size of what cancels in a float value, which its error is in proportion to."""
        quantity = QUANTITIES[cell.quantity]
        if not self.is_algebraic:
            return 0.0
        if quantity.kind == "sample":
            rate = float(require_phases(self.law).rate)
            origin = self._data[0] if self._location is None else self._location
            return float(self._data[-1] - origin) * self.sampling.scheme.n * max(1.0, rate)
        if quantity.name == "shapiro_wilk":  # the largest weights are of the order of 1
            return 1.0
        if quantity.kind != "linear" or "r" not in quantity.keys:
            return 0.0
        context = self._context(self._engines[True].in_floats.chain(), cell)
        if "q" in quantity.keys:
            pair = context.predictor
        else:
            pair = context.lloyd.location if quantity.estimates_location else context.lloyd.scale
        return float(np.abs(pair.unbiased.weights[self.sampling.fewest_observed - 1 :]).max()) / 10

    def plan(self, cell: Cell) -> Plan:
        scheme, ranks = self.sampling.scheme, self.sampling.observed(cell.m)
        return self._plans.get(cell.m, lambda: Plan(self.law, scheme, ranks, self._location is not None))

    def pivot(self, cell: Cell) -> "Pivot":
        q = cell.q if "q" in QUANTITIES[cell.quantity].keys else None
        return life_test_of(self.plan(cell)).pivot(cell.quantity, q)

    def has_digits(self, cell: Cell) -> bool:
        """Whether a value that comes from a distribution function may be had beyond floats."""
        if QUANTITIES[cell.quantity].kind == "quantile":
            return cell.quantity == "quantile" and has_formula(self.law)
        return self.is_algebraic

    def quantiles(self, cell: Cell) -> "RankQuantiles":
        from xlsym.tables.rank_quantiles import RankQuantiles  # it imports SciPy

        return self._quantiles.get(cell.r, lambda: RankQuantiles(self.law, self.sampling.scheme, cell.r or 0))

    def _rank_quantile(self, cell: Cell) -> "Approximation":
        from xlsym.pivots.forms import Approximation
        from xlsym.tables.rank_quantiles import FLOAT_ERROR

        value, size = self.quantiles(cell).in_floats(parse_fraction(cell.p or ""))
        return Approximation(value, FLOAT_ERROR * size)

    def _range(self) -> "Pivot":
        from xlsym.pivots.combination import combination_pivot  # it imports SciPy

        scheme = self.sampling.scheme
        return self._quantiles.get(
            "range", lambda: combination_pivot(self.law, scheme, range_weights(scheme))
        )

    def _inverted(self, cell: Cell) -> "Approximation":
        from xlsym.simulation.expectations import Figures

        if cell.quantity == "quantile":
            return self._rank_quantile(cell)
        if cell.quantity == "range_quantile":
            return self._range().ppf_with_error(parse_fraction(cell.p or ""))
        if QUANTITIES[cell.quantity].kind == "pivot":
            return self.pivot(cell).ppf_with_error(parse_fraction(cell.p or ""))
        return Figures(self.plan(cell)).width(QUANTITIES[cell.quantity].pivot, cell.q)


def _may_vanish(cells: Sequence[Cell]) -> bool:
    return not all(QUANTITIES[cell.quantity].is_positive for cell in cells)


def vouched(approximation: "Approximation", rounding: Rounding) -> Decimal:
    """The rounding of a float value, if its error cannot change it, or only at a tie to within 0.001 unit."""
    value, error = map(Fraction, approximation)
    rounded = rounding.apply(value)
    unit = Fraction(10) ** int(rounded.as_tuple().exponent)
    is_sharp = error <= _NEAR_TIE * unit and (value or not rounding.significant)
    if is_sharp or rounding.between(value - error, value + error) is not None:
        return rounded
    raise AccuracyError(
        f"{rounding} are more than can be vouched for: the value {float(value):.6g} is computed in floats, "
        f"with an error of up to {float(error):.0e}; ask for fewer"
    )
