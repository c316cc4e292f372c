"""The paper's six pivots, for floats and for digits alike.

Each is slope * (variable - shift). With A and B the BLUEs of location and scale on the standardised sample,
the variable is A / B, or B, or the gap from an observed value to a missing one over B.
"""

from typing import Literal

from xlsym.linear.lloyd import EstimatorPair, N

Subject = Literal["location", "scale", "gap"]

SUBJECTS: dict[str, Subject] = {
    "T1": "location",
    "T2": "scale",
    "T3": "location",
    "T4": "scale",
    "T1star": "gap",
    "T2star": "gap",
}
"""What each pivot gives an interval for. Pivots with one subject share their variable and their interval."""


def squared_slope_and_shift(name: str, location: EstimatorPair[N], scale: EstimatorPair[N]) -> tuple[N, N]:
    """The slope comes squared, so that both numbers are rational where the moments are."""
    (blue, blie), v2, zero = location, scale.unbiased.mse, scale.unbiased.bias
    match name:
        case "T1":
            return 1 / blue.mse, zero
        case "T2":
            return 1 / v2, 1 + zero
        case "T3":
            return (1 + v2) ** 2 / (blie.mse - blie.bias**2), blue.with_scale / (1 + v2)
        case "T4":
            return 1 / v2, 1 + v2
        case "T1star":
            return 1 + zero, zero
        case _:
            return (1 + v2) ** 2, zero
