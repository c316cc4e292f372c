"""What headings and titles say."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cache

from xlsym.distributions.symbols import in_words
from xlsym.tables.cell import KEYS
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.captions import Mentions
from xlsym.tables.reading.keys import LISTED_KEYS, PARAMETERS, is_scheme
from xlsym.tables.reading.latex import plain_text
from xlsym.tables.reading.line import is_value

VALUE_HEADINGS = ("printed", "value")
_KEY_NAMES = {key: key for key in (*KEYS, *PARAMETERS)} | {"theta": "psi", "i": "r", "j": "s"}
_KEY_NAMES |= dict.fromkeys(("removals", "censoringscheme", "cs"), "scheme")
_KEY_NAMES |= {"knownlocation": "known_location"}
_VARIANCE = ("variance", "variances", "var")
_OTHER_NAMES = {"means": "mean", "covariance": "cov", "covariances": "cov"} | dict.fromkeys(_VARIANCE, "cov")
_OTHER_NAMES |= {"skew": "skewness", "kurt": "kurtosis", "corr": "correlation", "correlations": "correlation"}
_OTHER_NAMES |= dict.fromkeys(("l-moment", "l-moments", "λr", "lr"), "l_moment")
_COEFFICIENT = re.compile(r"(?P<letter>[ab]'?|λ|lambda|l)(?:(?P<rank>[0-9]{1,4})|[ir](?:,.*)?)")
_MARKS = str.maketrans({"∗": "*", "′": "'", "’": "'"} | dict.fromkeys(" _^${}\\"))
_TAG = re.compile(r"\(quantity: (\w+)(?:; law: (.+?))?(?:; parameter: (\w+))?(?:; precision: ([^;]+))?\)$")
_OF_SCHEME = re.compile(r"\bof (?:the )?(?:(?:upper |lower )?(?:[k0-9]+-?(?:th )?)?record|progressive)")
_NUMBERED_TITLE = re.compile(r"table\b ?(?:[a-z]?[0-9]+(?:\.[0-9]+)*)?[ .:]*", re.IGNORECASE)
_LONGEST_LABEL = 1000


@dataclass(frozen=True)
class Title:
    """What a title says of the rows below. `ours` is True for the tag that xlsym writes.

    `dist` is the law in that tag, and `mentioned` what a caption's words name.
    """

    quantity: str | None = None
    dist: str | None = None
    precision: str = ""
    ours: bool = False
    symbol: str = "psi"
    mentioned: Mentions = field(default_factory=Mentions)


def fold(label: str) -> str:
    """A label without the differences of case, spacing and typeface that carry no meaning."""
    return unicodedata.normalize("NFKC", label[:_LONGEST_LABEL]).lower().translate(_MARKS)


def key_named(label: str) -> str | None:
    return _KEY_NAMES.get(in_words(fold(label)))


def assignment(label: str) -> tuple[str, str] | None:
    """The key and the text of its value, for a label such as `ψ = 0.5`."""
    name, equals, value = label.partition("=")
    # On its own, "location" is more likely to head estimates than a key.
    key = ("known_location" if fold(name) == "location" else key_named(name)) if equals else None
    if key in ("r", *LISTED_KEYS) and is_scheme(value.strip()):
        return ("scheme" if key == "r" else key), value.strip()  # as in R = (0*3, 2)
    return (key, value.strip()) if key and is_value(value.strip().removesuffix("%")) else None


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
        return Title(tag[1], tag[2], tag[4] or "", ours=True, symbol=tag[3] or "psi")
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
