"""Computing a table of one quantity over a grid."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from xlsym._support import limits
from xlsym._support.arguments import exact_real, key_text, parameter, shown, whole_number, with_own_digits
from xlsym._support.errors import AccuracyError, LimitError
from xlsym._support.printing import as_text
from xlsym._support.progress import track
from xlsym._support.rounding import Rounding
from xlsym._support.text import SURD, decimal_text
from xlsym.distributions.exact.values import OTHER_PRECISIONS
from xlsym.distributions.family import joined
from xlsym.distributions.law import has_formula
from xlsym.moments.engine import Form
from xlsym.moments.integer import has_integer_engine
from xlsym.schemes.ranks import checked_ranks
from xlsym.schemes.scheme import Scheme, as_scheme
from xlsym.tables.cell import Cell
from xlsym.tables.critical_values import critical_value
from xlsym.tables.design import Design, vouched
from xlsym.tables.key_ranges import Grid
from xlsym.tables.model import Table
from xlsym.tables.paper import bearings
from xlsym.tables.parameters import Setting, Settings
from xlsym.tables.population import design_for
from xlsym.tables.quantities import find_quantity
from xlsym.tables.sampling import RANK_KEYS, Population, Sampling, top_rank
from xlsym.tables.trim import trim_text
from xlsym.tables.values import is_algebraic, sorted_data

_RATIO = re.compile(r"-?[0-9]+(/[0-9]+)?")
_DEFAULT_DIGITS = 9
_DEFAULT_FLOAT_DIGITS = 6


def _listed(values: Any) -> list[Any]:
    return (
        [values]
        if isinstance(values, str) or not isinstance(values, Iterable)
        else limits.CELLS.bounded(with_own_digits(values))
    )


def _key_values(key: str, values: Any) -> list[Any]:
    def checked(value: Any) -> Any:
        if key in RANK_KEYS and (rank := top_rank(value)):
            return rank
        if key != "p":
            return whole_number(key, value, 0 if key in "mkl" else 1)
        exact = exact_real("p", value)
        if not (exact.is_Rational and 0 < exact < 1):
            raise ValueError(f"p must be a number strictly between 0 and 1, not {shown(value)}")
        return key_text(exact)

    unique = list(dict.fromkeys(map(checked, _listed(values))))
    if not unique:
        raise ValueError(f"{key} must have at least one value")
    return unique


def _location_text(location: Any) -> str | None:
    exact = None if location is None else parameter("location", location)
    if exact is not None and not exact.is_Rational:
        raise ValueError(f"location must be a decimal or a fraction, not {shown(location)}")
    return None if exact is None else key_text(exact)


def _samplings(sizes: list[Any], ranks: Any, location: str | None) -> list[Sampling]:
    """`ranks` is one set of them, or a list of sets."""
    sets = _listed(ranks)
    sets = sets if all(isinstance(one, Iterable) or one is None for one in sets) else [sets]
    schemes = dict.fromkeys(map(as_scheme, sizes))
    if not schemes or not sets:
        raise ValueError(f"{'ranks' if schemes else 'n'} must have at least one value")
    pairs = (
        Sampling(x, None if one is None else checked_ranks(one, x.size), location)
        for x in schemes
        for one in sets
    )
    return list(dict.fromkeys(pairs))


def _populations(trim: Any) -> list[Population]:
    """`trim` is one pair, or a list of pairs."""
    pairs = _listed(trim)
    pairs = pairs if pairs and all(isinstance(one, Iterable) or one is None for one in pairs) else [pairs]
    return [
        Population(text)
        for text in dict.fromkeys(pair if pair is None else trim_text(pair) for pair in pairs)
    ]


def designs(
    quantity: str,
    dist: Any,
    parameters: Mapping[str, Any],
    rounding: Rounding | None = None,
    floats: bool = False,
    data: Any = None,
    form: Form = "factored",
    **keys: Any,
) -> Iterator[tuple[tuple[int, int], Design, list[Cell]]]:
    """The grid's cells, still blank, in groups that each come with their place in the table.

    The largest n comes first and nothing is built ahead, so that a limit refuses before any work is spent.
    """
    found, keys = find_quantity(quantity), {key: values for key, values in keys.items() if values is not None}
    lists, sizes = {name: _listed(values) for name, values in parameters.items()}, _listed(keys.get("n", 1))
    limits.CELLS.check(math.prod(map(len, lists.values())) * len(sizes))
    settings = Settings(dist, lists, found)
    for key in keys.keys() - set(found.all_keys):
        name = key.removeprefix("known_")
        raise ValueError(f"{name} does not apply to {found.name}, whose keys are {', '.join(found.keys)}")
    if "n" in found.keys and "n" not in keys:
        raise ValueError("n is needed, or a scheme such as --removals")
    keys.pop("n", None)
    points = list(settings)
    made: dict[int, Setting] = {0: settings.setting(points[0])}
    largest = as_scheme(max(sizes, key=lambda n: n if type(n) is int else as_scheme(n).n, default=1))
    if is_algebraic(found.name) and not floats and has_integer_engine(made[0].law, largest):
        (limits.DIGITS_SINGLE if rounding else limits.EXACT_SINGLE).check(largest.n)
    samplings: Sequence[Sampling | Population] = (
        _populations(keys.pop("trim", None))
        if found.kind == "population"
        else _samplings(sizes, keys.pop("ranks", None), _location_text(keys.pop("known_location", None)))
    )
    grid = Grid(found, {key: _key_values(key, values) for key, values in keys.items()})
    grid.check_size(samplings, len(points), rounding.count if rounding else None)
    sample = sorted_data(bearings() if data is None else data) if found.kind == "sample" else []
    for column, sampling in track(sorted(enumerate(samplings), key=lambda pair: -pair[1].n), "table"):
        cells = grid.cells(sampling)
        for row, values in enumerate(track(points, "parameters") if cells else ()):
            law, blank = made[row] = made.get(row) or settings.setting(values)
            design = design_for(law, sampling, sample, form)
            yield (row, column), design, [replace(blank, **cell) for cell in cells]


def _rounding(exact: bool, digits: int | None, decimals: int | None, floats: bool) -> Rounding | None:
    if bool(exact) + (digits is not None) + (decimals is not None) > 1 or (exact and floats):
        raise ValueError("choose one of exact, digits and decimals; floats go with digits or decimals")
    if decimals is not None:
        return Rounding.decimals(decimals)
    default = _DEFAULT_FLOAT_DIGITS if floats else _DEFAULT_DIGITS
    return None if exact else Rounding.digits(default if digits is None else digits)


def _texts(design: Design, cells: list[Cell], rounding: Rounding | None, floats: bool) -> Iterator[str]:
    algebraic = is_algebraic(cells[0].quantity)
    if rounding is None:
        if not algebraic:
            raise ValueError(f"{cells[0].quantity} has no exact form; ask for digits")
        texts = [as_text(value) for value in track(design.exact(cells), "writing digits")]
        if not design.is_algebraic and not all(_RATIO.fullmatch(x) or SURD.fullmatch(x) for x in texts):
            raise ValueError(
                f"{design.law} has no rational {cells[0].quantity}, which an exact table needs; "
                f"{OTHER_PRECISIONS}. `xlsym formula` prints its closed forms"
            )
        return iter(texts)
    if algebraic and not floats:
        return map(decimal_text, design.rounded(cells, rounding))
    if not algebraic and design.has_digits(cells[0]) and not floats:
        return (decimal_text(critical_value(design, cell, rounding)) for cell in track(cells, "values"))
    design.check_float_digits(cells[-1], rounding)
    values = design.approximate(cells)
    try:
        return iter([decimal_text(vouched(value, rounding)) for value in values])
    except AccuracyError:
        with suppress(LimitError):
            if algebraic and not design.is_algebraic and has_formula(design.law):
                return map(decimal_text, design.rounded(cells, rounding))
        raise


def table(
    quantity: str,
    psi: Any = None,
    n: int | Scheme | Iterable[int | Scheme] | None = None,
    *,
    ranks: Any = None,
    m: int | Iterable[int] | None = None,
    r: int | str | Iterable[int | str] | None = None,
    s: int | str | Iterable[int | str] | None = None,
    q: int | str | Iterable[int | str] | None = None,
    k: int | Iterable[int] | None = None,
    l: int | Iterable[int] | None = None,
    p: Any = None,
    location: Any = None,
    trim: Any = None,
    parameters: Mapping[str, Any] | None = None,
    alpha: Any = None,
    shape: int | Iterable[int] | None = None,
    dist: Any = "xlindley",
    exact: bool = False,
    digits: int | None = None,
    decimals: int | None = None,
    floats: bool = False,
    data: Iterable[Any] | None = None,
) -> Table:
    """A quantity at every valid combination of the keys, each one value or several.

    Values are exact, or correctly rounded to `digits` (9 by default) or `decimals`. `floats` uses the float
    engine, which reaches far larger n but vouches for fewer digits. `dist` is a name, a law's class, or a
    law. `data` are the failures behind estimates such as `blue_scale`; by default the paper's bearings.
    A scheme goes wherever an n does. A rank may be "n" or "n-1".
    `ranks` is a set of observed ranks, or a list of such sets.
    With a known `location`, only the scale is estimated. `trim` is a pair, or a list of pairs, for
    `l_moment`. `parameters` has a value or a list for each of the law's, by name; `psi`, `alpha` and `shape`
    are short for it.

    >>> print(table("mean", psi=1, n=2, exact=True).render("csv"))
    quantity,psi,n,r,value
    mean,1,2,1,41/64
    mean,1,2,2,119/64
    """
    rounding = _rounding(exact, digits, decimals, floats)
    keys: dict[str, Any] = {
        "n": n,
        "ranks": ranks,
        "known_location": location,
        "m": m,
        "r": r,
        "s": s,
        "q": q,
        "k": k,
        "l": l,
        "p": p,
        "trim": trim,
    }
    keys = {key: _listed(x) if isinstance(x, Iterator) else x for key, x in keys.items()}
    given = {name: _listed(x) for name, x in joined(parameters, psi=psi, alpha=alpha, shape=shape).items()}
    done = {}
    for place, design, cells in designs(quantity, dist, given, rounding, floats, data, **keys):
        is_rough = not (design.has_digits(cells[0]) or is_algebraic(cells[0].quantity))  # in floats alone
        if is_rough and rounding == Rounding(_DEFAULT_DIGITS) and digits is None:
            keys["location"] = keys.pop("known_location")
            return table(
                quantity, dist=dist, parameters=given, digits=_DEFAULT_FLOAT_DIGITS, data=data, **keys
            )
        texts = _texts(design, cells, rounding, floats)
        done[place] = [replace(cell, text=text) for cell, text in zip(cells, texts, strict=True)]
    finished = tuple(cell for place in sorted(done) for cell in done[place])
    return Table(finished, str(rounding or "exact"), computed=True)
