"""What a status column says of each row.

Packages disagree on whether 1 is a failure, so codes are read from the header, then from survivors that
share the largest time, and only then by the convention of a header such as `status`.
"""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple

from xlsym.files.headings import FAILED_WORDS, MISSING_WORDS, word_set, words
from xlsym.files.numerals import key_of
from xlsym.samples.columns import Column
from xlsym.samples.parts import REMOVAL_WORDS
from xlsym.samples.vocabulary import Role, is_censoring_name, says_failed

Groups = Sequence[Sequence[int]]
"""The indices of the rows of each test."""
Failed = str | int | Iterable[str | int] | None

_ONE_FAILS_UNDER = word_set("status delta statut estado")
_LETTERS = {"f": True} | dict.fromkeys(["s", "c", "rc", "+", "*", ">", "right"], False)
# Each pair answers the header with no and with yes.
_ANSWERS = [
    ("0", "1"),
    ("no", "yes"),
    ("n", "y"),
    ("false", "true"),
    ("f", "t"),
    ("nein", "ja"),
    ("non", "oui"),
    ("falsch", "wahr"),
    ("faux", "vrai"),
    ("", "x"),
]
_NUMBERINGS = [("1", "2"), ("-1", "1"), ("0", "-1")]
_LEGEND = re.compile(r"(?<![\w.])(-?[0-9])\s*[=:]\s*([^,;)=0-9]+)")


class Fate(Enum):
    FAILED = auto()
    SURVIVED = auto()
    LEFT = auto()  # failed at some time before
    INTERVAL = auto()


class Reading(NamedTuple):
    fates: list[Fate]
    note: str
    warnings: list[str]


def fate_named(key: str) -> Fate | None:
    found = set(words(key)) - {"censored", "censoring", "cens"}
    if found in ({"left"}, {"leftcensored"}) or key in ("l", "lc"):
        return Fate.LEFT
    if found in ({"interval"}, {"intervalcensored"}) or key in ("i", "ic"):
        return Fate.INTERVAL
    if key == "r" or (found and found <= REMOVAL_WORDS):
        return Fate.SURVIVED
    return {True: Fate.FAILED, False: Fate.SURVIVED, None: None}[_meaning(key)]


def has_codes(column: Column) -> bool:
    """Whether the column holds nothing but a pair such as 0 and 1, or no and yes."""
    values = column.values
    return any(values <= set(pair) for pair in _ANSWERS + _NUMBERINGS)


def has_status_words(column: Column) -> bool:
    """Whether the values alone show that the column tells failures from censored units."""
    values = column.values
    if column.is_numeric and len(values) > 50:
        return False
    terse = {says_failed(value) for value in values if len(value.split()) <= 2}
    if False in terse or (len(values) > 1 and any(says_failed(v) for v in values if v.isalpha())):
        return True
    meanings = {_meaning(value) for value in values if value}
    if None in meanings and (column.role is Role.LABEL or {"a", "b"} <= values):
        return False  # the F and the C of units lettered from A
    if {"left", "interval"} & values and all(map(fate_named, values)):
        return (values != {"left", "right"} and len(values) > 1) or bool(
            {"type", "state"} & set(words(column.header))
        )
    return False in meanings and (True in meanings or (meanings == {False} and "" in values))


def failure_code(column: Column, times: Sequence[Decimal], groups: Groups) -> str | None:
    """Of two codes, the one that as a failure leaves the censored units at a common last time."""
    if len(column.values) != 2 or not groups:
        return None
    fitting = [code for code in column.values if all(_fits(column, code, times, rows) for rows in groups)]
    return fitting[0] if len(fitting) == 1 else None


