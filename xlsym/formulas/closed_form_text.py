"""Closed forms as text, as LaTeX, and as a LaTeX fragment that stays on the page."""

import re
from collections.abc import Iterable

import sympy

from xlsym._support.arguments import Expr
from xlsym._support.printing import as_latex
from xlsym.formulas.latex_width import LINE, width

_LONG_NUMBER = re.compile(r"\d{41,}")
_DIGIT_GROUP = re.compile(r"\d{1,10}")


def as_fragment(subject: str, formulas: Iterable[tuple[str, str, Expr]]) -> str:
    r"""A file to \input. Each formula is a quantity's name, its keys such as "n=3, r=1", and its value."""
    header = f"% Closed forms for {' '.join(subject.split())}. \\input this file; it needs no packages."
    return "\n".join([header, *(_equation(*formula) for formula in formulas)])


def _equation(name: str, keys: str, value: Expr) -> str:
    label = r"\mathrm{" + name.replace("_", r"\_") + f"}}({keys})"
    equation = f"{label} = {as_latex(value)}"
    if width(equation) <= LINE:
        return rf"\[ {equation} \]"
    top, bottom = sympy.fraction(value, exact=True)
    if bottom == 1:
        return _paragraph(label, top)
    return "\n".join([rf"\[ {label} = \frac{{N}}{{D}}, \]", _paragraph("N", top), _paragraph("D", bottom)])


def _paragraph(label: str, value: Expr) -> str:
    r"""TeX breaks the lines and pages of mathematics in a paragraph, though not between \left and \right."""
    tex = as_latex(value).replace(r"\left(", r"\allowbreak(").replace(r"\right)", ")")
    tex = _LONG_NUMBER.sub(lambda number: "\\allowbreak\n".join(_DIGIT_GROUP.findall(number[0])), tex)
    tex = tex.replace(" + ", "\n+ ").replace(" - ", "\n- ")
    return f"\\begin{{flushleft}}\\hangindent=2em\n${label} = {tex}$\n\\end{{flushleft}}"
