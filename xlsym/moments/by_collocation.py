"""Arithmetic in floats for any law and scheme, from walks along the cumulative hazard."""

import math
import sys
from collections.abc import Iterable

import numpy as np

from xlsym._support import limits
from xlsym._support.arguments import Array
from xlsym._support.errors import AccuracyError
from xlsym.collocation import covariances
from xlsym.collocation.mesh import COARSE, FINE, Fineness
from xlsym.collocation.walk import Walk
from xlsym.distributions.law import Law, has_formula, in_floats, standard_form
from xlsym.moments.arithmetic import OUTSIDE_FLOATS, FloatResult, Formula, Number, Spacings
from xlsym.moments.floats import FloatArithmetic, StepCovariance, merged
from xlsym.schemes.ranks import Ranks
from xlsym.schemes.scheme import Complete, Scheme

_TOLERANCE = 1e-12  # of the change between two meshes, for a moment of up to 1,000 units
_SCIPY_FACTOR = 100  # on that tolerance, since a SciPy law's tail may end at a chance of 1e-16
_ROUNDING = 3e-17  # of a value, averaged over the nodes
_NOISE = 2e-14  # of a sum, as a share of its terms
_NEIGHBOURS = 128  # ranks that share a walk, so that asking rank by rank repeats little work
_LARGEST_SHARED_MATRIX = 1500  # as many ranks as a table of covariances can have


def _unless_noise(value: float, size: float) -> np.float64:
    """0 for what is left of terms of this size by rounding alone, as in a symmetric law's odd moments."""
    return np.float64(0 if abs(value) < _NOISE * size else value)


