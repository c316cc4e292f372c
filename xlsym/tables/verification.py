"""Verifying the paper's tables, or anyone's, by computing every cell."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from xlsym._support.arguments import probability, whole_number
from xlsym._support.progress import track
from xlsym._support.rounding import Rounding
from xlsym._support.text import parse_fraction
from xlsym.distributions.family import joined
from xlsym.distributions.law import Law, as_law, standard_form
from xlsym.distributions.names import CUSTOM, LAWS, family, name_of
from xlsym.files.source import Source
from xlsym.tables.audit import Audit, Finding
from xlsym.tables.cell import DEFAULT_DIST, KEYS, OPTIONAL_KEYS, Cell, parameter_columns
from xlsym.tables.grid import check_keys
from xlsym.tables.model import Table
from xlsym.tables.paper import TABLE_NUMBERS, bearings, paper_table
from xlsym.tables.population import design_for
from xlsym.tables.quantities import QUANTITIES, find_quantity
from xlsym.tables.reading import read_table
from xlsym.tables.reading.options import given_texts
from xlsym.tables.sampling import sampling_of
from xlsym.tables.values import sorted_data
from xlsym.tables.verdicts import Judgement, Replications, judge_decimals, judge_exact

_AS_IN_THE_PAPER = Replications(quantiles=10_000, averages=1000, critical_values=10_000)
_SUSPECT_SHARE = 0.8
_FEWEST_SUSPECT = 3


@contextmanager
def _naming_line(cell: Cell) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        if cell.line is None:
            raise
        raise type(error)(f"line {cell.line}: {error}") from None


def _law(cell: Cell, dist: Any, parameters: Mapping[str, Any]) -> Law:
    if dist is None and cell.dist == CUSTOM:
        raise ValueError(
            "which law is this table of? It has no name that xlsym is sure of; give --dist, --cdf or --pdf, "
            "or pass that law to xlsym.verify as `dist`"
        )
    laws = family(dist or cell.dist or DEFAULT_DIST).given(parameters)
    # What stands in the name of the table's law is no concern of another law's that has no use for it.
    values = {name: text for name, text in cell.parameters.items() if laws.name_for(name) in laws.unknown}
    values |= dict(parameter_columns(cell))
    if dist is None and laws.unknown == ("psi", "theta") and list(values) == ["psi"]:
        values["theta"] = values["psi"]  # in the formulas of format 2 they are one parameter
    law = standard_form(laws.at(values))
    names = cell.dist or CUSTOM, name_of(law)
    is_given_whole = isinstance(dist, Law) and not dist.free_symbols
    if (
        dist
        and not is_given_whole
        and len(set(names)) > 1
        and all(x.partition(":")[0] in LAWS for x in names)
    ):
        raise ValueError(f"the table says that its law is {cell.dist}, not {name_of(law)}")
    return law


def _judge(
    cells: Sequence[Cell],
    law_of: Callable[[Cell], Law],
    data: Iterable[Any],
    digits: int | None,
    samples: Replications,
    exact: bool,
) -> list[Judgement]:
    groups = defaultdict(list)
    for index, cell in enumerate(cells):
        with _naming_line(cell):
            quantity = find_quantity(cell.quantity)
            check_keys(quantity, {key: getattr(cell, key) for key in KEYS})
            if "p" in quantity.keys:
                probability("p", parse_fraction(cell.p or ""))
        is_exact = "/" in cell.text or "sqrt" in cell.text or (exact and cell.text.lstrip("+-").isdigit())
        shared = (getattr(cell, name) or "" for name in (*OPTIONAL_KEYS, "dist"))
        groups[cell.n or 0, quantity.kind == "population", *shared, parameter_columns(cell), is_exact].append(
            index
        )
    sample = sorted_data(data)
    judgements: dict[int, Judgement] = {}
    for (*_, exactly), indices in track(sorted(groups.items(), reverse=True), "verifying"):
        indices.sort(key=lambda index: cells[index].m or 0)  # cells of one life test share its pivots
        group = [cells[index] for index in indices]
        with _naming_line(group[0]):
            sampling = sampling_of(find_quantity(group[0].quantity), vars(group[0]))
            design = design_for(law_of(group[0]), sampling, sample)
        judged = judge_exact(design, group) if exactly else judge_decimals(design, group, digits, samples)
        judgements.update(zip(indices, judged, strict=True))
    return [judgements[index] for index in range(len(cells))]


def _replications(
    computed: bool, replications: int | None, quantile_replications: int | None
) -> Replications:
    samples = Replications(0, 0, 0) if computed else _AS_IN_THE_PAPER
    if replications is not None:
        count = whole_number("replications", replications, 0)
        samples = samples._replace(quantiles=count, averages=count)
    if quantile_replications is not None:
        samples = samples._replace(
            critical_values=whole_number("quantile_replications", quantile_replications, 0)
        )
    return samples


def _assumptions(cells: Sequence[Cell], dist: Any, data: Any, samples: Replications) -> Iterator[str]:
    kinds = {QUANTITIES[cell.quantity].kind for cell in cells}
    if dist is None and any(cell.dist is None for cell in cells):
        yield "The law is taken to be XLindley; --dist names another."
    if "sample" in kinds and data is None:
        yield "Estimates are taken to be from the paper's bearings; --data gives other failures."
    for kind, what, count in (
        ("pivot", "Quantiles", samples.quantiles),
        ("study", "Averages", samples.averages),
    ):
        if kind in kinds:
            how = f"simulated from {count:,} samples" if count else "computed, digit by digit"
            yield f"{what} are judged as {how}; --replications changes that."


def _likely_causes(findings: Sequence[Finding]) -> Iterator[str]:
    """Slips are few and scattered, so a table or a quantity that is wrong throughout was misunderstood."""

    def is_mostly_wrong(part: Sequence[Finding]) -> bool:
        return sum(x.verdict == "wrong" for x in part) >= max(_FEWEST_SUSPECT, _SUSPECT_SHARE * len(part))

    cause = "so the likely cause is the law (--dist), the scheme or a key, such as --psi or --location"
    if is_mostly_wrong(findings):
        yield f"Nearly every cell is wrong, {cause}."
        return
    for name in dict.fromkeys(finding.cell.quantity for finding in findings):
        if is_mostly_wrong([finding for finding in findings if finding.cell.quantity == name]):
            other = "the excess, which is 3 less" if name == "kurtosis" else f"another definition of {name}"
            yield f"Nearly every cell of {name} is wrong, {cause}, or {other}."


def verify(
    source: Source | Table | None = None,
    *,
    table: int | Iterable[int] | None = None,
    dist: Any = None,
    parameters: Mapping[str, Any] | None = None,
    digits: int | None = None,
    replications: int | None = None,
    quantile_replications: int | None = None,
    data: Iterable[Any] | None = None,
    quantity: str | Sequence[str] | None = None,
    keys: Mapping[str, Any] | None = None,
) -> Audit:
    """Judge each cell of a file or `Table`, or without one, of the paper's tables (all, or those in `table`).

    `digits` is the length of the true values shown. `replications` is the number of samples behind simulated
    cells, 0 if they were computed; by default that of the paper, or 0 for a table that xlsym wrote.
    `quantile_replications` is the number behind the critical values of widths and coverages.
    `quantity` and `keys` go to `read_table`; `dist` and `data` are as for `table`. `parameters` has the
    values of those parameters of the law that the table lacks.

    >>> verify(table=1).counts
    {'ok': 219, 'last-digit': 1, 'wrong': 0}
    """
    shown_digits = None if digits is None else Rounding.digits(digits).count
    chosen = [] if table is None else table if isinstance(table, Iterable) else [table]
    numbers = list(dict.fromkeys(whole_number("table", number, 1, TABLE_NUMBERS[-1]) for number in chosen))
    dist, parameters = as_law(dist) or dist, joined(parameters)
    if source is None:
        if quantity or keys:
            raise ValueError("a quantity and keys describe a file, but no file was given")
        tables = {str(number): paper_table(number) for number in numbers or TABLE_NUMBERS}
    elif len(numbers) > 1:
        raise ValueError(f"with a file, table is its label and takes one number, not {len(numbers)}")
    else:
        own = (
            source
            if isinstance(source, Table)
            else read_table(source, quantity=quantity, keys=keys, dist=dist, parameters=parameters)
        )
        tables = {str(numbers[0]) if numbers else "file": own}
    labelled = [(label, cell) for label, one in tables.items() for cell in one]
    cells = [cell for _, cell in labelled]
    first = next(iter(tables.values()))
    samples = _replications(first.computed, replications, quantile_replications)
    exact = first.precision == "exact" or any("/" in cell.text for cell in cells)
    # A list labels the values along a row, so the cells have it already.
    single = {name: texts[0] for name, x in parameters.items() if len(texts := given_texts(x)) == 1}
    law_of = partial(_law, dist=dist, parameters=single)
    judgements = _judge(cells, law_of, bearings() if data is None else data, shown_digits, samples, exact)
    if data is None and first.computed:
        for cell, judgement in zip(cells, judgements, strict=True):
            if QUANTITIES[cell.quantity].kind == "sample" and judgement.verdict != "ok":
                raise ValueError(
                    f"{cell.quantity} is not that of the bearings; give its failures with --data"
                )
    findings = tuple(
        Finding(label, cell, *judgement)
        for (label, cell), judgement in zip(labelled, judgements, strict=True)
    )
    notes = () if source is None else (*first.notes, *_assumptions(cells, dist, data, samples))
    causes = () if source is None and dist is None else _likely_causes(findings)
    return Audit(findings, (*notes, *causes))
