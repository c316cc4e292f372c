"""Telling what a printed table holds from its values, where its words leave that open.

A layout gives names to the keys down the left, and a direction to the ranks. Under each layout, a heading's
meanings are tried in three groups: what is stated, what its words allow, and what they rule out. The search
stops at the first group in which some meaning fits: most of the values are close to those computed, in more
digits than chance allows. A meaning, and then a layout, is taken only if no other does better on any cell.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple, TypeVar

from xlsym._support.text import shorten
from xlsym.tables.candidates import (
    completions,
    directions,
    is_allowed,
    is_identifiable,
    key_guesses,
    meanings_with,
)
from xlsym.tables.cell import Cell
from xlsym.tables.judge import Judge
from xlsym.tables.model import Table
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.captions import mentions_in
from xlsym.tables.reading.columns import has_bare_numbers, headings_of
from xlsym.tables.reading.headers import key_headings, plain_lines
from xlsym.tables.reading.keys import WHOLE_KEYS
from xlsym.tables.reading.labels import SKIP, Heading, Meaning, key_named
from xlsym.tables.reading.line import Line, refusal
from xlsym.tables.reading.naming import key_names
from xlsym.tables.reading.options import Options
from xlsym.tables.reading.printed import outline_of, read_outline
from xlsym.tables.verdicts import Judgement, significant_digits

_LEAST_SHARE = 2 / 3  # of cells that are close; a table of three may still have an error
_CLOSE_DIGITS = 5  # a wrong cell with as many correct digits is still plainly the same number
# Of `_evidence`, over the distinct close values. By chance, one table in 10**4 would fit one of 100 meanings.
_LEAST_EVIDENCE = 7
# So many of the cheapest cells are tried before all the rest, and a third of them must be close.
_FIRST_SCREEN, _SECOND_SCREEN = 3, 12
_LARGEST_TRIED_N = 50  # beyond it, trying every quantity on a table of other numbers would take minutes
_LARGEST_CHEAP_N = 12  # up to here, a screen may spend on several sample sizes
_FIRST_ROWS = 5  # of a long table, which are tried before the rest is read
_FEWEST_MISSES = 5  # that rule a meaning out; so many misprints in a row are unlikely
_MOST_HEADINGS = 40  # that are searched, since each costs a trial of every quantity
_SKIPPED = "skipped, as --quantity says"

Item = TypeVar("Item")


class Omitted(NamedTuple):
    """Columns that are not read, and why."""

    columns: tuple[str, ...]
    reason: str
    skipped: bool = False


class Identified(NamedTuple):
    """A table, with what its values have shown.

    `has_agreement` says that most values of some quantity are close to those computed, which speaks for the
    law. Where the table is read as stated, they need not have the digits that a fit needs. `meanings` has one
    for each kind of heading, as `--quantity` takes them, and is empty if the table is read as stated.
    """

    table: Table
    has_agreement: bool
    omitted: Sequence[Omitted] = ()
    meanings: Sequence[Meaning | None] = ()


class _Fit(NamedTuple):
    """A meaning that a heading's values clearly fit."""

    meaning: Meaning
    close: frozenset[int]  # the places of the cells that are close
    is_allowed: bool  # False if the table's words rule it out, so that it serves only as a hint


class _Clues(NamedTuple):
    """What a table shows about the values under one heading."""

    keys: set[str]  # that the table or the caller gives
    has_numbers: bool  # over the columns, without a name
    caption: str  # empty if it is over other headings too


def _is_close(judgement: Judgement) -> bool:
    """Whether a cell is plainly the number computed, even if its later digits are wrong."""
    return judgement.verdict != "wrong" or (judgement.correct_digits or 0) >= _CLOSE_DIGITS


def fitting_quantities(table: Table, judge: Judge) -> dict[str, bool]:
    """For each quantity in a table, whether most of its values are close to those computed."""
    close: dict[str, list[bool]] = {}
    for cell, judgement in zip(table, judge(table.cells, table.precision), strict=True):
        close.setdefault(cell.quantity, []).append(_is_close(judgement))
    return {name: sum(flags) >= _LEAST_SHARE * len(flags) for name, flags in close.items()}


