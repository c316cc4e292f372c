"""Exact and high-precision order statistics of the XLindley distribution and its relatives.

The names in `__all__` are the public interface. They load on first use, which keeps start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xlsym import formulas
    from xlsym._support.errors import AccuracyError, LimitError, NoMomentError
    from xlsym._support.limits import lift_limits
    from xlsym.distributions.classical import (
        Beta,
        BurrXII,
        Cauchy,
        Gamma,
        GeneralizedExponential,
        Gumbel,
        GumbelMin,
        HalfLogistic,
        HalfNormal,
        InverseLindley,
        InverseWeibull,
        Kumaraswamy,
        Laplace,
        Logistic,
        LogLogistic,
        Lognormal,
        Lomax,
        Normal,
        Pareto,
        PowerFunction,
        PowerLindley,
        Rayleigh,
        StudentT,
        ToppLeone,
        Uniform,
        Weibull,
    )
    from xlsym.distributions.law import Law
    from xlsym.distributions.lindley_family import (
        Akash,
        ChrisJerry,
        Erlang,
        Exponential,
        Ishita,
        Lindley,
        NewXLindley,
        Pranav,
        QuasiLindley,
        Rama,
        Shanker,
        Sujatha,
        TwoParameterLindley,
        XGamma,
        XLindley,
    )
    from xlsym.distributions.mixture import ErlangMixture
    from xlsym.fitting.comparison import Comparison, compare
    from xlsym.fitting.fit import Fit, fit
    from xlsym.formulas.evaluation import evaluate
    from xlsym.life_test import LifeTest
    from xlsym.order_statistics import OrderStatistics
    from xlsym.pivots.pivots import Pivot
    from xlsym.samples.reading import read_sample, read_samples
    from xlsym.samples.sample import Sample
    from xlsym.schemes.scheme import Progressive, Records
    from xlsym.simulation.study import Study, simulate
    from xlsym.tables.audit import Audit
    from xlsym.tables.build import table
    from xlsym.tables.model import Table
    from xlsym.tables.paper import bearings
    from xlsym.tables.reading import read_table
    from xlsym.tables.verification import verify

__version__ = "0.3.0"

__all__ = [
    "AccuracyError", "Akash", "Audit", "Beta", "BurrXII", "Cauchy", "ChrisJerry", "Comparison", "Erlang",
    "ErlangMixture", "Exponential", "Fit", "Gamma", "GeneralizedExponential", "Gumbel", "GumbelMin",
    "HalfLogistic", "HalfNormal", "InverseLindley", "InverseWeibull", "Ishita", "Kumaraswamy", "Laplace",
    "Law", "LifeTest", "LimitError", "Lindley", "LogLogistic", "Logistic", "Lognormal", "Lomax",
    "NewXLindley", "NoMomentError", "Normal", "OrderStatistics", "Pareto", "Pivot", "PowerFunction",
    "PowerLindley", "Pranav", "Progressive", "QuasiLindley", "Rama", "Rayleigh", "Records", "Sample",
    "Shanker", "StudentT", "Study", "Sujatha", "Table", "ToppLeone", "TwoParameterLindley", "Uniform",
    "Weibull", "XGamma", "XLindley", "bearings", "compare", "evaluate", "fit", "formulas", "lift_limits",
    "read_sample", "read_samples", "read_table", "simulate", "table", "verify",
]  # fmt: skip

# Every other public name is a law.
_HOMES = {
    "AccuracyError": "_support.errors",
    "LimitError": "_support.errors",
    "NoMomentError": "_support.errors",
    "lift_limits": "_support.limits",
    "ErlangMixture": "distributions.mixture",
    "Sample": "samples.sample",
    "read_sample": "samples.reading",
    "read_samples": "samples.reading",
    "evaluate": "formulas.evaluation",
    "fit": "fitting.fit",
    "compare": "fitting.comparison",
    "Comparison": "fitting.comparison",
    "LifeTest": "life_test",
    "Pivot": "pivots.pivots",
    "Fit": "fitting.fit",
    "Study": "simulation.study",
    "simulate": "simulation.study",
    "OrderStatistics": "order_statistics",
    "Progressive": "schemes.scheme",
    "Records": "schemes.scheme",
    "Law": "distributions.law",
    "Audit": "tables.audit",
    "table": "tables.build",
    "Table": "tables.model",
    "bearings": "tables.paper",
    "read_table": "tables.reading",
    "verify": "tables.verification",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'xlsym' has no attribute {name!r}")
    if name == "formulas":
        return import_module("xlsym.formulas")
    if name in _HOMES:
        return getattr(import_module(f"xlsym.{_HOMES[name]}"), name)
    return import_module("xlsym.distributions.law_names").LAWS[name.lower()]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
