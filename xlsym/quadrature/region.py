"""A surveyed piece: its rough quantiles, and a change of variable that crowds nodes where it needs them."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb

from xlsym._support.arguments import Array, Floats
from xlsym._support.balls import log_size, working_bits
from xlsym.quadrature.piece import Piece
from xlsym.quadrature.subdivision import MassProfile

_FINE_STEPS = 8  # to a cell, for rough quantiles
_FOCUS_WIDTH = 1.5  # in widths of the narrowest cell at a focus


class Focus(NamedTuple):
    """Nodes are evenly spaced within `width` of `centre`, and ever sparser beyond."""

    centre: float
    width: float


class Spacing:
    """The change of variable t(y), the sum over the foci of asinh((y - centre) / width).

    With one focus, even steps in t are the double-exponential rule. More foci only narrow its steps in y.
    """

    def __init__(self, foci: tuple[Focus, ...]) -> None:
        self._foci = foci
        self._origin = sum(math.asinh((foci[0].centre - centre) / width) for centre, width in foci)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """Some t and their y, from which Newton's method starts."""
        reach = np.sinh(np.linspace(-60, 60, 1201))
        y = np.unique([centre + width * reach for centre, width in self._foci])
        return np.sum([np.arcsinh((y - centre) / width) for centre, width in self._foci], axis=0), y

    def at(self, t: arb) -> tuple[arb, arb]:
        """The y at t, counted from the first focus, and its slope there. Call it inside `working`."""
        if len(self._foci) == 1:
            (centre, width), (sinh, cosh) = self._foci[0], t.sinh_cosh()
            return (centre + width * sinh).mid(), width * cosh
        t += self._origin
        y, right_bits = arb(float(np.interp(float(t), *self._table))), 0.0
        while True:  # Newton's method
            scaled = [((y - centre) / width, width) for centre, width in self._foci]
            slope = 1 / sum(((z * z + 1).rsqrt() / width for z, width in scaled), arb(0))
            if right_bits > working_bits() - 64:
                return y, slope
            miss = t - sum(z.asinh() for z, _ in scaled)
            y, right_bits = (y + miss * slope).mid(), -2 * log_size(miss.abs_upper()) / math.log(2) - 4


class Region:
    """A piece with the profile of its mass. Its figures are rough, and only place the nodes."""

    def __init__(self, piece: Piece, profile: MassProfile) -> None:
        self.piece, self.profile = piece, profile

    @cached_property
    def _cumulative(self) -> tuple[Floats, Floats]:
        """Some y, and the mass before each over the largest weight."""
        y, logs = self.profile.y, self.profile.logs
        places = np.arange((len(y) - 1) * _FINE_STEPS + 1) / _FINE_STEPS
        fine, depths = (np.interp(places, range(len(y)), x) for x in (y, np.maximum(logs - logs.max(), -1e4)))
        return fine, np.append(0, np.cumsum(np.diff(fine) * np.exp((depths[1:] + depths[:-1]) / 2)))

    @property
    def log_mass(self) -> float:
        """The log of the integral of the weight."""
        return float(self.profile.logs.max() + np.log(self._cumulative[1][-1]))

    def quantile(self, share: float) -> float:
        """The y below which this share of the piece's mass lies."""
        y, masses = self._cumulative
        return float(np.interp(share * masses[-1], masses, y))

    @cached_property
    def log_values(self) -> Floats:
        """log |value| at each y of the profile."""
        return np.array([log_size(value.abs_upper()) for value in self.profile.values])

    def log_tails(self, direction: int) -> Floats:
        """Roughly, the log of the mass beyond each y of the profile."""
        y, logs = self.profile.y[::direction], self.profile.logs[::direction]
        with np.errstate(invalid="ignore"):
            rates = np.nan_to_num(np.abs(np.diff(logs)), nan=1.0, posinf=1e300)
        masses = np.maximum(logs[1:], logs[:-1]) + np.log(np.abs(np.diff(y)) / np.maximum(rates, 1))
        return np.asarray(np.append(np.logaddexp.accumulate(masses[::-1])[::-1], -np.inf)[::direction])

    def foci(self, main: Focus, matters: Array, least_steps: Floats | float) -> tuple[Focus, ...]:
        """`main`, and as many more as make each cell that matters at least `least_steps` wide in t."""
        y = self.profile.y
        middles, widths, foci = (y[1:] + y[:-1]) / 2, np.diff(y), [main]
        steps = np.diff(np.arcsinh((y - main.centre) / main.width))
        while (short := matters & (steps < least_steps)).any():
            narrowest = np.flatnonzero(short)[np.argmin(widths[short])]
            foci.append(Focus(float(middles[narrowest]), _FOCUS_WIDTH * float(widths[narrowest])))
            steps = steps + np.diff(np.arcsinh((y - foci[-1].centre) / foci[-1].width))
        return tuple(foci)
