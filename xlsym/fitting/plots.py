"""Plots of a fit. They are drawn without pyplot, so no backend is chosen, and in greys alone."""

import io
import os
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.interpolate import PchipInterpolator

from xlsym._support.arguments import percent
from xlsym._support.progress import track
from xlsym.files.writing import check_writable, write_file
from xlsym.fitting.fonts import legible_title
from xlsym.fitting.intervals import Confidence
from xlsym.fitting.report import p_value_text
from xlsym.fitting.results import Estimates, inference_of

_FORMATS = ("png", "pdf", "svg")
_BAND_POINTS = 7
_MOST_RANKS_AHEAD = 20
_PANEL_INCHES = (4.4, 3.8)


class _NotebookFigure(Figure):
    """Shows itself in a notebook even when pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return _image(self, "png", dpi=80)


def _image(figure: Figure, format: str, dpi: int) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=format, dpi=dpi)
    return buffer.getvalue()


def plot_format(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise ValueError(f"a plot's name must end in .{', .'.join(_FORMATS)}, not {os.fspath(path)!r}")
    check_writable(path)
    return suffix


def _interval_label(fit: Estimates, noun: str) -> str:
    return f"{'approx. ' if fit.approximate else ''}{percent(fit.level)} {noun}"


def _failure_markers(axes: Axes, x: Sequence[float], fit: Estimates) -> None:
    axes.plot(
        x, fit.times, "o", color="black", markersize=5 if len(x) < 50 else 2.5, label="observed failures"
    )


def _probability_plot(axes: Axes, fit: Estimates) -> None:
    means = inference_of(fit).plan.means
    ends = np.array([min(0, means.min()), means.max()])
    axes.plot(ends, fit.blue.location + fit.blue.scale * ends, color="0.45", label="fitted line")
    _failure_markers(axes, means.tolist(), fit)
    test = fit.goodness_of_fit
    verdict = f" (r = {test.correlation:.3f}, {p_value_text(test.p_value)})" if test else ""
    if fit.test.known_location:  # the correlation says nothing about this line
        verdict = ", through the known location"
    axes.set(
        title=f"Probability plot{verdict}", xlabel="expected standardised order statistic", ylabel="time"
    )


def _survival_plot(axes: Axes, fit: Estimates) -> None:
    law, inference, failed = fit.test.law, inference_of(fit), len(fit.times) / fit.n
    confidence = Confidence.checked(fit.level, "both")
    last = max(
        inference.standardised(max(inference.times)), law.ppf(min(2 * failed, max(0.98, 1 - 0.5 / fit.n)))
    )
    earliest = inference.standardised(Fraction(inference.life_bounds(0.0, confidence).lower))
    first = min(max(earliest, -last / 3), inference.standardised(min(inference.times)), 0.0)
    knots = np.unique([first, first / 2, *(last * np.linspace(0, 1, _BAND_POINTS) ** 2)])
    bounds = [inference.standardised_bounds(z, confidence) for z in track(knots.tolist(), "survival band")]
    z = np.linspace(first, last, 300)
    upper, lower = law.sf(PchipInterpolator(knots, bounds)(z).T)  # the bounds are nearly straight in z
    times = fit.blue.location + fit.blue.scale * z
    axes.fill_between(times, lower, upper, color="0.85", label=_interval_label(fit, "band"))
    axes.plot(times, law.sf(z), "--", color="0.3", label="fitted")
    plan = inference.plan
    if not plan.scheme.replaces:  # records are no sample of the law
        steps = np.cumprod(1 - 1 / np.array(plan.scheme.at_risk(plan.ranks[-1])))[np.subtract(plan.ranks, 1)]
        axes.step([times[0], *fit.times], [1, *steps], where="post", color="black", label="empirical")
    axes.set(title="Survival, with pointwise bounds", xlabel="time", ylabel="share surviving")


def _prediction_plot(axes: Axes, fit: Estimates) -> None:
    _failure_markers(axes, fit.test.ranks, fit)
    # A failure far ahead of the rest would squeeze them into one blot.
    near = [x for x in fit.predictions if x.q <= 2 * len(fit.times) + _MOST_RANKS_AHEAD] or fit.predictions
    predictions = [fit.predict(x.q, side="both") for x in near]
    ranks, points = [x.q for x in predictions], [x.blup for x in predictions]
    lower, upper = zip(*(x.interval for x in predictions), strict=True)
    axes.vlines(
        ranks, lower, upper, color="0.5", linewidth=2, label=_interval_label(fit, "prediction interval")
    )
    axes.plot(ranks, points, "D", color="black", markerfacecolor="white", markersize=5, label="BLUP")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(title="Predicted failures", xlabel="rank of the failure", ylabel="time")


def plot_fits(fits: Sequence[tuple[str, Estimates]], path: str | os.PathLike[str] | None = None) -> Figure:
    """A row of panels for each labelled fit."""
    format = None if path is None else plot_format(path)
    panels = [
        [_probability_plot, _survival_plot] + [_prediction_plot] * bool(fit.predictions) for _, fit in fits
    ]
    width, height = _PANEL_INCHES
    figure = _NotebookFigure(
        figsize=(width * max(map(len, panels)), height * len(fits)), layout="constrained"
    )
    rows = figure.subfigures(len(fits), 1, squeeze=False)[:, 0]
    for row, (label, fit), painters in zip(rows, fits, panels, strict=True):
        title = f"{label}{': ' if label else ''}{fit.test.law}, {fit.scheme}"
        title, font = legible_title(title)
        row.suptitle(title, parse_math=False, usetex=False, fontproperties=font)
        for axes, paint in zip(row.subplots(1, len(painters)), painters, strict=True):
            axes.locator_params(axis="x", nbins=5)
            paint(axes, fit)
            axes.title.set_fontsize("medium")
            free_corner = "upper right" if 4 * len(fit.times) >= fit.n else "lower left"
            corner = free_corner if paint is _survival_plot else "upper left"
            axes.legend(loc=corner, fontsize="small", edgecolor="none", framealpha=0.9)
    if path is not None and format is not None:
        write_file(path, _image(figure, format, dpi=130))
    return figure
