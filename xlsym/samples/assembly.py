"""Making a sample from the lives of one test, in the simplest form that holds them all."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import groupby, pairwise
from math import inf
from operator import attrgetter
from typing import NamedTuple

from xlsym._support.text import as_float, given_text, shorten
from xlsym.samples.options import MOST_UNITS, SampleOptions
from xlsym.samples.sample import Censored, Sample
from xlsym.samples.table import INF, Life
from xlsym.schemes.notation import ranks_text, removals_text
from xlsym.schemes.ranks import checked_ranks
from xlsym.schemes.scheme import Progressive, Records, scheme_named

_NEED = "a fit needs at least two different failure times"


class GivenScheme(NamedTuple):
    """The scheme that an option gives to every test, and whether the file has removals of its own."""

    removals: tuple[int, ...] | None
    ranks: tuple[int, ...] | None
    records: Records | None
    lists_removals: bool = False

    @property
    def option(self) -> str | None:
        """The flag that gave the scheme, if any did."""
        return next((f"--{name}" for name in ("removals", "ranks", "records") if getattr(self, name)), None)


def given_scheme(options: SampleOptions) -> GivenScheme:
    removals, ranks, label = options.get("removals"), options.get("ranks"), options.get("records")
    return GivenScheme(
        None if removals is None else Progressive(removals).removals,
        None if ranks is None else tuple(checked_ranks(ranks, MOST_UNITS)),
        None if label is None else _records_named(str(label)),
    )


def _records_named(label: str) -> Records:
    is_label = label.strip().lower().endswith(("record", "records")) and label.isascii()
    if not (is_label and isinstance(scheme := scheme_named(label, 1), Records)):
        raise ValueError(f"records must be a label such as 'lower-2-records', not {shorten(label)!r}")
    return scheme


def make_sample(
    lives: Sequence[Life], given: GivenScheme, options: SampleOptions, *, is_alone: bool
) -> Sample:
    """The sample of one test. If no law could fit it, it is refused only when it `is_alone` in its file."""
    lives = [life for life in lives if life.units]
    _check_total(sum(life.units + life.removed for life in lives))
    in_order = [life for life in lives if life.low == life.high]
    failures = sorted(in_order, key=attrgetter("low", "rank"))
    others = [life for life in lives if life.low != life.high]
    if others:
        if given.option:
            raise ValueError(
                f"{given.option} is for a file that lists only failures, "
                f"but line {others[0].line} has a censored unit"
            )
        others += [life._replace(high=INF, units=life.removed) for life in failures if life.removed]
        sample = _with_censored(failures, others, options)
    else:
        sample = _with_scheme(in_order if given.records else failures, given, options.get("n"))
    if is_alone:
        _check_fittable(sample, failures)
    earliest = min(lives, key=attrgetter("high"), default=None)
    return replace(sample, first_line=earliest.line if earliest else None)


def _check_total(units: int) -> None:
    if units > MOST_UNITS:
        raise ValueError(f"{units:,} units are over the limit of {MOST_UNITS:,}")


def _times(failures: Sequence[Life]) -> tuple[float, ...]:
    return tuple(time for life in failures for time in [as_float(life.low)] * life.units)


def _with_censored(failures: Sequence[Life], others: Sequence[Life], options: SampleOptions) -> Sample:
    """A Type-II sample if the `others` all outlived the last failure, and else one that lists them."""
    times = _times(failures)
    n = len(times) + sum(life.units for life in others)
    if options.get("n") not in (None, n):
        raise ValueError(
            f"--n is {options.get('n')}, but {n} units are listed, {n - len(times)} of them censored"
        )
    sample = Sample(times, n, notes=(_counted(len(times), n),))
    if failures:
        last = failures[-1].low
        if all(life.low == last and life.high == INF for life in others):
            return sample
        if options.get("stop_at_last_failure"):
            return _stopped(sample, others, last)
    span_of = attrgetter("low", "high")
    spans = groupby(sorted(others, key=span_of), span_of)
    censored = tuple(
        Censored(as_float(low), as_float(high), sum(x.units for x in ties)) for (low, high), ties in spans
    )
    return replace(sample, censored=censored, notes=(_counted_by_kind(len(times), n, censored),))


def _counted_by_kind(exact: int, n: int, censored: Sequence[Censored]) -> str:
    """The note that counts the units. One that is left- or interval-censored counts as failed."""
    kinds = {"exact": exact, "left-censored": 0, "interval-censored": 0, "right-censored": 0}
    for low, high, units in censored:
        kinds[f"{'right' if high == inf else 'left' if low == -inf else 'interval'}-censored"] += units
    survivors = kinds["right-censored"]
    if exact + survivors == n:
        return _counted(exact, n)
    each = ", ".join(f"{units} {kind}" for kind, units in kinds.items() if units)
    return f"Read {n - survivors} failed and {survivors} surviving units (n = {n}): {each}."


def _stopped(sample: Sample, others: Sequence[Life], last: Decimal) -> Sample:
    """The sample of a Type-I test, taken as stopped at its `last` failure."""
    for life in others:
        if life.high != INF or life.low < last:
            cause = (
                f"is censored at {given_text(life.low)}, before the last failure at {given_text(last)}"
                if life.high == INF
                else "has no exact time of failure"
            )
            raise ValueError(
                f"line {life.line}: a unit {cause}, so the test is not Type-I; omit --stop-at-last-failure"
            )
    ran = (
        f"ran until {given_text(max(life.low for life in others))}; it is treated as stopped "
        f"at its last failure, {given_text(last)}, and the survival after that is not used."
    )
    notes = (*sample.notes, f"This Type-I test {ran}")
    return replace(sample, notes=notes, warnings=(f"The test {ran}",), was_cut_short=True)


def _check_fittable(sample: Sample, failures: Sequence[Life]) -> None:
    if not sample.n:
        raise ValueError("every count is 0, which leaves no unit")
    if not failures and all(unit.high == inf for unit in sample.censored):
        raise ValueError("every unit is censored; a fit needs failures")
    if sample.censored or (failures and failures[0].low != failures[-1].low):
        return
    value = given_text(failures[0].low)
    if len(sample.times) == 1:
        raise ValueError(f"line {failures[0].line} has the only failure, a single value of {value}; {_NEED}")
    raise ValueError(f"all {len(sample.times)} failure times are equal to {value}; {_NEED}")


def _counted(failures: int, n: int, scheme: str = "") -> str:
    """The note that counts the failures and the survivors."""
    rest = n - failures
    return (
        f"Read {failures} failure{'s' * (failures != 1)} and {rest} censored unit{'s' * (rest != 1)} "
        f"(n = {n}){': ' * bool(scheme)}{scheme}."
    )


def _with_scheme(failures: Sequence[Life], given: GivenScheme, n: int | None) -> Sample:
    """The sample of a file that lists only failures. They are sorted, unless they are record values."""
    times = _times(failures)
    removals = tuple(count for life in failures for count in [0] * (life.units - 1) + [life.removed])
    ranks = tuple(life.rank for life in failures if life.rank)
    has_removals = given.lists_removals or any(removals)
    if given.option and ((has_removals and given.removals != removals) or (ranks and given.ranks != ranks)):
        listed = "ranks" if ranks else "removals"
        raise ValueError(f"{given.option} contradicts the {listed} in the file; omit it")
    if given.records:
        return _record_values(times, failures, given.records, n)
    if given.removals or has_removals:
        return _progressive(times, given.removals or removals, n)
    if given.ranks or ranks:
        return _ranked(times, given.ranks or ranks, n)
    if n is not None and n < len(times):
        raise ValueError(f"--n is {n}, but {len(times)} units are listed")
    return Sample(times, n or len(times), notes=(_counted(len(times), n or len(times)),))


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
    _check_total(total)
    early = any(removals[:-1])
    kind = "progressive " * early + "Type-II censoring" if any(removals) else "a complete sample"
    note = _counted(len(times), total, f"{kind}, with removals ({shorten(removals_text(removals), 100)})")
    return Sample(times, total, notes=(note,), removals=removals if early else None)


def _ranked(times: tuple[float, ...], ranks: tuple[int, ...], n: int | None) -> Sample:
    if len(ranks) != len(times):
        raise ValueError(f"there are {len(ranks)} ranks for {len(times)} failures; give one for each failure")
    if n is None:
        raise ValueError("ranks need the number of units on test; give --n")
    if ranks[-1] > n:
        raise ValueError(f"--n is {n}, but the ranks run up to {ranks[-1]}")
    note = _counted(len(times), n, f"ranks {shorten(ranks_text(ranks), 100)} of {n}")
    return Sample(times, n, notes=(note,), ranks=ranks if ranks[-1] > len(ranks) else None)


def _record_values(times: tuple[float, ...], rows: Sequence[Life], kind: Records, n: int | None) -> Sample:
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