class CollocationArithmetic(FloatArithmetic):
    """On one mesh. `tolerance` is the relative error that is accepted."""

    def __init__(self, law: Law, scheme: Scheme, fineness: Fineness) -> None:
        super().__init__(law, scheme)
        limits.UNITS.check(scheme.n)
        floats = in_floats(standard_form(law))
        self._curve, self._tails = floats.curve(scheme.lower), floats.form.tail_indices
        self._fineness = fineness
        # Rounding moves a rank by a share of its deviation that grows as the root of n.
        self.tolerance = (
            _TOLERANCE * max(1, math.sqrt(scheme.n / 1000)) * (1 if has_formula(law) else _SCIPY_FACTOR)
        )

    def _require_spread(self, walk: Walk, places: Iterable[int]) -> None:
        """Refuses values whose rounding is much of their deviation, as the meshes may agree by chance."""
        for i in places:
            mean, window = walk.means[i], walk.mesh.window(i)
            spread = np.vdot(
                np.abs(walk.mesh.values[window] - mean) * walk.density(i), walk.mesh.weights[window]
            )
            if _ROUNDING * abs(mean) > self.tolerance * spread:
                raise AccuracyError(
                    f"the values of X({walk.ranks[i]}) of {self.law} are too close together for floats"
                )

    def total(self, terms: list[Number]) -> Number:
        floats = np.array(terms)
        return _unless_noise(sum(floats), sum(np.abs(floats)))  # the two meshes show what else cancels

    def _walk(self, ranks: Iterable[int], order: int) -> Walk:
        """A walk that serves each rank's moments up to this order, as far as they exist."""
        limits.FLOAT_ORDER.check(order)
        ranks = tuple(ranks)

        def highest(r: int) -> int:
            return next(k for k in range(order, -1, -1) if not k or self._has_moment(r, k))

        def create() -> Walk:
            return Walk(self._curve, self.scheme, {r: highest(r) for r in ranks}, self._fineness)

        return self.memo.get(("walk", ranks, order), create)

    def _has_moment(self, r: int, k: int) -> bool:
        return self._tails.has_moment(self.scheme, [r], [k])

    def _up_to(self, rank: int) -> int:
        """The last of the rank's neighbours."""
        return min(self.scheme.size, -(-rank // _NEIGHBOURS) * _NEIGHBOURS)

    def _around(self, r: int, k: int) -> tuple[Walk, int]:
        """A walk for a moment of this rank, and the rank's place in it."""
        self._tails.require_moment(self.law, self.scheme, [r], [k])
        if isinstance(self.scheme, Complete):
            ranks = range((r - 1) // _NEIGHBOURS * _NEIGHBOURS + 1, self._up_to(r) + 1)
        else:  # every earlier rank is on the way
            ranks = range(1, min(self.scheme.size, max(_NEIGHBOURS, 1 << (r - 1).bit_length())) + 1)
        # A neighbour's moment may barely exist, and a late record may be outside the range of floats.
        is_alone = self._tails.is_heavy or self.scheme.replaces or ranks[-1] > limits.FLOAT_RANK.most >= r
        walk = self._walk([r] if is_alone else ranks, k if self._tails.is_heavy else max(k, 2))
        return walk, int(walk.places([r])[0])

    def single(self, r: int, k: int) -> np.float64:
        walk, place = self._around(r, k)
        return self._moment(walk, place, k, 0.0)

    def central(self, r: int, k: int) -> np.float64:
        walk, place = self._around(r, k)
        self._require_spread(walk, [place])
        return self._moment(walk, place, k, walk.means[place])

    @staticmethod
    def _moment(walk: Walk, place: int, k: int, centre: float) -> np.float64:
        return _unless_noise(walk.moment(place, k, centre), walk.moment(place, k, centre, absolute=True))

    def means(self, ranks: Ranks) -> Array:
        limits.FLOAT_RANKS.check(len(ranks))
        for r in (ranks[0], ranks[-1]):
            self._tails.require_moment(self.law, self.scheme, [r], [1])
        walk = self._walk(ranks, 1 if self._tails.is_heavy else 2)
        places = walk.places(ranks)
        means, sizes = walk.means[places], walk.expectations(np.abs(walk.mesh.values))[places]
        return np.where(np.abs(means) < _NOISE * sizes, 0.0, means)

    def product(self, r: int, s: int, k: int, l: int) -> np.float64:
        self._tails.require_moment(self.law, self.scheme, [r, s], [k, l])
        is_shared = s <= _NEIGHBOURS and not self._tails.is_heavy
        walk = self._walk(range(1, self._up_to(s) + 1) if is_shared else (r, s), k + l)
        return np.float64(covariances.product_moment(walk, walk.places([r, s]), (k, l)))

    def covariances(self, rows: Ranks, columns: Ranks) -> Array:
        limits.FLOAT_MATRIX.check(max(len(rows), len(columns)))
        self._tails.require_covariances(self.law, self.scheme, rows, columns)
        ranks = sorted({*rows, *columns})
        if len(rows) == len(columns) == 1 and ranks[-1] <= _LARGEST_SHARED_MATRIX:  # a cell of a table
            ranks = sorted(
                {*ranks, *(r for r in range(1, self._up_to(ranks[-1]) + 1) if self._has_moment(r, 2))}
            )

        def compute() -> Array:
            walk = self._walk(ranks, 2)
            self._require_spread(walk, walk.places([ranks[0], ranks[-1]]))
            return covariances.of_values(walk, walk.places(ranks))

        matrix = self.memo.get(("covariance", *ranks), compute)
        if len(rows) == len(columns) == len(ranks):
            return matrix
        return matrix[np.ix_(np.searchsorted(ranks, rows), np.searchsorted(ranks, columns))]

    def spacings(self, ranks: Ranks) -> Spacings:
        limits.FLOAT_RANKS.check(len(ranks))
        for r in (ranks[0], ranks[-1]):
            self._tails.require_moment(self.law, self.scheme, [r], [2])
        walk = self._walk(ranks, 2)
        if walk.has_leaps:
            return super().spacings(ranks)
        self._require_spread(walk, walk.places([ranks[0], ranks[-1]]))
        start = int(walk.places(ranks[:1])[0])
        means, covariance = self.memo.get(("spacings", *ranks), lambda: covariances.of_spacings(walk, start))
        counted = tuple(r - ranks[0] + 1 for r in ranks)
        return Spacings(merged(means, counted), StepCovariance(covariance, counted, 1.0))

    def _ranks_with(self, ranks: Ranks, q: int) -> Ranks:
        # The ranks near q share its walk, unless one of them has no variance.
        near = range(max(q - (q - 1) % _NEIGHBOURS, min(q, ranks[0])), self._up_to(q) + 1)
        return tuple(sorted({*ranks, *([q] if self._tails.is_heavy or self.scheme.replaces else near)}))


class TwoMeshes:
    """Runs a formula on a fine mesh and a coarse one, and takes their difference for its error."""

    def __init__(self, law: Law, scheme: Scheme, solves: bool) -> None:
        self._law, self._solves = law, solves
        self._meshes = [CollocationArithmetic(law, scheme, mesh) for mesh in (FINE, COARSE)]

    def estimates(self, formula: Formula, may_vanish: bool) -> FloatResult:
        """The values on the fine mesh, or `AccuracyError` if the coarse one disagrees."""
        try:
            with np.errstate(all="ignore"):
                values, changes = (np.array(formula(mesh), dtype=float) for mesh in self._meshes)
                np.abs(np.subtract(changes, values, out=changes), out=changes)
        except (np.linalg.LinAlgError, FloatingPointError, OverflowError):
            raise AccuracyError(OUTSIDE_FLOATS) from None
        largest, change = max(values.max(), -values.min()), changes.max()
        # Where values have one sign, a 0 can only have underflowed.
        is_zero = largest == change == 0 and may_vanish and self._law.support[0] < 0
        if not (is_zero or (sys.float_info.min < largest < math.inf and math.isfinite(change))):
            raise AccuracyError(OUTSIDE_FLOATS)
        if values.ndim == 2:  # covariances are judged as correlations
            deviations = np.sqrt(np.abs(values.diagonal()))
            share = ((changes / deviations).max(axis=1) / deviations).max()
        else:
            share = change / (largest or 1)
        # A coefficient is a difference of weights that are about as many times larger as there are ranks.
        if not share <= self._meshes[0].tolerance * (max(10, values.size) if self._solves else 1):
            cause = "its terms cancel" if has_formula(self._law) else "its tails are too coarse or too heavy"
            digits = int(-math.log10(share)) if 0 < share < 1 else 0
            raise AccuracyError(
                f"floats give this quantity of {self._law} to only {digits} digits, since {cause}"
            )
        if may_vanish:
            values[np.abs(values) <= 4 * changes] = 0
        return FloatResult(values, changes, self._meshes[0].tolerance, zeros_hold=not has_formula(self._law))