def _evidence(cell: Cell) -> int:
    """How many digits speak for a meaning if this cell is close: the second to the fifth."""
    is_exact = "/" in cell.text or "(" in cell.text
    digits = sum(map(str.isdigit, cell.text)) if is_exact else significant_digits(cell.text)
    return min(digits, _CLOSE_DIGITS) - 1


def _is_cheap(cell: Cell) -> bool:
    return (cell.n or 0) <= _LARGEST_CHEAP_N


def _cheapest_first(cells: Sequence[Cell]) -> list[Cell]:
    """The cells that have `_evidence`, by n. Last come n = 1 and 2, where many quantities are alike."""
    return sorted(filter(_evidence, cells), key=lambda cell: ((cell.n or 3) < 3, cell.n or 0))


def _close_if_fit(cells: Sequence[Cell], judge: Judge) -> frozenset[int] | None:
    """The places of the close cells, or None if they are too few or too short to make a fit."""
    if not (cheapest := _cheapest_first(cells)):
        return None
    # Most candidates end at the first screen, so it computes only one sample size that is not cheap.
    first = [cell for cell in cheapest[:_FIRST_SCREEN] if cell.n == cheapest[0].n or _is_cheap(cell)]
    for tried in (first, cheapest[:_SECOND_SCREEN]):
        if 3 * sum(map(_is_close, judge(tried))) < len(tried):
            return None
    places = frozenset(place for place, judgement in enumerate(judge(cells)) if _is_close(judgement))
    evidence = sum({cells[place].text.lstrip("-"): _evidence(cells[place]) for place in places}.values())
    return places if len(places) >= _LEAST_SHARE * len(cells) and evidence >= _LEAST_EVIDENCE else None


def _dominant(pairs: Sequence[tuple[Item, frozenset[object]]]) -> Item | None:
    """The first item whose set holds every other's."""
    return next((item for item, own in pairs if all(other <= own for _, other in pairs)), None)


@dataclass
class _Layout:
    """Names for the keys and a direction for the ranks, and what then fits under each heading."""

    lines: Sequence[Line]
    options: Options
    judge: Judge
    has_given_keys: bool = True  # False where the keys' names are a guess
    fits: dict[Heading, _Fit] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.outline = outline_of(self.lines, self.options)
        self.headings: dict[Heading, _Clues] = {}
        self.columns: dict[Heading, dict[str, None]] = {}  # the labels of each, as printed
        self.unsearched: dict[Heading, str] = {}  # with the reason
        for block, own, _ in self.outline.parts:
            headed, loose = key_names(block, own.law.spellings)
            found = headings_of(block.header, own)
            for heading, (labels, _run) in zip(found, groupby(block.header.headings), strict=True):
                self.columns.setdefault(heading, {})[" ".join(labels)] = None
            caption = block.header.title.caption if len({*found}) == 1 else ""
            clues = _Clues({*headed, *loose, *own.supplied}, has_bare_numbers(block.header, own), caption)
            self.headings |= {heading: self.headings.get(heading, clues) for heading in found}

    def cells(self, heading: Heading, meaning: Meaning) -> Sequence[Cell]:
        return read_outline(self.outline, {heading: meaning}).cells

    def search(self) -> None:
        """Fills `fits` with the best meaning for each heading that has one."""
        reason = f"only {_MOST_HEADINGS} headings of a table are identified by their values"
        self.unsearched = dict.fromkeys(list(self.headings)[_MOST_HEADINGS:], reason)
        for heading, (present, has_numbers, caption) in list(self.headings.items())[:_MOST_HEADINGS]:
            stated = heading.stated
            if stated and (stated.quantity == SKIP or not is_identifiable(QUANTITIES[stated.quantity])):
                continue
            own = list(completions(stated, present)) if stated else []
            others = [meaning for meaning in meanings_with(present, has_numbers) if meaning not in own]
            # What is stated comes first. What it rules out is tried last, and only for a hint.
            allowed = {x: is_allowed(x, heading, caption) for x in (*own, *others)}
            hints = [x for x in allowed if stated and not allowed[x]]
            for group in ([x for x in own if allowed[x]], [x for x in others if allowed[x]], hints):
                found = ((x, self._try(heading, x, is_stated=allowed[x] and x in own)) for x in group)
                if fits := [(_Fit(x, places, allowed[x]), places) for x, places in found if places]:
                    if best := _dominant(fits):
                        self.fits[heading] = best
                    break

    def _try(self, heading: Heading, meaning: Meaning, is_stated: bool) -> frozenset[int] | None:
        """`_close_if_fit` under this meaning. One that is not stated is tried only where that is cheap."""
        with suppress(ValueError):  # it cannot be read so, or has no such values
            if not self._uses_keys(meaning) or (not is_stated and self._misses_at_once(heading, meaning)):
                return None
            cells = self.cells(heading, meaning)
            if is_stated or all((x.n or 0) <= _LARGEST_TRIED_N for x in _cheapest_first(cells)[:1]):
                return _close_if_fit(cells, self.judge)
            self.unsearched[heading] = f"values are identified only in samples of up to {_LARGEST_TRIED_N}"
        return None

    def _misses_at_once(self, heading: Heading, meaning: Meaning) -> bool:
        """Whether no value of the first rows is close, which saves reading the whole of a long table."""
        parts = self.outline.parts
        if sum(len(part.block.rows) for part in parts) <= 4 * _FIRST_ROWS:
            return False
        heads = [x._replace(block=replace(x.block, rows=x.block.rows[:_FIRST_ROWS])) for x in parts]
        with suppress(ValueError):  # the rows may stop in the middle of a series
            cells = read_outline(self.outline._replace(parts=heads), {heading: meaning}).cells
            tried = [x for x in cells if _evidence(x) and _is_cheap(x)][:_SECOND_SCREEN]
            return len(tried) >= _FEWEST_MISSES and not any(map(_is_close, self.judge(tried)))
        return False

    def _uses_keys(self, meaning: Meaning) -> bool:
        """Whether the meaning has each key whose name is only being tried, so that values can bear it out."""
        used = {*QUANTITIES[meaning.quantity].keys, *self.outline.parts[0].options.law.names}
        return self.has_given_keys or used.issuperset({*self.options.down} & {*WHOLE_KEYS, "p"})

    @property
    def support(self) -> frozenset[object]:
        """The set of close cells, with a second entry for each whose meaning the table's words allow."""
        return frozenset(
            (heading, place, again)
            for heading, fit in self.fits.items()
            for place in fit.close
            for again in {False, fit.is_allowed}
        )


