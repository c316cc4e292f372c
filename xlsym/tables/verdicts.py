"""Judging printed cells against their true values."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple

from xlsym._support import limits
from xlsym._support.errors import AccuracyError, LimitError
from xlsym._support.printing import as_text
from xlsym._support.progress import track
from xlsym._support.rounding import Rounding
from xlsym._support.text import (
    SURD,
    decimal_text,
    parse_decimal,
    parse_fraction,
    shorten,
    signed_square,
)
from xlsym.distributions.law import has_formula
from xlsym.tables.cell import Cell
from xlsym.tables.critical_values import from_digits
from xlsym.tables.design import Design, vouched
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.values import is_algebraic

if TYPE_CHECKING:
    from xlsym.pivots.forms import Approximation

Verdict = Literal["ok", "last-digit", "wrong"]

_MOST_STANDARD_ERRORS = 4
_SPARE_PLACES = 12
_LEAST_SHOWN_DIGITS = 12
_MOST_FLOAT_DIGITS = 9


class Replications(NamedTuple):
    """How many samples lie behind a table's cells. 0 says that they were computed."""

    quantiles: int
    averages: int
    critical_values: int  # behind widths and coverages


class Standard(NamedTuple):
    """What cells are held to. `digits` is the length of the true values shown."""

    digits: int | None
    replications: Replications
    tolerance: Fraction = Fraction(0)


class Judgement(NamedTuple):
    value: str
    verdict: Verdict
    z: float | None = None
    correct_digits: int | None = None


class _Truth(NamedTuple):
    value: Fraction
    error: Fraction
    text: str


class _Roundings(NamedTuple):
    """Of a true value: as the report shows it, and as a cell is compared with it."""

    shown: Rounding
    judged: Rounding


def _places(cell: Cell) -> int:
    return -int(parse_decimal(cell.text).as_tuple().exponent)


def significant_digits(text: str) -> int:
    """How many a decimal shows."""
    return len(parse_decimal(text).as_tuple().digits)


def _float_truth(approximation: "Approximation", digits: int | None) -> _Truth:
    shown = Decimal(0)
    for count in range(min(digits or _MOST_FLOAT_DIGITS, _MOST_FLOAT_DIGITS), 0, -1):
        with suppress(AccuracyError):
            shown = vouched(approximation, Rounding(count))
            break
    return _Truth(Fraction(approximation.value), Fraction(approximation.error), decimal_text(shown))


def _roundings(cells: Sequence[Cell], digits: int | None) -> _Roundings:
    longest = max((significant_digits(cell.text) for cell in cells), default=0)
    places = max([0, *map(_places, cells)])
    limits.DIGITS.check(places - _SPARE_PLACES)
    return _Roundings(
        Rounding(digits or max(_LEAST_SHOWN_DIGITS, longest + 3)),
        Rounding(places + _SPARE_PLACES, significant=False),
    )


def _digit_truths(rounded: Callable[[Rounding], list[Decimal]], roundings: _Roundings) -> list[_Truth]:
    # The longer one first: the work that is kept from it then serves the other.
    values = {rounding: rounded(rounding) for rounding in sorted(roundings, key=lambda x: -x.count)}
    return [
        _Truth(Fraction(value), Fraction(0), decimal_text(text))
        for value, text in zip(values[roundings.judged], values[roundings.shown], strict=True)
    ]


def _algebraic_truths(design: Design, cells: Sequence[Cell], digits: int | None) -> list[_Truth]:
    try:
        if has_formula(design.law):
            return _digit_truths(partial(design.rounded, cells), _roundings(cells, digits))
    except LimitError:
        if any(significant_digits(cell.text) > _MOST_FLOAT_DIGITS + 3 for cell in cells):
            raise
    return [_float_truth(value, digits) for value in design.approximate(cells)]


def _critical_truth(design: Design, cell: Cell, digits: int | None) -> _Truth:
    """Of a pivot, a width or a quantile: in floats, unless they fall short and digits can be had."""

    def in_floats() -> _Truth:
        return _float_truth(design.approximate([cell])[0], digits)

    if not design.has_digits(cell):
        return in_floats()
    with suppress(AccuracyError):
        if _is_enough(truth := in_floats(), cell, digits):
            return truth
    with suppress(AccuracyError, LimitError):
        return _digit_truths(lambda x: [from_digits(design, cell, x)], _roundings([cell], digits))[0]
    return in_floats()


