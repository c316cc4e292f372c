"""The theorems beyond the Erlang mixtures: textbook forms, conditions, floats, printing and export."""

import math
import pickle
import subprocess
import sys

import pytest
import sympy
from sympy import Rational, gamma, harmonic

import xlsym
from xlsym import LifeTest, NoMomentError, OrderStatistics, Pareto, Progressive, Records, Weibull, evaluate
from xlsym.formulas import compact_latex, population_moment, product_moment, single_moment
from xlsym.formulas.closed_form_text import as_fragment
from xlsym.tables.export import FORMATS

r, s, n, k, l, psi = sympy.symbols("r s n k l psi")


def test_sums_that_collapse_have_their_textbook_forms():
    assert single_moment(r, n, 1, xlsym.Uniform()) == r / (n + 1)
    assert product_moment(r, s, n, 1, 1, xlsym.Uniform()) == r * (s + 1) / ((n + 1) * (n + 2))
    assert single_moment(r, n, 1, xlsym.Exponential(1)) == harmonic(n) - harmonic(n - r)
    assert single_moment(r, n, 1, xlsym.Logistic()) - harmonic(r - 1) + harmonic(n - r) == 0
    assert population_moment(k, Weibull(psi)) == gamma(1 + k / psi)
    malik = gamma(n + 1) * gamma(n - r + 1 - k / psi) / (gamma(n - r + 1) * gamma(n + 1 - k / psi))
    assert single_moment(r, n, k, Pareto(psi)) == sympy.Piecewise((malik, psi * (n - r + 1) > k))


@pytest.mark.parametrize(
    "law", [xlsym.Lomax(psi), xlsym.Laplace(), Weibull(psi), xlsym.InverseLindley(psi)], ids=str
)
def test_every_argument_may_be_a_symbol(law):
    at = {r: 1, s: 2, n: 4, k: 2, l: 1, psi: 3}
    exact = OrderStatistics(law.subs(psi, 3) if law.free_symbols else law, 4).product_moment(1, 2, 2, 1)
    total = pickle.loads(pickle.dumps(product_moment(r, s, n, k, l, law)))
    assert evaluate(total.subs(at), 30) == evaluate(total.subs(at).doit(), 30) == evaluate(exact, 30)
    assert sympy.lambdify(list(at), total)(*at.values()) == float(evaluate(exact, 30))
    assert "Integral" not in sympy.latex(total)


@pytest.mark.parametrize(
    ("law", "rank", "size"),
    [
        # gamma(n + 3/2) is a float, and its product with gamma(r) is none.
        (xlsym.PowerFunction(2), 100, 170),
        (xlsym.Exponential(1), 1, 2000),
        (xlsym.HalfLogistic(), 1, 80),
        (Weibull(2), 70, 80),
    ],
    ids=str,
)
def test_lambdify_neither_overflows_nor_cancels(law, rank, size):
    value = sympy.lambdify((r, n), single_moment(r, n, 1, law))(rank, size)
    assert math.isclose(value, OrderStatistics(law, size, "float").moment(rank), rel_tol=1e-12)


@pytest.mark.parametrize(
    ("value", "least"),
    [
        (lambda: single_moment(r, 4, 2, xlsym.BurrXII(psi, 2)).subs(r, 3), Rational(1, 2)),
        (lambda: single_moment(2, Progressive([1, 1]), 1, xlsym.InverseWeibull(psi)), Rational(1, 2)),
        (lambda: single_moment(2, Records(3, k=4), 1, Pareto(psi)), Rational(1, 4)),
        (lambda: product_moment(1, 2, 5, 3, 1, Pareto(psi)), Rational(4, 5)),
        (lambda: OrderStatistics(Pareto(psi), 3).means()[0], Rational(1, 3)),
        (lambda: OrderStatistics(Pareto(psi), 3).covariance()[0, 2], 1),
        (lambda: OrderStatistics(xlsym.LogLogistic(psi), 3).skewness(2), Rational(3, 2)),
        (lambda: LifeTest(Pareto(psi), 4, m=1, precision="exact").blue.scale[0], 1),
        (lambda: LifeTest(Pareto(psi), 4, m=1, precision="exact").blup(4).mspe, 2),
        (lambda: Pareto(psi).l_moment(2, (0, 1)), Rational(1, 2)),
    ],
)
def test_a_moment_is_no_number_outside_its_condition(value, least):
    formula = value()
    assert evaluate(formula.subs(psi, least + Rational(1, 97)), 10).is_finite
    for outside in (least, least - Rational(1, 97)):
        assert formula.subs(psi, outside) is sympy.nan
    with pytest.raises(ValueError, match="condition"):
        evaluate(formula.subs(psi, least))


