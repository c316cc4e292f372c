"""The plot of a comparison."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from xlsym._support.arguments import Floats
from xlsym._support.text import shorten
from xlsym.fitting.canvas import Destination, NotebookFigure, draw_steps, label_time, saved, time_range
from xlsym.fitting.empirical import empirical
from xlsym.fitting.likelihood.estimation import Estimation

_STYLES = ("-", "--", "-.", ":")
_SAME_CURVE = 1e-5  # a difference in the share surviving that no plot shows


def plot_curves(laws: Sequence[tuple[str, Estimation]], path: Destination) -> Figure:
    """A figure of each named law's survival. Laws that have come to the same curve share a line."""
    data = laws[0][1].data
    first, last = time_range(data)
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
    draw_steps(axes, empirical(data), data, times[0])
    for place, (names, aic, curve) in enumerate(curves):
        label = f"{shorten(', '.join(names), 45)} (AIC {aic:.1f})".replace("$", r"\$")
        width = 2.2 if place == 0 else 1.1
        axes.plot(times, curve, _STYLES[place % len(_STYLES)], linewidth=width, label=label)
    axes.set(title=shorten(str(data), 70), ylabel="share surviving", xlim=(times[0], times[-1]))
    label_time(axes, data)
    figure.legend(loc="outside right upper", fontsize="small", edgecolor="none")
    return saved(figure, path)
