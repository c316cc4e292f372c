import re
import shutil
import subprocess

import pytest
import sympy
from sympy import latex

from xlsym import Akash, Exponential, Lindley, OrderStatistics, XLindley, evaluate, formulas
from xlsym.formulas.finite_sum import nested_sum

R, S, N, K, L, X, PSI = sympy.symbols("r s n k l x psi")
INDEX = sympy.Symbol("i", integer=True)
SHORT = nested_sum(3 * X**INDEX, (INDEX, N))
SHORT_TEX = r"3 \sum_{i=0}^{n} x^{i}"


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (SHORT**2, r"\left(T\right)^{2}"),
        (SHORT**K, r"\left(T\right)^{k}"),
        (SHORT**-2, r"\frac{1}{\left(T\right)^{2}}"),
        (sympy.factorial(SHORT), r"\left(T\right)!"),
        (2 * SHORT, r"2 \cdot T"),
        (sympy.Mul(SHORT, X, evaluate=False), r"x T"),
        (sympy.log(SHORT), r"\log{\left(T \right)}"),
        (K - SHORT**2, r"k - \left(T\right)^{2}"),
        (K * nested_sum(-X * INDEX, (INDEX, N)), r"k \left(- x\right) \sum_{i=0}^{n} i"),
    ],
)
def test_latex_of_a_sum_as_an_operand(expression, expected):
    assert latex(expression) == expected.replace("T", SHORT_TEX)


def test_a_theorem_is_squared_as_a_whole():
    total = formulas.minimum_moment(3, 1, PSI)
    assert latex(total**2) == rf"\left({latex(total)}\right)^{{2}}"
    assert sympy.pretty(total**2) == sympy.pretty(sympy.Sum(*total.args) ** 2)


def test_text_reads_back_as_the_same_formula():
    mean, product = formulas.minimum_moment(2, 1, 1), formulas.product_moment(1, 2, 2, 1, 1, 1)
    read = sympy.sympify(str(product - 2 * mean**2 + 1 / mean))
    stats = OrderStatistics(XLindley(1), 2)
    expected = stats.product_moment(1, 2) - 2 * stats.moment(1) ** 2 + 1 / stats.moment(1)
    assert read.replace(sympy.Sum, type(mean)).doit() == expected


class Reader:
    """The value of the LaTeX as a person reads it: a sum sign reaches to the end of its product."""

    OPENING, CLOSING = "([{", ")]}"

    def __init__(self, tex):
        tex = re.sub(r"\\(begin|end){aligned}|\\(left|right|Bigg[lr]|quad|times|cdot)|\\\\|&", " ", tex)
        self.tokens = [*re.findall(r"\\[a-zA-Z]+(?:_{\d})?|\d+|\S", tex.replace(r"\sum_", r"\sum ")), "}"]

    def terms(self):
        total = 0 if self.tokens[0] == "-" else self.product()
        while (sign := self.tokens.pop(0)) not in self.CLOSING:
            total += self.product() * (1 if sign == "+" else -1)
        return total

    def product(self):
        if self.tokens[0] in "+-" or self.tokens[0] in self.CLOSING:
            return sympy.S.One
        if self.tokens[0] == r"\sum":
            _, _, index, _, _, _, _ = (self.tokens.pop(0) for _ in range(7))
            high = self.atom()
            return nested_sum(self.product(), (sympy.Symbol(index.lstrip("\\")), high))
        value = self.atom()
        while self.tokens[0] in "^!":
            value = sympy.factorial(value) if self.tokens.pop(0) == "!" else value ** self.atom()
        return value * self.product()

    def atom(self):
        token = self.tokens.pop(0)
        if token in self.OPENING:
            return self.terms()
        if token == r"\frac":
            return self.atom() / self.atom()
        if token == r"\binom":
            return sympy.binomial(self.atom(), self.atom())
        if token == r"\Gamma":
            return sympy.gamma(self.atom())
        return sympy.Integer(token) if token.isdigit() else sympy.Symbol(token.lstrip("\\"))


@pytest.mark.parametrize("law", [XLindley, Lindley, Exponential])
def test_latex_over_several_lines_reads_as_the_right_value(law):
    shape = PSI if law is XLindley else law(PSI)
    expression = formulas.product_moment(R, S, N, K, L, shape) - formulas.single_moment(R, N, K, shape) ** 2
    read = Reader(latex(expression)).terms().xreplace(sympy.Dict({R: 2, S: 4, N: 5, K: 2, L: 1, PSI: 3}))
    stats = OrderStatistics(law(3), 5)
    assert evaluate(read, 30) == evaluate(stats.product_moment(2, 4, 2, 1) - stats.moment(2, 2) ** 2, 30)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_theorems_fit_the_page_of_an_article(tmp_path):
    sums = [formulas.minimum_moment(N, K, PSI), formulas.product_moment(2, 4, 5, 1, 1, PSI)]
    for shape in (PSI, Akash(PSI), Exponential(PSI)):
        sums += [formulas.single_moment(R, N, K, shape), formulas.product_moment(R, S, N, K, L, shape)]
    body = "\n\n".join(rf"\[ {latex(total)} \]" for total in sums)
    source = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "paper.tex").write_text(source)
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "Overfull" not in log