def read_fates(
    column: Column, failed: Failed, times: Sequence[Decimal], groups: Groups, *, is_type_one: bool = False
) -> Reading:
    """Without `groups`, the times are not consulted."""
    warnings: list[str] = []
    if failed is not None:
        fates, reason = _as_told(column, told_values(column, failed), warnings), ", as --failed says"
    elif has_codes(column) and column.values != {"f"}:
        code, reason = _decode(column, times, groups, is_type_one, warnings)
        fates = {key: Fate.FAILED if key == code else Fate.SURVIVED for key in column.values}
    else:
        fates, reason = _from_words(column), ""
    shown = _any_of(key for key, fate in fates.items() if fate is Fate.FAILED) or "no value"
    note = f"In {column}, {shown} means a failure{reason}"
    for fate, meaning in (Fate.LEFT, "before its time"), (Fate.INTERVAL, "within its bounds"):
        if keys := _any_of(key for key in fates if fates[key] is fate):
            note += f"; {keys} is a failure {meaning}"
    note = note.replace("no value means a failure; ", "")
    return Reading([fates[key] for key in column.keys], f"{note}.", warnings)


def told_values(column: Column, failed: Failed) -> list[str]:
    """Text is a list only if it is not itself a value of the column."""
    if isinstance(failed, str):
        parts = [failed] if key_of(failed) in column.values else failed.split(",")
    else:
        parts = list(map(str, failed)) if isinstance(failed, Iterable) else [str(failed)]
    if not parts:
        raise ValueError("--failed needs at least one value")
    return [key_of(part) for part in parts]


def _any_of(keys: Iterable[str]) -> str:
    return " or ".join(map(_shown, sorted(keys)[:5]))


def _shown(key: str) -> str:
    return repr(key[:40]) if key else "an empty cell"


def _meaning(key: str) -> bool | None:
    return _LETTERS.get(key, says_failed(key))


def _fits(column: Column, code: str, times: Sequence[Decimal], rows: Sequence[int]) -> bool:
    last = max(times[i] for i in rows)
    return all(times[i] == last for i in rows if column.keys[i] != code)


def _is_telling(column: Column, code: str, times: Sequence[Decimal], groups: Groups) -> bool:
    """Whether the pattern is more than a last unit that happens to differ from the rest."""
    if sum(key != code for key in column.keys) > 1:
        return True
    row = next(i for i, key in enumerate(column.keys) if key != code)
    return any(row in rows and sum(times[i] == times[row] for i in rows) > 1 for rows in groups)


def _as_told(column: Column, codes: Sequence[str], warnings: list[str]) -> dict[str, Fate]:
    for code in codes:
        if code not in column.values:
            found = ", ".join(map(_shown, sorted(column.values)[:6]))
            raise ValueError(f"--failed: {column} has no {code!r}; it holds {found}")
    others = [key for key in dict.fromkeys(column.keys) if key not in codes]
    unclear = [key for key in others if fate_named(key) in (None, Fate.FAILED)]
    if len(others) > 1 and unclear:
        for key in unclear:
            if cause := _not_a_survivor(column, key, codes):
                raise column.refusal(column.entries[column.keys.index(key)], cause)
        warnings.append(
            f"Units with {_any_of(unclear)} in {column} are taken as survivors, since --failed omits them."
        )
    fates = dict.fromkeys(others, Fate.SURVIVED) | dict.fromkeys(codes, Fate.FAILED)
    # A lone letter may be the name of a mode.
    spelled = {
        key: fate_named(key) for key in column.values if len(key) > 1 or all(map(fate_named, column.values))
    }
    return fates | {key: fate for key, fate in spelled.items() if fate in (Fate.LEFT, Fate.INTERVAL)}


def _not_a_survivor(column: Column, key: str, codes: Sequence[str]) -> str | None:
    """Why a third value should not pass for another mode of failure or another kind of survivor."""
    is_mode = bool({"mode", "cause"} & set(words(column.header)))
    if (not key and not is_mode) or key in MISSING_WORDS - {"lost", "none"} or key in ("n/a", "?"):
        return "is a third status, and says nothing of the unit; fill it in"
    if key == "-1":
        return "is a third status, which some programs use for left-censored; write 'left' or 'right'"
    plain = FAILED_WORDS | {"f"}
    for code in codes:
        if (key in plain and code in plain) or (
            key.isalpha() and len(key) > 3 and sorted(key) == sorted(code)
        ):
            return f"is a third status, and much like {code!r}; write every failure the same way"
    return None


