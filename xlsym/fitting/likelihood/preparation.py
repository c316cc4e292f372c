"""The clock on which a model reads a sample, and the refusal of samples that it cannot be fitted to."""

import math
from fractions import Fraction

import numpy as np

from xlsym._support.arguments import as_written
from xlsym._support.text import given_text
from xlsym.fitting.data import Data
from xlsym.fitting.likelihood.model import Model
from xlsym.fitting.likelihood.terms import Clock, LikelihoodTerms, elapsed


def clock_for(data: Data, model: Model) -> Clock:
    """The clock on which the times are of order 1, from the known location or from a failure."""
    failed_by = [*data.times, *(high for _, high, units in data.censored if high < math.inf and units)]
    if not failed_by:
        raise ValueError("no unit failed, so nothing can be estimated")
    if data.n == 1:
        raise ValueError("times must hold at least two observed values, not 1")
    earliest = min(failed_by)
    ties = {getattr(time, "exact", time): time for time in failed_by if time == earliest}
    first = min(as_written("times", time) for time in ties.values())
    if model.location is not None and model.starts_at_location:
        _check_start(data, model, first)
    origin = model.location
    if origin is None:
        middle = sorted(failed_by)[len(failed_by) // 2]
        origin = first if model.is_bounded_below else as_written("times", middle)
    if model.scale is not None:
        _check_scale(model.scale, [float(time) - float(origin) for time in failed_by])
    if model.log_kernel:
        typical = math.exp(np.log(elapsed(failed_by, origin)).mean())
        return Clock(origin, typical if model.scale is None else float(model.scale), is_log=True)
    with np.errstate(over="ignore"):
        reach = np.abs(
            elapsed([*failed_by, *(low for low, _, _ in data.censored if low > -math.inf)], origin)
        )
    if not reach.max() < math.inf:
        raise ValueError("times must span a finite range")
    if not reach.max() and model.scale is None:
        raise ValueError(f"all times equal {given_text(first)}, so the scale cannot be estimated")
    return Clock(origin, float(reach.max()) or 1.0, is_log=False)


def _check_scale(scale: Fraction, lives: list[float]) -> None:
    longest = max(map(abs, lives))
    if 0 < longest < math.inf and not Fraction(1, 10**305) < Fraction(longest) / scale < 10**305:
        raise ValueError(
            f"in units of the known scale, {given_text(scale)}, the times are outside the range of floats"
        )


def _check_start(data: Data, model: Model, first: Fraction) -> None:
    assert model.location is not None
    start, line = given_text(model.location), f"line {data.first_line}: " * bool(data.first_line)
    if model.location > first:
        raise ValueError(
            f"{line}the known location, {start}, is after the first failure, {given_text(first)}"
        )
    if model.location == first and (model.is_singular_at_start or float(first) not in data.times):
        raise ValueError(
            f"{line}the known location, {start}, is the time of a failure, which this law cannot give. If "
            "the unit failed before it was first checked, make it left-censored at that check, as <5 does "
            "in a file; if it never worked, leave it out, and the fit is of the units that did"
        )


def check_informative(terms: LikelihoodTerms, model: Model) -> None:
    """Refuse data whose likelihood has no peak."""
    has_bounded_shape = model.is_mixture or not model.estimates_shapes
    if len(model.names) > 1 and len(np.unique(terms.readings)) < model.free_parameters:
        raise ValueError(f"{model.free_parameters} parameters cannot be estimated from fewer distinct times")
    if model.free_parameters < 2 or (model.location is not None and has_bounded_shape):
        return
    failed_by, failures = terms.failed_by.values, terms.failed_by.weights.clip(1).sum()
    if failures < 2:
        raise ValueError(
            f"a fit needs at least two failures, not {failures:.0f}, unless psi and the location are given"
        )
    alive_at = np.concatenate([terms.exact.values, terms.right.values, terms.between.values[0]])
    if model.scale is None and alive_at.max(initial=-math.inf) <= failed_by.min():
        raise ValueError("all times equal, or may be equal, so their spread cannot be estimated")
