"""Several laws on one sample, ranked by AIC."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

from xlsym._support.arguments import whole_number
from xlsym._support.progress import track
from xlsym._support.text import given_text
from xlsym.distributions.conversion import as_law
from xlsym.distributions.law import Law
from xlsym.distributions.law_names import Family, family
from xlsym.fitting.cautions import limit_warnings
from xlsym.fitting.data import Data
from xlsym.fitting.estimates import plain
from xlsym.fitting.formatting import log_likelihood_text, p_value_text, relative_to, significant, to_places
from xlsym.fitting.goodness import (
    REJECTION_LEVEL,
    FitTest,
    Tested,
    fit_test,
    kolmogorov_smirnov,
    name_of_test,
)
from xlsym.fitting.inputs import Censoring, RecordsArgument, gather
from xlsym.fitting.likelihood.estimation import Estimation, Mle
from xlsym.fitting.likelihood.joint_estimation import estimation_of
from xlsym.fitting.likelihood.model import choose, takes_known_scale
from xlsym.fitting.method import mle_digits
from xlsym.fitting.report import ReportTable, joined_html, joined_text
from xlsym.fitting.shapes import limit_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

USUAL_LAWS = (
    "exponential", "xlindley", "lindley", "newxlindley", "shanker", "xgamma", "akash", "ishita", "chrisjerry",
    "sujatha", "rama", "pranav", "weibull", "lognormal", "gamma",
)  # fmt: skip
_TIE_DECIMALS = 3  # as the table shows; laws whose AICs agree so far keep the order in which they were given


@dataclass(frozen=True)
class Candidate(Tested):
    """One law at its MLE.

    `dist` is its name, `parameters` counts those that were estimated, and `b10` and `median` are its lives.
    `ks` is the Kolmogorov-Smirnov distance, or None unless the sample is complete.
    """

    dist: str
    parameters: int
    mle: Mle
    log_likelihood: float
    aic: float
    bic: float
    ks: float | None
    b10: float
    median: float
    estimation: Estimation = field(compare=False, repr=False)
    seed: int = field(repr=False)

    @property
    def law(self) -> Law:
        """The law at its MLE, with its location and scale."""
        return self.estimation.law

    @cached_property
    def fit_test(self) -> FitTest | None:
        """`anderson_darling` or `likelihood_ratio`, whichever applies. None if the data are too few."""
        return fit_test(self.estimation, self.seed)

    def to_dict(self) -> dict[str, Any]:
        """The results as plain values, ready for JSON."""
        names = "mle log_likelihood aic bic ks parameters b10 median anderson_darling likelihood_ratio"
        return {"dist": self.dist, "method": "likelihood"} | {
            x: plain(getattr(self, x)) for x in names.split()
        }


def _candidate(estimation: Estimation, seed: int) -> Candidate:
    estimation.confirm()
    model, fitted = estimation.model, estimation.fitted
    scores = estimation.log_likelihood, estimation.aic, estimation.bic, kolmogorov_smirnov(estimation)
    lives = fitted.quantile(0.1), fitted.quantile(0.5)
    return Candidate(model.dist, model.free_parameters, estimation.mle, *scores, *lives, estimation, seed)


def _row(candidate: Candidate, is_psi: bool) -> list[str]:
    estimation, (psi, location, scale), test = candidate.estimation, candidate.mle, candidate.fit_test
    model, digits, spread = estimation.model, mle_digits(estimation.model), candidate.median - candidate.b10
    limit = limit_name(estimation)
    if limit:
        scale *= estimation.fitted.kernel.unit
    labels = [f"{name}=" * (not is_psi) for name in model.names]
    shapes = [
        label + x
        for label, x in zip(labels, map(significant, estimation.shapes, estimation.digits), strict=True)
    ]
    lives = [relative_to(x, min(spread, abs(x)) or spread, 4) for x in (candidate.b10, candidate.median)]
    return [
        candidate.dist + f", nearly {limit}" * bool(limit),
        str(candidate.parameters),
        f"{psi:g}" if limit else ", ".join(shapes),
        relative_to(location, spread, 4) * (model.location is None),
        significant(scale, digits) * (model.scale is None),
        *map(log_likelihood_text, (candidate.log_likelihood, candidate.aic, candidate.bic)),
        "" if candidate.ks is None else to_places(candidate.ks, 4),
        p_value_text(test.p_value) if test else "",
        *lives,
    ]


@dataclass(frozen=True, repr=False)
class Comparison(Sequence[Candidate]):
    """A sequence of laws, the lowest AIC first. `print` gives a table."""

    candidates: tuple[Candidate, ...]
    refusals: tuple[str, ...]
    """Why each other law could not be fitted."""

    @overload
    def __getitem__(self, place: int) -> Candidate: ...
    @overload
    def __getitem__(self, place: slice) -> Sequence[Candidate]: ...
    def __getitem__(self, place: int | slice) -> Candidate | Sequence[Candidate]:
        return self.candidates[place]

    def __len__(self) -> int:
        return len(self.candidates)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those on the data, on the best law's test of fit and on formulas, and then the refusals."""
        test, data = self[0].fit_test, self[0].estimation.data
        is_rejected = test is not None and test.p_value < REJECTION_LEVEL
        rejection = (f"the {name_of_test(data)} test rejects even the best of these laws at the 5% level",)
        # A formula's notes are in no column, as a mixture's limit is.
        formulas = (candidate for candidate in self if candidate.estimation.model.formula)
        notes = (
            f"{x.dist}: {text}"
            for x in formulas
            for text in (*x.estimation.model.warnings, *limit_warnings(x.estimation))
        )
        return (*data.warnings, *rejection * is_rejected, *notes, *self.refusals)

    def to_list(self) -> list[dict[str, Any]]:
        """Each law's results as plain values, ready for JSON."""
        return [candidate.to_dict() for candidate in self]

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """A figure of the fitted survival curves over the data's own, saved if given a path."""
        from xlsym.fitting.plots import plot_curves

        return plot_curves([(candidate.dist, candidate.estimation) for candidate in self], path)

    def blocks(self) -> Iterator[str | ReportTable]:
        """The lines and the table of the report, without its warnings."""
        yield f"Maximum likelihood, the lowest AIC first: {self[0].estimation.data}"
        for name in ("location", "scale"):
            known = {getattr(candidate.estimation.model, name) for candidate in self}
            for value in known - {None}:
                yield f"The {name} is {given_text(value)}{' where none is shown' * (None in known)}."
        if any(limit_name(candidate.estimation) for candidate in self):
            yield "A law that is nearly another is fitted at the psi shown, but scaled as the other is."
        is_psi = all(candidate.estimation.model.names in ((), ("psi",)) for candidate in self)
        header = [
            "law",
            "k",
            "psi" if is_psi else "shapes",
            "location",
            "scale",
            "log L",
            "AIC",
            "BIC",
            "K-S",
        ]
        header += [name_of_test(self[0].estimation.data), "B10 life", "median"]
        rows = [_row(candidate, is_psi) for candidate in track(self, "testing the laws")]
        yield ReportTable(header, rows).without_empty_columns()

    def __repr__(self) -> str:
        return joined_text(self.blocks(), self.warnings)

    def _repr_html_(self) -> str:
        return joined_html(self.blocks(), self.warnings)


