"""A law as a `scipy.stats` random variable."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from xlsym._support.arguments import Floats
from xlsym.distributions.population import MomentKind

NEWER_NAMES = {
    "pdf": "pdf", "cdf": "cdf", "sf": "ccdf", "ppf": "icdf", "isf": "iccdf",
    "logpdf": "logpdf", "logcdf": "logcdf", "logsf": "logccdf",
}  # fmt: skip
"""What SciPy's random variables call a law's methods. They derive any that they are not given, badly."""


def _passing_nan(method: Callable[[Floats], Floats]) -> Callable[[object, Floats], Floats]:
    """The method, with NaN for NaN. So SciPy marks points outside the support, at times as complex."""

    def call(_: object, x: Floats) -> Floats:
        missing = np.isnan(x)
        return np.where(missing, np.nan, method(np.where(missing, 0.5, np.real(x))))

    return call


def as_scipy_variable(
    law: Any, moment: Callable[[int, MomentKind], float], entropy: Callable[[], float]
) -> object:
    """The random variable with the law's float methods, and with these moments and this entropy."""
    members = {
        "__make_distribution_version__": "1.16.0",
        "parameters": (),
        "support": {"endpoints": law.support, "inclusive": tuple(map(math.isfinite, law.support))},
        "moment": lambda _, order, kind="raw": moment(int(order), kind),
        "entropy": lambda _: entropy(),
        **{theirs: _passing_nan(getattr(law, ours)) for ours, theirs in NEWER_NAMES.items()},
    }
    kind = stats.make_distribution(type(type(law).__name__, (), members)())
    kind.__reduce__ = lambda _: (law.to_scipy, ())  # pickle cannot find a class that was made at run time
    return kind()
