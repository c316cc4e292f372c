"""Closed forms as text, as LaTeX, and as a LaTeX fragment that stays on the page."""

import re
from collections.abc import Iterable, Iterator

import sympy

from xlsym._support.arguments import Expr
from xlsym._support.printing import as_latex
from xlsym._support.text import ratio_text
from xlsym.distributions.law import Law, phases_of
from xlsym.distributions.phases import Phases
from xlsym.formulas.latex_width import LINE, width

_LONG_NUMBER = re.compile(r"\d{41,}")  # over half a line, so it may be broken
_INDENT = 25  # in points: room for an equals sign or a \quad
_DIGIT_GROUP = re.compile(r"\d{1,10}")


def as_fragment(subject: str, formulas: Iterable[tuple[str, str, Expr]]) -> str:
    r"""A file to \input. Each formula is a quantity's name, its keys such as "n=3, r=1", and its value."""
    header = f"% Closed forms for {' '.join(subject.split())}. \\input this file; it needs no packages."
    return "\n".join([header, *(_equation(*formula) for formula in formulas)])


def _equation(name: str, keys: str, value: Expr) -> str:
    label = r"\mathrm{" + name.replace("_", r"\_") + f"}}({keys})"
    value, condition = _with_condition(value)
    return _unconditional(label, value, condition).replace(r"\operatorname", r"\mathrm")


def _with_condition(value: Expr) -> tuple[Expr, str]:
    """The value without its condition, and LaTeX for that to put after it."""
    if not isinstance(value, sympy.Piecewise):
        return value, ""
    [(value, condition)] = value.args
    return value, r", \quad " + r", \; ".join(map(as_latex, sympy.ordered(sympy.And.make_args(condition))))


def _unconditional(label: str, value: Expr, condition: str) -> str:
    equation = f"{label} = {as_latex(value)}{condition}"
    if width(equation) <= LINE:
        return rf"\[ {equation} \]"
    top, bottom = sympy.fraction(value, exact=True)
    if bottom == 1:
        return _paragraph(label, top, condition)
    return "\n".join(
        [rf"\[ {label} = \frac{{N}}{{D}}{condition}, \]", _paragraph("N", top), _paragraph("D", bottom)]
    )


def _paragraph(label: str, value: Expr, condition: str = "") -> str:
    r"""The equation as a paragraph, in which TeX breaks lines and pages, unless \left and \right bar it."""
    tex = as_latex(value).replace(r"\left(", r"\allowbreak(").replace(r"\right)", ")")
    tex = _LONG_NUMBER.sub(lambda number: "\\allowbreak\n".join(_DIGIT_GROUP.findall(number[0])), tex)
    tex = tex.replace(" + ", "\n+ ").replace(" - ", "\n- ")
    return f"\\begin{{flushleft}}\\hangindent=2em\n${label} = {tex}{condition}$\n\\end{{flushleft}}"


def compact_latex(value: Expr, law: Law, label: str = "") -> str:
    r"""LaTeX for a compact form, with names for the mixing weights, in lines that fit a page.

    `value` is a closed form of this law, from `OrderStatistics` or `LifeTest` with form="compact". `label` is
    LaTeX for the left-hand side. The result is an `aligned` environment of amsmath, to go between \[ and \].

    >>> from xlsym import Lindley, OrderStatistics
    >>> law = Lindley(sympy.Symbol("psi"))
    >>> print(compact_latex(OrderStatistics(law, 1, form="compact").moment(1), law, r"\mu"))
    \begin{aligned}
    \mu &= \frac{w + 1}{\psi} \\
    w &= \frac{1}{\psi + 1}
    \end{aligned}
    """
    value, condition = _with_condition(value)
    parts = _named_parts(value, law, label)
    room = LINE - max(width(name) for name, _ in parts) - _INDENT  # the widest name sets every line's indent
    lines = [line for name, part in parts for line in _lines(name, part, room)]
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + condition + "\n\\end{aligned}"


def _named_parts(value: Expr, law: Law, label: str) -> list[tuple[str, Expr]]:
    """The formula with its weights named, and its sums too if it is long; then what the names stand for."""
    phases = phases_of(law) or Phases(sympy.S.One, ())  # another law has no weights to name
    first, *free = phases.free_weights() or [0]
    letter = "w" if "w" not in {symbol.name for symbol in law.free_symbols} else "omega"
    names = {phases.weights[i]: sympy.Symbol(f"{letter}_{i}" if len(free) > 1 else letter) for i in free}
    names |= {phases.weights[first]: sympy.Symbol(f"{letter}_{first}")} if free else {}
    short = value.xreplace(names)
    sums = [part for part in sympy.ordered(short.atoms(sympy.Add)) if part.has(*names.values())]
    if not phases.weights:
        bases = (factor.as_base_exp()[0] for factor in sympy.Mul.make_args(short))
        sums = [base for base in bases if base.is_Add and width(as_latex(base)) > LINE / 4]
    if short.is_Add or width(f"{label} = {as_latex(short)}") <= LINE:
        sums = []
    letters = [sympy.Symbol(f"P_{i}" if len(sums) > 1 else "P") for i, _ in enumerate(sums, 1)]
    parts = [(label, short.xreplace(dict(zip(sums, letters, strict=True))))]
    parts += [(as_latex(name), part) for name, part in zip(letters, sums, strict=True)]
    return parts + [(as_latex(name), weight) for weight, name in names.items() if short.has(name)]


def _lines(name: str, value: Expr, room: float) -> list[str]:
    lines = [f"{name} &= " if name else "& "]
    for piece in _pieces(value, room):
        if width(lines[-1].partition("&")[2] + piece) > room:
            lines.append(r"&\quad ")
        lines[-1] += piece
    return lines


def _pieces(value: Expr, room: float) -> Iterator[str]:
    """The terms, lowest powers first. A fraction too wide for a line comes as (p/q), in groups of digits."""
    for i, term in enumerate(value.as_ordered_terms("rev-lex")):
        coefficient, rest = term.as_coeff_Mul()
        sign = " - " if coefficient < 0 else " + " * bool(i)
        if width(whole := as_latex(abs(coefficient) * rest)) <= room - _INDENT:
            yield sign + whole
            continue
        yield sign + "("
        yield from _DIGIT_GROUP.findall(ratio_text(abs(coefficient.p)))
        yield "/"
        yield from _DIGIT_GROUP.findall(ratio_text(coefficient.q))
        yield ")" + (rf"\,{as_latex(rest)}" if rest != 1 else "")
