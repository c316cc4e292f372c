"""What must not change with the caller's threads, copies and containers."""

import copy
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
from oracles import PSI
from scipy.special import lambertw

from xlsym import (
    Akash,
    Exponential,
    LifeTest,
    OrderStatistics,
    Weibull,
    XLindley,
    formulas,
    read_sample,
    table,
)
from xlsym._support.arguments import all_as_written
from xlsym.schemes.scheme import Scheme


def test_threads_keep_their_digits_and_both_precisions():
    def work(i):
        scale = sympy.LambertW(i + 1)
        law = Weibull(scale, loc=1 - scale) if i % 25 == 0 else XLindley(scale)
        return Exponential(1, scale=scale).cdf(0.5), law.pdf(2.0), repr(law)

    before, interval = (mpmath.mp.prec, flint.ctx.prec), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(8) as pool:
            values = [value for value, *_ in pool.map(work, range(100))]
    finally:
        sys.setswitchinterval(interval)
    np.testing.assert_allclose(values, -np.expm1(-0.5 / lambertw(np.arange(1, 101)).real), rtol=1e-14)
    assert (mpmath.mp.prec, flint.ctx.prec) == before


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_a_copied_compact_form_stays_safe_in_floats(duplicate):
    compact, exact = OrderStatistics(Akash(PSI), 20, form="compact"), OrderStatistics(Akash(5), 20, 17)
    for name in ("moment", "skewness"):
        form = getattr(compact, name)(10)
        assert duplicate(form) == form
        value = sympy.lambdify(PSI, duplicate(sympy.Matrix([form]))[0])(np.array([5]))
        assert value == pytest.approx(float(getattr(exact, name)(10)), rel=1e-9)


@pytest.mark.parametrize("dtype", ["float32", "Float32", "category", pd.SparseDtype("float32")], ids=str)
def test_a_float32_has_its_own_digits_in_any_pandas_container(dtype):
    column = pd.Series(np.array([1.1, 2.3], dtype="float32")).astype(dtype)
    frame = pd.DataFrame({"time": column})
    assert list(read_sample(frame).times) == [1.1, 2.3]
    assert list(map(float, all_as_written("times", frame))) == [1.1, 2.3]
    assert [float(cell.psi) for cell in table("mean", psi=column, n=1).cells] == [1.1, 2.3]
    assert OrderStatistics(Exponential(1), 2).linear(column).mean == 4


def scheme_with(numbers, same=False, units=5):
    members = {
        "n": units,
        "size": len(numbers),
        "replaces": same,
        "at_risk": lambda _, count: numbers[:count],
    }
    return type("Own", (Scheme,), members)()


@pytest.mark.parametrize(
    ("scheme", "message"),
    [
        (scheme_with([3, 5, 2]), r"must fall.*\[3, 5, 2\]"),
        (scheme_with([3, 3, 2]), "must fall"),
        (scheme_with([9, 3, 2]), "from n = 5 or fewer"),
        (scheme_with([3, 2], same=True), "stay the same"),
        (scheme_with([2, 0]), "at least 1"),
        (scheme_with([2.5, 1]), "whole number"),
    ],
)
def test_a_scheme_that_breaks_the_rule_is_refused(scheme, message):
    for use in (OrderStatistics, LifeTest):
        with pytest.raises(ValueError, match=message):
            use(Weibull(2), scheme, precision="float")
    with pytest.raises(ValueError, match=f"{message}|records"):
        formulas.single_moment(1, scheme, 1, 1)
