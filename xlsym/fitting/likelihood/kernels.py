"""Standard laws in the form that a likelihood needs: logarithms, at millions of points a second.

A law's own `FloatForm` vouches for each value, and refuses where it cannot. A search must be able to try any
point, so here an impossible one is -inf. Callers silence NumPy's warnings.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import special

from xlsym._support.arguments import Floats
from xlsym._support.errors import NoMomentError
from xlsym._support.memo import Memo
from xlsym.distributions import classical, mixture_floats
from xlsym.distributions.floats import FloatForm
from xlsym.distributions.law import Law, in_floats, phases_of, psi_of, standard_form
from xlsym.distributions.phases import Phases
from xlsym.fitting.likelihood.parametric import Parametric


class Kernel(ABC):
    """A law with no unknown parameter, in floats. Its standard variable is `unit` times the kernel's."""

    support = (-math.inf, math.inf)
    unit = 1.0
    is_smooth = True  # enough for its terms to be condensed
    has_derivatives = True  # so that Newton's method can find its maximum

    @abstractmethod
    def log_pdf(self, z: Floats) -> Floats: ...

    @abstractmethod
    def log_tail(self, z: Floats, upper: bool) -> Floats: ...

    @abstractmethod
    def quantile(self, below: Floats, above: Floats) -> Floats:
        """The z whose lower tail is `below` and whose upper is `above`. The smaller is trusted."""

    @abstractmethod
    def mean(self) -> float:
        """The mean, or infinity where there is none."""

    @cached_property
    def _quantiles(self) -> Memo:
        return Memo(32)

    def quantile_at(self, p: Fraction | float) -> float:
        return self._quantiles.get(
            p, lambda: float(self.quantile(np.array([float(p)]), np.array([float(1 - p)]))[0])
        )

    @cached_property
    def quartiles(self) -> list[float]:
        shares = np.array([0.25, 0.5, 0.75])
        return list(self.quantile(shares, 1 - shares).tolist())

    def log_between(self, low: Floats, high: Floats) -> Floats:
        """The log of the chance of an interval, from the nearer tail, where nothing cancels."""
        result, is_late = np.empty(low.shape), low > self.quartiles[1]
        for upper, chosen, outer, inner in ((True, is_late, low, high), (False, ~is_late, high, low)):
            most, least = self.log_tail(outer[chosen], upper), self.log_tail(inner[chosen], upper)
            result[chosen] = most + np.log(-np.expm1(least - most))
        return result


class LogOfLife(Kernel):
    """A law on the whole line, which the log of a life may have."""

    @abstractmethod
    def log_mean_life(self, sigma: Floats) -> Floats:
        """log E[exp(sigma * Z)]"""

    def sigma_of(self, psi: float) -> float:
        """The scale of the log of a life of this shape. The function is its own inverse."""
        return 1 / psi


class Extreme(LogOfLife):
    """The smallest extreme value for a sign of 1, and the largest for -1."""

    def __init__(self, sign: int) -> None:
        self.sign = sign

    def log_pdf(self, z: Floats) -> Floats:
        return np.asarray(self.sign * z - np.exp(self.sign * z))

    def log_tail(self, z: Floats, upper: bool) -> Floats:
        steep = -np.exp(self.sign * z)
        return np.asarray(steep if upper == (self.sign > 0) else np.log(-np.expm1(steep)))

    def quantile(self, below: Floats, above: Floats) -> Floats:
        steep, other = (above, below) if self.sign > 0 else (below, above)
        hazard = np.where(other < 0.5, -np.log1p(-np.minimum(other, 0.5)), -np.log(steep))
        return np.asarray(self.sign * np.log(hazard))

    def mean(self) -> float:
        return -self.sign * np.euler_gamma

    def log_mean_life(self, sigma: Floats) -> Floats:
        return np.asarray(special.gammaln(np.maximum(1 + self.sign * sigma, 0)))


