"""A distribution function from a characteristic function, by Gil-Pelaez's formula on adaptive panels."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from scipy.special import sici

from xlsym._support.arguments import Array, Floats

_POINTS = 12  # Gauss's, on a panel
_NODES = legendre.leggauss(_POINTS)[0]
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, _POINTS - 1))
_FINE_NODES, _FINE_WEIGHTS = legendre.leggauss(14)  # for a low frequency, where the recurrence is unstable
_RATIO = 2.5  # between the ends of a new panel: a transform that falls as a power is smooth on that scale
_FARTHEST = 1e12  # in units: what is left of the transform there counts as error


def oscillating_integrals(series: Array, frequencies: Floats) -> Array:
    """Filon's rule: the integral over [-1, 1] of exp(i * frequency * t) times a Legendre series.

    Each term gives a spherical Bessel function. SciPy's, which take one degree at a time, slow a fit by 40%.
    """
    result, slow = np.empty(frequencies.shape, dtype=complex), np.abs(frequencies) < 3
    values = series[slow] @ (legendre.legvander(_FINE_NODES, series.shape[-1] - 1).T * _FINE_WEIGHTS)
    result[slow] = (values * np.exp(1j * np.outer(frequencies[slow], _FINE_NODES))).sum(axis=1)
    fast, terms = frequencies[~slow], series[~slow]
    before, bessel, total = np.cos(fast) / fast, np.sin(fast) / fast, np.zeros(len(fast), dtype=complex)
    for k in range(series.shape[-1]):
        total += 2 * 1j**k * bessel * terms[:, k]
        before, bessel = bessel, (2 * k + 1) / fast * bessel - before
    result[~slow] = total
    return result


class Inversion:
    """The distribution function for a characteristic function, with an estimate of its `error`.

    `unit` is about the reciprocal of the spread, and `budget` the most frequencies to spend on refinement.
    The same panels of frequencies serve every x, since Filon's rule integrates exp(-isx) exactly.
    """

    def __init__(
        self, transform: Callable[[Floats], Array], unit: float, tolerance: float, budget: int
    ) -> None:
        self._unit, self.error = unit, 0.0
        edges = unit * np.array([0, *_RATIO ** np.arange(-1, 4)])
        low, high, end = edges[:-1], edges[1:], edges[-1]
        done: list[tuple[Floats, Floats, Array]] = []
        while len(low):
            s = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * _NODES
            values = transform(s.ravel()).reshape(s.shape)
            series, budget = (values - (s < unit)) / s @ _TO_LEGENDRE.T, budget - s.size
            # The last terms measure interpolation. The integral over a resolved panel is far better.
            sizes = np.abs(series) * (high - low)[:, None]
            rough = sizes[:, -2:].max(axis=1)
            errors = rough * np.clip(30 * rough / (sizes.max(axis=1) + 1e-300), 0.02, 1)
            split = (errors > tolerance) & (np.argsort(np.argsort(-errors)) < budget // (4 * _POINTS))
            done.append((low[~split], high[~split], series[~split]))
            self.error += float(errors[~split].sum())
            middle = np.where(low > 0, (low + high) / 2, high / 4)[split]
            reach = float(np.abs(values[high == end]).max(initial=0))
            low, high = np.append(low[split], middle), np.append(middle, high[split])
            if reach > tolerance and end < _FARTHEST * unit:
                further = end * _RATIO ** np.arange(3)
                low, high, end = np.append(low, further[:-1]), np.append(high, further[1:]), further[-1]
            else:
                self.error, end = self.error + reach, -1.0
        self._low, self._high, self._series = (np.concatenate(parts) for parts in zip(*done, strict=True))

    def below(self, x: float) -> float:
        """The chance of being at most x."""
        half, middle = (self._high - self._low) / 2, (self._high + self._low) / 2
        parts = half * np.exp(-1j * x * middle) * oscillating_integrals(self._series, -x * half)
        return float(0.5 - (parts.imag.sum() - sici(self._unit * x)[0]) / np.pi)
