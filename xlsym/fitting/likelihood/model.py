"""Which law is fitted, and which of its parameters are known."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from types import FunctionType

import numpy as np
import sympy

from xlsym._support.arguments import Floats, as_written, shown
from xlsym._support.memo import Memo
from xlsym._support.text import given_text
from xlsym.distributions.classical import Gamma
from xlsym.distributions.law import Law, has_formula, phases_of, psi_of, standard_form
from xlsym.distributions.law_names import Family, family, kind_of, name_of, split_name
from xlsym.distributions.lindley_family import Exponential
from xlsym.distributions.parameter_names import listed
from xlsym.fitting.data import Data
from xlsym.fitting.likelihood import confounding
from xlsym.fitting.likelihood.joint import plain_numbers
from xlsym.fitting.likelihood.kernels import LOGS, Kernel, LogOfLife, OfFormula, kernel_of
from xlsym.fitting.likelihood.parametric import Parametric
from xlsym.fitting.likelihood.shape_search import ShapeSearch

FREE = "free"
_TRIAL_SHAPES = (1, 0.3, 3, 0.03, 30, 0.003, 300)  # tried in turn, until a user's law exists at one
_MOVING_END = -1e300  # stands for a lower end that is finite, but depends on the shapes
_LARGEST_GAMMA_SHAPE = 1e9  # beyond it the log of the density has too few digits


@dataclass(frozen=True)
class Model:
    """A family of `laws`, with its location and scale, each None unless it is known.

    `names` are the unknown shapes, and `example` is the law at some values of them. A sole unknown shape is
    the spread of the log of a life, whose law is `log_kernel`, or else has a `search`. A `formula` is
    maximised in all its parameters together.
    """

    laws: Family
    example: Law
    location: Fraction | None
    scale: Fraction | None
    support: tuple[float, float]
    is_mixture: bool = False
    warnings: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    search: ShapeSearch | None = None
    log_kernel: LogOfLife | None = None
    formula: Parametric | None = None
    _kernels: Memo = field(default_factory=lambda: Memo(64))

    def law(self, *shapes: float) -> Law:
        """The law with these shapes, in standard form. A formula's is not examined until it is used."""
        if self.formula:
            return self.formula.law_at(shapes)
        return standard_form(self.laws(*shapes) if self.names else self.example)

    def kernel(self, *shapes: float) -> Kernel:
        def create() -> Kernel:
            return OfFormula(self.formula, shapes) if self.formula else kernel_of(self.law(*shapes))

        return self._kernels.get(shapes, create)

    @property
    def name(self) -> str:
        """The names of the unknown shapes, as a phrase."""
        return listed(self.names or ["psi"])

    @property
    def dist(self) -> str:
        """The law's name, without the shapes that are unknown."""
        if not has_formula(self.example):  # one of SciPy's, or of a rank
            return str(standard_form(self.example))
        kind = kind_of(self.example)
        given = {
            name: x
            for name, x in self.example.parameters.items()
            if self.laws.name_for(name) not in self.names
        }
        return split_name(kind, given)[0] if kind else name_of(self.example)

    @property
    def estimates_shapes(self) -> bool:
        return bool(self.names)

    @property
    def given_psi(self) -> float | None:
        psi = psi_of(self.example)
        return None if psi is None else float(psi)

    @property
    def unknowns(self) -> list[str]:
        """The names of all that is estimated: the shapes, then the location, then the scale."""
        return [*self.names, *(name for name in ("location", "scale") if getattr(self, name) is None)]

    @property
    def free_parameters(self) -> int:
        return len(self.unknowns)

    @property
    def starts_at_location(self) -> bool:
        return self.support[0] == 0

    @property
    def is_bounded_below(self) -> bool:
        return math.isfinite(self.support[0])

    @property
    def is_singular_at_start(self) -> bool:
        """Whether some shape may make the density 0 or infinite where the law starts."""
        return self.estimates_shapes and not self.is_mixture


def _symbolic(laws: Family) -> Law | None:
    """The law with symbols for its unknown shapes, or None if it cannot take them."""
    try:
        return standard_form(laws.at(laws.symbols()))
    except TypeError:  # a user's function that takes numbers only
        return None


