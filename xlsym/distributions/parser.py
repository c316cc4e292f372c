"""Ordinary mathematics, such as `1 - exp(-x^psi)`, to SymPy. Nothing in the text is ever run as code."""

import math
import re
from collections.abc import Callable, Mapping

import sympy
from flint import arb

from xlsym._support.arguments import Expr
from xlsym._support.balls import UndefinedError, log_size
from xlsym._support.errors import AccuracyError
from xlsym._support.text import parse_fraction, shorten
from xlsym.distributions.parameter_names import in_words, is_plain
from xlsym.quadrature.building import applied
from xlsym.quadrature.function import Function

# These bound the time and the recursion that SymPy spends on a text.
LONGEST_FORMULA = 500
_DEEPEST = 24
_LARGEST_CONSTANT_BITS = 5 * 10**8  # enough for the gamma function of any shape that can be computed

_TOKEN = re.compile(
    r" *(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?)"
    r"|(?P<name>[^\W\d_]\w*)|(\*\*|[-+*/^(),]))"
)
_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "·": "*", "×": "*", "[": "(", "]": ")", "{": "(", "}": ")", "\t": " "}
)
_CONSTANTS = {"pi": sympy.pi, "π": sympy.pi, "e": sympy.E, "E": sympy.E, "EulerGamma": sympy.EulerGamma}
_PLAIN = "exp log sin cos tan asin acos atan sinh cosh tanh erf erfc gamma harmonic sign"
# The number of arguments of each function, and how it is built.
FUNCTIONS: dict[str, tuple[int, Callable[..., Expr]]] = {
    **{name: (1, getattr(sympy, name)) for name in _PLAIN.split()},
    **{name: (2, getattr(sympy, name)) for name in ("beta", "lowergamma", "uppergamma", "polygamma")},
    "betainc": (3, lambda a, b, x: sympy.betainc_regularized(a, b, 0, x)),
    "digamma": (1, lambda x: applied(sympy.polygamma, sympy.S.Zero, x)),
    "ln": (1, sympy.log),
    "sqrt": (1, lambda x: applied(sympy.Pow, x, sympy.S.Half)),
    "abs": (1, lambda x: sympy.Abs(x, evaluate=False)),
    "min": (2, lambda a, b: sympy.Min(a, b, evaluate=False)),
    "max": (2, lambda a, b: sympy.Max(a, b, evaluate=False)),
    "Phi": (1, lambda x: sympy.erfc(-x / sympy.sqrt(2)) / 2),
}


def parse(text: str, symbols: Mapping[str, Expr], with_parameters: bool = False) -> Expr:
    """The expression that the text means, by recursive descent. A ValueError says where it goes wrong.

    `with_parameters` makes a real symbol of each other name that is no constant or called function.
    """
    if len(text) > LONGEST_FORMULA:
        raise ValueError(f"a formula may have {LONGEST_FORMULA} characters, and this has {len(text):,}")
    return _Parser(text, symbols, with_parameters).whole()


class _Parser:
    def __init__(self, text: str, symbols: Mapping[str, Expr], with_parameters: bool) -> None:
        self._given, self._text = text, text.translate(_LOOKALIKES).rstrip(" ")
        self._names, self._with_parameters = {**_CONSTANTS, **symbols}, with_parameters
        self._position = self._depth = 0

    def whole(self) -> Expr:
        result = self._sum()
        if self._position < len(self._text):
            raise self._unexpected("an operator (write * for a product)")
        return result

    def _refusal(self, cause: str) -> ValueError:
        return ValueError(f"in the formula {shorten(self._given, 60)!r}, {cause}")

    def _unexpected(self, wanted: str) -> ValueError:
        rest = self._text[self._position :].strip(" ")
        return self._refusal(
            f"{wanted} is expected {f'before {shorten(rest, 20)!r}' if rest else 'at the end'}"
        )

    def _take(self, *operators: str) -> str | None:
        token = _TOKEN.match(self._text, self._position)
        if not token or token[3] not in operators:
            return None
        self._position = token.end()
        return token[3]

    def _sum(self) -> Expr:
        total = self._product()
        while sign := self._take("+", "-"):
            total = self._built(sympy.Add, total, self._product() * (1 if sign == "+" else -1))
        return total

    def _product(self) -> Expr:
        total = self._signed()
        while sign := self._take("*", "/"):
            factor = self._signed()
            total = self._built(
                sympy.Mul, total, factor if sign == "*" else self._built(sympy.Pow, factor, -1)
            )
        return total

    def _signed(self) -> Expr:
        """A sign binds less tightly than a power, so -x^2 is -(x^2); powers group from the right."""
        self._depth += 1
        if self._depth > _DEEPEST:
            raise self._refusal(f"the nesting is over {_DEEPEST} deep")
        if sign := self._take("+", "-"):
            result = self._signed() * (1 if sign == "+" else -1)
        else:
            result = self._atom()
            if self._take("^", "**"):
                exponent = self._signed()
                result = self._built(*((sympy.exp,) if result is sympy.E else (sympy.Pow, result)), exponent)
        self._depth -= 1
        return result

    def _atom(self) -> Expr:
        if self._take("("):
            return self._closed(1)[0]
        token = _TOKEN.match(self._text, self._position)
        if not token or token[3]:
            raise self._unexpected("a number, a name or a bracket")
        self._position, name = token.end(), token["name"]
        if token["number"]:
            return sympy.Rational(parse_fraction(token["number"]))
        name = in_words(name)
        if name in self._names:
            return self._names[name]
        if not self._take("("):
            if not (self._with_parameters and is_plain(name)):
                raise self._refusal(
                    f"{shorten(name)!r} cannot name a parameter; use a Latin or Greek letter and up to 19 "
                    "more letters, digits or underscores, and ^ for a power"
                )
            return sympy.Symbol(name, real=True)
        if name not in FUNCTIONS:
            raise self._refusal(
                f"{shorten(name)!r} is not known as a function; write * for a product, or use one of "
                f"{', '.join(FUNCTIONS)}"
            )
        count, function = FUNCTIONS[name]
        return self._built(function, *self._closed(count))

    def _closed(self, count: int) -> list[Expr]:
        """This many expressions between commas, up to the closing bracket."""
        parts = []
        for closing in [","] * (count - 1) + [")"]:
            parts.append(self._sum())
            if not self._take(closing):
                raise self._unexpected(f"an operator or {closing!r}")
        return parts

    def _built(self, function: Callable[..., Expr], *arguments: Expr) -> Expr:
        """function(*arguments), with its constants checked: SymPy would hang on exp(exp(exp(99)))."""
        try:
            result = applied(function, *map(sympy.S, arguments))
            if result.has(sympy.I, sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
                raise UndefinedError
            for constant in _constants(result):
                value = Function(constant).ball(arb(0), 8, most_lost=500)
                size = 0 if value.is_zero() else abs(log_size(value.abs_upper())) / math.log(2)
                if size > _LARGEST_CONSTANT_BITS:
                    raise OverflowError
        except AccuracyError as error:
            raise self._refusal(str(error)) from None
        except OverflowError:
            raise self._refusal("a constant is too large or too small") from None
        except (UndefinedError, ValueError, TypeError):
            raise self._refusal("a part is not a real number") from None
        return result


def _constants(node: Expr) -> list[Expr]:
    if not node.free_symbols:
        return [node] if not node.has(sympy.sign) else []
    return [constant for part in node.args for constant in _constants(part)]
