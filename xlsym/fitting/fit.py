"""`fit`, and the `Fit` that it returns."""

import math
import os
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from numpy.typing import ArrayLike

from xlsym._support.arguments import all_as_written, probability, whole_number
from xlsym._support.errors import AccuracyError, LimitError
from xlsym._support.progress import track
from xlsym._support.text import as_float
from xlsym.fitting import report
from xlsym.fitting.confidence import Confidence, Side
from xlsym.fitting.estimates import Estimates, Intervals, Parameters
from xlsym.fitting.inputs import Censoring, RecordsArgument, gather
from xlsym.fitting.likelihood.conditional import ConditionalBounds
from xlsym.fitting.likelihood.joint_estimation import estimation_of
from xlsym.fitting.likelihood.model import choose
from xlsym.fitting.linear import LinearFit
from xlsym.fitting.method import Analysis, analyse
from xlsym.fitting.predictions import Prediction, predict, ranks_to_predict, reaching
from xlsym.fitting.shapes import estimate_of_psi, estimates_of_shapes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit(Estimates):
    """A fitted life test. `print` gives a report; the methods answer further questions of the same fit."""

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """A figure of probability paper, the survival band and the predictions, saved if given a path."""
        from xlsym.fitting.plots import plot_fits

        return plot_fits([("", self)], path)

    def __repr__(self) -> str:
        return report.as_text(self)

    def _repr_html_(self) -> str:
        return report.as_html(self)


class _Request(NamedTuple):
    """What a fit is to report: life quantiles at `shares`, reliabilities at `times`, predictions of `ranks`.

    Unless the user has `named_ranks`, a prediction that the likelihood cannot give is left out.
    """

    confidence: Confidence
    shares: list[Fraction]
    times: list[Fraction]
    ranks: list[int]
    named_ranks: bool


def fit(
    times: object,
    law: object,
    n: int | None = None,
    level: float = 0.95,
    *,
    location: float | str | None = None,
    scale: float | None = None,
    failed: object = None,
    removals: Iterable[int] | str | None = None,
    ranks: Iterable[int] | str | None = None,
    records: RecordsArgument = None,
    m: int | None = None,
    side: Side = "both",
    q: int | Iterable[int] | None = None,
    p: ArrayLike = (0.1, 0.5),
    at: ArrayLike = (),
    seed: int = 0,
) -> Fit:
    """Fit a law to a life test. By default `times` are the first failures of `n` units.

    Args:
        times: A list, an array, a Series, a `Sample`, a DataFrame or SciPy's `CensoredData`.
        law: Such as `XLindley(4)`. To estimate its parameters, give its class, its name or symbols.
        n: The units on test, if `times` lists only those that failed.
        level: The confidence level of all the bounds.
        location: A known location, or "free" where the default is 0, as for Weibull.
        scale: A known scale.
        failed: For each time, whether the unit failed then or survived it.
        removals: The units withdrawn at each failure.
        ranks: The rank of each failure among the `n`.
        records: True, "lower" or a `Records`.
        m: Treat the scheme's last m values as yet to come.
        side: "both", or "lower" or "upper" for one-sided bounds.
        q: The failures to predict.
        p: The life quantiles.
        at: The times for reliability.
        seed: For the p-values, the only figures that are simulated.

    >>> from xlsym import XLindley, bearings
    >>> result = fit(bearings(), XLindley(4))
    >>> [round(end, 6) for end in result.intervals.location]
    [118.29842, 152.508527]
    """
    asked = list(q) if isinstance(q, Iterable) else None if q is None else [q]
    data = gather(times, Censoring(n, failed, removals, ranks, records))
    data = reaching(data.hiding(m), asked or ())
    request = _Request(
        Confidence.checked(level, side),
        [probability("p", share) for share in all_as_written("p", p)],
        all_as_written("at", at),
        ranks_to_predict(data, asked),
        named_ranks=asked is not None,
    )
    seed = whole_number("seed", seed, 0)
    estimation = estimation_of(data, choose(law, data, location, scale))
    analysis = analyse(estimation, request.confidence, seed)
    try:
        return _answered(analysis, request)
    except (AccuracyError, LimitError) as error:
        # Some designs have BLUEs but no usable pivots, and some likelihoods a maximum but no integral.
        has_ratio_bounds = estimation.model.formula and isinstance(analysis.bounds, ConditionalBounds)
        if analysis.method != "linear" and not has_ratio_bounds:
            raise
        try:
            return _answered(analyse(estimation, request.confidence, seed, is_retry=True), request)
        except AccuracyError:
            raise error from None


def _answered(analysis: Analysis, request: _Request) -> Fit:
    bounds, (confidence, shares, times, ranks, named_ranks) = analysis.bounds, request

    def predictions() -> Iterator[Prediction]:
        for rank in track(ranks, "predictions"):
            try:
                yield predict(analysis, rank, confidence)
            except (AccuracyError, LimitError):
                if named_ranks or analysis.method == "linear":
                    raise

    return Fit(
        times=analysis.data.times,
        level=as_float(confidence.level),
        side=confidence.side,
        intervals=Intervals(bounds.location(confidence)[1:], bounds.scale(confidence)[1:]),
        quantiles=tuple(
            (as_float(p), bounds.quantile(p, confidence)) for p in track(shares, "life quantiles")
        ),
        mean_life=bounds.mean(confidence),
        reliabilities=tuple(
            (as_float(t), bounds.reliability(t, confidence)) for t in track(times, "reliability")
        ),
        predictions=tuple(predictions()),
        psi_estimate=estimate_of_psi(analysis, confidence),
        parameter_estimates=estimates_of_shapes(analysis, confidence),
        _analysis=analysis,
        **(_linear_estimates(analysis.linear) if analysis.linear else {}),
    )


def _linear_estimates(linear: LinearFit) -> dict[str, Parameters]:
    """The fields of a `Fit` from `blue` to `blie_mse`."""
    plan, scale = linear.plan, linear.blue_scale
    blue_mse, blie_mse = (
        Parameters(float(a.mse), float(b.mse)) for a, b in zip(plan.location, plan.scale, strict=True)
    )
    invariant, shrinkage = plan.location.invariant, 1 + blue_mse.scale
    blie = Parameters(linear.time(invariant), scale / shrinkage)
    blie_deviations = (math.sqrt(invariant.mse - invariant.bias**2), math.sqrt(blue_mse.scale) / shrinkage)
    return {
        "blue": Parameters(linear.life(0.0), scale),
        "blie": blie,
        "standard_errors": Parameters(*(scale * math.sqrt(mse) for mse in blue_mse)),
        "blie_standard_errors": Parameters(*(blie.scale * deviation for deviation in blie_deviations)),
        "blue_mse": blue_mse,
        "blie_mse": blie_mse,
    }
