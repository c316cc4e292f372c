"""Panels in t = log h, fine enough for the ranks and for the law's quantile function G(h)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

from xlsym._support.arguments import Array, Floats
from xlsym._support.errors import AccuracyError
from xlsym.collocation.hazards import Hazards

STAGES = 20  # with panels two standard deviations wide, enough for every digit of a float


def radau_rule(stages: int, end: int) -> tuple[Floats, Floats, Floats]:
    """Radau's nodes on [-1, 1], of which one is `end`, and two matrices that act on values at the nodes.

    The first gives their Legendre series. The second gives the integral from the other end to each node, on
    a panel of width 1. A sweep towards `end` damps what it cannot resolve.
    """
    nodes = np.sort(end * np.append(roots_jacobi(stages - 1, 1, 0)[0], 1))
    to_legendre = np.linalg.inv(legendre.legvander(nodes, stages - 1))
    return nodes, to_legendre, end * legendre.legval(nodes, legendre.legint(to_legendre, lbnd=-end)).T / 2


_ROOTS, TO_LEGENDRE, INTEGRALS = radau_rule(STAGES, 1)
_NODES = (_ROOTS + 1) / 2
_SLOPES = np.linalg.inv(INTEGRALS)  # from the rises since 0, the derivative at each node
_LAST_TERMS = np.linalg.inv(legendre.legvander(np.append(-1, _ROOTS), STAGES))[-2:]

_TOLERANCE = 2e-14  # of G on a panel, times the panel's chance
_NOISE = 30 * np.finfo(float).eps  # in a quantile, and in the probability that it is asked for
_PARTS = 4  # of a rough panel: each round of splitting costs a search for quantiles
_MOST_PANELS = 6000  # their quantiles take about a second
_MOST_ROUNDS = 12  # of widening the windows for a heavy tail, or narrowing them where G overflows
# A rank's upper tail needs fewer panels as it fades. Each factor on their width holds up to a chance that
# is this much, in logs, above the chance that is left out.
_SLACKS = {1.0: 42.0, 2.0: 30.0, 3.5: 0.0}
_SPARE_LEVEL = 9.0  # the log of how much a power of G may grow before the windows are widened
_SMALLEST_LOG = -690.0  # of a probability that a float holds with all its digits


class HazardCurve(NamedTuple):
    """A law as the function G from the cumulative hazard to the value, and the hazards at its kinks."""

    values: Callable[[Floats], Floats]
    kinks: Floats


class Fineness(NamedTuple):
    """How fine a mesh is. Two meshes that differ in all three fields have errors that differ too."""

    width: float  # of a panel, in standard deviations of the narrowest rank on it
    level: float  # a chance below exp(-level) is left out
    reach: float  # the share of the range of floats that is used


FINE, COARSE = Fineness(2.0, 46.0, 0.98), Fineness(2.43, 42.0, 0.92)


class Mesh:
    """Arrays have a row for each panel and a column for each node. Rank i has mass in `window(i)` only.

    `orders` are the highest powers of each rank's value that will be integrated, and `deviations` the
    least change in h that must be resolved around it.
    """

    def __init__(
        self, curve: HazardCurve, hazards: Hazards, orders: Array, deviations: Floats, fineness: Fineness
    ) -> None:
        self._curve, self._hazards, self._deviations, self._fineness = curve, hazards, deviations, fineness
        levels, farthest = [fineness.level] * 2, np.array([_SMALLEST_LOG, -_SMALLEST_LOG])
        for _ in range(_MOST_ROUNDS):
            self._lay_out(levels, farthest * fineness.reach)
            if not np.isfinite(self._all_values).all():
                farthest = self._within_floats(farthest)
                continue
            needed = [min(fineness.level + growth, -_SMALLEST_LOG) for growth in self._growths(orders)]
            if all(need <= level + _SPARE_LEVEL for need, level in zip(needed, levels, strict=True)):
                break
            levels = [
                max(level, min(1.5 * need - level / 2, -_SMALLEST_LOG))
                for need, level in zip(needed, levels, strict=True)
            ]
        else:
            raise AccuracyError("this law's tails are outside the range of floats")
        self._refine(int(orders.max()))
        self._find_windows()
        self.h = np.exp(self._starts[:, None] + self.widths[:, None] * _NODES)
        self.weights = self.widths[:, None] * INTEGRALS[-1] * self.h
        """Of the integral over h."""
        self.values = self._all_values[:, 1:]
        self.slopes = (self.values - self._all_values[:, :1]) @ _SLOPES.T / (self.widths[:, None] * self.h)
        """dG/dh of the polynomial through the values, so that it integrates to G even across a jump."""

    def window(self, i: int) -> slice:
        """The panels on which rank i has mass."""
        return slice(self.firsts[i], self.stops[i])

    def _lay_out(self, levels: list[float], farthest: Floats) -> None:
        """Places panels over each rank's window, and finds G on them.

        A window leaves out chances of exp(-levels) below and above. `farthest` holds the least log h and the
        largest h that may be used.
        """
        with np.errstate(divide="ignore"):
            lows = np.maximum(np.log(np.maximum.accumulate(self._hazards.lowest(levels[0]))), farthest[0])
        self._lows = lows
        self._highs = np.log(np.minimum(np.maximum.accumulate(self._hazards.highest(levels[1])), farthest[1]))
        if not (self._lows < self._highs).all():
            raise AccuracyError("these ranks lie too far out in the law's tail for floats")
        kinks = [*np.log(np.sort(self._curve.kinks[self._curve.kinks > 0])).tolist(), math.inf]
        nearer = (self._hazards.highest(max(levels[1] - depth, 1)) for depth in _SLACKS.values())
        nearer_highs = [np.log(np.maximum.accumulate(highs)) for highs in nearer]
        bulk, t, panels = math.log(self._hazards.means[0]), float(lows[0]), []
        while (first := np.searchsorted(self._highs, t, "right")) < len(lows):
            t = max(t, float(lows[first]))
            # Far to the left a density is a low power of h, which a wider panel holds.
            widest = self._fineness.width * min(max(0.5, (bulk - t) / 16), 2)
            last = np.searchsorted(lows, t + widest)
            deviation = min(
                slack * self._deviations[min(np.searchsorted(highs, t), last - 1) : last].min()
                for slack, highs in zip(_SLACKS, nearer_highs, strict=True)
            )
            stop = t + min(widest, math.log1p(self._fineness.width * deviation / math.exp(t)))
            stop = min(stop, next(kink for kink in kinks if kink > t), math.log(farthest[1]))
            panels.append((t, stop - t))
            t = stop
            if len(panels) > _MOST_PANELS:
                raise AccuracyError("these ranks are too close together for a sample so large")
        self._starts, self.widths = np.transpose(panels)
        self._all_values = self._at(self._starts, self.widths)
        self._find_windows()

    def _at(self, starts: Floats, widths: Floats) -> Floats:
        """G at the start of each panel, and then at its nodes."""
        return self._curve.values(np.exp(starts[:, None] + widths[:, None] * np.append(0, _NODES)))

    def _find_windows(self) -> None:
        self.firsts = np.searchsorted(self._starts, self._lows, "right") - 1
        self.stops = np.searchsorted(self._starts, self._highs)

    def _within_floats(self, farthest: Floats) -> Floats:
        """Ends that leave out the panels on which G overflows."""
        lost = ~np.isfinite(self._all_values).all(axis=1)
        starts, is_low = self._starts[lost], self._starts[lost] < min(0, math.log(self._hazards.means[0]))
        low = (starts + self.widths[lost])[is_low].max(initial=farthest[0])
        return np.array([low, np.exp(starts[~is_low]).min(initial=farthest[1])])

    def _sizes(self) -> Floats:
        """For each rank, about the size of its value."""
        means, deviations = self._hazards.means, np.sqrt(self._hazards.variances)
        around = np.log([np.maximum(means - deviations, means / 2), means + deviations])
        return np.asarray(
            np.abs(np.interp(around, self._starts, self._all_values[:, 0])).max(axis=0) + 1e-300
        )

    def _growths(self, orders: Array) -> list[float]:
        """The log of how much larger a power of G is at the lower ends of the windows, and at the upper."""
        ends = self._all_values[self.firsts, 0], self._all_values[self.stops - 1, -1]
        logs = np.log(self._sizes())
        return [float((orders * (np.log(np.abs(end) + 1e-300) - logs)).max(initial=0)) for end in ends]

    def _log_chances(self, starts: Floats, widths: Floats) -> Floats:
        """About the log of the largest chance that any rank has on each panel."""
        levels, hazards = np.geomspace(0.1, 700, 24), self._hazards
        first, last = (Hazards(*(field[[i]] for field in hazards)) for i in (0, -1))
        with np.errstate(divide="ignore"):
            lows, highs = np.log(first.lowest(levels)).clip(-1e4), np.log(last.highest(levels))
        depths = np.maximum(np.interp(-starts - widths, -lows, levels), np.interp(starts, highs, levels))
        nearest = np.searchsorted(self._highs[:-1], starts)
        return np.asarray(
            np.minimum(np.log(widths / np.sqrt(hazards.variances[nearest])) + starts + widths, -depths)
        )

    def _refine(self, order: int) -> None:
        """Splits the panels on which a polynomial does not follow G, as between the modes of a mixture."""
        sizes, before = self._sizes(), np.zeros(0)
        done: list[tuple[Floats, Floats, Floats]] = []
        starts, widths, values = self._starts, self.widths, self._all_values
        while len(starts):
            roughness, largest = np.abs(values @ _LAST_TERMS.T).sum(axis=1), np.abs(values).max(axis=1)
            noise = _NOISE * (
                largest + np.abs(values[:, -1] - values[:, 0]) / widths * np.maximum(1, -starts)
            )
            size = np.interp(starts, np.log(self._hazards.means), sizes)
            with np.errstate(divide="ignore"):
                effect = np.log(roughness / size) + max(order - 1, 0) * np.log(np.maximum(largest / size, 1))
            is_rough = (roughness > noise) & (
                effect + self._log_chances(starts, widths) > math.log(_TOLERANCE)
            )
            if done:  # noise in G is as rough on every part of a panel as it was on the whole
                is_rough &= np.repeat(roughness.reshape(-1, _PARTS).min(axis=1) < before / 16, _PARTS)
            if sum([len(part[0]) for part in done]) + _PARTS * int(is_rough.sum()) > _MOST_PANELS:
                is_rough[:] = False  # the other mesh then shows the error
            done.append((starts[~is_rough], widths[~is_rough], values[~is_rough]))
            before = roughness[is_rough]
            # The widths follow from the rounded edges, so that the parts leave no gaps.
            edges = starts[is_rough, None] + widths[is_rough, None] * np.linspace(0, 1, _PARTS + 1)
            starts, widths = edges[:, :-1].ravel(), np.diff(edges).ravel()
            values = self._at(starts, widths) if len(starts) else values
        starts, widths, values = (np.concatenate(parts) for parts in zip(*done, strict=True))
        order_of_panels = np.argsort(starts)
        self._starts, self.widths, self._all_values = (x[order_of_panels] for x in (starts, widths, values))
