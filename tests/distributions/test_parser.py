import builtins
import math
from contextlib import suppress

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from xlsym.distributions.parameter_names import is_plain
from xlsym.distributions.parser import FUNCTIONS, parse

X = sympy.Symbol("x", real=True)
OTHER_PIECES = "x e pi 0 1 2 9 99 .5 1e99 1e-99 + - * / ^ ** ( ( ) ) , __ ' ; lambda import"
PIECES = [*FUNCTIONS, *OTHER_PIECES.split()]


def trees(children):
    """Each as text with few brackets, and as its value at x = 0.7."""
    pairs = st.tuples(children, children)
    return st.one_of(
        pairs.map(lambda p: (f"({p[0][0]} - {p[1][0]})", p[0][1] - p[1][1])),
        pairs.map(lambda p: (f"({p[0][0]}*{p[1][0]} + 1)", p[0][1] * p[1][1] + 1)),
        pairs.map(lambda p: (f"({p[0][0]}/exp({p[1][0]}/99))", p[0][1] / math.exp(p[1][1] / 99))),
        children.map(lambda a: (f"(-{a[0]}^2)", -(a[1] ** 2))),
        children.map(lambda a: (f"2^-atan({a[0]})", 2 ** -math.atan(a[1]))).map(
            lambda a: (f"({a[0]})", a[1])
        ),
    )


@given(
    st.recursive(
        st.sampled_from([("x", 0.7), ("2", 2.0), ("0.25", 0.25), ("pi", math.pi)]), trees, max_leaves=5
    )
)
def test_text_means_what_it_does_in_mathematics(tree):
    text, value = tree
    assert float(parse(text, {"x": X}).subs(X, 0.7)) == pytest.approx(value, rel=1e-9, abs=1e-12)


def test_precedence_and_lookalikes():
    assert parse("2^3^2 − 8/4/2", {}) == 511
    assert parse("e^[−x]·0.1", {"x": X}) == sympy.exp(-X) / 10


@pytest.mark.slow
@settings(max_examples=400)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_parses_or_is_refused_and_none_is_run(text):
    with pytest.MonkeyPatch.context() as patch, suppress(ValueError):
        for module, name in ((builtins, "eval"), (sympy.parsing.sympy_parser, "parse_expr")):
            patch.setattr(module, name, lambda *_, **__: pytest.fail("text was evaluated"))
        assert all(is_plain(x.name) for x in parse(text, {"x": X}, with_parameters=True).free_symbols)
        assert parse(text, {"x": X}).free_symbols <= {X}
