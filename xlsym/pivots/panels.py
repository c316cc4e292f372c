"""Linear forms in the spacings of any law, by nested integration over a mesh.

Given one value x, the characteristic function of the later spacings is g(x), where g' + i w g is minus the
density times the next g. That does not oscillate however high the frequency, so one mesh serves them all.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from xlsym._support import limits
from xlsym._support.arguments import Array, Floats
from xlsym._support.memo import Memo
from xlsym.distributions.law import Law, in_floats, terrain_of
from xlsym.linear.sampling import random_hazards
from xlsym.moments.chain.recursion import Recursion
from xlsym.pivots.forms import Accuracy, Event, Forms, Outline, Tails
from xlsym.pivots.fourier import Inversion, oscillating_integrals
from xlsym.pivots.inversion import ChainEvent, ChainForms
from xlsym.pivots.mesh import NEGLIGIBLE, TAILS, TO_LEGENDRE, Mesh, Mesher
from xlsym.quadrature.function import VARIABLE, float_value
from xlsym.schemes.scheme import Scheme

_SAMPLES = 10_000  # for first guesses only
_GOAL = 1e-9  # for a probability; finer meshes, which cost more, may miss it by up to 15 times
_DEEPEST_LEVEL = 4
_MOST_WORK = 4e7  # nodes times frequencies times ranks, in one inversion: a few seconds
_VALUES_IN_A_BATCH = 40_000  # so that the arrays stay in the processor's cache

_EIGENVALUES, _VECTORS = np.linalg.eig(TAILS)
_FORCING = np.linalg.solve(_VECTORS, TAILS).T
_ONES = np.linalg.inv(_VECTORS).sum(axis=1)


def _weights(mesh: Mesh, at_risk: Sequence[int]) -> list[Floats]:
    """Each value's factor in the joint density."""
    following = [*at_risk[1:], 0]
    return [g * mesh.masses * mesh.survival ** (g - h - 1) for g, h in zip(at_risk, following, strict=True)]


def _transform(mesh: Mesh, weights: list[Floats], coefficients: Floats, origin: float, s: Floats) -> Array:
    """E[exp(i s L)], where the first spacing is measured from `origin`. Axes: panel, frequency, node."""
    g: Array = np.ones((len(mesh.widths), len(s), len(TAILS)), dtype=complex)
    rates = -1j * np.outer(mesh.widths, s)[..., None] * _EIGENVALUES
    for weight, coefficient in zip(weights[:0:-1], coefficients[:0:-1], strict=True):
        damping = np.reciprocal(1 + coefficient * rates)
        forced = g @ (weight[..., None] * _FORCING) * damping
        added, kept = forced @ _VECTORS[0], damping @ (_ONES * _VECTORS[0])
        entering = np.zeros_like(added)
        for panel in range(len(added) - 1, 0, -1):
            entering[panel - 1] = added[panel] + kept[panel] * entering[panel]
        g = (forced + damping * _ONES * entering[..., None]) @ _VECTORS.T
    series = g @ (weights[0][..., None] * TO_LEGENDRE.T)
    frequencies = np.outer(mesh.widths / 2, coefficients[0] * s)
    phases = np.outer(mesh.starts - origin + mesh.widths / 2, coefficients[0] * s)
    return np.asarray((np.exp(1j * phases) * oscillating_integrals(series, frequencies)).sum(axis=0) / 2)


