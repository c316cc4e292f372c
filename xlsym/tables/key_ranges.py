"""Which cells a quantity has: the valid range of each key, given those before it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from xlsym._support import limits
from xlsym._support.text import shorten
from xlsym.schemes.notation import ranks_text
from xlsym.tables.quantities import Quantity
from xlsym.tables.sampling import Population, Sampling, rank_in, sampling_of

Keys = dict[str, Any]

_UNBOUNDED = 2**62
_DEFAULT_ORDERS = (1, 2, 3, 4)
_DEFAULTS: dict[str, Sequence[Any]] = {"k": [1], "l": [1], "p": ["0.025", "0.05", "0.95", "0.975"]}


def valid_range(
    quantity: Quantity, key: str, sampling: Sampling | Population, keys: Mapping[str, Any]
) -> Sequence[int]:
    """For a whole-number key after n."""
    if key in ("k", "l"):
        return range(_UNBOUNDED)
    if isinstance(sampling, Population):
        return range(2 if quantity.name == "l_ratio" else 1, _UNBOUNDED)
    size = sampling.scheme.size
    if key == "s":
        return range(keys["r"] + (not quantity.is_symmetric), size + 1)
    if key == "m" and sampling.chosen is None:
        return range(int("q" in quantity.keys), size + 1 - sampling.fewest_observed)
    if key == "m" and len(sampling.chosen or ()) < sampling.fewest_observed:
        return range(0)
    return sampling.span(key, keys.get("m"))


def _out_of_range(
    quantity: Quantity, key: str, value: Any, sampling: Sampling | Population, keys: Keys
) -> ValueError:
    span = valid_range(quantity, key, sampling, keys)
    known = sampling.keys | {name: keys[name] for name in "mr" if name != key and name in keys}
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
    return ValueError(f"for {quantity.name}{' with ' * bool(context)}{context}, {allowed}{given}{reason}")


def _check_sampling(quantity: Quantity, sampling: Sampling | Population) -> None:
    if "known_location" in sampling.keys and quantity.estimates_location:
        raise ValueError(f"{quantity.name} is about estimating the location, so leave out --location")


def _too_few(quantity: Quantity, sampling: Sampling | Population) -> ValueError | None:
    if isinstance(sampling, Sampling) and sampling.scheme.size < quantity.fewest_values:
        return ValueError(f"{quantity.name} needs a sample of at least {quantity.fewest_values} values")
    return None


def check_keys(quantity: Quantity, keys: Mapping[str, Any]) -> None:
    for key in quantity.keys[1:]:
        if keys[key] is None:
            raise ValueError(f"{quantity.name} needs a value for {key}")
    sampling = sampling_of(quantity, keys)
    _check_sampling(quantity, sampling)
    if error := _too_few(quantity, sampling):
        raise error
    seen: Keys = {}
    for key in quantity.inner_keys:
        if key != "p" and keys[key] not in valid_range(quantity, key, sampling, seen):
            raise _out_of_range(quantity, key, keys[key], sampling, seen)
        seen[key] = keys[key]


class Grid:
    """Every valid combination of the keys after n. Ranks that are not given take all their values."""

    def __init__(self, quantity: Quantity, given: Mapping[str, Sequence[Any]]) -> None:
        self._quantity, self._given = quantity, {**_DEFAULTS, **given}
        self._dead_end: ValueError | None = None

    def check_size(self, samplings: Sequence[Sampling | Population], laws: int, digits: int | None) -> None:
        """Counts the cells without building them.

        `digits` is the length of a value, or None for exact ones.
        """
        count = characters = found = 0
        for sampling in samplings:
            _check_sampling(self._quantity, sampling)
            for _, last in self._rows(sampling, self._quantity.inner_keys, {}):
                found += len(last)
                added = max(1, len(last)) * laws
                count += added
                limits.CELLS.check(count)
                characters += added * (sampling.n**2 if digits is None else digits)
                limits.TABLE_CHARACTERS.check(characters)
        if not found and self._dead_end:
            raise self._dead_end

    def cells(self, sampling: Sampling | Population) -> list[Keys]:
        names = self._quantity.inner_keys
        return [
            keys | dict.fromkeys(names[-1:], value)
            for keys, last in self._rows(sampling, names, sampling.keys)
            for value in last
        ]

    def _choices(self, key: str, sampling: Sampling | Population, keys: Keys) -> Sequence[Any]:
        wanted = self._given.get(key)
        if key == "p":
            return wanted or []
        if key == "m" and wanted is None and "ranks" not in sampling.keys:
            wanted = [int("q" in self._quantity.keys)]
        if isinstance(sampling, Population) and wanted is None:
            wanted = _DEFAULT_ORDERS[2:] if self._quantity.name == "l_ratio" else _DEFAULT_ORDERS
        if wanted and isinstance(sampling, Sampling):
            wanted = list(dict.fromkeys(rank_in(sampling.scheme.size, value) for value in wanted))
        span = valid_range(self._quantity, key, sampling, keys)
        values = (
            span if wanted is None else [value for value in wanted if type(value) is int and value in span]
        )
        if not values and not self._dead_end:
            self._dead_end = _out_of_range(self._quantity, key, wanted and wanted[0], sampling, keys)
        return values

    def _rows(
        self, sampling: Sampling | Population, names: Sequence[str], keys: Keys
    ) -> Iterator[tuple[Keys, Sequence[Any]]]:
        """Each setting of all keys but the last, with the values of the last."""
        if error := _too_few(self._quantity, sampling):
            self._dead_end = self._dead_end or error
            return
        if len(names) <= 1:
            yield keys, self._choices(names[0], sampling, keys) if names else [None]
            return
        for value in self._choices(names[0], sampling, keys):
            yield from self._rows(sampling, names[1:], keys | {names[0]: value})
