"""Quantiles by root finding, for laws whose tails have no inverse in closed form."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy.optimize.elementwise import find_root

from xlsym._support.arguments import Floats
from xlsym.distributions.floats import FloatForm

_LEAST_TAIL = 1e-320  # stands in for a tail that has underflowed, so that its log is finite


def inverted(function: Callable[[Floats], Floats], targets: Floats, knots: Floats, heights: Floats) -> Floats:
    """The points at which a rising function, with these heights at the knots, takes the target values.

    A target beyond the heights gives the nearest knot. The roots are found by Chandrupatla's method.
    """
    place = np.clip(np.searchsorted(heights, targets), 1, len(knots) - 1)
    result = np.where(targets <= heights[place - 1], knots[place - 1], knots[place])
    inside = (heights[place - 1] < targets) & (targets < heights[place])
    if inside.any():
        bracket = knots[place - 1][inside], knots[place][inside]
        with np.errstate(all="ignore"):
            found = find_root(lambda x, goal: function(x) - goal, bracket, args=(targets[inside],))
        # Rounding can put a root just outside its bracket.
        nearer = np.where(np.abs(found.f_bracket[0]) < np.abs(found.f_bracket[1]), *found.bracket)
        result[inside] = np.where(found.success, found.x, nearer)
    return result


class SearchedForm(FloatForm):
    """A form that inverts a tail through its logarithm, which keeps the digits of a small probability."""

    @abstractmethod
    def _knots(self) -> Floats:
        """Rising points across the support, of which two neighbours bracket any quantile."""

    def _rising_log_tail(self, t: Floats, upper: bool) -> Floats:
        """-log sf if `upper`, and else log cdf."""
        logs = np.log(np.maximum(self.sf(t) if upper else self.cdf(t), _LEAST_TAIL))
        return np.asarray(-logs if upper else logs)

    @cached_property
    def _tables(self) -> dict[bool, tuple[Floats, Floats]]:
        """The knots and the heights there, for each tail that has been searched."""
        return {}

    def _searched(self, chances: Floats, upper: bool) -> Floats:
        """isf if `upper`, and else ppf, of positive probabilities."""
        rising = partial(self._rising_log_tail, upper=upper)
        if upper not in self._tables:
            knots = self._knots()
            self._tables[upper] = knots, np.fmax.accumulate(rising(knots))
        return inverted(rising, -np.log(chances) if upper else np.log(chances), *self._tables[upper])
