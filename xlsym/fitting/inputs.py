"""From what a caller passes as the times, and the arguments that describe them, to `Data`."""

import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from xlsym._support.arguments import all_as_written, as_written, float_array, shown, whole_number
from xlsym._support.text import LongFloat, as_float
from xlsym.fitting.data import Data
from xlsym.samples.sample import Censored, Sample
from xlsym.schemes.ranks import checked_ranks, first
from xlsym.schemes.scheme import Complete, Progressive, Records, scheme_named

RecordsArgument = bool | np.bool_ | str | Records | None


class Censoring(NamedTuple):
    """The arguments of `fit` and `compare` that say how the times were censored, not yet checked."""

    n: int | None = None
    failed: object = None
    removals: Iterable[int] | str | Progressive | None = None
    ranks: Iterable[int] | str | None = None
    records: RecordsArgument = None

    @property
    def stated(self) -> dict[str, Any]:
        """Those after `n` that were given, by name."""
        return {
            name: x for name, x in self._asdict().items() if name != "n" and x is not None and x is not False
        }


def gather(times: object, censoring: Censoring) -> Data:
    """The checked data of a life test, from any form of `times` that `fit` takes."""
    if _is_instance(times, "pandas", "DataFrame"):
        times, censoring = _read_frame(times, censoring), Censoring(censoring.n)
    if len(stated := censoring.stated) > 1:
        raise ValueError(f"give one of failed, removals, ranks and records, not {' and '.join(stated)}")
    if _is_instance(times, "scipy.stats", "CensoredData"):
        times = _from_scipy(times)
    if hasattr(times, "times") and hasattr(times, "n"):
        return _from_sample(times if isinstance(times, Sample) else Sample(times.times, times.n), censoring)
    if "failed" in stated:
        return _from_sample(_split(_numbers(times), censoring.failed), Censoring(censoring.n))
    return _planned(_numbers(times), censoring)


