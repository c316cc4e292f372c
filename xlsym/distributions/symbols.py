"""A parameter's name as a heading has it: in words, as a Greek letter, or in LaTeX."""

import re

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "
    "phi chi psi omega"
)
_GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψω", _GREEK_NAMES.split(), strict=True))
_SPELLINGS = _GREEK | {"lamda": "lambda", "vartheta": "theta"}


def in_words(name: str) -> str:
    return _SPELLINGS.get(name, name)


def heading_name(symbol: str) -> str:
    """A symbol's name if it is sure to read back, and otherwise psi."""
    name = in_words(symbol.removeprefix("\\"))
    return name if re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,19}", name) else "psi"


def in_latex(name: str) -> str:
    """Of a `heading_name`, for math mode."""
    if name in _GREEK.values():
        return f"\\{name}"
    return name if len(name) == 1 else r"\mathrm{" + name.replace("_", r"\_") + "}"
