"""The names of parameters. A Greek letter and its spelling are one name, which is kept in words."""

import re
from collections.abc import Iterable

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_SMALL = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _GREEK_NAMES.split(), strict=True))
# The other capitals look like Latin letters, and LaTeX has no commands for them.
GREEK = _SMALL | {letter.upper(): _SMALL[letter].capitalize() for letter in "γδθλξπσυφψω"}
_SPELLINGS = (
    GREEK
    | dict(zip("ϵϑϕϱςϰµ", ("epsilon", "theta", "phi", "rho", "sigma", "kappa", "mu"), strict=True))
    | {f"var{name}": name for name in ("epsilon", "theta", "kappa", "rho", "sigma", "phi")}
    | {"lamda": "lambda"}
)
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_STEM = re.compile(r"([^0-9_]*)(.*)", re.DOTALL)
_PLAIN_NAME = re.compile("[A-Za-z][A-Za-z0-9_]{0,19}")


def in_words(name: str) -> str:
    r"""The one spelling of a name: `lambda1` for `λ₁`, `\lambda1` and `lamda1`."""
    stem, index = _split(name.removeprefix("\\").translate(_SUBSCRIPTS))
    return _SPELLINGS.get(stem, stem) + index


def is_plain(name: str) -> bool:
    """Whether a name in words is sure to read back from every format."""
    return _PLAIN_NAME.fullmatch(name) is not None


def heading_name(symbol: str) -> str:
    """A symbol's name in words if that is plain, and otherwise psi."""
    return name if is_plain(name := in_words(symbol)) else "psi"


def in_latex(name: str) -> str:
    """A plain name as LaTeX for math mode."""
    stem, index = _split(name)
    is_greek = stem in GREEK.values() and stem != "omicron"
    if (is_greek or len(stem) == 1) and re.fullmatch("_?[0-9]+|", index):
        return "\\" * is_greek + stem + (f"_{{{index.removeprefix('_')}}}" if index else "")
    return r"\mathrm{" + name.replace("_", r"\_") + "}"


def _split(name: str) -> tuple[str, str]:
    match = _STEM.fullmatch(name)
    assert match
    return match[1], match[2]


def listed(names: Iterable[str]) -> str:
    """The names as in a sentence: `a, b and c`."""
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


def ordered(names: Iterable[str]) -> list[str]:
    """The order of parameters that no signature gives one: psi, and then by the alphabet."""
    return sorted(set(names), key=lambda name: (name != "psi", name))
