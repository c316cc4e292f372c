"""What a column might hold and what its keys might be, as far as the table's words leave that open."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from xlsym.tables.quantities import QUANTITIES, Quantity
from xlsym.tables.reading.headers import key_headings
from xlsym.tables.reading.labels import Heading, Meaning, key_named
from xlsym.tables.reading.line import Line
from xlsym.tables.reading.options import Options

# The values of a key that tables leave unsaid.
_UNSAID = {"m": ("0",), "r": ("n", "1"), "k": ("2", "3", "4"), "p": ("0.5",)}
_UNSAID_IN_PRODUCTS = {"k": ("1",), "l": ("1",)}
_UNSAID_ORDERS = {"r": ("1", "2", "3", "4")}  # of L-moments
_EXTREMES = {"n": r"\bmax|largest|\bn ?: ?n", "1": r"\bmin|smallest|\b1 ?: ?n"}
_ASCENDING = re.compile(r"(?:th|st|nd)\W*smallest|ascending|increasing order|\b[ri] ?: ?n\b")
_DESCENDING = re.compile(r"(?:th|st|nd)\W*largest|descending|decreasing order|from the largest")
_LETTERS = ("r", "s", "m", "k", "q")  # which authors use for one another, as they do not n
_MOST_UNNAMED_KEYS = 3  # each multiplies the readings to try by about eight


def is_identifiable(quantity: Quantity) -> bool:
    """Whether values can show that they are this quantity: not if they are simulated, or come from data."""
    return quantity.kind not in ("sample", "pivot", "study")


def _words(text: str) -> str:
    """The text in lower case and without LaTeX's markup, as the patterns of the quantities expect it."""
    return re.sub(r"[\\{}$]", "", text.lower().replace("_", " ")).replace("mu", "μ", text.count("\\mu"))


def _spoken_of(text: str) -> set[str]:
    """The quantities that these words may mean."""
    words = _words(text)
    return {name for name, x in QUANTITIES.items() if x.words and re.search(x.words, words)}


def meanings_with(present: Collection[str], has_numbers: bool) -> Iterator[Meaning]:
    """The meanings that a table with the keys `present` could have."""
    has_letter = not {"m", "k", "l"}.isdisjoint(present)
    for quantity in filter(is_identifiable, QUANTITIES.values()):
        for meaning in completions(Meaning(quantity.name), present):
            lacking = {*quantity.keys[1:]} - {*present, *dict(meaning.keys)}
            lacking -= {"n", "m"} if "scheme" in present else set()
            # A key may stand unnamed over the columns, a rank may be the place in a row, and s may be
            # printed as another letter.
            implied = has_numbers + (not lacking.isdisjoint("rqs")) + (has_letter and "s" in lacking)
            if len(lacking) <= implied:
                yield meaning


def completions(meaning: Meaning, present: Collection[str]) -> Iterator[Meaning]:
    """The meaning itself, and then with usual values for the keys that the table lacks."""
    quantity = QUANTITIES[meaning.quantity]
    unsaid: Mapping[str, Sequence[str]] = _UNSAID_IN_PRODUCTS if "l" in quantity.keys else _UNSAID
    is_single = quantity.kind in ("moment", "quantile") and "s" not in quantity.keys
    is_single |= ("s", "r") in meaning.keys
    if quantity.kind == "population" and "n" not in present:
        unsaid, is_single = _UNSAID_ORDERS, True
    lacking = [
        key
        for key in quantity.inner_keys
        if key in unsaid and key not in (*present, *dict(meaning.keys)) and (key != "r" or is_single)
    ]
    for values in product(*((None, *unsaid[key]) for key in lacking)):
        added = tuple((key, value) for key, value in zip(lacking, values, strict=True) if value)
        yield meaning._replace(keys=meaning.keys + added)


def is_allowed(meaning: Meaning, heading: Heading, caption: str) -> bool:
    """Whether the words of a heading and its caption leave this meaning open."""
    rank = dict(meaning.keys).get("r")
    named = [end for end, words in _EXTREMES.items() if re.search(words, _words(heading.name or caption))]
    if len(named) == 1 and (rank not in (None, *named) or "r" not in QUANTITIES[meaning.quantity].keys):
        return False
    spoken = _spoken_of(heading.name) or _spoken_of(caption)
    if heading.stated is None:
        return not spoken or meaning.quantity in spoken
    is_stated = meaning.quantity == heading.stated.quantity and {*heading.stated.keys} <= {*meaning.keys}
    # A letter gives way only to words that speak of something else.
    spoken = _spoken_of(caption) or spoken
    return is_stated or (
        heading.is_letter and meaning.quantity in spoken and heading.stated.quantity not in spoken
    )


def directions(lines: Sequence[Line], options: Options) -> tuple[bool, ...]:
    """The values of `descending` that the caller and the table's words leave open."""
    words = _words(" ".join(line.text for line in lines[:10]))  # the caption and the header
    if options.descending or _DESCENDING.search(words):
        return (True,)
    return (False,) if _ASCENDING.search(words) or "r" in options.supplied else (False, True)


def key_guesses(lines: Sequence[Line], options: Options, own: Collection[str]) -> Iterator[Options]:
    """The options with each guess at the keys down the left.

    A guess names the keys whose headings are unknown, or else reads one letter as another.
    """
    found = None if options.down else key_headings(lines, own)
    names = [key_named(label, own) for label in found.labels] if found else []
    choices: list[Sequence[Sequence[str]]] = []
    if 0 < names.count(None) <= _MOST_UNNAMED_KEYS:
        choices = [[[name] if name else ("n", *_LETTERS, "p", *own) for name in names]]
    elif None not in names:
        known = [[str(name)] for name in names]
        choices = [[*known[:i], _LETTERS, *known[i + 1 :]] for i, x in enumerate(names) if x in _LETTERS]
    for down in (down for choice in choices for down in product(*choice)):
        is_new = len({*down}) == len(down) and list(down) != names
        if is_new and options.supplied.isdisjoint({*down} - {*names}):
            yield replace(options, down=down)
