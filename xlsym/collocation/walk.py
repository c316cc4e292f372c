"""The densities of some ranks in h, and the passage of any function of the past from one rank to the next.

From one rank to the next, f' = g (f_before - f), where g units are at risk, whatever the law. Every term is
positive. Across many ranks of a sample, the change in h is minus the log of a beta variable instead.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from xlsym._support import limits
from xlsym._support.arguments import Array, Floats
from xlsym._support.progress import track
from xlsym.collocation.hazards import Hazards, log_sample_density
from xlsym.collocation.mesh import INTEGRALS, STAGES, Curve, Fineness, Mesh
from xlsym.schemes.scheme import Complete, Scheme

LONGEST_STEPPED_GAP = 200  # a longer one is cheaper in one leap, and its density is smooth at 0
_PANELS_AT_ONCE = 16
_RANKS_AT_ONCE = 500
_IDENTITY = np.eye(STAGES)


class Step:
    """The solution of f' = rate (source - f) from 0, on some panels."""

    def __init__(self, mesh: Mesh, panels: slice, rate: float) -> None:
        forcing = INTEGRALS * (rate * mesh.widths[panels, None] * mesh.h[panels])[:, None, :]
        inverses = np.linalg.inv(_IDENTITY + forcing)
        self.panels, self._forced, self._free = (
            panels,
            inverses @ forcing,
            inverses.sum(axis=2, keepdims=True),
        )
        # What is left at the start of each panel, of a unit at the end of each earlier one.
        kept, count = self._free[:, -1, 0], len(inverses)
        factors = np.where(np.tri(count, k=-2, dtype=bool), np.append(1, kept[:-1])[:, None], 1)
        self._onward = np.tril(np.cumprod(factors, axis=0), -1)

    def __call__(self, sources: Floats) -> Floats:
        """Axes: panel, node, column."""
        forced = self._forced @ sources
        return np.asarray(forced + self._free * (self._onward @ forced[:, -1])[:, None])