def _is_instance(value: object, module: str, name: str) -> bool:
    """Whether the value is of this class. Whoever has one has imported its module, so this does not."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _read_frame(frame: Any, censoring: Censoring) -> Sample:
    from xlsym.samples.reading import read_sample

    if "records" in censoring.stated:
        censoring = censoring._replace(records=_records(censoring.records, 1).label)
    return read_sample(frame, n=censoring.n, **censoring.stated)


def _numbers(times: Any) -> list[float]:
    """The times as floats that keep every digit given."""
    times = list(times) if isinstance(times, Iterator) else times
    array = float_array("times", times)
    if array.ndim > 1:
        raise ValueError(f"times must be one list of numbers, not an array of shape {array.shape}")
    if array.ndim and np.isfinite(array).all():
        given = times.tolist() if getattr(times, "dtype", None) in (np.float64, np.int64) else times
        if all(type(x) is float or (type(x) is int and abs(x) < 10**15) for x in given):
            return list(array.tolist())
    return [as_float(time) for time in all_as_written("times", times)]


def _ordered(values: list[float]) -> list[float]:
    is_long = any(isinstance(value, LongFloat) for value in values)
    return sorted(values, key=(lambda value: as_written("times", value)) if is_long else float)


def _is_rising(values: list[float]) -> bool:
    return all(
        early < late or as_written("times", early) <= as_written("times", late)
        for early, late in pairwise(values)
    )


def _split(values: list[float], failed: object) -> Sample:
    """The sample in which `failed` tells the failures from the survivors."""
    flags = np.asarray(list(failed) if isinstance(failed, Iterator) else failed)
    if flags.shape != (len(values),):
        raise ValueError(
            f"failed must have one entry for each of the {len(values)} times, not {shown(failed)}"
        )
    marks = flags.tolist()
    if np.ma.is_masked(failed) or not all(isinstance(x, int | float) and x in (0, 1) for x in marks):
        raise ValueError(f"failed must hold True or 1 for a failure, else False or 0, not {shown(failed)}")
    survivors = (Censored(time, math.inf) for time, mark in zip(values, marks, strict=True) if not mark)
    failures = (time for time, mark in zip(values, marks, strict=True) if mark)
    return Sample(tuple(failures), len(values), censored=tuple(survivors))


def _from_scipy(data: object) -> Sample:
    # SciPy offers no public way to read a CensoredData.
    exact, left, right, spans = (
        vars(data)[f"_{x}"].tolist() for x in ("uncensored", "left", "right", "interval")
    )
    bounds = [*((-math.inf, high) for high in left), *((low, math.inf) for low in right), *spans]
    return Sample(tuple(exact), len(exact) + len(bounds), censored=tuple(Censored(*pair) for pair in bounds))


def _from_sample(sample: Sample, censoring: Censoring) -> Data:
    own = Censoring(sample.n, None, sample.removals, sample.ranks, sample.records)
    n, stated = censoring.n, censoring.stated
    if len(own.stated) + bool(sample.censored) + len(stated) > 1 or "failed" in stated:
        raise ValueError(f"the sample has its own censoring, so {[*own.stated, *stated][-1]} cannot apply")
    is_bare = bool(stated) and sample.n == len(sample.times)  # it lists failures, and knows of no others
    if n not in (None, sample.n) and not is_bare:
        raise ValueError(f"n = {n} contradicts the sample, which has {sample.n} units")
    values = _numbers(sample.times)
    if sample.censored:
        data = _unplanned(_ordered(values), sample.n, sample.censored)
    else:
        data = _planned(values, censoring if is_bare else own._replace(**stated))
    return replace(
        data,
        warnings=sample.warnings,
        label=sample.label,
        was_cut_short=sample.was_cut_short,
        first_line=sample.first_line,
    )


def _unplanned(values: list[float], n: int, censored: tuple[Censored, ...]) -> Data:
    """The data of a test with censored lives, which is Type-II if all survived just the last failure."""
    if (units := len(values) + sum(row.units for row in censored)) != n:
        raise ValueError(f"n = {n} contradicts the sample, which has {units} units")
    if bad := [row for row in censored if not row.low <= row.high or row.units < 0]:
        raise ValueError(f"{bad[0]} must have low before high, and no negative number of units")

    def left_at_last_failure(row: Censored) -> bool:
        is_near = row.high == math.inf and row.low == values[-1]
        return is_near and as_written("time", row.low) == as_written("time", values[-1])

    if values and all(map(left_at_last_failure, censored)):
        return _planned(values, Censoring(n))
    return Data(tuple(values), n, None, (), censored)


def _records(records: RecordsArgument, count: int) -> Records:
    if isinstance(records, Records):
        return records
    names: dict[object, str] = {True: "records", "upper": "records", "lower": "lower-records"}
    label = names.get(records, str(records)) if isinstance(records, bool | np.bool_ | str) else ""
    if "record" not in label or not isinstance(scheme := scheme_named(label, count), Records):
        raise ValueError(f'records must be True, "lower" or a Records, not {shown(records)}')
    return scheme


def _planned(values: list[float], censoring: Censoring) -> Data:
    """The data of a test that stopped at a failure, and so has a scheme."""
    count, (n, _, removals, ranks, records) = len(values), Censoring(censoring.n, **censoring.stated)
    if not count:
        raise ValueError("no unit failed, so nothing can be estimated; a fit needs at least two failures")
    if records is not None:
        series = _records(records, count if n is None else whole_number("n", n, count))
        if series.size < count or n not in (None, series.size):
            raise ValueError(f"{series} contradicts {f'the {count} times' if n is None else f'n = {n}'}")
        if not _is_rising(values[::-1] if series.lower else values):
            order = "lower records must fall" if series.lower else "upper records must rise"
            raise ValueError(f"{order}; give the records alone, in the order in which they were set")
        return Data(tuple(values), series.size, series, first(count))
    if removals is not None:
        scheme = removals if isinstance(removals, Progressive) else Progressive(removals)
        if scheme.size != count:
            raise ValueError(f"there are {scheme.size} removals for {count} failures; give one for each")
        scheme_named(scheme.label, n)  # refuses an n that contradicts them
        if not _is_rising(values):
            raise ValueError("with removals the times must be in rising order, so that each has its own")
        return Data(tuple(values), scheme.n, scheme, first(count))
    if ranks is not None and n is None:
        raise ValueError("ranks need the number of units on test: give n (--n)")
    units = count if n is None else whole_number("n", n, count)
    observed = first(count) if ranks is None else checked_ranks(ranks, units)
    if len(observed) != count:
        raise ValueError(f"there are {len(observed)} ranks for {count} failures; give one for each")
    return Data(tuple(_ordered(values)), units, Complete(units), observed)
