from fractions import Fraction
from math import perm

import pytest
import sympy
from oracles import LAWS, PSI, X

from xlsym import (
    AccuracyError,
    ErlangMixture,
    LimitError,
    XLindley,
    read_table,
    table,
    verify,
)
from xlsym._support.text import parse_fraction
from xlsym.tables.export import SUFFIXES
from xlsym.tables.quantities import QUANTITIES


def texts(result):
    return [cell.text for cell in result]


def sweep(cases, *quick):
    return [case if case in quick else pytest.param(case, marks=pytest.mark.slow) for case in cases]


def test_each_precision_is_the_exact_value_rounded():
    assert texts(table("mean", 1, 2, exact=True)) == ["41/64", "119/64"]
    assert texts(table("mean", 1, 2, decimals=5)) == ["0.64062", "1.85938"]
    assert texts(table("mean", 1, 2, digits=8)) == ["0.64062500", "1.8593750"]
    assert texts(table("moment", "1e-3", 1, k=2, digits=3)) == ["5.99e+6"]
    assert texts(table("mean", 1, 2, floats=True, decimals=3)) == ["0.641", "1.859"]


def test_a_grid_covers_every_valid_cell():
    assert len(table("cov", [1, "1/3"], range(1, 5))) == 2 * (1 + 3 + 6 + 10)
    keys = [(cell.n, cell.m, cell.q) for cell in table("V4", 1, [3, 4], m=range(4))]
    assert keys == [(3, 1, 3), (4, 1, 4), (4, 2, 3), (4, 2, 4)]


def test_a_symbol_gives_closed_forms():
    (cell,) = table("mean", PSI, 1, exact=True)
    density = LAWS["xlindley"][1] * sympy.exp(-PSI * X)
    expected = sympy.integrate(sympy.expand(X * density), (X, 0, sympy.oo))
    assert sympy.cancel(sympy.S(cell.text, locals={"psi": PSI}) - expected) == 0


def test_floats_print_only_right_digits():
    # The exponential's BLUE of scale is the total time on test after the first failure, over k - 1.
    n, k, keys = 60, 50, {"dist": "exponential", "floats": True, "digits": 7}
    weights = [(1 - n) / (k - 1), *[1 / (k - 1)] * (k - 2), (n - k + 1) / (k - 1)]
    assert texts(table("b", 1, n, m=n - k, **keys)) == [f"{x:#.7g}" for x in weights]
    # The mean of its r-th value is a sum of reciprocals (Renyi, 1953).
    means = table("mean", 1, 5000, r=[1, 50], **keys)
    assert texts(means) == [f"{sum(1 / (5000 - i) for i in range(r)):#.7g}" for r in (1, 50)]
    assert verify(means).counts["ok"] == 2


def test_a_tie_is_printed_from_floats():
    assert texts(table("mean", 1, 2, r=1, floats=True, decimals=5)) == ["0.64062"]  # of 41/64


@pytest.mark.parametrize(
    "quantity", sweep(QUANTITIES, "cov", "skewness", "l_ratio", "c_blip", "blup", "T2star")
)
def test_every_quantity_reads_back_from_every_format(quantity, tmp_path):
    """tests/tables/test_values.py checks the values themselves."""
    keys = {"m": [1, 2], "p": [0.025, 0.9]}
    keys = {key: values for key, values in keys.items() if key in QUANTITIES[quantity].keys}
    n = {"sample": 10, "population": None}.get(QUANTITIES[quantity].kind, 4)
    precisions = (
        [{"decimals": 4}] if QUANTITIES[quantity].critical_value else [{"exact": True}, {"digits": 25}]
    )
    for precision in precisions:
        written = table(quantity, ["1/3", 2], n, dist="quasilindley:alpha=2", **keys, **precision)
        for suffix in SUFFIXES:
            written.save(tmp_path / f"table{suffix}")
            assert set(read_table(tmp_path / f"table{suffix}")) == set(written)
        assert verify(tmp_path / "table.tex").counts == {"ok": len(written), "last-digit": 0, "wrong": 0}


def test_rationals_past_pythons_limit_write_and_read_back(tmp_path):
    psi = Fraction(10**900 + 1, 10**900)
    table("mean", psi, 3, r=1, exact=True).save(tmp_path / "long.csv")
    (cell,) = read_table(tmp_path / "long.csv")
    assert len(cell.text) > 2 * 4300
    # The integral of the cube of the survival function, (1 + c x) exp(-psi x).
    c = psi / (1 + psi) ** 2
    assert parse_fraction(cell.text) == sum(perm(3, j) * c**j / (3 * psi) ** (j + 1) for j in range(4))


def test_a_law_of_ones_own_makes_tables_and_verifies():
    own = ErlangMixture.from_density((1 + X**4) * sympy.exp(-PSI * X), X)
    means = table("mean", [1, 2], 1, dist=own, exact=True)
    assert Fraction(means.cells[0].text) == Fraction(1 + 120, 1 + 24)
    assert verify(means, dist=own).counts["ok"] == 2
    with pytest.raises(ValueError, match="has no name"):
        verify(means)


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        (("men", 1, 3), {}, ValueError, "did you mean 'mean'"),
        (("mean", 1, 3), {"r": 4}, ValueError, "r must be from 1 to 3, not 4"),
        (("product_moment", 1, 3), {"r": 2, "s": 2}, ValueError, "s must be from 3 to 3, not 2"),
        (("a", 1, 3), {"m": 2}, ValueError, "at least two values"),
        (("mean", 1, 3), {"m": 1}, ValueError, "m does not apply"),
        (("mean", 1, 3), {"digits": 0}, ValueError, "digits must"),
        (("mean", 1, 3), {"digits": 5, "exact": True}, ValueError, "choose one"),
        (("T1", 1, 3), {"exact": True}, ValueError, "no exact form"),
        (("T1", 1, 3), {"digits": 15, "floats": True}, AccuracyError, "vouched"),
        (("mean", 1, 40), {"digits": 15, "floats": True}, AccuracyError, "vouched"),
        (
            ("cov", 1, 36),
            {"dist": "erlang:31", "r": 1, "s": 36, "floats": True, "digits": 12},
            AccuracyError,
            "vouched",
        ),
        (("mean", 1), {}, ValueError, "n is needed"),
        (("mean", 1, []), {}, ValueError, "n must have at least one value"),
        (("mean", [], 3), {}, ValueError, "psi must have at least one value"),
        (("mean", 1, 3), {"r": []}, ValueError, "r must have at least one value"),
        (("mean", None, 3), {"dist": XLindley(1, loc=2)}, ValueError, "for location 0 and scale 1"),
        (("T1", 1, 3), {"p": 1}, ValueError, "strictly between 0 and 1"),
        (("b", 1, 3), {"location": sympy.pi}, ValueError, "a decimal or a fraction"),
        (("b", 1, 3), {"ranks": [2]}, ValueError, "no m is valid"),
        (("b", 1, 5), {"ranks": [1, 3], "r": 2}, ValueError, "r must be among 1, 3, not 2"),
        (("quantile", None, 1), {"dist": "pdf=exp(-x^3)", "digits": 20}, AccuracyError, "vouched"),
        (("blue_scale", 1, 3), {}, ValueError, "needs data"),
        (("mean", 1, range(1, 10**30)), {}, LimitError, "cells"),
        (("cov", 1, 10**9), {}, LimitError, "past the limit"),
        (("cov", 1, range(1, 151)), {"exact": True}, LimitError, "digits in the table"),
    ],
)
def test_bad_requests_are_named(arguments, options, error, message):
    with pytest.raises(error, match=message):
        table(*arguments, **options)
