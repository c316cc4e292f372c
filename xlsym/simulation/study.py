"""The paper's simulation study (Section 8), with each figure beside its exact value."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xlsym._support import limits
from xlsym._support.arguments import Floats, key_text, percent, probability, whole_number
from xlsym._support.display import aligned, html_table
from xlsym._support.errors import NoMomentError
from xlsym._support.progress import track
from xlsym._support.text import as_float
from xlsym.distributions.conversion import require_law
from xlsym.distributions.law import Law, psi_of
from xlsym.distributions.law_names import name_of
from xlsym.life_test import LifeTest, plan_of
from xlsym.linear.sampling import batches
from xlsym.schemes.notation import ranks_text
from xlsym.schemes.scheme import Scheme
from xlsym.simulation.expectations import Coverage, Figures, Moment

_OF_ESTIMATORS = [
    *(f"avg_{method}_{parameter}" for parameter in ("location", "scale") for method in ("blue", "blie")),
    *(
        f"{kind}_{name}"
        for kind in ("width", "coverage")
        for name in ("T1", "T2", "T3", "T4", "B10", "median", "mean")
    ),
]
_OF_PREDICTORS = [
    *(f"{kind}_{method}" for kind in ("avg", "bias", "emspe") for method in ("blup", "blip")),
    *(f"{kind}_{name}" for kind in ("width", "coverage") for name in ("T1star", "T2star")),
]


class Figure(NamedTuple):
    """A `simulated` average, its `standard_error`, and the `exact` value that it tends to.

    `q` is the rank that is predicted, and None for a figure of estimators.
    """

    quantity: str
    q: int | None
    simulated: float
    standard_error: float
    exact: float


@dataclass(frozen=True, repr=False)
class Study:
    """What `simulate` returns. `study["bias_blup", 9]` or `study["coverage_T1"]` picks a figure."""

    law: Law
    n: int
    m: int
    level: float
    replications: int
    seed: int
    figures: tuple[Figure, ...]
    scheme: str | None = None
    ranks: str | None = None
    """As a table shows them; None for the first n - m order statistics."""

    def __getitem__(self, key: str | tuple[str, int]) -> Figure:
        quantity, q = (key, None) if isinstance(key, str) else key
        by_rank = {figure.q: figure for figure in self.figures if figure.quantity == quantity}
        if q not in by_rank:
            keys = [quantity if rank is None else (quantity, rank) for rank in by_rank]
            raise KeyError(f"the study has no figure {key!r}" + (f"; it has {keys}" if keys else ""))
        return by_rank[q]

    def to_dict(self) -> dict[str, Any]:
        """The design and the figures as plain values, as `xlsym simulate --format json` writes them."""
        design = {name: getattr(self, name) for name in ("n", "m", "level", "replications", "seed")}
        figures = [figure._asdict() for figure in self.figures]
        psi = None if (value := psi_of(self.law)) is None else key_text(value)
        parameters = {name: key_text(value) for name, value in self.law.parameters.items()}
        law = {"dist": name_of(self.law), "psi": psi, "parameters": parameters}
        return {**law, **design, **self._sampling(), "figures": figures}

    def _sampling(self) -> dict[str, str]:
        return {name: text for name in ("scheme", "ranks") if (text := getattr(self, name))}

    def _title(self) -> str:
        sampling = "".join(f"{name} = {text}, " for name, text in self._sampling().items())
        return (
            f"{self.law}, n = {self.n}, {sampling}m = {self.m}, {percent(self.level)} intervals: "
            f"{self.replications:,} samples from seed {self.seed}"
        )

    def _rows(self) -> list[list[object]]:
        rows: list[list[object]] = []
        for quantity, q, *values in self.figures:
            places = max(0, 1 - math.floor(math.log10(values[1])))  # two digits of the standard error
            rows.append([quantity, q, *(f"{value:z.{places}f}" for value in values)])
        return rows

    def __repr__(self) -> str:
        return f"{self._title()}\n\n{aligned(Figure._fields, self._rows())}"

    def _repr_html_(self) -> str:
        return html_table(Figure._fields, self._rows(), self._title())


def _batch_total(statistic: Moment | Coverage, spacings: Floats) -> float:
    if isinstance(statistic, Moment):
        return float(((spacings[:, : len(statistic.form)] @ statistic.form) ** statistic.power).sum())
    pivot = statistic.variable.on_samples(spacings)
    return float(((statistic.low <= pivot) & (pivot <= statistic.high)).sum())


def simulate(
    law: Law,
    n: int | Scheme,
    m: int = 0,
    *,
    ranks: Iterable[int] | str | None = None,
    replications: int = 10_000,
    seed: int = 0,
    level: float = 0.95,
    q: int | Iterable[int] | None = None,
) -> Study:
    """Averages, biases, squared errors, widths and coverages over simulated tests, at location 0 and scale 1.

    The intervals use exact critical values, and the standard errors are exact too. Under a heavy tail, a
    figure that has no standard error is left out.

    - `n`, `m` and `ranks` are as for `LifeTest`.
    - `replications` is the number of tests, and `seed` fixes their random numbers.
    - `level` is the confidence level of the intervals.
    - `q` has the ranks to predict; by default all that are missing, or a few of them if they are over 20.

    >>> from xlsym import XLindley
    >>> figure = simulate(XLindley(1), 10, 2)["coverage_T1star", 9]
    >>> abs(figure.simulated - figure.exact) < 4 * figure.standard_error
    True
    """
    test, confidence = LifeTest(require_law(law), n, m, ranks=ranks), probability("level", level)
    replications, seed = whole_number("replications", replications, 2), whole_number("seed", seed, 0)
    plan = plan_of(test)
    predicted = plan.ranks_to_predict(q)
    depth = max([plan.ranks[-1], *predicted])
    limits.SIMULATED_VALUES.check(replications * depth)
    figures = Figures(plan, confidence)
    keys: list[tuple[str, int | None]] = [(quantity, None) for quantity in _OF_ESTIMATORS]
    keys += [(quantity, rank) for rank in predicted for quantity in _OF_PREDICTORS]
    errors = {}
    for key in track(keys, "critical values"):
        with suppress(NoMomentError):
            errors[key] = figures.standard_error(*key, replications, 0)
    keys = list(errors)
    statistics = [figures.statistic(*key) for key in keys]
    totals = np.zeros(len(keys))
    for batch in batches(plan.law, plan.scheme, depth, replications, seed):
        spacings = np.diff(batch, prepend=0)
        totals += [_batch_total(statistic, spacings) for statistic in statistics]
    results = (
        Figure(*key, total / replications, errors[key], figures.exact(*key))
        for key, total in zip(keys, totals.tolist(), strict=True)
    )
    sampling = test.scheme.label, None if ranks is None else f"({ranks_text(test.ranks)})"
    return Study(
        test.law, test.n, test.m, as_float(confidence), replications, seed, tuple(results), *sampling
    )
