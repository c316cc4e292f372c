"""What a caption says: the table's number and quantity, the law, its parameters and the scheme."""

import re
import unicodedata
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from xlsym.distributions.law_names import CUSTOM, kind_of
from xlsym.tables.cell import Pairs
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.labels import LONGEST_LABEL, Meaning, meaning_in_words

LONGEST_CAPTION = 2000  # characters; a caption is read again as each line of text is added to it
_NOUNS = "distribution distributions distributed law laws model population"
# Words that stand beside a law's name and leave it the same law, as "weighted" or "truncated" would not.
_PLAIN_WORDS = (
    "table a an the this that its same of from for under in on with and or when where at by using based is "
    "are standard standardized standardised proposed parent underlying sampling cumulative probability "
    "order statistics record records upper lower progressive progressively censored sample samples random "
    "variable variables lifetime lifetimes data case mean means variance variances covariance covariances "
    "moments skewness kurtosis correlations coefficients exact location scale"
)
_BOUNDS = frozenset(f"{_NOUNS} {_PLAIN_WORDS}".split())
_NOISE = re.compile(
    r"\\(?:label|ref|cite)\{[^{}]*\}|\\[a-z]+|\b[a-z]+ ?=|['’]s\b|\b(?:one|single)[ -]parameter"
    r"|\bbeta(?= *(?:[.,;)]|$))"  # the parameter, as in "for several alpha and beta."
)
_SHORT_NAMES = {"xl": "xlindley", "xld": "xlindley", "gaussian": "normal"}
_RECORDS = re.compile(r"\b(?:of|upper|lower) (?:[k0-9]+-?(?:th )?)?records?\b|\brecord values\b")
_PROGRESSIVE = re.compile(r"\bprogressive(?:ly)? [\w -]{0,20}censor")
_FRACTION = re.compile(r"\\[dt]?frac *\{(\d+)\} *\{(\d+)\}")
_MARKUP = re.compile(r"[${}]|\\[()]")
_SPACE = re.compile(r"\\[ ,;:]|\\q?quad|[~\s]+")
_EQUALS = re.compile(r"(?<![\w^/*+])([^\W\d]\w*+) *= *(?=([-−]?(?>\d*\.?\d+)(?:/\d++|e-?\d++)?+)(.{0,12}))?")
# What follows a number that only starts a list, a range or a formula.
_GOES_ON = re.compile(
    r"[\w(/^*%]|\\[a-z]|\.\d| *[-+−–×/] *\S|[ ,;(]*(?:(?:and|or|to) +)?(?:[-−]?\.?\d|…|\.\.|\\[lc]?dots)"
)
_TAG = re.compile(
    r"\(quantity: (\w+)(?:; law: (.+?))?(?:; parameter: (\w+))?(?:; parameters: ([\w, ]+))?"
    r"(?:; precision: ([^;]+))?\)$"
)
_OF_SCHEME = re.compile(r"\bof (?:the )?(?:(?:upper |lower )?(?:[k0-9]+-?(?:th )?)?record|progressive)")
_OF_ORDER_STATISTICS = re.compile(r"(?:the |exact )*(.{1,30}?) of (?:(?!of )[\w-]+ ){0,3}order statistics")
_COMMANDS = re.compile(r"\\label *\{[^{}]*\}|\\[a-z]+|[{}$~]")
_NUMBERED_TITLE = re.compile(r"table\b ?(?:[a-z]?[0-9]+(?:\.[0-9]+)*|[ivx]+\b)?[ .:]*", re.IGNORECASE)
_CAPTION = re.compile(
    r"(?:Table|TABLE|Tab\.) ?([A-Z]?\.?[0-9]++(?:\.[0-9]++)?|[IVX]++\b)"
    r"(?: ?[.:|—–-]+ ?| (?![a-z,])|$| (?=cont))"
)


