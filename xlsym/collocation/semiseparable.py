"""The covariance matrix of quantities along a Markov chain, in a form whose size grows as n and not n**2.

The past reaches the future only through the chain's state, and its covariances with being in each state span
a dozen dimensions or so. So the matrix is kept as blocks on the diagonal, joined by those few dimensions.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlsym._support.arguments import Floats
from xlsym._support.progress import track

_BLOCK = 32  # shorter blocks carry fewer rows along the chain, but need more compressions
_NOISE = 1e-15  # singular values under this share of the largest are rounding


class _Block(NamedTuple):
    ranks: slice
    within: Floats  # the covariances of its own spacings
    inflow: Floats  # a row for each carried dimension: its covariances with those spacings
    onward: Floats  # those dimensions and then those spacings, in the dimensions that are carried on


class Passage(NamedTuple):
    """What a run of steps gives, from the rows that were carried into it."""

    columns: Floats  # for each step, its covariances with those rows and then with the run's earlier steps
    variances: Floats
    carried: Floats  # those rows and then one for each step: covariances with being in each state
    importance: Floats | float = 1.0  # of each state, where some count for more than their chance


class Semiseparable:
    """The covariance matrix of one quantity for each of `count` steps, such as their spacings.

    `passage` takes a run of steps and the rows that are carried into it.
    """

    def __init__(self, count: int, passage: Callable[[slice, Floats], Passage]) -> None:
        self._blocks: list[_Block] = []
        carried: Floats = np.zeros((0, 1))
        for start in track(range(0, count, _BLOCK), "covariances"):
            ranks, old = slice(start, min(start + _BLOCK, count)), len(carried)
            columns, variances, carried, importance = passage(ranks, carried)
            onward, carried = _compressed(carried, old, importance)
            within = columns[old:] + columns[old:].T + np.diag(variances)
            self._blocks.append(_Block(ranks, within, columns[:old], onward))
        self.diagonal = np.concatenate([block.within.diagonal() for block in self._blocks])

    def dense(self) -> Floats:
        """The whole matrix."""
        matrix, past = np.empty((len(self.diagonal),) * 2), np.zeros((0, 0))
        for ranks, within, inflow, onward in self._blocks:
            above = past @ inflow
            matrix[: ranks.start, ranks], matrix[ranks, : ranks.start] = above, above.T
            matrix[ranks, ranks] = within
            past = np.concatenate([past @ onward[: len(inflow)], onward[len(inflow) :]])
        return matrix

    def __matmul__(self, weights: Floats) -> Floats:
        within = np.concatenate([block.within @ weights[block.ranks] for block in self._blocks])
        return within + self._with_earlier(weights) + self._with_later(weights)

    def running_variances(self) -> Floats:
        """The variances of the running sums: of the first spacing, of the first two, and so on."""
        within = np.concatenate([np.triu(block.within, 1).sum(axis=0) for block in self._blocks])
        return np.cumsum(self.diagonal + 2 * (within + self._with_earlier(np.ones(len(within)))))

    def of_sums(self) -> Floats:
        """The whole covariance matrix of the running sums, which is exactly symmetric."""
        matrix = self.dense()
        np.cumsum(matrix, axis=1, out=matrix)
        for i in range(1, len(matrix)):
            matrix[i, i:] += matrix[i - 1, i:]
            matrix[i, :i] = matrix[:i, i]
        return matrix

    def _with_earlier(self, weights: Floats) -> Floats:
        """Each spacing's covariance with the weighted spacings of earlier blocks."""
        carried, parts = np.zeros(0), []
        for ranks, _, inflow, onward in self._blocks:
            parts.append(carried @ inflow)
            carried = np.concatenate([carried, weights[ranks]]) @ onward
        return np.concatenate(parts)

    def _with_later(self, weights: Floats) -> Floats:
        """Each spacing's covariance with the weighted spacings of later blocks."""
        carried, parts = np.zeros(self._blocks[-1].onward.shape[1]), []
        for ranks, _, inflow, onward in reversed(self._blocks):
            both = onward @ carried
            parts.append(both[len(inflow) :])
            carried = both[: len(inflow)] + inflow @ weights[ranks]
        return np.concatenate(parts[::-1])


def _compressed(rows: Floats, old: int, importance: Floats | float) -> tuple[Floats, Floats]:
    """Two thin factors whose product is `rows`, by a singular value decomposition.

    Each new row is first scaled to size 1. The `old` ones keep the sizes that the last compression gave them.
    """
    sizes = np.abs(rows * importance).max(axis=1, keepdims=True)
    sizes[:old] = sizes[sizes == 0] = 1
    rows = rows / sizes
    _, values, right = np.linalg.svd(np.linalg.qr((rows * importance).T, mode="r"), full_matrices=False)
    kept = right[values > _NOISE * values[0]].T
    return kept * sizes, kept.T @ rows
