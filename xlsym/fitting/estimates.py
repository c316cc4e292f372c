"""The results of a fit."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from xlsym._support.arguments import Expr, Numbers, all_as_written, key_text, probability
from xlsym._support.errors import AccuracyError
from xlsym._support.limits import lift_limits
from xlsym.distributions.law import Law, placed, psi_of
from xlsym.fitting import goodness
from xlsym.fitting.cautions import cautions, life_name
from xlsym.fitting.confidence import Bounds, Confidence, Side
from xlsym.fitting.likelihood.estimation import Mle
from xlsym.fitting.likelihood.terms import elapsed
from xlsym.fitting.method import Analysis, Method
from xlsym.fitting.predictions import Prediction, predict
from xlsym.fitting.shapes import ParameterEstimate, PsiEstimate
from xlsym.life_test import LifeTest, life_test_of


class Parameters(NamedTuple):
    """One figure for the location and one for the scale, such as their estimates."""

    location: float
    scale: float


class Intervals(NamedTuple):
    """The confidence intervals of the location and of the scale. A known value is both ends of its own."""

    location: tuple[float, float]
    scale: tuple[float, float]


@dataclass(frozen=True, repr=False)
class Estimates(goodness.Tested):
    """All of a `Fit` but its display. What is simulated is computed when first asked for.

    `blue` to `blie_mse` are None where there are no linear estimators. `standard_errors` are those of the
    BLUEs. `blue_mse` and `blie_mse` are in units of scale**2.
    `quantiles` and `reliabilities` pair a p or a time with its bounds.
    `mean_life` is None if the law has no mean, and `psi_estimate` unless one shape is unknown.
    `parameter_estimates` has every unknown shape, by name.
    """

    times: tuple[float, ...]
    level: float
    side: Side
    intervals: Intervals
    predictions: tuple[Prediction, ...]
    quantiles: tuple[tuple[float, Bounds], ...]
    mean_life: Bounds | None
    reliabilities: tuple[tuple[float, Bounds], ...]
    psi_estimate: PsiEstimate | None
    parameter_estimates: dict[str, ParameterEstimate] = field(hash=False)
    _analysis: Analysis = field(compare=False)
    blue: Parameters | None = None
    blie: Parameters | None = None
    standard_errors: Parameters | None = None
    blie_standard_errors: Parameters | None = None
    blue_mse: Parameters | None = None
    blie_mse: Parameters | None = None

    @property
    def test(self) -> LifeTest | None:
        """The `LifeTest` behind the linear estimators, or None where there are none."""
        linear = self._analysis.linear
        return life_test_of(linear.plan) if linear else None

    @property
    def psi(self) -> Expr | None:
        """The law's psi as a SymPy number: as given, or its estimate rounded. None if it has no psi."""
        return psi_of(self._analysis.law)

    @property
    def n(self) -> int:
        """The number of units on test, or of records."""
        return self._analysis.data.n

    @property
    def m(self) -> int:
        """The number of units that outlived the test, or were withdrawn from it."""
        return self._analysis.data.survivors

    @property
    def scheme(self) -> str:
        """What was observed, in words."""
        return str(self._analysis.data)

    @property
    def method(self) -> Method:
        """How the fit was made. "linear and likelihood" has BLUEs, and bounds from the likelihood."""
        return self._analysis.method

    @property
    def approximate(self) -> bool:
        """Whether the intervals' level is not exact."""
        return not self._analysis.is_exact

    @property
    def law(self) -> Law:
        """The fitted law: at the MLE if the method is "likelihood", and else at the BLUEs."""
        analysis = self._analysis
        if self.blue and self.method != "likelihood":
            return placed(analysis.law, *self.blue)
        return analysis.estimation.law

    @cached_property
    def log_likelihood(self) -> float | None:
        """The maximum log-likelihood, without the scheme's constant. None if there is no maximum."""
        with suppress(AccuracyError):
            return self._analysis.estimation.log_likelihood
        return None

    @property
    def mle(self) -> Mle | None:
        """The maximum-likelihood estimates, or None if the likelihood has no maximum."""
        return None if self.log_likelihood is None else self._analysis.estimation.mle

    @property
    def aic(self) -> float | None:
        """Akaike's criterion, 2k - 2 log L for k estimated parameters. None without an MLE."""
        return None if self.log_likelihood is None else self._analysis.estimation.aic

    @property
    def bic(self) -> float | None:
        """The Bayesian criterion, k log n - 2 log L, where n counts every unit. None without an MLE."""
        return None if self.log_likelihood is None else self._analysis.estimation.bic

    @property
    def ks(self) -> float | None:
        """The Kolmogorov-Smirnov distance of a complete sample from the law at the MLE."""
        return None if self.log_likelihood is None else goodness.kolmogorov_smirnov(self._analysis.estimation)

    @property
    def psi_standard_error(self) -> float | None:
        """The standard error of an estimated psi, from the observed information. None where it has none."""
        name = self.psi_estimate.name if self.psi_estimate else "psi"
        return self.parameter_estimates[name].standard_error if name in self.parameter_estimates else None

    @cached_property
    def goodness_of_fit(self) -> goodness.GoodnessOfFit | None:
        """The test by the times' correlation with their expected values. None without linear estimators."""
        linear = self._analysis.linear
        if linear is None:
            return None
        with lift_limits():  # the fit has passed them
            times = elapsed(self.times, min(linear.times))
            return goodness.goodness_of_fit(linear.plan, times, self._analysis.seed)

    @cached_property
    def fit_test(self) -> goodness.FitTest | None:
        """`anderson_darling` or `likelihood_ratio`, whichever applies. None if the data are too few."""
        return goodness.fit_test(self._analysis.estimation, self._analysis.seed)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What may make the results mislead, the gravest first."""
        lives = {life_name(p): bounds for p, bounds in self.quantiles}
        lives |= {"mean life": self.mean_life} if self.mean_life else {}
        times = [time for time, _ in self.reliabilities]
        with lift_limits():
            shapes = self.psi_estimate, self.parameter_estimates
            return tuple(cautions(self._analysis, self.fit_test, lives, times, *shapes))

    def quantile(self, p: Numbers, level: float | None = None, side: Side | None = None) -> Bounds:
        """The time by which a share of the units has failed, with its bounds.

        Args:
            p: The share, such as 0.1 for the B10 life. An array gives arrays.
            level: The confidence level, if not that of the fit.
            side: "both", "lower" or "upper", if not that of the fit.

        >>> from xlsym import Weibull, bearings, fit
        >>> [round(time, 1) for time in fit(bearings(), Weibull).quantile(0.1)]
        [114.5, 52.1, 161.6]
        """
        bounds, confidence = self._analysis.bounds, self._confidence(level, side)
        return _each(lambda share: bounds.quantile(probability("p", share), confidence), "p", p)

    def mean(self, level: float | None = None, side: Side | None = None) -> Bounds:
        """The mean life, with its bounds. `level` and `side` are by default those of the fit."""
        if (bounds := self._analysis.bounds.mean(self._confidence(level, side))) is None:
            raise ValueError("this fit gives no mean life: the law's tail may be too heavy to have one")
        return bounds

    def reliability(self, time: Numbers, level: float | None = None, side: Side | None = None) -> Bounds:
        """The chance that a unit outlives a time, with its bounds.

        An array of times gives arrays. `level` and `side` are by default those of the fit.

        >>> from xlsym import XLindley, bearings, fit
        >>> [round(share, 2) for share in fit(bearings()[:9], XLindley(4), n=10).reliability(200)]
        [0.44, 0.23, 0.68]
        """
        bounds, confidence = self._analysis.bounds, self._confidence(level, side)
        return _each(lambda moment: bounds.reliability(moment, confidence), "time", time)

    def predict(self, q: int, level: float | None = None, side: Side | None = None) -> Prediction:
        """The prediction of the q-th failure of this test, or of its q-th record.

        `level` and `side` are by default those of the fit.

        >>> from xlsym import XLindley, bearings, fit
        >>> round(fit(bearings()[:9], XLindley(4), n=10).predict(10).blup, 1)
        327.1
        """
        return predict(self._analysis, q, self._confidence(level, side))

    def to_dict(self) -> dict[str, Any]:
        """The results as plain values for JSON. None stands for what does not apply, and for infinity."""

        def listed(key: str, pairs: Iterable[tuple[float, Bounds]]) -> list[dict[str, object]]:
            return [{key: value, **plain(bounds)} for value, bounds in pairs]

        def named(names: str) -> dict[str, object]:
            return {name: plain(getattr(self, name)) for name in names.split()}

        psi, test, estimate = self.psi, self.test, plain(self.psi_estimate)
        return {
            **named("n m"),
            "psi": None if psi is None else int(psi) if psi.is_Integer else float(psi),
            "psi_exact": None if psi is None else key_text(psi),
            "dist": self._analysis.model.dist,
            "known_location": self._analysis.model.location is not None,
            **named("scheme method level side approximate"),
            **{name: test and getattr(test, name) for name in ("V1", "V2", "V3")},
            **named("blue blie standard_errors blie_standard_errors blue_mse blie_mse intervals predictions"),
            "quantiles": listed("p", self.quantiles),
            "mean_life": plain(self.mean_life),
            "reliabilities": listed("time", self.reliabilities),
            **named("mle log_likelihood aic bic ks anderson_darling likelihood_ratio goodness_of_fit"),
            "psi_estimate": estimate and estimate | {"standard_error": self.psi_standard_error},
            **named("parameter_estimates warnings"),
        }

    def _confidence(self, level: float | None, side: Side | None) -> Confidence:
        return Confidence.checked(self.level if level is None else level, self.side if side is None else side)


def analysis_of(estimates: Estimates) -> Analysis:
    return estimates._analysis


def _each(bounds: Callable[[Fraction], Bounds], name: str, values: Numbers) -> Bounds:
    """The bounds at one value, or arrays of them in the shape of many."""
    found = [bounds(value) for value in all_as_written(name, values)]
    shape = np.asarray(values).shape
    return Bounds(*np.reshape(np.transpose(found), (3, *shape))) if shape else found[0]


def plain(value: object) -> Any:
    """The value with dicts for named tuples, lists for other tuples, and None for infinity."""
    if isinstance(value, Bounds):
        return {"estimate": plain(value.estimate), "interval": plain((value.lower, value.upper))}
    if hasattr(value, "_asdict"):
        return {name: plain(item) for name, item in value._asdict().items()}
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and math.isinf(value) else value
