"""Which cells a quantity has: the valid range of each key, given those before it."""

from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral

from xlsym._support.arguments import probability
from xlsym._support.text import parse_fraction, shorten
from xlsym.schemes.notation import ranks_text
from xlsym.tables.cell import Cell, Key, Keys
from xlsym.tables.quantities import Quantity
from xlsym.tables.sampling import Population, Sampling, rank_in

_UNBOUNDED = 2**62  # the end of a range that has none; `len` fails on much longer ones
_DEFAULTS: dict[str, Sequence[Key]] = {"k": [1], "l": [1], "p": ["0.025", "0.05", "0.95", "0.975"]}
_HIGHEST_DEFAULT_ORDER = 4  # of L-moments


class KeyRanges:
    """The valid keys of one quantity under one sampling.

    `earlier` holds the values of the keys that come before the one in question.
    """

    def __init__(self, quantity: Quantity, sampling: Sampling | Population) -> None:
        if "known_location" in sampling.keys and quantity.estimates_location:
            raise ValueError(f"{quantity.name} is about estimating the location, so leave out --location")
        self._quantity, self._sampling = quantity, sampling
        self._least_m = int("q" in quantity.keys)  # a prediction needs a value that is not observed
        self.refusal: ValueError | None = None
        """Why some choice of keys has no cell, for the first such choice that was met."""
        if isinstance(sampling, Sampling) and sampling.scheme.size < quantity.fewest_values:
            self.refusal = ValueError(
                f"{quantity.name} needs a sample of at least {quantity.fewest_values} values"
            )
        self._has_cells = self.refusal is None

    def valid(self, key: str, earlier: Mapping[str, int]) -> Sequence[int]:
        """The values that a whole-number key may take."""
        quantity, sampling = self._quantity, self._sampling
        if key in ("k", "l"):
            return range(_UNBOUNDED)
        if isinstance(sampling, Population):
            return range(2 if quantity.name == "l_ratio" else 1, _UNBOUNDED)
        size = sampling.scheme.size
        if key == "s":
            return range(earlier["r"] + (not quantity.is_symmetric), size + 1)
        if key == "m" and sampling.chosen is None:
            return range(self._least_m, size + 1 - sampling.fewest_observed)
        if key == "m" and len(sampling.chosen or ()) < sampling.fewest_observed:
            return range(0)
        return sampling.span(key, earlier.get("m"))

    def out_of_range(self, key: str, value: Key | None, earlier: Mapping[str, int]) -> ValueError:
        """The error for a value that is not `valid`, or for a key that has no valid value."""
        span = self.valid(key, earlier)
        known = {**self._sampling.keys, **{name: earlier[name] for name in "mr" if name in earlier}}
        context = ", ".join(f"{name} = {shorten(str(text))}" for name, text in known.items())
        if not span:
            allowed = f"no {key} is valid"
        elif span[-1] == _UNBOUNDED - 1:
            allowed = f"{key} must be at least {span[0]}"
        elif isinstance(span, range):
            allowed = f"{key} must be from {span[0]} to {span[-1]}"
        else:
            allowed = f"{key} must be among {shorten(ranks_text(span))}"
        given = "" if value is None else f", not {value}"
        fewest = "one value" if "known_location" in known else "two values"
        reason = f" (at least {fewest} must be observed)" if key == "m" else ""
        subject = f"{self._quantity.name} with {context}" if context else self._quantity.name
        return ValueError(f"for {subject}, {allowed}{given}{reason}")

    def combinations(self, given: Mapping[str, Sequence[Key]]) -> Iterator[Keys]:
        """The keys of each valid cell. A key that is not `given` takes its defaults, or all its values."""
        last = self._quantity.inner_keys[-1:]
        for earlier, values in self.rows(given):
            for value in values:
                yield {**self._sampling.keys, **earlier, **dict.fromkeys(last, value)}

    def rows(self, given: Mapping[str, Sequence[Key]]) -> Iterator[tuple[Keys, Sequence[Key]]]:
        """Each choice of all keys but the last, with the values of the last: one for each cell."""
        given = {**_DEFAULTS, **given}

        def extended(names: Sequence[str], earlier: dict[str, int]) -> Iterator[tuple[Keys, Sequence[Key]]]:
            if not names:
                yield earlier, range(1)
            elif names[0] == "p":  # it comes last, and any value is valid
                yield earlier, given["p"]
            elif len(names) == 1:
                yield earlier, self._chosen(names[0], given.get(names[0]), earlier)
            else:
                for value in self._chosen(names[0], given.get(names[0]), earlier):
                    yield from extended(names[1:], earlier | {names[0]: value})

        return extended(self._quantity.inner_keys, {}) if self._has_cells else iter(())

    def _chosen(self, key: str, wanted: Sequence[Key] | None, earlier: Mapping[str, int]) -> Sequence[int]:
        """The valid ones among the wanted values."""
        sampling, span = self._sampling, self.valid(key, earlier)
        if isinstance(sampling, Population):
            wanted = wanted or range(3 if self._quantity.name == "l_ratio" else 1, _HIGHEST_DEFAULT_ORDER + 1)
        elif wanted:
            wanted = list(dict.fromkeys(rank_in(sampling.scheme.size, value) for value in wanted))
        elif key == "m" and sampling.chosen is None:
            wanted = [self._least_m]
        values = [x for x in wanted if isinstance(x, int) and x in span] if wanted else span
        if not values and not self.refusal:
            self.refusal = self.out_of_range(key, wanted[0] if wanted else None, earlier)
        return values


def sampling_of(quantity: Quantity, cell: Cell) -> Sampling | Population:
    return Population(cell.trim) if quantity.kind == "population" else Sampling.of(vars(cell))


def check_keys(quantity: Quantity, cell: Cell) -> None:
    """Raises ValueError unless the quantity has a value at the cell's keys."""
    for key in quantity.keys[1:]:
        if getattr(cell, key) is None:
            raise ValueError(f"{quantity.name} needs a value for {key}")
    ranges = KeyRanges(quantity, sampling_of(quantity, cell))
    if ranges.refusal:
        raise ranges.refusal
    earlier: dict[str, int] = {}
    for key in quantity.inner_keys:
        value = getattr(cell, key)
        if key == "p":
            probability("p", parse_fraction(value))
        # A range would compare anything but an int with each of its members, which may be endless.
        elif not isinstance(value, Integral) or int(value) not in ranges.valid(key, earlier):
            raise ranges.out_of_range(key, value, earlier)
        earlier[key] = value
