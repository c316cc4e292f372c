"""What headings and titles say."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache, lru_cache

from xlsym.distributions.symbols import in_words, is_plain
from xlsym.tables.cell import KEYS
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.captions import Mentions
from xlsym.tables.reading.keys import LISTED_KEYS, USUAL_PARAMETERS, is_scheme
from xlsym.tables.reading.latex import plain_text
from xlsym.tables.reading.line import is_value
from xlsym.tables.reading.meaning import Meaning
from xlsym.tables.sampling import RANK_KEYS, top_rank

VALUE_HEADINGS = ("printed", "value")
_KEY_NAMES = {key: key for key in (*KEYS, *USUAL_PARAMETERS)} | {"i": "r", "j": "s"}
_KEY_NAMES |= dict.fromkeys(("removals", "censoringscheme", "cs"), "scheme")
_KEY_NAMES |= {"knownlocation": "known_location"}
_WITH_KEYS = {
    "var(iances?)?": Meaning("cov", (("s", "r"),)),
    "medians?": Meaning("quantile", (("p", "0.5"),)),
}
_COEFFICIENT = re.compile(r"(?P<letter>[ab]'?|λ|lambda|l|τ|tau)(?:(?P<rank>[0-9]{1,4})|[ir](?:,.*)?)")
_MARKS = str.maketrans({"∗": "*", "′": "'", "’": "'"} | dict.fromkeys(" _^${}\\"))
_TYPESETTING = str.maketrans(dict.fromkeys("${}\\"))
_BEFORE_ASSIGNMENT = re.compile(r"(?:[,;] ?|,? and | )(?=[^\s=,;]++ ?=)")
_TUPLES = re.compile(r"\(([^()=]*+)\) ?= ?\(([^()=]*+)\)")
_TAG = re.compile(
    r"\(quantity: (\w+)(?:; law: (.+?))?(?:; parameter: (\w+))?(?:; parameters: ([\w, ]+))?"
    r"(?:; precision: ([^;]+))?\)$"
)
_OF_SCHEME = re.compile(r"\bof (?:the )?(?:(?:upper |lower )?(?:[k0-9]+-?(?:th )?)?record|progressive)")
_OF_ORDER_STATISTICS = re.compile(r"(?:the |exact )*(.{1,30}?) of (?:(?!of )[\w-]+ ){0,3}order statistics")
_MARKUP = re.compile(r"\\label *\{[^{}]*\}|\\[a-z]+|[{}$~]")
_NUMBERED_TITLE = re.compile(r"table\b ?(?:[a-z]?[0-9]+(?:\.[0-9]+)*|[ivx]+\b)?[ .:]*", re.IGNORECASE)
_CAPTION = re.compile(
    r"(?:Table|TABLE|Tab\.) ?([A-Z]?\.?[0-9]++(?:\.[0-9]++)?|[IVX]++\b)"
    r"(?: ?[.:|—–-]+ ?| (?![a-z,])|$| (?=cont))"
)
_LONGEST_LABEL = 1000


@dataclass(frozen=True)
class Title:
    """What a title says of the rows below. `ours` is True for the tag that xlsym writes.

    `dist` is the law in that tag, `symbol` its name for psi and `parameters` the names of the others.
    `mentioned` is what the words of its `caption` name.
    """

    meaning: Meaning | None = None
    dist: str | None = None
    precision: str = ""
    ours: bool = False
    symbol: str = "psi"
    parameters: tuple[str, ...] = ()
    mentioned: Mentions = field(default_factory=Mentions)
    caption: str = field(default="", compare=False)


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
    if key in RANK_KEYS and top_rank(value):
        return key, value.strip()
    return (key, value.strip()) if is_plain(key) and is_value(value.strip().removesuffix("%")) else None


def meaning_named(label: str) -> Meaning | None:
    """Of a heading that is a quantity's name or symbol."""
    folded = fold(label).removesuffix(".")
    if match := _COEFFICIENT.fullmatch(folded):
        folded = match["letter"] + "r"
    return meaning_in_words(folded) or _symbols().get(folded)


@lru_cache(maxsize=256)  # every trial reading asks again
def meaning_in_words(label: str) -> Meaning | None:
    """Of the other words that name a quantity in a heading. A variance is a covariance with s = r."""
    patterns = _WITH_KEYS | {x.headings: Meaning(x.name) for x in QUANTITIES.values() if x.headings}
    return next(
        (meaning for pattern, meaning in patterns.items() if re.fullmatch(pattern, fold(label))), None
    )


def rank_named(label: str) -> str | None:
    """The 3 of a heading such as `a_3`."""
    match = _COEFFICIENT.fullmatch(fold(label))
    return match["rank"] if match else None


def caption_number(text: str) -> str | None:
    """The 3 of `Table 3. Means`. None for other text, such as `Table 3 shows`."""
    match = _CAPTION.match(text)
    return match[1] if match else None


def caption_words(text: str) -> str:
    """What follows the number of a caption."""
    match = _CAPTION.match(text)
    return text[match.end() :] if match else text


def title_of(text: str) -> Title | None:
    """None unless the text is a table's title. A continued table's is none, as it starts nothing new."""
    if tag := _TAG.search(text[-_LONGEST_LABEL:]):
        others = tuple(re.findall(r"\w+", tag[4] or ""))
        return Title(
            Meaning(tag[1]), tag[2], tag[5] or "", ours=True, symbol=tag[3] or "psi", parameters=others
        )
    numbered = _NUMBERED_TITLE.match(text)
    subject = text[numbered.end() if numbered else 0 :][:_LONGEST_LABEL].lower()
    subject = _OF_SCHEME.sub("of order statistics", " ".join(_MARKUP.sub(" ", subject).split()))
    for quantity in QUANTITIES.values():
        if quantity.kind in ("moment", "population", "quantile") and subject.startswith(
            quantity.title.lower()
        ):
            return Title(Meaning(quantity.name))
    words = _OF_ORDER_STATISTICS.match(subject)
    if numbered and words and (meaning := meaning_in_words(words[1])):
        return Title(meaning)
    return Title() if numbered and "continued" not in subject else None


@cache
def _symbols() -> dict[str, Meaning]:
    headings = {fold(name): name for name in QUANTITIES}
    for name, quantity in QUANTITIES.items():
        # An estimator's symbol may head one estimate or an average of many, so it settles nothing.
        if quantity.kind not in ("sample", "study"):
            headings.setdefault(fold(plain_text(quantity.latex)), name)
    headings |= {"t1*": "T1star", "t2*": "T2star", "λr": "l_moment", "τr": "l_ratio"}
    return {heading: Meaning(name) for heading, name in headings.items()}
