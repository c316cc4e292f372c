"""What a column of a life-test file holds: one table, from its heading and its kind of cell to its role."""

import re
from collections.abc import Callable
from enum import Enum, IntEnum
from functools import lru_cache

from xlsym.files.headings import (
    CENSORED_WORDS,
    FAILED_WORDS,
    TIME_WORDS,
    names_durations,
    names_values,
    unit_named,
    without_brackets,
    word_set,
    words,
)


class Role(Enum):
    """What a column holds. Each value is what a message calls that."""

    TIME = "the times"
    VALUE = "values"  # such as x: the times, unless another column is called so
    STATUS = "a status"
    COUNT = "the units of each row"
    NUMBER = "a number"  # such as n: a count, a row number or the size of the test
    FAILURES = "failures"  # a flag, their numbers or their times, as for survivors
    SURVIVORS = "survivors"
    REMOVALS = "the removals at each failure"
    RANKS = "ranks"
    WEIGHTS = "weights"
    AT_RISK = "the units at risk"
    INSPECTED = "the units inspected"
    LEFT_CENSORED = "units that failed before they were seen"
    LOWER = "lower bounds"
    LAST_SEEN = "the times at which units were last seen working"
    UPPER = "upper bounds"
    START = "starting times"  # lower bounds, ages at entry or the times on a clock
    ENTRY = "entry times"
    TRUNCATION = "truncation"
    LABEL = "labels"
    CONDITION = "a condition of the test"
    UNKNOWN = "anything"


class CellKind(IntEnum):
    """What the filled cells of a column are. Each kind can serve where an earlier one is needed."""

    WORDS = 0
    NUMBERS = 1
    COUNTS = 2


LOWER_ENDS = Role.LOWER, Role.LAST_SEEN, Role.START
LEAVING = Role.SURVIVORS, Role.REMOVALS
DESCRIPTIVE = Role.TIME, Role.VALUE, Role.LABEL, Role.CONDITION  # these say nothing of censoring

_CENSORING = "cens censor censoring censure censura zensur cnsr"
_REMOVED = (
    "removed removal removals withdrawn withdrawal withdrawals withdrew dropouts entnommen entfernt retires "
    "retirados"
)
CENSORING_WORDS, REMOVAL_WORDS = word_set(_CENSORING), word_set(_REMOVED)
_NOISE = TIME_WORDS | word_set(
    "n number num no nr of the at in unit units items count counts qty i t x anzahl zeiten"
)
_FAILED, _CENSORED = " ".join(FAILED_WORDS), " ".join(CENSORED_WORDS)
_SURVIVORS = (
    f"{_CENSORED} survivors runouts tts zensierte censor censoring censorings censors cens ncensor ncens "
    "remaining lost uberlebende"
)
_ENDS = "bound bounds limit endpoint interval inspection censoring value state grenze"
_SEEN = "inspected inspection seen check"
# What is glued to a word in headings such as `ageentry`, `ltrunc` and `TrunTime`.
_GLUED = "(?:age|times?|years?|months?|days?|hours?|hrs|miles|km|cycles|type|study|left|late|at|of|[tlr])*"


def core_words(header: str) -> frozenset[str]:
    """The words of a heading without its unit and such as `number of` or `time`, unless that leaves none."""
    found = frozenset(words(without_brackets(header)) or words(header))
    if is_symbol(header) and re.search("[0-9]", without_brackets(header)):
        return frozenset()  # R2 is not R
    return frozenset(word for word in found - _NOISE if not unit_named(word)) or found - _NOISE or found


def is_symbol(header: str) -> bool:
    """Whether a heading is so short that it could stand for many things."""
    return len("".join(words(header))) <= 2


_Test = Callable[[str], object]


def _only(keys: str, others: str = "", of: Callable[[str], frozenset[str]] = core_words) -> _Test:
    """A test for a heading that has one of the `keys`, and no word but those and the `others`."""
    needed, allowed = word_set(keys), word_set(f"{keys} {others}")
    return lambda header: (found := of(header)) & needed and found <= allowed


def _bare(header: str) -> frozenset[str]:
    return frozenset(words(without_brackets(header)))


def _has(pattern: str) -> _Test:
    """A test for a heading with a word that matches. Spaces part the alternatives."""
    return lambda header: any(re.fullmatch(pattern.replace(" ", "|"), word) for word in words(header))


def _is(pattern: str) -> _Test:
    """A test for a heading that matches as a whole, in lower case and without spaces or punctuation."""
    return lambda header: re.fullmatch(pattern, re.sub(r"[^\w#]|_", "", header[:200].lower()))


