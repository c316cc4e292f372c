"""The headings under which a column accounts for units in some way other than a time and a status."""

import re
from enum import Enum, auto

from xlsym.files.headings import (
    CENSORED_WORDS,
    FAILED_WORDS,
    TIME_WORDS,
    unit_named,
    without_brackets,
    word_set,
    words,
)


class Part(Enum):
    """What a heading claims. The cells must bear it out, since `R` or `start` has other uses."""

    FAILURES = auto()  # their times or their numbers, as for survivors
    SURVIVORS = auto()
    REMOVALS = auto()
    RANKS = auto()
    WEIGHTS = auto()
    AT_RISK = auto()
    INSPECTED = auto()
    LEFT_CENSORED = auto()  # or censored in an interval
    LOWER = auto()
    LAST_SEEN = auto()
    START = auto()  # a lower bound, an age at entry or the time on a clock
    ENTRY = auto()


_NOISE = TIME_WORDS | word_set(
    "n number num no nr of the at in unit units items count counts qty i t x anzahl zeiten"
)
_ENDS = "bound bounds limit endpoint interval inspection censoring value"
_FAILURES = FAILED_WORDS | word_set(
    "failures events deaths failing fractures ausfalle ausfallzeiten nfail nfailed nevent"
)
_SURVIVORS = CENSORED_WORDS | word_set(
    "survivors runouts tts zensierte censor censoring censorings censors cens ncensor ncens "
    "remaining lost uberlebende"
)
REMOVAL_WORDS = word_set(
    "removed removal removals withdrawn withdrawal withdrawals withdrew dropouts entnommen "
    "entfernt retires retirados"
)
# Each part has words of which a heading needs one, and words that may go with them.
_HEADINGS = [
    (
        Part.REMOVALS,
        REMOVAL_WORDS | word_set("r ri rj scheme"),
        _SURVIVORS | word_set("j progressive from test failure"),
    ),
    (Part.RANKS, word_set("rank ranks rang rango order j k"), word_set("r statistic stat failure observed")),
    (Part.WEIGHTS, word_set("weight weights w wt wts wgt"), word_set("case")),
    (Part.AT_RISK, word_set("risk atrisk nrisk entering"), word_set("set")),
    (Part.INSPECTED, word_set("inspected tested examined exposed trials total"), frozenset()),
    (
        Part.LOWER,
        word_set("lower lb lowerbound lwr l left lo low min tmin tl xl ltime von untere"),
        word_set(_ENDS + " grenze"),
    ),
    (
        Part.LAST_SEEN,
        word_set("last previous prev"),
        word_set("inspected inspection seen ok good working alive check checked known"),
    ),
    (Part.START, word_set("start from begin beginning tstart starttime beginn"), word_set(_ENDS + " state")),
    (
        Part.ENTRY,
        word_set("entry enter entered truncation truncated trunc ltrunc eintritt"),
        word_set("left late delayed study on"),
    ),
    (Part.FAILURES, _FAILURES, word_set("to found new d")),
    (Part.SURVIVORS, _SURVIVORS, word_set("to right still c")),
]
_UPPER = word_set(
    "upper ub upperbound upr u r right hi high max tmax out to tr tu xr xu rtime bis obere end "
    "stop tstop endtime finish ende"
)
_FIRST_SEEN = word_set("first next current found")
_LETTERS = {"d": Part.FAILURES, "f": Part.FAILURES, "c": Part.SURVIVORS, "s": Part.SURVIVORS, "i": Part.RANKS}


def core_words(header: str) -> frozenset[str]:
    """The words of a heading without its unit and such as `number of` or `time`, unless that leaves none."""
    found = frozenset(words(without_brackets(header)) or words(header))
    core = frozenset(word for word in found - _NOISE if not unit_named(word))
    return core or found - _NOISE or found


def part_of(header: str) -> Part | None:
    core = core_words(header)
    if core & {"left", "interval"} and core & {"censored", "cens"} and "right" not in core:
        return Part.LEFT_CENSORED
    found = set(words(header))
    if re.fullmatch("(?:t|time)_?0", header.lower()) or (len(found) == 2 and found - TIME_WORDS == {"in"}):
        return Part.START
    if is_terse(header) and re.search("[0-9]", without_brackets(header)):
        return None  # such as R2
    if re.fullmatch(r"failure ?(?:no\.?|nr\.?|number|#)", header.replace("_", " "), re.IGNORECASE):
        return Part.RANKS
    if (letter := "".join(words(header)).removesuffix("i") or header.lower()) in _LETTERS:
        return _LETTERS[letter]
    if found == {"last"}:
        return None
    if {"not", "failed"} == core:
        return Part.SURVIVORS
    return next((part for part, keys, others in _HEADINGS if core & keys and core <= keys | others), None)


def is_terse(header: str) -> bool:
    """Whether a heading is a symbol, which could stand for many things."""
    return len("".join(words(header))) <= 2


def names_upper_bound(header: str) -> bool:
    core = core_words(header)
    if core & _FIRST_SEEN:
        return core <= _FIRST_SEEN | FAILED_WORDS | word_set("inspected inspection seen bad check")
    return bool(core & _UPPER) and core <= _UPPER | word_set(_ENDS + " state grenze")


def names_inspections(header: str) -> bool:
    return bool(set(words(header)) & word_set("inspection inspections inspected readout readouts"))