def _example(laws: Family) -> tuple[Law, float]:
    """A law of the family, and its psi."""
    for psi in _TRIAL_SHAPES:
        with suppress(ValueError):  # a user's law may exist for some psi only
            return laws(psi), psi
    return laws(1), 1


def _is_mixture(law: Law) -> bool:
    """Whether the law is an Erlang mixture, and not just by accident, as a gamma of whole shape is."""
    return type(law) not in (*LOGS, Gamma) and phases_of(law) is not None


def takes_known_scale(law: object) -> bool:
    """Whether papers fit the law at a scale of 1: an Erlang mixture, or a law with several shapes."""
    laws = family(law)
    return len(laws.unknown) > 1 or _is_mixture(laws.fixed or _symbolic(laws) or _example(laws)[0])


def choose(law: object, data: Data, location: object = None, scale: object = None) -> Model:
    """The model for a law as `fit` takes it, with a default for the location where it needs one."""
    laws = family(law)
    is_free = isinstance(location, str) and location == FREE
    known = None if is_free or location is None else as_written("location", location)
    known_scale = None if scale is None else as_written("scale", scale)
    if known_scale is not None and known_scale <= 0:
        raise ValueError(f"scale must be positive, not {shown(scale)}")
    model = _of_law(laws, known, known_scale) if laws.fixed else _of_family(law, laws, known, known_scale)
    # A free location beside a free shape lets such a law's likelihood grow without limit.
    needs_location = model.is_singular_at_start and model.is_bounded_below
    if is_free and needs_location:
        raise ValueError(
            f"with {model.name} unknown this law needs a known location; give {model.name}, or a location"
        )
    if location is None:
        is_zero_by_custom = type(model.example) in LOGS or (data.is_coarse and model.starts_at_location)
        if needs_location or is_zero_by_custom:
            model = replace(model, location=Fraction(0))
        elif isinstance(model.example, Exponential) and not laws.fixed:
            model = _warned(
                model,
                "a threshold, the location, was estimated too, and no unit can fail before it; for the "
                "exponential law that starts at 0, give --location 0, or location=0 in Python",
            )
    return _within_its_end(_identified(model), data) if model.formula else model


def _warned(model: Model, warning: str) -> Model:
    return replace(model, warnings=(*model.warnings, warning))


def _of_law(laws: Family, location: Fraction | None, scale: Fraction | None) -> Model:
    law = laws.at({})
    model = Model(laws, law, location, scale, kernel_of(law).support, _is_mixture(law))
    if (law.loc, law.scale) != (0, 1):
        return _warned(
            model, "the law's own loc and scale are ignored; pass `location` or `scale` to fix them"
        )
    return model


def _of_family(law: object, laws: Family, location: Fraction | None, scale: Fraction | None) -> Model:
    symbolic, names = _symbolic(laws), laws.unknown
    if symbolic is not None:
        if idle := [name for name, x in laws.symbols().items() if x not in symbolic.free_symbols]:
            raise ValueError(
                f"the law's shape does not depend on {listed(idle)}; leave it out, since the location and "
                "the scale are estimated as such"
            )
        if isinstance(law, FunctionType):
            laws = family(symbolic)  # unlike a lambda, it can be pickled with the result
    elif len(names) > 1:
        raise TypeError(f"to estimate {listed(names)}, the function for the law must take SymPy symbols")
    is_plain = symbolic is not None and isinstance(psi_of(symbolic), sympy.Symbol)
    # A typed rate such as lambda is wanted for itself, and is not the psi of the Lindley family.
    is_mixture = symbolic is not None and len(names) == 1 and laws.psi is not None and _is_mixture(symbolic)
    has_kernels = is_mixture or (is_plain and type(symbolic) in (*LOGS, Gamma))
    if symbolic is not None and not has_kernels:
        return _of_formula(laws, symbolic, location, scale)
    example, start = _example(laws)
    is_mixture = _is_mixture(symbolic or example)
    model = Model(laws, example, location, scale, kernel_of(example).support, is_mixture, names=names)
    if type(symbolic) in LOGS:
        return replace(model, log_kernel=LOGS[type(example)])
    if is_mixture and scale is None and laws.is_pure_rate:
        warning = (
            f"{model.name} is a pure rate here and cannot be estimated apart from the scale; it is set to 1"
        )
        # Users of the exponential law expect a scale, and no psi.
        return replace(model, names=(), warnings=(warning,) * (not isinstance(example, Exponential)))
    most = _LARGEST_GAMMA_SHAPE if isinstance(example, Gamma) else math.inf
    return replace(
        model, search=ShapeSearch(stops=not is_mixture or scale is not None, start=start, most=most)
    )


