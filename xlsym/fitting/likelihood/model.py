"""Which law is fitted, and which of its parameters are known."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from types import FunctionType
from typing import Any

import sympy

from xlsym._support.arguments import as_written, shown
from xlsym._support.memo import Memo
from xlsym.distributions.classical import Gamma
from xlsym.distributions.law import Law, phases_of, psi_of, standard_form
from xlsym.distributions.laws import Exponential
from xlsym.distributions.names import Family, family
from xlsym.fitting.data import Data
from xlsym.fitting.likelihood.kernels import LOGS, Kernel, LogOfLife, kernel_of
from xlsym.fitting.likelihood.profile import Search

FREE = "free"
_TRIAL_SHAPES = (1, 0.3, 3, 0.03, 30, 0.003, 300)


@dataclass(frozen=True)
class Model:
    """An unknown psi is found by a `search`, or else is the spread of the log of a life, by `log_kernel`."""

    laws: Family
    example: Law
    name: str
    location: Fraction | None
    scale: Fraction | None
    search: Search | None
    log_kernel: LogOfLife | None
    support: tuple[float, float]
    is_mixture: bool
    warnings: tuple[str, ...]
    _kernels: Memo = field(default_factory=lambda: Memo(64))

    def law(self, psi: float) -> Law:
        return standard_form(self.laws(psi) if self.estimates_psi else self.example)

    def kernel(self, psi: float) -> Kernel:
        return self._kernels.get(psi, lambda: kernel_of(self.law(psi)))

    @property
    def estimates_psi(self) -> bool:
        return bool(self.search or self.log_kernel)

    @property
    def given_psi(self) -> float | None:
        psi = psi_of(self.example)
        return None if psi is None else float(psi)

    @property
    def free_parameters(self) -> int:
        return self.estimates_psi + (self.location is None) + (self.scale is None)

    @property
    def starts_at_location(self) -> bool:
        return self.support[0] == 0

    @property
    def is_bounded_below(self) -> bool:
        return math.isfinite(self.support[0])

    @property
    def is_singular_at_start(self) -> bool:
        """Whether some psi makes the density 0 or infinite there."""
        return self.estimates_psi and not self.is_mixture


def _symbolic(laws: Family) -> Law | None:
    try:
        return laws(sympy.Symbol("psi", positive=True))
    except TypeError:  # a user's function that takes numbers only
        return None


def _example(laws: Family) -> Law:
    for psi in _TRIAL_SHAPES:
        try:
            return laws(psi)
        except ValueError:  # a user's law may exist for some psi only
            continue
    return laws(1)


def _is_mixture(law: Law) -> bool:
    """Weibull and gamma laws are so only by accident, at a whole shape."""
    return type(law) not in (*LOGS, Gamma) and phases_of(law) is not None


def is_lindley_like(law: Any) -> bool:
    """Whether the law is an Erlang mixture for every psi."""
    laws = family(law)
    return _is_mixture(laws.fixed or _symbolic(laws) or _example(laws))


def choose(law: Any, data: Data, location: Any = None, scale: Any = None) -> Model:
    laws, warnings = family(law), []
    name = str(*law.free_symbols) if isinstance(law, Law) and law.free_symbols else "psi"
    known_scale = None if scale is None else as_written("scale", scale)
    if known_scale is not None and known_scale <= 0:
        raise ValueError(f"scale must be positive, not {shown(scale)}")
    symbolic = None if laws.fixed else _symbolic(laws)
    if symbolic is not None and isinstance(law, FunctionType) and symbolic.free_symbols:
        laws = family(symbolic)  # unlike a lambda, it can be pickled with the result
    example = laws.fixed or _example(laws)
    is_mixture = _is_mixture(symbolic or example)
    search = log_kernel = None
    if laws.fixed:
        if (example.loc, example.scale) != (0, 1):
            warnings.append("the law's own loc and scale are ignored; pass `location` or `scale` to fix them")
    elif type(symbolic) in LOGS and isinstance(psi_of(symbolic or example), sympy.Symbol):
        log_kernel = LOGS[type(example)]
    elif is_mixture and known_scale is None and laws.is_pure_rate:
        if not isinstance(example, Exponential):  # whose users expect a scale, and no psi
            warnings.append(
                f"{name} is a pure rate here and cannot be estimated apart from the scale; it is set to 1"
            )
    elif is_mixture:
        search = Search(3, stops=False) if known_scale is None else Search(15, stops=True)
    else:
        search = Search(8 if isinstance(example, Gamma) else 3, stops=True)

    support = (0.0, math.inf) if log_kernel else kernel_of(example).support
    # A free location beside a free shape lets such a law's likelihood grow without limit.
    needs_location = bool(search or log_kernel) and not is_mixture and math.isfinite(support[0])
    if isinstance(location, str) and location == FREE:
        if needs_location:
            raise ValueError(
                f"with {name} unknown this law needs a known location; give {name}, or a location"
            )
        known = None
    elif location is None:
        is_coarse = data.is_coarse and support[0] == 0
        known = Fraction(0) if needs_location or is_coarse or type(example) in LOGS else None
        if known is None and isinstance(example, Exponential) and not laws.fixed:
            warnings.append(
                "a threshold, the location, was estimated too, and no unit can fail before it; for the "
                "exponential law that starts at 0, give --location 0, or location=0 in Python"
            )
    else:
        known = as_written("location", location)
    return Model(
        laws, example, name, known, known_scale, search, log_kernel, support, is_mixture, tuple(warnings)
    )
