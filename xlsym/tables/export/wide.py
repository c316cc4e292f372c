"""The wide form, as journals print it: keys down the left, the law's parameters across the columns."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from xlsym._support.display import ABSENT, one_line
from xlsym.distributions.parameter_names import heading_name
from xlsym.tables.cell import KEYS, Cell, Pairs, parameter_columns
from xlsym.tables.quantities import QUANTITIES

ORDINARY = "order statistics"


@dataclass(frozen=True)
class WideTable:
    """The cells of one quantity and one law, in rows and columns."""

    quantity: str
    dist: str | None
    precision: str
    key_names: list[str]
    stubs: list[list[str]]  # each row's keys, blank where they repeat the row above
    columns: dict[Pairs, list[str]]  # by the values of the parameters
    symbol: str  # what the law calls psi
    noun: str  # for the values of its schemes, such as "upper records"

    @property
    def subject(self) -> str:
        known = QUANTITIES.get(self.quantity)
        return known.title.replace(ORDINARY, self.noun) if known else self.quantity

    @property
    def tag(self) -> str:
        """The part of the title from which `read_table` rebuilds the cells. Every release must read it."""
        own = None if self.symbol == "psi" else self.symbol
        others = ", ".join(name for name, _ in next(iter(self.columns)) if name != "psi")
        fields = {"quantity": self.quantity, "law": self.dist, "parameter": own, "parameters": others}
        fields["precision"] = self.precision
        return one_line("(" + "; ".join(f"{name}: {text}" for name, text in fields.items() if text) + ")")

    @property
    def title(self) -> str:
        return f"{one_line(self.subject)} {self.tag}"

    @property
    def header(self) -> list[str]:
        labels = (", ".join(map("=".join, pairs)) or self.quantity for pairs in self.headings)
        return [*self.key_names, *labels]

    @property
    def headings(self) -> list[Pairs]:
        """The parameters of each column, with psi under its `symbol`."""
        return [
            tuple((self.symbol if name == "psi" else name, text) for name, text in pairs)
            for pairs in self.columns
        ]

    @property
    def rows(self) -> list[list[str]]:
        return [[*stub, *values] for stub, *values in zip(self.stubs, *self.columns.values(), strict=True)]

    def panels(self, widths: Sequence[float], room: float) -> Iterator["WideTable"]:
        """The columns, whose widths are given, shared evenly among the fewest panels that fit the room."""
        fewest = len(_pack(widths, room, len(widths)))
        most = -(-len(widths) // fewest)
        while len(packed := _pack(widths, room, most)) > fewest:
            most += 1
        columns = list(self.columns.items())
        return (replace(self, columns=dict(columns[index] for index in panel)) for panel in packed)


def wide_tables(cells: Sequence[Cell], precision: str) -> list[WideTable]:
    """One table for each quantity and law, in order of first appearance."""
    groups: dict[tuple[str, str | None, tuple[str, ...], tuple[str, ...]], list[Cell]] = defaultdict(list)
    for cell in cells:
        present = tuple(key for key in KEYS if getattr(cell, key) is not None)
        groups[cell.quantity, cell.dist, present, tuple(dict(cell.others))].append(cell)
    return [_wide_table(group, present, precision) for (_, _, present, _), group in groups.items()]


def _wide_table(cells: list[Cell], present: tuple[str, ...], precision: str) -> WideTable:
    # A predictor's coefficients run over r within q, which is the registry's order and not that of KEYS.
    known = QUANTITIES.get(cells[0].quantity)
    order = (
        [key for key in known.all_keys if key in present]
        if known and {*present} <= {*known.all_keys}
        else present
    )
    names = [key for key in order if key != "psi"]
    found: dict[tuple[str, ...], dict[Pairs, list[str]]] = defaultdict(lambda: defaultdict(list))
    for cell in cells:
        found[tuple(str(getattr(cell, name)) for name in names)][parameter_columns(cell)].append(cell.text)
    stubs: list[list[str]] = []
    columns: dict[Pairs, list[str]] = {parameter_columns(cell): [] for cell in cells}
    above: tuple[str, ...] = ()
    for keys, row in found.items():
        for repeat in range(max(map(len, row.values()))):  # a file may hold one cell twice
            stubs.append(_blank_repeats(keys, above))
            above = keys
            for pairs, column in columns.items():
                column.append(row[pairs][repeat] if repeat < len(row[pairs]) else ABSENT)
    first, symbol = cells[0], heading_name(cells[0].symbol)
    nouns = {_noun(scheme) for scheme in {cell.scheme for cell in cells}}
    noun = nouns.pop() if len(nouns) == 1 else "ordered values"
    return WideTable(first.quantity, first.dist, precision, names, stubs, columns, symbol, noun)


def _noun(scheme: str | None) -> str:
    if scheme is None:
        return ORDINARY
    if scheme.endswith("records"):
        return scheme.replace("lower-", "lower ") if scheme.startswith("lower") else f"upper {scheme}"
    return f"progressively censored {ORDINARY}"


def _blank_repeats(keys: tuple[str, ...], above: tuple[str, ...]) -> list[str]:
    """The keys, with blanks for the leading ones that repeat those above.

    The last always stays, so that a row can still be read after pasting has dropped its blanks.
    """
    same = 0
    while above and same < len(keys) - 1 and keys[same] == above[same]:
        same += 1
    return [""] * same + list(keys[same:])


def _pack(widths: Sequence[float], room: float, most: int) -> list[list[int]]:
    """The indices of each panel's columns, with up to `most` in a panel."""
    panels: list[list[int]] = []
    used = 0.0
    for index, width in enumerate(widths):
        if not panels or len(panels[-1]) == most or used + width > room:
            panels.append([])
            used = 0.0
        panels[-1].append(index)
        used += width
    return panels
