import pickle

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import LAWS, PSI, rational_psi

from xlsym import Gamma, Normal, OrderStatistics, Progressive, Records, XLindley, evaluate, formulas

SCHEME = Progressive([1, 0, 2])


@pytest.mark.slow
@settings(max_examples=12)
@given(
    st.lists(st.integers(0, 2), min_size=2, max_size=3),
    rational_psi,
    st.sampled_from([None, "akash", "erlang:shape=3"]),
    st.data(),
)
def test_the_sums_equal_the_engine(gone, psi, name, data):
    law = LAWS[name or "xlindley"][0](psi)
    stats, s = OrderStatistics(law, Progressive(gone)), data.draw(st.integers(2, len(gone)))
    r, k, l = data.draw(st.integers(1, s - 1)), data.draw(st.integers(1, 2)), data.draw(st.integers(1, 2))
    given_as = law if name else psi
    assert formulas.single_moment(s, Progressive(gone), k, given_as).doit() == stats.moment(s, k)
    total = formulas.product_moment(r, s, Progressive(gone), k, l, given_as)
    assert evaluate(total, 30) == evaluate(stats.product_moment(r, s, k, l), 30)


def test_symbols_for_ranks_and_psi():
    r, s = sympy.symbols("r s")
    total = pickle.loads(pickle.dumps(formulas.product_moment(r, s, SCHEME, 1, 1, PSI)))
    truth = OrderStatistics(XLindley(PSI), SCHEME).product_moment(1, 3)
    assert sympy.cancel(total.subs({r: 1, s: 3}).doit() - truth) == 0
    assert sympy.lambdify((r, s, PSI), total)(1, 3, 0.5) == float(truth.subs(PSI, sympy.S.Half))
    assert r"N_{- \epsilon + r}" in sympy.latex(total)
    with pytest.raises(ValueError, match="from 1 to 3"):
        formulas.single_moment(r, SCHEME, 1, 1).subs(r, 4).doit()


def test_other_laws_and_schemes():
    assert formulas.maximum_moment(SCHEME, 1, Gamma(2)).doit() == OrderStatistics(Gamma(2), SCHEME).moment(3)
    with pytest.raises(ValueError, match="no closed form"):
        formulas.single_moment(1, 3, 1, Normal())
    with pytest.raises(ValueError, match="no finite sum"):
        formulas.single_moment(1, Records(3), 1, 1)
