"""A moment in closed form: the shortest sum that a law's forms offer, and the condition for it to exist."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, product

import sympy
from sympy import S

from xlsym._support import limits
from xlsym._support.arguments import Expr
from xlsym._support.balls import one_at_a_time
from xlsym._support.errors import NoMomentError
from xlsym._support.limits import Limit
from xlsym.distributions.exact.curves import RationalCurve
from xlsym.distributions.exact.gamma_integrals import regular
from xlsym.distributions.exact.recognition import ClosedForms
from xlsym.distributions.exact.series import NoClosedFormError, sign
from xlsym.distributions.exact.terms import Form, Index, Ranges, SumTerm, demands, existence, tightest
from xlsym.schemes.weights import SchemeWeights

OTHER_PRECISIONS = 'ask for digits (precision=50, --digits 50) or floats (precision="float", --float)'
USE_DIGITS = "Ask for digits (precision=50, --digits 50)"
SPECIAL_TERMS = Limit(2000, "the number of terms in a closed form", USE_DIGITS)
_MOST_OPERATIONS_TIDIED = 60  # the fourth power of such a sum still has only thousands of terms
_LARGEST_FAMILY = 4  # more gamma functions would become polynomials that are slow to factor


def _dummy(name: str) -> Expr:
    return sympy.Dummy(name, integer=True, nonnegative=True)


class ClosedMoment:
    """The mean of a product of powers of one or two ordered values. `subject` names the law in errors."""

    def __init__(
        self,
        forms: ClosedForms,
        subject: object,
        sampling: SchemeWeights,
        ranks: Sequence[Expr],
        orders: Sequence[Expr],
    ) -> None:
        self._forms, self._subject, self._sampling = forms, subject, sampling
        self._ranks, self._orders = [S(r) for r in ranks], [S(k) for k in orders]

    def __str__(self) -> str:
        powers = (f"X({r})" + f"^{k}" * (k != 1) for r, k in zip(self._ranks, self._orders, strict=True))
        return f"E[{' '.join(powers)}]"

    def refusal(self) -> NoClosedFormError:
        """The error for a moment that has no closed form."""
        return NoClosedFormError(
            f"{self} of {self._subject} with {self._sampling} has no closed form here; {OTHER_PRECISIONS}"
        )

    @one_at_a_time
    def condition(self) -> Expr:
        """The condition on the symbols under which the moment exists. NoMomentError if it never does."""
        if not self._forms.members:
            raise self.refusal()
        sampling = self._sampling
        alive = list(map(sampling.alive, self._ranks))
        lower = bool(sampling.records and sampling.records.lower)
        # A negative order turns on where x vanishes, which only a form that can take that order shows.
        is_negative = any(sign(k) != 1 and k != 0 for k in self._orders)
        form = self._shortest(_dummy, is_numeric=False)[0] if is_negative else self._forms.members[0]
        holds = existence(form.tails, demands(self._ranks, self._orders, alive, lower))
        if holds is S.false:
            raise NoMomentError(
                f"{self} does not exist for {self._subject} with {sampling}: "
                "a tail is too heavy for it. Ranks farther from that tail may still be asked for"
            )
        return holds & self._forms.assumed

    def _terms_of(self, form: Form, index: Index) -> list[SumTerm]:
        (r, *later), (k, *others) = self._ranks, self._orders
        if not later:
            return form.single(self._sampling, r, k, index)
        if not isinstance(form, RationalCurve):
            raise NoClosedFormError
        return form.product(self._sampling, r, later[0], k, others[0], index)

    def _shortest(self, index: Index, is_numeric: bool) -> tuple[Form, list[SumTerm]]:
        """The form that needs the fewest sums. A numeric one must not run up to an order that is a symbol."""
        found = []
        for form in self._forms.members:
            with suppress(NoClosedFormError):
                terms = self._terms_of(form, index)
                symbols = sympy.Tuple(*self._orders).free_symbols if is_numeric else set()
                is_endless = any(high.free_symbols & symbols for ranges, _ in terms for _, high in ranges)
                if not (is_endless or any(term.has(S.NaN, sympy.zoo) for _, term in terms)):
                    found.append((form, terms))
        if not found:
            raise self.refusal()
        return min(found, key=lambda pair: sum(1 + len(ranges) for ranges, _ in pair[1]))

    @one_at_a_time
    def terms(self, index: Index = _dummy) -> list[SumTerm]:
        """The terms whose sum is the moment, under the `condition`."""
        return self._shortest(index, is_numeric=False)[1]

    @one_at_a_time
    def value(self) -> Expr:
        """The terms added up, for ranks that are numbers."""
        total = _added_up(self._shortest(_dummy, is_numeric=True)[1])
        if total.has(S.NaN, sympy.zoo):  # poles whose finite parts have no closed form here
            raise self.refusal()
        return gathered(total)


def _points(ranges: Ranges, chosen: dict[Expr, Expr]) -> Iterator[dict[Expr, Expr]]:
    if not ranges:
        yield chosen
        return
    (index, high), *inner = ranges
    for value in range(high.xreplace(chosen) + 1):
        yield from _points(inner, chosen | {index: S(value)})


def _added_up(terms: list[SumTerm]) -> Expr:
    """The total of terms whose limits are numbers."""
    parts = ((term, point) for ranges, term in terms for point in _points(ranges, {}))
    first = list(islice(parts, 10 * SPECIAL_TERMS.most))  # enough to say how far past the limit it is
    SPECIAL_TERMS.check(len(first))
    return sympy.Add(*(term.xreplace(point) for term, point in [*first, *parts]))


def gathered(total: Expr) -> Expr:
    """The sum with one term for each product of special functions and roots, and common factors in front."""
    total = regular(total).replace(sympy.betainc, _incomplete_beta)
    groups: dict[Expr, list[Expr]] = defaultdict(list)
    for term in _summands(total.xreplace(_lowered_gammas(total))):
        rational, special = sympy.sift(sympy.Mul.make_args(term), _is_rational_function, binary=True)
        groups[sympy.Mul(*special)].append(sympy.Mul(*rational))
    terms = [x for special, parts in groups.items() if (x := special * sympy.factor(sympy.Add(*parts))) != 0]
    factors = [set(sympy.Mul.make_args(term)) for term in terms]
    shared = {x for x in set.intersection(*factors or [set()]) if not x.is_Rational}
    return sympy.Mul(*shared) * sympy.Add(*(sympy.Mul(*(own - shared)) for own in factors))


def tidied(value: Expr) -> Expr:
    """A function of moments: factored, or multiplied out if that is quick and shortens it."""
    if _is_rational_function(value):
        return sympy.factor(value)
    if sympy.count_ops(value) > _MOST_OPERATIONS_TIDIED:
        return value
    return min(value, gathered(value), key=sympy.count_ops)


def _lowered_gammas(total: Expr) -> dict[Expr, Expr]:
    """Each gamma function as a multiple of the lowest whose argument is a whole number below its own."""
    families = sympy.sift(total.atoms(sympy.gamma), lambda x: x.args[0] - x.args[0].as_coeff_Add()[0] // 1)
    lowered: dict[Expr, Expr] = {}
    for family in (family for family in families.values() if len(family) <= _LARGEST_FAMILY):
        lowest = min(family, key=lambda x: x.args[0].as_coeff_Add()[0])
        lowered |= {x: lowest * sympy.rf(lowest.args[0], x.args[0] - lowest.args[0]) for x in family}
    return lowered


def _summands(node: Expr) -> list[Expr]:
    """The terms after multiplying out all but rational functions, which `expand` would not spare."""
    if _is_rational_function(node):
        return [node]
    if node.is_Add:
        return [term for part in node.args for term in _summands(part)]
    if node.is_Mul or (node.is_Pow and node.exp.is_Integer and node.exp > 0 and node.base.is_Add):
        factors = node.args if node.is_Mul else [node.base] * int(node.exp)
        return [sympy.Mul(*parts) for parts in product(*map(_summands, factors))]
    if node.is_Pow:
        whole, rest = node.exp.as_coeff_Add()
        bases = sympy.Mul.make_args(node.base)
        return [node.base**whole * sympy.Mul(*(base**rest for base in bases))]
    return list(sympy.Add.make_args(sympy.expand_log(node, deep=False, force=True)))


def _is_rational_function(value: Expr) -> bool:
    """Whether it is a rational function of its symbols, with rational coefficients."""
    parts = sympy.preorder_traversal(value)
    return all(
        x.is_Rational or x.is_Symbol or x.is_Add or x.is_Mul or (x.is_Pow and x.exp.is_Integer) for x in parts
    )


def _incomplete_beta(a: Expr, b: Expr, low: Expr, z: Expr) -> Expr:
    """The incomplete beta function, as a polynomial in z if a and b are whole."""
    if b.is_Integer and 0 < b <= limits.ORDER.most and a.is_Integer:
        return sum((-1) ** j * sympy.binomial(b - 1, j) * z ** (a + j) / (a + j) for j in range(b))
    return sympy.betainc(a, b, low, z)


def of_means(
    forms: ClosedForms,
    subject: object,
    n: int,
    asked: Sequence[tuple[int, int]],
    combine: Callable[[list[Expr]], Expr],
) -> Expr:
    """A function of some moments of a sample of n, each given by its rank and its order."""
    moments = [ClosedMoment(forms, subject, SchemeWeights(n, 1), [r], [k]) for r, k in asked]
    condition = tightest(sympy.And(*(moment.condition() for moment in moments)))
    total = combine([moment.value() for moment in moments])
    return conditional(tidied(total), condition)


def conditional(value: Expr, condition: Expr) -> Expr:
    """The value where the condition holds, and nan elsewhere."""
    return value if condition is S.true else sympy.Piecewise((value, condition))
