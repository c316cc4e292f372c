"""The registry of quantities, which serves both `table` and `verify`."""

import difflib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from xlsym.moments.arithmetic import Result
    from xlsym.tables.cell import Cell
    from xlsym.tables.context import Context
    from xlsym.tables.critical_values import CriticalValue, CriticalValues

Kind = Literal["moment", "quantile", "population", "linear", "sample", "pivot", "study"]
"""What a quantity describes. The first two are about the ordered values, and "population" about the law.

"linear" is about the best linear estimators and predictors, and "sample" is their value on data.
"pivot" is a pivot's quantile, and "study" an average over a simulation; a printed one may be simulated.
"""


@dataclass(frozen=True)
class Quantity:
    """All that is known of one quantity. `keys` locate a value.

    It has a `formula` or a `critical_value`. An L-moment has neither: see `population.py`.
    """

    name: str
    title: str
    latex: str
    formula: "Callable[[Context], Result] | None" = None
    """Its value from the moments, in any arithmetic."""
    critical_value: "Callable[[CriticalValues, Cell], CriticalValue] | None" = None
    """Its value from a distribution function, which has no exact form."""
    headings: str = ""
    """A pattern for the headings that name it, besides its name and symbol: in lower case, without spaces."""
    words: str = ""
    """A pattern for words that may speak of it. Where they stand, only such quantities are identified."""
    is_positive: bool = False
    is_symmetric: bool = False
    """Whether r and s may be equal, or change places."""
    estimates_location: bool = False
    fewest_values: int = 1
    """The size of the smallest sample that has it."""
    kind: Kind = "moment"
    keys: tuple[str, ...] = ()

    @property
    def all_keys(self) -> tuple[str, ...]:
        """The keys with the optional ones, which a cell need not have."""
        if self.kind == "population":
            return ("psi", "trim", *self.inner_keys)
        return (*self.keys[:2], "scheme", *("ranks", "known_location") * ("m" in self.keys), *self.keys[2:])

    @property
    def inner_keys(self) -> tuple[str, ...]:
        """The keys that tell apart the values of one law and one sample."""
        return tuple(key for key in self.keys if key not in ("psi", "n"))


def _group(kind: Kind, keys: str, *entries: Quantity) -> list[Quantity]:
    leading = ("psi",) if kind == "population" else ("psi", "n")
    return [replace(entry, kind=kind, keys=(*leading, *keys.split())) for entry in entries]


def _pivot(name: str, latex: str, keys: str, estimates_location: bool = False) -> list[Quantity]:
    """The quantities of one pivot: its quantiles, and the width and the coverage of its interval."""
    make = partial(Quantity, estimates_location=estimates_location)
    title, interval = f"Quantiles of the pivot {name.replace('star', '*')}", f"the 95% interval from {name}"
    quantile = make(name, title, latex, critical_value=lambda v, cell: v.of_pivot(name, cell))
    width = make(
        f"width_{name}",
        f"Mean width of {interval}",
        rf"\mathrm{{AW}}({latex})",
        critical_value=lambda v, cell: v.width(name, cell),
    )
    coverage = make(
        f"coverage_{name}", f"Coverage of {interval}", rf"\mathrm{{CP}}({latex})", lambda c: c.level()
    )
    return _group("pivot", f"{keys} p", quantile) + _group("study", keys, width, coverage)


# Parts of the patterns in `words`.
_EXPECTED = r"mean(?! squared? err)|expect|average|\be ?[(\[]"
_POWER = r"squar(?!ed? err)|\^\W{0,2}[2-4]|[²³⁴]"
_DEVIATION = r"deviation|standard error|\bs\.?[de]\b|\bstd"
_BLUE, _BLIE = r"(?=.*(?:blue|unbiased))", r"(?=.*(?:blie|invariant))"
# Words may speak of the location unless they name the scale alone, and the other way round.
_LOCATION, _SCALE = r"^(?!(?!.*location).*scale)", r"^(?!(?!.*scale).*location)"
_SPREAD = r"(?=.*(?:var|mse|squared? error))"
_EFFICIENCY, _PREDICTION_ERROR = r"(?=.*(?:effic|\brecs?\b))", "msp?e|prediction error"
_QUANTILE = "quantile|percent|median|critical"

