"""What the values under a heading are: a quantity, and keys that hold for all of them."""

from typing import NamedTuple

from xlsym._support.text import shorten
from xlsym.tables.cell import Pairs
from xlsym.tables.quantities import find_quantity

SKIP = "-"
"""Stands in the list of quantities for a column that is not to be read."""


class Meaning(NamedTuple):
    """The `keys` hold where the table has none of that name. As text it is `mean` or `moment:r=n:k=2`."""

    quantity: str
    keys: Pairs = ()

    def __str__(self) -> str:
        return ":".join([self.quantity, *map("=".join, self.keys)])


class Heading(NamedTuple):
    """The words over some columns, and what the table or the caller says that they hold, if anything.

    `is_letter` is True where that rests on a symbol such as `a_i`, which authors use as they like.
    """

    name: str
    stated: Meaning | None = None
    is_letter: bool = False


def parse_meaning(text: str) -> Meaning:
    name, *settings = (part.strip() for part in text.split(":"))
    quantity = find_quantity(name)
    keys = tuple((key.strip(), value.strip()) for key, _, value in (x.partition("=") for x in settings))
    for key, value in keys:
        if key not in quantity.inner_keys or not value:
            raise ValueError(
                f"{shorten(text)!r} must be a quantity and values of its keys after n, as in moment:r=n:k=2"
            )
    return Meaning(quantity.name, keys)
