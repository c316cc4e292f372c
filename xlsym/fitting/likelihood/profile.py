"""The search over psi, for the highest of some function of it and for the range within a drop of that."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from scipy.optimize import brentq, minimize_scalar

from xlsym._support.progress import track

End = Literal["lower", "upper"] | None
Height = Callable[[float], float]

_FLAT = 1e-4  # a gain in log-likelihood too small to prefer one psi to another
_HOPELESS = 8.0  # a fall past which a search that is free to stop does so


def rounded(psi: float, digits: int) -> float:
    return float(f"{psi:.{digits}g}")


class Search(NamedTuple):
    """Half decades from 10**-decades to 10**decades: all, or if `stops` only until the height has fallen."""

    decades: int
    stops: bool

    @property
    def ends(self) -> tuple[float, float]:
        return 10.0**-self.decades, 10.0**self.decades

    def scan(self, height: Height, drop: float = 0.0) -> list[float]:
        seen = {1.0: height(1.0)}
        for sign in (1, -1):
            for step in track(range(1, 2 * self.decades + 1), "profiling psi"):
                psi = rounded(10 ** (sign * step / 2), 1)
                seen[psi] = height(psi)
                if self.stops and seen[psi] < max(seen.values()) - drop - _HOPELESS / (1 + (drop > 0)):
                    break
        return sorted(seen)


def highest(height: Height, grid: list[float], tolerance: float) -> tuple[float, End]:
    peak = max(range(len(grid)), key=lambda place: height(grid[place]))
    best = grid[peak]
    inward = {0: 1.2, len(grid) - 1: 1 / 1.2}.get(peak)
    if inward is None or height(best * inward) > height(best) + _FLAT / 100:
        around = [math.log(grid[max(peak - 1, 0)]), math.log(grid[min(peak + 1, len(grid) - 1)])]
        found = minimize_scalar(
            lambda log: -max(height(best * math.exp(log)), -1e12),
            bounds=[end - math.log(best) for end in around],
            options={"xatol": tolerance},
        )
        best = max(best * math.exp(found.x), best, key=height)
    if height(grid[-1]) > max(height(best), height(grid[0])) - _FLAT:
        return grid[-1], "upper"
    return (grid[0], "lower") if height(grid[0]) > height(best) - _FLAT else (best, None)


def edge(height: Height, floor: float, inside: float, outside: float, tolerance: float) -> float:
    """Where the height falls to the floor."""
    if height(inside) <= floor:
        return inside

    def psi_at(share: float) -> float:
        return outside if share == 1 else inside * math.pow(outside / inside, share)

    return psi_at(brentq(lambda share: max(height(psi_at(share)), floor - 1e3) - floor, 0, 1, xtol=tolerance))