def _estimation(law: Family, data: Data, location: float | str | None, scale: float | None) -> Estimation:
    """The estimation with the defaults of `compare`: a start at 0, and a known scale for some laws."""
    model = choose(law, data, location, scale if scale is not None and takes_known_scale(law) else None)
    if location is None and model.starts_at_location and model.location is None:
        return _estimation(law, data, 0, scale)
    return estimation_of(data, model)


def compare(
    times: object,
    laws: object = None,
    n: int | None = None,
    *,
    location: float | str | None = None,
    scale: float | None = None,
    failed: object = None,
    removals: Iterable[int] | str | None = None,
    ranks: Iterable[int] | str | None = None,
    records: RecordsArgument = None,
    seed: int = 0,
) -> Comparison:
    """Fit each law by maximum likelihood, and rank them by AIC. The data are given as to `fit`.

    Args:
        laws: Each as `fit` takes it. By default the Lindley family, Weibull, lognormal and gamma.
        location: A known location, or "free". By default a law that has a start starts at 0.
        scale: A known scale for the Lindley family and for laws with several unknown shapes, so that 1
            gives the models of the papers. Other laws have theirs estimated.
        seed: For the p-values.

    >>> from xlsym import bearings
    >>> [candidate.dist for candidate in compare(bearings(), ["weibull", "xlindley", "lognormal"])]
    ['lognormal', 'weibull', 'xlindley']
    """
    data = gather(times, Censoring(n, failed, removals, ranks, records))
    seed = whole_number("seed", seed, 0)
    laws = USUAL_LAWS if laws is None else laws
    chosen = list(laws) if isinstance(laws, Iterable) and not isinstance(laws, str) else [laws]
    if not chosen:
        raise ValueError("laws must name at least one law")
    families = [family(law) for law in chosen]  # a name that is unknown is an error, not a refusal
    candidates = []
    refusals: dict[str, list[str]] = {}
    for law, members in track(list(zip(chosen, families, strict=True)), "fitting the laws"):
        try:
            candidates.append(_candidate(_estimation(members, data, location, scale), seed))
        except ValueError as error:
            refusals.setdefault(str(error), []).append(getattr(law, "__name__", str(as_law(law) or law)))
    if not candidates:
        raise ValueError(next(iter(refusals)))
    candidates.sort(key=lambda candidate: round(candidate.aic, _TIE_DECIMALS))
    reasons = (f"{', '.join(names)} could not be fitted: {reason}" for reason, names in refusals.items())
    return Comparison(tuple(candidates), tuple(reasons))
