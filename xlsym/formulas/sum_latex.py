"""A sum in LaTeX as a paper sets it: the constant in front, one fraction, and lines that fit the page."""

import re
from itertools import pairwise, zip_longest

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE

from xlsym._support.arguments import Expr
from xlsym._support.internals import is_printing_a_part
from xlsym.formulas.latex_width import LINE, width

_ENDS_IN_SIGN = re.compile(r"\\sum_\{[^{}]*\}\^\{[^{}]*\}$")


def sum_latex(total: Expr, printer: LatexPrinter) -> str:
    """The sum on one line if that fits, or else in amsmath's `aligned`."""
    lines: list[str] = []
    for piece in _sum_pieces(total, printer):
        if lines and width(f"{lines[-1]} {piece}") <= LINE:
            lines[-1] += f" {piece}"
        else:
            lines.append(piece)
    if len(lines) == 1:
        return lines[0]
    continued = [
        rf"\quad {line}" if line[0] in "+-" or _ENDS_IN_SIGN.search(above) else rf"\quad \times {line}"
        for above, line in pairwise(lines)
    ]
    block = r"\begin{aligned} & " + r" \\ & ".join([lines[0], *continued]) + r" \end{aligned}"
    return rf"\left[{block}\right]" if is_printing_a_part(printer) else block


def _sum_pieces(total: Expr, printer: LatexPrinter) -> list[str]:
    """Pieces of LaTeX, between which a line may end. Those with a sign in front are terms, not factors."""
    constant, term = total.function.as_independent(*total.variables, as_Add=False)
    prefix = [] if constant == 1 else [printer._print(constant)]
    if constant.is_Add or constant.could_extract_minus_sign() or constant.has(sympy.Sum):
        prefix = [rf"\left({prefix[0]}\right)"]
    signs = [r"\sum_{{{}={}}}^{{{}}}".format(*map(printer._print, limit)) for limit in reversed(total.limits)]
    first, *rest = _product_pieces(term, printer)
    joined = " ".join([*signs, first])
    return [*prefix, *([joined] if width(joined) <= LINE else [*signs, first]), *rest]


def _product_pieces(product: Expr, printer: LatexPrinter) -> list[str]:
    above, below, brackets, sums = [], [], [], []
    for factor in sympy.Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        if factor.is_Add:
            brackets += _bracket_pieces(factor, printer)
        elif isinstance(factor, sympy.Sum):
            sums.append(_sum_pieces(factor, printer))
        elif base != -1 and exponent.could_extract_minus_sign():  # SymPy moves only numeric powers down
            below.append(base**-exponent)
        else:
            above.append(factor)
    closed = [piece for pieces in sums[:-1] for piece in _between_brackets(pieces)]
    return [*_fractions(above, below, printer), *brackets, *closed, *(sums[-1] if sums else [])]


def _fractions(above: list[Expr], below: list[Expr], printer: LatexPrinter) -> list[str]:
    rows = zip_longest(_rows(above, printer), _rows(below, printer), fillvalue=sympy.S.One)
    return [
        printer.parenthesize(top, PRECEDENCE["Add"])
        if bottom == 1
        else rf"\frac{{{printer._print(top)}}}{{{printer._print(bottom)}}}"
        for top, bottom in rows
    ]


def _rows(factors: list[Expr], printer: LatexPrinter) -> list[Expr]:
    """The factors, gathered into products that each fit a line."""
    rows: list[Expr] = []
    for factor in factors:
        if rows and width(printer._print(rows[-1] * factor)) <= LINE:
            rows[-1] *= factor
        else:
            rows.append(factor)
    return rows


def _bracket_pieces(terms: Expr, printer: LatexPrinter) -> list[str]:
    whole = rf"\left[{printer._print(terms)}\right]"
    if width(whole) <= LINE:
        return [whole]
    pieces: list[str] = []
    for term in sorted(terms.as_ordered_terms(), key=lambda term: term.has(sympy.Sum)):
        is_negative = term.could_extract_minus_sign()
        first, *rest = _product_pieces(-term if is_negative else term, printer)
        pieces += [("- " if is_negative else "+ " if pieces else "") + first, *rest]
    return _between_brackets(pieces)


def _between_brackets(pieces: list[str]) -> list[str]:
    r"""The pieces in brackets of a fixed size, since \left and \right cannot span lines."""
    opened = [rf"\Biggl[ {pieces[0]}", *pieces[1:]]
    return [*opened[:-1], rf"{opened[-1]} \Biggr]"]
