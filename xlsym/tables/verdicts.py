"""Judging printed cells against their true values."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Literal, NamedTuple

from xlsym._support import limits
from xlsym._support.errors import AccuracyError, LimitError
from xlsym._support.printing import as_text
from xlsym._support.progress import track
from xlsym._support.rounding import Rounding
from xlsym._support.text import SURD, decimal_text, parse_decimal, parse_fraction, shorten, signed_square
from xlsym.distributions.law import has_formula
from xlsym.pivots.forms import Approximation
from xlsym.tables.cell import Cell
from xlsym.tables.design import Design, vouched
from xlsym.tables.quantities import QUANTITIES

Verdict = Literal["ok", "last-digit", "wrong"]

_MOST_STANDARD_ERRORS = 4  # chance alone puts one right cell in 16,000 farther off
_SPARE_PLACES = 12  # of a true value beyond a cell's last, so that its own rounding sways no verdict
_LEAST_SHOWN_DIGITS = 12  # of a true value in a report
_SPARE_SHOWN_DIGITS = 3  # beyond the longest cell, to show which way that should have been rounded
_MOST_FLOAT_DIGITS = 9  # that are shown of a true value in floats
_MOST_JUDGED_IN_FLOATS = 12  # digits of a cell; a longer one is past the error of floats


class Replications(NamedTuple):
    """How many samples lie behind a table's cells. 0 says that they were computed."""

    quantiles: int
    averages: int
    critical_values: int  # behind widths and coverages


class Standard(NamedTuple):
    """What cells are held to."""

    digits: int | None  # of the true values that are shown
    replications: Replications
    tolerance: Fraction  # an absolute error that the source admits


class Judgement(NamedTuple):
    """The verdict on one cell, with the fields that `Finding` describes."""

    value: str
    verdict: Verdict
    z: float | None = None
    correct_digits: int | None = None


class _TrueValue(NamedTuple):
    value: Fraction
    error: Fraction  # 0 for a value in digits
    text: str  # as the report shows it


class _Printed:
    """The decimal in a cell. `unit` is that of its last place."""

    def __init__(self, cell: Cell) -> None:
        decimal = parse_decimal(cell.text)
        _, digits, exponent = decimal.as_tuple()
        self.value, self.digits, self.places = Fraction(decimal), len(digits), -int(exponent)
        self.unit = Fraction(10) ** -self.places
        self.ends_in_zero = self.places > 0 and digits[-1] == 0


def significant_digits(text: str) -> int:
    """How many significant digits a decimal shows."""
    return len(parse_decimal(text).as_tuple().digits)


def _from_floats(approximation: Approximation, digits: int | None) -> _TrueValue:
    """A true value that shows as many of the digits as its error allows."""
    shown = Decimal(0)
    for count in range(min(digits or _MOST_FLOAT_DIGITS, _MOST_FLOAT_DIGITS), 0, -1):
        with suppress(AccuracyError):
            shown = vouched(approximation, Rounding(count))
            break
    return _TrueValue(Fraction(approximation.value), Fraction(approximation.error), decimal_text(shown))


def _from_digits(
    rounded: Callable[[Rounding], list[Decimal]], cells: Sequence[Cell], digits: int | None
) -> list[_TrueValue]:
    """The cells' true values, `rounded` in one way to be compared and in another to be shown."""
    printed = [_Printed(cell) for cell in cells]
    places, longest = max(0, *(x.places for x in printed)), max(x.digits for x in printed)
    limits.DIGITS.check(places - _SPARE_PLACES)
    shown = Rounding(digits or max(_LEAST_SHOWN_DIGITS, longest + _SPARE_SHOWN_DIGITS))
    compared = Rounding(places + _SPARE_PLACES, significant=False)
    values, error = list(map(Fraction, rounded(compared))), Fraction(1, 2 * 10**compared.count)
    # These usually settle the rounding that is shown, which then needs no work of its own.
    texts = [x for value in values if (x := shown.between(value - error, value + error)) is not None]
    texts = texts if len(texts) == len(values) else rounded(shown)
    return [_TrueValue(x, Fraction(0), decimal_text(text)) for x, text in zip(values, texts, strict=True)]


def _formula_values(design: Design, cells: Sequence[Cell], digits: int | None) -> list[_TrueValue]:
    """The true values of cells that have a formula: in digits, or in floats where those are past a limit."""
    try:
        if has_formula(design.law):
            return _from_digits(partial(design.rounded, cells), cells, digits)
    except LimitError:
        if any(significant_digits(cell.text) > _MOST_JUDGED_IN_FLOATS for cell in cells):
            raise
    return [_from_floats(value, digits) for value in design.approximate(cells)]


