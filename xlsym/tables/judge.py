"""Computing the cells of a table under their laws, and keeping the verdicts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

from xlsym._support.arguments import Scalar
from xlsym._support.memo import Memo
from xlsym._support.progress import track
from xlsym.distributions.law import Law, standard_form
from xlsym.distributions.law_names import CUSTOM, LAWS, family, name_of
from xlsym.tables.cell import DEFAULT_DIST, OPTIONAL_KEYS, Cell, parameter_columns
from xlsym.tables.design import Design, sorted_data
from xlsym.tables.key_ranges import check_keys, sampling_of
from xlsym.tables.population import design_for
from xlsym.tables.quantities import find_quantity
from xlsym.tables.verdicts import Judgement, Standard, judge_decimals, judge_exact

_KEPT_DESIGNS = 16  # the trial readings of a table all ask for its few smallest samples


class Judge:
    """Judges the cells of one table, and keeps the verdicts. `dist` and `parameters` are the caller's."""

    def __init__(
        self, dist: object, parameters: Mapping[str, str], data: Iterable[Scalar], standard: Standard
    ) -> None:
        self._dist, self._parameters, self._data = dist, parameters, sorted_data(data)
        self.standard = standard
        self._designs = Memo(_KEPT_DESIGNS)
        self._judged: dict[tuple[Cell, bool], Judgement] = {}

    def __call__(self, cells: Sequence[Cell], precision: str = "") -> list[Judgement]:
        """The verdict on each cell of a table that states this precision."""
        has_exact = precision == "exact" or any("/" in cell.text for cell in cells)
        asked = [(cell, _is_exact(cell.text, has_exact)) for cell in cells]
        groups = defaultdict(list)
        for cell, is_exact in (pair for pair in dict.fromkeys(asked) if pair not in self._judged):
            with _naming_line(cell):
                quantity = find_quantity(cell.quantity)
                check_keys(quantity, cell)
            shared = (getattr(cell, name) or "" for name in (*OPTIONAL_KEYS, "dist"))
            design_key = cell.n or 0, quantity.kind == "population", *shared, parameter_columns(cell)
            groups[design_key, is_exact].append(cell)
        # The largest n comes first, so that a limit refuses before any work is done.
        for (design_key, is_exact), group in track(sorted(groups.items(), reverse=True), "verifying"):
            group.sort(key=lambda cell: cell.m or 0)  # cells of one life test share its pivots
            design = self._designs.get(design_key, partial(self._design, group[0]))
            judged = judge_exact(design, group) if is_exact else judge_decimals(design, group, self.standard)
            self._judged.update(((cell, is_exact), one) for cell, one in zip(group, judged, strict=True))
        return [self._judged[pair] for pair in asked]

    def _design(self, cell: Cell) -> Design:
        with _naming_line(cell):
            sampling = sampling_of(find_quantity(cell.quantity), cell)
            return design_for(_law(cell, self._dist, self._parameters), sampling, self._data)


def _is_exact(text: str, among_exact: bool) -> bool:
    """Whether a value is exact rather than rounded. A whole number is what the values around it are."""
    return "/" in text or "sqrt" in text or (among_exact and text.lstrip("+-").isdigit())


@contextmanager
def _naming_line(cell: Cell) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        if cell.line is None:
            raise
        raise type(error)(f"line {cell.line}: {error}") from None


def _law(cell: Cell, dist: object, parameters: Mapping[str, str]) -> Law:
    """The law of a cell: the caller's if there is one, with the cell's values for its parameters."""
    if dist is None and cell.dist == CUSTOM:
        raise ValueError(
            "which law is this table of? It has no name that xlsym is sure of; give --dist, --cdf or --pdf, "
            "or pass that law to xlsym.verify as `dist`"
        )
    laws = family(dist or cell.dist or DEFAULT_DIST).given(parameters)
    # A parameter in the name of the table's law, as in erlang:shape=3, counts only if this law lacks it.
    values = {name: text for name, text in cell.parameters.items() if laws.name_for(name) in laws.unknown}
    values |= dict(parameter_columns(cell))
    if dist is None and laws.unknown == ("psi", "theta") and list(values) == ["psi"]:
        values["theta"] = values["psi"]  # in the formulas of format 2 they are one parameter
    law = standard_form(laws.at(values))
    names = cell.dist or CUSTOM, name_of(law)
    is_another_named_law = names[0] != names[1] and all(x.partition(":")[0] in LAWS for x in names)
    overrules = isinstance(dist, Law) and not dist.free_symbols
    if dist and is_another_named_law and not overrules:
        raise ValueError(f"the table says that its law is {cell.dist}, not {name_of(law)}")
    return law
