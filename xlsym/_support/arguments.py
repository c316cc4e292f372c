"""Checks of arguments. Each error names the argument, its value and what is allowed."""

import math
import numbers
from collections.abc import Iterable
from contextlib import nullcontext
from decimal import Decimal
from fractions import Fraction
from typing import Any, Union

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from xlsym._support import internals, limits
from xlsym._support.balls import PRECISION_LOCK
from xlsym._support.printing import as_text
from xlsym._support.text import LongFloat, given_text, parse_fraction, ratio_text, short_text, shorten

Floats = NDArray[np.floating[Any]]
Array = NDArray[Any]
Numbers = ArrayLike | Fraction | Decimal
Expr = Any  # a SymPy expression; SymPy ships no type information
# One number as a user may give it. Text such as "1/3" is read exactly.
Scalar = Union[int, float, Fraction, Decimal, str, "np.number[Any]", "sympy.Expr"]
_LARGEST_BINARY_EXPONENT = 400_000  # a little past the five-digit decimal exponent that text may have
_DIGITS_OF_IRRATIONALS = 50  # enough to leave a float its digits after an origin is subtracted


def _text(value: object) -> str:
    is_sympy = isinstance(value[0] if isinstance(value, tuple) and value else value, sympy.Basic)
    return as_text(value) if is_sympy else str(value)


def shown(value: object) -> str:
    """A value as it should appear in an error message."""
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return shorten(ratio_text(int(value.numerator), int(value.denominator)))
    return shorten(repr(value) if isinstance(value, str) else _text(value))


def key_text(value: object) -> str:
    """A parameter as a user would type it: 0.25 or 1/3."""
    return short_text(Fraction(value.p, value.q)) if isinstance(value, sympy.Rational) else _text(value)


def whole_number(name: str, value: Any, least: int, most: int | None = None) -> int:
    """The value as an int from `least` to `most`. A float or a fraction passes if it is whole."""
    is_real = type(value) is int or (isinstance(value, numbers.Real) and not isinstance(value, bool))
    is_finite = is_real and (isinstance(value, numbers.Rational) or math.isfinite(value))
    if is_finite and value == int(value) and least <= int(value) <= (math.inf if most is None else most):
        return int(value)
    span = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise (ValueError if is_real else TypeError)(f"{name} must be a whole number {span}, not {shown(value)}")


def rank_pair(r: object, s: object, n: int) -> tuple[int, int]:
    """The ranks as ints, with 1 <= r < s <= n."""
    first, second = whole_number("r", r, 1, n), whole_number("s", s, 1, n)
    if first >= second:
        raise ValueError(f"r must be less than s, not r = {first} and s = {second}")
    return first, second


def _printed_decimal(number: object, raw: internals.Raw) -> str:
    """A SymPy `Float` as it prints. An mpmath number as the shortest decimal that rounds to it."""
    if abs(internals.magnitude_of(raw)) > _LARGEST_BINARY_EXPONENT:
        raise ValueError("its exponent is too large")
    if isinstance(number, sympy.Float):
        return internals.decimal_text(raw, internals.printed_digits(number))
    bits = max(53, internals.dyadic_of(raw)[0].bit_length())
    safe_digits = internals.digits_of_bits(bits)
    for digits in range(safe_digits - 1, safe_digits + 4):
        text = internals.decimal_text(raw, digits)
        if internals.raw_of_ratio(*parse_fraction(text).as_integer_ratio(), bits, "n") == raw:
            break
    return text


def _fraction(value: object) -> Fraction:
    """The exact value. A float counts as the decimal that it prints as."""
    if isinstance(value, LongFloat):
        return value.exact
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    raw = internals.raw_of(value)
    return parse_fraction(str(value) if raw is None else _printed_decimal(value, raw))


def without_floats(expression: Expr) -> Expr:
    """The expression, with each `Float` replaced by the exact decimal that it prints as."""
    return expression.xreplace({x: sympy.Rational(_fraction(x)) for x in expression.atoms(sympy.Float)})


