import re
import shutil
import subprocess
from decimal import Decimal

import pytest
import sympy
from click.testing import CliRunner

from xlsym import Exponential, OrderStatistics, XLindley
from xlsym.cli import main

PSI = sympy.Symbol("psi", positive=True)


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def formula(line):
    result = CliRunner().invoke(main, ["formula", *line.split()], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_standard_output_and_other_files_hold_bare_latex(tmp_path):
    stats = OrderStatistics(XLindley(PSI), 2)
    expected = "".join(f"% mean(n=2, r={r})\n{sympy.latex(stats.moment(r))}\n" for r in (1, 2))
    formula("mean --n 2 --format latex -o f.txt")
    assert formula("mean --n 2 --format latex") == (tmp_path / "f.txt").read_text() == expected


def test_alpha_stays_a_symbol_unless_it_is_given():
    general = sympy.sympify(formula("mean --r 1 --n 2 --dist quasilindley"))
    special = sympy.sympify(formula("mean --r 1 --n 2 --dist quasilindley --alpha 3"))
    assert {symbol.name for symbol in general.free_symbols} == {"alpha", "psi"}
    assert sympy.cancel(general.subs("alpha", 3) - special) == 0


@pytest.mark.parametrize("line", ["mean --r 3 --n 6", "skewness --r 1 --n 2", "V2 --n 3"])
def test_the_compact_form_has_the_same_value(line):
    compact, factored = (sympy.sympify(formula(f"{line} --form {form}")) for form in ("compact", "factored"))
    assert compact != factored
    assert sympy.simplify((compact - factored).subs("psi", 2)) == 0
    assert "w &=" in formula(f"{line} --form compact --format latex")


def test_an_l_moment_has_no_n():
    assert formula("l_moment --r 2 --trim 1,1 --dist exponential") == "1/(4*psi)\n"


def test_a_known_location():
    assert formula("V2 --n 4 --m 1 --dist exponential --location 0") == "1/3\n"


def test_a_tex_file_holds_whole_equations(tmp_path):
    formula("product_moment --r 1 --s 2 --n 2 --dist exponential -o f.tex")
    comment, equation = (tmp_path / "f.tex").read_text().splitlines()
    assert re.fullmatch("% .*exponential.* no packages.", comment)
    assert equation == r"\[ \mathrm{product\_moment}(n=2, r=1, s=2, k=1, l=1) = \frac{1}{\psi^{2}} \]"


@pytest.mark.parametrize("line", ["mean --r 30 --n 30", "V3 --n 3", "cov --r 1 --s 2 --n 4"])
def test_a_long_formula_is_its_numerator_over_its_denominator(tmp_path, line):
    formula(f"{line} -o f.tex")
    parts = re.findall(r"\$[ND] = (.*?)\$", (tmp_path / "f.tex").read_text(), re.DOTALL)
    top, bottom = (at_two(re.sub(r"\\allowbreak\n?", "", part)) for part in parts)
    assert top / bottom == sympy.sympify(formula(line)).subs("psi", 2)


def at_two(tex):
    text = " ".join(tex.replace(r"\psi", "2").replace("^{", "**(").replace("}", ")").split())
    return sympy.sympify(re.sub(r"(?<=[\d)]) (?=[\d(])", "*", text))


@pytest.mark.parametrize("format", ["text", "latex"])
def test_numbers_longer_than_python_will_print(format):
    text = formula(f"moment --r 100 --n 100 --k 100 --dist exponential --format {format}")
    numbers = sorted(int(Decimal(digits)) for digits in re.findall(r"\d{4,}", text))
    expected = OrderStatistics(Exponential(1), 100).moment(100, 100)
    assert numbers == [expected.q, expected.p]
    assert len(text) > 2 * 4000


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_tex_files_go_into_an_article_and_stay_on_the_page(tmp_path):
    lines = [
        "mean --n 1-4",
        "product_moment --n 2",
        "b --n 2-3",
        "mean --r 30 --n 30",
        "V2 --n 4 --dist akash",
        "cov --r 3 --s 7 --n 10 --form compact",
    ]
    for number, line in enumerate(lines):
        formula(f"{line} -o f{number}.tex")
    body = "".join(rf"\input{{f{number}}}" for number in range(len(lines)))
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    assert "Overfull" not in subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("line", ["b --n 2 --dist weibull", "mean --n 2 --records", "l_moment --dist normal"])
def test_without_a_closed_form_the_advice_is_a_command_that_has_digits(line):
    result = CliRunner().invoke(main, ["formula", *line.split()])
    assert result.exit_code == 2
    assert "`xlsym table` gives digits" in result.output