class _Depth:
    """The first values of a scheme. `sign` takes the mesh's values to the law's."""

    def __init__(self, law: Law, scheme: Scheme, count: int) -> None:
        limits.PANEL_RANKS.check(count)
        floats, self.at_risk = in_floats(law), scheme.at_risk(count)
        self.sign = -floats.unit if scheme.lower else floats.unit
        terrain = terrain_of(law)
        kinks = [float_value(branch.low) for branch in terrain.branches[1:]]
        kinks = law.ppf(kinks).tolist() if terrain.kind == "quantile" else kinks
        self.mesher = Mesher(floats.form, self.at_risk, scheme.lower, kinks)
        self._memo = Memo(16)
        mesh = self.level(0)[0]
        hazards = random_hazards(scheme, count, _SAMPLES, np.random.default_rng(0))
        values = np.interp(hazards, -np.log(mesh.survival.ravel()), mesh.nodes.ravel())
        self.spacings = np.diff(values, prepend=0)
        # A finite end is where the transform's slowest terms come from, so it should give them no phase.
        way = -1 if self.mesher.is_mirrored else 1
        ends = [way * end for end in self.mesher.support[::way] if math.isfinite(end)]
        self.origin = ends[0] if ends else way * float(np.median(values[:, ::way][:, 0]))

    def level(self, level: int, mirrored: bool = False) -> tuple[Mesh, list[Floats]]:
        def create() -> tuple[Mesh, list[Floats]]:
            mesh = self.mesher.mesh(level, mirrored)
            return mesh, _weights(mesh, self.at_risk)[:: -1 if mirrored else 1]

        return self._memo.get((level, mirrored), create)

    def inversion(self, coefficients: Floats, level: int, careful: bool) -> tuple[Inversion, float]:
        """And the point that it measures the form from."""
        mesh, weights = self.level(level, self.mesher.is_mirrored)
        low, middle, high = np.quantile(self.spacings @ coefficients, [0.16, 0.5, 0.84])
        if self.mesher.is_mirrored:
            coefficients = np.append(0, coefficients[:0:-1]) - coefficients[0]
        # A bell far from the origin has died out before its slow terms matter, and would only oscillate.
        shift = middle - coefficients[0] * self.origin
        shift = shift if abs(shift) > 2 * (high - low) else 0.0

        def raw(s: Floats) -> Array:
            batches = np.array_split(s, min(len(s), 1 + len(s) * mesh.masses.size // _VALUES_IN_A_BATCH))
            values = [_transform(mesh, weights, coefficients, self.origin, part) for part in batches]
            return np.asarray(np.concatenate(values) * np.exp(-1j * s * shift))

        def create() -> Inversion:
            total = raw(np.zeros(1))[0].real
            budget = int(min(3000, _MOST_WORK / mesh.masses.size / len(weights))) if careful else 400
            inversion = Inversion(
                lambda s: raw(s) / total, 2 / (high - low), _GOAL / 30 if careful else 1e-7, budget
            )
            inversion.error += abs(total - 1) + 2 * NEGLIGIBLE
            return inversion

        inversion = self._memo.get((coefficients.tobytes(), level, careful), create)
        return inversion, coefficients[0] * self.origin + shift


class PanelEvent:
    def __init__(self, depth: _Depth, coefficients: Floats, x: float) -> None:
        self._depth, self._coefficients, self._x = depth, coefficients * depth.sign, x
        self.level = 1

    def guess(self) -> Tails:
        below = float(np.mean(self._depth.spacings @ self._coefficients <= self._x))
        return Tails(below, 1 - below, math.inf)

    def _below(self, level: int, careful: bool) -> tuple[float, float]:
        inversion, origin = self._depth.inversion(self._coefficients, level, careful)
        return inversion.below(min(max(self._x - origin, -1e200), 1e200)), inversion.error

    def probability(self, careful: bool = True, like: Self | None = None, tolerance: float = 0.0) -> Tails:
        """The error is the change from a mesh of half as many panels, plus that of the inversion."""
        self.level = like.level if like else 1
        below, error = self._below(self.level - 1, careful)
        while careful:
            coarse, (below, own) = below, self._below(self.level, careful)
            error = abs(below - coarse) + own
            if abs(below - coarse) < max(_GOAL * min(self.level**3, 15), own) or self.level == _DEEPEST_LEVEL:
                break
            self.level += 1
        below = min(max(below, 0.0), 1.0)
        return Tails(below, 1 - below, error if careful else 0.0)


class PanelForms(Forms):
    accuracy = Accuracy(
        digits=6,
        least_digits=3,
        probability=1e-6,
        negligible=1e-8,
        rough_noise=1e-5,
        full_tolerance=1e-9,
        bound_tolerance=1e-8,
    )

    def __init__(self, law: Law, scheme: Scheme) -> None:
        self._law, self._scheme = law, scheme
        self._depths = Memo(8)

    def _depth(self, count: int) -> _Depth:
        return self._depths.get(count, lambda: _Depth(self._law, self._scheme, count))

    def event(self, coefficients: Floats, x: float) -> Event:
        return PanelEvent(self._depth(len(coefficients)), coefficients, x)

    def outline(self, numerator: Floats, denominator: Floats | None, offset: float) -> Outline:
        depth = self._depth(len(numerator))
        values = depth.spacings @ numerator * depth.sign - offset
        if denominator is not None:
            with np.errstate(all="ignore"):
                values = np.nan_to_num(values / (depth.spacings @ denominator * depth.sign))
        low, middle, high = np.quantile(values, [0.16, 0.5, 0.84]).tolist()
        signs = np.append(
            numerator[0] * np.array(self._law.support if numerator[0] else []), numerator[1:] * depth.sign
        )
        if offset == 0 and low > 0 and (signs >= 0).all():
            return Outline(middle, middle * math.log(high / low) / 2, is_positive=True)
        return Outline(middle, (high - low) / 2, is_positive=False)

    def moments(self, coefficients: Floats, order: int) -> Floats:
        """To the few digits of a standard error. The caller sees to it that they exist."""
        depth = self._depth(len(coefficients))
        (mesh, weights), coefficients = depth.level(1), coefficients * depth.sign

        def beyond(values: Floats) -> Floats:
            within = values @ TAILS.T
            return np.asarray(within + np.append(np.cumsum(within[:0:-1, 0])[::-1], 0)[:, None])

        rows: list[Floats] = [np.full(mesh.masses.shape, float(i == 0)) for i in range(order + 1)]
        for weight, coefficient in zip(weights[:0:-1], coefficients[:0:-1], strict=True):
            for i in range(order + 1):
                rows[i] = beyond(weight * rows[i] + i * coefficient * mesh.widths[:, None] * rows[i - 1])
        first = coefficients[0] * mesh.nodes
        totals = (
            sum(math.comb(i, j) * first**j * rows[i - j] for j in range(i + 1)) for i in range(order + 1)
        )
        return np.array([beyond(weights[0] * total)[0, 0] for total in totals])


class UniformForms(PanelForms):
    """A uniform sample's transform never stops oscillating.

    But its spacings are exponentials over their sum.
    """

    accuracy = ChainForms.accuracy

    @cached_property
    def _recursion(self) -> Recursion:
        return Recursion(np.ones(1), [1] * (self._scheme.n + 1))

    def event(self, coefficients: Floats, x: float) -> Event:
        low, high = self._law.support
        weights = np.pad(coefficients, (0, self._scheme.n + 1 - len(coefficients))) * (high - low)
        weights = weights - (x - coefficients[0] * low)
        return ChainEvent(self._recursion, weights / np.abs(weights).max(), 0.0)


def panel_forms(law: Law, scheme: Scheme) -> PanelForms:
    (branch, *others), n = terrain_of(law).branches, scheme.n
    is_flat = not others and not (branch.density * branch.value.diff(VARIABLE)).free_symbols
    is_sample = scheme.at_risk(scheme.size)[-1] == n - scheme.size + 1 and not scheme.replaces
    return (UniformForms if is_flat and is_sample and n <= limits.FLOAT_MATRIX.most else PanelForms)(
        law, scheme
    )
