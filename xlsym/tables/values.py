"""The formula of each quantity, for `table` and `verify` alike."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy

from xlsym._support.arguments import Expr, exact_real
from xlsym.linear.lloyd import Linear, Lloyd, Pair, solve
from xlsym.moments.arithmetic import Arithmetic
from xlsym.moments.derived import correlation, kurtosis, raw_moment, skewness, variance
from xlsym.order_statistics import check_orders
from xlsym.schemes.ranks import Ranks
from xlsym.tables.quantities import QUANTITIES

_STUDY_LEVEL = sympy.Rational(95, 100)


class Context:
    """What a formula below may use. Its keys are those of the cell."""

    def __init__(
        self, arithmetic: Arithmetic, cell: Any, ranks: Ranks, data: Sequence[Expr], location: Expr | None
    ) -> None:
        self.arithmetic, self.cell, self._ranks, self._data = arithmetic, cell, ranks, data
        self._location = location

    @property
    def lloyd(self) -> Lloyd:
        return solve(self.arithmetic, self._ranks, self._location is not None)

    @property
    def predictor(self) -> Pair:
        return self.lloyd.predictor(self.cell.q)

    def covariance(self) -> Any:
        return self.arithmetic.covariances([self.cell.r], [self.cell.s])[0, 0]

    def moment(self, k: int, l: int = 0) -> Any:
        check_orders(k=k, l=l)
        return raw_moment(self.arithmetic, self.cell.r, k, self.cell.s, l)

    def mean_of_q(self) -> Any:
        return self.located(self.arithmetic.single(self.cell.q, 1))

    def located(self, distance: Any) -> Any:
        """From the known location, which Lloyd's formulas count as 0."""
        return distance + self.arithmetic.number(self._location) if self._location else distance

    def coefficient(self, linear: Linear) -> Any:
        here, *following = linear.weights[self._ranks.index(self.cell.r) :][:2]
        return here - sum(following)

    def applied(self, linear: Linear) -> Any:
        ranks, size, data = self._ranks, self.arithmetic.scheme.size, self._data
        data = data[::-1] if self.arithmetic.scheme.lower else data
        if len(data) != len(ranks) and not ranks[-1] <= len(data) <= size:
            needed = f"{len(ranks)} values" if len(ranks) == size else f"{len(ranks)} to {size} values"
            needed = needed if len(ranks) == ranks[-1] else f"the {len(ranks)} observed values or all {size}"
            raise ValueError(
                f"{self.cell.quantity} with n = {self.cell.n} and m = {self.cell.m} needs data with "
                f"{needed}, "
                f"not {len(data)}; give them with --data"
            )
        observed = data if len(data) == len(ranks) else [data[rank - 1] for rank in ranks]
        spacings = np.diff(np.array([self._location or sympy.S.Zero, *observed]))  # exact on any clock
        return linear.weights @ np.array([self.arithmetic.number(spacing) for spacing in spacings])


FORMULAS: dict[str, Callable[[Context], Any]] = {
    "mean": lambda c: c.moment(1),
    "cov": lambda c: c.covariance(),
    "moment": lambda c: c.moment(c.cell.k),
    "product_moment": lambda c: c.moment(c.cell.k, c.cell.l),
    "variance": lambda c: variance(c.arithmetic, c.cell.r),
    "skewness": lambda c: skewness(c.arithmetic, c.cell.r),
    "kurtosis": lambda c: kurtosis(c.arithmetic, c.cell.r),
    "correlation": lambda c: correlation(c.arithmetic, c.cell.r, c.cell.s),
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
    "blup": lambda c: c.located(c.applied(c.predictor.unbiased)),
    "blip": lambda c: c.located(c.applied(c.predictor.invariant)),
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
    return quantity in FORMULAS or QUANTITIES[quantity].kind == "population"


def sorted_data(data: Any) -> list[Expr]:
    return sorted(exact_real("data", value) for value in data)
