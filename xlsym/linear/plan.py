"""A law, a scheme and the ranks that are observed: what estimators, pivots and fits all start from."""

from collections.abc import Callable, Hashable, Iterable, Iterator

import numpy as np

from xlsym._support.arguments import Floats, shown, whole_number
from xlsym._support.memo import Memo
from xlsym._support.rounding import Precision
from xlsym.distributions.law import Law, standard_form
from xlsym.linear.lloyd import Estimator, EstimatorPair, Lloyd, anchor_of, solve
from xlsym.moments.arithmetic import Formula, Number
from xlsym.moments.engine import Engine, Form, Values
from xlsym.schemes.notation import ranks_text
from xlsym.schemes.ranks import Ranks
from xlsym.schemes.scheme import Scheme

# Each prediction costs two quantiles, and one of the last failure a chain through every rank.
_MOST_DEFAULT_PREDICTIONS, _LARGEST_N_TO_PREDICT_THE_LAST = 20, 1000


class Plan:
    """The law is at location 0 and scale 1. `values` gives any precision, and all else is in floats."""

    def __init__(
        self, law: Law, scheme: Scheme, ranks: Ranks, known_location: bool = False, form: Form = "factored"
    ) -> None:
        self.engine = Engine(standard_form(law), scheme, solves=True, form=form)
        self.law, self.scheme, self.ranks = self.engine.law, scheme, ranks
        self.known_location = known_location
        self.memo = Memo(128)

    def _formula(self, pick: Callable[[Lloyd], Iterable[Number]]) -> Formula:
        return lambda arithmetic: list(pick(solve(arithmetic, self.ranks, self.known_location)))

    def values(
        self, key: Hashable, pick: Callable[[Lloyd], Iterable[Number]], precision: Precision
    ) -> Values:
        """The numbers that `pick` takes from the estimators, in this precision. They are kept by `key`."""
        return self.memo.get((key, precision), lambda: self.engine.values(self._formula(pick), precision))

    def _floats(self, key: Hashable, pick: Callable[[Lloyd], Iterable[Number]]) -> Floats:
        """As `values`, but not correctly rounded: pivots and fits have no use for the last digits."""
        return self.memo.get(key, lambda: self.engine.estimates(self._formula(pick), may_round=False).values)

    @property
    def location(self) -> EstimatorPair[float]:
        return self._pair("location", lambda lloyd: lloyd.location)

    @property
    def scale(self) -> EstimatorPair[float]:
        return self._pair("scale", lambda lloyd: lloyd.scale)

    def predictor(self, q: int) -> EstimatorPair[float]:
        return self._pair(q, lambda lloyd: lloyd.predictor(q))

    @property
    def means(self) -> Floats:
        """The means of the observed values."""
        steps = self._floats("means", lambda lloyd: lloyd.arithmetic.spacings(self.ranks).means)
        return np.asarray(np.cumsum(steps))

    def on_all_spacings(self, weights: Floats) -> Floats:
        """The weights of all spacings, from those of the steps between the observed ranks."""
        return np.repeat(weights, np.diff(self.ranks, prepend=0))

    def anchor(self, q: int) -> int:
        """The place of the observed rank that q is measured from. See `anchor_of`."""
        return anchor_of(self.ranks, q)

    def missing(self) -> Iterator[int]:
        """The ranks that are not observed."""
        observed = set(self.ranks)
        return (rank for rank in range(1, self.scheme.size + 1) if rank not in observed)

    def missing_rank(self, q: object) -> int:
        """`q`, checked to be one that can be predicted."""
        last, size = self.ranks[-1], self.scheme.size
        if len(self.ranks) == size:
            raise ValueError(f"q = {shown(q)} cannot be predicted: with m = 0 every failure is observed")
        rank = whole_number("q", q, last + 1 if len(self.ranks) == last else 1, size)
        if rank in self.ranks:
            raise ValueError(f"q = {rank} is observed, as are all the ranks {ranks_text(self.ranks)}")
        return rank

    def require_free_location(self, what: str) -> None:
        """Raises ValueError, naming `what`, if the location is known."""
        if self.known_location:
            raise ValueError(f"{what} does not exist when the location is known")

    def ranks_to_predict(self, q: int | Iterable[int] | None) -> list[int]:
        """The ranks asked for, checked. By default all that are missing, or a few if they are many."""
        if q is not None:
            return sorted(set(map(self.missing_rank, q if isinstance(q, Iterable) else [q])))
        size, last = self.scheme.size, self.ranks[-1]
        if size - len(self.ranks) <= _MOST_DEFAULT_PREDICTIONS:
            return list(self.missing())
        ahead = {last + step for step in (1, 2, 5, 10, 20) if last + step <= size}
        return sorted(ahead | ({size} if last < size <= _LARGEST_N_TO_PREDICT_THE_LAST else set()))

    def _pair(self, key: Hashable, pick: Callable[[Lloyd], EstimatorPair[Number]]) -> EstimatorPair[float]:
        def flat(lloyd: Lloyd) -> list[Number]:
            return [x for e in pick(lloyd) for x in (*e.weights, e.bias, e.mse, e.with_scale)]

        halves = np.split(self._floats(("pair", key), flat), 2)
        return EstimatorPair(*(Estimator(half[:-3], *half[-3:].tolist()) for half in halves))
