"""The densities of some ranks in h, and the passage of any function of the past from one rank to the next.

From one rank to the next, f' = g (f_before - f), where g units are at risk, whatever the law. Every term is
positive. Across many ranks of a sample, the change in h is minus the log of a beta variable instead.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import pairwise

import numpy as np

from xlsym._support import limits
from xlsym._support.arguments import Array, Floats
from xlsym._support.progress import track
from xlsym.collocation.hazards import Hazards, log_sample_density
from xlsym.collocation.mesh import INTEGRALS, STAGES, Fineness, HazardCurve, Mesh
from xlsym.schemes.scheme import Complete, Scheme

_LONGEST_STEPPED_GAP = 200  # a longer one is cheaper in one leap, and its density is smooth at 0
_PANELS_AT_ONCE = 16  # in a leap; more would form parts of its kernel that are negligible
_RANKS_AT_ONCE = 500  # of a sample's densities; more would only cost memory
_MOST_KEPT_PANELS = 12_000  # of steps that are kept for the next pass: about 80 MB
_IDENTITY, _ONES = np.eye(STAGES), np.ones((STAGES, 1))


class CollocationStep:
    """From one rank to the next: the solution of f' = rate (source - f), on the windows of both."""

    def __init__(self, mesh: Mesh, place: int, rate: float) -> None:
        self.panels = panels = slice(mesh.firsts[place - 1], mesh.stops[place])
        self._dropped = mesh.firsts[place] - panels.start
        forcing = INTEGRALS * (rate * mesh.widths[panels, None] * mesh.h[panels])[:, None, :]
        inverses = np.linalg.inv(_IDENTITY + forcing)
        self._forced, self._free = inverses @ forcing, inverses @ _ONES
        # What is left at the start of each panel, of a unit at the end of each earlier one.
        kept, (later, earlier) = np.concatenate([_ONES[:1], self._free[:-1, -1]]), _triangles(len(forcing))
        self._onward = np.where(later, kept, 1).cumprod(axis=0) * earlier

    def solved(self, sources: Floats) -> Floats:
        """The solution on all its panels, for sources on the first of them. Axes: panel, node, column."""
        forced = np.zeros((len(self._forced), *sources.shape[1:]))
        np.matmul(self._forced[: len(sources)], sources, out=forced[: len(sources)])
        forced += self._free * (self._onward @ forced[:, -1])[:, None]
        return forced

    def cropped(self, columns: Floats) -> Floats:
        """The columns without the panels before the window of the later rank."""
        return columns[self._dropped :]

    def __call__(self, sources: Floats) -> Floats:
        return self.cropped(self.solved(sources))


@lru_cache(64)
def _triangles(count: int) -> tuple[Array, Array]:
    return np.tri(count, k=-2, dtype=bool), np.tri(count, k=-1)


class Walk:
    """The densities at the ranks that `orders` names, and at those between that must be stepped through.

    Together these are its `ranks`, and a place is an index into them. `orders` gives the highest power of
    each value that will be integrated. A leap crosses many ranks of a sample at once, by a convolution.
    """

    def __init__(
        self, curve: HazardCurve, scheme: Scheme, orders: dict[int, int], fineness: Fineness
    ) -> None:
        wanted, self._is_sample = sorted(orders), isinstance(scheme, Complete)
        if self._is_sample:
            runs = (range(r + 1 if s - r <= _LONGEST_STEPPED_GAP else s, s + 1) for r, s in pairwise(wanted))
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
        self.mesh, self.level = Mesh(curve, self._hazards, powers, deviations, fineness), fineness.level
        self._kept: dict[int, CollocationStep] = {}
        self.has_leaps = bool(self.ranks[-1] - self.ranks[0] >= len(self.ranks))

    def places(self, ranks: Sequence[int]) -> Array:
        """Where these stand in `ranks`."""
        return np.searchsorted(self.ranks, ranks)

    def moves(self, start: int, keep: bool = False) -> Iterator[Callable[[Floats], Floats]]:
        """For each place after this one, a function that carries densities on the window before to its own.

        Their axes are panel, node and column. With `keep`, the steps serve later passes too.
        """
        keep = keep and self._offsets[-1] < _MOST_KEPT_PANELS
        for i in range(start + 1, len(self.ranks)):
            if self.ranks[i] > self.ranks[i - 1] + 1:
                yield partial(self._leap, i)
                continue
            step = self._kept.get(i) or CollocationStep(self.mesh, i, self.rates[i])
            if keep:
                self._kept[i] = step
            yield step

    def _leap(self, i: int, columns: Floats) -> Floats:
        assert self._gaps is not None
        gap, mesh = Hazards(*(field[i - 1] for field in self._gaps)), self.mesh
        before, after = mesh.h[mesh.window(i - 1)].ravel(), mesh.h[mesh.window(i)].ravel()
        # The last column measures the kernel's constant factor, which is never formed.
        columns = np.concatenate([columns, self.density(i - 1)[..., None]], axis=2)
        masses, parts = (columns * mesh.weights[mesh.window(i - 1), :, None]).reshape(len(before), -1), []
        reach = gap.highest(4 * self.level), gap.lowest(4 * self.level)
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
            for _, move in zip(track(counts[1:], "densities"), self.moves(0), strict=True):
                columns.append(move(columns[-1]))
            densities = np.concatenate(columns)[..., 0]
        densities /= self._by_panel(self._totals(densities, mesh.weights[self._panels]))
        return np.asarray(densities)

    def _totals(self, first: Floats, second: Floats) -> Floats:
        return np.add.reduceat(np.einsum("ij,ij->i", first, second), self._offsets[:-1])

    def density(self, i: int) -> Floats:
        """The density of h at place i, on its window."""
        return self._densities[self._offsets[i] : self._offsets[i + 1]]

    def expectations(self, function: Floats) -> Floats:
        """At each place, the mean of a function that is given on the mesh."""
        return self._totals(self._densities, (function * self.mesh.weights)[self._panels])

    @cached_property
    def means(self) -> Floats:
        return self.expectations(self.mesh.values)

    def moment(self, i: int, order: int, centre: float = 0.0, absolute: bool = False) -> float:
        """A moment of the value at place i, about this centre."""
        window = self.mesh.window(i)
        powers = (self.mesh.values[window] - centre) ** order
        return float(
            np.vdot(self.density(i) * self.mesh.weights[window], np.abs(powers) if absolute else powers)
        )
