"""Predictions of the values of a scheme that were not observed."""

from collections.abc import Iterable
from typing import NamedTuple

from xlsym._support.arguments import whole_number
from xlsym._support.limits import lift_limits
from xlsym.distributions.lindley_family import Exponential
from xlsym.fitting.confidence import Confidence
from xlsym.fitting.data import Data
from xlsym.fitting.method import Analysis
from xlsym.linear.plan import Plan


class Prediction(NamedTuple):
    """The best linear unbiased and invariant predictors of the q-th failure, and its interval.

    `V4` is the covariance of the BLUP's error with the BLUE of scale. It and the mean squared errors are in
    units of scale**2. All but `q` and `interval` are None where there are no linear estimators.
    """

    q: int
    blup: float | None
    blip: float | None
    interval: tuple[float, float]
    V4: float | None
    mspe_blup: float | None
    mspe_blip: float | None


def ranks_to_predict(data: Data, q: Iterable[int] | None) -> list[int]:
    """The ranks asked for, checked, or else the usual ones."""
    if data.scheme is None or data.was_cut_short:
        if q:
            raise ValueError(
                "only a test that stopped at a failure has failures to predict; use the reliability"
            )
        return []
    with lift_limits():  # which ranks are missing depends on no law, and costs nothing
        return Plan(Exponential(1), data.scheme, data.ranks).ranks_to_predict(q)


def reaching(data: Data, q: Iterable[object]) -> Data:
    """The data, with a scheme that runs on to these ranks. Records go on for as long as is asked."""
    return data.run_on(max((whole_number("q", rank, 1) for rank in q), default=0) if data.has_records else 0)


def predict(analysis: Analysis, q: int, confidence: Confidence) -> Prediction:
    data = reaching(analysis.data, [q]) if analysis.data.has_records else analysis.data
    (q,) = ranks_to_predict(data, [q])
    interval = analysis.bounds.prediction_bounds(data, q, confidence)
    if analysis.linear is None:
        return Prediction(q, None, None, interval, None, None, None)
    linear = analysis.linear.reaching(data)
    blup, blip = linear.plan.predictor(linear.plan.missing_rank(q))
    errors = (float(blup.with_scale), float(blup.mse), float(blip.mse))
    return Prediction(q, linear.time(blup), linear.time(blip), interval, *errors)
