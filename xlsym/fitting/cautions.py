"""The warnings of a fit, the gravest first. Few hold a figure, so that groups can share them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from xlsym._support.text import given_text
from xlsym.fitting.analysis import Analysis
from xlsym.fitting.confidence import Bounds, Confidence
from xlsym.fitting.goodness import REJECTION_LEVEL, FitTest, name_of_test
from xlsym.fitting.intervals import Inference
from xlsym.fitting.likelihood.conditional import Conditional
from xlsym.fitting.likelihood.estimation import Estimation
from xlsym.fitting.psi import PsiEstimate, limit_name


def cautions(
    analysis: Analysis, test: FitTest | None, lives: Sequence[Bounds], psi: PsiEstimate | None
) -> Iterator[str]:
    yield from analysis.data.warnings
    if test and test.p_value < REJECTION_LEVEL:
        yield (
            f"the {name_of_test(analysis.data)} test rejects this law at the 5% level, so its estimates and "
            "intervals may mislead; `xlsym compare` ranks other laws"
        )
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
    yield from _negative_lives(analysis, lives)
    if psi and analysis.model.search:
        yield from _weak_shape(analysis, psi)


def _starts_too_early(analysis: Analysis) -> bool:
    """Asks the model in which a known location is free."""
    linear, data = analysis.linear, analysis.data
    if linear and linear.known_location is not None and analysis.model.is_mixture and not data.falls:
        with suppress(ValueError):  # that model may have no estimate
            free = Inference(analysis.law, data, None)
            if free.plan.engine.is_algebraic:
                return free.pivots.life(0.0).tails(-free.standardised(linear.origin)).above < REJECTION_LEVEL
    return False


def _is_misplaced(analysis: Analysis) -> bool:
    """Likewise for a law with no lower end, where the test of fit has no first spacing to go by."""
    model = analysis.model
    if model.location is not None and not model.is_bounded_below:
        with suppress(ValueError):
            free = Estimation(analysis.data, replace(model, location=None))
            bounds = Conditional(free, free.fitted).location(Confidence.checked(1 - REJECTION_LEVEL, "both"))
            return not bounds.lower <= model.location <= bounds.upper
    return False


def _negative_lives(analysis: Analysis, lives: Sequence[Bounds]) -> Iterator[str]:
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


def _weak_shape(analysis: Analysis, estimate: PsiEstimate) -> Iterator[str]:
    name, value, end, (low, high), _ = estimate
    if end:
        limit, law = "0" if end == "lower" else "infinity", limit_name(analysis.estimation)
        where = f", where the law is {law}" if law else ""
        yield (
            f"the likelihood is highest as {name} goes to {limit}{where}; "
            f"{name} = {value:g} stands in for that"
        )
    search = analysis.model.search
    if search and ((low, high) == search.ends or high > 10 * low):
        yield f"these data hardly identify {name}, so the scale says little; the other bounds allow for it"
