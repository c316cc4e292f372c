"""One of SciPy's continuous distributions as a law in floats."""

import math
import warnings
from collections.abc import Callable
from typing import Any, Self, SupportsFloat

import numpy as np
from scipy import stats

from xlsym._support.arguments import Expr, Floats, Scalar, key_text, parameter
from xlsym._support.errors import AccuracyError
from xlsym.distributions.float_only import FloatOnlyLaw
from xlsym.distributions.floats import FloatForm
from xlsym.distributions.quantile_search import SearchedForm
from xlsym.distributions.to_scipy import NEWER_NAMES
from xlsym.quadrature.tails import TailIndices

_PROBES = 6 * 2.0 ** np.arange(7)  # minus the logs of the tail chances at which a tail's index is measured
_ROUND_TRIP = 1e-6  # a quantile whose tail chance is further off than this is not trusted
_SMALL_CHANCES = np.array([3e-13, 7e-14])  # at which a tail that is formed as 1 - p shows its rounding
_FAR = 1e-9  # a smaller tail chance may have been formed as 1 - p
_EPSILON = 5e-16  # the absolute error of a tail that has been formed so
_STEADY = 1.02  # an index that grows faster from one probe to the next belongs to no power


def _defines(variable: object, method: str) -> bool:
    """Whether a frozen distribution has this method of its own, in place of SciPy's generic one."""
    family = type(getattr(variable, "dist", None))
    return getattr(family, method, None) not in (None, getattr(stats.rv_continuous, method))


