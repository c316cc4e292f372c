"""One cell of a table, whether computed or read from a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, TypedDict

SCHEME_KEYS = ("scheme", "ranks")
OPTIONAL_KEYS = (*SCHEME_KEYS, "known_location", "trim")
KEYS = ("psi", "n", *OPTIONAL_KEYS, "m", "r", "s", "q", "k", "l", "p")
DEFAULT_DIST = "xlindley"

Key = int | str
"""The value of a key or a parameter: a whole number, or text such as "1/3" or "(2-9)"."""
Keys = Mapping[str, Key]
Pairs = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Cell:
    """A number as text, and the keys that locate it. Keys that do not apply are None.

    - `parameters` has the values of the law's parameters by name, as text such as "0.5" or "1/3". The cell
      holds them as files do: in `psi`, in the law's name, and as pairs in `others`. `symbol` is what the
      user's law calls psi.
    - `dist` is a law's name as `--dist` takes it, such as "lindley" or "erlang:shape=3". It is "custom" for a
      law that has no name, and None where a file does not say.
    - `scheme` is text such as "(0*3, 2)" or "lower-records", and None for the order statistics of n units.
    - `ranks` is text such as "(2-9)" where only those are observed, and `known_location` such as "0" where
      only the scale is estimated. `p` is text too, as is the `trim` of an L-moment, "(1, 1)".
    """

    quantity: str
    text: str
    psi: str | None = None
    n: int | None = None
    m: int | None = None
    r: int | None = None
    s: int | None = None
    q: int | None = None
    k: int | None = None
    l: int | None = None
    p: str | None = None
    dist: str | None = None
    line: int | None = field(default=None, compare=False)
    extra: Pairs = field(default=(), compare=False)  # a file's other columns
    scheme: str | None = None
    ranks: str | None = None
    known_location: str | None = None
    symbol: str = field(default="psi", compare=False)
    trim: str | None = None
    others: Pairs = ()
    page: int | None = field(default=None, compare=False)  # of a PDF, which has no lines
    file: str | None = field(default=None, compare=False)  # that holds the line, if LaTeX's \input names it

    @property
    def parameters(self) -> dict[str, str]:
        """The value of each of the law's parameters that the cell has, by name."""
        settings = (part.partition("=") for part in (self.dist or "").split(":")[1:])
        named = {name: value for name, _, value in settings if name != "support" and value}
        return dict(parameter_columns(self)) | named


def parameter_columns(cell: Cell) -> Pairs:
    """The parameters that are no part of the law's name."""
    return cell.others if cell.psi is None else (("psi", cell.psi), *cell.others)


class ParameterFields(TypedDict):
    psi: str | None
    others: Pairs


def parameter_fields(parameters: Mapping[str, str]) -> ParameterFields:
    """The fields of a cell whose `parameter_columns` are these."""
    others = tuple((name, text) for name, text in parameters.items() if name != "psi")
    return {"psi": parameters.get("psi"), "others": others}


def with_keys(cell: Cell, keys: Keys) -> Cell:
    fields: Mapping[str, Any] = keys  # the type of each goes with its name
    return replace(cell, **fields)


def keys_of(cell: Cell) -> dict[str, Key]:
    """The parameters and the keys that a cell has, in the order of columns."""
    keys = {key: value for key in KEYS if (value := getattr(cell, key)) is not None}
    return dict(parameter_columns(cell)) | keys


def key_columns(cells: Sequence[Cell]) -> list[str]:
    """The names in any of the cells' `keys_of`, in the same order."""
    psi, *keys = ([key] * any(getattr(cell, key) is not None for cell in cells) for key in KEYS)
    others = (name for cell in cells for name, _ in cell.others)
    return list(dict.fromkeys(chain(psi, others, *keys)))