class NormalKernel(LogOfLife):
    def log_pdf(self, z: Floats) -> Floats:
        return np.asarray(-0.5 * (z * z + math.log(2 * math.pi)))

    def log_tail(self, z: Floats, upper: bool) -> Floats:
        return np.asarray(special.log_ndtr(-z if upper else z))

    def quantile(self, below: Floats, above: Floats) -> Floats:
        return np.asarray(np.where(below < above, special.ndtri(below), -special.ndtri(above)))

    def mean(self) -> float:
        return 0.0

    def log_mean_life(self, sigma: Floats) -> Floats:
        return np.asarray(sigma**2 / 2)

    def sigma_of(self, psi: float) -> float:
        return psi


class LogisticKernel(LogOfLife):
    def log_pdf(self, z: Floats) -> Floats:
        return np.asarray(z + 2 * special.log_expit(-z))

    def log_tail(self, z: Floats, upper: bool) -> Floats:
        return np.asarray(special.log_expit(-z if upper else z))

    def quantile(self, below: Floats, above: Floats) -> Floats:
        return np.asarray(np.log(below / above))

    def mean(self) -> float:
        return 0.0

    def log_mean_life(self, sigma: Floats) -> Floats:
        return np.asarray(special.gammaln(1 + sigma) + special.gammaln(np.maximum(1 - sigma, 0)))


class Exponentiated(Kernel):
    """exp(sigma * Z), such as a Weibull life of a given shape."""

    support = (0.0, math.inf)

    def __init__(self, base: LogOfLife, sigma: float) -> None:
        self.base, self.sigma = base, sigma

    def log_pdf(self, z: Floats) -> Floats:
        logs = np.log(np.maximum(z, 1e-300))
        return np.asarray(self.base.log_pdf(logs / self.sigma) - logs - math.log(self.sigma))

    def log_tail(self, z: Floats, upper: bool) -> Floats:
        return self.base.log_tail(np.log(np.maximum(z, 0)) / self.sigma, upper)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        return np.asarray(np.exp(self.sigma * self.base.quantile(below, above)))

    def mean(self) -> float:
        return float(np.exp(self.base.log_mean_life(np.array(self.sigma))))


class GammaKernel(Kernel):
    support = (0.0, math.inf)

    def __init__(self, shape: float) -> None:
        self.shape = shape

    def log_pdf(self, z: Floats) -> Floats:
        return np.asarray(special.xlogy(self.shape - 1, z) - z - math.lgamma(self.shape))

    def log_tail(self, z: Floats, upper: bool) -> Floats:
        tail = special.gammaincc if upper else special.gammainc
        return np.asarray(np.log(tail(self.shape, np.maximum(z, 0))))

    def quantile(self, below: Floats, above: Floats) -> Floats:
        early, late = special.gammaincinv(self.shape, below), special.gammainccinv(self.shape, above)
        return np.asarray(np.where(below < above, early, late))

    def mean(self) -> float:
        return self.shape


class OfLaw(Kernel):
    """The kernel of any law, by the law's own float functions."""

    is_smooth = has_derivatives = False

    def __init__(self, law: Law) -> None:
        self.law = standard_form(law)
        self.support = self.law.support

    @property
    def _form(self) -> FloatForm:
        return in_floats(self.law).form  # it cannot be pickled, so it is not kept

    def log_pdf(self, z: Floats) -> Floats:
        return np.log(self._form.pdf(z))

    def log_tail(self, z: Floats, upper: bool) -> Floats:
        return np.log(self._form.sf(z) if upper else self._form.cdf(z))

    def quantile(self, below: Floats, above: Floats) -> Floats:
        return self._form.quantile(below, above)

    def mean(self) -> float:
        return mean_of(self.law)


