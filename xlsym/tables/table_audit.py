"""Verifying one table: reading it, with help from its values, and judging its cells."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, takewhile

from xlsym._support.arguments import exact_real, shown, whole_number
from xlsym._support.rounding import Rounding
from xlsym.tables.audit import Audit, Finding, Unchecked
from xlsym.tables.causes import SUSPECT_SHARE, assumptions, likely_causes
from xlsym.tables.identification import Identified, fitting_quantities, identify
from xlsym.tables.judge import Judge
from xlsym.tables.model import Table
from xlsym.tables.paper import bearings
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading import read_lines
from xlsym.tables.reading.captions import mentions_in, title_of
from xlsym.tables.reading.labels import fold
from xlsym.tables.reading.line import Line, PrintedTable
from xlsym.tables.reading.long import long_header
from xlsym.tables.reading.manuscript import Manuscript
from xlsym.tables.reading.options import Options, checked_options, given_texts
from xlsym.tables.spec import Request, with_advice
from xlsym.tables.verdicts import Replications, Standard

# The paper's numbers of samples.
_AS_IN_THE_PAPER = Replications(quantiles=10_000, averages=1000, critical_values=10_000)
_OF_OUR_SUBJECT = re.compile(r"order statistic|record|l-moment|coefficient|\bBL[UI][EP]|pivot", re.IGNORECASE)
_CAPTION_LINES = 3


def judge_for(request: Request, computed: bool = False) -> Judge:
    """The judge that a request asks for. `computed` says that xlsym wrote the table, by no simulation."""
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


def options_for(request: Request) -> Options:
    """The part of a request that says how to read a table."""
    given = request.quantity, request.keys, request.decimal, request.dist, request.parameters
    return checked_options(*given, request.down, bool(request.descending))


def table_audit(label: str, table: Table, request: Request, judge: Judge | None = None) -> Audit:
    """The audit of a table that has been read. A `judge` that helped to read it has its verdicts ready."""
    judge = judge or judge_for(request, table.computed)
    judgements = judge(table.cells, table.precision)
    findings = tuple(Finding.of(label, cell, one) for cell, one in zip(table, judgements, strict=True))
    if table.computed and request.data is None:
        for cell in (finding.cell for finding in findings if finding.verdict != "ok"):
            if QUANTITIES[cell.quantity].kind == "sample":
                raise ValueError(
                    f"{cell.quantity} is not that of the bearings; give its failures with --data"
                )
    taken = assumptions(table.cells, request, judge.standard.replications)
    return Audit(findings, (*table.notes, *taken, *likely_causes(findings)))


def printed_audit(
    label: str, printed: PrintedTable, manuscript: Manuscript, request: Request, laws: Sequence[str] = ()
) -> Audit:
    """The audit of a table as it is printed. Raises ValueError if no cell of it can be judged.

    A table of a manuscript has `laws` to try, should it name none. A file's only table has none: it is then
    of XLindley, and is judged whatever its values.
    """
    if printed.problem:
        raise ValueError(printed.problem)
    options = replace(options_for(request), decimal=request.decimal or manuscript.decimal)
    if laws and request.dist is None and law_in_caption(printed) is None and not is_export(printed.lines):
        found, judge = _read_under(laws, printed.lines, options, request)
    else:
        found, judge = _read(printed.lines, options, request)
    table = replace(found.table, cells=tuple(map(manuscript.placed, found.table)))
    audit = table_audit(label, table, request, judge)
    is_unsupported = request.quantity is None and not found.has_agreement
    if laws and is_unsupported and _is_of_something_else(audit, printed):
        raise ValueError(
            "hardly a value fits its headings, and its caption does not speak of order statistics; "
            "give --quantity to have it judged"
        )
    quantities = ",".join(str(meaning or "NAME") for meaning in found.meanings)
    unchecked = []
    for (reason, skipped), group in groupby(found.omitted, key=lambda x: (x.reason, x.skipped)):
        reason = reason if skipped else with_advice(manuscript.worded(reason), label, quantities)
        unchecked.append(Unchecked(label, reason, tuple(name for x in group for name in x.columns), skipped))
    return Audit(audit.findings, tuple(map(manuscript.worded, audit.notes)), tuple(unchecked))


def is_export(lines: Sequence[Line]) -> bool:
    """Whether xlsym wrote the table's title, which then leaves nothing to identify."""
    titles = (title_of(line.text) for line in lines if len(line.cells) == 1 or line.packed)
    return any(title and title.ours for title in titles)


def law_in_caption(printed: PrintedTable) -> str | None:
    return mentions_in(_caption(printed)).law


def _caption(printed: PrintedTable) -> str:
    lines = takewhile(lambda line: line.packed or len(line.filled) == 1, printed.lines[:_CAPTION_LINES])
    return " ".join(line.text for line in lines)


def _is_of_something_else(audit: Audit, printed: PrintedTable) -> bool:
    """Whether nearly all cells are wrong, in a table that does not claim to be about order statistics.

    A simulation study also has columns headed n, r and Mean.
    """
    is_claimed = is_export(printed.lines) or _OF_OUR_SUBJECT.search(_caption(printed))
    return not is_claimed and audit.counts["wrong"] >= SUSPECT_SHARE * len(audit.findings)


def _read(lines: Sequence[Line], options: Options, request: Request) -> tuple[Identified, Judge]:
    """The table, and the judge that has seen its values."""
    header, judge = long_header(lines), judge_for(request)
    if header is None and not is_export(lines):
        return identify(lines, options, judge), judge
    try:
        table = read_lines(lines, options)
    except ValueError:
        # A printed table may head its one column "Value", and so pass for the long form.
        if header is not None and "quantity" not in map(fold, lines[header].cells):
            with suppress(ValueError):
                return identify(lines, options, judge), judge
        raise
    judge = judge_for(request, table.computed)
    return Identified(table, any(fitting_quantities(table, judge).values())), judge


def _read_under(
    laws: Sequence[str], lines: Sequence[Line], options: Options, request: Request
) -> tuple[Identified, Judge]:
    """As `_read`, under the first of these laws that the table's values bear out."""
    errors = []
    for law in laws:
        try:
            found, judge = _read(lines, replace(options, assumed_law=law), request)
        except ValueError as error:
            errors.append(error)
            continue
        if found.has_agreement:
            note = f"The law is taken to be {law}, which the values fit; --dist names another."
            return found._replace(table=replace(found.table, notes=(*found.table.notes, note))), judge
    if len(errors) == len(laws):
        may_be_the_law = re.search("--(?:quantity|psi|alpha|shape|set)", str(errors[0]))
        aside = f" (its law is taken to be {laws[0]}; --dist names another)"
        raise ValueError(f"{errors[0]}{aside if may_be_the_law else ''}")
    raise ValueError(f"its caption names no law, and its values do not fit {' or '.join(laws)}; give --dist")
