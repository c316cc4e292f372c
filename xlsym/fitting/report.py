"""The report of a fit, for a terminal and for a notebook."""

import html
import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from xlsym._support.arguments import percent
from xlsym._support.display import aligned, html_table
from xlsym._support.rounding import Rounding
from xlsym._support.text import decimal_text, given_text
from xlsym.distributions.law import in_floats
from xlsym.fitting.results import Estimates, inference_of

_WIDTH = 100
_FLOAT_DIGITS = 15


class _Block(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def _digits(value: float, count: int) -> str:
    return decimal_text(Rounding(count).apply(Fraction(value))) if math.isfinite(value) else str(value)


def _time_format(fit: Estimates) -> Callable[[float], str]:
    """Six digits of the law's spread, and as many before them as a shifted clock needs."""
    digits = inference_of(fit).pivots.forms.accuracy.digits
    places = min(5, digits - 2) - Decimal(fit.blue.scale * in_floats(fit.test.law).unit).adjusted()

    def text(value: float) -> str:
        if not math.isfinite(value):
            return str(value)
        leading = Decimal(value).adjusted() + 1
        from_data = Decimal(value - fit.times[0] or 10.0**-places).adjusted() + 1
        kept = min(places, digits - from_data, _FLOAT_DIGITS - leading)
        return decimal_text(Rounding(kept, significant=False).apply(Fraction(value)))

    return text


def _life_name(p: float) -> str:
    return "median" if p == 0.5 else f"B{percent(p)[:-1]} life"


def _blocks(fit: Estimates) -> Iterator[str | _Block]:
    time = _time_format(fit)
    estimated = f", {fit.psi_estimate.name} estimated" if fit.psi_estimate else ""
    yield f"{fit.test.law}{estimated}: {fit.scheme}"
    sided = "two-sided" if fit.side == "both" else "one-sided"
    yield f"{percent(fit.level)} {sided} bounds, {'approximate' if fit.approximate else 'exact'}"

    formats: dict[str, Callable[[float], str]] = {"location": time, "scale": lambda value: _digits(value, 7)}
    if fit.test.known_location:
        yield f"The location is known to be {given_text(inference_of(fit).origin)}."
        del formats["location"]
    rows = []
    for name, text in formats.items():
        estimates = [text(getattr(part, name)) for part in (fit.blue, fit.blie)]
        deviation, *errors = (
            _digits(getattr(part, name), 6) for part in (fit.standard_errors, fit.blue_mse, fit.blie_mse)
        )
        rows.append([name, *estimates, deviation, *map(text, getattr(fit.intervals, name)), *errors])
    yield _Block(["", "BLUE", "BLIE", "std. error", "lower", "upper", "MSE* BLUE", "MSE* BLIE"], rows)

    rows = [[_life_name(p), *map(time, bounds)] for p, bounds in fit.quantiles]
    rows.append(["mean life", *map(time, fit.mean_life)])
    rows += [
        [f"reliability at {given_text(t)}", *(_digits(x, 6) for x in bounds)]
        for t, bounds in fit.reliabilities
    ]
    yield _Block(["", "estimate", "lower", "upper"], rows)

    if fit.predictions:
        rows = [
            [str(q), *map(time, (blup, blip, *interval)), *(_digits(x, 6) for x in errors)]
            for q, blup, blip, interval, *errors in fit.predictions
        ]
        yield _Block(["failure", "BLUP", "BLIP", "lower", "upper", "V4*", "MSPE* BLUP", "MSPE* BLIP"], rows)
    covariance = f"; the BLUEs' covariance V3 is {_digits(fit.test.V3, 6)}"
    yield f"* In units of scale squared{'' if fit.test.known_location else covariance}."

    if fit.psi_estimate:
        name, (low, high) = fit.psi_estimate.name, fit.psi_estimate.plausible
        span = f"from {low:g} to {high:g}"
        yield f"Values of {name} {span} are plausible at {percent(fit.level)}. Across {name}:"
        rows = [
            [f"{psi:g}", f"{ratio:.3f}", *map(time, lives)]
            for psi, ratio, *lives in fit.psi_estimate.sensitivity
        ]
        yield _Block([name, "relative likelihood", "B10 life", "median", "B90 life", "mean life"], rows)

    if fit.goodness_of_fit:
        correlation, p_value, replications = fit.goodness_of_fit
        simulated = f"{p_value_text(p_value)} ({replications:,} simulated samples)"
        yield f"Goodness of fit: correlation {correlation:.4f}, {simulated}"
    else:
        yield "Goodness of fit: not testable with these few distinct values"


def p_value_text(p_value: float) -> str:
    """No finer than the simulation can tell."""
    return "p < 0.01" if p_value < 0.01 else f"p about {p_value:.2f}"


def as_text(fit: Estimates, with_warnings: bool = True) -> str:
    parts = [f"\n{aligned(*block)}\n" if isinstance(block, _Block) else block for block in _blocks(fit)]
    if with_warnings:
        parts += [textwrap.fill(f"Warning: {text}", _WIDTH, subsequent_indent="  ") for text in fit.warnings]
    return "\n".join(parts).replace("\n\n\n", "\n\n")


def as_html(fit: Estimates) -> str:
    parts = [
        html_table(*block) if isinstance(block, _Block) else f"<p>{html.escape(block)}</p>"
        for block in _blocks(fit)
    ]
    return "\n".join(
        parts + [f"<p><strong>Warning:</strong> {html.escape(text)}</p>" for text in fit.warnings]
    )
