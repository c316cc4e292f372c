"""The words that life-test files use in their headers and status columns."""

import re
from enum import Enum, auto

from xlsym.files.headings import (
    CENSORED_WORDS,
    FAILED_WORDS,
    MISSING_WORDS,
    TIME_WORDS,
    is_measurement,
    names_durations,
    names_values,
    without_brackets,
    word_set,
    words,
)

_UNIT_HEADINGS = word_set("unit units uom einheit zeiteinheit unite unidad timeunit timeunits")
_CENSORING = word_set("cens censor censoring censure censura zensur cnsr")
_STATUSES = word_set("status delta indicator statut estado")
_STATUS_FILLERS = word_set("is has was right still unit flag code ind or f s c yes no y n not non true false")
_COUNTS = word_set("count counts freq frequency qty quantity multiplicity anzahl haufigkeit")
_TALLIES = word_set("n number num no failures events deaths units")
_LABELS = word_set(
    "id index idx i r rank order row serial specimen item obs nr no number unit sample unnamed"
)
_CONDITIONS = word_set(
    "group batch lot sex gender treatment arm operator rig machine line shift site lab supplier material "
    "steel temp temperature celsius kelvin volt volts voltage kv load stress pressure speed "
    "humidity run replicate rep weight"
)
_SUMMARIES = word_set(
    "total totals sum mean average avg median sd std stdev variance min max summe mittelwert"
)
_NEGATIONS = word_set("no not non")


class Role(Enum):
    """What a header says that its column holds."""

    TIME = auto()
    VALUE = auto()  # the times, unless another column is called so
    STATUS = auto()
    COUNT = auto()
    TALLY = auto()  # such as n: a count, a row number or the size of the test
    LABEL = auto()
    CONDITION = auto()
    UNKNOWN = auto()


def role_of(header: str) -> Role:
    found = set(words(header))
    bare = set(words(without_brackets(header)))
    if names_durations(header):
        return Role.TIME
    if found & _COUNTS or found == {"number", "in", "state"}:
        return Role.COUNT
    if bare & _TALLIES and bare - {"of"} <= _TALLIES | {"failed", "items"}:
        return Role.TALLY
    marked = FAILED_WORDS | CENSORED_WORDS | _CENSORING
    if found & (_STATUSES - {"delta"} | CENSORED_WORDS | _CENSORING) or (
        bare & (marked | _STATUSES) and bare <= marked | _STATUSES | _STATUS_FILLERS
    ):
        return Role.STATUS
    if found & _CONDITIONS:
        return Role.CONDITION
    if names_values(header):
        return Role.VALUE
    return Role.LABEL if found & _LABELS or header == "#" else Role.UNKNOWN


def is_unit_heading(header: str) -> bool:
    found = set(words(header))
    return bool(found & _UNIT_HEADINGS) and found <= _UNIT_HEADINGS | TIME_WORDS | {"of", "measure"}


def is_summary(text: str) -> bool:
    """Whether `text` labels a row such as a total."""
    found = set(words(text))
    return bool(found & _SUMMARIES) and found <= _SUMMARIES | TIME_WORDS | {"grand", "dev"}


def is_lost_value(text: str) -> bool:
    """Whether `text` stands where a number should: `n/a`, `?`, `<5`, `12..5`."""
    found = words(text)
    if not found or "".join(found) in MISSING_WORDS or text.startswith("#"):
        return True
    return is_measurement(text) or bool(re.match(r"[lIO][0-9.,]+(?: ?(?:h|hrs?|min|s|d))?$", text))


def says_failed(text: str) -> bool | None:
    """True for words that mean a failure, False for those that mean censoring, else None."""
    found = set(words(text))
    failed, censored = bool(found & FAILED_WORDS), bool(found & CENSORED_WORDS)
    if failed == censored:
        return None
    return failed != bool(found & _NEGATIONS)


def is_censoring_name(header: str) -> bool:
    """Whether `header` is a name such as `cens`, under which either 0 or 1 may mean a failure."""
    return bool(set(words(header)) & _CENSORING)
