"""What a heading says: a key, a value of a key, or the quantity under it."""

import re
import unicodedata
from collections.abc import Collection
from functools import cache, lru_cache
from typing import NamedTuple

from xlsym._support.text import shorten
from xlsym.distributions.parameter_names import in_words, is_plain
from xlsym.tables.cell import KEYS, Pairs
from xlsym.tables.quantities import QUANTITIES, find_quantity
from xlsym.tables.reading.keys import LISTED_KEYS, USUAL_PARAMETERS
from xlsym.tables.reading.latex import plain_text
from xlsym.tables.reading.line import is_scheme, is_value
from xlsym.tables.sampling import RANK_KEYS, top_rank

VALUE_HEADINGS = ("printed", "value")
_KEY_NAMES = {key: key for key in (*KEYS, *USUAL_PARAMETERS)} | {"i": "r", "j": "s"}
_KEY_NAMES |= dict.fromkeys(("removals", "censoringscheme", "cs"), "scheme")
_KEY_NAMES |= {"knownlocation": "known_location"}
_COEFFICIENT = re.compile(r"(?P<letter>[ab]'?|λ|lambda|l|τ|tau)(?:(?P<rank>[0-9]{1,4})|[ir](?:,.*)?)")
_MARKS = str.maketrans({"∗": "*", "′": "'", "’": "'"} | dict.fromkeys(" _^${}\\"))
_TYPESETTING = str.maketrans(dict.fromkeys("${}\\"))
_BEFORE_ASSIGNMENT = re.compile(r"(?:[,;] ?|,? and | )(?=[^\s=,;]++ ?=)")
_TUPLES = re.compile(r"\(([^()=]*+)\) ?= ?\(([^()=]*+)\)")
LONGEST_LABEL = 1000  # characters; it bounds the work on a cell that is a long number or prose
SKIP = "-"
"""Stands in the list of quantities for a column that is not to be read."""


class Meaning(NamedTuple):
    """A quantity, and `keys` for where the table has none. As text it is `mean` or `moment:r=n:k=2`."""

    quantity: str
    keys: Pairs = ()

    def __str__(self) -> str:
        return ":".join([self.quantity, *map("=".join, self.keys)])


class Heading(NamedTuple):
    """The words over some columns, and what the table or the caller says that they hold, if anything.

    `is_letter` is True where that rests on a symbol such as `a_i`, which authors use as they like.
    """

    name: str
    stated: Meaning | None = None
    is_letter: bool = False


def parse_meaning(text: str) -> Meaning:
    """The meaning that the caller writes as `mean` or `moment:r=n:k=2`."""
    name, *settings = (part.strip() for part in text.split(":"))
    quantity = find_quantity(name)
    keys = tuple((key.strip(), value.strip()) for key, _, value in (x.partition("=") for x in settings))
    for key, value in keys:
        if key not in quantity.inner_keys or not value:
            raise ValueError(
                f"{shorten(text)!r} must be a quantity and values of its keys after n, as in moment:r=n:k=2"
            )
    return Meaning(quantity.name, keys)


def fold(label: str) -> str:
    """A label without the differences of case, spacing and typeface that carry no meaning."""
    return unicodedata.normalize("NFKC", label[:LONGEST_LABEL]).lower().translate(_MARKS)


def symbol_named(label: str) -> str:
    r"""The name in words of a symbol as it is typeset: `lambda_1` for `$\lambda_{1}$`."""
    return in_words(unicodedata.normalize("NFKC", label[:LONGEST_LABEL]).translate(_TYPESETTING).strip())


def key_named(label: str, symbols: Collection[str] = ()) -> str | None:
    """The key or parameter that a heading names. `symbols` name the law's parameters."""
    name = symbol_named(label) if symbols else ""
    if name in symbols:
        return name
    alike = [other for other in symbols if other.replace("_", "") == name.replace("_", "")]
    if not alike and (key := _KEY_NAMES.get(in_words(fold(label)))):
        return key
    return next(iter(alike or [other for other in symbols if fold(other) == fold(name)]), None)


def assignments(label: str, symbols: Collection[str] = ()) -> dict[str, str]:
    """The names and the texts of their values in `ψ = 0.5`, `a = 1, b = 2` or `(a, b) = (1, 2)`.

    Empty for any other label. A name need not be that of a key.
    """
    if pair := _assignment(label, symbols):
        return dict([pair])
    parts = _BEFORE_ASSIGNMENT.split(label)
    if match := _TUPLES.fullmatch(label):
        names, values = (re.split(";" if ";" in side else ",", side) for side in match.groups())
        parts = list(map("=".join, zip(names, values, strict=True))) if len(names) == len(values) else []
    pairs = dict(pair for part in parts if (pair := _assignment(part, symbols)))
    return pairs if len(pairs) == len(parts) else {}


def _assignment(label: str, symbols: Collection[str]) -> tuple[str, str] | None:
    name, equals, value = label.partition("=")
    if not equals:
        return None
    # On its own, "location" is more likely to head estimates than a key.
    key = "known_location" if fold(name) == "location" else key_named(name, symbols) or symbol_named(name)
    if key in ("r", *LISTED_KEYS) and is_scheme(value.strip()):
        return ("scheme" if key == "r" else key), value.strip()  # as in R = (0*3, 2)
    if key in RANK_KEYS and top_rank(value):
        return key, value.strip()
    return (key, value.strip()) if is_plain(key) and is_value(value.strip().removesuffix("%")) else None


def meaning_named(label: str) -> Meaning | None:
    """What a heading means if it is a quantity's name or symbol."""
    folded = fold(label).removesuffix(".")
    if match := _COEFFICIENT.fullmatch(folded):
        folded = match["letter"] + "r"
    return meaning_in_words(folded) or _quantity_headings().get(folded)


@lru_cache(maxsize=256)  # every trial reading asks again
def meaning_in_words(label: str) -> Meaning | None:
    """What a heading such as `expected value` means. A variance is a covariance with s = r."""
    patterns = {
        "var(iances?)?": Meaning("cov", (("s", "r"),)),
        "medians?": Meaning("quantile", (("p", "0.5"),)),
        **{x.headings: Meaning(x.name) for x in QUANTITIES.values() if x.headings},
    }
    return next((x for pattern, x in patterns.items() if re.fullmatch(pattern, fold(label))), None)


def rank_named(label: str) -> str | None:
    """The 3 of a heading such as `a_3`."""
    match = _COEFFICIENT.fullmatch(fold(label))
    return match["rank"] if match else None


@cache
def _quantity_headings() -> dict[str, Meaning]:
    """The meaning of each name and symbol of a quantity, after `fold`."""
    headings = {fold(name): name for name in QUANTITIES}
    for name, quantity in QUANTITIES.items():
        # An estimator's symbol may head one estimate or an average of many, so it settles nothing.
        if quantity.kind not in ("sample", "study"):
            headings.setdefault(fold(plain_text(quantity.latex)), name)
    headings |= {"t1*": "T1star", "t2*": "T2star", "λr": "l_moment", "τr": "l_ratio"}
    return {heading: Meaning(name) for heading, name in headings.items()}
