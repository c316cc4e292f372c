"""What a cell's keys say about how the sample is taken, and so which ranks it has."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from xlsym._support.arguments import shown
from xlsym.schemes.notation import ranks_text
from xlsym.schemes.ranks import Ranks, checked_ranks, first
from xlsym.schemes.scheme import Scheme, scheme_named
from xlsym.tables.cell import Key, Keys

RANK_KEYS = ("r", "s", "q")
_FROM_THE_TOP = re.compile(r"n(?: ?[-−–] ?([0-9]{1,9}))?")
_PAIR = re.compile(r"[(\[]? *([0-9]{1,9}) *[,;] *([0-9]{1,9}) *[)\]]?")


def top_rank(value: object) -> str | None:
    """A rank that counts from the last, such as `n − 1`, spelled as "n" or "n-1". None for anything else."""
    match = _FROM_THE_TOP.fullmatch(value.strip()) if isinstance(value, str) else None
    return None if match is None else f"n-{int(match[1] or 0)}".removesuffix("-0")


def rank_in(size: int, rank: int | str) -> int:
    """A rank as a number, where `n` is the last of `size` values."""
    return size - int(rank[2:] or 0) if isinstance(rank, str) else rank


def _trim_pair(trim: object) -> tuple[int, int]:
    parts = trim if isinstance(trim, Iterable) and not isinstance(trim, str) else [str(trim).strip()]
    match = _PAIR.fullmatch(",".join(map(str, parts)))
    if match is None:
        raise ValueError(f"trim must be two whole numbers such as 1,1, not {shown(trim)}")
    return int(match[1]), int(match[2])


def trim_text(trim: object) -> str:
    """The key `trim` as cells hold it, "(1, 1)", from a pair or from text such as `1,1`."""
    return str(_trim_pair(trim))


class Sampling(NamedTuple):
    """A scheme, which of its values are observed, and whether the location is known."""

    scheme: Scheme
    chosen: Ranks | None  # None for all but the last m
    known_location: str | None = None

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> "Sampling":
        return cls(*_parsed(keys.get("n"), keys.get("scheme"), keys.get("ranks")), keys.get("known_location"))

    @property
    def n(self) -> int:
        return self.scheme.n

    @property
    def fewest_observed(self) -> int:
        """The fewest values that must be observed: one for each parameter that is estimated."""
        return 2 if self.known_location is None else 1

    @property
    def keys(self) -> Keys:
        """The keys that its cells share."""
        ranks = None if self.chosen is None else f"({ranks_text(self.chosen)})"
        keys: dict[str, Key | None] = {"n": self.n, "scheme": self.scheme.label, "ranks": ranks}
        keys["known_location"] = self.known_location
        return {name: value for name, value in keys.items() if value is not None}

    def observed(self, m: int | None) -> Ranks:
        return first(self.scheme.size - (m or 0)) if self.chosen is None else self.chosen

    def span(self, key: str, m: int | None) -> Sequence[int]:
        """The values that m, q, r or s can have."""
        size = self.scheme.size
        if key in ("r", "s"):
            return self.observed(m)
        if self.chosen is None:
            return range(size) if key == "m" else range(size - (m or 0) + 1, size + 1)
        if key == "m":
            return range(size - self.chosen[-1], size - self.chosen[-1] + 1)
        return sorted(set(first(size)).difference(self.chosen))


class Population(NamedTuple):
    """Stands for the sampling where a quantity is of the law itself, and has no n."""

    trim: str | None

    @property
    def keys(self) -> Keys:
        return {} if self.trim is None else {"trim": self.trim}

    @property
    def n(self) -> int:
        """The size of the smallest sample in which the trimming leaves a value."""
        return 1 + sum(self.cut)

    @property
    def cut(self) -> tuple[int, int]:
        """How many of the lowest and of the highest values are left out."""
        return (0, 0) if self.trim is None else _trim_pair(self.trim)


@lru_cache(maxsize=8)  # a table repeats one text on cell after cell
def _parsed(n: int | None, label: str | None, ranks: str | None) -> tuple[Scheme, Ranks | None]:
    scheme = scheme_named(label, n)
    return scheme, None if ranks is None else checked_ranks(ranks, scheme.size)