_Q = Quantity
# One record to a line or two, which the formatter would spread over seven.
# fmt: off
_ALL = [
    *_group("moment", "r",
        _Q("mean", "Means of order statistics", r"\mu_{r:n}", lambda c: c.moment(1),
           headings=r"means|(mean|expected)values?|expectations?|μi:n|e[(\[]x\(?([ri]([:,]n)?)?\)?[)\]]",
           words=rf"^(?!.*(?:{_POWER})).*(?:{_EXPECTED}|moment|μ.?[ri])")),
    *_group("moment", "r s",
        _Q("cov", "Variances and covariances of order statistics", r"\sigma_{r,s:n}",
           lambda c: c.covariance(), headings="covariances?", words=r"\bvar|\bcov",
           is_positive=True, is_symmetric=True),
        _Q("correlation", "Correlations of order statistics", r"\rho_{r,s:n}", lambda c: c.correlation(),
           headings="corr|correlations", words=r"\bcorr", is_positive=True, is_symmetric=True)),
    *_group("moment", "r k",
        _Q("moment", "Single moments of order statistics", r"\mu^{(k)}_{r:n}", lambda c: c.moment(c.k),
           words=f"moment|{_POWER}")),
    *_group("moment", "r s k l",
        _Q("product_moment", "Product moments of order statistics", r"\mu^{(k,l)}_{r,s:n}",
           lambda c: c.moment(c.k, c.l), words=f"product|moment|{_EXPECTED}")),
    *_group("moment", "r",
        _Q("variance", "Variances of order statistics", r"\sigma^2_{r:n}", lambda c: c.variance(),
           words=r"\bvar|(?:σ|sigma)\W*[2²]|moment", is_positive=True),
        _Q("sd", "Standard deviations of order statistics", r"\mathrm{SD}(X_{r:n})",
           lambda c: c.root(c.variance()), is_positive=True,
           headings=r"s\.d\.?|(std?|standard)\.?dev(iations?)?", words=_DEVIATION),
        _Q("skewness", "Skewness of order statistics", r"\gamma_{r:n}", lambda c: c.skewness(),
           headings="skew", words="(?<!l-)skew"),
        _Q("kurtosis", "Kurtosis of order statistics", r"\kappa_{r:n}", lambda c: c.kurtosis(),
           headings="kurt", words="(?<!l-)kurt", is_positive=True)),
    *_group("moment", "",
        _Q("range_mean", "Means of the range", r"E(W_n)", lambda c: c.range_mean(),
           headings="(mean|expected)(of)?(the)?ranges?", is_positive=True, fewest_values=2,
           words=rf"^(?!.*(?:{_DEVIATION})).*range|{_EXPECTED}"),
        _Q("range_sd", "Standard deviations of the range", r"\mathrm{SD}(W_n)",
           lambda c: c.root(c.range_variance()), is_positive=True, fewest_values=2,
           headings="sd(of)?(the)?ranges?", words=rf"^(?!.*(?:{_EXPECTED})).*range|{_DEVIATION}")),
    *_group("quantile", "r p",
        _Q("quantile", "Quantiles of order statistics", r"\xi_{p,r:n}",
           critical_value=lambda v, cell: v.of_rank(cell),
           headings="quantiles|percentiles?|percentagepoints?", words=_QUANTILE)),
    *_group("quantile", "p",
        _Q("range_quantile", "Quantiles of the range", r"w_{p,n}",
           critical_value=lambda v, cell: v.of_range(cell), words=_QUANTILE, fewest_values=2)),
    *_group("population", "r",
        _Q("l_moment", "L-moments", r"\lambda_r", headings="l-moments?|lr",
           words="l-(?:moment|mean|loc|scale)"),
        _Q("l_ratio", "L-moment ratios", r"\tau_r", words="l-(?:moment|skew|kurt|cv)")),
    *_group("linear", "r",
        _Q("shapiro_wilk", "Shapiro-Wilk weights", r"a^{\mathrm{SW}}_r",
           lambda c: c.unit_coefficient(c.lloyd.scale.unbiased), fewest_values=2,
           words=r"shapiro|wilk|normality|\bw.test|^ar$|^a_?i$")),
    *_group("linear", "m r",
        _Q("a", "Coefficients of the BLUE of location", "a_r",
           lambda c: c.coefficient(c.lloyd.location.unbiased), words=_LOCATION + _BLUE,
           estimates_location=True),
        _Q("b", "Coefficients of the BLUE of scale", "b_r", lambda c: c.coefficient(c.lloyd.scale.unbiased),
           words=_SCALE + _BLUE),
        _Q("a_blie", "Coefficients of the BLIE of location", "a'_r",
           lambda c: c.coefficient(c.lloyd.location.invariant), words=_LOCATION + _BLIE,
           estimates_location=True),
        _Q("b_blie", "Coefficients of the BLIE of scale", "b'_r",
           lambda c: c.coefficient(c.lloyd.scale.invariant), words=_SCALE + _BLIE)),
    *_group("linear", "m",
        _Q("V1", "Variance of the BLUE of location, at unit scale", "V_1",
           lambda c: c.lloyd.location.unbiased.mse, words=_LOCATION + _SPREAD,
           is_positive=True, estimates_location=True),
        _Q("V2", "Variance of the BLUE of scale, at unit scale", "V_2",
           lambda c: c.lloyd.scale.unbiased.mse, words=_SCALE + _SPREAD, is_positive=True),
        _Q("V3", "Covariance of the two BLUEs, at unit scale", "V_3",
           lambda c: c.lloyd.location.unbiased.with_scale, words=r"\bcov", estimates_location=True),
        _Q("mse_blie_location", "MSE of the BLIE of location, at unit scale", r"\mathrm{MSE}(\tilde\varphi)",
           lambda c: c.lloyd.location.invariant.mse, words=_LOCATION + _SPREAD,
           is_positive=True, estimates_location=True),
        _Q("mse_blie_scale", "MSE of the BLIE of scale, at unit scale", r"\mathrm{MSE}(\tilde\sigma)",
           lambda c: c.lloyd.scale.invariant.mse, words=_SCALE + _SPREAD, is_positive=True),
        _Q("rec_location", "Efficiency of the BLIE of location", r"\mathrm{REC}(\tilde\varphi,\hat\varphi)",
           lambda c: c.lloyd.location.efficiency, words=_LOCATION + _EFFICIENCY, estimates_location=True),
        _Q("rec_scale", "Efficiency of the BLIE of scale", r"\mathrm{REC}(\tilde\sigma,\hat\sigma)",
           lambda c: c.lloyd.scale.efficiency, words=_SCALE + _EFFICIENCY)),
    *_group("linear", "m q",
        _Q("V4", "Covariance of the BLUP's error and the BLUE of scale, at unit scale", "V_4",
           lambda c: c.predictor.unbiased.with_scale, words=r"\bcov"),
        _Q("mspe_blup", "MSPE of the BLUP, at unit scale", r"\mathrm{MSPE}(\hat X_{q:n})",
           lambda c: c.predictor.unbiased.mse, words=_PREDICTION_ERROR, is_positive=True),
        _Q("mspe_blip", "MSPE of the BLIP, at unit scale", r"\mathrm{MSPE}(\tilde X_{q:n})",
           lambda c: c.predictor.invariant.mse, words=_PREDICTION_ERROR, is_positive=True),
        _Q("rec_prediction", "Efficiency of the BLIP", r"\mathrm{REC}(\tilde X_{q:n},\hat X_{q:n})",
           lambda c: c.predictor.efficiency, words=_EFFICIENCY)),
    *_group("linear", "m q r",
        _Q("c_blup", "Coefficients of the BLUP", "c_r", lambda c: c.coefficient(c.predictor.unbiased),
           words="blup|unbiased predict"),
        _Q("c_blip", "Coefficients of the BLIP", "c'_r", lambda c: c.coefficient(c.predictor.invariant),
           words="blip|invariant predict")),
    *_group("sample", "m",
        _Q("blue_location", "BLUE of location", r"\hat\varphi",
           lambda c: c.estimate(c.lloyd.location.unbiased), estimates_location=True),
        _Q("blue_scale", "BLUE of scale", r"\hat\sigma", lambda c: c.estimate(c.lloyd.scale.unbiased)),
        _Q("blie_location", "BLIE of location", r"\tilde\varphi",
           lambda c: c.estimate(c.lloyd.location.invariant), estimates_location=True),
        _Q("blie_scale", "BLIE of scale", r"\tilde\sigma", lambda c: c.estimate(c.lloyd.scale.invariant))),
    *_group("sample", "m q",
        _Q("blup", "BLUP", r"\hat X_{q:n}", lambda c: c.located(c.estimate(c.predictor.unbiased))),
        _Q("blip", "BLIP", r"\tilde X_{q:n}", lambda c: c.located(c.estimate(c.predictor.invariant)))),
    *_pivot("T1", "T_1", "m", estimates_location=True),
    *_pivot("T2", "T_2", "m"),
    *_pivot("T3", "T_3", "m", estimates_location=True),
    *_pivot("T4", "T_4", "m"),
    *_pivot("T1star", "T^*_1", "m q"),
    *_pivot("T2star", "T^*_2", "m q"),
    *_group("study", "m",
        _Q("avg_blue_location", "Mean of the BLUE of location", r"E\,\hat\varphi",
           lambda c: c.lloyd.location.unbiased.bias, estimates_location=True),
        _Q("avg_blie_location", "Mean of the BLIE of location", r"E\,\tilde\varphi",
           lambda c: c.lloyd.location.invariant.bias, estimates_location=True),
        _Q("avg_blue_scale", "Mean of the BLUE of scale", r"E\,\hat\sigma",
           lambda c: 1 + c.lloyd.scale.unbiased.bias),
        _Q("avg_blie_scale", "Mean of the BLIE of scale", r"E\,\tilde\sigma",
           lambda c: 1 + c.lloyd.scale.invariant.bias)),
    *_group("study", "m q",
        _Q("avg_blup", "Mean of the BLUP", r"E\,\hat X_{q:n}", lambda c: c.mean_of_q()),
        _Q("avg_blip", "Mean of the BLIP", r"E\,\tilde X_{q:n}",
           lambda c: c.mean_of_q() + c.predictor.invariant.bias),
        _Q("bias_blup", "Bias of the BLUP", r"\mathrm{bias}(\hat X_{q:n})",
           lambda c: c.predictor.unbiased.bias),
        _Q("bias_blip", "Bias of the BLIP", r"\mathrm{bias}(\tilde X_{q:n})",
           lambda c: c.predictor.invariant.bias),
        _Q("emspe_blup", "Mean squared error of the BLUP", r"\mathrm{EMSPE}(\hat X_{q:n})",
           lambda c: c.predictor.unbiased.mse, is_positive=True),
        _Q("emspe_blip", "Mean squared error of the BLIP", r"\mathrm{EMSPE}(\tilde X_{q:n})",
           lambda c: c.predictor.invariant.mse, is_positive=True)),
]
# fmt: on

QUANTITIES = {quantity.name: quantity for quantity in _ALL}
_BY_FOLDED_NAME = {name.lower(): quantity for name, quantity in QUANTITIES.items()}


def find_quantity(name: str) -> Quantity:
    """The quantity of that name, in any letter case; `T1*` is `T1star`."""
    folded = str(name).strip().lower().replace("*", "star")
    if folded in _BY_FOLDED_NAME:
        return _BY_FOLDED_NAME[folded]
    close = difflib.get_close_matches(folded, _BY_FOLDED_NAME, n=1)
    close = ["variance"] if folded.startswith("var") else close
    hint = f"did you mean {_BY_FOLDED_NAME[close[0]].name!r}? " if close else ""
    raise ValueError(f"unknown quantity {name!r}; {hint}`xlsym table --list` names them all")
