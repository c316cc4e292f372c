"""Computing a table of one quantity over a grid."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from xlsym._support.arguments import Scalar
from xlsym._support.errors import AccuracyError, LimitError
from xlsym._support.printing import as_text
from xlsym._support.progress import track
from xlsym._support.rounding import Rounding
from xlsym._support.text import SURD, decimal_text
from xlsym.distributions.exact.values import OTHER_PRECISIONS
from xlsym.distributions.family import joined
from xlsym.distributions.law import has_formula
from xlsym.schemes.scheme import Scheme
from xlsym.tables.cell import Cell
from xlsym.tables.design import Design, vouched
from xlsym.tables.grid import Grid, Mode
from xlsym.tables.model import Table
from xlsym.tables.quantities import QUANTITIES

_Scalars = Scalar | Iterable[Scalar]
_WholeList = Iterable[int] | str  # such as (1, 1) or "2-9"

_RATIO = re.compile(r"-?[0-9]+(/[0-9]+)?")
_DEFAULT_DIGITS = 9
_DEFAULT_FLOAT_DIGITS = 6


def _mode(exact: bool, digits: int | None, decimals: int | None, floats: bool) -> Mode:
    if bool(exact) + (digits is not None) + (decimals is not None) > 1 or (exact and floats):
        raise ValueError("choose one of exact, digits and decimals; floats go with digits or decimals")
    if decimals is not None:
        return Mode(Rounding.decimals(decimals), floats)
    if digits is not None:
        return Mode(Rounding.digits(digits), floats)
    if floats:
        return Mode(Rounding(_DEFAULT_FLOAT_DIGITS), floats)
    return Mode() if exact else Mode(Rounding(_DEFAULT_DIGITS), is_default=True)


def _exact_texts(design: Design, cells: list[Cell]) -> list[str]:
    if QUANTITIES[name := cells[0].quantity].critical_value:
        raise ValueError(f"{name} has no exact form; ask for digits")
    texts = [as_text(value) for value in track(design.exact(cells), "writing digits")]
    if not design.is_erlang and not all(_RATIO.fullmatch(x) or SURD.fullmatch(x) for x in texts):
        raise ValueError(
            f"{design.law} has no rational {name}, which an exact table needs; "
            f"{OTHER_PRECISIONS}. `xlsym formula` prints its closed forms"
        )
    return texts


def _from_formula(design: Design, cells: list[Cell], rounding: Rounding, floats: bool) -> list[Decimal]:
    """The rounded values. Where floats fall short, a law that is no Erlang mixture turns to digits."""
    if not floats:
        return design.rounded(cells, rounding)
    design.check_float_digits(cells[-1], rounding)
    values = design.approximate(cells)
    try:
        return [vouched(value, rounding) for value in values]
    except AccuracyError:
        with suppress(LimitError):
            if not design.is_erlang and has_formula(design.law):
                return design.rounded(cells, rounding)
        raise


def _critical_value(design: Design, cell: Cell, rounding: Rounding, floats: bool) -> Decimal:
    """The rounded value: from floats if they settle it or are asked for, and else from digits."""
    in_floats, in_digits = design.critical_value(cell)
    if floats or in_digits is None:
        design.check_float_digits(cell, rounding)
        return vouched(in_floats(), rounding)
    approximation = None
    with suppress(AccuracyError):
        design.check_float_digits(cell, rounding)
        value, error = map(Fraction, approximation := in_floats())
        if (rounded := rounding.between(value - error, value + error)) is not None:
            return rounded
    try:
        return in_digits(rounding)
    except (AccuracyError, LimitError) as refusal:
        if approximation is not None:
            with suppress(AccuracyError):
                return vouched(approximation, rounding)  # it allows a near tie
        raise AccuracyError(f"{rounding} are more than can be vouched for in floats, and {refusal}") from None


def _texts(design: Design, cells: list[Cell], mode: Mode) -> Iterable[str]:
    is_critical = QUANTITIES[cells[0].quantity].critical_value
    if not (mode.floats or is_critical or has_formula(design.law)):
        raise ValueError(f"{design.law} is known in floats alone; ask for floats=True, or give its formula")
    if mode.rounding is None:
        return _exact_texts(design, cells)
    if is_critical:
        values = [_critical_value(design, x, mode.rounding, mode.floats) for x in track(cells, "values")]
    else:
        values = _from_formula(design, cells, mode.rounding, mode.floats)
    return map(decimal_text, values)


def _computed(grid: Grid, mode: Mode, data: Iterable[Scalar] | None) -> Table:
    done = {}
    for row, column, design, cells in grid.groups(data):
        if mode.is_default and grid.quantity.critical_value and not design.critical_value(cells[0]).in_digits:
            return _computed(grid, Mode(Rounding(_DEFAULT_FLOAT_DIGITS)), data)  # a table has one precision
        texts = _texts(design, cells, mode)
        done[row, column] = [replace(cell, text=text) for cell, text in zip(cells, texts, strict=True)]
    finished = tuple(cell for place in sorted(done) for cell in done[place])
    return Table(finished, str(mode.rounding or "exact"), computed=True)


def table(
    quantity: str,
    psi: _Scalars | None = None,
    n: int | Scheme | Iterable[int | Scheme] | None = None,
    *,
    ranks: _WholeList | Iterable[_WholeList | None] | None = None,
    m: int | Iterable[int] | None = None,
    r: int | str | Iterable[int | str] | None = None,
    s: int | str | Iterable[int | str] | None = None,
    q: int | str | Iterable[int | str] | None = None,
    k: int | Iterable[int] | None = None,
    l: int | Iterable[int] | None = None,
    p: _Scalars | None = None,
    location: Scalar | None = None,
    trim: _WholeList | Iterable[_WholeList | None] | None = None,
    parameters: Mapping[str, _Scalars | None] | None = None,
    alpha: _Scalars | None = None,
    shape: int | Iterable[int] | None = None,
    dist: object = "xlindley",
    exact: bool = False,
    digits: int | None = None,
    decimals: int | None = None,
    floats: bool = False,
    data: Iterable[Scalar] | None = None,
) -> Table:
    """A table of one quantity, at every valid combination of the law's parameters and the keys.

    Each parameter and key takes one value or several.

    - `quantity` is a name such as "mean", "cov", "b" or "T1"; `xlsym table --list` shows them and their keys.
    - `dist` is a law, its name or class, or a function from the parameters to a law.
    - `parameters` gives the law's parameters by name; `psi`, `alpha` and `shape` are short for it.
    - `n` is a sample size or a scheme. Its last `m` values are censored, or else only `ranks` are observed.
    - `r` and `s` are ranks, and `q` is one to predict. Each may be "n" or "n-1", and by default takes all
      its values. `k` and `l` are the orders of moments, and `p` is a probability.
    - With a known `location`, only the scale is estimated.
    - `trim` is a pair: how many of the lowest and highest values an L-moment leaves out.
    - Values are `exact`, or correctly rounded to `digits` (9 by default) or `decimals`. With `floats` they
      come from the float engine, which reaches far larger n but vouches for fewer digits (6 by default).
    - `data` are the failures behind estimates such as `blue_scale`; by default the paper's bearings.

    >>> print(table("mean", psi=1, n=2, exact=True).render("csv"))
    quantity,psi,n,r,value
    mean,1,2,1,41/64
    mean,1,2,2,119/64
    """
    mode = _mode(exact, digits, decimals, floats)
    keys: dict[str, object] = {"n": n, "ranks": ranks, "location": location, "trim": trim}
    keys |= {"m": m, "r": r, "s": s, "q": q, "k": k, "l": l, "p": p}
    grid = Grid(quantity, dist, joined(parameters, psi=psi, alpha=alpha, shape=shape), keys, mode)
    return _computed(grid, mode, data)
