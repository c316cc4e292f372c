"""A confidence level, and an estimate with its bounds."""

from fractions import Fraction
from typing import Literal, NamedTuple

from xlsym._support.arguments import probability, shown

Side = Literal["both", "lower", "upper"]

_OTHER_SIDE: dict[Side, Side] = {"both": "both", "lower": "upper", "upper": "lower"}


class Bounds(NamedTuple):
    """An estimate and its confidence bounds. An open side is the end of what is possible, such as inf."""

    estimate: float
    lower: float
    upper: float


class Confidence(NamedTuple):
    level: Fraction
    side: Side

    @classmethod
    def checked(cls, level: object, side: Side) -> "Confidence":
        if side not in ("both", "lower", "upper"):
            raise ValueError(f'side must be "both", "lower" or "upper", not {shown(side)}')
        return cls(probability("level", level), side)

    @property
    def miss(self) -> Fraction:
        """The chance that the truth lies beyond one bound."""
        return (1 - self.level) / (2 if self.side == "both" else 1)

    def mirrored(self) -> "Confidence":
        """The confidence with its side reversed, for a quantity that falls as the bounded one rises."""
        return self._replace(side=_OTHER_SIDE[self.side])
