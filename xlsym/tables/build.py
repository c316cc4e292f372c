"""Computing a table of one quantity over a grid."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby, islice
from typing import Any

from xlsym._support import limits
from xlsym._support.arguments import exact_real, key_text, parameter, shown, whole_number
from xlsym._support.printing import as_text
from xlsym._support.progress import track
from xlsym._support.rounding import Rounding
from xlsym._support.text import decimal_text
from xlsym.distributions.law import Law, psi_of, require_law, standard_form
from xlsym.distributions.names import CUSTOM, family, name_of
from xlsym.tables.cell import Cell
from xlsym.tables.grid import expand
from xlsym.tables.model import Table
from xlsym.tables.paper import bearings
from xlsym.tables.quantities import find_quantity
from xlsym.tables.values import Design, is_algebraic, sorted_data, vouched

_DEFAULT_DIGITS = 9
_DEFAULT_FLOAT_DIGITS = 6


def _listed(values: Any) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    first = list(islice(values := iter(values), limits.CELLS.most + 1))
    limits.CELLS.check(len(first))
    return [*first, *values]


def _key_values(key: str, values: Any) -> list[Any]:
    def checked(value: Any) -> Any:
        if key == "psi":
            return parameter("psi", value, "positive")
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


def designs(
    quantity: str, dist: Any, digits: int | None = None, data: Any = None, **keys: Any
) -> list[tuple[Design, list[Cell]]]:
    """The grid's cells, still blank, grouped by psi and n."""
    fixed = dist if isinstance(dist, Law) and keys.get("psi") is None else None
    if fixed is not None:
        keys["psi"] = psi_of(fixed)
    elif keys.get("psi") is None:
        raise ValueError("psi is needed, unless dist is a law such as XLindley(4)")
    found = find_quantity(quantity)
    given = {key: _key_values(key, values) for key, values in keys.items() if values is not None}
    if "n" not in given:
        raise ValueError("n is needed")
    grid = expand(found, given, digits)
    sample = sorted_data(bearings() if data is None else data) if found.kind == "sample" else []
    groups = []
    for psi in given["psi"]:
        law = fixed or require_law(family(dist)(psi))
        if law != standard_form(law):
            raise ValueError(f"tables are for location 0 and scale 1, not {law}")
        if name_of(law) != CUSTOM and psi_of(law) != psi:
            raise ValueError(f"a table runs over psi, but the symbol in {dist} is another parameter")
        blank = Cell(found.name, "", psi=key_text(psi), dist=name_of(law))
        for n, cells in groupby(grid, key=lambda cell: cell["n"]):
            groups.append((Design(law, n, sample), [replace(blank, **cell) for cell in cells]))
    return groups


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
            raise ValueError(f"{cells[0].quantity} has no exact form; ask for up to 9 digits")
        return map(as_text, track(design.exact(cells), "writing digits"))
    if algebraic and not floats:
        return map(decimal_text, design.rounded(cells, rounding))
    return (decimal_text(vouched(value, rounding)) for value in design.approximate(cells))


def table(
    quantity: str,
    psi: Any = None,
    n: int | Iterable[int] | None = None,
    *,
    m: int | Iterable[int] | None = None,
    r: int | Iterable[int] | None = None,
    s: int | Iterable[int] | None = None,
    q: int | Iterable[int] | None = None,
    k: int | Iterable[int] | None = None,
    l: int | Iterable[int] | None = None,
    p: Any = None,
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

    >>> print(table("mean", psi=1, n=2, exact=True).render("csv"))
    quantity,psi,n,r,value
    mean,1,2,1,41/64
    mean,1,2,2,119/64
    """
    rounding = _rounding(exact, digits, decimals, floats)
    length = rounding.count if rounding else None
    groups = dict(
        enumerate(designs(quantity, dist, length, data, psi=psi, n=n, m=m, r=r, s=s, q=q, k=k, l=l, p=p))
    )
    # The largest n first, so that a limit refuses the table before any work is spent.
    order = sorted(groups, key=lambda index: -groups[index][0].n)
    done = {}
    for index in track(order, "table"):
        design, cells = groups.pop(index)  # a design holds its moments, so let it go once it is done
        texts = _texts(design, cells, rounding, floats)
        done[index] = [replace(cell, text=text) for cell, text in zip(cells, texts, strict=True)]
    finished = tuple(cell for index in sorted(done) for cell in done[index])
    return Table(finished, str(rounding or "exact"), computed=True)
