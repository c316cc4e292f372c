"""What pivots need of a law and a scheme: the distribution of any linear form in the spacings."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol, Self

from xlsym._support.arguments import Floats


class Approximation(NamedTuple):
    """A `value` in floats, and an estimate of its absolute `error`."""

    value: float
    error: float


class Tails(NamedTuple):
    """The chances of an event and of its complement, and their absolute error."""

    below: float
    above: float
    error: float
    noise: float = 0.0  # the likely error of a rough value, where `error` is far too cautious


class RoughPlace(NamedTuple):
    """Roughly where a variable lies: a start for the search for its quantiles."""

    centre: float
    spread: float
    is_positive: bool


class Accuracy(NamedTuple):
    """What a method promises, and the tolerances with which it keeps that promise."""

    digits: int  # of a quantile
    least_digits: int  # of one that comes with its error
    probability: float  # the absolute error of a cdf
    negligible: float  # a chance that cannot show in either
    rough_noise: float  # in the normal score of a probability that is not careful
    full_tolerance: float  # on that score, in a search for every digit that can be had
    bound_tolerance: float  # the same, for `digits` and no more


class Event(Protocol):
    """That a linear form is at most x."""

    def guess(self) -> Tails:
        """Its chance, roughly and at almost no cost."""

    def probability(self, careful: bool = True, like: Self | None = None, tolerance: float = 0.0) -> Tails:
        """Its chance. Unless it is `careful`, the error may be understated, or not estimated at all.

        `like` is an event close to this one, whose work may be used again. Where it saves time, the smaller
        tail may be off by a further share of itself, up to `tolerance`.
        """


class Forms(ABC):
    """The linear forms of one law and scheme. Coefficients apply to Z(1), Z(2) - Z(1) and so on."""

    accuracy: Accuracy

    @abstractmethod
    def event(self, coefficients: Floats, x: float) -> Event:
        """The event form <= x."""

    @abstractmethod
    def outline(self, numerator: Floats, denominator: Floats | None, offset: float) -> RoughPlace:
        """Roughly where (numerator - offset) / denominator lies, or the numerator alone."""

    @abstractmethod
    def moments(self, coefficients: Floats, order: int) -> Floats:
        """E[form**i], for i from 0 to `order`."""
