"""Plots of a fit, in greys alone, and of a comparison. They need no pyplot, so no backend is chosen."""

import io
import math
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator
from scipy.interpolate import PchipInterpolator
from scipy.special import expit, logit

from xlsym._support.arguments import Floats, percent
from xlsym._support.display import one_line
from xlsym._support.progress import track
from xlsym._support.text import shorten
from xlsym.files.writing import check_writable, write_file
from xlsym.fitting.data import Data
from xlsym.fitting.empirical import Steps, empirical
from xlsym.fitting.estimates import Estimates, analysis_of
from xlsym.fitting.fonts import legible_title
from xlsym.fitting.formatting import log_likelihood_text, p_value_text
from xlsym.fitting.likelihood.estimation import Estimation
from xlsym.fitting.report import law_text

Destination = str | os.PathLike[str] | None

_FORMATS = ("png", "pdf", "svg")
_STYLES = ("-", "--", "-.", ":")
_SAME_CURVE = 1e-5  # a difference in the share surviving that no plot shows
_BAND_KNOTS, _BAND_POINTS = 11, 400  # each knot costs a pair of bounds; the points are interpolated
_LEAST_SURVIVING = 0.001  # where the band ends, unless the data go further
_MOST_RANKS_AHEAD = 20  # past twice the last rank observed, of the predictions that are drawn
_MOST_MARKERS = 2000  # more are thinned away from the ends, where they would overlap
_PANEL_INCHES = (4.4, 3.8)
# In the order in which they are given room on the axis.
_PERCENTS = (
    50,
    10,
    90,
    1,
    99,
    0.1,
    99.9,
    0.01,
    99.99,
    0.001,
    99.9999,
    5,
    95,
    30,
    70,
    80,
    20,
    2,
    0.5,
    0.2,
    0.05,
    0.02,
)


class NotebookFigure(Figure):
    """Shows itself in a notebook even when pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return _image(self, "png", dpi=80)


def _image(figure: Figure, format: str, dpi: int) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=format, dpi=dpi)
    return buffer.getvalue()


def plot_format(path: str | os.PathLike[str]) -> str:
    """The format that a path's suffix names, once it is clear that the file can be written."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise ValueError(f"a plot's name must end in .{', .'.join(_FORMATS)}, not {os.fspath(path)!r}")
    check_writable(path)
    return suffix


def _saved(figure: Figure, path: Destination) -> Figure:
    if path is not None:
        write_file(path, _image(figure, plot_format(path), dpi=130))
    return figure


def _label_time(axes: Axes, data: Data, vertical: bool = False) -> None:
    """Label an axis with the heading of the times, as plain text."""
    text, font = legible_title(shorten(one_line(data.label)) or "time", is_bold=False)
    font.set_size("medium")
    (axes.set_ylabel if vertical else axes.set_xlabel)(
        text, parse_math=False, usetex=False, fontproperties=font
    )


def _time_range(data: Data) -> tuple[float, float]:
    ends = np.array([*data.times, *(end for row in data.censored for end in row[:2])])
    return float(ends[np.isfinite(ends)].min()), float(ends[np.isfinite(ends)].max())


def _draw_steps(axes: Axes, steps: Steps | None, data: Data, start: float) -> None:
    if steps and steps.name and len(steps.times):
        times = [start, *steps.times, _time_range(data)[1]]
        shares = [1, *steps.surviving, steps.surviving[-1]]
        if data.ranks and data.ranks[0] > 1:  # the curve is unknown before the first rank
            del times[0], shares[0]
        axes.step(times, shares, where="post", color="black", linewidth=1.2, label=steps.name)