def identify(printed: Sequence[Line], options: Options, judge: Judge) -> Identified:
    """The table as it is stated, completed by its values. Raises ValueError if none of it can be read."""
    lines = plain_lines(printed)
    ways = directions(lines, options)
    options = replace(options, descending=ways[0])
    plain: Identified | None = None
    try:
        layout = _Layout(lines, options, judge)
        table = read_outline(layout.outline)
        fitting = fitting_quantities(table, judge)
        skipped = [heading for heading in layout.headings if heading.stated == Meaning(SKIP)]
        plain = Identified(
            table, any(fitting.values()), [Omitted((*layout.columns[x],), _SKIPPED, True) for x in skipped]
        )
        if all(fits or not is_identifiable(QUANTITIES[name]) for name, fits in fitting.items()):
            return plain
    except ValueError as error:
        failure = error
    layouts = _searched(lines, [options], ways, judge, has_given_keys=True)
    if plain is None and not any(layout.fits for layout in layouts):
        law = options.under_caption(mentions_in(lines[0].text), []).law_for(None)
        layouts += _searched(lines, key_guesses(lines, options, law.names), ways, judge, has_given_keys=False)
    best = _dominant([(layout, layout.support) for layout in layouts])
    # Where layouts disagree, the one that is printed stands.
    best = best or next((layout for layout in layouts if layout.options == options), None)
    if best and (best.fits or (best.options == options and plain is None)):
        with suppress(ValueError):
            if found := _identified(best, options):
                return found
    if plain:
        return plain
    raise failure if layouts and layouts[0].has_given_keys else _with_unknown_keys(failure, lines)


def _with_unknown_keys(failure: ValueError, lines: Sequence[Line]) -> ValueError:
    """The failure, or advice in its place if the header was missed because its keys have unknown names."""
    found = key_headings(lines, ())
    has_unknown_names = found and all(found.labels) and not all(map(key_named, found.labels))
    if not (found and has_unknown_names and "no header" in str(failure)):
        return failure
    names = ", ".join(repr(shorten(label)) for label in found.labels)
    return refusal(
        found.line.number, f"no reading clearly fits the values; if {names} are keys, name them with --down"
    )