class Mentions(NamedTuple):
    """The law, the kind of scheme and the values of parameters that a caption names.

    `law` is `CUSTOM` for several, or for one with no name here. `scheme` is a key of `SCHEME_FLAGS`.
    `values` pairs a name, as it is typeset, with the text of its one value.
    """

    law: str | None = None
    scheme: str | None = None
    values: Pairs = ()


SCHEME_FLAGS = {"records": "--records or --lower-records", "progressive censoring": "--removals"}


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


def caption_number(text: str) -> str | None:
    """The 3 of `Table 3. Means`. None for other text, such as `Table 3 shows`."""
    match = _CAPTION.match(text)
    return match[1] if match else None


def caption_words(text: str) -> str:
    """What follows the number of a caption."""
    match = _CAPTION.match(text)
    return text[match.end() :] if match else text


def title_of(text: str) -> Title | None:
    """What a table's title says, or None for other text. That of a continued table starts nothing new."""
    if tag := _TAG.search(text[-LONGEST_LABEL:]):
        others = tuple(re.findall(r"\w+", tag[4] or ""))
        symbol, precision = tag[3] or "psi", tag[5] or ""
        return Title(Meaning(tag[1]), tag[2], precision, ours=True, symbol=symbol, parameters=others)
    numbered = _NUMBERED_TITLE.match(text)
    subject = text[numbered.end() if numbered else 0 :][:LONGEST_LABEL].lower()
    subject = _OF_SCHEME.sub("of order statistics", " ".join(_COMMANDS.sub(" ", subject).split()))
    for quantity in QUANTITIES.values():
        is_opening = subject.startswith(quantity.title.lower())
        if is_opening and quantity.kind in ("moment", "population", "quantile"):
            return Title(Meaning(quantity.name))
    words = _OF_ORDER_STATISTICS.match(subject)
    if numbered and words and (meaning := meaning_in_words(words[1])):
        return Title(meaning)
    return Title() if numbered and "continued" not in subject else None


def mentions_in(caption: str) -> Mentions:
    text = " ".join(caption[:LONGEST_CAPTION].lower().split())
    has_records = _RECORDS.search(text) and "order statistic" not in text
    scheme = "records" if has_records else "progressive censoring" if _PROGRESSIVE.search(text) else None
    return Mentions(_law_mentioned(caption), scheme, _values_mentioned(caption))


def _values_mentioned(caption: str) -> Pairs:
    """Each `a = 2` whose name has no other value there, as it has in `a = 1, 2` or `a = 1 and a = 2`."""
    text = _SPACE.sub(" ", _MARKUP.sub("", _FRACTION.sub(r"\1/\2", caption[:LONGEST_CAPTION])))
    values: dict[str, set[str]] = {}
    for name, value, rest in _EQUALS.findall(text):
        values.setdefault(name, set()).add("" if _GOES_ON.match(rest) else value)
    return tuple((name, min(texts)) for name, texts in values.items() if len(texts) == 1 and all(texts))


def _law_mentioned(caption: str) -> str | None:
    """The law that a caption names, `CUSTOM` if it names several or an unknown one, or None."""
    text = unicodedata.normalize("NFKD", caption[:LONGEST_CAPTION]).lower()
    text = _NOISE.sub(" ", "".join(x for x in text if not unicodedata.combining(x)))
    words = re.findall(r"[a-z]+|[.,:;()]", text)
    runs = [list(run) for _, run in groupby(words, key=lambda word: word in _BOUNDS or not word.isalpha())]
    found = set()
    for run, following in pairwise([*runs, [""]]):
        if run[0] in _BOUNDS or not run[0].isalpha():
            continue
        phrase = "".join(run)
        is_called_a_law = following[0] in _NOUNS.split() and following[1:2] != ["of"]
        if kind := kind_of(_SHORT_NAMES.get(phrase, phrase)):
            found.add(kind.__name__.lower())
        elif is_called_a_law or any(map(kind_of, run)):
            found.add(CUSTOM)
    return CUSTOM if len(found) > 1 else next(iter(found), None)
