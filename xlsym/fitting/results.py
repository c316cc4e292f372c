"""The figures of a fit."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from xlsym._support.arguments import key_text, probability
from xlsym.distributions.law import Law, placed, psi_of
from xlsym.distributions.names import name_of
from xlsym.fitting.data import Data
from xlsym.fitting.goodness import GoodnessOfFit
from xlsym.fitting.intervals import Bounds, Confidence, Inference, Side
from xlsym.life_test import LifeTest, life_test_of


class Parameters(NamedTuple):
    location: float
    scale: float


class Intervals(NamedTuple):
    location: tuple[float, float]
    scale: tuple[float, float]


class Prediction(NamedTuple):
    """For the q-th failure. The mean squared errors are in units of scale**2."""

    q: int
    blup: float
    blip: float
    interval: tuple[float, float]
    V4: float
    mspe_blup: float
    mspe_blip: float


class AtPsi(NamedTuple):
    """The estimates that another psi would give, and its likelihood relative to the best one."""

    psi: float
    likelihood_ratio: float
    b10: float
    median: float
    b90: float
    mean: float


class PsiEstimate(NamedTuple):
    """`name` is that of the law's symbol. `end` says at which end of the search the estimate lies, if any."""

    name: str
    value: float
    end: str | None
    plausible: tuple[float, float]
    sensitivity: tuple[AtPsi, ...]


def predict(inference: Inference, q: int, confidence: Confidence) -> Prediction:
    q = inference.plan.missing_rank(q)
    blup, blip = inference.plan.predictor(q)
    errors = (float(blup.with_scale), float(blup.mse), float(blip.mse))
    return Prediction(
        q, inference.time(blup), inference.time(blip), inference.prediction_bounds(q, confidence), *errors
    )


@dataclass(frozen=True, repr=False)
class Estimates:
    """All of a `Fit` but its display.

    `standard_errors` are those of the BLUEs. `blue_mse` and `blie_mse` are in units of scale**2.
    `quantiles` and `reliabilities` pair a p or a time with its bounds.
    `psi_estimate` is None if psi is given.
    """

    times: tuple[float, ...]
    level: float
    side: Side
    blue: Parameters
    blie: Parameters
    standard_errors: Parameters
    blie_standard_errors: Parameters
    blue_mse: Parameters
    blie_mse: Parameters
    intervals: Intervals
    predictions: tuple[Prediction, ...]
    quantiles: tuple[tuple[float, Bounds], ...]
    mean_life: Bounds
    reliabilities: tuple[tuple[float, Bounds], ...]
    goodness_of_fit: GoodnessOfFit | None
    psi_estimate: PsiEstimate | None
    warnings: tuple[str, ...]
    _data: Data = field(compare=False)
    _inference: Inference = field(compare=False)

    @property
    def test(self) -> LifeTest:
        return life_test_of(self._inference.plan)

    @property
    def psi(self) -> Any:
        return psi_of(self.test.law)

    @property
    def n(self) -> int:
        return self._data.n

    @property
    def m(self) -> int:
        return self._data.survivors

    @property
    def scheme(self) -> str:
        """What was observed, in words."""
        return str(self._data)

    @property
    def approximate(self) -> bool:
        """Whether psi was estimated, so that the intervals' level is not exact."""
        return self.psi_estimate is not None

    @property
    def law(self) -> Law:
        """The fitted law, at the BLUEs of location and scale."""
        return placed(self.test.law, *self.blue)

    def quantile(self, p: float, level: float | None = None, side: Side | None = None) -> Bounds:
        """The time by which a share p has failed: 0.1 for the B10 life."""
        return self._inference.life_bounds(
            self.test.law.ppf(probability("p", p)), self._confidence(level, side)
        )

    def mean(self, level: float | None = None, side: Side | None = None) -> Bounds:
        """The mean life."""
        return self._inference.life_bounds(float(self.test.law.moment(1)), self._confidence(level, side))

    def reliability(self, time: float, level: float | None = None, side: Side | None = None) -> Bounds:
        """The chance that a unit outlives this time."""
        return self._inference.reliability_bounds(time, self._confidence(level, side))

    def predict(self, q: int, level: float | None = None, side: Side | None = None) -> Prediction:
        """The q-th failure of this test."""
        return predict(self._inference, q, self._confidence(level, side))

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON. The open end of a one-sided interval is None."""

        def listed(key: str, pairs: Iterable[tuple[float, Bounds]]) -> list[dict[str, Any]]:
            return [{key: value, **_plain(bounds)} for value, bounds in pairs]

        names = "blue blie standard_errors blie_standard_errors blue_mse blie_mse intervals predictions"
        return {
            "n": self.n,
            "m": self.m,
            "psi": None if self.psi is None else int(self.psi) if self.psi.is_Integer else float(self.psi),
            "psi_exact": None if self.psi is None else key_text(self.psi),
            "scheme": self.scheme,
            "dist": name_of(self.test.law),
            "known_location": self.test.known_location,
            "level": self.level,
            "side": self.side,
            "approximate": self.approximate,
            **{name: getattr(self.test, name) for name in ("V1", "V2", "V3")},
            **{name: _plain(getattr(self, name)) for name in names.split()},
            "quantiles": listed("p", self.quantiles),
            "mean_life": _plain(self.mean_life),
            "reliabilities": listed("time", self.reliabilities),
            **{name: _plain(getattr(self, name)) for name in ("goodness_of_fit", "psi_estimate", "warnings")},
        }

    def _confidence(self, level: float | None, side: Side | None) -> Confidence:
        return Confidence.checked(self.level if level is None else level, self.side if side is None else side)


def inference_of(estimates: Estimates) -> Inference:
    return estimates._inference


def _plain(value: Any) -> Any:
    if isinstance(value, Bounds):
        return {"estimate": value.estimate, "interval": _plain((value.lower, value.upper))}
    if hasattr(value, "_asdict"):
        return {name: _plain(item) for name, item in value._asdict().items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and math.isinf(value) else value
