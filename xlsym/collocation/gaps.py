"""The distribution of the rise in the cumulative hazard from one rank to a later one, or from the start."""

import math
from abc import ABC, abstractmethod
from fractions import Fraction

import numpy as np
import sympy
from scipy import special
from scipy.optimize.elementwise import find_root

from xlsym._support import limits
from xlsym._support.arguments import Expr, Floats
from xlsym.collocation.hazards import Hazards
from xlsym.quadrature.function import VARIABLE, Function
from xlsym.schemes.scheme import Complete, Scheme

_LEVEL = 700.0  # exp(-700) is about the least chance that a float holds


class Gap(ABC):
    """The distribution of H, a sum of independent exponentials. `kept` stands for exp(-h)."""

    @abstractmethod
    def tail(self, h: Floats, upper: bool) -> Floats:
        """The chance of being above h >= 0, or below it."""

    @abstractmethod
    def log_density(self, h: Floats) -> Floats:
        """The log of the density of exp(-H), at exp(-h)."""

    @abstractmethod
    def inverse(self, chances: Floats, upper: bool) -> Floats:
        """The h with these `tail` chances, each at most 1/2."""

    @abstractmethod
    def expressions(self, kept: Expr, lost: Expr) -> tuple[Expr, Expr]:
        """The upper tail and the density of exp(-H), where `lost` is 1 - kept."""

    def log_tail(self, h: Floats, upper: bool) -> Floats:
        """The log of `tail`, or NaN where that has underflowed."""
        tails = self.tail(h, upper)
        return np.log(np.where(tails > math.exp(-_LEVEL), tails, np.nan))

    def quantile(self, below: Floats, above: Floats) -> Floats:
        """The h with these two tails, from the smaller of them."""
        result, is_low = np.empty(below.shape), below <= above
        result[is_low] = self.inverse(below[is_low], upper=False)
        result[~is_low] = self.inverse(above[~is_low], upper=True)
        return result


class _BetaGap(Gap):
    """For `count` rates that fall by 1 to `last`. Then exp(-H) is a beta variable."""

    def __init__(self, count: int, last: int) -> None:
        self._count, self._last = count, last

    def tail(self, h: Floats, upper: bool) -> Floats:
        own, other = (special.betaincc, special.betainc) if upper else (special.betainc, special.betaincc)
        result, is_small = np.empty(h.shape), h < math.log(2)
        result[is_small] = own(self._count, self._last, -np.expm1(-h[is_small]))
        result[~is_small] = other(self._last, self._count, np.exp(-h[~is_small]))
        return result

    def log_tail(self, h: Floats, upper: bool) -> Floats:
        if upper and self._count == 1:  # a minimum
            return -self._last * h
        if not upper and self._last == 1:  # a maximum
            with np.errstate(divide="ignore"):
                return self._count * np.where(h < 1, np.log(-np.expm1(-h)), np.log1p(-np.exp(-h)))
        return super().log_tail(h, upper)

    def log_density(self, h: Floats) -> Floats:
        from scipy.stats import beta  # slow to import

        a, b, lost = self._count, self._last, -np.expm1(-h)
        with np.errstate(divide="ignore", invalid="ignore"):
            # The plain formula loses digits for a large sample, but it goes past underflow.
            close = np.where(lost < 0.5, beta.pdf(lost, a, b), beta.pdf(np.exp(-h), b, a))
            plain = special.xlogy(a - 1, lost) - ((b - 1) * h if b > 1 else 0) - special.betaln(a, b)
            return np.asarray(np.where(close > 1e-290, np.log(close), plain))

    def inverse(self, chances: Floats, upper: bool) -> Floats:
        own, other = (special.betainccinv, special.betaincinv)[:: 1 if upper else -1]
        lost, kept = own(self._count, self._last, chances), other(self._last, self._count, chances)
        with np.errstate(divide="ignore"):
            return np.asarray(np.where(lost < 0.5, -np.log1p(-lost), -np.log(kept)))

    def expressions(self, kept: Expr, lost: Expr) -> tuple[Expr, Expr]:
        a, b = self._count, self._last
        limits.FORMULA_COUNT.check(a + b - 1)
        tail = kept**b if a == 1 else 1 - lost**a if b == 1 else sympy.betainc_regularized(b, a, 0, kept)
        return tail, a * math.comb(a + b - 1, a) * lost ** (a - 1) * kept ** (b - 1)


