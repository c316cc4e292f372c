"""Making cells from what any layout yields, with the checks that all layouts share."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from xlsym._support.text import SURD, parse_decimal, parse_fraction, shorten
from xlsym.distributions.law import Law
from xlsym.distributions.names import CUSTOM, lacks_second, name_of, second_parameter, with_second
from xlsym.files.numerals import decimal_mark, plain_number
from xlsym.tables.cell import SCHEME_KEYS, Cell, flag
from xlsym.tables.quantities import QUANTITIES, find_quantity
from xlsym.tables.reading.captions import SCHEME_FLAGS
from xlsym.tables.reading.keys import SECOND, Key, Keys, completed, describe, out_of_range
from xlsym.tables.reading.labels import usual_name
from xlsym.tables.reading.line import is_value, plain_fraction, refusal
from xlsym.tables.reading.options import Options

# No real table comes near this, and it bounds the work of comparing a key that is a fraction.
_LONGEST_COMPARED = 1000


def stated_quantity(name: str, line: int | None, options: Options) -> str:
    """The quantity that the file states, which the caller's must not contradict."""
    try:
        quantity = find_quantity(shorten(name)).name
    except ValueError as error:
        raise refusal(line, str(error)) from None
    if options.quantities and not {quantity, usual_name(quantity)} & {*options.quantities}:
        raise refusal(line, f"the file says that the quantity is {quantity}; leave out --quantity")
    return quantity


def make_cell(
    quantity: str, text: str, keys: Keys, line: int | None, options: Options, dist: str | None = None
) -> Cell:
    """A cell whose keys are complete and possible. Its text is still as in the file."""
    wanted = QUANTITIES[quantity]
    scheme = {
        name: options.keys[name]
        for name in ("n", *SCHEME_KEYS)
        if name in options.keys and name in wanted.all_keys
    }
    found: dict[str, Any] = completed({**scheme, **keys}, () if "m" in options.keys else wanted.keys)
    law, kind = options.law(dist), options.captioned_scheme
    if kind and "scheme" in wanted.all_keys and "scheme" not in {*found, *options.series}:
        raise refusal(
            line, f"the caption speaks of {kind}; give {SCHEME_FLAGS[kind]}, or add a scheme column"
        )
    for name in (*wanted.all_keys, SECOND):
        spelled = (second_parameter(law) or name) if name == SECOND else name
        given = options.series.get(name) or ([options.keys[name]] if name in options.keys else [])
        if name not in found and len(given) == 1:
            found[name] = given[0]
        elif name not in found and (given or options.requires(name, dist)):
            raise refusal(
                line, f"{quantity} needs {spelled}; give one value with {flag(spelled)}, or add a column"
            )
        elif given and not any(_same(found[name], value) for value in given):
            raise refusal(line, f"the file has {describe({spelled: found[name]})}; leave out {flag(spelled)}")
    found = completed(found, wanted.keys)
    if (
        "known_location" not in wanted.all_keys
        and {**options.keys, **found}.get("known_location", "0") != "0"
    ):
        raise refusal(line, f"{quantity} is for location 0 and scale 1")
    if "scheme" in found and "m" in found and "m" not in wanted.keys:
        raise refusal(
            line, f"m = {found['m']} is not the number of failures in {describe({'scheme': found['scheme']})}"
        )
    if cause := out_of_range({name: found[name] for name in wanted.all_keys if name in found}):
        raise refusal(line, cause)
    if SECOND in found:
        dist = _law_at(law, found.pop(SECOND), line)
    return Cell(quantity, text, **found, dist=dist or options.captioned, line=line)


def _law_at(law: Any, value: Key, line: int | None) -> str:
    """The law's name with this second parameter, which must agree with any that it has already."""
    second = second_parameter(law)
    if second is None:
        cause = "name the law with --dist" if law in (None, CUSTOM) else "this law has none"
        raise refusal(line, f"--alpha or --shape gives a second parameter, but {cause}")
    name = with_second(law, second, value)
    if not lacks_second(law):
        given = name_of(law) if isinstance(law, Law) else with_second(law, second, re.split("[:=]", law)[-1])
        if given != name:
            raise refusal(line, f"{second} = {shorten(str(value))} contradicts the law {shorten(given)}")
    return name


def finish(cells: Sequence[Cell], decimal: str | None) -> tuple[Cell, ...]:
    """The cells with plain numbers for text, and with r <= s in covariances and correlations."""
    mark = decimal_mark(((cell.line or 0, cell.text) for cell in cells), decimal=decimal)
    return tuple(_upper_triangle(replace(cell, text=_plain_value(cell, mark))) for cell in cells)


def _same(first: Key, second: Key) -> bool:
    texts = str(first), str(second)
    if first == second or max(map(len, texts)) > _LONGEST_COMPARED or not all(map(is_value, texts)):
        return first == second
    return parse_fraction(texts[0]) == parse_fraction(texts[1])


def _plain_value(cell: Cell, mark: str) -> str:
    if SURD.fullmatch(cell.text):
        return cell.text
    if fraction := plain_fraction(cell.text):
        if not fraction.partition("/")[2].strip("0"):
            raise refusal(cell.line, f"{shorten(cell.text)!r} divides by zero")
        return fraction
    number = plain_number(cell.text, mark)
    if number is None:
        raise refusal(cell.line, f"{shorten(cell.text)!r} is not a number such as 0{mark}25, 1e-3 or 1/3")
    try:
        parse_decimal(number)
    except ValueError as error:
        raise refusal(cell.line, str(error)) from None
    return number.removeprefix("+")


def _upper_triangle(cell: Cell) -> Cell:
    if QUANTITIES[cell.quantity].is_symmetric and cell.r and cell.s and cell.r > cell.s:
        return replace(cell, r=cell.s, s=cell.r)
    return cell
