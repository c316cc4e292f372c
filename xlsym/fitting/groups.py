"""Several fits in one table, with each warning once."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from xlsym.fitting.estimates import Estimates, analysis_of
from xlsym.fitting.formatting import p_value_text
from xlsym.fitting.goodness import name_of_test
from xlsym.fitting.report import ReportTable, bounds_text, law_text, life_rows, method_text
from xlsym.fitting.shapes import limit_name, shape_name


class GroupFit(NamedTuple):
    """A group has a `fit`, or else the reason for having none."""

    label: str
    n: int
    survivors: int
    fit: Estimates | None
    refusal: str = ""


def shared_warnings(groups: Sequence[GroupFit]) -> list[tuple[str, str]]:
    """Each warning, after the groups that it is for. Refusals are the gravest."""
    places: dict[str, list[tuple[int, str]]] = {}
    for group in groups:
        texts = enumerate(group.fit.warnings, 1) if group.fit else [(0, f"not fitted: {group.refusal}")]
        for place, text in texts:
            places.setdefault(text, []).append((place, group.label))

    def whose(text: str) -> str:
        labels = [label for _, label in places[text]]
        return "every group" if len(labels) == len(groups) > 1 else "; ".join(labels)

    return [(whose(text), text) for text in sorted(places, key=lambda text: max(places[text])[0])]


def _shape_text(fit: Estimates) -> str:
    analysis = analysis_of(fit)
    return limit_name(analysis.estimation) or ", ".join(f"{value:g}" for value in analysis.shapes)


def group_blocks(groups: Sequence[GroupFit]) -> Iterator[str | ReportTable]:
    """The headings and the table for groups of which at least one was fitted."""
    fits = [group.fit for group in groups if group.fit]
    analysis = analysis_of(fits[0])
    shape = shape_name(analysis) if analysis.shapes else ""
    title = f"{type(analysis.law).__name__}, {shape} estimated" if shape else law_text(fits[0])
    yield f"{title}: {len(groups)} groups"
    methods = list(dict.fromkeys(f"{bounds_text(fit)}. {method_text(fit)}" for fit in fits))
    marks = {text: f"({place})" * (len(methods) > 1) for place, text in enumerate(methods, 1)}
    yield from (f"{mark} {text}".strip() for text, mark in marks.items())
    lives = {id(fit): {name: texts for name, *texts in life_rows(fit)} for fit in fits}
    names = list(dict.fromkeys(name for rows in lives.values() for name in rows))
    tests = " or ".join(sorted({name_of_test(analysis_of(fit).data) for fit in fits}))
    header = ["group", "n", "survivors", shape, "", tests]
    rows = []
    for label, n, survivors, fit, _ in groups:
        row = [label, str(n), str(survivors), "", "", "not fitted"]
        if fit:
            test = fit.fit_test
            mark = marks[f"{bounds_text(fit)}. {method_text(fit)}"]
            row[3:] = [_shape_text(fit), mark, p_value_text(test.p_value) if test else ""]
        found = lives.get(id(fit), {})
        rows.append(row + [text for name in names for text in found.get(name, ["", "", ""])])
    header += [title for name in names for title in (name, "lower", "upper")]
    yield ReportTable(header, rows).without_empty_columns()
