"""Parameters that no data can tell apart, since a change in one is a change in the others.

The test is on the derivatives of the log density, and of the ends of the support, at a few laws of the
family.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from xlsym._support.arguments import Floats
from xlsym.fitting.likelihood.parametric import Parametric

_LOGITS = np.linspace(-7, 7, 24)  # of the points at which the derivatives are compared
_STEP = 1e-5  # relative, of the differences, whose error is then about 1e-10
_LEAST_PART = 1e-4  # of a combination; a smaller one is rounding
_DEPENDENT = 1e-7  # a relative residual below which a derivative is a combination of others


class Derivatives(NamedTuple):
    """Those of one law's log density: in each shape, in the location, in the scale, and of a constant."""

    shapes: Floats
    location: Floats
    scale: Floats
    constant: Floats


@np.errstate(all="ignore")
def derivatives_at(formula: Parametric, values: Floats) -> Derivatives | None:
    """The derivatives of the law with these values, or None where floats cannot give them."""
    count, law = len(values), formula.at(values[None])
    z = law.quantile(_LOGITS[None])
    steps = _STEP * np.vstack([np.eye(count), -np.eye(count)])
    moved, gaps = formula.at(values * (1 + steps), z[0, len(_LOGITS) // 2]), np.gradient(z[0])
    ends = np.hstack(law.support)[0]
    is_end = np.isfinite(ends) & (np.abs(ends) < 1e6 * np.abs(z).max())
    logs = np.hstack([moved.log_pdf(z), -np.hstack(moved.support)[:, is_end] / np.ptp(z)])
    room = np.abs(z[0, :, None] - ends[is_end]).min(axis=1, initial=np.inf)
    # A step in a shape can move an end, so points very near one are left out.
    inner = room > 1e3 * _STEP * np.abs(ends[is_end]).max(initial=0)
    width = 10 * _STEP * np.minimum(gaps, room)
    slopes = ((law.log_pdf(z + width) - law.log_pdf(z - width)) / (2 * width))[0]
    kept = np.append(inner, np.ones(is_end.sum(), bool))
    columns = (
        ((logs[:count] - logs[count:]) / (2 * _STEP)).T,
        np.append(slopes, np.ones(is_end.sum()) / np.ptp(z))[:, None],
        np.append(slopes * z[0], ends[is_end] / np.ptp(z))[:, None],
        np.append(np.ones(len(_LOGITS)), np.zeros(is_end.sum()))[:, None],
    )
    if kept.sum() < count + 8 or not all(np.isfinite(column[kept]).all() for column in columns):
        return None
    return Derivatives(*(column[kept] for column in columns))


def _combination(column: Floats, others: Floats) -> Floats | None:
    """The size of each other column's part in this one, or None if it is no combination of them."""
    # Weighted so that no point outweighs the others.
    rows = 1 / (np.abs(others).max(axis=1, keepdims=True) + np.abs(column) + 1e-6)
    sizes = np.linalg.norm(others * rows, axis=0) + 1e-300
    others, column = others * rows / sizes, (column * rows)[:, 0]
    parts = np.linalg.lstsq(others, column, rcond=_DEPENDENT)[0]
    is_made_up = np.linalg.norm(others @ parts - column) < _DEPENDENT * (np.linalg.norm(column) + 1e-2)
    return np.abs(parts) / (np.linalg.norm(column) + 1e-300) if is_made_up else None


def _involved(found: Iterable[Floats | None], count: int) -> list[int] | None:
    """The places among the first columns that take part in a combination, if there is one at every law."""
    combinations = list(found)
    parts = [part[:count] for part in combinations if part is not None]
    if not parts or len(parts) < len(combinations):
        return None
    return list(np.flatnonzero(np.max(parts, axis=0) > _LEAST_PART).tolist())


def shapes_behind(laws: list[Derivatives], name: str, with_location: bool = False) -> list[int]:
    """The places of the shapes that can stand for the location or the scale. Empty if they cannot."""
    found = (
        _combination(getattr(x, name), np.hstack([x.shapes, x.constant, *[x.location] * with_location]))
        for x in laws
    )
    return _involved(found, laws[0].shapes.shape[1] if laws else 0) or []


def redundant_shapes(laws: list[Derivatives]) -> list[int]:
    """The places of the first shapes that can stand for each other, or of one that changes nothing."""
    for place in range(laws[0].shapes.shape[1] if laws else 0):
        found = (
            _combination(x.shapes[:, [place]], np.hstack([x.shapes[:, :place], x.constant])) for x in laws
        )
        if (others := _involved(found, place)) is not None:
            return [*others, place]
    return []
