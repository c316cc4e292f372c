"""Verifying the paper's tables, or anyone's, by computing every cell."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, takewhile
from typing import Any

from xlsym._support.arguments import exact_real, shown, whole_number
from xlsym._support.rounding import Rounding
from xlsym.distributions.conversion import as_law
from xlsym.distributions.family import joined
from xlsym.distributions.law_names import CUSTOM
from xlsym.files.source import Source, errors_named, load
from xlsym.tables.audit import Audit, Finding, Unchecked
from xlsym.tables.causes import SUSPECT_SHARE, assumptions, likely_causes
from xlsym.tables.cell import DEFAULT_DIST
from xlsym.tables.identification import Reading, fitting_quantities, identify
from xlsym.tables.judge import Judge
from xlsym.tables.model import Table
from xlsym.tables.paper import TABLE_NUMBERS, bearings, paper_table
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading import read_lines
from xlsym.tables.reading.captions import mentions_in, title_of
from xlsym.tables.reading.json_file import is_json, read_json
from xlsym.tables.reading.labels import fold
from xlsym.tables.reading.line import Line, PrintedTable, roman
from xlsym.tables.reading.long import long_header
from xlsym.tables.reading.manuscript import Manuscript, manuscript_of
from xlsym.tables.reading.options import Options, checked_options, given_texts
from xlsym.tables.spec import Request, Spec, read_spec, with_advice
from xlsym.tables.verdicts import Replications, Standard

_AS_IN_THE_PAPER = Replications(quantiles=10_000, averages=1000, critical_values=10_000)
_OF_OUR_SUBJECT = re.compile(r"order statistic|record|l-moment|coefficient|\bBL[UI][EP]|pivot", re.IGNORECASE)
_LONE = "file"  # the label of a file's only table, where it has no number


def _judge_for(request: Request, computed: bool) -> Judge:
    samples = Replications(0, 0, 0) if computed else _AS_IN_THE_PAPER
    if request.replications is not None:
        count = whole_number("replications", request.replications, 0)
        samples = samples._replace(quantiles=count, averages=count)
    if request.quantile_replications is not None:
        count = whole_number("quantile_replications", request.quantile_replications, 0)
        samples = samples._replace(critical_values=count)
    tolerance = exact_real("tolerance", request.tolerance or 0)
    if not tolerance.is_Rational or tolerance < 0:
        raise ValueError(f"tolerance must be a decimal of 0 or more, not {shown(request.tolerance)}")
    digits = None if request.digits is None else Rounding.digits(request.digits).count
    # A list labels the values along a row, so the cells have it already.
    single = {name: texts[0] for name, x in request.parameters.items() if len(texts := given_texts(x)) == 1}
    standard = Standard(digits, samples, Fraction(tolerance.p, tolerance.q))
    return Judge(request.dist, single, bearings() if request.data is None else request.data, standard)


def _options_for(request: Request) -> Options:
    given = request.quantity, request.keys, request.decimal, request.dist, request.parameters
    return checked_options(*given, request.down, bool(request.descending))


def _audit(label: str, table: Table, request: Request, judge: Judge | None = None) -> Audit:
    judge = judge or _judge_for(request, table.computed)
    judgements = judge(table.cells, table.precision)
    findings = tuple(Finding.of(label, cell, one) for cell, one in zip(table, judgements, strict=True))
    for finding in findings if request.data is None and table.computed else ():
        if QUANTITIES[finding.cell.quantity].kind == "sample" and finding.verdict != "ok":
            raise ValueError(
                f"{finding.cell.quantity} is not that of the bearings; give its failures with --data"
            )
    taken = assumptions(table.cells, request.dist, request.data, judge.standard.replications)
    return Audit(findings, (*table.notes, *taken, *likely_causes(findings)))


def _paper_audit(numbers: Iterable[int], request: Request) -> Audit:
    # The lines of the bundled files are not those of the paper.
    labelled = [(str(number), replace(cell, line=None)) for number in numbers for cell in paper_table(number)]
    judgements = _judge_for(request, computed=False)([cell for _, cell in labelled])
    findings = tuple(Finding.of(*pair, one) for pair, one in zip(labelled, judgements, strict=True))
    return Audit(findings, () if request.dist is None else tuple(likely_causes(findings)))


def _is_ours(lines: Sequence[Line]) -> bool:
    """Whether xlsym wrote the title, which leaves nothing open."""
    return any(
        (title := title_of(line.text)) and title.ours for line in lines if len(line.cells) == 1 or line.packed
    )


def _read(lines: Sequence[Line], options: Options, request: Request) -> tuple[Reading, Judge]:
    header, judge = long_header(lines), _judge_for(request, computed=False)
    if header is None and not _is_ours(lines):
        return identify(lines, options, judge), judge
    try:
        table = read_lines(lines, options)
    except ValueError:
        # A printed table may head its one column "Value".
        if header is not None and "quantity" not in map(fold, lines[header].cells):
            with suppress(ValueError):
                return identify(lines, options, judge), judge
        raise
    judge = _judge_for(request, table.computed)
    return Reading(table, any(fitting_quantities(table, judge).values())), judge


def _read_under(
    laws: Iterable[str], lines: Sequence[Line], options: Options, request: Request
) -> tuple[Reading, Judge]:
    """For a table that names no law: under the first of these that its values bear out."""
    errors = []
    for law in (laws := list(dict.fromkeys(laws))):
        try:
            reading, judge = _read(lines, replace(options, assumed_law=law), request)
        except ValueError as error:
            errors.append(error)
            continue
        if reading.is_confirmed:
            note = f"The law is taken to be {law}, which the values fit; --dist names another."
            return reading._replace(table=replace(reading.table, notes=(*reading.table.notes, note))), judge
    if len(errors) == len(laws):
        may_be_the_law = re.search("--(?:quantity|psi|alpha|shape|set)", str(errors[0]))
        aside = f" (its law is taken to be {laws[0]}; --dist names another)"
        raise ValueError(f"{errors[0]}{aside if may_be_the_law else ''}")
    raise ValueError(f"its caption names no law, and its values do not fit {' or '.join(laws)}; give --dist")


def _table_audit(
    label: str, printed: PrintedTable, manuscript: Manuscript, request: Request, laws: Sequence[str]
) -> Audit:
    """`laws` are those to try if the table names none. Without any, it is XLindley whatever the values."""
    if printed.problem:
        raise ValueError(printed.problem)
    options = replace(_options_for(request), decimal=request.decimal or manuscript.decimal)
    if (
        laws
        and request.dist is None
        and mentions_in(_caption(printed)).law is None
        and not _is_ours(printed.lines)
    ):
        reading, judge = _read_under(laws, printed.lines, options, request)
    else:
        reading, judge = _read(printed.lines, options, request)
    table = replace(reading.table, cells=tuple(map(manuscript.placed, reading.table)))
    audit = _audit(label, table, request, judge)
    if (
        laws
        and request.quantity is None
        and not reading.is_confirmed
        and _is_of_something_else(audit, printed)
    ):
        raise ValueError(
            "hardly a value fits its headings, and its caption does not speak of order statistics; "
            "give --quantity to have it judged"
        )
    quantities = ",".join(str(meaning or "NAME") for meaning in reading.meanings)
    unchecked = []
    for (reason, skipped), group in groupby(reading.omitted, key=lambda x: (x.reason, x.skipped)):
        reason = reason if skipped else with_advice(manuscript.worded(reason), label, quantities)
        unchecked.append(Unchecked(label, reason, tuple(name for x in group for name in x.columns), skipped))
    return Audit(audit.findings, tuple(map(manuscript.worded, audit.notes)), tuple(unchecked))


def _is_of_something_else(audit: Audit, printed: PrintedTable) -> bool:
    """A simulation study also has columns headed n, r and Mean."""
    is_said = _is_ours(printed.lines) or _OF_OUR_SUBJECT.search(_caption(printed))
    return not is_said and audit.counts["wrong"] >= SUSPECT_SHARE * len(audit.findings)


def _caption(printed: PrintedTable) -> str:
    lines = takewhile(lambda line: line.packed or len(line.filled) == 1, printed.lines[:3])
    return " ".join(line.text for line in lines)


def _labels(tables: Sequence[PrintedTable]) -> Iterator[str]:
    """The number in each caption, or else the position. One that is taken gets a suffix."""
    numbers, seen = {table.number for table in tables}, set()
    for position, table in enumerate(tables, 1):
        label = table.number or str(position)
        if label in seen or (table.number is None and label in numbers):
            label = f"{table.number or 'unnumbered'}-{position}"
        seen.add(label)
        yield label


def _label_of(number: int | str, labels: Sequence[str], asker: str) -> str:
    """Table 2 may be printed as Table II."""
    spellings = [str(number), *([roman(int(number))] if re.fullmatch("[0-9]{1,2}", str(number)) else [])]
    for label in (label for label in spellings if label in labels):
        return label
    raise ValueError(f"{asker} names table {shown(number)}, but the tables are {', '.join(labels)}")


def _manuscript_audit(manuscript: Manuscript, numbers: Sequence[int], spec: Spec, shared: Request) -> Audit:
    labels = list(_labels(manuscript.tables))
    wanted = {_label_of(number, labels, "--table") for number in numbers}
    requests = {
        _label_of(number, labels, "the spec"): own.over(shared) for number, own in spec.tables.items()
    }
    laws: list[str | None] = [*manuscript.laws, DEFAULT_DIST]
    findings: list[Finding] = []
    notes: dict[str, list[str]] = {}  # each with the tables that it is about
    unchecked: list[Unchecked] = []
    for label, printed in zip(labels, manuscript.tables, strict=True):
        request = requests.get(label, shared)
        laws.insert(0, mentions_in(_caption(printed)).law)
        if wanted and label not in wanted:
            continue
        if request.skip:
            unchecked.append(Unchecked(label, "skipped, as the spec says", skipped=True))
            continue
        try:
            named = [law for law in laws if law is not None and law != CUSTOM]
            audit = _table_audit(label, printed, manuscript, request, named)
        except ValueError as error:
            reason = "it is an array in a formula" if printed.is_array else manuscript.worded(str(error))
            unchecked.append(Unchecked(label, with_advice(reason, label)))
            continue
        findings += audit.findings
        for note in audit.notes:
            notes.setdefault(note, []).append(label)
        unchecked += audit.unchecked
    shortened = (f"Table{'s' * (len(x) > 1)} {', '.join(x)}: {note}" for note, x in notes.items())
    return Audit(tuple(findings), tuple(shortened), tuple(unchecked))


def _lone_label(numbers: Sequence[int], printed: str | None = None) -> str:
    if len(numbers) > 1:
        raise ValueError(f"with a file, table is its label and takes one number, not {len(numbers)}")
    return str(numbers[0]) if numbers else printed or _LONE


def _lone_request(label: str, spec: Spec, shared: Request) -> Request:
    for number, own in spec.tables.items():
        _label_of(number, [label, "1"] if label == _LONE else [label], "the spec")
        shared = own.over(shared)
    return shared


def _file_audit(
    source: Source,
    encoding: str | None,
    sheet: str | int | None,
    numbers: Sequence[int],
    spec: Spec,
    shared: Request,
) -> Audit:
    options = _options_for(shared)
    document = load(source, encoding=encoding, sheet=sheet, pdf=True)
    if document.text is not None and is_json(document.text):
        request = _lone_request(label := _lone_label(numbers), spec, shared)
        with errors_named(document.name):
            table = read_json(document.text, _options_for(request))
        audit = _audit(label, table, request)
        return replace(audit, notes=(*document.notes, *audit.notes))
    manuscript = manuscript_of(document, source, encoding, shared.decimal, options.law_for(None).spellings)
    tables = manuscript.tables
    if not tables:
        raise ValueError(f"{document.name}: no table found")
    is_export = all(_is_ours(table.lines) for table in tables)
    if manuscript.is_whole or (len(tables) > 1 and not is_export):
        audit = _manuscript_audit(manuscript, numbers, spec, shared)
    else:
        lone = tables[0]._replace(lines=[line for table in tables for line in table.lines])
        label = _lone_label(numbers, None if is_export else lone.number)
        try:
            audit = _table_audit(label, lone, manuscript, _lone_request(label, spec, shared), ())
        except ValueError as error:
            raise type(error)(f"{document.name}: {manuscript.worded(str(error))}") from None
    return replace(audit, notes=(*document.notes, *audit.notes))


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
    spec: Source | Mapping[str, Any] | None = None,
    tolerance: Any = None,
    down: str | Sequence[str] | None = None,
    descending: bool = False,
    encoding: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
) -> Audit:
    """Judge each cell of a manuscript, a file of one table or a `Table`; without one, of the paper's tables.

    `table` chooses among several tables, or labels a lone one. What a table's words leave open is identified
    by its values. A table or column that cannot be judged goes into the audit's `unchecked`, but a file of
    one such table is a ValueError. `spec` is a TOML file, or a mapping, of options for each table.

    `digits` is the length of the true values shown. `replications` is the number of samples behind simulated
    cells, 0 if they were computed; by default that of the paper, or 0 for a table that xlsym wrote.
    `quantile_replications` is the number behind the critical values of widths and coverages.
    A cell within `tolerance` of its true value is ok. `down` names the keys down the left, and `descending`
    says that ranks count from the largest. `dist` and `data` are as for `table`, and the rest as for
    `read_table`. `parameters` has the values of those parameters of the law that the table lacks.

    >>> verify(table=1).counts
    {'ok': 219, 'last-digit': 1, 'wrong': 0}
    """
    chosen = [] if table is None else table if isinstance(table, Iterable) else [table]
    most = [TABLE_NUMBERS[-1]] * (source is None)
    numbers = list(dict.fromkeys(whole_number("table", number, 1, *most) for number in chosen))
    if not isinstance(keys, Mapping | None):
        raise TypeError(f"keys must be a mapping such as {{'psi': '1/2'}}, not {keys!r}")
    given = Request(
        as_law(dist) or dist, joined(parameters), keys or {}, quantity, down, descending or None, decimal,
        digits, replications, quantile_replications, tolerance, None if data is None else list(data),
    )  # fmt: skip
    if source is None:
        if quantity or keys or down or descending or spec is not None:
            raise ValueError("a quantity, keys and a spec describe a file, but no file was given")
        return _paper_audit(numbers or TABLE_NUMBERS, given)
    sections = read_spec(spec)
    shared = given.over(sections.shared)
    for request in (shared, *(own.over(shared) for own in sections.tables.values())):
        _judge_for(request, computed=False)  # a bad option is an error, and no reason to pass a table over
        _options_for(request)
    if isinstance(source, Table):
        label = _lone_label(numbers)
        return _audit(label, source, _lone_request(label, sections, shared))
    return _file_audit(source, encoding, sheet, numbers, sections, shared)
