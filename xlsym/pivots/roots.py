"""The root of a rising function to any number of bits, from few of its values."""

import math
from collections.abc import Callable
from fractions import Fraction

_POINTS = 4  # with these, each step nearly doubles the digits
_LEAST_MOVE = 64  # in units of about 1/256 of the tolerance


def rising_root(
    miss: Callable[[Fraction], Fraction], start: Fraction, reach: Fraction, tolerance: Fraction
) -> Fraction:
    """A root of `miss` within the tolerance, by inverse interpolation in a bracket.

    The bracket is sought within `reach` of `start`, and then further.
    """
    unit = Fraction(2) ** (tolerance.numerator.bit_length() - tolerance.denominator.bit_length() - 8)
    points: list[tuple[int, Fraction]] = []

    def is_past(place: int) -> bool:
        points.append((place, miss(place * unit)))
        return points[-1][1] >= 0

    step = math.ceil(reach / unit)
    low, high = round(start / unit) - step, round(start / unit) + step
    if is_past(low):
        while is_past(low := (high := low) - step):
            step *= 16
    else:
        while not is_past(high):
            low, high, step = high, high + step, step * 16
    last_move = 2 * (high - low)
    while high - low > 2 * _LEAST_MOVE:
        guess, newest = _interpolated(points[-_POINTS:]), points[-1][0]
        if (
            guess is None
            or not low - _LEAST_MOVE < guess < high + _LEAST_MOVE
            or 4 * abs(guess - newest) >= last_move  # no faster than bisection
        ):
            guess, last_move = (low + high) // 2, 2 * (high - low)
        else:
            last_move = abs(guess - newest)
        # Keeping off the ends closes the bracket once one of them is at the root.
        place = min(max(guess, low + _LEAST_MOVE), high - _LEAST_MOVE)
        low, high = (low, place) if is_past(place) else (place, high)
    return low * unit


def _interpolated(points: list[tuple[int, Fraction]]) -> int | None:
    """By Neville's scheme, the place at a miss of 0."""
    places, misses = map(list, zip(*points, strict=True))
    if len(set(misses)) < len(misses):
        return None
    for span in range(1, len(points)):
        places = [
            places[i + 1] + (places[i + 1] - places[i]) * misses[i + span] // (misses[i] - misses[i + span])
            for i in range(len(places) - 1)
        ]
    return int(places[0])
