"""Fitting a complete or Type-II censored life test."""

import math
import sys
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlsym._support import limits
from xlsym._support.arguments import (
    Floats,
    all_as_written,
    as_written,
    probability,
    whole_number,
)
from xlsym._support.memo import Memo
from xlsym._support.progress import track
from xlsym._support.text import as_float, given_text
from xlsym.distributions.law import Law, standard_form
from xlsym.distributions.names import Family, family
from xlsym.fitting import shape
from xlsym.fitting.data import Data
from xlsym.fitting.fit import Fit
from xlsym.fitting.goodness import GoodnessOfFit, goodness_of_fit
from xlsym.fitting.inputs import gather
from xlsym.fitting.intervals import Confidence, Inference, Side
from xlsym.fitting.report import p_value_text
from xlsym.fitting.results import AtPsi, Intervals, Parameters, PsiEstimate, predict
from xlsym.linear.plan import Plan

_LARGEST_REMEMBERED_N = 200
_REJECTION_LEVEL = 0.05
_PSI_FOR_COMPARISON = (shape.LOWEST, 0.25, 1.0, 4.0, shape.HIGHEST)

# Pivots depend on the design alone, so many samples of one design share the work.
_designs = Memo(16)


def _design(law: Law, data: Data, known_location: bool) -> Plan:
    scheme, n = data.scheme, data.n
    if scheme is None:
        raise ValueError("a fit needs a Type-II or progressive test, or records")

    def create() -> Plan:
        return Plan(law, scheme, data.ranks, known_location)

    key = (repr(law), law, scheme, data.ranks, known_location)
    return _designs.get(key, create) if n <= _LARGEST_REMEMBERED_N else create()


def _failures(times: Any, location: Fraction | None, law_starts_there: bool) -> list[Fraction]:
    values = sorted(all_as_written("times", times))
    if values[-1] - values[0] > sys.float_info.max:
        raise ValueError("times must span a finite range")
    if location is not None and law_starts_there and location > values[0]:
        raise ValueError(
            f"the known location, {given_text(location)}, is after the first failure, {given_text(values[0])}"
        )
    if values[-1] == (values[0] if location is None else location):
        raise ValueError(f"all times equal {given_text(values[0])}, so the scale cannot be estimated")
    return values


def _elapsed(times: list[Fraction], location: Fraction | None) -> Floats:
    origin = min(times) if location is None else location
    return np.array([float(time - origin) for time in times])


def _estimate_psi(
    laws: Family, name: str, times: list[Fraction], data: Data, location: Fraction | None, level: float
) -> PsiEstimate:
    profile = shape.profile_psi(laws, _elapsed(times, location), data, location is None, level)
    rows = []
    for psi in track(sorted({*_PSI_FOR_COMPARISON, profile.psi}), "comparing psi"):
        if math.isfinite(log_ratio := profile.log_ratio(psi)):
            law = standard_form(laws(psi))
            inference = Inference(_design(law, data, location is not None), times, location)
            lives = (*law.ppf([0.1, 0.5, 0.9]), law.moment(1))
            rows.append(AtPsi(psi, math.exp(log_ratio), *(inference.life(float(z)) for z in lives)))
    return PsiEstimate(name, profile.psi, profile.end, profile.plausible, tuple(rows))


def _psi_warnings(estimate: PsiEstimate) -> Iterator[str]:
    name, value, end, (low, high), _ = estimate
    yield (
        f"{name} was estimated and then treated as known, so the intervals are approximate, most of all for "
        f"the location and early lives. The scale and its interval hold for this {name} alone"
    )
    if end:
        limit = "0" if end == "lower" else "infinity"
        yield f"the likelihood is highest as {name} goes to {limit}; {name} = {value:g} stands in for that"
    if (low, high) == (shape.LOWEST, shape.HIGHEST):
        yield f"these data hardly identify {name}: no value is ruled out"
    elif high > 10 * low:
        yield f"these data identify {name} only weakly: anything from {low:g} to {high:g} is plausible"


def _chosen_law(
    law: Any, times: list[Fraction], data: Data, location: Fraction | None, level: float
) -> tuple[Law, PsiEstimate | None, list[str]]:
    """The law to fit, how its shape was estimated, and the warnings that go with that."""
    if isinstance(law, Law) and not law.free_symbols:
        ignored = "the law's own loc and scale are ignored; pass `location` to fix the location"
        return law, None, [] if law == standard_form(law) else [ignored]
    laws = family(law)
    name = str(*law.free_symbols) if isinstance(law, Law) else "psi"
    if laws.fixed:
        return laws.fixed, None, []
    if laws.is_pure_rate:
        warning = f"{name} is a pure rate here and cannot be estimated apart from the scale; it is set to 1"
        return laws(1), None, [warning]
    estimate = _estimate_psi(laws, name, times, data, location, level)
    return laws(estimate.value), estimate, list(_psi_warnings(estimate))


