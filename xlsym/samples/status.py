"""What a status column says of each row.

Packages disagree on whether 1 is a failure, so codes are read from the header, then from survivors that
share the largest time, and only then by the convention of a header such as `status`.
"""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from enum import Enum

from xlsym.files.headings import FAILED_WORDS, MISSING_WORDS, word_set, words
from xlsym.files.numerals import key_of
from xlsym.samples.columns import ANSWERS, Column
from xlsym.samples.roles import CENSORING_WORDS, REMOVAL_WORDS, Role, says_failed
from xlsym.samples.table import DataTable

MODE_WORDS = word_set("mode cause")
HOW_TO_TELL = (
    "give --failed the value that means a failure at that time, and --left or --interval any that means a "
    "failure before it or between two bounds; join several by commas, and the rest are survivors"
)
_ONE_FAILS_UNDER = word_set("status delta statut estado")
_LETTERS = dict.fromkeys(["f", "="], True) | dict.fromkeys(["s", "c", "rc", "+", "*", ">", "right"], False)
_LEGEND = re.compile(r"(?<![\w.])(-?[0-9])\s*[=:]\s*([^,;)=0-9]+)")


class Outcome(Enum):
    """What became of a unit. Each value is the option that names its codes."""

    FAILED = "failed"
    LEFT = "left"  # failed at some time before
    INTERVAL = "interval"
    SURVIVED = None


_WHEN = {Outcome.FAILED: "", Outcome.LEFT: " before its time", Outcome.INTERVAL: " within its bounds"}


def outcome_named(key: str) -> Outcome | None:
    """What a word or a letter means by itself."""
    found = set(words(key)) - {"censored", "censoring", "cens"}
    if found in ({"left"}, {"leftcensored"}) or key in ("l", "lc", "<"):
        return Outcome.LEFT
    if found in ({"interval"}, {"intervalcensored"}) or key in ("i", "ic"):
        return Outcome.INTERVAL
    if key == "r" or (found and found <= REMOVAL_WORDS):
        return Outcome.SURVIVED
    return {True: Outcome.FAILED, False: Outcome.SURVIVED, None: None}[_meaning(key)]


def _meaning(key: str) -> bool | None:
    return _LETTERS.get(key, says_failed(key))


def has_status_words(column: Column) -> bool:
    """Whether the values alone show that the column tells failures from censored units."""
    values = column.values
    if column.is_numeric and len(values) > 50:
        return False
    brief = {says_failed(value) for value in values if len(value.split()) <= 2}
    if False in brief or (len(values) > 1 and any(says_failed(v) for v in values if v.isalpha())):
        return True
    meanings = {_meaning(value) for value in values if value}
    if None in meanings and (column.role is Role.LABEL or {"a", "b"} <= values):
        return False  # the F and the C of units lettered from A
    if {"left", "interval"} & values and all(map(outcome_named, values)):
        return (values != {"left", "right"} and len(values) > 1) or bool({"type", "state"} & column.words)
    if "<" in values and values <= {"<", ">", "=", ""}:
        return True
    return False in meanings and (True in meanings or (meanings == {False} and "" in values))


def failure_code(table: DataTable, column: Column, times: Sequence[Decimal]) -> str | None:
    """The one of two codes that alone occurs before the last time of each test, if there is one."""
    if len(column.values) != 2 or not times:
        return None
    early = set()
    for rows in table.tests:
        last = max(times[row] for row in rows)
        early |= {column.keys[row] for row in rows if times[row] != last}
    return early.pop() if len(early) == 1 else None


def given_outcomes(table: DataTable, column: Column) -> dict[str, Outcome]:
    """The values that the options name. Text is a list only if it is not itself a value of the column."""
    outcomes: dict[str, Outcome] = {}
    for option, values in table.codes.items():
        if isinstance(values, str) and key_of(values) not in column.values:
            values = values.split(",")
        keys = [key_of(str(code)) for code in (values if isinstance(values, list) else [values])]
        if not keys:
            raise ValueError(f"--{option} needs at least one value")
        for key in keys:
            if outcomes.setdefault(key, Outcome(option)) is not Outcome(option):
                raise ValueError(f"--{outcomes[key].value} and --{option} both name {key!r}")
    return outcomes


