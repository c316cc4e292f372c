"""SymPy values as text and LaTeX, with integers of any length: SymPy's printers stop at 4,300 digits."""

from sympy import Basic, Mul, Pow, Rational
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from xlsym._support.balls import one_at_a_time
from xlsym._support.text import ratio_text


class _Text(StrPrinter):  # type: ignore[misc]
    def _print_Rational(self, number: Rational) -> str:
        return ratio_text(number.p, number.q)

    _print_Integer = _print_Rational


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _print_Rational(self, number: Rational) -> str:
        if number.q == 1:
            return ratio_text(number.p)
        return rf"{'- ' * (number.p < 0)}\frac{{{ratio_text(abs(number.p))}}}{{{ratio_text(number.q)}}}"


def _settings(value: object) -> dict[str, str]:
    """The printer's settings: factors stay unsorted where sorting would print a long integer under a root."""
    powers = value.atoms(Pow) if isinstance(value, Mul) and value.is_number else ()
    return {"order": "none"} if any(x.base.is_Integer and x.base.p >> 1000 for x in powers) else {}


@one_at_a_time
def as_text(value: Basic | tuple[Basic, ...]) -> str:
    """What `repr` would give, for a SymPy value or a tuple of them."""
    return str(_Text(_settings(value)).doprint(value))


@one_at_a_time
def as_latex(value: Basic) -> str:
    """What `sympy.latex` would give."""
    return str(_Latex(_settings(value)).doprint(value))