def _model_warnings(inference: Inference, data: Data, goodness: GoodnessOfFit | None) -> Iterator[str]:
    plan, times = inference.plan, inference.times
    if goodness and goodness.p_value < _REJECTION_LEVEL:
        yield (
            f"the correlation test rejects this model at the 5% level ({p_value_text(goodness.p_value)}), "
            "so its estimates and intervals may mislead"
        )
    location = inference.life(0.0)
    if not plan.known_location and plan.law.support[0] == 0 and location < 0 <= min(times):
        yield (
            f"the location estimate is negative ({location:.4g}) although no lifetime is; "
            "if lives start at 0, fit the scale alone with a known location of 0"
        )
    if plan.known_location and plan.law.support[0] == 0 and times[0] != times[-1]:
        # The correlation cannot see a wrong location, so ask the model in which it is free.
        free = Inference(_design(plan.law, data, False), times, None)
        if free.pivots.life(0.0).tails(-free.standardised(inference.origin)).above < _REJECTION_LEVEL:
            yield f"the failures start too late for a location of {location:g}, which is rejected at 5%"


def fit(
    times: Any,
    law: Any,
    n: int | None = None,
    level: float = 0.95,
    *,
    location: float | None = None,
    side: Side = "both",
    q: int | Iterable[int] | None = None,
    p: ArrayLike = (0.1, 0.5),
    at: ArrayLike = (),
    seed: int = 0,
    removals: Iterable[int] | str | None = None,
    ranks: Iterable[int] | str | None = None,
    records: Any = None,
    m: int | None = None,
) -> Fit:
    """Fit location and scale to the failures of `n` units, the rest being censored at the last failure.

    `times` is a list, an array, a Series or a `Sample`.
    `law` is a law such as `XLindley(4)`. To estimate psi, give its class, its name or a law with one symbol.
    `location` makes the model scale-only. `side` is "both", or "lower" or "upper" for one-sided bounds.
    `q` lists the failures to predict, `p` the life quantiles, and `at` the times for reliability.
    `seed` serves the goodness-of-fit p-value, the only figure that is simulated.

    >>> from xlsym import XLindley, bearings
    >>> result = fit(bearings(), XLindley(4))
    >>> [round(end, 6) for end in result.intervals.location]
    [118.29842, 152.508527]
    """
    q = list(q) if isinstance(q, Iterable) else q if q is None else [q]
    data = gather(times, n, removals=removals, ranks=ranks, records=records).hiding(m)
    data = data.run_on(max((whole_number("q", rank, 1) for rank in q or ()), default=0))
    if len(data.times) < 2:
        raise ValueError(f"times must hold at least two observed values, not {len(data.times)}")
    limits.FLOAT_MATRIX.check(len(data.times))
    limits.FLOAT_UNITS.check(data.n)
    known = None if location is None else as_written("location", location)
    fixed = family(law).fixed
    failures = _failures(data.times, known, fixed is None or standard_form(fixed).support[0] == 0)
    failures = failures[::-1] if data.falls else failures
    confidence = Confidence.checked(level, side)
    shares = [probability("p", share) for share in all_as_written("p", p)]
    moments = all_as_written("at", at)
    seed = whole_number("seed", seed, 0)

    law, estimate, warnings = _chosen_law(law, failures, data, known, float(confidence.level))
    plan = _design(standard_form(law), data, known is not None)
    ahead = plan.ranks_to_predict(q)
    inference = Inference(plan, failures, known)
    blue_mse, blie_mse = (
        Parameters(float(a.mse), float(b.mse)) for a, b in zip(plan.location, plan.scale, strict=True)
    )
    blie = Parameters(inference.time(plan.location.invariant), inference.scale / (1 + blue_mse.scale))
    blie_deviations = (
        inference.pivots.blie_location_deviation,
        math.sqrt(blue_mse.scale) / (1 + blue_mse.scale),
    )
    lives = [0.0, float(plan.law.moment(1)), *(plan.law.ppf(share) for share in shares)]
    start, mean_life, *quantiles = (
        inference.life_bounds(z, confidence) for z in track(lives, "life quantiles")
    )
    goodness = goodness_of_fit(plan, _elapsed(failures, None), seed)
    return Fit(
        times=tuple(map(as_float, failures)),
        level=as_float(confidence.level),
        side=confidence.side,
        blue=Parameters(start.estimate, inference.scale),
        blie=blie,
        standard_errors=Parameters(*(inference.scale * math.sqrt(mse) for mse in blue_mse)),
        blie_standard_errors=Parameters(*(blie.scale * deviation for deviation in blie_deviations)),
        blue_mse=blue_mse,
        blie_mse=blie_mse,
        intervals=Intervals(start[1:], inference.scale_bounds(confidence)[1:]),
        predictions=tuple(predict(inference, rank, confidence) for rank in track(ahead, "predictions")),
        quantiles=tuple(zip(map(as_float, shares), quantiles, strict=True)),
        mean_life=mean_life,
        reliabilities=tuple(
            (as_float(t), inference.reliability_bounds(t, confidence)) for t in track(moments, "reliability")
        ),
        goodness_of_fit=goodness,
        psi_estimate=estimate,
        warnings=(*data.warnings, *warnings, *_model_warnings(inference, data, goodness)),
        _data=data,
        _inference=inference,
    )