class _GammaGap(Gap):
    """For `count` equal rates, as of records."""

    def __init__(self, count: int, rate: int) -> None:
        self._count, self._rate = count, rate

    def tail(self, h: Floats, upper: bool) -> Floats:
        return np.asarray((special.gammaincc if upper else special.gammainc)(self._count, self._rate * h))

    def log_density(self, h: Floats) -> Floats:
        count, rate = self._count, self._rate
        powers = special.xlogy(count - 1, rate * h) - ((rate - 1) * h if rate > 1 else 0)
        return np.asarray(powers + math.log(rate) - math.lgamma(count))

    def inverse(self, chances: Floats, upper: bool) -> Floats:
        return np.asarray(
            (special.gammainccinv if upper else special.gammaincinv)(self._count, chances) / self._rate
        )

    def expressions(self, kept: Expr, lost: Expr) -> tuple[Expr, Expr]:
        limits.FORMULA_COUNT.check(self._count)
        hazard = -self._rate * sympy.log(kept)
        terms = [hazard**j / math.factorial(j) for j in range(self._count)]
        return kept**self._rate * sympy.Add(*terms), self._rate * kept ** (self._rate - 1) * terms[-1]


class _UnevenGap(Gap):
    """For any falling rates. The terms alternate, so `Function` raises its precision where they cancel."""

    def __init__(self, rates: list[int]) -> None:
        limits.UNEVEN_RANKS.check(len(rates))
        self._rates, self._last = rates, Hazards(*(field[-1] for field in Hazards.of_rates(rates)))
        self._shares = [math.prod(Fraction(other, other - g) for other in rates if other != g) for g in rates]
        tail, density = self.expressions(sympy.exp(-VARIABLE), sympy.nan)
        self._tails, self._density = (Function(1 - tail), Function(tail)), Function(density)

    def tail(self, h: Floats, upper: bool) -> Floats:
        is_inside, result = (h > 0) & (h < math.inf), np.array((h > 0) != upper, dtype=float)
        result[is_inside] = self._tails[upper].floats(h[is_inside])
        return result

    def log_density(self, h: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self._density.floats(np.minimum(h, 1e300)))

    def inverse(self, chances: Floats, upper: bool) -> Floats:
        def miss(log_h: Floats, target: Floats) -> Floats:
            return np.asarray(np.log(np.maximum(self.tail(np.exp(log_h), upper), 1e-320)) - target)

        bracket = math.log(self._last.lowest(_LEVEL)), math.log(self._last.highest(_LEVEL))
        found = find_root(miss, bracket, args=(np.log(np.maximum(chances, 1e-301)),))
        return np.where(chances > 0, np.exp(found.x), math.inf if upper else 0.0)

    def expressions(self, kept: Expr, lost: Expr) -> tuple[Expr, Expr]:
        pairs = [(sympy.Rational(share), g) for share, g in zip(self._shares, self._rates, strict=True)]
        tail = sympy.Add(*(a * kept**g for a, g in pairs))
        return tail, sympy.Add(*(a * g * kept ** (g - 1) for a, g in pairs))


def gap_between(scheme: Scheme, r: int, s: int) -> Gap:
    """The rise in the cumulative hazard from rank r, which is 0 at the start, to rank s."""
    first, last = scheme.at_risk_before(r + 1), scheme.at_risk_before(s)
    if isinstance(scheme, Complete) or first - last == s - r - 1:
        return _BetaGap(s - r, last)
    return _GammaGap(s - r, last) if scheme.replaces else _UnevenGap(scheme.at_risk(s)[r:])