def _from_words(column: Column) -> dict[str, Fate]:
    fates = {key: fate_named(key) for key in dict.fromkeys(column.keys)}
    if "" in fates and {fate for key, fate in fates.items() if key} == {Fate.SURVIVED}:
        fates[""] = Fate.FAILED  # only the censored units are marked
    if unclear := [key for key, fate in fates.items() if fate is None]:
        usual = {key for pair in _ANSWERS for key in pair if key}
        odd = next((key for key in unclear if key not in usual), unclear[0])
        advice = "give --failed the value that means a failure"
        if len(fates) > 2:
            advice = (
                "correct it, or if the rest all mean survival, "
                "give --failed every value that means a failure, joined by commas"
            )
        raise column.refusal(column.entries[column.keys.index(odd)], f"is not a known status; {advice}")
    return {key: fate for key, fate in fates.items() if fate}


def _decode(
    column: Column, times: Sequence[Decimal], groups: Groups, is_type_one: bool, warnings: list[str]
) -> tuple[str, str]:
    values = column.values
    by_header, hinted = _code_in_header(column), failure_code(column, times, groups)
    by_times = (
        hinted if hinted is not None and (is_type_one or _is_telling(column, hinted, times, groups)) else None
    )
    if by_header is not None and by_times not in (None, by_header):
        raise ValueError(
            f"the header of {column} says that {_shown(by_header)} means a failure, but the times suggest "
            f"{_shown(by_times or '')}; give --failed the right value"
        )
    if by_header is not None:
        return by_header, ", as its header says"
    usual = _usual_code(column)
    if by_times is not None:
        if usual not in (None, by_times):
            warnings.append(
                f"In {column}, {_shown(by_times)} is taken as a failure, against custom, "
                "since the other units share the last time."
            )
        return by_times, ", since the other units share the last time"
    if len(values) == 1:
        if values <= {"1", "2"} or (values == {"0"} and is_censoring_name(column.header)):
            return column.keys[0], ", since every unit has it"
        raise ValueError(
            f"every unit has {_shown(column.keys[0])} in {column}; if all failed, give it to --failed"
        )
    if usual is not None and hinted in (None, usual):
        warnings.append(
            f"In {column}, {_shown(usual)} is taken as a failure, as is usual; the times cannot confirm it."
        )
        return usual, ", as is usual under that header"
    if values == {"1", "2"} and says_failed(column.header) and "event" not in words(column.header):
        raise ValueError(f"{column} may count failures or hold codes; head it 'count' or 'status'")
    raise ValueError(
        f"in {column}, {_any_of(values)} could mean a failure, since programs differ and the times "
        "do not show which; give --failed the value that does"
    )


def _usual_code(column: Column) -> str | None:
    if is_censoring_name(column.header) or not _ONE_FAILS_UNDER & set(words(column.header)):
        return None
    return next((yes for no, yes in [("0", "1"), ("false", "true")] if column.values == {no, yes}), None)


def _code_in_header(column: Column) -> str | None:
    values = column.values
    for code, meaning in _LEGEND.findall(column.header[:200]):
        if says_failed(meaning):
            return str(code)
        if says_failed(meaning) is False and len(values - {code}) == 1:
            return min(values - {code})
    yes_fails = says_failed(column.header)
    pair = next((pair for pair in _ANSWERS if values <= set(pair)), None)
    if pair and yes_fails is None and pair != ("0", "1") and is_censoring_name(column.header):
        yes_fails = False
    return pair[yes_fails] if pair and yes_fails is not None else None
