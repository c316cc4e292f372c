"""The float functions of a law: in standard form, then shifted and scaled, and as users call them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from xlsym._support.arguments import Floats, Numbers, float_array, float_or_array, offsets, whole_number
from xlsym._support.errors import AccuracyError
from xlsym.quadrature.tails import TailIndices

if TYPE_CHECKING:
    from xlsym.collocation.mesh import HazardCurve

TailInverse = Callable[[Floats, bool], Floats]  # isf if its flag is set, and else ppf


class FloatForm(ABC):
    """A law in standard form, as functions of arrays.

    Each function keeps its relative accuracy in both tails, and each logarithm goes past underflow.
    """

    support: tuple[float, float]
    tail_indices = TailIndices()

    @property
    def kinks(self) -> Floats:
        """The values at which the density is known not to be smooth."""
        return np.zeros(0)

    @abstractmethod
    def pdf(self, t: Floats) -> Floats: ...

    @abstractmethod
    def cdf(self, t: Floats) -> Floats: ...

    @abstractmethod
    def sf(self, t: Floats) -> Floats: ...

    @abstractmethod
    def hazard(self, t: Floats) -> Floats: ...

    @abstractmethod
    def log_pdf(self, t: Floats) -> Floats: ...

    @abstractmethod
    def log_small_tail(self, t: Floats, upper: bool) -> Floats:
        """The log of sf or of cdf, where that is below 1/2."""

    @abstractmethod
    def quantile(self, below: Floats, above: Floats) -> Floats:
        """The t with cdf(t) = below and sf(t) = above. The smaller of the two is trusted."""

    def far_quantile(self, below: Floats, above: Floats) -> Floats:
        """As `quantile`, but a value outside the range of floats is 0, infinite or NaN."""
        return self.quantile(below, above)

    def _by_smaller_tail(self, inverse: TailInverse, below: Floats, above: Floats) -> Floats:
        """Quantiles, each from the smaller of its two tails. A tail of 0 gives that end of the support."""
        result = np.where(below == 0, *self.support)
        for upper, tail, is_smaller in ((False, below, below <= above), (True, above, above < below)):
            chosen = is_smaller & (tail > 0)
            result[chosen] = inverse(tail[chosen], upper)
        return result

    def log_tail(self, t: Floats, upper: bool) -> Floats:
        """The log of sf if `upper`, and else of cdf."""
        other = self.cdf(t) if upper else self.sf(t)
        result = np.asarray(np.log1p(-np.minimum(other, 0.5)) + 0.0)
        result[other > 0.5] = self.log_small_tail(t[other > 0.5], upper)
        return result

    def sample(self, size: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Random values, as the quantiles at exponential cumulative hazards."""
        return self.quantile(*tails_at(np.asarray(rng.standard_exponential(size))))


class FloatLaw(NamedTuple):
    """The law of loc + unit * t, where t has this form."""

    form: FloatForm
    loc: Fraction
    unit: float

    def standardised(self, x: Numbers) -> Floats:
        """(x - loc) / unit, with the subtraction done before any rounding."""
        with np.errstate(over="ignore"):
            return np.asarray(offsets("x", x, self.loc) / self.unit)

    def placed(self, t: Floats) -> Floats:
        """loc + unit * t."""
        return np.asarray(float(self.loc) + self.unit * t)

    def cumulative_hazard(self, x: Floats, lower: bool) -> Floats:
        """-log sf, or for falling values -log cdf. It is infinite where that tail underflows."""
        t = self.standardised(x)
        kept, lost = (self.form.cdf, self.form.sf) if lower else (self.form.sf, self.form.cdf)
        with np.errstate(divide="ignore"):
            hazards = np.asarray(-np.log1p(-lost(t)))
            hazards[hazards > 1] = -np.log(kept(t[hazards > 1]))
        return hazards

    def curve(self, lower: bool) -> "HazardCurve":
        """The law as a function of the cumulative hazard, which for falling values is -log cdf."""
        from xlsym.collocation.mesh import HazardCurve  # it imports SciPy

        def values(hazards: Floats) -> Floats:
            with np.errstate(over="ignore"):
                return self.placed(self.form.far_quantile(*tails_at(hazards, lower)))

        kinks = self.form.kinks
        return HazardCurve(values, self.cumulative_hazard(self.placed(kinks), lower) if kinks.size else kinks)