class _PlainLogTicks(LogFormatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        is_crowded = f"{x:e}".startswith("4.0") and len(f"{x:g}") > 3  # the label at 3 would touch it
        return f"{x:g}" if super().__call__(x, pos) and not is_crowded else ""


class _Panels:
    """The fitted lives and their bounds, as curves against the law's standard value `z`."""

    def __init__(self, fit: Estimates) -> None:
        analysis = analysis_of(fit)
        self.fit, self.data, self.fitted = fit, analysis.data, analysis.fitted
        self.steps, clock = empirical(self.data), self.fitted.clock
        first, last = _time_range(self.data)
        self.least = 0.0 if first >= 0 else -math.inf
        self.points: Floats = np.empty((2, 0))
        if self.steps:
            self.points = np.array([self.steps.times, self.steps.plotted])[:, ~np.isnan(self.steps.plotted)]
        seen = self.points[1] if self.points.size else np.array([0.01, 0.99])
        self.seen = float(seen.min()), float(seen.max())
        self.is_early = self.seen[1] < 0.25
        top = min(0.9, 8 * self.seen[1]) if self.is_early else max(1 - _LEAST_SURVIVING, self.seen[1])
        self.shares = expit(np.linspace(logit(min(0.002, self.seen[0] / 4)), logit(top), _BAND_KNOTS))
        lives = [fit.quantile(share, side="both") for share in track(self.shares.tolist(), "bands")]
        knots = self.standard(self.shares)
        self.z = np.linspace(knots[0], knots[-1], _BAND_POINTS)
        self.z = np.unique(
            [*self.z, *np.interp(np.linspace(0, 1, 200), np.linspace(0, 1, len(knots)), knots)]
        )
        farthest = 700 if clock.is_log else 1e12
        readings = np.array([clock.read(life) for life in lives]).clip(-farthest, farthest)
        curves = PchipInterpolator(knots, readings)(self.z).T  # the bounds are nearly straight in z
        self.line, self.early, self.late = ([clock.time(y) for y in curve] for curve in curves)
        ahead = self.fitted.quantile(min(0.98, 2 * self.seen[1]))
        reach = max(last, min(ahead, last + 2 * (last - first)))
        start = max(self.least, min(first, max(self.early[0], first - (reach - first) / 2)))
        self.window = start, reach + (reach - start) / 25

    @property
    def free_corner(self) -> str:
        """The corner of the survival plot that its curve leaves free for the legend."""
        return (
            "lower left"
            if self.fitted.survival(np.array([sum(self.window) / 2]))[0] > 0.55
            else "upper right"
        )

    def standard(self, shares: Floats) -> Floats:
        return self.fitted.kernel.quantile(shares, 1 - shares)

    def _label(self, noun: str) -> str:
        return f"{'approx. ' if self.fit.approximate else ''}{percent(self.fit.level)} {noun}"

    def _markers(self, axes: Axes, x: Sequence[float] | Floats, y: Sequence[float] | Floats) -> None:
        few = np.geomspace(1, max(len(x), 1), _MOST_MARKERS // 2).astype(int)
        kept = np.unique([*(few - 1), *(len(x) - few)]) if len(x) > _MOST_MARKERS else slice(None)
        size = 5 if len(x) < 50 else 2.5
        axes.plot(np.array(x)[kept], np.array(y)[kept], "o", color="black", markersize=size, label="observed")

    def paper(self, axes: Axes) -> None:
        axes.fill_betweenx(self.z, self.early, self.late, color="0.85", label=self._label("band"))
        axes.plot(self.line, self.z, "--", color="0.3", label="fitted")
        self._markers(axes, self.points[0], self.standard(self.points[1]))
        low, high = self.seen
        reach = min(self.shares[-1], 2 * high, 1 - (1 - high) / 2)
        bottom, top = self.standard(np.array([low / 2, reach])).tolist()
        bottom -= (top - bottom) / 40
        ticks: dict[float, str] = {}
        for share, z in zip(_PERCENTS, self.standard(np.array(_PERCENTS) / 100).tolist(), strict=True):
            if bottom <= z <= top and all(abs(z - other) > (top - bottom) / 18 for other in ticks):
                ticks[z] = f"{share:g}"
        axes.set_yticks(list(ticks), list(ticks.values()))
        left, right = self.window
        if self.fitted.clock.is_log and self.fitted.clock.origin == 0:
            first = self.points[0].min(initial=right)
            left = float(np.clip(np.interp(bottom, self.z, self.line), first / 10, first / 1.1))
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter(_PlainLogTicks())
            axes.xaxis.set_minor_formatter(_PlainLogTicks(minor_thresholds=(1, 0.3)))
        test = self.fit.fit_test
        verdict = f" ({p_value_text(test.p_value)})" if test else ""
        axes.set(
            title=f"Probability paper{verdict}",
            ylabel="percent failed",
            xlim=(left, right),
            ylim=(bottom, top),
        )
        axes.grid(color="0.92")
        axes.set_axisbelow(True)
        _label_time(axes, self.data)

    def survival(self, axes: Axes) -> None:
        times = np.linspace(*self.window, _BAND_POINTS)
        with np.errstate(all="ignore"):
            shares = np.exp(self.fitted.kernel.log_tail(self.z, upper=True))
        lower, upper = (np.interp(times, np.maximum.accumulate(x), shares) for x in (self.early, self.late))
        axes.fill_between(times, lower, upper, color="0.85", label=self._label("band"))
        axes.plot(times, self.fitted.survival(times), "--", color="0.3", label="fitted")
        _draw_steps(axes, self.steps, self.data, times[0])
        bottom = max(shares[-1], 1 - 1.1 * (1 - lower[-1])) if self.is_early else 0
        axes.set(title="Survival, with pointwise bounds", ylabel="share surviving", xlim=self.window)
        axes.set_ylim(bottom, 1 + (1 - bottom) / 30)
        _label_time(axes, self.data)

    def predictions(self, axes: Axes) -> None:
        fit, last = self.fit, self.data.ranks[-1]
        self._markers(axes, self.data.ranks, fit.times)
        # A failure far ahead of the rest would squeeze them into one blot.
        near = [x for x in fit.predictions if x.q <= 2 * last + _MOST_RANKS_AHEAD] or fit.predictions
        shown = [x if fit.side == "both" else fit.predict(x.q, side="both") for x in near]
        ranks = [x.q for x in shown]
        lower, upper = zip(*(x.interval for x in shown), strict=True)
        axes.vlines(ranks, lower, upper, color="0.5", linewidth=2, label=self._label("prediction interval"))
        if fit.blue:
            points = np.array([x.blup for x in shown])
            axes.plot(ranks, points, "D", color="black", markerfacecolor="white", markersize=5, label="BLUP")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        noun = "record" if self.data.has_records else "failure"
        axes.set(title=f"Predicted {noun}s", xlabel=f"rank of the {noun}")
        axes.set_ylim(bottom=max(axes.get_ylim()[0], self.least))
        _label_time(axes, self.data, vertical=True)


def plot_fits(fits: Sequence[tuple[str, Estimates]], path: Destination = None) -> Figure:
    """A figure with a row of panels for each labelled fit."""
    if path is not None:
        plot_format(path)
    width, height = _PANEL_INCHES
    columns = 2 + any(fit.predictions for _, fit in fits)
    figure = NotebookFigure(figsize=(width * columns, height * len(fits)), layout="constrained")
    for row, (label, fit) in zip(figure.subfigures(len(fits), 1, squeeze=False)[:, 0], fits, strict=True):
        law = law_text(fit)
        if len(law) > 40 * columns and fit.parameter_estimates:  # a formula would not fit the page
            law = ", ".join(f"{name} = {x.value:.4g}" for name, x in fit.parameter_estimates.items())
        heading = f"{label}{': ' if label else ''}{law}"
        separator = ", " if len(heading) + len(fit.scheme) < 36 * columns else "\n"
        title, font = legible_title(f"{heading}{separator}{fit.scheme}")
        row.suptitle(title, parse_math=False, usetex=False, fontproperties=font)
        panels = _Panels(fit)
        painters = {panels.paper: "upper left", panels.survival: panels.free_corner}
        painters |= {panels.predictions: "upper left"} if fit.predictions else {}
        for axes, (paint, corner) in zip(row.subplots(1, len(painters)), painters.items(), strict=True):
            axes.locator_params(axis="x", nbins=5)
            paint(axes)
            axes.title.set_fontsize("medium")
            axes.legend(loc=corner, fontsize="small", edgecolor="none", framealpha=0.9)
    return _saved(figure, path)


def plot_curves(laws: Sequence[tuple[str, Estimation]], path: Destination) -> Figure:
    """A figure of each named law's survival. Laws that have come to the same curve share a line."""
    data = laws[0][1].data
    first, last = _time_range(data)
    margin = (last - first or abs(last)) / 10
    times = np.linspace(max(first - 5 * margin, 0 if first >= 0 else -np.inf), last + margin, 400)
    curves: list[tuple[list[str], float, Floats]] = []
    for name, estimation in laws:
        curve = estimation.fitted.survival(times)
        if same := [names for names, _, other in curves if np.abs(other - curve).max() < _SAME_CURVE]:
            same[0].append(name)
        else:
            curves.append(([name], estimation.aic, curve))
    figure = NotebookFigure(figsize=(9.5, 4.8), layout="constrained")
    axes = figure.subplots()
    _draw_steps(axes, empirical(data), data, times[0])
    for place, (names, aic, curve) in enumerate(curves):
        label = f"{shorten(', '.join(names), 45)} (AIC {log_likelihood_text(aic, 1)})".replace("$", r"\$")
        width = 2.2 if place == 0 else 1.1
        axes.plot(times, curve, _STYLES[place % len(_STYLES)], linewidth=width, label=label)
    axes.set(title=shorten(str(data), 70), ylabel="share surviving", xlim=(times[0], times[-1]))
    _label_time(axes, data)
    figure.legend(loc="outside right upper", fontsize="small", edgecolor="none")
    return _saved(figure, path)
