"""Sampling schemes, as Kamps's generalized order statistics: each is its numbers of units at risk."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from xlsym._support.arguments import whole_number


class Scheme(ABC):
    """A way to observe `size` ordered values, each the first failure among the units then at risk."""

    @property
    @abstractmethod
    def n(self) -> int:
        """The units on test."""

    @property
    @abstractmethod
    def size(self) -> int:
        """How many values it yields."""

    @abstractmethod
    def at_risk(self, count: int) -> list[int]:
        """The paper's n - i + 1 and Kamps's gamma, for the first `count` values."""

    @property
    def lower(self) -> bool:
        """Whether the values fall rather than rise."""
        return False


@dataclass(frozen=True)
class Complete(Scheme):
    """The order statistics of a sample."""

    units: int

    @property
    def n(self) -> int:
        return self.units

    @property
    def size(self) -> int:
        return self.units

    def at_risk(self, count: int) -> list[int]:
        return list(range(self.units, self.units - count, -1))

    def __repr__(self) -> str:
        return f"n={self.units}"


def as_scheme(n: Any) -> Scheme:
    return n if isinstance(n, Scheme) else Complete(whole_number("n", n, 1))
