"""Making a sample of the units of one test, in the simplest form that holds them all."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import groupby
from operator import attrgetter

from xlsym._support.text import as_float, given_text
from xlsym.samples.numbers import MOST_UNITS
from xlsym.samples.options import Options
from xlsym.samples.sample import Censored, Sample
from xlsym.samples.schemes import Plan, as_planned, counted
from xlsym.samples.table import NEVER, Record

_NEED = "a fit needs at least two different failure times"


def make_sample(records: Sequence[Record], plan: Plan, options: Options, *, is_alone: bool) -> Sample:
    """A test that no law could fit is refused if it `is_alone`, and is returned if it is one of several."""
    records = [record for record in records if record.units]
    if (total := sum(record.units + record.removed for record in records)) > MOST_UNITS:
        raise ValueError(f"{total:,} units are over the limit of {MOST_UNITS:,}")
    in_order = [record for record in records if record.low == record.high]
    failures = sorted(in_order, key=attrgetter("low", "rank"))
    others = [record for record in records if record.low != record.high]
    if others:
        if plan.option:
            raise ValueError(
                f"{plan.option} is for a file that lists only failures, "
                f"but line {others[0].line} has a censored unit"
            )
        others += [r._replace(high=NEVER, units=r.removed) for r in failures if r.removed]
        sample = _with_censored(failures, others, options)
    else:
        sample = as_planned(in_order if plan.records else failures, plan, options.get("n"))
    if is_alone:
        _check_fittable(sample, failures)
    earliest = min(records, key=attrgetter("high"), default=None)
    return replace(sample, first_line=earliest.line if earliest else None)


def _with_censored(failures: Sequence[Record], others: Sequence[Record], options: Options) -> Sample:
    times: list[float] = []
    for record in failures:
        times += [as_float(record.low)] * record.units
    n = len(times) + sum(record.units for record in others)
    if options.get("n") not in (None, n):
        raise ValueError(
            f"--n is {options.get('n')}, but {n} units are listed, {n - len(times)} of them censored"
        )
    sample = Sample(tuple(times), n, notes=(counted(len(times), n),))
    if failures:
        last = failures[-1].low
        if all(record.low == last and record.high == NEVER for record in others):
            return sample
        if options.get("stop_at_last_failure"):
            return _stopped(sample, others, last)
    span_of = attrgetter("low", "high")
    spans = groupby(sorted(others, key=span_of), span_of)
    censored = tuple(
        Censored(as_float(low), as_float(high), sum(r.units for r in ties)) for (low, high), ties in spans
    )
    return replace(sample, censored=censored, notes=(_counted_by_kind(len(times), n, censored),))


def _counted_by_kind(exact: int, n: int, censored: Sequence[Censored]) -> str:
    """A unit that is left- or interval-censored has failed, and is counted so."""
    kinds: Counter[str] = Counter(exact=exact)
    for low, high, units in censored:
        kinds["right" if high == float("inf") else "left" if low == float("-inf") else "interval"] += units
    if exact + kinds["right"] == n:
        return counted(exact, n)
    names = {"exact": "exact"} | {kind: f"{kind}-censored" for kind in ("left", "interval", "right")}
    each = ", ".join(f"{kinds[kind]} {name}" for kind, name in names.items() if kinds[kind])
    return f"Read {n - kinds['right']} failed and {kinds['right']} surviving units (n = {n}): {each}."


def _stopped(sample: Sample, others: Sequence[Record], last: Decimal) -> Sample:
    for record in others:
        if record.high != NEVER or record.low < last:
            cause = (
                f"is censored at {given_text(record.low)}, before the last failure at {given_text(last)}"
                if record.high == NEVER
                else "has no exact time of failure"
            )
            raise ValueError(
                f"line {record.line}: a unit {cause}, so the test is not Type-I; omit --stop-at-last-failure"
            )
    ran = (
        f"ran until {given_text(max(record.low for record in others))}; it is treated as stopped "
        f"at its last failure, {given_text(last)}, and the survival after that is not used."
    )
    notes = (*sample.notes, f"This Type-I test {ran}")
    return replace(sample, notes=notes, warnings=(f"The test {ran}",), was_cut_short=True)


def _check_fittable(sample: Sample, failures: Sequence[Record]) -> None:
    if not sample.n:
        raise ValueError("every count is 0, which leaves no unit")
    if not failures and all(unit.high == float("inf") for unit in sample.censored):
        raise ValueError("every unit is censored; a fit needs failures")
    if sample.censored or (failures and failures[0].low != failures[-1].low):
        return
    value = given_text(failures[0].low)
    if len(sample.times) == 1:
        raise ValueError(f"line {failures[0].line} has the only failure, a single value of {value}; {_NEED}")
    raise ValueError(f"all {len(sample.times)} failure times are equal to {value}; {_NEED}")