def read_outcomes(table: DataTable, times: Sequence[Decimal] = ()) -> list[Outcome] | None:
    """What the status says of each row, if there is one. `times` can show which of two codes is a failure."""
    column = table.status
    if column is None:
        if table.codes:
            raise ValueError(
                f"--{min(table.codes)} needs a status column, and none was found; name it with --status"
            )
        return None
    if table.codes:
        outcomes, reason = (
            _as_given(table, column),
            f", by {' and '.join(f'--{name}' for name in table.codes)}",
        )
    elif column.has_codes and column.values != {"f"}:
        code, reason = _decode(table, column, times)
        outcomes = {key: Outcome.FAILED if key == code else Outcome.SURVIVED for key in column.values}
    else:
        outcomes, reason = _from_words(column), ""
    named = {
        when: _any_of(key for key in outcomes if outcomes[key] is outcome) for outcome, when in _WHEN.items()
    }
    meanings = [f"{keys} means a failure{when}" for when, keys in named.items() if keys]
    table.notes.insert(0, f"In {column}, {'; '.join(meanings) or 'no value means a failure'}{reason}.")
    return [outcomes[key] for key in column.keys]


def _any_of(keys: Iterable[str]) -> str:
    return " or ".join(map(_shown, sorted(keys)[:6]))


def _shown(key: str) -> str:
    return repr(key[:40]) if key else "an empty cell"


def _as_given(table: DataTable, column: Column) -> dict[str, Outcome]:
    """The outcome of each value of a status, where options name some of them."""
    given = given_outcomes(table, column)
    for key, outcome in given.items():
        # A whole set of numbered codes may be given, though a file has no unit of some kind.
        is_spare = len(table.codes) > 1 and key.lstrip("-").isdigit() and given.keys() & column.values
        if key not in column.values and not is_spare:
            raise ValueError(f"--{outcome.value}: {column} has no {key!r}; it holds {_any_of(column.values)}")
    is_spelled = all(map(outcome_named, column.values))  # else a lone letter may be the name of a mode
    outcomes, unclear = {}, []
    for key in dict.fromkeys(column.keys):
        named = outcome_named(key)
        is_coarse = named in (Outcome.LEFT, Outcome.INTERVAL) and (is_spelled or key not in ("l", "i"))
        is_exact = named is Outcome.FAILED and "failed" not in table.codes
        if named and (is_coarse or is_exact) and given.get(key, Outcome.FAILED) is Outcome.FAILED:
            given[key] = named
        outcomes[key] = given.get(key, Outcome.SURVIVED)
        unclear += [key] * (key not in given and named is not Outcome.SURVIVED)
    if "failed" not in table.codes:
        return outcomes | _remaining_failures(table, column, frozenset(unclear))
    if unclear and len(column.values - given.keys()) > 1:
        for key in unclear:
            if cause := _not_a_survivor(column, key, given):
                raise column.refusal(column.keys.index(key), cause)
        _warn_of_survivors(table, unclear)
    return outcomes


def _remaining_failures(table: DataTable, column: Column, codes: frozenset[str]) -> dict[str, Outcome]:
    """The exact failures among the codes that `--left` and `--interval` leave, if the header shows them."""
    if (code := _code_in_header(column, codes)) is not None:
        return dict.fromkeys(codes & {code}, Outcome.FAILED)
    # Under `cens`, the one other code may well mean that a value is above the limit of detection.
    may_be_detected = codes and column.has_codes and column.words & CENSORING_WORDS
    if len(codes) > 1 or codes & {"1", "2"} or may_be_detected:
        raise ValueError(
            f"in {column}, {_any_of(codes)} could mean a failure or a survivor; give --failed the values "
            "that mean a failure at that time, or if there is none write 'S' for the survivors"
        )
    if codes:
        _warn_of_survivors(table, codes)
    return {}


def _warn_of_survivors(table: DataTable, codes: Iterable[str]) -> None:
    reason = "since none of --failed, --left and --interval names them"
    table.warnings.append(f"Units with {_any_of(codes)} in {table.status} are taken as survivors, {reason}.")


