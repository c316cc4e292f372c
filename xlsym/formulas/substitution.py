"""Checks of the values that are put into a sum, to match those made when it is built."""

from collections.abc import Mapping

import sympy

from xlsym._support import limits
from xlsym._support.arguments import Expr, exact_real, shown


def checked_values(total: Expr, values: Mapping[Expr, object]) -> dict[Expr, Expr]:
    """The values that concern the sum, exactly: a float would spoil the terms before they cancel."""
    exact = {old: exact_real(_name(old), new) for old, new in values.items() if _concerns(total, old)}
    if exact:
        _check_sizes(total, exact)
        _check_ranks(total, exact)
        _check_signs(total, exact)
    return exact


def _name(old: Expr) -> str:
    return "a value" if old.is_Dummy else str(old)


def _concerns(total: Expr, old: Expr) -> bool:
    if not isinstance(old, sympy.Expr):
        return False
    return bool(old.free_symbols & total.free_symbols if old.free_symbols else total.has(old))


def _check_sizes(total: Expr, values: dict[Expr, Expr]) -> None:
    """Refuses a huge rank or order. This comes first, since SymPy works out a factorial as soon as it can."""
    counts = {end for part in total.atoms(sympy.Sum) for _, *ends in part.limits for end in ends}
    counts |= {power.exp for power in total.atoms(sympy.Pow)}
    for function in total.atoms(sympy.factorial, sympy.gamma, sympy.binomial):
        counts.update(function.args)
    terms = {term for count in counts for term in sympy.Add.make_args(count) if term.has(*values)}
    for term in sympy.ordered(terms):
        for part in sympy.Add.make_args(term.xreplace(values)):
            if part.is_number and part.is_real:
                limits.FORMULA_COUNT.check(abs(int(part)))


def _outermost_sums(node: Expr) -> list[Expr]:
    return [node] if isinstance(node, sympy.Sum) else [x for part in node.args for x in _outermost_sums(part)]


def _check_ranks(total: Expr, values: dict[Expr, Expr]) -> None:
    """Refuses ranks that are out of order, for which the sum would silently be 0."""
    counts = [factorial.args[0] for factorial in total.atoms(sympy.factorial)]
    for part in _outermost_sums(total):
        first_term = dict.fromkeys(part.variables, sympy.S.Zero)
        counts += [high.xreplace(first_term) for _, _, high in part.limits]
    for value in (count.xreplace(values) for count in counts if count.has(*values)):
        if value.is_number and not (value.is_integer and value.is_nonnegative):
            given = ", ".join(f"{old} = {shown(new)}" for old, new in values.items() if not old.is_Dummy)
            raise ValueError(
                f"{given or 'a value'} is out of range: ranks are whole numbers, with 1 <= r < s <= n"
            )


def _check_signs(total: Expr, values: dict[Expr, Expr]) -> None:
    """Refuses values that make the base of a power negative, which no valid parameter does."""
    for base in sympy.ordered({power.base for power in total.atoms(sympy.Pow) if power.base.has(*values)}):
        value = base.xreplace(values)
        if value.is_number and value.is_negative:
            name = "a parameter" if base.has(sympy.Dummy) else base
            raise ValueError(f"{name} must be positive, not {shown(value)}")