def _of_formula(laws: Family, symbolic: Law, location: Fraction | None, scale: Fraction | None) -> Model:
    formula = Parametric.of(symbolic, tuple(laws.symbols().values()))
    rows = _some_laws(formula)
    if not len(rows):
        laws.at(dict.fromkeys(laws.unknown, 1)).cdf(1)  # raises the law's own error, which is more exact
        rows = np.ones((1, len(laws.unknown)))
    example = formula.law_at(rows[0].tolist())
    with np.errstate(all="ignore"):
        lows, highs = formula.at(rows).support
        # Only the survey of a law finds the ends of a quantile function.
        low, high = example.support if formula.kind == "quantile" else (lows[0].item(), highs[0].item())
        is_moving = np.ptp(lows) > 1e-9 and math.isfinite(low), np.ptp(highs) > 1e-9
    support = _MOVING_END if is_moving[0] else low, math.inf if is_moving[1] else high
    search = ShapeSearch(stops=True) if len(laws.unknown) == 1 else None
    return Model(laws, example, location, scale, support, names=laws.unknown, search=search, formula=formula)


@np.errstate(all="ignore")
def _some_laws(formula: Parametric) -> Floats:
    """A few rows of values at which the formula is a law, those nearest to 1 first."""
    rng = np.random.default_rng(0)
    rows = plain_numbers(rng, 300, len(formula.symbols))
    rows[100:] **= 3
    rows = np.vectorize(lambda value: float(f"{value:.2g}"))(rows)
    rows = rows[np.argsort((np.abs(np.log(np.abs(rows) / 1.7)) + (rows < 0)).sum(axis=1))]
    found = [row for row in rows[formula.at(rows).are_laws()] if len({1, *row}) > len(row)]
    return np.unique(found[:12], axis=0)[::3] if found else rows[:0]


def _identified(model: Model) -> Model:
    """The model, with the location or the scale fixed where the shapes can stand for it."""
    assert model.formula
    laws = [x for row in _some_laws(model.formula) if (x := confounding.derivatives_at(model.formula, row))]
    if places := confounding.redundant_shapes(laws):
        names = listed(model.names[place] for place in places)
        cause = (
            "cannot be estimated apart; give one of them"
            if places[1:]
            else "does not change the law; give it"
        )
        raise ValueError(f"{names} {cause} a value")
    for name, value in (("location", 0), ("scale", 1)):
        may_shift = name == "scale" and model.location is None
        if getattr(model, name) is None and (places := confounding.shapes_behind(laws, name, may_shift)):
            names = listed(model.names[place] for place in places)
            warning = f"{names} cannot be estimated apart from the {name}, so the {name} is set to {value}"
            known = Fraction(value)
            model = _warned(
                replace(model, scale=known) if name == "scale" else replace(model, location=known), warning
            )
    return model


def _within_its_end(model: Model, data: Data) -> Model:
    """The model with its upper end fixed, if a free one would let the likelihood grow without limit."""
    end = model.support[1]
    if len(model.names) < 2 or model.scale is not None or model.location is None or not 0 < end < math.inf:
        return model
    if max([*data.times, *(row.low for row in data.censored)]) - model.location >= end:
        raise ValueError(
            f"this law ends at {given_text(end)} times its scale, which must be known while {model.name} are "
            "not; give it, as in --scale 100, or scale=100 in Python"
        )
    warning = f"the scale is set to 1, so the law ends at {given_text(end)}; --scale gives another end"
    return _warned(replace(model, scale=Fraction(1)), warning)
