"""Which cells a quantity has: the valid range of each key, given those before it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from xlsym._support import limits
from xlsym.tables.quantities import Quantity

Keys = dict[str, Any]

_UNBOUNDED = 2**62
_DEFAULTS = {"k": [1], "l": [1], "p": ["0.025", "0.05", "0.95", "0.975"]}


def valid_range(quantity: Quantity, key: str, keys: Mapping[str, Any]) -> range:
    """For a whole-number key."""
    if key == "n":
        return range(1, _UNBOUNDED)
    if key in ("k", "l"):
        return range(_UNBOUNDED)
    n = keys["n"]
    if key == "m":
        return range(int("q" in quantity.keys), n - 1)
    if key == "q":
        return range(n - keys["m"] + 1, n + 1)
    if key == "s":
        return range(keys["r"] + (quantity.name != "cov"), n + 1)
    return range(1, n + 1 - (keys["m"] if "m" in quantity.keys else 0))


def out_of_range(quantity: Quantity, key: str, value: Any, keys: Mapping[str, Any]) -> ValueError:
    span = valid_range(quantity, key, keys)
    context = ", ".join(f"{name} = {keys[name]}" for name in ("n", "m", "r") if name != key and name in keys)
    if not span:
        allowed = f"no {key} is valid"
    elif span.stop == _UNBOUNDED:
        allowed = f"{key} must be at least {span.start}"
    else:
        allowed = f"{key} must be from {span.start} to {span[-1]}"
    given = "" if value is None else f", not {value}"
    reason = " (at least two values must be observed)" if key == "m" else ""
    return ValueError(f"for {quantity.name}{f' with {context}' if context else ''}, {allowed}{given}{reason}")


def check_keys(quantity: Quantity, keys: Mapping[str, Any]) -> None:
    seen: Keys = {}
    for key in quantity.keys:
        if keys[key] is None:
            raise ValueError(f"{quantity.name} needs a value for {key}")
        if key not in ("psi", "p") and keys[key] not in valid_range(quantity, key, seen):
            raise out_of_range(quantity, key, keys[key], seen)
        seen[key] = keys[key]


def expand(quantity: Quantity, given: Mapping[str, Sequence[Any]], digits: int | None) -> list[Keys]:
    """Every valid combination of the keys after psi. Ranks that are not given take all their values.

    `digits` is the length of a value, or None for exact ones.
    """
    for key in given.keys() - set(quantity.keys):
        raise ValueError(
            f"{key} does not apply to {quantity.name}, whose keys are {', '.join(quantity.keys)}"
        )
    wanted: dict[str, Any] = {**_DEFAULTS, "m": [int("q" in quantity.keys)], **given}
    dead_ends: list[ValueError] = []

    def choices(key: str, keys: Keys) -> Sequence[Any]:
        if key == "p":
            return list(wanted[key])
        span = valid_range(quantity, key, keys)
        values = [value for value in wanted[key] if value in span] if key in wanted else span
        if not values and not dead_ends:
            dead_ends.append(out_of_range(quantity, key, wanted.get(key, [None])[0], keys))
        return values

    def rows(names: Sequence[str], keys: Keys) -> Iterator[tuple[Keys, Sequence[Any]]]:
        """Each setting of all keys but the last, with the values of the last."""
        if len(names) == 1:
            yield keys, choices(names[0], keys)
            return
        for value in choices(names[0], keys):
            yield from rows(names[1:], keys | {names[0]: value})

    names = quantity.keys[1:]
    # Counted first, so that a huge grid is refused before any of it is built.
    count = characters = 0
    for keys, last in rows(names, {}):
        added = max(1, len(last)) * len(given["psi"])
        count += added
        limits.CELLS.check(count)
        if digits is None:
            limits.EXACT_SINGLE.check(keys["n"])
        characters += added * (keys["n"] ** 2 if digits is None else digits)
        limits.TABLE_CHARACTERS.check(characters)
    cells = [keys | {names[-1]: value} for keys, last in rows(names, {}) for value in last]
    if not cells:
        raise dead_ends[0]
    return cells