def _not_a_survivor(column: Column, key: str, given: Iterable[str]) -> str | None:
    """Why a third value should not pass for another mode of failure or another kind of survivor."""
    if (not key and not column.words & MODE_WORDS) or key in MISSING_WORDS - {"lost", "none"} | {"n/a", "?"}:
        return "is a third status, and says nothing of the unit; fill it in"
    if key == "-1":
        return "is a third status; give it to --left if it means left-censored, and otherwise write 'S'"
    for code in given:
        is_misspelled = key.isalpha() and len(key) > 3 and sorted(key) == sorted(code)
        if is_misspelled or {key, code} <= FAILED_WORDS | {"f"}:
            return f"is a third status, and much like {code!r}; write every failure the same way"
    return None


def _from_words(column: Column) -> dict[str, Outcome]:
    """The outcome of each value of a status that is written in words or letters."""
    outcomes = {key: outcome_named(key) for key in dict.fromkeys(column.keys)}
    if "" in outcomes and {outcome for key, outcome in outcomes.items() if key and key != "<"} <= {
        Outcome.SURVIVED
    }:
        outcomes[""] = Outcome.FAILED  # only the censored units are marked
    if unclear := [key for key, outcome in outcomes.items() if outcome is None]:
        odd = min(unclear, key=lambda key: any(key in pair for pair in ANSWERS) and bool(key))
        raise column.refusal(column.keys.index(odd), f"is not a known status; correct it, or {HOW_TO_TELL}")
    return {key: outcome for key, outcome in outcomes.items() if outcome}


def _decode(table: DataTable, column: Column, times: Sequence[Decimal]) -> tuple[str, str]:
    """The one of at most two codes that means a failure, and the reason for that."""
    values = column.values
    by_header, hinted = _code_in_header(column, values), failure_code(table, column, times)
    by_times = hinted if hinted is not None and _is_telling(table, column, hinted, times) else None
    if by_header is not None:
        if by_times is not None and by_times != by_header:
            raise ValueError(
                f"the header of {column} says that {_shown(by_header)} means a failure, but the times "
                f"suggest {_shown(by_times)}; {HOW_TO_TELL}"
            )
        return by_header, ", as its header says"
    has_custom = column.words & _ONE_FAILS_UNDER and not column.words & CENSORING_WORDS
    usual = max(values) if has_custom and values in ({"0", "1"}, {"false", "true"}) else None
    if by_times is not None:
        reason = ", since the other units share the last time"
        if usual not in (None, by_times):
            table.warnings.append(
                f"In {column}, {_shown(by_times)} is taken as a failure, against custom{reason}."
            )
        return by_times, reason
    if len(values) == 1:
        if values <= {"1", "2"} or (values == {"0"} and column.words & CENSORING_WORDS):
            return column.keys[0], ", since every unit has it"
        raise ValueError(f"every unit has {_any_of(values)} in {column}; if all failed, give it to --failed")
    if usual is not None and hinted in (None, usual):
        table.warnings.append(
            f"In {column}, {_shown(usual)} is taken as a failure, as is usual; the times cannot confirm it."
        )
        return usual, ", as is usual under that header"
    if values == {"1", "2"} and says_failed(column.header) and "event" not in column.words:
        raise ValueError(f"{column} may count failures or hold codes; head it 'count' or 'status'")
    raise ValueError(
        f"in {column}, {_any_of(values)} could mean a failure, since programs differ and the times do not "
        "show which; give --failed the value that does, and --left the other if it means an earlier failure"
    )


def _is_telling(table: DataTable, column: Column, code: str, times: Sequence[Decimal]) -> bool:
    """Whether the pattern is more than a last unit that happens to differ from the rest."""
    row, *more = (row for row, key in enumerate(column.keys) if key != code)
    is_tied = any(row in rows and sum(times[i] == times[row] for i in rows) > 1 for rows in table.tests)
    return bool(more or is_tied or table.options.get("stop_at_last_failure"))


def _code_in_header(column: Column, values: frozenset[str]) -> str | None:
    """The code for a failure, where the header is a question that `values` answer, or has a legend."""
    for code, meaning in _LEGEND.findall(column.header[:200]):
        if says_failed(meaning):
            return str(code)
        if says_failed(meaning) is False and len(values - {code}) == 1:
            return min(values - {code})
    yes_fails = says_failed(column.header)
    pair = next((pair for pair in ANSWERS if values <= set(pair)), None)
    if pair and yes_fails is None and pair != ("0", "1") and column.words & CENSORING_WORDS:
        yes_fails = False
    return pair[yes_fails] if pair and yes_fails is not None else None
