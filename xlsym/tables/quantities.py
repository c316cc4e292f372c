"""The registry of quantities, which serves both `table` and `verify`."""

import difflib
from dataclasses import dataclass
from typing import Literal

Kind = Literal["moment", "population", "linear", "sample", "pivot", "study"]


@dataclass(frozen=True)
class Quantity:
    """`keys` locate one value. `kind` says what computes it; see `xlsym.tables.values`."""

    name: str
    kind: Kind
    keys: tuple[str, ...]
    title: str
    latex: str

    @property
    def all_keys(self) -> tuple[str, ...]:
        """With the optional ones, which a cell need not have."""
        if self.kind == "population":
            return ("psi", "trim", *self.inner_keys)
        return (*self.keys[:2], "scheme", *("ranks", "known_location") * ("m" in self.keys), *self.keys[2:])

    @property
    def inner_keys(self) -> tuple[str, ...]:
        """Those that tell apart the values of one law and one sample."""
        return tuple(key for key in self.keys if key not in ("psi", "n"))

    @property
    def is_symmetric(self) -> bool:
        """Whether r and s may be equal, or change places."""
        return self.name in ("cov", "correlation")

    @property
    def estimates_location(self) -> bool:
        return self.name in ("a", "a_blie", "V1", "V3") or self.name.endswith(("_location", "T1", "T3"))


def _group(kind: Kind, keys: str, *entries: tuple[str, str, str]) -> list[Quantity]:
    return [Quantity(name, kind, ("psi", "n", *keys.split()), *labels) for name, *labels in entries]


def _intervals(*pivots: tuple[str, str]) -> list[tuple[str, str, str]]:
    return [
        (f"{prefix}_{name}", f"{title} of the 95% interval from {name}", rf"\mathrm{{{short}}}({latex})")
        for prefix, title, short in (("width", "Mean width", "AW"), ("coverage", "Coverage", "CP"))
        for name, latex in pivots
    ]


_ALL = [
    *_group("moment", "r", ("mean", "Means of order statistics", r"\mu_{r:n}")),
    *_group("moment", "r s", ("cov", "Variances and covariances of order statistics", r"\sigma_{r,s:n}")),
    *_group("moment", "r k", ("moment", "Single moments of order statistics", r"\mu^{(k)}_{r:n}")),
    *_group(
        "moment", "r s k l", ("product_moment", "Product moments of order statistics", r"\mu^{(k,l)}_{r,s:n}")
    ),
    *_group(
        "moment",
        "r",
        ("variance", "Variances of order statistics", r"\sigma^2_{r:n}"),
        ("skewness", "Skewness of order statistics", r"\gamma_{r:n}"),
        ("kurtosis", "Kurtosis of order statistics", r"\kappa_{r:n}"),
    ),
    *_group("moment", "r s", ("correlation", "Correlations of order statistics", r"\rho_{r,s:n}")),
    Quantity("l_moment", "population", ("psi", "r"), "L-moments", r"\lambda_r"),
    *_group(
        "linear",
        "m r",
        ("a", "Coefficients of the BLUE of location", "a_r"),
        ("b", "Coefficients of the BLUE of scale", "b_r"),
        ("a_blie", "Coefficients of the BLIE of location", "a'_r"),
        ("b_blie", "Coefficients of the BLIE of scale", "b'_r"),
    ),
    *_group(
        "linear",
        "m",
        ("V1", "Variance of the BLUE of location, at unit scale", "V_1"),
        ("V2", "Variance of the BLUE of scale, at unit scale", "V_2"),
        ("V3", "Covariance of the two BLUEs, at unit scale", "V_3"),
        ("mse_blie_location", "MSE of the BLIE of location, at unit scale", r"\mathrm{MSE}(\tilde\varphi)"),
        ("mse_blie_scale", "MSE of the BLIE of scale, at unit scale", r"\mathrm{MSE}(\tilde\sigma)"),
        ("rec_location", "Efficiency of the BLIE of location", r"\mathrm{REC}(\tilde\varphi,\hat\varphi)"),
        ("rec_scale", "Efficiency of the BLIE of scale", r"\mathrm{REC}(\tilde\sigma,\hat\sigma)"),
    ),
    *_group(
        "linear",
        "m q",
        ("V4", "Covariance of the BLUP's error and the BLUE of scale, at unit scale", "V_4"),
        ("mspe_blup", "MSPE of the BLUP, at unit scale", r"\mathrm{MSPE}(\hat X_{q:n})"),
        ("mspe_blip", "MSPE of the BLIP, at unit scale", r"\mathrm{MSPE}(\tilde X_{q:n})"),
        ("rec_prediction", "Efficiency of the BLIP", r"\mathrm{REC}(\tilde X_{q:n},\hat X_{q:n})"),
    ),
    *_group(
        "linear",
        "m q r",
        ("c_blup", "Coefficients of the BLUP", "c_r"),
        ("c_blip", "Coefficients of the BLIP", "c'_r"),
    ),
    *_group(
        "sample",
        "m",
        ("blue_location", "BLUE of location", r"\hat\varphi"),
        ("blue_scale", "BLUE of scale", r"\hat\sigma"),
        ("blie_location", "BLIE of location", r"\tilde\varphi"),
        ("blie_scale", "BLIE of scale", r"\tilde\sigma"),
    ),
    *_group("sample", "m q", ("blup", "BLUP", r"\hat X_{q:n}"), ("blip", "BLIP", r"\tilde X_{q:n}")),
    *_group("pivot", "m p", *((f"T{i}", f"Quantiles of the pivot T{i}", f"T_{i}") for i in (1, 2, 3, 4))),
    *_group("pivot", "m q p", *((f"T{i}star", f"Quantiles of the pivot T{i}*", f"T^*_{i}") for i in (1, 2))),
    *_group(
        "study",
        "m",
        ("avg_blue_location", "Mean of the BLUE of location", r"E\,\hat\varphi"),
        ("avg_blie_location", "Mean of the BLIE of location", r"E\,\tilde\varphi"),
        ("avg_blue_scale", "Mean of the BLUE of scale", r"E\,\hat\sigma"),
        ("avg_blie_scale", "Mean of the BLIE of scale", r"E\,\tilde\sigma"),
        *_intervals(*((f"T{i}", f"T_{i}") for i in (1, 2, 3, 4))),
    ),
    *_group(
        "study",
        "m q",
        ("avg_blup", "Mean of the BLUP", r"E\,\hat X_{q:n}"),
        ("avg_blip", "Mean of the BLIP", r"E\,\tilde X_{q:n}"),
        ("bias_blup", "Bias of the BLUP", r"\mathrm{bias}(\hat X_{q:n})"),
        ("bias_blip", "Bias of the BLIP", r"\mathrm{bias}(\tilde X_{q:n})"),
        ("emspe_blup", "Mean squared error of the BLUP", r"\mathrm{EMSPE}(\hat X_{q:n})"),
        ("emspe_blip", "Mean squared error of the BLIP", r"\mathrm{EMSPE}(\tilde X_{q:n})"),
        *_intervals(("T1star", "T^*_1"), ("T2star", "T^*_2")),
    ),
]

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
