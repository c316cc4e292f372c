"""The figures of a fit as text, with no more digits than are right."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from xlsym._support.display import is_number
from xlsym._support.rounding import Rounding
from xlsym._support.text import decimal_text, given_text
from xlsym.distributions.law import in_floats
from xlsym.fitting.confidence import Bounds, Confidence
from xlsym.fitting.estimates import Estimates, analysis_of

_FLOAT_DIGITS = 15
# The terms of a huge log-likelihood are computed from their logs, and so lose several of a float's digits.
# Ten digits leave a margin, and still give three decimals below 10,000,000.
_LOG_LIKELIHOOD_DIGITS = 10
_MOST_LIKELIHOOD_DIGITS = 5  # tail areas are integrated to 1e-5


def significant(value: float | None, count: int) -> str:
    if value is None:
        return ""
    return (
        decimal_text(Rounding(max(count, 1)).apply(Fraction(value))) if math.isfinite(value) else str(value)
    )


def _magnitude(value: float) -> int:
    return Decimal(value).adjusted()


def to_places(value: float, places: int, most_digits: int = _FLOAT_DIGITS) -> str:
    if not math.isfinite(value):
        return str(value)
    kept = min(places, most_digits - 1 - _magnitude(value))
    return decimal_text(Rounding(kept, significant=False).apply(Fraction(value)))


def log_likelihood_text(value: float, places: int = 3) -> str:
    """A log-likelihood, AIC or BIC as text."""
    return to_places(value, places, _LOG_LIKELIHOOD_DIGITS)


def relative_to(value: float, size: float, digits: int) -> str:
    """The value as text, to the decimal place at which `size` has so many digits."""
    return to_places(value, digits - 1 - _magnitude(size)) if 0 < size < math.inf else given_text(value)


def has_exponent(text: str) -> bool:
    return is_number(text) and "e" in text


def one_style(column: Sequence[str]) -> list[str]:
    """The same digits, all with an exponent if any number has one. Zeros and words stay as they are."""
    if not any(map(has_exponent, column)):
        return list(column)
    return [f"{Decimal(text):e}" if is_number(text) and Decimal(text) else text for text in column]


def p_value_text(p_value: float) -> str:
    """The p-value to two decimals, which is as fine as the simulation can tell."""
    return "p < 0.01" if p_value < 0.01 else f"p about {p_value:.2f}"


class Formatter:
    """Writes the estimates and bounds of one fit, to the digits that its method vouches for."""

    def __init__(self, fit: Estimates) -> None:
        analysis = analysis_of(fit)
        self._fit, self._is_linear = fit, fit.method == "linear"
        self._origin = None if analysis.model.location is None else float(analysis.model.location)
        self.digits = analysis.bounds.digits(Confidence.checked(fit.level, fit.side))
        if not self._is_linear:
            self.digits = min(self.digits, _MOST_LIKELIHOOD_DIGITS)
        self._linear_digits = self.digits if self._is_linear else 9 if analysis.model.is_mixture else 6
        self._spread = fit.blue.scale * in_floats(analysis.law).unit if fit.blue else math.nan

    def linear_time(self, value: float) -> str:
        """A time to six digits of the law's spread at most, after as many as a shifted clock needs."""
        places = min(5, self._linear_digits - 2) - _magnitude(self._spread)
        from_data = _magnitude(value - self._fit.times[0] or 10.0**-places) + 1
        return to_places(value, min(places, self._linear_digits - from_data))

    def linear_scale(self, value: float) -> str:
        return significant(value, min(7, self._linear_digits - 1))

    def times(self, bounds: Bounds) -> list[str]:
        return (
            list(map(self.linear_time, bounds)) if self._is_linear else self._by_width(bounds, self._origin)
        )

    def positive(self, bounds: Bounds) -> list[str]:
        """The texts of a scale's estimate and bounds."""
        return list(map(self.linear_scale, bounds)) if self._is_linear else self._by_width(bounds, 0.0)

    def shape(self, bounds: Bounds) -> list[str]:
        return self._by_width(bounds, 0.0 if min(bounds) >= 0 else None)

    def _by_width(self, bounds: Bounds, origin: float | None) -> list[str]:
        """The texts of an estimate and of bounds whose error grows with their distance from it.

        Given an origin, that distance is measured in the log of the distance from the origin.
        """
        estimate = bounds.estimate

        def reach(value: float) -> float:
            return math.inf if origin is None else abs(value - origin)

        def distance(value: float) -> float:
            if origin is None or not (min(value, estimate) > origin or max(value, estimate) < origin):
                return abs(value - estimate)
            return reach(value) * abs(math.log(reach(value)) - math.log(reach(estimate)))

        widths = [distance(end) for end in bounds[1:] if math.isfinite(end) and end not in (origin, estimate)]
        least = max(widths, default=abs(estimate) / 10) / 10
        sizes = [max(distance(x), min(least, reach(x))) if x != origin else 0.0 for x in bounds[1:]]
        finest = min((size for size in sizes if 0 < size < math.inf), default=least)
        nearest = min((abs(end - estimate) for end in bounds[1:] if math.isfinite(end)), default=0.0)
        sizes.insert(0, max(finest, min(max(least, nearest / 10), reach(estimate))))
        counts = (_MOST_LIKELIHOOD_DIGITS, self.digits, self.digits)  # an estimate needs no integration
        return [
            relative_to(x, size, count) if math.isfinite(x) else str(x)
            for x, size, count in zip(bounds, sizes, counts, strict=True)
        ]

    def shares(self, bounds: Bounds) -> list[str]:
        """The texts of reliabilities. Their logs hold the digits: a tiny one has fewer, one near 1 more."""

        def text(share: float) -> str:
            lost = math.floor(math.log10(1 - math.log(share))) if share else 0
            nines = max(0, -1 - _magnitude(1 - share)) if share < 1 and not self._is_linear else 0
            return significant(share, min(min(6, self.digits - 1 - lost) + nines, _FLOAT_DIGITS))

        return list(map(text, bounds))
