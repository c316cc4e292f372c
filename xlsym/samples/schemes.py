"""Samples that list only their failures, and leave the other units to a scheme."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from xlsym._support.text import as_float, given_text, shorten
from xlsym.samples.numbers import MOST_UNITS
from xlsym.samples.options import Options
from xlsym.samples.sample import Sample
from xlsym.samples.table import Record
from xlsym.schemes.notation import ranks_text, removals_text
from xlsym.schemes.ranks import checked_ranks
from xlsym.schemes.scheme import Progressive, Records, scheme_named


class Plan(NamedTuple):
    """The scheme that an option gives to every test, and whether the file has removals of its own."""

    removals: tuple[int, ...] | None
    ranks: tuple[int, ...] | None
    records: Records | None
    lists_removals: bool = False

    @property
    def option(self) -> str | None:
        return next((f"--{name}" for name in ("removals", "ranks", "records") if getattr(self, name)), None)


def plan_of(options: Options) -> Plan:
    removals, ranks, label = options.get("removals"), options.get("ranks"), options.get("records")
    return Plan(
        None if removals is None else Progressive(removals).removals,
        None if ranks is None else tuple(checked_ranks(ranks, MOST_UNITS)),
        None if label is None else _records_named(str(label)),
    )


def _records_named(label: str) -> Records:
    is_label = label.strip().lower().endswith(("record", "records")) and label.isascii()
    if not (is_label and isinstance(scheme := scheme_named(label, 1), Records)):
        raise ValueError(f"records must be a label such as 'lower-2-records', not {shorten(label)!r}")
    return scheme


def counted(failures: int, n: int, scheme: str = "") -> str:
    rest = n - failures
    return (
        f"Read {failures} failure{'s' * (failures != 1)} and {rest} censored unit{'s' * (rest != 1)} "
        f"(n = {n}){': ' * bool(scheme)}{scheme}."
    )


def as_planned(failures: Sequence[Record], plan: Plan, n: int | None) -> Sample:
    """`failures` are sorted, or in the order of the file if they are records."""
    times: list[float] = []
    removals: list[int] = []
    for record in failures:
        times += [as_float(record.low)] * record.units
        removals += [0] * (record.units - 1) + [record.removed]
    ranks = tuple(record.rank for record in failures if record.rank)
    has_removals = plan.lists_removals or any(removals)
    if plan.option and (
        (has_removals and plan.removals != tuple(removals)) or (ranks and plan.ranks != ranks)
    ):
        raise ValueError(
            f"{plan.option} contradicts the {'ranks' if ranks else 'removals'} in the file; omit it"
        )
    if plan.records:
        return _record_values(tuple(times), failures, plan.records, n)
    if plan.removals or has_removals:
        return _progressive(tuple(times), plan.removals or tuple(removals), n)
    if plan.ranks or ranks:
        return _ranked(tuple(times), plan.ranks or ranks, n)
    if n is not None and n < len(times):
        raise ValueError(f"--n is {n}, but {len(times)} units are listed")
    return Sample(tuple(times), n or len(times), notes=(counted(len(times), n or len(times)),))


def _progressive(times: tuple[float, ...], removals: tuple[int, ...], n: int | None) -> Sample:
    if len(removals) != len(times):
        raise ValueError(
            f"there are {len(removals)} removals for {len(times)} failures; give one for each failure"
        )
    total = len(times) + sum(removals)
    if n not in (None, total):
        raise ValueError(
            f"--n is {n}, but {len(times)} failures and {sum(removals)} removals make n = {total}"
        )
    if total > MOST_UNITS:
        raise ValueError(f"{total:,} units are over the limit of {MOST_UNITS:,}")
    early = any(removals[:-1])
    kind = "progressive " * early + "Type-II censoring" if any(removals) else "a complete sample"
    note = counted(len(times), total, f"{kind}, with removals ({shorten(removals_text(removals), 100)})")
    return Sample(times, total, notes=(note,), removals=removals if early else None)


def _ranked(times: tuple[float, ...], ranks: tuple[int, ...], n: int | None) -> Sample:
    if len(ranks) != len(times):
        raise ValueError(f"there are {len(ranks)} ranks for {len(times)} failures; give one for each failure")
    if n is None:
        raise ValueError("ranks need the number of units on test; give --n")
    if ranks[-1] > n:
        raise ValueError(f"--n is {n}, but the ranks run up to {ranks[-1]}")
    note = counted(len(times), n, f"ranks {shorten(ranks_text(ranks), 100)} of {n}")
    return Sample(times, n, notes=(note,), ranks=ranks if ranks[-1] > len(ranks) else None)


def _record_values(times: tuple[float, ...], rows: Sequence[Record], kind: Records, n: int | None) -> Sample:
    side, way = ("lower", "below") if kind.lower else ("upper", "above")
    if tied := [row for row in rows if row.units > 1]:
        raise ValueError(
            f"line {tied[0].line} counts {tied[0].units} equal values, but records must all differ"
        )
    for before, row in pairwise(rows):
        if row.low == before.low or (row.low < before.low) != kind.lower:
            is_opposite = all(a.low != b.low and (b.low < a.low) != kind.lower for a, b in pairwise(rows))
            advice = "list only the records, in the order in which they were set"
            if is_opposite:
                advice = f"they run as {'upper' if kind.lower else 'lower'} records do"
            cause = f"{given_text(row.low)} is not {way} the {given_text(before.low)} before it"
            raise ValueError(f"line {row.line}: {cause}, so these are not {side} records; {advice}")
    if n not in (None, len(times)):
        raise ValueError(f"--n is {n}, but {len(times)} records are listed; records need no --n")
    scheme = Records(max(len(times), 1), kind.k, kind.lower)
    note = f"Read {len(times)} {side} {f'{kind.k}-' * (kind.k > 1)}records."
    return Sample(times, len(times), notes=(note,), records=scheme)