class Walk:
    """Along these rising ranks, and those between them that cannot be leapt over: together its `ranks`.

    `orders` gives the highest power of each wanted rank that will be integrated.
    """

    def __init__(self, curve: Curve, scheme: Scheme, orders: dict[int, int], fineness: Fineness) -> None:
        wanted, self._is_sample = sorted(orders), isinstance(scheme, Complete)
        if self._is_sample:
            runs = (range(r + 1 if s - r <= LONGEST_STEPPED_GAP else s, s + 1) for r, s in pairwise(wanted))
            self.ranks = np.array([wanted[0], *(r for run in runs for r in run)])
            limits.FLOAT_RANKS.check(len(self.ranks))
            self._hazards = Hazards.of_sample(scheme.n, self.ranks)
        else:
            limits.FLOAT_RANK.check(wanted[-1])
            self._hazards = Hazards.of_rates(scheme.at_risk(wanted[-1]))
            self.ranks = self._hazards.ranks
        self.rates, deviations = self._hazards.rates, np.sqrt(self._hazards.variances)
        self._gaps = Hazards.of_sample(self.rates[:-1] - 1, np.diff(self.ranks)) if self._is_sample else None
        if self._gaps:  # the integral over a rank must resolve the leap from it too
            leaps = np.flatnonzero(self._gaps.ranks > 1)
            deviations[leaps] = np.minimum(deviations[leaps], np.sqrt(self._gaps.variances[leaps]))
        powers = np.array([orders.get(r, 0) for r in self.ranks.tolist()])
        self.mesh, self._level = Mesh(curve, self._hazards, powers, deviations, fineness), fineness.level
        self.has_leaps = bool(self.ranks[-1] - self.ranks[0] >= len(self.ranks))

    def places(self, ranks: Sequence[int]) -> Array:
        """Where these stand in `ranks`."""
        return np.searchsorted(self.ranks, ranks)

    def step(self, i: int) -> Step:
        """The step that ends at place i. It covers the windows of both its ends."""
        return Step(self.mesh, slice(self.mesh.firsts[i - 1], self.mesh.stops[i]), self.rates[i])

    def widened(self, columns: Array, i: int) -> Array:
        """Columns on the window before place i, with zeros out to the end of its own."""
        added = self.mesh.stops[i] - self.mesh.stops[i - 1]
        return np.concatenate([columns, np.zeros((added, *columns.shape[1:]))]) if added else columns

    def cropped(self, columns: Array, i: int) -> Array:
        """Columns on the panels of a step, without those before the window at its end."""
        return columns[self.mesh.firsts[i] - self.mesh.firsts[i - 1] :]

    def advanced(self, columns: Floats, i: int) -> Floats:
        """Densities on the window before place i, carried to that place. Axes: panel, node, column."""
        if self.ranks[i] == self.ranks[i - 1] + 1:
            return self.cropped(self.step(i)(self.widened(columns, i)), i)
        assert self._gaps is not None
        gap, mesh = Hazards(*(field[i - 1] for field in self._gaps)), self.mesh
        before, after = mesh.h[mesh.window(i - 1)].ravel(), mesh.h[mesh.window(i)].ravel()
        # The last column measures the kernel's constant factor, which is never formed.
        columns = np.concatenate([columns, self.density(i - 1)[..., None]], axis=2)
        masses, parts = (columns * mesh.weights[mesh.window(i - 1), :, None]).reshape(len(before), -1), []
        reach = gap.highest(4 * self._level), gap.lowest(4 * self._level)
        for h in np.split(after, range(_PANELS_AT_ONCE * STAGES, len(after), _PANELS_AT_ONCE * STAGES)):
            near = slice(*np.searchsorted(before, [h[0] - reach[0], h[-1] - reach[1]]))
            kernel = np.exp(log_sample_density(h[:, None] - before[near], gap.ranks, gap.rates, gap.means))
            parts.append(kernel @ masses[near])
        carried = np.concatenate(parts).reshape(-1, STAGES, masses.shape[1])
        return np.asarray(carried[..., :-1] / np.vdot(carried[..., -1], mesh.weights[mesh.window(i)]))

    @cached_property
    def _offsets(self) -> Array:
        """Where each place's window starts, when all the windows are laid end to end."""
        return np.append(0, np.cumsum(self.mesh.stops - self.mesh.firsts))

    @cached_property
    def _panels(self) -> Array:
        lengths = np.diff(self._offsets)
        return np.asarray(
            np.arange(self._offsets[-1]) - np.repeat(self._offsets[:-1] - self.mesh.firsts, lengths)
        )

    def _by_panel(self, values: Array) -> Array:
        return np.repeat(values, np.diff(self._offsets))[:, None]

    @cached_property
    def _densities(self) -> Floats:
        mesh, (counts, rates, means, *_) = self.mesh, self._hazards
        if self._is_sample:
            parts = np.array_split(np.arange(len(self._panels)), 1 + len(counts) // _RANKS_AT_ONCE)
            arguments = [self._by_panel(x) for x in (counts, rates, means)]
            logs = (
                log_sample_density(mesh.h[self._panels[rows]], *(x[rows] for x in arguments))
                for rows in parts
            )
            densities = np.concatenate([np.exp(log) for log in logs])
        else:
            columns = [np.exp(-rates[0] * mesh.h[mesh.window(0), :, None])]
            for i in track(range(1, len(counts)), "densities"):
                columns.append(self.advanced(columns[-1], i))
            densities = np.concatenate(columns)[..., 0]
        densities /= self._by_panel(self._totals(densities, mesh.weights[self._panels]))
        return np.asarray(densities)

    def _totals(self, first: Floats, second: Floats) -> Floats:
        return np.add.reduceat(np.einsum("ij,ij->i", first, second), self._offsets[:-1])

    def density(self, i: int) -> Floats:
        """Of h at place i, on its window."""
        return self._densities[self._offsets[i] : self._offsets[i + 1]]

    def expectations(self, function: Floats) -> Floats:
        """At each place, the mean of a function that is given on the mesh."""
        return self._totals(self._densities, (function * self.mesh.weights)[self._panels])

    @cached_property
    def means(self) -> Floats:
        return self.expectations(self.mesh.values)

    def moment(self, i: int, order: int, centre: float = 0.0) -> float:
        """Of the value at place i, about this centre."""
        window = self.mesh.window(i)
        return float(
            np.vdot(self.density(i) * self.mesh.weights[window], (self.mesh.values[window] - centre) ** order)
        )
