"""The keywords that every reader of life tests takes."""

import inspect
import operator
from collections.abc import Callable, Iterable
from typing import Final, TypedDict, TypeVar

from xlsym.files.numerals import check_decimal

Codes = str | int | Iterable[str | int] | None
_Reader = TypeVar("_Reader", bound=Callable[..., object])
MOST_UNITS = 1_000_000  # a sample holds a float for each failure, so one count could fill the memory
CODE_OPTIONS: Final = ("failed", "left", "interval")


class SampleOptions(TypedDict, total=False):
    """The keywords of `read_sample`, which says what each means."""

    column: str | int | None
    n: int | None
    status: str | int | None
    failed: Codes
    count: str | int | None
    removals: str | Iterable[int] | None
    ranks: str | Iterable[int] | None
    records: str | bool | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None
    stop_at_last_failure: bool
    left: Codes
    interval: Codes


def showing_options(reader: _Reader) -> _Reader:
    """Let `help` and a notebook's completion list the keywords behind `**options`."""
    signature = inspect.signature(reader)
    *leading, _ = signature.parameters.values()
    keywords = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=False if kind is bool else None, annotation=kind
        )
        for name, kind in SampleOptions.__annotations__.items()
    ]
    vars(reader)["__signature__"] = signature.replace(parameters=[*leading, *keywords])
    return reader


def checked(given: SampleOptions) -> SampleOptions:
    """The options with `n` as an int and `records` as a label. Raises for any that is unknown or unfit."""
    if unknown := sorted(given.keys() - SampleOptions.__annotations__.keys()):
        raise TypeError(
            f"unexpected keyword argument {unknown[0]!r}; "
            f"the options are {', '.join(SampleOptions.__annotations__)}"
        )
    options = given.copy()
    options["n"] = _checked_n(given.get("n"))
    for name in CODE_OPTIONS:
        if isinstance(codes := given.get(name), Iterable) and not isinstance(codes, str):
            options[name] = list(codes)  # an iterator could be read only once
    check_decimal(given.get("decimal"))
    records = given.get("records")
    if not isinstance(records, str | bool | None):
        raise TypeError(f"records must be True or a label such as 'lower-2-records', not {records!r}")
    options["records"] = "records" if records is True else None if records is False else records
    schemes = [name for name in ("removals", "ranks", "records") if options.get(name) is not None]
    if len(schemes) > 1:
        raise ValueError(f"--{schemes[0]} and --{schemes[1]} describe different tests; give only one")
    return options


def _checked_n(n: int | None) -> int | None:
    if n is None:
        return None
    if isinstance(n, bool) or not hasattr(n, "__index__"):
        raise TypeError(f"n must be a whole number of units, not {n!r}")
    if not 2 <= n <= MOST_UNITS:
        raise ValueError(f"n must be from 2 to {MOST_UNITS:,} units, not {n}")
    return operator.index(n)