def tails_at(hazards: Floats, lower: bool = False) -> tuple[Floats, Floats]:
    """The cdf and the sf at these cumulative hazards, which are -log sf, or with `lower` -log cdf."""
    lost, kept = np.asarray(-np.expm1(-hazards)), np.asarray(np.exp(-hazards))
    return (kept, lost) if lower else (lost, kept)


def both_tails(p: Numbers) -> tuple[Floats, Floats]:
    """p and 1 - p, checked, and each rounded from the exact p."""
    array, rest = float_array("p", p), 0 - offsets("p", p, Fraction(1))
    outside = array[(array < 0) | (rest < 0)]
    if outside.size:
        raise ValueError(f"p must lie between 0 and 1, not {outside[0]}")
    if any(((tail > 0) & (tail < 1e-300)).any() for tail in (array, rest)):
        raise AccuracyError("a quantile for 0 < p < 1e-300 is outside the range of floats")
    return array, np.asarray(rest)


class FloatMethods:
    """The methods of a `Law` that take a number or an array, and give a float or an array of that shape."""

    @property
    def _floats(self) -> FloatLaw:
        raise NotImplementedError

    @property
    def support(self) -> tuple[float, float]:
        """The lower and the upper end of the law's range, as floats. Either may be infinite."""
        low, high = self._floats.placed(np.array(self._floats.form.support)).tolist()
        return low, high

    def pdf(self, x: Numbers) -> Any:
        """The density f(x), which is 0 outside the support."""
        return float_or_array(self._floats.form.pdf(self._floats.standardised(x)) / self._floats.unit)

    def cdf(self, x: Numbers) -> Any:
        """The distribution function F(x) = P(X <= x).

        >>> from xlsym import Weibull
        >>> Weibull(2).cdf([0.5, 1]).round(6)
        array([0.221199, 0.632121])
        """
        return float_or_array(self._floats.form.cdf(self._floats.standardised(x)))

    def sf(self, x: Numbers) -> Any:
        """The survival function S(x) = 1 - F(x), which keeps its digits where F(x) rounds to 1."""
        return float_or_array(self._floats.form.sf(self._floats.standardised(x)))

    def hazard(self, x: Numbers) -> Any:
        """The hazard rate f(x) / S(x)."""
        return float_or_array(self._floats.form.hazard(self._floats.standardised(x)) / self._floats.unit)

    def logpdf(self, x: Numbers) -> Any:
        """log f(x). Where f(x) underflows it is still right, or else an `AccuracyError`."""
        form, _, unit = self._floats
        return float_or_array(form.log_pdf(self._floats.standardised(x)) - math.log(unit))

    def logcdf(self, x: Numbers) -> Any:
        """log F(x). Where F(x) underflows it is still right, or else an `AccuracyError`."""
        return float_or_array(self._floats.form.log_tail(self._floats.standardised(x), upper=False))

    def logsf(self, x: Numbers) -> Any:
        """log S(x), which is minus the cumulative hazard. It goes past underflow as `logcdf` does."""
        return float_or_array(self._floats.form.log_tail(self._floats.standardised(x), upper=True))

    def ppf(self, p: Numbers) -> Any:
        """The quantile: the x with F(x) = p, for p from 0 to 1.

        >>> from xlsym import Normal
        >>> round(Normal().ppf(0.975), 6)
        1.959964
        """
        return float_or_array(self._floats.placed(self._floats.form.quantile(*both_tails(p))))

    def isf(self, p: Numbers) -> Any:
        """The x with S(x) = p. It is `ppf(1 - p)`, without the rounding of 1 - p."""
        return float_or_array(self._floats.placed(self._floats.form.quantile(*both_tails(p)[::-1])))

    def rvs(self, size: int | tuple[int, ...] = (), rng: np.random.Generator | int | None = None) -> Any:
        """Random values: one float, or an array of the shape `size`. `rng` is a NumPy generator or a seed."""
        shape = tuple(whole_number("size", part, 0) for part in (size if np.iterable(size) else (size,)))
        sample = self._floats.form.sample(shape, np.random.default_rng(rng))
        return float_or_array(self._floats.placed(sample))