class Mixture(OfLaw):
    """An Erlang mixture at rate 1, whose density and survival function are quicker by Horner's rule."""

    is_smooth = has_derivatives = True

    def __init__(self, law: Law, phases: Phases) -> None:
        self.law, self.support = standard_form(law), (0.0, math.inf)
        self.weights, self.unit = phases.float_weights(), 1 / float(phases.rate)
        self._density, self._survival = mixture_floats.polynomials(self.weights)

    def log_pdf(self, z: Floats) -> Floats:
        return _log_damped(self._density, z)

    def log_tail(self, z: Floats, upper: bool) -> Floats:
        return _log_damped(self._survival, np.maximum(z, 0)) if upper else super().log_tail(z, upper)

    def mean(self) -> float:
        return float(self.weights @ np.arange(1, len(self.weights) + 1))


def _log_damped(coefficients: Floats, z: Floats) -> Floats:
    """log(polynomial(z) * exp(-z)), in place: this is where a fit spends its time."""
    total = np.full(z.shape, coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total *= z
        total += coefficient
    np.log(np.minimum(total, 1e300, out=total), out=total)
    total -= z
    return total


class OfFormula(Kernel):
    """One of a formula's laws, which is examined only if its mean is hard to find."""

    is_smooth = False

    def __init__(self, formula: Parametric, values: Sequence[float]) -> None:
        self._formula, self._values, self.has_derivatives = formula, values, not formula.has_kinks
        with np.errstate(all="ignore"):
            row = np.array([values], dtype=float)
            self._laws = formula.at(row, formula.at(row).quantile(np.zeros(1)))
            if not self._laws.are_laws()[0]:
                raise ValueError("the formula is no law at these values of its parameters")
            self.support = self._laws.support[0].item(), self._laws.support[1].item()

    @cached_property
    def law(self) -> Law:
        return self._formula.law_at(self._values)

    def log_pdf(self, z: Floats) -> Floats:
        return self._each(self._laws.log_pdf, z)

    def log_tail(self, z: Floats, upper: bool) -> Floats:
        return self._each(lambda row: self._laws.log_tail(row, upper), z)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self._each(self._laws.quantile, np.log(below) - np.log(above))

    def _each(self, function: Callable[[Floats], Floats], z: Floats) -> Floats:
        """The function of one row at z of any shape. NaN, which comes far out in a tail, is -inf."""
        return np.fmax(function(np.reshape(z, (1, -1))), -np.inf).reshape(np.shape(z)) if np.size(z) else z

    def mean(self) -> float:
        """The mean, to about 8 digits by the quick rule if one twice as coarse confirms it."""
        with np.errstate(all="ignore"):
            fine, coarse = (float(self._laws.mean(step).item()) for step in (0.04, 0.08))
        if abs(fine - coarse) < 1e-6 * (self.quartiles[2] - self.quartiles[0]):
            return fine
        try:
            return float(self.law.moment(1))
        except NoMomentError:
            return math.inf
        except ValueError:  # a stand-in for a limit can be beyond the survey of a law
            return fine


def mean_of(law: Law) -> float:
    """The law's mean, or infinity where it has none."""
    try:
        return float(law.moment(1))
    except ValueError:  # the tail is too heavy
        return math.inf


LOGS: dict[type[Law], LogOfLife] = {
    classical.Weibull: Extreme(1),
    classical.InverseWeibull: Extreme(-1),
    classical.Lognormal: NormalKernel(),
    classical.LogLogistic: LogisticKernel(),
}
_SHAPELESS: dict[type[Law], Kernel] = {
    classical.GumbelMin: Extreme(1),
    classical.Gumbel: Extreme(-1),
    classical.Normal: NormalKernel(),
    classical.Logistic: LogisticKernel(),
}


def kernel_of(law: Law) -> Kernel:
    if base := LOGS.get(type(law)):
        return Exponentiated(base, base.sigma_of(float(psi_of(law) or 1)))
    if isinstance(law, classical.Gamma):
        return GammaKernel(float(law.psi))
    if shapeless := _SHAPELESS.get(type(law)):
        return shapeless
    phases = phases_of(law)
    return OfLaw(law) if phases is None else Mixture(law, phases)