def test_evalf_survives_the_cancellation_between_two_sums():
    mean = single_moment(r, n, 1, xlsym.HalfLogistic()).subs({r: 1, n: 400})
    assert math.isclose(mean.evalf(), OrderStatistics(xlsym.HalfLogistic(), 400, 20).moment(1), rel_tol=1e-14)


def test_a_rank_past_the_sample_is_outside_the_condition():
    assert single_moment(r, n, 1, Pareto(psi)).subs({r: 4, n: 3, psi: 3}) is sympy.nan


def test_a_form_without_a_sum_may_be_plain_code():
    assert sympy.pycode(population_moment(1, xlsym.LogLogistic(3))).count("math.gamma") == 2


def test_derived_moments_are_tidy():
    assert OrderStatistics(xlsym.Gumbel(), 2).variance(2) == sympy.pi**2 / 6
    assert OrderStatistics(xlsym.Logistic(), 3).skewness(2) == 0


def test_harmonic_numbers_print_and_compute_inside_a_larger_expression():
    mean = single_moment(r, n, 1, xlsym.Exponential(1))
    assert sympy.latex(mean) == "H_{n} - H_{n - r}"
    assert math.isclose(sympy.lambdify(r, 2 * mean.subs(n, 3) + 1)(2), 8 / 3)


def test_lambdify_refuses_outside_the_condition():
    mean = sympy.lambdify((r, psi), single_moment(r, Progressive([1, 0]), 1, Pareto(psi)))
    assert mean(1, 0.5) == 3
    with pytest.raises(ValueError, match=r"condition|positive"):
        mean(2, 0.7)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: OrderStatistics(Pareto(2), 3).covariance(),
        lambda: OrderStatistics(xlsym.InverseLindley(1), 3).moment(3),
        lambda: OrderStatistics(xlsym.Lomax(3), 3).moment(1, "-3/2"),
        lambda: OrderStatistics(Weibull(2), Records(3)).moment(1, -3),
        lambda: single_moment(3, 3, 2, xlsym.LogLogistic(2)),
        lambda: Pareto(1).moment(1, "exact"),
    ],
)
def test_with_numbers_a_moment_that_does_not_exist_is_an_error(ask):
    with pytest.raises(NoMomentError):
        ask()


def test_a_condition_follows_its_formula_in_latex():
    stats = OrderStatistics(Pareto(psi), 2, form="compact")
    mean = stats.moment(1)
    assert as_fragment("pareto", [("mean", "r=1", mean)]).endswith(
        r"= \frac{2 \psi}{2 \psi - 1}, \quad \psi > \frac{1}{2} \]"
    )
    assert r"\psi > \frac{1}{2}" in compact_latex(mean, stats.law)


@pytest.mark.slow
def test_the_command_prints_formulas_that_read_back():
    command = [sys.executable, "-m", "xlsym", "formula", "mean", "--dist", "weibull", "--n", "3"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    means = [sympy.sympify(line.split(" = ")[1]) for line in lines]
    assert means[0] == gamma(1 + 1 / psi) / 3 ** (1 / psi)
    assert sympy.expand(sum(means)) == 3 * gamma(1 + 1 / psi)


@pytest.mark.parametrize("format", FORMATS)
def test_an_exact_table_of_a_rational_law_reads_back(format, tmp_path):
    written = xlsym.table("cov", psi=[3, "7/2"], n=3, dist="pareto", exact=True)
    path = tmp_path / f"table.{ {'text': 'txt', 'latex': 'tex', 'markdown': 'md'}.get(format, format) }"
    written.save(path)
    assert set(xlsym.read_table(path)) == set(written)
    assert xlsym.verify(path).counts["ok"] == len(written) == 12


def test_a_table_takes_no_special_functions():
    with pytest.raises(ValueError, match="no rational mean"):
        xlsym.table("mean", psi=2, n=3, dist="weibull", exact=True)
