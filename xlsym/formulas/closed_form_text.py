"""Closed forms as text, as LaTeX, and as a LaTeX fragment that stays on the page."""

import re
from collections.abc import Iterable
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from xlsym._support.arguments import Expr
from xlsym._support.text import ratio_text
from xlsym.formulas.latex_width import LINE, width

_LONG_NUMBER = re.compile(r"\d{41,}")
_DIGIT_GROUP = re.compile(r"\d{1,10}")


# SymPy's printers stop at Python's limit of 4,300 digits.
class _Text(StrPrinter):  # type: ignore[misc]
    def _print_Rational(self, number: Any) -> str:
        return ratio_text(number.p, number.q)

    _print_Integer = _print_Rational


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _print_Rational(self, number: Any) -> str:
        if number.q == 1:
            return ratio_text(number.p)
        sign = "- " if number.p < 0 else ""
        return sign + rf"\frac{{{ratio_text(abs(number.p))}}}{{{ratio_text(number.q)}}}"


def as_text(value: Expr) -> str:
    return str(_Text().doprint(value))


def as_latex(value: Expr) -> str:
    return str(_Latex().doprint(value))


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