class _SciPyForm(SearchedForm):
    def __init__(self, variable: Any) -> None:
        self._variable, self._names = variable, NEWER_NAMES if hasattr(variable, "icdf") else {}
        low, high = map(float, variable.support())
        self.support = low, high
        # Without an inverse of its own, a frozen distribution searches for each quantile alone, from 1 - p.
        self._is_searched = [
            _defines(variable, tail) and not _defines(variable, inverse)
            for tail, inverse in (("_cdf", "_ppf"), ("_sf", "_isf"))
        ]
        self.tail_indices = TailIndices(self._tail_index(False), self._tail_index(True))

    def _call(self, name: str, x: Floats) -> Floats:
        method: Callable[[Floats], Floats] = getattr(self._variable, self._names.get(name, name))
        with np.errstate(all="ignore"):
            return np.array(method(x), dtype=float)

    def _inverse(self, chances: Floats, upper: bool) -> Floats:
        name, tail = ("isf", self.sf) if upper else ("ppf", self.cdf)
        if not self._is_searched[upper]:
            return self._call(name, chances)
        # Far out, some of SciPy's tails warn and give nonsense, which can mislead the search.
        with warnings.catch_warnings(action="ignore"):
            values = self._searched(chances, upper)
            is_missed = ~(np.abs(tail(values) - chances) < _ROUND_TRIP * chances)
        values[is_missed] = self._call(name, chances[is_missed])
        return values

    def _knots(self) -> Floats:
        """Points from one end of the support to the other, ever closer towards a finite end."""
        steps, ends = np.exp(np.sinh(np.linspace(-7, 7, 57))), list(filter(math.isfinite, self.support))
        points = [origin + sign * steps for origin in ends or [0.0] for sign in (1, -1)]
        return np.unique(np.concatenate(points).clip(*self.support))

    def _far(self, chances: Floats, upper: bool) -> Floats:
        """Quantiles, with NaN where SciPy's tail contradicts them, or where they have stopped moving."""
        with warnings.catch_warnings(action="ignore"):  # SciPy warns of what is checked here
            try:
                values = self._inverse(chances, upper)
                far = np.flatnonzero((chances < _FAR) & math.isinf(self.support[upper]))
                further = self._inverse(chances[far] / 2, upper)
            except (ArithmeticError, RuntimeError, ValueError):  # its search has failed somewhere
                values, is_near = np.full(chances.shape, np.nan), chances > math.sqrt(chances.min())
                values[is_near] = self._far(chances[is_near], upper) if is_near.any() else []
                return values
            tail = self.sf if upper else self.cdf
            misses = np.abs(tail(values[far]) - chances[far])
            # A tail that is formed as 1 - p cannot contradict a quantile by less than its own rounding.
            own = np.abs(tail(self._inverse(_SMALL_CHANCES, upper)) - _SMALL_CHANCES)
            slack = _EPSILON if (own > _ROUND_TRIP * _SMALL_CHANCES).any() and (own < _EPSILON).all() else 0.0
        is_moving = further > values[far] if upper else further < values[far]
        values[far] = np.where(is_moving & (misses < _ROUND_TRIP * chances[far] + slack), values[far], np.nan)
        return values

    def _tail_index(self, upper: bool) -> float:
        """The a for which this tail falls as x**-a, measured from quantiles. Infinite for a lighter one."""
        if math.isfinite(self.support[upper]):
            return math.inf
        distances = np.abs(self._far(np.exp(-_PROBES), upper) - self._inverse(np.array([0.5]), upper))
        count = np.append(np.isfinite(distances), False).argmin()
        indices = np.diff(_PROBES[:count]) / np.diff(np.log(distances[:count]))
        # With too few probes the two meshes decide.
        return math.inf if count < 3 or indices[-1] > _STEADY * indices[-2] else round(float(indices[-1]), 3)

    def pdf(self, t: Floats) -> Floats:
        return self._call("pdf", t)

    def cdf(self, t: Floats) -> Floats:
        return self._call("cdf", t)

    def sf(self, t: Floats) -> Floats:
        return self._call("sf", t)

    def hazard(self, t: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            logs = np.where(t >= self.support[1], np.inf, self.log_pdf(t) - self._call("logsf", t))
        if (np.isnan(logs) | (np.isposinf(logs) & (t > self.support[0]) & (t < self.support[1]))).any():
            raise AccuracyError("this far out, SciPy's tail is outside the range of floats")
        return np.exp(logs)

    def log_pdf(self, t: Floats) -> Floats:
        return self._call("logpdf", t)

    def log_small_tail(self, t: Floats, upper: bool) -> Floats:
        return self._call("logsf" if upper else "logcdf", t)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        return self._by_smaller_tail(self._inverse, below, above)

    def far_quantile(self, below: Floats, above: Floats) -> Floats:
        return self._by_smaller_tail(self._far, below, above)


def _plain(shape: SupportsFloat) -> float:
    """A shape as an int or a float. A table passes SymPy's numbers, which SciPy cannot compute with."""
    return shape if isinstance(shape, int) else float(shape)


class SciPyLaw(FloatOnlyLaw):
    """The law of loc + scale * Z, for a frozen distribution or a random variable Z of SciPy's."""

    def __init__(self, variable: Any, loc: Scalar = 0, scale: Scalar = 1) -> None:
        self._variable = variable
        self._place(loc, scale)

    @classmethod
    def of(cls, variable: Any) -> Self | None:
        """The law of a distribution of SciPy's, or None for another of its objects."""
        family = getattr(variable, "dist", variable)
        is_discrete = any("Discrete" in kind.__name__ for kind in type(variable).__mro__)
        if is_discrete or isinstance(family, stats.rv_discrete):
            raise ValueError("the distribution must be continuous, and this one of SciPy's is discrete")
        if isinstance(variable, stats.rv_continuous):
            if variable.numargs:
                raise TypeError(f"SciPy's {variable.name} needs values for its shapes: {variable.shapes}")
            variable = variable()
        if not (hasattr(variable, "icdf") or isinstance(family, stats.rv_continuous)):
            return None
        ends = np.array(variable.support(), dtype=float)
        if ends.shape != (2,) or np.isnan(ends).any():
            raise ValueError("SciPy's distribution must have one valid value for each of its parameters")
        if hasattr(variable, "icdf"):
            return cls(variable)
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = {"loc": 0, "scale": 1, **dict(zip(names, variable.args, strict=False)), **variable.kwds}
        loc, scale = (parameter(name, np.asarray(given.pop(name))[()]) for name in names[-2:])
        return cls(family(*(_plain(given[name]) for name in names[:-2])), loc, scale)

    def _form(self) -> FloatForm:
        return _SciPyForm(self._variable)

    def _identity(self) -> tuple[object, ...]:
        return (self._name(), *self._floats.form.quantile(*np.array([[0.1, 0.7], [0.9, 0.3]])).tolist())

    def _name(self) -> str:
        if hasattr(self._variable, "icdf"):
            return str(self._variable)
        return f"{self._variable.dist.name}({', '.join(map(str, self._variable.args))})"

    def _arguments(self) -> dict[str, Expr]:
        return {"variable": self._variable, "loc": self.loc, "scale": self.scale}

    def subs(self, symbols: object, value: object = None) -> Self:
        """Always an error, since SciPy's parameters are numbers."""
        raise ValueError(f"{self} has no symbols")

    def __repr__(self) -> str:
        is_standard = (self.loc, self.scale) == (0, 1)
        place = "" if is_standard else f", loc={key_text(self.loc)}, scale={key_text(self.scale)}"
        return f"Law(SciPy's {self._name()}{place})"
