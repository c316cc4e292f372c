"""What `fit` returns."""

import os
from typing import TYPE_CHECKING

from xlsym.fitting import report
from xlsym.fitting.results import Estimates

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit(Estimates):
    """A fitted life test. `print` gives a report; the methods answer further questions of the same fit."""

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Probability paper, the survival band and the predictions; saved too, if a path is given."""
        from xlsym.fitting.plots import plot_fits

        return plot_fits([("", self)], path)

    def __repr__(self) -> str:
        return report.as_text(self)

    def _repr_html_(self) -> str:
        return report.as_html(self)
