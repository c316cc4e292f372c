"""The true value of each quantity, for `table` and `verify` alike."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from xlsym._support.arguments import Expr, exact_real
from xlsym._support.errors import AccuracyError
from xlsym._support.memo import Memo
from xlsym._support.progress import track
from xlsym._support.rounding import Rounding
from xlsym._support.text import parse_fraction
from xlsym.distributions.law import Law, require_phases
from xlsym.life_test import LifeTest, plan_of
from xlsym.linear.lloyd import Linear, Lloyd, Pair, solve
from xlsym.moments.arithmetic import Arithmetic
from xlsym.moments.engine import Engine, Formula
from xlsym.moments.order_statistics import check_orders, raw_moment
from xlsym.schemes.ranks import first
from xlsym.schemes.scheme import Complete
from xlsym.tables.cell import Cell
from xlsym.tables.quantities import QUANTITIES

if TYPE_CHECKING:
    from xlsym.pivots.pivots import Approximation, Pivot

_STUDY_LEVEL = sympy.Rational(95, 100)
_FLOAT_ERROR = 1e-12
_NEAR_TIE = Fraction(1, 1000)


class _Context:
    """What a formula below may use. Its keys are those of the cell."""

    def __init__(self, arithmetic: Arithmetic, cell: Any, data: Sequence[Expr]) -> None:
        self.arithmetic, self.cell, self._data = arithmetic, cell, data

    @property
    def lloyd(self) -> Lloyd:
        return solve(self.arithmetic, first(self.cell.n - self.cell.m))

    @property
    def predictor(self) -> Pair:
        return self.lloyd.predictor(self.cell.q)

    def covariance(self) -> Any:
        return self.arithmetic.covariances([self.cell.r], [self.cell.s])[0, 0]

    def moment(self, k: int, l: int = 0) -> Any:
        check_orders(k=k, l=l)
        return raw_moment(self.arithmetic, self.cell.r, k, self.cell.s, l)

    def mean_of_q(self) -> Any:
        return self.arithmetic.single(self.cell.q, 1)

    def coefficient(self, linear: Linear) -> Any:
        here, *following = linear.weights[self.cell.r - 1 : self.cell.r + 1]
        return here - sum(following)

    def applied(self, linear: Linear) -> Any:
        observed = len(linear.weights)
        if not observed <= len(self._data) <= self.cell.n:
            needed = f"{observed} to {self.cell.n}" if self.cell.m else observed
            raise ValueError(
                f"{self.cell.quantity} with n = {self.cell.n} and m = {self.cell.m} needs data with {needed} "
                f"values, not {len(self._data)}; give them with --data"
            )
        spacings = np.diff(np.array([sympy.S.Zero, *self._data[:observed]]))  # exact on any clock
        return linear.weights @ np.array([self.arithmetic.number(spacing) for spacing in spacings])


_FORMULAS: dict[str, Callable[[_Context], Any]] = {
    "mean": lambda c: c.moment(1),
    "cov": lambda c: c.covariance(),
    "moment": lambda c: c.moment(c.cell.k),
    "product_moment": lambda c: c.moment(c.cell.k, c.cell.l),
    "a": lambda c: c.coefficient(c.lloyd.location.unbiased),
    "b": lambda c: c.coefficient(c.lloyd.scale.unbiased),
    "a_blie": lambda c: c.coefficient(c.lloyd.location.invariant),
    "b_blie": lambda c: c.coefficient(c.lloyd.scale.invariant),
    "c_blup": lambda c: c.coefficient(c.predictor.unbiased),
    "c_blip": lambda c: c.coefficient(c.predictor.invariant),
    "V1": lambda c: c.lloyd.location.unbiased.mse,
    "V2": lambda c: c.lloyd.scale.unbiased.mse,
    "V3": lambda c: c.lloyd.location.unbiased.with_scale,
    "V4": lambda c: c.predictor.unbiased.with_scale,
    "mse_blie_location": lambda c: c.lloyd.location.invariant.mse,
    "mse_blie_scale": lambda c: c.lloyd.scale.invariant.mse,
    "rec_location": lambda c: c.lloyd.location.efficiency,
    "rec_scale": lambda c: c.lloyd.scale.efficiency,
    "rec_prediction": lambda c: c.predictor.efficiency,
    "blue_location": lambda c: c.applied(c.lloyd.location.unbiased),
    "blue_scale": lambda c: c.applied(c.lloyd.scale.unbiased),
    "blie_location": lambda c: c.applied(c.lloyd.location.invariant),
    "blie_scale": lambda c: c.applied(c.lloyd.scale.invariant),
    "blup": lambda c: c.applied(c.predictor.unbiased),
    "blip": lambda c: c.applied(c.predictor.invariant),
    "avg_blue_location": lambda c: c.lloyd.location.unbiased.bias,
    "avg_blie_location": lambda c: c.lloyd.location.invariant.bias,
    "avg_blue_scale": lambda c: 1 + c.lloyd.scale.unbiased.bias,
    "avg_blie_scale": lambda c: 1 + c.lloyd.scale.invariant.bias,
    "avg_blup": lambda c: c.mean_of_q(),
    "avg_blip": lambda c: c.mean_of_q() + c.predictor.invariant.bias,
    "bias_blup": lambda c: c.predictor.unbiased.bias,
    "bias_blip": lambda c: c.predictor.invariant.bias,
    **dict.fromkeys(["mspe_blup", "emspe_blup"], lambda c: c.predictor.unbiased.mse),
    **dict.fromkeys(["mspe_blip", "emspe_blip"], lambda c: c.predictor.invariant.mse),
    **dict.fromkeys(
        [name for name in QUANTITIES if name.startswith("coverage_")],
        lambda c: c.arithmetic.number(_STUDY_LEVEL),
    ),
}


def is_algebraic(quantity: str) -> bool:
    """Whether it can be had exactly, rather than from the numerical inversion behind the pivots."""
    return quantity in _FORMULAS


def sorted_data(data: Any) -> list[Expr]:
    return sorted(exact_real("data", value) for value in data)


class Design:
    """One law and one n, whose cells share their work."""

    def __init__(self, law: Law, n: int, data: Sequence[Expr] = ()) -> None:
        self.law, self.n, self._data = law, n, data
        self._engines = {solves: Engine(law, Complete(n), solves) for solves in (False, True)}
        self._tests = Memo(4)

    def _job(self, cells: Sequence[Cell]) -> tuple[Engine, Formula]:
        def formula(arithmetic: Arithmetic) -> list[Any]:
            # The highest ranks first: their tables of moments serve the rest.
            order = sorted(
                range(len(cells)),
                key=lambda i: (cells[i].m or 0, -(cells[i].q or cells[i].s or cells[i].r or 0)),
            )
            values = {
                i: _FORMULAS[cells[i].quantity](_Context(arithmetic, cells[i], self._data)) for i in order
            }
            return [values[i] for i in range(len(cells))]

        return self._engines[any(QUANTITIES[cell.quantity].kind != "moment" for cell in cells)], formula

    def exact(self, cells: Sequence[Cell]) -> list[Expr]:
        engine, formula = self._job(cells)
        return engine.exact(formula) if cells else []

    def rounded(self, cells: Sequence[Cell], rounding: Rounding) -> list[Decimal]:
        engine, formula = self._job(cells)
        return engine.rounded(formula, rounding) if cells else []

    def approximate(self, cells: Sequence[Cell]) -> list["Approximation"]:
        """In floats, each with an estimate of its error."""
        from xlsym.pivots.pivots import Approximation

        algebraic = [cell for cell in cells if is_algebraic(cell.quantity)]
        engine, formula = self._job(algebraic)
        floats = iter(engine.floats(formula).tolist() if algebraic else [])

        def approximation(cell: Cell) -> Approximation:
            if not is_algebraic(cell.quantity):
                return self._inverted(cell)
            value = next(floats)
            return Approximation(value, self._relative_error(cell) * (abs(value) + self._cancelled(cell)))

        return [approximation(cell) for cell in track(cells, "values")]

    def _relative_error(self, cell: Cell) -> float:
        """About ten times what is seen against digit mode. It grows with the ticks along the chain."""
        is_moment = QUANTITIES[cell.quantity].kind == "moment"
        ranks = max(cell.r or 0, cell.s or 0) if is_moment else cell.q or self.n - (cell.m or 0)
        return (
            _FLOAT_ERROR
            * max(1, ranks / 40, self.n**0.5 / 10)
            * max(1, len(require_phases(self.law).weights) - 1)
        )

    def _cancelled(self, cell: Cell) -> float:
        """The size of what cancels in a float value, which its error is in proportion to."""
        quantity = QUANTITIES[cell.quantity]
        if quantity.kind == "sample":
            return (
                float(self._data[-1] - self._data[0])
                * self.n
                * max(1.0, float(require_phases(self.law).rate))
            )
        if quantity.kind != "linear" or "r" not in quantity.keys:
            return 0.0
        context = _Context(self._engines[True].float_arithmetic(), cell, ())
        if "q" in quantity.keys:
            pair = context.predictor
        else:
            pair = context.lloyd.scale if quantity.name in ("b", "b_blie") else context.lloyd.location
        return float(np.abs(pair.unbiased.weights[1:]).max()) / 10

    def test(self, cell: Cell) -> LifeTest:
        return self._tests.get(cell.m, lambda: LifeTest(self.law, self.n, cell.m or 0))

    def pivot(self, cell: Cell) -> "Pivot":
        return self.test(cell).pivot(cell.quantity, cell.q if "q" in QUANTITIES[cell.quantity].keys else None)

    def _inverted(self, cell: Cell) -> "Approximation":
        from xlsym.simulation.expectations import Figures

        if QUANTITIES[cell.quantity].kind == "pivot":
            return self.pivot(cell).ppf_with_error(parse_fraction(cell.p or ""))
        return Figures(plan_of(self.test(cell))).width(cell.quantity.removeprefix("width_"), cell.q)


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
