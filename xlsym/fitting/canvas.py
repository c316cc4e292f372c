"""What all plots share. They are drawn without pyplot, so no backend is chosen."""

import io
import os
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xlsym._support.display import one_line
from xlsym._support.text import shorten
from xlsym.files.writing import check_writable, write_file
from xlsym.fitting.data import Data
from xlsym.fitting.empirical import Steps
from xlsym.fitting.fonts import legible_title

Destination = str | os.PathLike[str] | None

_FORMATS = ("png", "pdf", "svg")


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


def saved(figure: Figure, path: Destination) -> Figure:
    if path is not None:
        write_file(path, _image(figure, plot_format(path), dpi=130))
    return figure


def label_time(axes: Axes, data: Data, vertical: bool = False) -> None:
    """Label an axis with the heading of the times, as plain text."""
    text, font = legible_title(shorten(one_line(data.label)) or "time", is_bold=False)
    font.set_size("medium")
    (axes.set_ylabel if vertical else axes.set_xlabel)(
        text, parse_math=False, usetex=False, fontproperties=font
    )


def time_range(data: Data) -> tuple[float, float]:
    ends = np.array([*data.times, *(end for row in data.censored for end in row[:2])])
    return float(ends[np.isfinite(ends)].min()), float(ends[np.isfinite(ends)].max())


def draw_steps(axes: Axes, steps: Steps | None, data: Data, start: float) -> None:
    if steps and steps.name and len(steps.times):
        times = [start, *steps.times, time_range(data)[1]]
        shares = [1, *steps.surviving, steps.surviving[-1]]
        if data.ranks and data.ranks[0] > 1:  # the curve is unknown before the first rank
            del times[0], shares[0]
        axes.step(times, shares, where="post", color="black", linewidth=1.2, label=steps.name)
