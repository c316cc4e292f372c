"""What headings and titles say."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache

from xlsym.distributions.symbols import in_words, is_plain
from xlsym.tables.cell import KEYS
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.captions import Mentions
from xlsym.tables.reading.keys import LISTED_KEYS, USUAL_PARAMETERS, is_scheme
from xlsym.tables.reading.latex import plain_text
from xlsym.tables.reading.line import is_value

VALUE_HEADINGS = ("printed", "value")
_KEY_NAMES = {key: key for key in (*KEYS, *USUAL_PARAMETERS)} | {"i": "r", "j": "s"}
_KEY_NAMES |= dict.fromkeys(("removals", "censoringscheme", "cs"), "scheme")
_KEY_NAMES |= {"knownlocation": "known_location"}
_VARIANCE = ("variance", "variances", "var")
_OTHER_NAMES = {"means": "mean", "covariance": "cov", "covariances": "cov"} | dict.fromkeys(_VARIANCE, "cov")
_OTHER_NAMES |= {"skew": "skewness", "kurt": "kurtosis", "corr": "correlation", "correlations": "correlation"}
_OTHER_NAMES |= dict.fromkeys(("l-moment", "l-moments", "λr", "lr"), "l_moment")
_COEFFICIENT = re.compile(r"(?P<letter>[ab]'?|λ|lambda|l)(?:(?P<rank>[0-9]{1,4})|[ir](?:,.*)?)")
_MARKS = str.maketrans({"∗": "*", "′": "'", "’": "'"} | dict.fromkeys(" _^${}\\"))
_TYPESETTING = str.maketrans(dict.fromkeys("${}\\"))
_BEFORE_ASSIGNMENT = re.compile(r"(?:[,;] ?|,? and | )(?=[^\s=,;]++ ?=)")
_TUPLES = re.compile(r"\(([^()=]*+)\) ?= ?\(([^()=]*+)\)")
_TAG = re.compile(
    r"\(quantity: (\w+)(?:; law: (.+?))?(?:; parameter: (\w+))?(?:; parameters: ([\w, ]+))?"
    r"(?:; precision: ([^;]+))?\)$"
)
_OF_SCHEME = re.compile(r"\bof (?:the )?(?:(?:upper |lower )?(?:[k0-9]+-?(?:th )?)?record|progressive)")
_NUMBERED_TITLE = re.compile(r"table\b ?(?:[a-z]?[0-9]+(?:\.[0-9]+)*)?[ .:]*", re.IGNORECASE)
_LONGEST_LABEL = 1000


@dataclass(frozen=True)
class Title:
    """What a title says of the rows below. `ours` is True for the tag that xlsym writes.

    `dist` is the law in that tag, `symbol` its name for psi and `parameters` the names of the others.
    `mentioned` is what a caption's words name.
    """

    quantity: str | None = None
    dist: str | None = None
    precision: str = ""
    ours: bool = False
    symbol: str = "psi"
    parameters: tuple[str, ...] = ()
    mentioned: Mentions = field(default_factory=Mentions)


def fold(label: str) -> str:
    """A label without the differences of case, spacing and typeface that carry no meaning."""
    return unicodedata.normalize("NFKC", label[:_LONGEST_LABEL]).lower().translate(_MARKS)


def symbol_named(label: str) -> str:
    r"""The name in words of a symbol as it is typeset: `lambda_1` for `$\lambda_{1}$`."""
    return in_words(unicodedata.normalize("NFKC", label[:_LONGEST_LABEL]).translate(_TYPESETTING).strip())


def key_named(label: str, own: Collection[str] = ()) -> str | None:
    """The key or parameter that a heading names. `own` has the names of the law's parameters."""
    name = symbol_named(label) if own else ""
    if name in own:
        return name
    alike = [other for other in own if other.replace("_", "") == name.replace("_", "")]
    if not alike and (key := _KEY_NAMES.get(in_words(fold(label)))):
        return key
    return next(iter(alike or [other for other in own if fold(other) == fold(name)]), None)


def assignments(label: str, own: Collection[str] = ()) -> dict[str, str]:
    """The names and the texts of their values in `ψ = 0.5`, `a = 1, b = 2` or `(a, b) = (1, 2)`.

    Empty for any other label. A name need not be that of a key.
    """
    if pair := _assignment(label, own):
        return dict([pair])
    parts = _BEFORE_ASSIGNMENT.split(label)
    if match := _TUPLES.fullmatch(label):
        names, values = (re.split(";" if ";" in side else ",", side) for side in match.groups())
        parts = list(map("=".join, zip(names, values, strict=True))) if len(names) == len(values) else []
    pairs = dict(pair for part in parts if (pair := _assignment(part, own)))
    return pairs if len(pairs) == len(parts) else {}


def _assignment(label: str, own: Collection[str]) -> tuple[str, str] | None:
    name, equals, value = label.partition("=")
    if not equals:
        return None
    # On its own, "location" is more likely to head estimates than a key.
    key = "known_location" if fold(name) == "location" else key_named(name, own) or symbol_named(name)
    if key in ("r", *LISTED_KEYS) and is_scheme(value.strip()):
        return ("scheme" if key == "r" else key), value.strip()  # as in R = (0*3, 2)
    return (key, value.strip()) if is_plain(key) and is_value(value.strip().removesuffix("%")) else None


def quantity_named(label: str) -> str | None:
    """The quantity whose name or symbol this heading is."""
    folded = fold(label).removesuffix(".")
    if match := _COEFFICIENT.fullmatch(folded):
        folded = match["letter"] + "r"
    return _headings().get(folded)


def usual_name(name: str) -> str:
    """`cov` for `variance`, and so on for the other words that name a quantity in a heading."""
    return _OTHER_NAMES.get(fold(name), name)


def rank_named(label: str) -> str | None:
    """The 3 of a heading such as `a_3`."""
    match = _COEFFICIENT.fullmatch(fold(label))
    return match["rank"] if match else None


def is_variance(label: str) -> bool:
    return fold(label).removesuffix(".") in _VARIANCE


def title_of(text: str) -> Title | None:
    """None unless the text is a table's title. A continued table's is none, as it starts nothing new."""
    if tag := _TAG.search(text[-_LONGEST_LABEL:]):
        others = tuple(re.findall(r"\w+", tag[4] or ""))
        return Title(tag[1], tag[2], tag[5] or "", ours=True, symbol=tag[3] or "psi", parameters=others)
    numbered = _NUMBERED_TITLE.match(text)
    subject = text[numbered.end() if numbered else 0 :].lower()
    subject = _OF_SCHEME.sub("of order statistics", subject[:_LONGEST_LABEL])
    for quantity in QUANTITIES.values():
        if quantity.kind in ("moment", "population") and subject.startswith(quantity.title.lower()):
            return Title(quantity.name)
    return Title() if numbered and "continued" not in subject else None


@cache
def _headings() -> dict[str, str]:
    headings = {fold(name): name for name in QUANTITIES} | _OTHER_NAMES
    for name, quantity in QUANTITIES.items():
        # An estimator's symbol may head one estimate or an average of many, so it settles nothing.
        if quantity.kind not in ("sample", "study"):
            headings.setdefault(fold(plain_text(quantity.latex)), name)
    return headings | {"t1*": "T1star", "t2*": "T2star"}
