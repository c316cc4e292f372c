"""What a cell's keys say about how the sample is taken, and so which ranks it has."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from xlsym.schemes.notation import ranks_text
from xlsym.schemes.ranks import Ranks, checked_ranks, first
from xlsym.schemes.scheme import Scheme, scheme_named
from xlsym.tables.quantities import Quantity
from xlsym.tables.trim import trim_pair

RANK_KEYS = ("r", "s", "q")
_FROM_THE_TOP = re.compile(r"n(?: ?[-−–] ?([0-9]{1,9}))?")


def top_rank(value: object) -> str | None:
    """The one spelling of a rank written `n` or `n − 1`. None for anything else."""
    match = _FROM_THE_TOP.fullmatch(value.strip()) if isinstance(value, str) else None
    return None if match is None else f"n-{int(match[1] or 0)}".removesuffix("-0")


def rank_in(size: int, rank: int | str) -> int:
    """A rank as a number, where `n` is the last of `size` values."""
    return size - int(rank[2:] or 0) if isinstance(rank, str) else rank


class Sampling(NamedTuple):
    scheme: Scheme
    chosen: Ranks | None
    known_location: str | None = None

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> "Sampling":
        return cls(*_parsed(keys.get("n"), keys.get("scheme"), keys.get("ranks")), keys.get("known_location"))

    @property
    def n(self) -> int:
        return self.scheme.n

    @property
    def fewest_observed(self) -> int:
        """One for each parameter that is estimated."""
        return 2 if self.known_location is None else 1

    @property
    def keys(self) -> dict[str, Any]:
        ranks = None if self.chosen is None else f"({ranks_text(self.chosen)})"
        keys = {"n": self.scheme.n, "scheme": self.scheme.label, "ranks": ranks}
        keys["known_location"] = self.known_location
        return {name: value for name, value in keys.items() if value is not None}

    def observed(self, m: int | None) -> Ranks:
        return first(self.scheme.size - (m or 0)) if self.chosen is None else self.chosen

    def span(self, key: str, m: int | None) -> Sequence[int]:
        """The values that m, q, r or s can have."""
        size = self.scheme.size
        if key == "m":
            return (
                range(size)
                if self.chosen is None
                else range(size - self.chosen[-1], size - self.chosen[-1] + 1)
            )
        if key != "q":
            return self.observed(m)
        if self.chosen is None:
            return range(size - (m or 0) + 1, size + 1)
        return sorted(set(first(size)).difference(self.chosen))


class Population(NamedTuple):
    """Stands for the sampling where a quantity is of the law itself, and has no n."""

    trim: str | None

    @property
    def keys(self) -> dict[str, Any]:
        return {} if self.trim is None else {"trim": self.trim}

    @property
    def n(self) -> int:
        """Of the smallest sample that the trimming leaves a value of."""
        return 1 + sum(self.cut)

    @property
    def cut(self) -> tuple[int, int]:
        return trim_pair(self.trim)


def sampling_of(quantity: Quantity, keys: Mapping[str, Any]) -> Sampling | Population:
    return Population(keys.get("trim")) if quantity.kind == "population" else Sampling.of(keys)


@lru_cache(maxsize=8)  # a table repeats one text on cell after cell
def _parsed(n: int | None, label: str | None, ranks: str | None) -> tuple[Scheme, Ranks | None]:
    scheme = scheme_named(label, n)
    return scheme, None if ranks is None else checked_ranks(ranks, scheme.size)
