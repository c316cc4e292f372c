"""The least of a loss in one or two variables, which start at 0 and have units of about a standard error.

A fit with psi unknown needs one for each psi tried. `ascent` would make such a fit a third slower, and its
search without derivatives leaves fewer digits on a kink.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from xlsym._support.arguments import Floats

Losses = Callable[[Floats], Floats]
"""The loss at each row of points."""

_MOST_STEPS = 25  # of Newton's method, before the slower simplex takes over
_LONGEST_STEP, _LAST_STEP = 2.0, 1e-4  # the last leaves an error of about its square
_ROUNDING = 1e-7  # a rise in the loss that is taken for none
_WIDTHS = np.array([1e-3, 2e-3])  # of the differences, which agree only where the loss is smooth
# For each width, each pair of signs and each pair of variables.
_SIGNED = np.array([np.eye(2), -np.eye(2)])
_STENCIL = np.multiply.outer(_WIDTHS / 2, _SIGNED[:, None, :, None] + _SIGNED[None, :, None, :])


def lowest(losses: Losses, count: int, is_smooth: bool) -> Floats:
    """The point of least loss in `count` variables."""
    move = _by_newton(losses, count) if is_smooth else None
    return _by_simplex(losses, count) if move is None else move


def _differences(losses: Losses, move: Floats) -> tuple[float, Floats, Floats]:
    """The loss, its gradient, and its Hessian at each width."""
    count = len(move)
    points = move + _STENCIL[..., :count, :count, :count]
    values = losses(points.reshape(-1, count)).reshape(points.shape[:-1])
    rising, falling, across = values[:, 0, 0], values[:, 1, 1], values[:, 0, 1] + values[:, 1, 0]
    near, far = (rising - falling).diagonal(0, 1, 2) / (2 * _WIDTHS[:, None])
    hessians = (rising + falling - across) / _WIDTHS[:, None, None] ** 2
    return float(across[0, 0, 0] / 2), (4 * near - far) / 3, hessians


def _by_newton(losses: Losses, count: int) -> Floats | None:
    """The point of least loss, or None if it lies on a kink, as when the location meets a survivor."""
    move, step, least = np.zeros(count), np.zeros(count), np.inf
    for _ in range(_MOST_STEPS):
        loss, gradient, (hessian, wider) = _differences(losses, move + step)
        if loss > least + _ROUNDING:
            step /= 4
            continue
        move, least = move + step, loss
        curvatures, axes = np.linalg.eigh(hessian)
        slopes = gradient @ axes
        is_near = np.abs(slopes) < _LONGEST_STEP * curvatures
        step = -axes @ np.divide(slopes, curvatures, np.copysign(_LONGEST_STEP, slopes), where=is_near)
        if np.abs(step).max() < _LAST_STEP:
            return move + step if np.abs(hessian - wider).max() < curvatures[0] / 100 else None
    return None


def _by_simplex(losses: Losses, count: int) -> Floats:
    """The point of least loss by Nelder and Mead's method, which is restarted since it can stall."""
    move = np.zeros(count)
    for size in (0.5, 0.01, 1e-4):
        simplex = move + size * np.eye(count + 1, count, -1)
        options = {"initial_simplex": simplex, "xatol": 1e-9, "fatol": 1e-11}
        move = minimize(lambda x: losses(x[None])[0], move, method="Nelder-Mead", options=options).x
    return move
