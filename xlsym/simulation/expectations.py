"""The figures of the paper's simulation study (Section 8): what each tends to, and how much it varies.

All are for location 0 and scale 1. Each is the mean, over samples, of a function of one linear form in the
spacings, which `Figures` supplies both to the simulation and to the exact moments that judge it.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from xlsym._support.arguments import Floats
from xlsym._support.errors import NoMomentError
from xlsym.linear.plan import Plan
from xlsym.pivots.definitions import SUBJECTS
from xlsym.pivots.forms import Approximation
from xlsym.pivots.pivots import pivots_of
from xlsym.pivots.variables import Quantile, ScaledVariable

_MOST_CUT_OFF = 1e-8  # of a second moment; a power tail then loses under a few percent of the fourth


class Moment(NamedTuple):
    """The mean of (form @ spacings) ** power."""

    form: Floats
    power: int = 1


class Coverage(NamedTuple):
    """The share of samples with low <= variable <= high."""

    variable: ScaledVariable
    low: float
    high: float


class Figures:
    """The figures of one plan. Each is named as a quantity of tables, such as `bias_blup` or `width_T2`.

    An interval is named by one of the paper's pivots, or by a life: `B10`, `median` or `mean`.
    """

    def __init__(self, plan: Plan, level: Fraction) -> None:
        self._plan, self._pivots, self._level = plan, pivots_of(plan), float(level)
        self._tail = (1 - level) / 2

    def _pivot(self, name: str, q: int | None) -> ScaledVariable:
        return self._pivots.variable(name, q) if name in SUBJECTS else self._pivots.life(self._life(name))

    def _life(self, name: str) -> float:
        law = self._plan.law
        if name == "mean":
            return self._plan.memo.get("mean life", lambda: float(law.moment(1)))
        return float(law.ppf({"B10": 0.1, "median": 0.5}[name]))

    def _ends(self, name: str, q: int | None) -> list[Quantile]:
        pivot = self._pivot(name, q)
        return [pivot.estimate(p) for p in (self._tail, 1 - self._tail)]

    def width(self, name: str, q: int | None) -> Approximation:
        """The width of an interval as a multiple of the BLUE of scale, which is also its mean width."""
        low, high = self._ends(name, q)
        if SUBJECTS.get(name) == "scale":
            return Approximation(
                1 / low.value - 1 / high.value, low.error / low.value**2 + high.error / high.value**2
            )
        return Approximation(high.value - low.value, high.error + low.error)

    def statistic(self, quantity: str, q: int | None) -> Moment | Coverage:
        """The function of one sample whose mean is this figure."""
        plan = self._plan
        kind, _, name = quantity.partition("_")
        if kind == "width":
            return Moment(self._pivots.scale_form * self.width(name, q).value)
        if kind == "coverage":
            low, high = (end.value for end in self._ends(name, q))
            return Coverage(self._pivot(name, q), low, high)
        method, _, parameter = name.partition("_")
        pair = getattr(plan, parameter) if parameter else plan.predictor(plan.missing_rank(q))
        form = plan.on_all_spacings((pair.unbiased if method in ("blue", "blup") else pair.invariant).weights)
        if kind == "avg":
            return Moment(form)
        form = np.pad(form, (0, max(0, (q or 0) - len(form))))
        form[:q] -= 1  # the predictor less X(q)
        return Moment(form, 2 if kind == "emspe" else 1)

    def _moments(self, statistic: Moment) -> tuple[float, float]:
        """The mean and the variance of one sample's contribution."""
        form, power = statistic
        if self._plan.engine.is_erlang:
            moments = self._pivots.forms.moments(form, 2 * power)
        else:
            moments = self._by_quadrature(form, 2 * power)
        return float(moments[power]), float(moments[2 * power] - moments[power] ** 2)

    def _by_quadrature(self, form: Floats, order: int) -> Floats:
        """The raw moments of the form up to this order, 2 or 4, for a law that is no Erlang mixture.

        The higher ones come from the pivots' mesh, which cuts off the tails, and only if that loses little.
        """
        coefficients = form - np.append(form[1:], 0)
        ranks = tuple((np.flatnonzero(coefficients) + 1).tolist())
        plan, coefficients = self._plan, coefficients[coefficients != 0]
        means = plan.values(("means", ranks), lambda x: [x.arithmetic.single(r, 1) for r in ranks], "float")
        covariance = plan.values(
            ("cov", ranks), lambda x: x.arithmetic.covariances(ranks, ranks).flat, "float"
        )
        mean = coefficients @ means
        moments = np.array([1, mean, np.outer(coefficients, coefficients).ravel() @ covariance + mean**2])
        if order == 2:
            return moments
        rough = self._pivots.forms.moments(form, order)
        if abs(rough[2] / moments[2] - 1) > _MOST_CUT_OFF:
            raise NoMomentError(
                f"the tail of {plan.law} is too heavy for the standard error of a squared error"
            )
        return np.append(moments, rough[3:])

    def exact(self, quantity: str, q: int | None) -> float:
        """The value that the simulated figure tends to."""
        statistic = self.statistic(quantity, q)
        return self._level if isinstance(statistic, Coverage) else self._moments(statistic)[0]

    def standard_error(
        self, quantity: str, q: int | None, replications: int, quantile_replications: int
    ) -> float:
        """The standard error of a figure from so many samples.

        Its critical values come from `quantile_replications` other samples, or are exact if that is 0.
        """
        statistic = self.statistic(quantity, q)
        per_quantile_sample = 1 / quantile_replications if quantile_replications else 0.0
        if isinstance(statistic, Coverage):
            return math.sqrt(self._level * 2 * self._tail * (1 / replications + per_quantile_sample))
        variance = self._moments(statistic)[1] / replications
        if quantity.startswith("width"):
            variance += per_quantile_sample * self._width_variance(quantity.removeprefix("width_"), q)
        return math.sqrt(variance)

    def _width_variance(self, name: str, q: int | None) -> float:
        """The variance of a width from two sample quantiles, times the sample's size, by the delta method."""
        tail = float(self._tail)
        normal_density = math.exp(-(float(ndtri(tail)) ** 2) / 2) / math.sqrt(2 * math.pi)
        low, high = (
            end.spread / normal_density / (end.value**2 if SUBJECTS.get(name) == "scale" else 1)
            for end in self._ends(name, q)
        )
        return tail * (1 - tail) * (low**2 + high**2) - 2 * tail**2 * low * high
