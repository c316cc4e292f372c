"""One cell of a table, whether computed or read from a file."""

from dataclasses import dataclass, field

SCHEME_KEYS = ("scheme", "ranks")
OPTIONAL_KEYS = (*SCHEME_KEYS, "known_location", "trim")
KEYS = ("psi", "n", *OPTIONAL_KEYS, "m", "r", "s", "q", "k", "l", "p")
DEFAULT_DIST = "xlindley"


@dataclass(frozen=True)
class Cell:
    """A number as text, and the keys that locate it. Keys that do not apply are None.

    `psi` and `p` are text such as "0.5" or "1/3". `dist` is a law's name as `--dist` takes it, such as
    "lindley" or "erlang:shape=3"; "custom" for a law that has none; None where a file does not say.
    `scheme` is text such as "(0*3, 2)" or "lower-records", and None for the order statistics of n units.
    `ranks` is text such as "(2-9)" where only those are observed. `known_location` is text such as "0"
    where only the scale is estimated. `symbol` is what the user's law calls psi, for headings.
    `trim` is text such as "(1, 1)" for a trimmed L-moment.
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
    extra: tuple[tuple[str, str], ...] = field(default=(), compare=False)  # a file's other columns
    scheme: str | None = None
    ranks: str | None = None
    known_location: str | None = None
    symbol: str = field(default="psi", compare=False)
    trim: str | None = None


def flag(key: str) -> str:
    """The option that gives a key."""
    return "--" + key.removeprefix("known_")
