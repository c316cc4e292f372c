"""Making cells from what any layout yields, with the checks that all layouts share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from xlsym._support.text import SURD, parse_decimal, parse_fraction, shorten
from xlsym.distributions.family import option_for
from xlsym.distributions.law_names import CUSTOM, kind_of, split_name
from xlsym.files.numerals import decimal_mark, plain_number
from xlsym.tables.cell import SCHEME_KEYS, Cell, Key, Keys, parameter_fields
from xlsym.tables.quantities import QUANTITIES, find_quantity
from xlsym.tables.reading.captions import SCHEME_FLAGS
from xlsym.tables.reading.keys import completed, describe, out_of_range
from xlsym.tables.reading.labels import Meaning, meaning_in_words
from xlsym.tables.reading.line import is_value, on_line, plain_fraction, refusal
from xlsym.tables.reading.options import Options

# No real table comes near this, and it bounds the work of comparing a key that is a fraction.
_LONGEST_COMPARED = 1000


def stated_quantity(name: str, line: int | None, options: Options) -> str:
    """The quantity that the file states, which the caller's must not contradict."""
    with on_line(line):
        quantity = find_quantity(shorten(name)).name
    names = {quantity, (meaning_in_words(quantity) or Meaning(quantity)).quantity}
    if options.quantities and names.isdisjoint(given.quantity for given in options.quantities):
        raise refusal(line, f"the file says that the quantity is {quantity}; leave out --quantity")
    return quantity


def make_cell(
    quantity: str, text: str, keys: Keys, line: int | None, options: Options, fixed: Keys | None = None
) -> Cell:
    """A cell whose keys are complete and possible. Its text is still as in the file.

    `keys` are those in the file, and `fixed` those of the values' meaning.
    """
    if options.descending:
        keys = {**keys} | {x: f"n-{rank - 1}" for x in "rs" if isinstance(rank := keys.get(x), int)}
    wanted, names = QUANTITIES[quantity], options.law.names
    scheme = {x: options.keys[x] for x in ("n", *SCHEME_KEYS) if x in options.keys and x in wanted.all_keys}
    found = completed({**(fixed or {}), **scheme, **keys}, () if "m" in options.keys else wanted.keys)
    kind = options.captioned.scheme
    if kind and "scheme" in wanted.all_keys and "scheme" not in {*found, *options.series}:
        raise refusal(
            line, f"the caption speaks of {kind}; give {SCHEME_FLAGS[kind]}, or add a scheme column"
        )
    for name in (*names, *wanted.all_keys[1:]):
        given = options.series.get(name) or ([options.keys[name]] if name in options.keys else [])
        if name not in found and len(given) == 1:
            found[name] = given[0]
        elif name not in found and (given or options.requires(name)):
            option = flag(name, options)
            raise refusal(line, f"{quantity} needs {name}; give one value with {option}, or add a column")
        elif given and not any(_agrees(found, name, value) for value in given):
            option = flag(name, options).removesuffix("=VALUE")
            raise refusal(line, f"the file has {describe({name: found[name]})}; leave out {option}")
    parameters = {name: found.pop(name) for name in (*names, "psi") if name in found}
    found = completed(found, wanted.keys)
    location = found.get("known_location", options.keys.get("known_location", "0"))
    if location != "0" and "known_location" not in wanted.all_keys:
        raise refusal(line, f"{quantity} is for location 0 and scale 1")
    if "scheme" in found and "m" in found and "m" not in wanted.keys:
        stated = describe({"scheme": found["scheme"]})
        raise refusal(line, f"m = {found['m']} is not the number of failures in {stated}")
    if cause := out_of_range({name: found[name] for name in wanted.all_keys if name in found}):
        raise refusal(line, cause)
    if quantity == "product_moment" and found["r"] == found["s"]:  # the diagonal of a matrix
        quantity, found = "moment", found | {"s": None, "k": found["k"] + found["l"], "l": None}
    return Cell(quantity, text, **found, **_law_fields(parameters, line, options), line=line)


def flag(key: str, options: Options) -> str:
    """The option that gives a key or a parameter."""
    return option_for(key) if key in options.law.names else "--" + key.removeprefix("known_")


def _law_fields(parameters: Mapping[str, str], line: int | None, options: Options) -> dict[str, Any]:
    """A cell's `dist` and its parameters."""
    law = options.law
    kind, psi = kind_of(law.source), parameters.get("psi", "1")
    # The psi of a named law is positive, so this catches a misplaced number.
    if (kind or (law.source is None and law.stated != CUSTOM)) and (psi.startswith("-") or psi == "0"):
        raise refusal(line, f"psi must be a positive number, not {shorten(psi)!r}")
    dist = law.stated or options.captioned.law
    if kind and law.family:
        name, rest = split_name(kind, parameters)
        if inside := {key: text for key, text in parameters.items() if key not in rest}:
            with on_line(line):
                law.family.given(inside)
            dist, parameters = name, rest
    return {"dist": dist, **parameter_fields(parameters)}


def finish(cells: Sequence[Cell], decimal: str | None) -> tuple[Cell, ...]:
    """The cells with plain numbers for text, and with r <= s in covariances and correlations."""
    mark = decimal_mark(((cell.line or 0, cell.text) for cell in cells), decimal=decimal)
    return tuple(_upper_triangle(replace(cell, text=_plain_value(cell, mark))) for cell in cells)


def _agrees(keys: Keys, name: str, given: Key) -> bool:
    """Whether a cell's key has the value that the caller gives, as 0.5 has 1/2, or the last rank n."""
    first, second = keys[name], completed({**keys, name: given}, ()).get(name, given)
    texts = str(first), str(second)
    if first == second or max(map(len, texts)) > _LONGEST_COMPARED or not all(map(is_value, texts)):
        return bool(first == second)
    return parse_fraction(texts[0]) == parse_fraction(texts[1])


def _plain_value(cell: Cell, mark: str) -> str:
    if surd := SURD.fullmatch(cell.text.removeprefix("'")):  # CSV guards a leading minus with an apostrophe
        return surd[0]
    if fraction := plain_fraction(cell.text):
        if not fraction.partition("/")[2].strip("0"):
            raise refusal(cell.line, f"{shorten(cell.text)!r} divides by zero")
        return fraction
    number = plain_number(cell.text, mark)
    if number is None:
        raise refusal(cell.line, f"{shorten(cell.text)!r} is not a number such as 0{mark}25, 1e-3 or 1/3")
    with on_line(cell.line):
        parse_decimal(number)  # refuses an exponent that is too long
    return number.removeprefix("+")


def _upper_triangle(cell: Cell) -> Cell:
    if QUANTITIES[cell.quantity].is_symmetric and cell.r and cell.s and cell.r > cell.s:
        return replace(cell, r=cell.s, s=cell.r)
    return cell
