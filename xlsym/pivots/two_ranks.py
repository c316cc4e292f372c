"""The distribution of a form in one or two values, such as a range.

Given the earlier value, the event bounds the later one, and the chance of that is a tail of their `Gap`.
"""

import numpy as np
from numpy.polynomial import legendre

from xlsym._support.arguments import Array, Floats
from xlsym.collocation.gaps import gap_between
from xlsym.collocation.mesh import STAGES, TO_LEGENDRE
from xlsym.collocation.walk import Walk
from xlsym.distributions.floats import FloatLaw
from xlsym.pivots.forms import Tails
from xlsym.schemes.scheme import Scheme

# Lobatto's rule has nodes at both ends, so a kink just inside an interval cannot pass unseen.
_LAST = legendre.Legendre.basis(11)
_NODES = np.concatenate([[-1], np.sort(_LAST.deriv().roots()), [1]])
_WEIGHTS = 2 / (len(_NODES) * (len(_NODES) - 1) * _LAST(_NODES) ** 2)
_TOLERANCE = 1e-12  # of one interval's error, as a share of the smaller tail
_NOISE = 3e-14  # the share of a tail that rounding in the law's own functions leaves in doubt
_MOST_ROUNDS, _MOST_INTERVALS = 30, 3000  # past these, what is left open counts as error
_PARTS = 4  # of an interval that is too coarse


class PairForm:
    """first * Z(r) + second * Z(s), where r is 0 for a form in one value."""

    def __init__(self, law: FloatLaw, scheme: Scheme, r: int, s: int) -> None:
        self._law, self._lower, self._gap = law, scheme.lower, gap_between(scheme, r, s)

    def _given(self, second: float, rest: Floats, hazards: Floats | float) -> Floats:
        """The chances that second * Z(s) is below and above `rest`, along a new first axis."""
        with np.errstate(over="ignore"):
            rises = self._law.cumulative_hazard(rest / second, self._lower) - hazards
        rises[rises < _NOISE * hazards] = 0
        is_turned = self._lower != (second < 0)
        return np.array([self._gap.tail(rises, upper != is_turned) for upper in (False, True)])

    def of_one(self, second: float, x: float) -> Tails:
        """The chance of second * Z(s) <= x."""
        below, above = self._given(second, np.array([x]), 0.0)[:, 0].tolist()
        return Tails(below, above, 10 * _NOISE * min(below, above))

    def of_two(self, walk: Walk, first: float, second: float, x: float) -> Tails:
        """The chance of form <= x, by adaptive quadrature over the walk's last rank, which must be r."""
        mesh, place = walk.mesh, len(walk.ranks) - 1
        window = mesh.window(place)
        masses = walk.density(place) * mesh.h[window] * mesh.widths[window, None] / 2
        series = np.stack([mesh.values[window], masses], axis=2).transpose(0, 2, 1) @ TO_LEGENDRE.T

        def integrals(panels: Array, low: Array, high: Array) -> Array:
            u = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * _NODES
            values, densities = (series[panels] @ legendre.legvander(u, STAGES - 1).mT).transpose(1, 0, 2)
            hazards = mesh.h[window][panels, -1:] * np.exp(mesh.widths[window][panels, None] * (u - 1) / 2)
            chances = self._given(second, x - first * values, hazards)
            return np.asarray((chances * densities) @ _WEIGHTS * (high - low) / 2)

        panels: Array = np.arange(len(series))
        high: Array = np.ones(len(panels))
        low = -high
        wholes, totals, error = integrals(panels, low, high), np.zeros(2), 0.0
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            edges = np.linspace(low, high, _PARTS + 1, axis=1)
            panels, low, high = np.repeat(panels, _PARTS), edges[:, :-1].ravel(), edges[:, 1:].ravel()
            parts = integrals(panels, low, high)
            sums = parts.reshape(2, -1, _PARTS).sum(axis=2)
            smaller = np.argmin(tails := totals + sums.sum(axis=1))
            changes = np.abs(sums - wholes)[smaller]
            is_open = changes > _TOLERANCE * tails[smaller] + np.exp(-walk.level)
            is_open &= rounds_left > 0 and len(panels) < _MOST_INTERVALS
            totals, error = totals + sums[:, ~is_open].sum(axis=1), error + changes[~is_open].sum()
            if not is_open.any():
                break
            panels, low, high, wholes = (
                array[..., np.repeat(is_open, _PARTS)] for array in (panels, low, high, parts)
            )
        error += np.exp(-walk.level)
        small = float(totals[smaller]) if totals[smaller] > error else 0.0
        below, above = (small, 1 - small) if smaller == 0 else (1 - small, small)
        return Tails(below, above, float(2 * error + _NOISE * small))
