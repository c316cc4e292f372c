"""Linear forms whose characteristic function dies out slowly, by nested integration over a mesh.

Given one value x, the characteristic function of the later spacings is g(x), where g' + i w g is minus the
density times the next g. That does not oscillate however high the frequency, so one mesh serves them all.
"""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from xlsym._support import limits
from xlsym._support.arguments import Array, Floats
from xlsym._support.memo import Memo
from xlsym.distributions.law import Law, in_floats
from xlsym.pivots.forms import Tails
from xlsym.pivots.fourier import Inversion, oscillating_integrals
from xlsym.pivots.panel_mesh import NEGLIGIBLE, TAILS, TO_LEGENDRE, Mesher, Panels
from xlsym.schemes.scheme import Scheme

_GOAL = 1e-9  # for a probability; finer meshes, which cost more, may miss it by up to 15 times
_DEEPEST_LEVEL = 4  # of halving every panel, which doubles the work each time
_MOST_WORK = 4e7  # nodes times frequencies times ranks, in one inversion: a few seconds
_VALUES_IN_A_BATCH = 40_000  # so that the arrays stay in the processor's cache

_EIGENVALUES, _VECTORS = np.linalg.eig(TAILS)
_FORCING = np.linalg.solve(_VECTORS, TAILS).T
_ONES = np.linalg.inv(_VECTORS).sum(axis=1)


def _weights(mesh: Panels, at_risk: Sequence[int]) -> list[Floats]:
    """Each value's factor in the joint density."""
    following = [*at_risk[1:], 0]
    return [g * mesh.masses * mesh.survival ** (g - h - 1) for g, h in zip(at_risk, following, strict=True)]


def _transform(mesh: Panels, weights: list[Floats], coefficients: Floats, origin: float, s: Floats) -> Array:
    """E[exp(i s L)], where the first spacing is measured from `origin`. Axes: panel, frequency, node."""
    g: Array = np.ones((len(mesh.widths), len(s), len(TAILS)), dtype=complex)
    rates = -1j * np.outer(mesh.widths, s)[..., None] * _EIGENVALUES
    for weight, coefficient in zip(weights[:0:-1], coefficients[:0:-1], strict=True):
        damping = np.reciprocal(1 + coefficient * rates)
        forced = g @ (weight[..., None] * _FORCING) * damping
        # Measured from 1, or the eigenvectors' rounding would build up over the narrow panels.
        added, kept = forced @ _VECTORS[0], 1 + (damping - 1) @ (_ONES * _VECTORS[0])
        entering = np.zeros_like(added)
        for panel in range(len(added) - 1, 0, -1):
            entering[panel - 1] = added[panel] + kept[panel] * entering[panel]
        g = (forced + damping * _ONES * entering[..., None]) @ _VECTORS.T
    series = g @ (weights[0][..., None] * TO_LEGENDRE.T)
    frequencies = np.outer(mesh.widths / 2, coefficients[0] * s)
    phases = np.outer(mesh.starts - origin + mesh.widths / 2, coefficients[0] * s)
    return np.asarray((np.exp(1j * phases) * oscillating_integrals(series, frequencies)).sum(axis=0) / 2)


class NestedIntegrals:
    """Transforms and moments of forms in the first spacings of a scheme.

    `samples` has a row of random spacings for each sample, and shows roughly where a form lies. The panels
    run along the values divided by `sign`.
    """

    def __init__(self, law: Law, scheme: Scheme, samples: Floats) -> None:
        limits.PANEL_RANKS.check(count := samples.shape[1])
        floats, self.at_risk = in_floats(law), scheme.at_risk(count)
        self.sign = -floats.unit if scheme.lower else floats.unit
        self.mesher = Mesher(floats.form, self.at_risk, scheme.lower, floats.form.kinks.tolist())
        self._memo = Memo(16)
        self.spacings = samples / self.sign
        values = np.cumsum(self.spacings, axis=1)
        # A finite end is where the transform's slowest terms come from, so it should give them no phase.
        way = -1 if self.mesher.is_mirrored else 1
        ends = [way * end for end in self.mesher.support[::way] if math.isfinite(end)]
        self.origin = ends[0] if ends else way * float(np.median(values[:, ::way][:, 0]))

    def level(self, level: int, mirrored: bool = False) -> tuple[Panels, list[Floats]]:
        """The panels after this many halvings, and each value's factor in the joint density on them."""

        def create() -> tuple[Panels, list[Floats]]:
            mesh = self.mesher.panels(level, mirrored)
            return mesh, _weights(mesh, self.at_risk)[:: -1 if mirrored else 1]

        return self._memo.get((level, mirrored), create)

    def inversion(self, coefficients: Floats, level: int, careful: bool) -> tuple[Inversion, float]:
        """The form's distribution function, and the origin that its argument is measured from."""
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

    def moments(self, coefficients: Floats, order: int) -> Floats:
        """E[form**i], for i from 0 to `order`."""
        (mesh, weights), coefficients = self.level(1), coefficients * self.sign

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


class PanelEvent:
    """The event form <= x. `level` is the number of halvings that its last probability needed."""

    def __init__(self, integrals: NestedIntegrals, coefficients: Floats, x: float) -> None:
        self._integrals, self._coefficients, self._x = integrals, coefficients * integrals.sign, x
        self.level = 1

    def _below(self, level: int, careful: bool) -> tuple[float, float]:
        inversion, origin = self._integrals.inversion(self._coefficients, level, careful)
        return inversion.below(min(max(self._x - origin, -1e200), 1e200)), inversion.error

    def probability(self, careful: bool = True, like: Self | None = None) -> Tails:
        """Its chance. The error is the change from half as many panels, plus that of the inversion."""
        self.level = like.level if like else 1
        below, error = self._below(self.level - 1, careful)
        while careful:
            coarse, (below, own) = below, self._below(self.level, careful)
            error = abs(below - coarse) + own
            goal = max(_GOAL * min(self.level**3, 15), own)
            if abs(below - coarse) < goal or self.level == _DEEPEST_LEVEL:
                break
            self.level += 1
        below = min(max(below, 0.0), 1.0)
        return Tails(below, 1 - below, error if careful else 0.0)
