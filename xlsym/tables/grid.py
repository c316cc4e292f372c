"""The cells that `table` or the command `formula` is asked for, before any is computed."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from xlsym._support import limits
from xlsym._support.arguments import (
    Scalar,
    exact_real,
    key_text,
    parameter,
    shown,
    whole_number,
    with_own_digits,
)
from xlsym._support.progress import track
from xlsym._support.rounding import Rounding
from xlsym.moments.by_integrals import is_erlang
from xlsym.moments.engine import Form
from xlsym.schemes.ranks import checked_ranks
from xlsym.schemes.scheme import as_scheme
from xlsym.tables.cell import Cell, Key, with_keys
from xlsym.tables.design import Design, sorted_data
from xlsym.tables.key_ranges import KeyRanges
from xlsym.tables.paper import bearings
from xlsym.tables.parameters import ParameterGrid
from xlsym.tables.population import design_for
from xlsym.tables.quantities import find_quantity
from xlsym.tables.sampling import RANK_KEYS, Population, Sampling, top_rank, trim_text


class Mode(NamedTuple):
    """How a table's values are computed and written. Without a `rounding` they are exact."""

    rounding: Rounding | None = None
    floats: bool = False
    is_default: bool = False  # whether the caller left the precision open


class Group(NamedTuple):
    """Cells without text that one design computes. `row` numbers their law, and `column` their sampling."""

    row: int
    column: int
    design: Design
    cells: list[Cell]


class Grid:
    """Every valid combination of a law's parameters and a quantity's keys, each given one value or several.

    The arguments are checked at once, and so is the table's size in this `mode`.
    """

    def __init__(
        self,
        quantity: str,
        dist: object,
        parameters: Mapping[str, object],
        keys: Mapping[str, object],
        mode: Mode,
    ) -> None:
        self.quantity = found = find_quantity(quantity)
        keys = {key: values for key, values in keys.items() if values is not None}
        lists = {name: _listed(values) for name, values in parameters.items()}
        sizes = _listed(keys.get("n", 1))
        limits.CELLS.check(math.prod(map(len, lists.values())) * len(sizes))
        self._laws = ParameterGrid(dist, lists, found)
        for key in keys:
            if (key if key != "location" else "known_location") not in found.all_keys:
                raise ValueError(
                    f"{key} does not apply to {found.name}, whose keys are {', '.join(found.keys)}"
                )
        if "n" in found.keys and "n" not in keys:
            raise ValueError("n is needed, or a scheme such as --removals")
        first, _ = self._laws[0]
        largest = as_scheme(max(sizes, key=lambda n: n if type(n) is int else as_scheme(n).n, default=1))
        # Counting the cells of very many samples takes seconds, so the limit on n comes first.
        if not found.critical_value and not mode.floats and is_erlang(first, largest):
            (limits.DIGITS_SINGLE if mode.rounding else limits.EXACT_SINGLE).check(largest.n)
        self._samplings: Sequence[Sampling | Population] = (
            _populations(keys.get("trim"))
            if found.kind == "population"
            else _samplings(sizes, keys.get("ranks"), _location_text(keys.get("location")))
        )
        self._given = {key: _key_values(key, x) for key, x in keys.items() if key in found.inner_keys}
        self._check_size(mode.rounding)

    def _check_size(self, rounding: Rounding | None) -> None:
        """Refuses a table that is too large or empty. It counts the cells without building them."""
        count = characters = found = 0
        refusal = None
        for sampling in self._samplings:
            ranges = KeyRanges(self.quantity, sampling)
            length = rounding.count if rounding else sampling.n**2  # a rational has about n**2 digits
            for _, values in ranges.rows(self._given):
                found += len(values)
                added = max(1, len(values)) * len(self._laws)  # an empty row takes time too
                count += added
                characters += added * length
                limits.CELLS.check(count)
                limits.TABLE_CHARACTERS.check(characters)
            refusal = refusal or ranges.refusal
        if refusal and not found:
            raise refusal

    def groups(self, data: Iterable[Scalar] | None = None, form: Form = "factored") -> Iterator[Group]:
        """The cells by law and sampling.

        The largest n comes first and nothing is built ahead, so that a limit refuses before any work is done.
        """
        sample = sorted_data(bearings() if data is None else data) if self.quantity.kind == "sample" else []
        for column, sampling in track(sorted(enumerate(self._samplings), key=lambda x: -x[1].n), "table"):
            combinations = list(KeyRanges(self.quantity, sampling).combinations(self._given))
            for row in track(range(len(self._laws)), "parameters") if combinations else ():
                law, blank = self._laws[row]
                design = design_for(law, sampling, sample, form)
                yield Group(row, column, design, [with_keys(blank, keys) for keys in combinations])


def _listed(values: object) -> list[object]:
    """One value or several, as a list."""
    is_one = isinstance(values, str) or not isinstance(values, Iterable)
    return [values] if is_one else limits.CELLS.bounded(with_own_digits(values))


def _key_values(key: str, values: object) -> list[Key]:
    """The distinct values of a key after n, as cells hold them."""

    def checked(value: object) -> Key:
        if key in RANK_KEYS and (rank := top_rank(value)):
            return rank
        if key != "p":
            return whole_number(key, value, 0 if key in "mkl" else 1)
        exact = exact_real("p", value)
        if not (exact.is_Rational and 0 < exact < 1):
            raise ValueError(f"p must be a number strictly between 0 and 1, not {shown(value)}")
        return key_text(exact)

    unique = list(dict.fromkeys(map(checked, _listed(values))))
    if not unique:
        raise ValueError(f"{key} must have at least one value")
    return unique


def _location_text(location: object) -> str | None:
    if location is None:
        return None
    if not (exact := parameter("location", location)).is_Rational:
        raise ValueError(f"location must be a decimal or a fraction, not {shown(location)}")
    return key_text(exact)


def _listed_lists(values: object) -> list[object]:
    """As `_listed`, where one value is itself a list or None."""
    entries = _listed(values)
    return entries if all(isinstance(one, Iterable) or one is None for one in entries) else [entries]


def _samplings(sizes: list[object], ranks: object, location: str | None) -> list[Sampling]:
    sets, schemes = _listed_lists(ranks), dict.fromkeys(map(as_scheme, sizes))
    if not schemes or not sets:
        raise ValueError(f"{'ranks' if schemes else 'n'} must have at least one value")
    samplings = (
        Sampling(scheme, None if one is None else checked_ranks(one, scheme.size), location)
        for scheme in schemes
        for one in sets
    )
    return list(dict.fromkeys(samplings))


def _populations(trim: object) -> list[Population]:
    pairs = _listed_lists(trim) or [[]]  # an empty list is a bad pair
    return list(dict.fromkeys(Population(None if pair is None else trim_text(pair)) for pair in pairs))