def exact_real(name: str, value: object) -> Expr:
    """A real number or a symbolic expression, exactly. Text is parsed as a number, never evaluated."""
    if isinstance(value, sympy.Expr) and not value.is_Rational and not value.is_Float:
        with PRECISION_LOCK:  # SymPy may ask mpmath for the sign of a part
            if value.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo) or value.is_real is False:
                raise ValueError(f"{name} must be a finite real number, not {shown(value)}")
            return without_floats(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal | str | sympy.Float):
        raise TypeError(f"{name} must be a number, text such as '1/3' or a SymPy symbol, not {shown(value)}")
    try:
        fraction = _fraction(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a finite number: {error}") from None
    return sympy.Rational.from_coprime_ints(*fraction.as_integer_ratio())


def with_positive_symbols(expression: Expr) -> Expr:
    """A stand-in for sign checks, in which a symbol of unknown sign counts as positive."""
    unknown = (symbol for symbol in expression.free_symbols if symbol.is_positive is None)
    return expression.xreplace({symbol: sympy.Dummy(positive=True) for symbol in unknown})


def parameter(name: str, value: object, sign: str | None = None) -> Expr:
    """A law's parameter. `sign` is "positive" or "nonnegative"; a symbol passes unless it cannot be so."""
    exact = exact_real(name, value)
    if exact.is_Rational:
        limits.NUMBER_LENGTH.check(math.floor(math.log10(max(abs(exact.p), exact.q))) + 1)
    if sign is not None:
        with PRECISION_LOCK:
            holds = getattr(with_positive_symbols(exact), f"is_{sign}")
        if holds is False or (holds is None and exact.is_number):
            raise ValueError(f"{name} must be {sign.replace('non', 'non-')}, not {shown(value)}")
    return exact


def float_array(name: str, values: Any) -> Floats:
    """One number or many as floats. Refuses NaN, complex and masked values, booleans and dates."""
    try:
        if np.iscomplexobj(values) or np.ma.is_masked(values) or values is None:
            raise TypeError
        array = np.asarray(values)
        if array.dtype.kind in "bmM":
            raise TypeError
        with PRECISION_LOCK if array.dtype == object else nullcontext():  # SymPy's float() uses mpmath
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"{name} must be real and numeric, not {shown(values)}") from None
    if np.isnan(array).any():
        raise ValueError(f"{name} must not be NaN or missing")
    return array


def as_written(name: str, value: object) -> Fraction:
    """One finite number within the range of floats, with every digit that it was given."""
    array = float_array(name, value)
    if array.ndim or not np.isfinite(array):
        raise ValueError(f"{name} must be one finite number, not {shown(value)}")
    if isinstance(value, sympy.Expr) and not value.is_Number:
        with PRECISION_LOCK:
            return _fraction(value.evalf(_DIGITS_OF_IRRATIONALS))
    return _fraction(value[()] if isinstance(value, np.ndarray) else value)


def all_as_written(name: str, values: Any) -> list[Fraction]:
    """`as_written` for one number or an array of them, flattened."""
    if not np.isfinite(array := float_array(name, values)).all():
        raise ValueError(f"{name} must be finite, but it runs from {array.min()} to {array.max()}")
    if hasattr(values, "columns"):  # each column of a DataFrame has a type of its own
        values = list(zip(*(with_own_digits(column) for _, column in values.items()), strict=True))
    # An array of objects would turn a float32 into the longer decimal of a double.
    given = np.asarray(with_own_digits(values), dtype=None if hasattr(values, "dtype") else object)
    return [as_written(name, value) for value in given.flat]


def with_own_digits(values: Any) -> Any:
    """The values, but a pandas column of short floats as a NumPy array of them.

    pandas hands out a float32 as a double, which prints digits that the float32 never had.
    """
    dtype = getattr(values, "dtype", None) if hasattr(values, "to_numpy") else None
    dtype = getattr(getattr(dtype, "categories", None), "dtype", dtype)
    dtype = getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", dtype))
    is_short = isinstance(dtype, np.dtype) and dtype.kind == "f" and dtype.itemsize < 8
    return values.to_numpy(dtype=dtype, na_value=np.nan) if is_short else values


def probability(name: str, value: object) -> Fraction:
    """A number strictly between 0 and 1. It is kept exact, so that 1 - p loses nothing."""
    number = as_written(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {shown(value)}")
    return number


def offsets(name: str, values: Numbers, origin: Fraction) -> Floats:
    """values - origin, rounded after the subtraction. A float here is the binary number that it is."""
    array, nearest = float_array(name, values), float(origin)
    if not origin:
        return array
    with np.errstate(over="ignore"):
        result = np.where(array == nearest, 0.0, array - nearest - float(origin - Fraction(nearest)))
    if not (isinstance(values, np.ndarray) and values.dtype.kind == "f"):
        given = np.asarray(values, dtype=object)
        for index in np.flatnonzero(np.abs(result) < abs(nearest) / 2):
            if type(value := given.flat[index]) not in (float, np.float64):
                result.flat[index] = as_written(name, value) - origin
    return result


def float_or_array(array: Floats) -> Any:
    """A float if the array has no axes, as it has when the user gave one number."""
    return float(array) if array.ndim == 0 else array


def objects(values: Iterable[object]) -> Array:
    """An array that keeps its entries as they are, such as long integers."""
    return np.fromiter(values, dtype=object)


def percent(share: float) -> str:
    """A share as text such as 97.5%, with all the digits that it was given."""
    return f"{given_text(100 * as_written('share', share))}%"