def _searched(
    lines: Sequence[Line],
    namings: Iterable[Options],
    ways: Sequence[bool],
    judge: Judge,
    has_given_keys: bool,
) -> list[_Layout]:
    """A searched layout for each of these namings of the keys, and each direction of the ranks."""
    layouts = []
    for options in namings:
        for descending in ways:
            try:
                layout = _Layout(
                    lines, replace(options, descending=descending), judge, has_given_keys=has_given_keys
                )
            except ValueError:
                break
            layout.search()
            layouts.append(layout)
            if sum(fit.is_allowed for fit in layout.fits.values()) == len(layout.headings):
                break  # a symmetric table would fit the other way round too
    return layouts


def _identified(layout: _Layout, given: Options) -> Identified | None:
    """The table with each heading that fits, or whose meaning is stated. None if it has no such heading."""
    chosen: dict[Heading, Meaning] = {}
    notes, omitted = [], []
    if layout.options.down != given.down:
        notes.append(f"Identified the keys down the left as {', '.join(layout.options.down)} by the values.")
    if layout.options.descending != given.descending:
        notes.append("The printed ranks count from the largest, as identified by the values.")
    for heading in layout.headings:
        fit, name = layout.fits.get(heading), repr(shorten(heading.name)) if heading.name else "the table"
        if heading.stated == Meaning(SKIP):
            omitted.append(Omitted((*layout.columns[heading],), _SKIPPED, skipped=True))
        elif fit and fit.is_allowed:
            chosen[heading] = fit.meaning
            notes += [f"Identified {name} as {fit.meaning} by its values."] * (fit.meaning != heading.stated)
        else:
            try:
                chosen[heading] = _as_stated(layout, heading, fit)
                if fit:
                    notes.append(
                        f"The values of {name} are those of {_hint(fit.meaning)}, not of {chosen[heading]}."
                    )
            except ValueError as error:
                omitted.append(Omitted((*layout.columns[heading],), str(error)))
    if not chosen:
        return None
    table = read_outline(layout.outline, chosen)
    meanings = [Meaning(SKIP) if x.stated == Meaning(SKIP) else chosen.get(x) for x in layout.headings]
    return Identified(replace(table, notes=(*table.notes, *notes)), bool(layout.fits), omitted, meanings)


def _hint(meaning: Meaning) -> str:
    is_median = meaning.quantity == "quantile" and ("p", "0.5") in meaning.keys
    return f"the median ({meaning})" if is_median else str(meaning)


def _as_stated(layout: _Layout, heading: Heading, hint: _Fit | None) -> Meaning:
    """The stated meaning of values that do not fit it. A ValueError if verdicts would rest on a guess."""
    reason = layout.unsearched.get(heading, "no quantity clearly fits the values")
    unknown = ValueError(f"{reason}; name it with --quantity")
    if heading.stated is None:
        raise unknown
    # The keys that the table leaves unsaid are known only through the hint.
    keys = QUANTITIES[heading.stated.quantity].keys
    known = tuple(pair for pair in hint.meaning.keys if pair[0] in keys) if hint else ()
    meaning = heading.stated._replace(keys=tuple((dict(known) | dict(heading.stated.keys)).items()))
    completed = list(completions(meaning, layout.headings[heading].keys))  # several, if it lacks a usual key
    try:
        layout.judge(layout.cells(heading, meaning))
    except ValueError:
        if heading.is_letter and not hint and len(completed) > 1:
            raise unknown from None
        raise
    used = {
        key
        for x in (meaning, *(fit.meaning for fit in layout.fits.values()))
        for key in QUANTITIES[x.quantity].all_keys
    }
    # A key that no meaning uses may be that of a column that is not identified, as q is beside V2. But beside
    # r it may be a second rank or an order, and the values would then be of another quantity.
    for block, own, _ in layout.outline.parts:
        spare = {*block.header.keys} - {*used, *own.law.names}
        if spare and not hint and "r" in block.header.keys and heading in headings_of(block.header, own):
            raise ValueError(
                f"the table has {min(spare)}, which {meaning.quantity} has not; check --quantity"
            )
    return meaning
