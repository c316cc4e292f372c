"""The report of a fit, for a terminal and for a notebook: warnings, then lives, then the estimators."""

import html
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from xlsym._support.arguments import percent
from xlsym._support.display import aligned, html_table, one_line
from xlsym._support.text import given_text
from xlsym.distributions.lindley_family import Exponential
from xlsym.fitting.cautions import life_name
from xlsym.fitting.confidence import Bounds
from xlsym.fitting.estimates import Estimates, analysis_of
from xlsym.fitting.formatting import (
    Formatter,
    has_exponent,
    log_likelihood_text,
    one_style,
    p_value_text,
    relative_to,
    significant,
    to_places,
)
from xlsym.fitting.likelihood.conditional import ConditionalBounds
from xlsym.fitting.likelihood.ratio import RatioBounds
from xlsym.fitting.method import mle_digits
from xlsym.fitting.shapes import limit_name, shape_name
from xlsym.fitting.spacings import AndersonDarling

_WIDTH = 100


class ReportTable(NamedTuple):
    """A table of a report, as text."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def without_empty_columns(self) -> "ReportTable":
        used = [place for place in range(len(self.header)) if any(row[place] for row in self.rows)]
        header, *rows = ([row[place] for place in used] for row in (self.header, *self.rows))
        return ReportTable(header, rows)

    def in_one_style(self) -> "ReportTable":
        """The table with an exponent on every number of a column in which any has one."""
        columns = map(one_style, zip(*self.rows, strict=True))
        return ReportTable(self.header, list(zip(*columns, strict=True)))


def law_text(fit: Estimates) -> str:
    analysis, estimate = analysis_of(fit), fit.psi_estimate
    if estimate and (limit := limit_name(analysis.estimation)):
        end = "0" if estimate.end == "lower" else "infinity"
        return f"nearly {limit} ({type(analysis.law).__name__} with {estimate.name} estimated as {end})"
    if fit.parameter_estimates:
        return f"{analysis.law}, {shape_name(analysis)} estimated"
    return "Exponential" if isinstance(analysis.law, Exponential) and fit.psi == 1 else str(analysis.law)


def bounds_text(fit: Estimates) -> str:
    model = analysis_of(fit).model
    if not model.free_parameters:
        return "Every parameter is given, so the bounds equal the estimates"
    quality = "approximate" if fit.approximate else "exact"
    if model.log_kernel and fit.mean_life and not fit.approximate:
        quality += " but for those on the mean life"
    return f"{percent(fit.level)} {'two' if fit.side == 'both' else 'one'}-sided bounds, {quality}"


def method_text(fit: Estimates) -> str:
    model = analysis_of(fit).model
    estimates = "maximum likelihood" if fit.method == "likelihood" else "best linear estimators"
    if not model.free_parameters:
        return "Method: likelihood"
    if fit.method == "linear":
        bounds = "their pivots"
    elif isinstance(analysis_of(fit).bounds, RatioBounds) or (model.search and model.free_parameters == 1):
        bounds = "likelihood-ratio bounds"
    elif model.search:
        bounds = f"the widest conditional bounds of any plausible {model.name}"
    else:
        bounds = f"conditional bounds{' on the log of time' * bool(model.log_kernel)}"
    return f"Method: {estimates}, with {bounds}"


def life_rows(fit: Estimates) -> list[list[str]]:
    formatter = Formatter(fit)
    rows = [[life_name(p), *formatter.times(bounds)] for p, bounds in fit.quantiles]
    rows += [["mean life", *formatter.times(fit.mean_life)]] if fit.mean_life else []
    return rows + [[f"reliability at {given_text(t)}", *formatter.shares(x)] for t, x in fit.reliabilities]


def _lives(fit: Estimates) -> Iterator[ReportTable]:
    """The table of lives. The reliabilities have their own where they or the times need an exponent."""
    rows = life_rows(fit)
    times = len(rows) - len(fit.reliabilities)
    is_split = any(has_exponent(text) for row in rows for text in row)
    for part in (rows[:times], rows[times:]) if is_split else (rows,):
        if part:
            yield ReportTable(["", "estimate", "lower", "upper"], part)


def _predictions(fit: Estimates, formatter: Formatter) -> ReportTable:
    noun, rows = "record" if analysis_of(fit).data.has_records else "failure", []
    for q, blup, blip, interval, *errors in fit.predictions:
        ends = formatter.times(Bounds(fit.times[-1] if blup is None else blup, *interval))[1:]
        if blup is None or blip is None:
            rows.append([str(q), *ends])
        else:
            points = map(formatter.linear_time, (blup, blip))
            rows.append([str(q), *points, *ends, *(significant(x, 6) for x in errors)])
    if fit.blue is None:
        return ReportTable([noun, "lower", "upper"], rows)
    return ReportTable([noun, "BLUP", "BLIP", "lower", "upper", "V4*", "MSPE* BLUP", "MSPE* BLIP"], rows)


def _stand_in(fit: Estimates) -> str:
    """Such as ` at psi = 1000`, where psi stands in for a limiting law whose scale differs; else empty."""
    estimate = fit.psi_estimate
    if estimate and limit_name(analysis_of(fit).estimation):
        return f" at {estimate.name} = {estimate.value:g}"
    return ""


def _estimators(fit: Estimates, formatter: Formatter) -> Iterator[str | ReportTable]:
    analysis, test, rows = analysis_of(fit), fit.test, []
    location, scale = analysis.estimation.parameters(analysis.fitted)
    for name, label, estimate, bounded, linear in (
        ("location", "location", location, formatter.times, formatter.linear_time),
        ("scale", f"scale{_stand_in(fit)}", scale, formatter.positive, formatter.linear_scale),
    ):
        if getattr(analysis.model, name) is not None:
            continue
        texts = bounded(Bounds(estimate, *getattr(fit.intervals, name)))
        if test:
            deviation, *errors = (
                significant(getattr(x, name), 6) for x in (fit.standard_errors, fit.blue_mse, fit.blie_mse)
            )
            points = (linear(getattr(x, name)) for x in (fit.blue, fit.blie))
            texts = [*points, deviation, *texts[1:], *errors]
        rows.append([label, *texts])
    if test:
        yield ReportTable(
            ["", "BLUE", "BLIE", "std. error", "lower", "upper", "MSE* BLUE", "MSE* BLIE"], rows
        )
        covariance = f"; the BLUEs' covariance V3 is {significant(test.V3, 6)}"
        yield f"* In units of scale squared{_stand_in(fit)}{'' if test.known_location else covariance}."
    elif rows:
        yield ReportTable(["", "MLE", "lower", "upper"], rows)


def _several_shapes(fit: Estimates, formatter: Formatter, level: str) -> Iterator[str | ReportTable]:
    estimates, rows = fit.parameter_estimates.items(), []
    for (name, (value, error, interval)), digits in zip(
        estimates, analysis_of(fit).estimation.digits, strict=True
    ):
        ends = formatter.shape(Bounds(value, *interval))[1:]
        rows.append([name, significant(value, digits), significant(error, 3) if error else "", *ends])
    if rows:
        yield ReportTable(["shape", "MLE", "std. error", "lower", "upper"], rows).without_empty_columns()
        yield f"The shapes' intervals are from the likelihood ratio at {level}, and approximate."


def _shape(fit: Estimates, formatter: Formatter) -> Iterator[str | ReportTable]:
    analysis, level = analysis_of(fit), percent(fit.level) + ", two-sided" * (fit.side != "both")
    if fit.psi_estimate is None:
        yield from _several_shapes(fit, formatter, level)
        return
    name, value, _, (low, high), sensitivity = fit.psi_estimate
    called = shape_name(analysis).replace("shape ", "the shape ")
    is_searched_with_others = analysis.model.search and analysis.model.free_parameters > 1
    if isinstance(analysis.bounds, ConditionalBounds) and is_searched_with_others:
        span = f"Values of {called} from {low:g} to {high:g} are plausible at {level}"
        yield f"{span}.{f' The lives across {name}:' * bool(sensitivity)}"
    else:
        _, lower, upper = formatter.shape(Bounds(value, low, high))
        deviation = fit.psi_standard_error
        error = f"has a standard error of {significant(deviation, 3)} and " if deviation else ""
        subject = called if called == name else called.capitalize()
        shown = significant(value, *analysis.estimation.digits)
        yield f"{subject} = {shown} {error}lies from {lower} to {upper} at {level}."
    if sensitivity:
        rows = [
            [f"{psi:g}", f"{ratio:.3f}", *(relative_to(x, lives[2] - lives[0], 5) for x in lives)]
            for psi, ratio, *lives in sensitivity
        ]
        yield ReportTable([name, "relative likelihood", "B10 life", "median", "B90 life", "mean life"], rows)


def _likelihood(fit: Estimates) -> Iterator[str]:
    if fit.mle is None:
        yield "The likelihood has no maximum."
        return
    analysis = analysis_of(fit)
    model, estimation, digits = analysis.model, analysis.estimation, mle_digits(analysis.model)
    spread = fit.mle.scale * estimation.fitted.kernel.unit
    estimates = {
        model.name: significant(fit.mle.psi, digits) * model.estimates_shapes,
        "location": relative_to(fit.mle.location, spread, digits) * (model.location is None),
        "scale": significant(fit.mle.scale, digits) * (model.scale is None),
    }
    if fit.blue:
        yield "Maximum likelihood: " + ", ".join(f"{name} {text}" for name, text in estimates.items() if text)
    scores = {"Log-likelihood": estimation.log_likelihood, "AIC": estimation.aic, "BIC": estimation.bic}
    distance = "" if fit.ks is None else f", K-S {to_places(fit.ks, 4)}"
    yield ", ".join(f"{name} {log_likelihood_text(score)}" for name, score in scores.items()) + distance


def _goodness(fit: Estimates) -> str:
    test = fit.fit_test
    if test is None:
        if fit.mle is None:
            return "Goodness of fit: not testable without that maximum"
        few = "inspections and failures" if analysis_of(fit).data.is_coarse else "distinct values"
        return f"Goodness of fit: not testable with these few {few}"
    result = f"{significant(test.statistic, 3)}, {p_value_text(test.p_value)}"
    if isinstance(test, AndersonDarling):
        return f"Goodness of fit: Anderson-Darling {result} ({test.replications:,} simulated samples)"
    degrees = f"{test.degrees_of_freedom:g} degree{'s' * (test.degrees_of_freedom != 1)} of freedom"
    return f"Goodness of fit: likelihood ratio against the observed shares {result} ({degrees})"


def _blocks(fit: Estimates) -> Iterator[str | ReportTable]:
    formatter, analysis = Formatter(fit), analysis_of(fit)
    model = analysis.model
    yield f"{law_text(fit)}: {fit.scheme}"
    yield bounds_text(fit)
    yield method_text(fit)
    for name in ("location", "scale"):
        if (known := getattr(model, name)) is not None:
            yield f"The {name} is known to be {given_text(known)}."
    if _stand_in(fit):
        yield f"The estimates are those{_stand_in(fit)}, and not quite the limit's."
    if _stand_in(fit) and model.scale is None:
        size = analysis.estimation.parameters(analysis.fitted)[1] * analysis.fitted.kernel.unit
        yield f"The scale of the {limit_name(analysis.estimation)} is about {significant(size, 3)}."
    yield from _lives(fit)
    if fit.predictions:
        yield _predictions(fit, formatter)
    yield from _estimators(fit, formatter)
    yield from _shape(fit, formatter)
    yield from _likelihood(fit)
    yield _goodness(fit)


def warning_text(text: str) -> str:
    return textwrap.fill(one_line(text), _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def joined_text(blocks: Iterable[str | ReportTable], warnings: Iterable[str] = ()) -> str:
    parts = [warning_text(f"Warning: {text}") for text in warnings]
    parts += [""] * bool(parts)
    parts += [
        f"\n{aligned(*block.in_one_style())}\n" if isinstance(block, ReportTable) else block
        for block in blocks
    ]
    return "\n".join(parts).replace("\n\n\n", "\n\n").strip("\n")


def joined_html(blocks: Iterable[str | ReportTable], warnings: Iterable[str]) -> str:
    opening = '<p class="tex2jax_ignore mathjax_ignore">'
    parts = [f"{opening}<strong>Warning:</strong> {html.escape(text)}</p>" for text in warnings]
    parts += [
        html_table(*x.in_one_style()) if isinstance(x, ReportTable) else f"{opening}{html.escape(x)}</p>"
        for x in blocks
    ]
    return "\n".join(parts)


def as_text(fit: Estimates, with_warnings: bool = True) -> str:
    return joined_text(_blocks(fit), fit.warnings if with_warnings else ())


def as_html(fit: Estimates) -> str:
    return joined_html(_blocks(fit), fit.warnings)
