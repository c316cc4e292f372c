"""The warnings of a fit, the gravest first. Few hold a figure, so that groups can share them."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from xlsym._support.arguments import percent
from xlsym._support.text import given_text
from xlsym.distributions.parameter_names import listed
from xlsym.fitting.confidence import Bounds, Confidence
from xlsym.fitting.goodness import REJECTION_LEVEL, FitTest, name_of_test
from xlsym.fitting.likelihood.conditional import ConditionalBounds
from xlsym.fitting.likelihood.estimation import Estimation
from xlsym.fitting.likelihood.joint_estimation import JointEstimation, estimation_of
from xlsym.fitting.likelihood.maximum import limits_text
from xlsym.fitting.linear import LinearFit
from xlsym.fitting.method import Analysis
from xlsym.fitting.shapes import ParameterEstimate, PsiEstimate, limit_name

# Reading a law a few times past the end of a test is usual practice; a whole decade is not.
_FAR = 10


def life_name(p: float) -> str:
    """Such as `B10 life`, for the time by which a share p has failed."""
    return "median" if p == 0.5 else f"B{percent(p)[:-1]} life"


def cautions(
    analysis: Analysis,
    test: FitTest | None,
    lives: Mapping[str, Bounds],
    times: Sequence[float],
    psi: PsiEstimate | None,
    shapes: Mapping[str, ParameterEstimate],
) -> Iterator[str]:
    """The warnings of a fit. `lives` are those reported, by name, and `times` those of the reliabilities."""
    yield from analysis.data.warnings
    if test and test.p_value < REJECTION_LEVEL:
        yield (
            f"the {name_of_test(analysis.data)} test rejects this law at the 5% level, so its estimates and "
            "intervals may mislead; `xlsym compare` ranks other laws"
        )
    reported = {name: bounds.estimate for name, bounds in lives.items()}
    yield from _extrapolations(analysis, reported | {f"reliability at {given_text(t)}": t for t in times})
    if analysis.blue_is_ruled_out:
        remedy = (
            "early lives are overestimated, and so is the reliability, whose estimate is 1 up to that BLUE"
            if analysis.method == "linear"
            else "the lives come from the likelihood"
        )
        yield f"the BLUE of the location is after the first failure, which rules it out; {remedy}"
    if _starts_too_early(analysis):
        where = given_text(analysis.model.location or 0)
        yield f"the failures start too late for a location of {where}, which is rejected at 5%"
    if _is_misplaced(analysis):
        where = given_text(analysis.model.location or 0)
        yield f"these data reject a location of {where} at 5%, so the estimates and intervals may mislead"
    yield from analysis.model.warnings
    yield from _negative_lives(analysis, lives.values())
    yield from limit_warnings(analysis.estimation)
    if not analysis.estimation.limits and len(shapes) > 1:
        yield from _unbounded(analysis, shapes)
    if psi and analysis.model.search and psi.plausible[1] > 10 * psi.plausible[0] > 0:
        yield (
            f"these data hardly identify {psi.name}, so the scale says little; the other bounds allow for it"
        )


def _extrapolations(analysis: Analysis, reported: Mapping[str, float]) -> Iterator[str]:
    """Warnings of times far outside the data, counted from a known start or from the data's far end."""
    data, model = analysis.data, analysis.model
    ends = (end for low, high, units in data.censored if units for end in (low, high))
    start = float(model.location) if model.location is not None and model.starts_at_location else -math.inf
    seen = [time for time in (*data.times, *ends) if start < time < math.inf]
    if not model.free_parameters or not seen:
        return
    first, last = min(seen), max(seen)
    if start > -math.inf:
        earliest, latest = start + (first - start) / _FAR, start + (last - start) * _FAR
    else:
        earliest, latest = last - (last - first) * _FAR, first + (last - first) * _FAR
    for where, names in (
        ("beyond the longest", [name for name, time in reported.items() if time > latest]),
        ("before the shortest", [name for name, time in reported.items() if start < time < earliest]),
    ):
        if names:
            yield (
                f"the {listed(names)} {'lie' if names[1:] else 'lies'} far {where} time in the data, "
                f"by a factor of over {_FAR}; such an extrapolation, with its bounds, rests on the form of "
                "the law alone"
            )


