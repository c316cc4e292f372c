"""Panels along the values x of a law, fine enough for the ranks of a scheme, with a Radau rule on each.

The mesh of `collocation` runs along the hazard. In x the equation of `panels` has constant coefficients, so
that one diagonalisation solves it at every frequency.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym.collocation.mesh import radau_rule
from xlsym.distributions.floats import FloatForm, tails_at

STAGES = 10  # with more, the collocation matrix cannot be diagonalised in floats
NEGLIGIBLE = 1e-13  # the chance of any value outside the mesh
_FAILURES_IN_A_PANEL = 2.5  # expected: wider panels are fewer, but are then split more often
_TOLERANCE = 3e-8  # of interpolation; integrals converge twice as fast
_MOST_PANELS = 3000  # a law that needs more is refused, since each costs work at every rank and frequency
_MOST_PARTS = 8  # into which a panel of the leading tail is split

_ROOTS, TO_LEGENDRE, TAILS = radau_rule(STAGES, -1)  # TAILS integrates from each node to the right end
_NODES = (_ROOTS + 1) / 2


class Panels(NamedTuple):
    """Arrays have a row for each panel and a column for each node.

    What lies too near an end of the support to be resolved counts as a point mass. Its panels have no width,
    and their nodes are placed by probability.
    """

    starts: Floats
    widths: Floats
    masses: Floats  # the density at each node, times the width
    survival: Floats

    @property
    def nodes(self) -> Floats:
        return self.starts[:, None] + self.widths[:, None] * _NODES


class _HazardScale:
    """The cumulative hazard, along which the values come at the rates `at_risk`."""

    def __init__(self, at_risk: Sequence[int]) -> None:
        self._rates = rates = np.array(at_risk, dtype=float)
        self._latest = np.cumsum(1 / rates) + 3 * np.sqrt(np.cumsum(rates**-2))
        self._tilts = rates[-1] * np.linspace(0, 0.98, 50)
        self._log_moments = -np.log1p(-self._tilts[:, None] / rates).sum(axis=1)

    def rate(self, hazard: Floats) -> Floats:
        """The highest number at risk that is likely at each hazard."""
        return np.asarray(self._rates[np.searchsorted(self._latest[:-1], hazard)])

    def chance_beyond(self, hazard: Floats) -> Floats:
        """Chernoff's bound on the chance that the last value lies beyond each hazard."""
        return np.asarray(np.exp((self._log_moments - np.outer(hazard, self._tilts)).min(axis=1)))

    def edges(self) -> Floats:
        """Hazards that bound the first panels, which widen as the chance beyond them fades."""
        edges = [*(np.geomspace(NEGLIGIBLE, 0.3, 12) / self._rates[0])]
        while (beyond := self.chance_beyond(np.array(edges[-1:]))[0]) > NEGLIGIBLE:
            allowed = _FAILURES_IN_A_PANEL * (1 - math.log10(beyond) / 8)
            edges.append(edges[-1] + min(allowed / self.rate(np.array(edges[-1])).item(), 2 * edges[-1]))
        return np.array(edges)


