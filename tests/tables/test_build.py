from fractions import Fraction

import pytest
import sympy
from oracles import PSI, X

from xlsym import (
    AccuracyError,
    ErlangMixture,
    LifeTest,
    LimitError,
    OrderStatistics,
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


def test_values_are_those_of_the_classes():
    test = LifeTest(XLindley(2), 5, 2, "exact")
    assert texts(table("c_blip", 2, 5, m=2, q=5, exact=True)) == [str(x) for x in test.blip(5).coefficients]
    assert texts(table("mean", PSI, 1, exact=True)) == [str(XLindley(PSI).moment(1))]
    assert texts(table("T1", 1, 6, m=2, p=0.975, digits=10)) == ["5.432189141"]


def test_floats_print_only_right_digits():
    assert texts(table("b", 1, 60, floats=True, digits=7)) == texts(table("b", 1, 60, digits=7))
    assert verify(table("mean", 1, 5000, r=[1, 50], floats=True)).counts["ok"] == 2


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_every_quantity_verifies_in_every_format(quantity, tmp_path):
    keys = {"m": [1, 2], "p": [0.025, 0.9]}
    keys = {key: values for key, values in keys.items() if key in QUANTITIES[quantity].keys}
    n = {"sample": 10, "population": None}.get(QUANTITIES[quantity].kind, 4)
    precisions = (
        [{"exact": True}, {"digits": 25}] if not QUANTITIES[quantity].critical_value else [{"decimals": 4}]
    )
    for precision in precisions[quantity in ("skewness", "correlation") :]:  # roots do not read back
        written = table(quantity, ["1/3", 2], n, dist="quasilindley:alpha=2", **keys, **precision)
        for suffix in SUFFIXES:
            written.save(tmp_path / f"table{suffix}")
            assert set(read_table(tmp_path / f"table{suffix}")) == set(written)
        assert verify(tmp_path / "table.tex").counts == {"ok": len(written), "last-digit": 0, "wrong": 0}


def test_rationals_past_pythons_limit_write_and_read_back(tmp_path):
    table("cov", 4, 90, r=89, s=90, exact=True).save(tmp_path / "long.csv")
    (cell,) = read_table(tmp_path / "long.csv")
    assert len(cell.text) > 2 * 4300
    expected = OrderStatistics(XLindley(4), 90, "float").covariance()[88, 89]
    assert float(parse_fraction(cell.text)) == pytest.approx(expected, rel=1e-12)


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
        (("blue_scale", 1, 3), {}, ValueError, "needs data"),
        (("mean", 1, range(1, 10**30)), {}, LimitError, "cells"),
        (("cov", 1, 10**9), {}, LimitError, "past the limit"),
        (("cov", 1, range(1, 151)), {"exact": True}, LimitError, "digits in the table"),
    ],
)
def test_bad_requests_are_named(arguments, options, error, message):
    with pytest.raises(error, match=message):
        table(*arguments, **options)