def _is_enough(truth: _Truth, cell: Cell, digits: int | None) -> bool:
    """Whether it has the digits asked for, and its error leaves no doubt that the cell is `ok`, or is not."""
    half_unit = Fraction(10) ** -_places(cell) / 2
    margin = abs(abs(Fraction(parse_decimal(cell.text)) - truth.value) - half_unit)
    return significant_digits(truth.text) >= (digits or 0) and truth.error < min(half_unit, margin)


def _by_digits(cell: Cell, truth: _Truth) -> Verdict:
    printed = parse_decimal(cell.text)
    unit, distance = Fraction(10) ** -_places(cell), abs(Fraction(printed) - truth.value) - truth.error
    if distance <= unit / 2:
        if truth.error > unit / 2:
            raise AccuracyError(f"{cell.quantity} = {cell.text} has more digits than can be checked")
        return "ok"
    is_padded = _places(cell) > 0 and printed.as_tuple().digits[-1] == 0
    return "last-digit" if distance <= (5 * unit if is_padded else unit) else "wrong"


def _correct_digits(printed: Fraction, truth: _Truth, most: int) -> int:
    """The most significant digits, up to `most`, of which the error is at most half a unit in the last."""
    distance = abs(printed - truth.value) - truth.error
    if distance <= 0:
        return most
    if not truth.value:
        return 0
    leading = Rounding(_SPARE_PLACES).apply(truth.value).adjusted()
    # The error fits in half a unit of each place from this one up.
    place = Rounding(_SPARE_PLACES).apply(2 * distance).adjusted()
    place += Fraction(10) ** place < 2 * distance
    return max(0, min(most, leading - place + 1))


def _z_score(design: Design, cell: Cell, truth: _Truth, replications: Replications) -> float | None:
    """How many standard errors of the simulation lie between the cell and the truth."""
    kind, printed = QUANTITIES[cell.quantity].kind, float(parse_decimal(cell.text))
    if kind == "pivot" and replications.quantiles:
        p, pivot = parse_fraction(cell.p or ""), design.pivot(cell)
        excess = float(pivot.cdf(printed)) - p if 2 * p < 1 else (1 - p) - float(pivot.sf(printed))
        return excess / math.sqrt(p * (1 - p) / replications.quantiles)
    if kind == "study" and replications.averages:
        from xlsym.simulation.expectations import Figures  # it imports SciPy

        error = Figures(design.plan(cell)).standard_error(
            cell.quantity, cell.q, replications.averages, replications.critical_values
        )
        return (printed - float(truth.value)) / error
    return None


def judge_decimals(design: Design, cells: Sequence[Cell], standard: Standard) -> list[Judgement]:
    digits = standard.digits
    algebraic = iter(
        _algebraic_truths(design, [cell for cell in cells if is_algebraic(cell.quantity)], digits)
    )
    judgements = []
    for cell in track(cells, "judging"):
        truth = next(algebraic) if is_algebraic(cell.quantity) else _critical_truth(design, cell, digits)
        printed = Fraction(parse_decimal(cell.text))
        z = _z_score(design, cell, truth, standard.replications)
        is_plausible = z is not None and abs(z) <= _MOST_STANDARD_ERRORS
        is_admitted = standard.tolerance and abs(printed - truth.value) + truth.error <= standard.tolerance
        verdict = "ok" if is_plausible or is_admitted else _by_digits(cell, truth)
        is_rounded = 2 * (abs(printed - truth.value) - truth.error) <= Fraction(10) ** -_places(cell)
        length = significant_digits(cell.text)
        correct = length if is_rounded else _correct_digits(printed, truth, length)
        judgements.append(Judgement(truth.text, verdict, z, correct))
    return judgements


def judge_exact(design: Design, cells: Sequence[Cell]) -> list[Judgement]:
    """A rational or a surd is right or wrong; it has no last digit."""
    for cell in cells:
        if not is_algebraic(cell.quantity):
            raise ValueError(f"{cell.quantity} has no exact form, so {shorten(cell.text)} must be a decimal")
    judgements = []
    for cell, value in zip(track(cells, "comparing"), design.exact(cells), strict=True):
        text = as_text(value)
        if not (value.is_Rational or (SURD.fullmatch(text) and SURD.fullmatch(cell.text))):
            raise ValueError(f"{design.law} has irrational values, so {shorten(cell.text)} must be a decimal")
        is_equal = cell.text == text or signed_square(cell.text) == signed_square(text)
        judgements.append(Judgement(text, "ok" if is_equal else "wrong"))
    return judgements