class Mesher:
    """Lays out the panels for these numbers at risk. For falling values it works on -Z, which rises."""

    def __init__(self, form: FloatForm, at_risk: Sequence[int], lower: bool, kinks: Sequence[float]) -> None:
        self._form, self._lower, self._scale = form, lower, _HazardScale(at_risk)
        self._sign = -1.0 if lower else 1.0
        self.support = low, high = tuple(sorted(self._sign * end for end in form.support))
        self._hazards = self._scale.edges()
        values = self._at_hazards(self._hazards)
        spread = float(np.diff(self._at_hazards(np.array([0.3, 1.2]) / at_risk[0]))[0])
        # Nearer to an end than these, no form tells the values apart, or floats cannot place the nodes.
        start = max(values[0], low + max(1e-13 * spread, 1e-10 * abs(low)) if math.isfinite(low) else low)
        stop = min(values[-1], high - max(1e-40 * spread, 1e-10 * abs(high)) if math.isfinite(high) else high)
        self._has_point_masses = start > values[0], stop < values[-1]
        points = np.concatenate([values, self._sign * np.array(kinks), [start, stop]])
        edges = np.unique(points[(start <= points) & (points <= stop)])
        first, last = self._at_hazards(np.cumsum(1 / np.array(at_risk))[[0, -1]])
        self.is_mirrored = bool(first - start > 2 * (stop - last))
        """Whether to sweep the other way, so that the longer tail comes last."""
        self._edges = self._refined(self._with_leading_tail_split(edges, at_risk))

    def _with_leading_tail_split(self, edges: Floats, at_risk: Sequence[int]) -> Floats:
        """The edges with more before the bulk, where the transform oscillates with the distance to it."""
        survival = self._survival(edges)
        hazards = -np.log(survival)
        beyond = self._scale.chance_beyond(hazards)[:-1] if self.is_mirrored else hazards[1:] * at_risk[0]
        widths, in_bulk = np.diff(edges), (hazards[1:] * at_risk[0] > 1) & (survival[:-1] > 0.2)
        allowed = np.median(widths[in_bulk] if in_bulk.any() else widths) * (
            1 - np.log10(beyond.clip(1e-99, 1)) / 3
        )
        counts = np.where((beyond > 1e-11) & (beyond < 1), np.ceil(widths / allowed).clip(1, _MOST_PARTS), 1)
        parts = [np.linspace(a, b, int(k) + 1) for a, b, k in zip(edges[:-1], edges[1:], counts, strict=True)]
        return np.unique(np.concatenate(parts))

    def _at_hazards(self, hazards: Floats) -> Floats:
        return self._sign * self._form.quantile(*tails_at(hazards, self._lower))

    def _survival(self, x: Floats) -> Floats:
        return self._form.cdf(-x) if self._lower else self._form.sf(x)

    def _masses(self, start: Floats, stop: Floats) -> tuple[Floats, Floats]:
        x = start[:, None] + (stop - start)[:, None] * _NODES
        x[:, 0] += np.sign(stop - start) * np.maximum(2e-16 * np.abs(start), 1e-200)  # past any jump
        return x, self._form.pdf(self._sign * x) * np.abs(stop - start)[:, None]

    def _refined(self, edges: Floats) -> Floats:
        """The edges, with each panel halved until a polynomial follows the density on it."""
        done, low, high = [edges], edges[:-1], edges[1:]
        while len(low):
            if sum(map(len, done)) > _MOST_PANELS:
                raise AccuracyError("this law's density varies too wildly for its pivots")
            _, masses = self._masses(low, high)
            hazards = -np.log(survival := self._survival(low))
            roughness = np.abs(masses @ TO_LEGENDRE[-2:].T).sum(axis=1) / survival
            effect = roughness * self._scale.rate(hazards) * self._scale.chance_beyond(hazards)
            coarse = (effect > _TOLERANCE) & (high - low > 1e-10 * np.abs(high))
            done.append(middle := self._middle(low[coarse], high[coarse]))
            low, high = np.append(low[coarse], middle), np.append(middle, high[coarse])
        return np.unique(np.concatenate(done))

    def _middle(self, low: Floats, high: Floats) -> Floats:
        """Each panel's middle: geometric if it spans a large ratio of distances from an end, or from 0."""
        middle = (low + high) / 2
        for origin in (0.0, *filter(math.isfinite, self.support)):
            near, far = np.sort(np.abs([low - origin, high - origin]), axis=0)
            spans = ((low - origin) * np.sign(high - origin) > 0) & (far > 2 * near)
            middle = np.where(spans, origin + np.sign(high - origin) * np.sqrt(near) * np.sqrt(far), middle)
        return np.asarray(middle)

    def panels(self, level: int, mirrored: bool = False) -> Panels:
        """The panels, each halved `level` times. Mirrored, they are those of minus the values."""
        way = -1 if mirrored else 1
        edges = _subdivided(self._edges, level)[::way]
        x, masses = self._masses(edges[:-1], edges[1:])
        parts = [Panels(way * edges[:-1], way * np.diff(edges), masses, self._survival(x))]
        start, stop = self._edges[:1], self._edges[-1:]
        if self._has_point_masses[0]:
            before = self._form.sf(-start) if self._lower else self._form.cdf(start)
            hazards = np.append(0, -np.log1p(-before))
            parts = [_point_mass(way * start, _subdivided(hazards, level)[::way]), *parts[::way]][::way]
        if self._has_point_masses[1]:
            hazard = -np.log(self._survival(stop))
            hazards = np.append(hazard, self._hazards[self._hazards > hazard])
            parts = [*parts[::way], _point_mass(way * stop, _subdivided(hazards, level)[::way])][::way]
        return Panels(*map(np.concatenate, zip(*parts, strict=True)))


def _subdivided(edges: Floats, level: int) -> Floats:
    places = np.arange((len(edges) - 1) * 2**level + 1) / 2**level
    return np.asarray(np.interp(places, np.arange(len(edges)), edges))


def _point_mass(at: Floats, hazards: Floats) -> Panels:
    """Panels of no width at this value, which hold the chance between these hazards."""
    steps = np.diff(hazards)[:, None]
    survival = np.exp(-(hazards[:-1, None] + steps * _NODES))
    return Panels(np.full(len(steps), at), np.zeros(len(steps)), survival * np.abs(steps), survival)
