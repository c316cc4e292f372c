"""The law, the values of its parameters and the kind of scheme that a caption names."""

import re
import unicodedata
from itertools import groupby, pairwise
from typing import NamedTuple

from xlsym.distributions.names import CUSTOM, kind_of
from xlsym.tables.cell import Pairs

LONGEST_CAPTION = 2000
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


class Mentions(NamedTuple):
    """`law` is `CUSTOM` for several, or one with no name here. `scheme` is a key of `SCHEME_FLAGS`.

    `values` pairs a name, as it is typeset, with the text of its one value.
    """

    law: str | None = None
    scheme: str | None = None
    values: Pairs = ()


SCHEME_FLAGS = {"records": "--records or --lower-records", "progressive censoring": "--removals"}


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
