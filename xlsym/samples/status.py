"""Which rows of a status column are failures.

Packages disagree on whether 1 is a failure, so codes are read from the header and from the structure of
a Type-II test, in which the censored units share the largest time.
"""

import re
from collections.abc import Sequence
from decimal import Decimal

from xlsym.files.numerals import key_of
from xlsym.samples.columns import Column
from xlsym.samples.vocabulary import is_censoring_name, says_failed

Groups = Sequence[Sequence[int]]
"""The indices of the rows of each test."""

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


def has_codes(column: Column) -> bool:
    """Whether the column holds nothing but a pair such as 0 and 1, or no and yes."""
    values = set(column.keys)
    return any(values <= set(pair) for pair in _ANSWERS + _NUMBERINGS)


def has_status_words(column: Column) -> bool:
    """Whether the values alone show that the column tells failures from censored units."""
    values = set(column.keys)
    terse = {says_failed(value) for value in values if len(value.split()) <= 2}
    if False in terse or (len(values) > 1 and any(says_failed(v) for v in values if v.isalpha())):
        return True
    meanings = {_meaning(value) for value in values if value}
    return False in meanings and (True in meanings or (meanings == {False} and "" in values))


def failure_code(column: Column, times: Sequence[Decimal], groups: Groups) -> str | None:
    """Of two codes, the one that as a failure leaves the censored units at a common last time."""
    fitting = [
        code for code in sorted(set(column.keys)) if all(_fits(column, code, times, rows) for rows in groups)
    ]
    return fitting[0] if len(fitting) == 1 and len(set(column.keys)) == 2 else None


def read_failures(
    column: Column, failed: str | None, times: Sequence[Decimal], groups: Groups
) -> tuple[list[bool], str]:
    """Whether each row is a failure, and a note that says why."""
    values = set(column.keys)
    if failed is not None:
        failures, reason = _as_told(column, key_of(failed)), ", as --failed says"
    elif has_codes(column) and values != {"f"}:
        code, reason = _decode(column, times, groups)
        failures = {code}
    else:
        failures, reason = _from_words(column), ""
    shown = " or ".join(map(_shown, sorted(failures)[:5])) or "no value"
    return [key in failures for key in column.keys], f"In {column}, {shown} means a failure{reason}."


def _shown(key: str) -> str:
    return repr(key[:40]) if key else "an empty cell"


def _meaning(key: str) -> bool | None:
    return _LETTERS.get(key, says_failed(key))


def _fits(column: Column, code: str, times: Sequence[Decimal], rows: Sequence[int]) -> bool:
    last = max(times[i] for i in rows)
    return any(column.keys[i] == code for i in rows) and all(
        times[i] == last for i in rows if column.keys[i] != code
    )


def _as_told(column: Column, code: str) -> set[str]:
    if code not in column.keys:
        found = ", ".join(map(_shown, sorted(set(column.keys))[:6]))
        raise ValueError(f"--failed: {column} has no {code!r}; it holds {found}")
    # A third value may be a typing error or a missing status, so it must not pass as censored.
    others = [key for key in dict.fromkeys(column.keys) if key != code]
    unclear = [key for key in others if _meaning(key) is not False]
    if len(others) > 1 and unclear:
        entry = column.entries[column.keys.index(min(unclear, key=column.keys.count))]
        raise column.refusal(entry, "is a third status; use one value for failures and one for the rest")
    return {code}


def _from_words(column: Column) -> set[str]:
    meanings = {key: _meaning(key) for key in dict.fromkeys(column.keys)}
    if "" in meanings and {meaning for key, meaning in meanings.items() if key} == {False}:
        meanings[""] = True  # only the censored units are marked
    unclear = [key for key, meaning in meanings.items() if meaning is None]
    if unclear:
        usual = {key for pair in _ANSWERS for key in pair if key}
        odd = next((key for key in unclear if key not in usual), unclear[0])
        advice = "give --failed the value that means a failure"
        if len(meanings) > 2:
            advice = "use failed and censored, or two values only"
        raise column.refusal(column.entries[column.keys.index(odd)], f"is not a known status; {advice}")
    return {key for key, meaning in meanings.items() if meaning}


def _decode(column: Column, times: Sequence[Decimal], groups: Groups) -> tuple[str, str]:
    values = set(column.keys)
    by_header, by_times = _code_in_header(column), failure_code(column, times, groups)
    if by_header is not None and by_times not in (None, by_header):
        raise ValueError(
            f"the header of {column} says that {_shown(by_header)} means a failure, but the times suggest "
            f"{_shown(by_times or '')}; give --failed the right value"
        )
    if by_header is not None:
        return by_header, ", as its header says"
    if by_times is not None:
        return by_times, ", since the other units share the last time"
    if len(values) == 1 and (values <= {"1", "2"} or (values == {"0"} and is_censoring_name(column.header))):
        return values.pop(), ", since every unit has it"
    if len(values) == 1:
        raise ValueError(
            f"every unit has {_shown(column.keys[0])} in {column}; if all failed, give it to --failed"
        )
    # No reading is Type-II. Show for each the first row that spoils it.
    spoilers = [
        f"if {_shown(code)} is a failure, {_spoiler(column, code, times, groups)}" for code in sorted(values)
    ]
    raise ValueError(f"{column} does not describe a Type-II test: {'; '.join(spoilers)}; see --failed")


def _spoiler(column: Column, code: str, times: Sequence[Decimal], groups: Groups) -> str:
    for rows in groups:
        last = max((times[i] for i in rows if column.keys[i] == code), default=None)
        for i in rows:
            if last is not None and column.keys[i] != code and times[i] != last:
                side = "before" if times[i] < last else "after"
                return f"the unit on line {column.entries[i].line} is censored {side} the last failure"
    return "a test has no two different failure times"


def _code_in_header(column: Column) -> str | None:
    values = set(column.keys)
    for code, meaning in _LEGEND.findall(column.header[:200]):
        if says_failed(meaning):
            return str(code)
        if says_failed(meaning) is False and len(values - {code}) == 1:
            return (values - {code}).pop()
    yes_fails = says_failed(column.header)
    pair = next((pair for pair in _ANSWERS if values <= set(pair)), None)
    if pair and yes_fails is None and pair != ("0", "1") and is_censoring_name(column.header):
        yes_fails = False
    return pair[yes_fails] if pair and yes_fails is not None else None
