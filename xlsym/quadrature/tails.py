"""How heavy a law's tails are, and so which moments exist."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from xlsym._support.errors import NoMomentError
from xlsym.schemes.scheme import Scheme

_MARGIN = 1 - 1e-8  # a tail index is known to about this


class TailIndices(NamedTuple):
    """Each tail falls as |x| to minus its index, which is infinite where the tail beats every power."""

    lower: float = math.inf
    upper: float = math.inf

    @property
    def is_heavy(self) -> bool:
        """Whether some moment of the law does not exist."""
        return min(self) < math.inf

    def in_order(self, scheme: Scheme) -> tuple[float, float]:
        """The index of the tail where the scheme starts, and the other, each lowered by its error."""
        first, last = self[::-1] if scheme.lower else self
        return first * _MARGIN, last * _MARGIN

    def has_moment(self, scheme: Scheme, ranks: Sequence[int], orders: Sequence[int]) -> bool:
        """Whether the product of these powers of the values at these rising ranks has a mean."""
        first, last = self.in_order(scheme)
        return not self.is_heavy or all(
            sum(orders[: i + 1]) < first * rank and sum(orders[i:]) < last * scheme.at_risk_before(rank)
            for i, rank in enumerate(ranks)
        )

    def require_moment(
        self, law: object, scheme: Scheme, ranks: Sequence[int], orders: Sequence[int]
    ) -> None:
        """Raise NoMomentError unless `has_moment`."""
        if not self.has_moment(scheme, ranks, orders):
            powers = " ".join(f"X({r}){f'^{k}' * (k != 1)}" for r, k in zip(ranks, orders, strict=True))
            raise NoMomentError(
                f"E[{powers}] does not exist for {law} with {scheme!r}: {self}. "
                "Ranks farther from it may still be asked for"
            )

    def require_covariances(
        self, law: object, scheme: Scheme, rows: Sequence[int], columns: Sequence[int]
    ) -> None:
        """Raise NoMomentError unless each of the rows has a covariance with each of the columns."""
        if not self.is_heavy:
            return
        # Where two variances exist, so does the covariance.
        lacking = {r for r in {*rows, *columns} if not self.has_moment(scheme, [r], [2])}
        for r in rows:
            for s in columns if r in lacking else sorted(lacking.intersection(columns)):
                self.require_moment(law, scheme, *(([r], [2]) if r == s else (sorted((r, s)), [1, 1])))

    def __str__(self) -> str:
        return " and ".join(
            f"the {side} tail falls only as |x|^-{round(index, 6):.6g}"
            for side, index in zip(self._fields, self, strict=True)
            if index < math.inf
        )