def _starts_too_early(analysis: Analysis) -> bool:
    """Whether a mixture's known location is rejected by the pivot of the model in which it is free."""
    linear, data = analysis.linear, analysis.data
    if linear and linear.known_location is not None and analysis.model.is_mixture and not data.falls:
        with suppress(ValueError):  # that model may have no estimate
            free = LinearFit(analysis.law, data, None)
            if free.plan.engine.is_erlang:
                return free.pivots.life(0.0).tails(-free.standardised(linear.origin)).above < REJECTION_LEVEL
    return False


def _is_misplaced(analysis: Analysis) -> bool:
    """Whether the known location of a law with no lower end lies outside its interval, were it free.

    The test of fit has no first spacing to go by there.
    """
    model = analysis.model
    is_plain = len(model.names) < 2 and not model.warnings  # a warning may say that a shape is the location
    if model.location is not None and not model.is_bounded_below and is_plain:
        with suppress(ValueError):
            free = estimation_of(analysis.data, replace(model, location=None))
            bounds = ConditionalBounds(free, free.fitted).location(
                Confidence.checked(1 - REJECTION_LEVEL, "both")
            )
            return not bounds.lower <= model.location <= bounds.upper
    return False


def _negative_lives(analysis: Analysis, lives: Iterable[Bounds]) -> Iterator[str]:
    model, data = analysis.model, analysis.data
    is_start_given = model.location is not None and model.is_bounded_below
    if is_start_given or min([*data.times, *(row.high for row in data.censored)]) < 0:
        return
    remedy = "if lives start at 0, say so with --location 0, or location=0 in Python"
    if not model.starts_at_location:
        remedy = "a law that starts at 0, such as Weibull, cannot do that"
    elif analysis.estimation.parameters(analysis.fitted)[0] < 0:
        yield f"the location estimate is negative although no lifetime is; {remedy}"
        return
    if any(-float("inf") < bounds.lower < 0 or bounds.estimate < 0 for bounds in lives):
        yield f"a life's lower bound is negative although no lifetime is; {remedy}"


def _unbounded(analysis: Analysis, shapes: Mapping[str, ParameterEstimate]) -> Iterator[str]:
    """A warning if there is a maximum, but a shape's interval reaches infinity."""
    ends = ({place: end} for place, x in enumerate(shapes.values()) for end in x.interval if math.isinf(end))
    if limit := next(ends, None):
        yield (
            "these data hardly identify the shapes: the likelihood is nearly as high when "
            f"{limits_text(analysis.model.names, limit)}, so read the lives and not the parameters"
        )


def limit_warnings(estimation: Estimation) -> Iterator[str]:
    """Warnings that the likelihood is highest at an end of a parameter's range."""
    names, shapes = estimation.model.unknowns, estimation.shapes
    maximum = estimation.maximum if isinstance(estimation, JointEstimation) else None
    if maximum and maximum.unbounded:
        yield (
            f"the likelihood grows without bound as {limits_text(names, maximum.unbounded)}; "
            "the estimates are those of its highest peak elsewhere"
        )
    attained = maximum.attained if maximum else {}
    if limits := {place: end for place, end in estimation.limits.items() if place not in attained}:
        where = f", where the law is {law}" if (law := limit_name(estimation)) else ""
        if len(shapes) > 1 or 0 not in limits:
            yield (
                f"the likelihood has no maximum: it keeps rising as {limits_text(names, limits)}. "
                "The values shown stand in for that limit, so read the lives and not the parameters"
            )
        else:
            yield (
                f"the likelihood is highest as {limits_text(names, {0: limits[0]})}{where}; "
                f"{names[0]} = {shapes[0]:g} stands in for that"
            )
    if ends := [f"{names[place]} = {given_text(x)}" for place, x in attained.items() if place < len(shapes)]:
        yield (
            f"the likelihood is highest at {listed(ends)}, an end of what is possible, so it gives no "
            "standard errors"
        )
