import io
import math
from collections import Counter

import numpy as np
import pytest
import sympy
from click.testing import CliRunner
from scipy import stats

from xlsym import read_table, table, verify
from xlsym._support.text import signed_square
from xlsym.cli import main
from xlsym.tables.export import FORMATS, file_content


def texts(*arguments, **keys):
    return [cell.text for cell in table(*arguments, **keys)]


def counts(text, **options):
    return tuple(verify(io.StringIO(text), **options).counts.values())


@pytest.mark.parametrize(
    ("quantity", "keys", "expected"),
    [
        ("variance", {"n": 2}, ["1/4", "5/4"]),
        ("skewness", {"n": 2}, ["2", "18*sqrt(5)/25"]),
        ("kurtosis", {"n": 2}, ["9", "177/25"]),
        ("correlation", {"n": 2}, ["1", "sqrt(5)/5", "1"]),
        ("l_moment", {}, ["1", "1/2", "1/6", "1/12"]),
        ("l_moment", {"trim": (1, 1), "r": [1, 2]}, ["5/6", "1/4"]),
    ],
)
def test_the_exponentials_known_values_at_every_precision(quantity, keys, expected):
    assert texts(quantity, dist="exponential", exact=True, **keys) == expected
    rounded = [f"{float(sympy.sympify(text)):.6f}" for text in expected]
    for options in ({"dist": "exponential"}, {"dist": "exponential", "floats": True}, {"dist": "weibull"}):
        assert texts(quantity, 1, decimals=6, **options, **keys) == rounded


@pytest.mark.parametrize("quantity", ["variance", "skewness", "kurtosis"])
def test_floats_give_the_correct_digits(quantity):
    keys = {"psi": 2, "n": 80, "r": [1, 5, 40, 80], "digits": 6}
    assert texts(quantity, floats=True, **keys) == texts(quantity, **keys)


@pytest.mark.parametrize("law", [{"dist": "lindley", "psi": [1, 2]}, {"dist": "halflogistic"}])
def test_trimmed_l_moments_read_back(law):
    written = table("l_moment", r=[1, 2], trim=[(1, 1), (0, 2)], decimals=5, **law)
    assert {cell.trim for cell in written} == {"(1, 1)", "(0, 2)"}
    for format in FORMATS:
        content = file_content(written.cells, written.precision, format)
        read = read_table(io.BytesIO(content if isinstance(content, bytes) else content.encode()))
        assert Counter(read) == Counter(written), format


def test_printed_l_moments():
    assert counts("θ λ1 λ2 λ3\n1 1.0000 0.5000 0.1667\n2 0.5000 0.2500 0.0900", dist="exponential") == (
        5,
        0,
        1,
    )
    line = "verify - --quantity l_moment --dist exponential --trim 1,1"
    assert "2 of 2 ok" in CliRunner().invoke(main, line.split(), input="k θ=1\n1 0.8333\n2 0.2500").output


def test_a_correlation_matrix_is_read_in_both_halves():
    text = "r/s 1 2\n1 1.0000 0.4472\n2 0.4472 1.0000"
    assert counts(text, quantity="correlation", keys={"n": 2}, dist="exponential") == (4, 0, 0)


def test_an_export_of_variances_may_be_called_so():
    written = table("variance", 1, 2)
    assert read_table(io.StringIO(written.render("csv")), quantity="variance").cells == written.cells


def test_a_column_of_excess_kurtosis_is_pointed_out():
    text = "n r Mean Kurt.\n1 1 1.00 6.00\n2 1 0.50 6.00\n2 2 1.50 4.08"
    assert "the excess" in verify(io.StringIO(text), dist="exponential").notes[-1]


@pytest.mark.parametrize(
    ("quantity", "keys", "message"),
    [
        ("l_moment", {"n": 3}, "n does not apply"),
        ("l_moment", {"trim": (1, -1)}, "two whole numbers"),
        ("mean", {"n": 3, "trim": (1, 1)}, "trim does not apply"),
    ],
)
def test_keys_that_do_not_fit_are_refused(quantity, keys, message):
    with pytest.raises(ValueError, match=message):
        table(quantity, 1, **keys)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(("quantity", "cells"), [("skewness", 16), ("correlation", 48)])
def test_exact_roots_read_back(quantity, cells, format):
    exported = table(quantity, psi=[1, "1/3"], n=[2, 6], exact=True)
    content = file_content(exported.cells, exported.precision, format)
    again = read_table(io.BytesIO(content if isinstance(content, bytes) else content.encode()))
    assert verify(again).counts == {"ok": cells, "last-digit": 0, "wrong": 0}


def test_a_surd_is_judged_by_its_value():
    # The correlation of two exponentials' order statistics is 1/sqrt(5).
    rows = "".join(f"correlation,exponential,1,2,1,2,{x}\n" for x in ("sqrt(20)/10", "-sqrt(5)/5", "sqrt(5)"))
    audit = verify(io.StringIO("quantity,dist,psi,n,r,s,value\n" + rows))
    assert [finding.verdict for finding in audit.findings] == ["ok", "wrong", "wrong"]


def test_a_long_root_is_left_unfactored_and_is_right():
    exact = table("skewness", psi=1, n=70, r=35, exact=True)
    assert verify(exact).counts["ok"] == 1
    square = signed_square(exact.cells[0].text)
    assert float(square) == pytest.approx(
        float(table("skewness", 1, 70, r=35, digits=17).cells[0].text) ** 2, rel=1e-14
    )


def test_l_moments_of_a_scipy_law_come_in_floats():
    # Hosking (1990) gives the Gumbel's: Euler's constant, log 2, and the two ratios below.
    ratios = [math.log2(9 / 8), 16 - 10 * math.log2(3)]
    moments = [np.euler_gamma, math.log(2), *(ratio * math.log(2) for ratio in ratios)]
    written = table("l_moment", dist=stats.gumbel_r(), floats=True, decimals=7)
    assert [cell.text for cell in written] == [f"{x:.7f}" for x in moments]
    assert texts("l_ratio", dist=stats.gumbel_r(), floats=True) == [f"{x:.6f}" for x in ratios]
    assert verify(written, dist=stats.gumbel_r()).counts["ok"] == 4
    # The means of the uniform's order statistics are r / (n + 1).
    assert texts("l_moment", dist=stats.uniform(), r=2, trim=(1, 1), floats=True) == ["0.100000"]
    assert texts("l_moment", dist=stats.t(5), r=3, floats=True, decimals=6) == ["0.000000"]


@pytest.mark.parametrize(
    ("quantity", "options", "message"),
    [
        ("mean", {"n": 2}, "ask for floats=True"),
        ("l_moment", {"exact": True}, "ask for floats=True"),
        ("l_moment", {"r": 2, "floats": True, "digits": 14}, "ask for fewer"),
        ("l_moment", {"r": 3, "floats": True}, "may be 0, so ask for decimals"),
        ("l_ratio", {"r": 2, "floats": True}, "first L-moment .* is 0"),
    ],
)
def test_what_a_scipy_law_cannot_give_is_refused_with_advice(quantity, options, message):
    with pytest.raises(ValueError, match=message):
        table(quantity, dist=stats.t(5), **options)
