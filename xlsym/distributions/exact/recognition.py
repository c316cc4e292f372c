"""Which classes a formula belongs to, by its structure: a few changes of variable, and no search."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, permutations, product
from typing import NamedTuple

import sympy
from sympy import S, oo
from sympy.core.relational import Relational

from xlsym._support import limits
from xlsym._support.arguments import Expr
from xlsym._support.balls import one_at_a_time
from xlsym.distributions.exact.beta_forms import LogForm
from xlsym.distributions.exact.beta_recognition import beta_forms, geometric_forms
from xlsym.distributions.exact.curves import CurvePiece, RationalCurve
from xlsym.distributions.exact.series import (
    CONSTANT,
    EXP,
    NoClosedFormError,
    Series,
    T,
    at_zero,
    derivative,
    each,
    parts_with_x,
    plus,
    reduced,
    scaled,
    series_of,
    sign,
    simple,
    tail_integral,
    times,
)
from xlsym.distributions.exact.terms import Form, power
from xlsym.quadrature.building import Held, applied, substituted, unheld
from xlsym.quadrature.crossing import Crossing
from xlsym.quadrature.formula import Formula
from xlsym.quadrature.function import VARIABLE
from xlsym.quadrature.kinks import branches
from xlsym.quadrature.subdivision import Budget

_KINKS = (Relational, sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Min, sympy.Max)
_TRIALS = [sympy.Rational(top, 1009) for top in (307, 419, 647, 1487, 3557)]  # no typed formula holds these
_MOST_TRIALS = 60  # every order of three symbols


class ClosedForms(NamedTuple):
    """The ways in which a law has closed forms, and what they assume of its symbols."""

    members: tuple[Form, ...] = ()
    assumed: Expr = S.true
    is_positive: bool = False  # whether the values are known to be

    @property
    def rational(self) -> RationalCurve | None:
        """The curve with whole degrees whose S is shortest, if there is one."""
        curves = [form for form in self.members if isinstance(form, RationalCurve) and form.is_rational]
        return min(curves, key=lambda curve: sum(len(p.survival) for p in curve.pieces), default=None)


@one_at_a_time
def recognised_forms(formula: Formula) -> ClosedForms:
    """The forms of the law with this formula. There are none for a law outside every class."""
    is_cdf = formula.kind == "cdf"
    if formula.density is not None:
        formula = Formula("pdf", formula.density, formula.support)
    if formula.kind == "pdf":
        constant, shape = formula.expression.as_independent(VARIABLE, as_Add=False)
        formula = formula._replace(expression=-shape if sign(constant) == -1 else shape)
    stretches = next(each(_stretches, [formula]), [])
    supports = [part.support for part in stretches] if len(stretches) > 1 else []
    assumed = [low <= high for low, high in supports if low != -oo and high != oo]
    stretches = list(filter(_has_mass, stretches))
    curves = list(_curves(stretches))
    members: list[Form] = [*curves]
    if len(stretches) == 1:
        members += beta_forms(stretches[0])
        members = members or next(each(_log_forms, stretches), [])
    if not members:
        return ClosedForms()
    if not is_cdf:  # a cdf must rise, but here the sign of a power of x decides which way the ranks run
        tails = (members[0].inner if isinstance(members[0], LogForm) else members[0]).tails
        assumed += [x > 0 for tail in tails for growth, _ in tail for x in growth.free_symbols]
    if formula.kind == "quantile":
        is_positive = all(
            sign(c) == 1 for curve in curves[:1] for x in curve.pieces for c in x.value.values()
        )
    else:
        is_positive = stretches[0].support[0] == 0 or sign(stretches[0].support[0]) == 1
    return ClosedForms(tuple(members), sympy.And(*assumed), is_positive)


def _has_mass(stretch: Formula) -> bool:
    return bool(stretch.expression.has(VARIABLE) or (stretch.kind != "cdf" and stretch.expression != 0))


def _stretches(formula: Formula) -> list[Formula]:
    """The formula between its kinks. Symbols that place a kink take trial values to show the order."""
    kinks = [kink for kink in formula.expression.atoms(*_KINKS) if kink.has(VARIABLE)]
    if not kinks:
        return [formula]
    symbols = list(sympy.ordered(sympy.Tuple(*kinks, *formula.support).free_symbols - {VARIABLE}))
    switches = [
        kink.args[0] - kink.args[1] if isinstance(kink, Relational | sympy.Min | sympy.Max) else kink.args[0]
        for kink in kinks
        if kink.free_symbols != {VARIABLE} or sympy.Tuple(*formula.support).free_symbols
    ]
    if any(switch.diff(VARIABLE).has(VARIABLE) for switch in switches):
        raise NoClosedFormError
    for values in islice(permutations(map(Held, _TRIALS), len(symbols)), _MOST_TRIALS):
        with suppress(ValueError, ArithmeticError):
            found = _stretches_at(formula, dict(zip(symbols, values, strict=True)))
            ends = {end for part in found for end in part.support if end not in (oo, -oo)}
            is_met = (any(simple(x.xreplace({VARIABLE: end})) == 0 for end in ends) for x in switches)
            if not any(end.has(Crossing) for end in ends) and all(is_met):
                return found
    raise NoClosedFormError


def _stretches_at(formula: Formula, trial: dict[Expr, Expr]) -> list[Formula]:
    """The stretches as they lie at these trial values, with the symbols put back."""
    symbols = {value: symbol for symbol, value in trial.items()}
    found = []
    for branch in branches(formula.mapped(lambda part: substituted(part, trial)), Budget()):
        cdf = branch.tails[0] if branch.tails else None
        expression = {"cdf": cdf, "pdf": branch.density, "quantile": branch.value}[formula.kind]
        found.append(Formula(formula.kind, expression, (branch.low, branch.high)))
    return [stretch.mapped(lambda part: substituted(part, symbols)) for stretch in found]


def _substitutions(formula: Formula) -> Iterator[tuple[Series, bool]]:
    """Changes of variable that cover the stretch as t runs from 0 up, each with whether it runs leftwards."""
    low, high = map(unheld, formula.support)
    if low != -oo and high != oo:
        yield reduced(plus({CONSTANT: low}, scaled(EXP, high - low))), True
        yield reduced(plus({CONSTANT: high}, scaled(EXP, low - high))), False
    elif (low, high) != (-oo, oo):
        end, way = (low, S.One) if high == oo else (high, S.NegativeOne)

        def terms_at_end(part: Expr) -> Series:
            return series_of(part, reduced({CONSTANT: end, (S.One, S.Zero): way}))

        exponents = [
            x.exp for x in parts_with_x(formula.expression, sympy.exp, sympy.Pow) if x.exp.has(VARIABLE)
        ]
        degrees = {degree for terms in each(terms_at_end, exponents) for degree, _ in terms}
        for degree in filter(sign, sympy.ordered(degrees)):  # an exponential of this power of x
            yield reduced({CONSTANT: end, (1 / degree, S.Zero): way}), sign(degree) != way
        bases = [x.args[0] for x in parts_with_x(formula.expression, sympy.Pow, sympy.log)]
        lines = [
            terms for terms in each(terms_at_end, [VARIABLE, *bases]) if terms.keys() == {CONSTANT, (1, 0)}
        ]
        for gap in sympy.ordered({simple(line[CONSTANT] / line[1, 0]) for line in lines}):
            if sign(gap) != -1:  # a power of the distance from a point this far outside the support
                yield reduced({CONSTANT: end - way * gap, (S.Zero, S.NegativeOne): way * gap}), way == -1


def _pieces(formula: Formula) -> Iterator[CurvePiece]:
    """Each way to write one stretch as a piece, still without S, and with a density of any total."""

    def piece(substitution: tuple[Series, bool]) -> CurvePiece:
        x, falls = substitution
        series = series_of(formula.expression, x)
        if formula.kind == "pdf":
            density = times(series, derivative(x))
        else:
            x, density = (x, derivative(series)) if formula.kind == "cdf" else (series, derivative(x))
        found = CurvePiece(x, {}, reduced(scaled(density, -1 if falls else 1)), falls)
        is_whole = all(m.is_Integer and 0 <= m <= limits.DEGREE.most for m, _ in found.density)
        decays = all(rate != 0 and sign(rate) != -1 for _, rate in found.density)
        if not (x and is_whole and decays and (found.is_rational or not any(rate for _, rate in x))):
            raise NoClosedFormError
        return found

    return each(piece, _substitutions(formula))


def _curves(stretches: list[Formula]) -> Iterator[RationalCurve]:
    """Each way to write the law as a curve, with its density normalised and integrated to S."""

    def curve(pieces: Iterable[CurvePiece]) -> RationalCurve:
        tails = [(piece, tail_integral(piece.density)) for piece in pieces if piece.density]
        total = simple(sum(at_zero(tail) for _, tail in tails))
        if total == 0 or sign(total) == -1 or (stretches[0].kind == "cdf" and total != 1):
            raise NoClosedFormError
        done, left = [], total
        for piece, tail in tails:
            above = left - at_zero(tail)
            survival = (
                plus({CONSTANT: left}, scaled(tail, -1)) if piece.falls else plus({CONSTANT: above}, tail)
            )
            survival, density = (reduced(scaled(series, 1 / total)) for series in (survival, piece.density))
            done.append(CurvePiece(piece.value, survival, density, piece.falls))
            left = above
        return RationalCurve(tuple(done))

    # One stretch keeps every way, since each may serve another scheme.
    ways = [list(islice(_pieces(part), None if len(stretches) == 1 else 1)) for part in stretches]
    return each(curve, product(*ways))


def _log_forms(formula: Formula) -> list[Form]:
    """Where x enters through exponentials alone, the forms of exp(x)."""
    if formula.kind == "quantile":
        inner = formula._replace(expression=sympy.Mul(*map(_exp_of, sympy.Add.make_args(formula.expression))))
    else:
        low, high = map(sympy.exp, formula.support)
        expression = _at_log(formula.expression) / (VARIABLE if formula.kind == "pdf" else 1)
        inner = Formula(formula.kind, expression, (low, high))
    return [*map(LogForm, [*_curves([inner]), *beta_forms(inner)]), *geometric_forms(inner)]


def _exp_of(term: Expr) -> Expr:
    """The exponential of a constant, or of a multiple of a logarithm."""
    factor, rest = term.as_independent(VARIABLE, as_Add=False)
    if rest.is_Add:
        return sympy.Mul(*(_exp_of(factor * part) for part in rest.args))
    if rest != 1 and not isinstance(rest, sympy.log):
        raise NoClosedFormError
    return applied(sympy.exp, factor) if rest == 1 else power(rest.args[0], factor)


def _at_log(node: Expr) -> Expr:
    """The expression at log(x) in place of x, written in powers of x."""
    if not node.has(VARIABLE):
        return node
    if isinstance(node, sympy.tanh):
        return 1 - 2 / (1 + _at_log(sympy.exp(2 * node.args[0])))
    if isinstance(node, sympy.exp | sympy.cosh):
        with suppress(NoClosedFormError):
            return sympy.Add(*(c * power(VARIABLE, -rate) for (_, rate), c in series_of(node, T).items()))
    if node.is_Atom:
        raise NoClosedFormError
    if isinstance(node, sympy.exp) and node.exp.is_Add:  # such as exp(-x - exp(-x))
        return sympy.Mul(*(_at_log(sympy.exp(part, evaluate=False)) for part in node.exp.args))
    return substituted(node, {part: _at_log(part) for part in node.args})
