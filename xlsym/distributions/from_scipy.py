"""One of SciPy's continuous distributions as a law in floats."""

import math
import warnings
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from scipy import stats

from xlsym._support.arguments import Floats, key_text, parameter
from xlsym._support.errors import AccuracyError
from xlsym.distributions.floats import FloatForm
from xlsym.distributions.numeric import NumericLaw
from xlsym.distributions.scipy_law import NEWER_NAMES
from xlsym.quadrature.tails import TailIndices

_PROBES = 6 * 2.0 ** np.arange(7)  # minus the logs of the tail chances at which a tail's index is measured
_ROUND_TRIP = 1e-6  # a quantile whose tail chance is further off than this is not trusted
_STEADY = 1.02  # an index that grows faster from one probe to the next belongs to no power


class _SciPyForm(FloatForm):
    def __init__(self, variable: Any) -> None:
        self._variable, self._names = variable, NEWER_NAMES if hasattr(variable, "icdf") else {}
        low, high = map(float, variable.support())
        self.support = low, high
        self.tail_indices = TailIndices(
            self._tail_index("ppf", "cdf", low), self._tail_index("isf", "sf", high)
        )

    def _call(self, name: str, x: Floats) -> Floats:
        method: Callable[[Floats], Floats] = getattr(self._variable, self._names.get(name, name))
        with np.errstate(all="ignore"):
            return np.array(method(x), dtype=float)

    def _far(self, inverse: str, tail: str, chances: Floats) -> Floats:
        """Quantiles, with NaN where SciPy's own tail function contradicts them."""
        with warnings.catch_warnings(action="ignore"):  # SciPy warns of what is checked here
            try:
                values = self._call(inverse, chances)
            except (ArithmeticError, RuntimeError, ValueError):  # its search has failed somewhere
                is_near = chances > math.sqrt(chances.min())
                values = np.full(chances.shape, np.nan)
                values[is_near] = self._far(inverse, tail, chances[is_near]) if is_near.any() else []
                return values
            far = np.flatnonzero((chances < 1e-9) & math.isinf(self.support[inverse == "isf"]))
            is_off = ~(np.abs(self._call(tail, values[far]) / chances[far] - 1) < _ROUND_TRIP)
        values[far] = np.where(is_off, np.nan, values[far])
        return values

    def _tail_index(self, inverse: str, tail: str, end: float) -> float:
        if math.isfinite(end):
            return math.inf
        distances = np.abs(self._far(inverse, tail, np.exp(-_PROBES)) - self._call("ppf", np.array(0.5)))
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
        result, is_low = np.empty(below.shape), below <= above
        result[is_low], result[~is_low] = self._call("ppf", below[is_low]), self._call("isf", above[~is_low])
        return result

    def far_quantile(self, below: Floats, above: Floats) -> Floats:
        result, is_low = np.empty(below.shape), below <= above
        result[is_low] = self._far("ppf", "cdf", below[is_low])
        result[~is_low] = self._far("isf", "sf", above[~is_low])
        return result


class SciPyLaw(NumericLaw):
    """The law of loc + scale * Z, for a frozen distribution or a random variable Z of SciPy's."""

    def __init__(self, variable: Any, loc: Any = 0, scale: Any = 1) -> None:
        self._variable = variable
        self._place(loc, scale)

    @classmethod
    def of(cls, variable: Any) -> Self | None:
        """None for an object of SciPy's that is no distribution."""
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
        return cls(family(*(given[name] for name in names[:-2])), loc, scale)

    def _form(self) -> FloatForm:
        return _SciPyForm(self._variable)

    def _identity(self) -> tuple[Any, ...]:
        return (self._name(), *self._floats.form.quantile(*np.array([[0.1, 0.7], [0.9, 0.3]])).tolist())

    def _name(self) -> str:
        if hasattr(self._variable, "icdf"):
            return str(self._variable)
        return f"{self._variable.dist.name}({', '.join(map(str, self._variable.args))})"

    def _arguments(self) -> dict[str, Any]:
        return {"variable": self._variable, "loc": self.loc, "scale": self.scale}

    def _entropy(self) -> float:
        return float(self._variable.entropy()) + math.log(self._floats.unit)

    def subs(self, symbols: Any, value: Any = None) -> Self:
        raise ValueError(f"{self} has no symbols")

    def __repr__(self) -> str:
        place = f", loc={key_text(self.loc)}, scale={key_text(self.scale)}" * (
            (self.loc, self.scale) != (0, 1)
        )
        return f"Law(SciPy's {self._name()}{place})"
