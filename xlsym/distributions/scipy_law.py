"""A law as a `scipy.stats` random variable."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from xlsym._support.arguments import Floats

if TYPE_CHECKING:
    from xlsym.distributions.mixture import ErlangMixture


def _passing_nan(method: Callable[[Floats], Any]) -> Any:
    """SciPy marks points outside the support with NaN, and expects NaN back."""

    def call(_: object, x: Floats) -> Floats:
        missing = np.isnan(x)
        return np.where(missing, np.nan, method(np.where(missing, 0.5, x)))

    return call


def as_scipy_variable(law: "ErlangMixture") -> Any:
    def moment(_: object, order: int, kind: str = "raw") -> float | None:
        return float(law.moment(order)) if kind == "raw" else None

    members = {
        "__make_distribution_version__": "1.16.0",
        "parameters": (),
        "support": {"endpoints": (law._floats.loc, np.inf), "inclusive": (True, False)},
        "pdf": _passing_nan(law.pdf),
        "cdf": _passing_nan(law.cdf),
        "ccdf": _passing_nan(law.sf),
        "icdf": _passing_nan(law.ppf),
        "iccdf": _passing_nan(law.isf),
        "moment": moment,
    }
    return stats.make_distribution(type(type(law).__name__, (), members)())()