def _critical_value(design: Design, cell: Cell, digits: int | None) -> _TrueValue:
    """The true value of a quantile or a width: in floats, unless they fall short and digits can be had."""
    in_floats, in_digits = design.critical_value(cell)
    if in_digits:
        with suppress(AccuracyError):
            if _is_decisive(true := _from_floats(in_floats(), digits), _Printed(cell), digits):
                return true
        with suppress(AccuracyError, LimitError):
            return _from_digits(lambda rounding: [in_digits(rounding)], [cell], digits)[0]
    return _from_floats(in_floats(), digits)


def _is_decisive(true: _TrueValue, printed: _Printed, digits: int | None) -> bool:
    """Whether a true value has the digits asked for, and leaves no doubt that the cell is `ok`, or is not."""
    margin = abs(abs(printed.value - true.value) - printed.unit / 2)
    return significant_digits(true.text) >= (digits or 0) and true.error < min(printed.unit / 2, margin)


def _correct_digits(distance: Fraction, true: Fraction) -> int:
    """The most significant digits of the true value for which the distance is at most half a unit."""
    if not true:
        return 0
    leading = Rounding(_SPARE_PLACES).apply(true).adjusted()
    # The distance fits in half a unit of each place from this one up.
    place = Rounding(_SPARE_PLACES).apply(2 * distance).adjusted()
    place += Fraction(10) ** place < 2 * distance
    return max(0, leading - place + 1)


def _z_score(design: Design, cell: Cell, true: _TrueValue, replications: Replications) -> float | None:
    """How many standard errors a simulated cell lies above its true value. None for a computed cell.

    A quantile is judged by the probability below it, whose standard error is binomial.
    """
    kind, printed = QUANTITIES[cell.quantity].kind, float(parse_decimal(cell.text))
    if kind == "pivot" and replications.quantiles:
        p, pivot = parse_fraction(cell.p or ""), design.critical_values.pivot(cell.quantity, cell)
        excess = pivot.cdf(printed) - p if 2 * p < 1 else (1 - p) - pivot.sf(printed)
        return excess / math.sqrt(p * (1 - p) / replications.quantiles)
    if kind == "study" and replications.averages:
        error = design.critical_values.figures(cell).standard_error(
            cell.quantity, cell.q, replications.averages, replications.critical_values
        )
        return (printed - float(true.value)) / error
    return None


def _judgement(cell: Cell, true: _TrueValue, z: float | None, tolerance: Fraction) -> Judgement:
    printed = _Printed(cell)
    distance, unit = abs(printed.value - true.value) - true.error, printed.unit  # the least that it may be
    is_rounded = distance <= unit / 2
    is_plausible = z is not None and abs(z) <= _MOST_STANDARD_ERRORS
    is_admitted = tolerance and abs(printed.value - true.value) + true.error <= tolerance
    verdict: Verdict = "ok"
    if not is_plausible and not is_admitted:
        if not is_rounded:  # a last zero may be padding, after a digit that is correctly rounded
            verdict = "last-digit" if distance <= (5 * unit if printed.ends_in_zero else unit) else "wrong"
        elif true.error > unit / 2:
            raise AccuracyError(f"{cell.quantity} = {cell.text} has more digits than can be checked")
    correct = printed.digits if is_rounded else min(printed.digits, _correct_digits(distance, true.value))
    return Judgement(true.text, verdict, z, correct)


def judge_decimals(design: Design, cells: Sequence[Cell], standard: Standard) -> list[Judgement]:
    """The verdicts on cells that hold decimals."""
    digits, replications, tolerance = standard
    with_formula = [cell for cell in cells if not QUANTITIES[cell.quantity].critical_value]
    values = iter(_formula_values(design, with_formula, digits) if with_formula else ())
    judgements = []
    for cell in track(cells, "judging"):
        is_critical = QUANTITIES[cell.quantity].critical_value
        true = _critical_value(design, cell, digits) if is_critical else next(values)
        judgements.append(_judgement(cell, true, _z_score(design, cell, true, replications), tolerance))
    return judgements


def judge_exact(design: Design, cells: Sequence[Cell]) -> list[Judgement]:
    """The verdicts on cells that hold rationals or surds, which have no last digit to be off in."""
    for cell in cells:
        if QUANTITIES[cell.quantity].critical_value:
            raise ValueError(f"{cell.quantity} has no exact form, so {shorten(cell.text)} must be a decimal")
    judgements = []
    for cell, value in zip(track(cells, "comparing"), design.exact(cells), strict=True):
        text = as_text(value)
        if not (value.is_Rational or (SURD.fullmatch(text) and SURD.fullmatch(cell.text))):
            raise ValueError(f"{design.law} has irrational values, so {shorten(cell.text)} must be a decimal")
        is_equal = cell.text == text or signed_square(cell.text) == signed_square(text)
        judgements.append(Judgement(text, "ok" if is_equal else "wrong"))
    return judgements