# The first row that fits a column's heading and cells gives its role.
_WORDS, _NUMBERS, _COUNTS = CellKind
_ROLES: list[tuple[Role, CellKind, _Test]] = [
    (Role.LEFT_CENSORED, _WORDS, _is("(?!.*right)(?=.*cens(?!oring)).*(left|interval).*")),
    (Role.TRUNCATION, _WORDS, _has(f"{_GLUED}trun{_GLUED} .*trunc.* .*trunkier.* troncature")),
    (Role.LABEL, _WORDS, _is("(data|log)?entry(id|no|nr|number|#)")),
    (Role.START, _NUMBERS, _is("(t|time|age)(0|in|start|begin)|(in|start|initial)(time|age)")),
    (Role.TIME, _WORDS, _is(".*(since|from|after)(study)?(entry|enrol).*")),
    (Role.ENTRY, _NUMBERS, _has(f"{_GLUED}(entry|enter|entered|entree|enrol[a-z]*|eintritt[a-z]*){_GLUED}")),
    (Role.RANKS, _WORDS, _is("failure(no|nr|number|#)")),
    (Role.RANKS, _NUMBERS, _is("i")),
    (Role.RANKS, _NUMBERS, _only("rank ranks rang rango order j k", "r statistic stat failure observed")),
    (Role.REMOVALS, _NUMBERS, _only(f"{_REMOVED} r ri rj scheme",
                                    f"{_SURVIVORS} j progressive from test failure")),
    (Role.WEIGHTS, _NUMBERS, _only("weight weights w wt wts wgt", "case")),
    (Role.AT_RISK, _COUNTS, _only("risk atrisk nrisk entering", "set")),
    (Role.INSPECTED, _COUNTS, _only("inspected tested examined exposed trials total")),
    (Role.LOWER, _NUMBERS, _only("lower lb lowerbound lwr l left lo low min tmin tl xl ltime von untere",
                                 _ENDS)),
    (Role.UNKNOWN, _WORDS, _is("last")),
    (Role.LAST_SEEN, _NUMBERS, _only("last previous prev", f"{_SEEN} ok good working alive checked known")),
    (Role.START, _NUMBERS, _only("start from begin beginning tstart beginn", f"{_ENDS} observation")),
    (Role.SURVIVORS, _NUMBERS, _is("[cs]i?|(n|no|number|units)?notfailed")),
    (Role.SURVIVORS, _NUMBERS, _only(_SURVIVORS, "to right still c")),
    (Role.FAILURES, _NUMBERS, _is("[df]i?")),
    (Role.FAILURES, _NUMBERS, _only(f"{_FAILED} failures events deaths failing fractures ausfalle "
                                    "ausfallzeiten nfail nfailed nevent", "to found new d")),
    (Role.UPPER, _NUMBERS, _only("upper ub upperbound upr u r right hi high max tmax out to tr tu xr xu "
                                 "rtime bis obere end stop tstop endtime finish ende", _ENDS)),
    (Role.UPPER, _NUMBERS, _only("first next current found", f"{_SEEN} {_FAILED} bad")),
    (Role.TIME, _WORDS, names_durations),
    (Role.COUNT, _WORDS, _has("counts? freq frequency qty quantity multiplicity anzahl haufigkeit")),
    (Role.COUNT, _WORDS, _is("numberinstate")),
    (Role.NUMBER, _WORDS, _only("n number num no failures events deaths units", "of failed items", _bare)),
    (Role.STATUS, _WORDS, _has(f"status indicator statut estado {_CENSORED} {_CENSORING}")),
    (Role.STATUS, _WORDS, _only(f"{_FAILED} delta", "is has was right still unit flag code ind or f s c yes "
                                "no y n not non true false", _bare)),
    (Role.CONDITION, _WORDS, _has("group batch lot sex gender treatment arm operator rig machine line shift "
                                  "site lab supplier material steel temp temperature celsius kelvin volts? "
                                  "voltage kv load stress pressure speed humidity run replicate rep weight")),
    (Role.VALUE, _WORDS, names_values),
    (Role.LABEL, _WORDS, _has("id index idx i r rank order row serial specimen item obs nr no number unit "
                              "sample unnamed")),
    (Role.LABEL, _WORDS, _is("#")),
]  # fmt: skip


@lru_cache(maxsize=256)  # a title is asked about many times
def role_of(header: str, cells: CellKind = CellKind.WORDS) -> Role:
    """The role of a column with this heading. By default nothing is assumed of its cells."""
    return next((role for role, needed, fits in _ROLES if cells >= needed and fits(header)), Role.UNKNOWN)


def says_failed(text: str) -> bool | None:
    """True for words that mean a failure, False for those that mean censoring, else None."""
    found = set(words(text))
    failed, censored = bool(found & FAILED_WORDS), bool(found & CENSORED_WORDS)
    if failed == censored:
        return None
    return failed != bool(found & {"no", "not", "non"})
