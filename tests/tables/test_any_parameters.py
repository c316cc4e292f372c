"""Laws with several parameters, of any name and sign, in tables and commands."""

import io
import json
import shlex
from collections import Counter
from itertools import product
from pathlib import Path

import pytest
import sympy
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import beta

from xlsym import Erlang, Kumaraswamy, Law, PowerLindley, Weibull, read_table, table, verify
from xlsym.cli import main
from xlsym.distributions.parameter_names import in_words
from xlsym.tables.cell import Cell
from xlsym.tables.export import FORMATS, file_content

x, a, b = sympy.symbols("x a b")
OWN = Law.from_cdf(1 - (1 - x**a) ** b, x, support=(0, 1))
TYPED = "--cdf 1-(1-x^a)^b --support 0,1"
FROZEN = sorted((Path(__file__).parent / "reading" / "version3").glob("*"))
FROZEN_CELLS = (
    Cell("mean", "0.3410", n=2, r=1, dist="kumaraswamy", others=(("a", "2"), ("b", "3"))),
    Cell("mean", "0.5000", n=2, r=1, dist="kumaraswamy", others=(("a", "1"), ("b", "0.5"))),
    Cell(
        "b",
        "-1.250",
        "1/3",
        3,
        0,
        1,
        dist="cdf=x^psi*(1+λ1*(1-x)):support=0,1",
        others=(("lambda1", "-0.1"),),
    ),
    Cell("l_moment", "0.1234", r=2, dist="custom", others=(("k", "0"), ("my_rate", "1e-9"))),
)


def means(a, b):
    """Of a sample of two. The smaller of two Kumaraswamy(a, b) variables is Kumaraswamy(a, 2b)."""
    single, least = (power * beta(1 + 1 / a, power) for power in (b, 2 * b))
    return f"{least:.5f}", f"{2 * single - least:.5f}"


(P1, P2), (Q1, Q2), (R1, R2), (S1, S2) = means(1, 2), means(1, 3), means(2, 2), means(2, 3)
TWO = f"2 1 {P1} {S1}\n2 2 {P2} {S2}"  # at (1, 2) and (2, 3)
SAME_B = f"2 1 {Q1} {S1}\n2 2 {Q2} {S2}"  # at (1, 3) and (2, 3)


def run(line, text=None):
    return CliRunner().invoke(main, shlex.split(line), input=text)


def read_back(cells, format, **options):
    content = file_content(tuple(cells), "5 decimals", format)
    return read_table(io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options)


def test_a_law_names_its_parameters():
    assert OWN.parameters == {"a": a, "b": b}
    assert OWN.subs("b", 2).parameters == {"a": a, "b": 2}
    assert Weibull(2).parameters == {"psi": 2}
    assert list(Erlang(2, 3).parameters.items()) == [("psi", 2), ("shape", 3)]
    greek = Law.from_cdf(x ** sympy.Symbol("α"), x, (0, 1))
    assert greek.subs("alpha", 2).parameters == greek.subs("α", 2).parameters == {"alpha": 2}


@pytest.mark.parametrize(
    "dist", [OWN, Kumaraswamy, "cdf=1-(1-x^a)^b:support=0,1", lambda a, b: OWN.subs({"a": a, "b": b})]
)
def test_a_table_runs_over_every_combination(dist):
    cells = table("mean", n=2, dist=dist, parameters={"b": [2, 3], "a": [1, 2]}, decimals=5).cells
    assert [cell.text for cell in cells] == [P1, P2, Q1, Q2, R1, R2, S1, S2]
    assert cells[2].parameters == {"a": "1", "b": "3"}


@pytest.mark.parametrize(
    "dist",
    [
        pytest.param(OWN, marks=pytest.mark.slow),
        pytest.param(Kumaraswamy, marks=pytest.mark.slow),
        "cdf=1-(1-x^a)^b:support=0,1",
    ],
)
def test_every_format_reads_back_and_verifies(dist):
    written = table("mean", n=2, dist=dist, parameters={"a": [1, 2], "b": "1/2"}, decimals=5)
    for format, options in product(FORMATS, ({}, {"dist": dist})):
        assert Counter(read := read_back(written, format, **options)) == Counter(written)
    assert verify(read, dist=OWN if dist is OWN else None).counts["ok"] == 4


names = st.sampled_from(
    [
        "a",
        "b",
        "A",
        "N",
        "R",
        "i",
        "k",
        "m",
        "p",
        "q",
        "s",
        "lambda",
        "Lambda",
        "Psi",
        "theta",
        "shape",
        "a1",
        "beta_2",
        "my_rate",
        "mean",
        "omicron",
    ]
)
values = st.sampled_from(["0", "-1", "2", "0.5", "-1/3", "1e-9", "1000000"])


@pytest.mark.parametrize("format", FORMATS)
@settings(max_examples=12)
@given(
    st.lists(names, min_size=1, max_size=3, unique=True),
    st.lists(st.tuples(values, values, values), min_size=1, max_size=3, unique=True),
)
def test_parameters_of_any_name_and_sign_read_back(format, names, rows):
    columns = dict.fromkeys(tuple(zip(names, row, strict=False)) for row in rows)
    written = [
        Cell("mean", "0.25", n=2, r=r, dist="custom", others=pairs) for pairs in columns for r in (1, 2)
    ]
    assert Counter(read_back(written, format)) == Counter(written)


@pytest.mark.parametrize("path", FROZEN, ids=lambda path: path.name)
def test_the_exports_of_format_version_3_still_read(path):
    assert len(FROZEN) == len(FORMATS)
    assert Counter(read_table(path)) == Counter(FROZEN_CELLS)


def test_each_format_names_the_parameters():
    written = table("mean", n=1, dist="cdf=1-(1-x^α)^beta:support=0,1", parameters={"alpha": 1, "β": 2})
    assert written.render("csv").startswith("quantity,alpha,beta,n,r,dist,value\nmean,1,2,1,1,")
    assert "alpha=1, beta=2" in written.render("text")
    assert r"{$\alpha=1$, $\beta=2$}" in written.render("latex")
    record = json.loads(written.render("json"))
    assert (record["format_version"], record["cells"][0]["parameters"]) == (3, {"alpha": "1", "beta": "2"})
    assert list(written.to_pandas().columns[:4]) == ["quantity", "alpha", "beta", "n"]


def test_a_sole_parameter_has_the_column_that_it_was_given_as():
    law = "--cdf 1-exp(-x^k) --n 1 --digits 5 --format csv"
    assert run(f"table mean {law} --set k=1/2").stdout.split()[0] == "quantity,k,n,r,dist,value"
    assert run(f"table mean {law} --psi 1/2").stdout.split()[0] == "quantity,psi,n,r,dist,value"
    assert table("mean", n=1, dist="cdf=1-exp(-x^k)", parameters={"k": "1/2"}).to_pandas()["k"][0] == "0.5"


def test_the_short_options_are_cases_of_set():
    line = "table mean --dist quasilindley --n 2 --exact --format csv"
    assert run(f"{line} --psi 1,2 --alpha 3").stdout == run(f"{line} --set ψ=1,2 --set α=3").stdout != ""


def test_a_parameter_may_be_negative_or_zero():
    # The transmuted exponential has the mean 1 - lambda / 2.
    dist = "cdf=(1+λ)*(1-exp(-x))-lambda*(1-exp(-x))^2"
    written = table("mean", n=1, dist=dist, parameters={"λ": [-1, 0, "1/2"]}, digits=3)
    assert [cell.text for cell in written] == ["1.50", "1.00", "0.750"]
    shifted = "psi n r mean\n-1 2 1 -0.5000\n0 2 2 1.5000"
    assert "2 of 2 ok" in run("verify - --cdf 1-exp(psi-x) --support psi,inf", shifted).output


def test_a_name_is_a_function_only_where_it_is_called():
    line = "table mean --pdf x^(beta-1)*(1-x)^(gamma-1)/beta(beta,gamma) --support 0,1 --n 1 --digits 3"
    assert run(f"{line} --set beta=2,gamma=3 --format csv").stdout.endswith(",0.400\n")


@pytest.mark.parametrize(
    ("spelling", "name"),
    [("λ₁", "lambda1"), (r"\vartheta", "theta"), ("ϕ", "phi"), ("Λ", "Lambda"), ("µ_2", "mu_2")],
)
def test_a_greek_letter_and_its_spelling_are_one_name(spelling, name):
    assert in_words(spelling) == name


def test_formula_keeps_parameters_symbolic():
    c, rate = sympy.symbols("c rate")
    mean = (c * rate + 2) / (rate * (c * rate + 1))  # of the density (c + x) exp(-rate x)
    line = "formula mean --n 1 --pdf (c+x)*exp(-rate*x)"
    assert run(line).stdout.strip() == str(mean)
    assert run(f"{line} --set rate=1").stdout.strip() == str(mean.subs(rate, 1))


def test_simulate_takes_parameters():
    study = json.loads(
        run("simulate --dist quasilindley --set alpha=2,psi=3 --n 3 --replications 9 --format json").stdout
    )
    assert study["parameters"] == {"psi": "3", "alpha": "2"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"table mean {TYPED} --n 1 --set a=1", "b is needed for cdf=1-(1-x^a)^b:support=0,1: give --set b="),
        ("table mean --cdf 1-exp(-a*x) --n 1", "a is needed"),
        ("table mean --cdf 1-exp(-ax) --n 1", "write it with *"),
        ("table mean --cdf 1-exp(-a(x)) --n 1", "'a' is not known as a function"),
        ("table mean --cdf 1-exp(-x²) --n 1", "cannot name a parameter"),
        (f"table mean {TYPED} --n 1 --set a=1,b=1,c=1", "c does not apply"),
        (f"table mean {TYPED} --n 1 --psi 1", "its parameters are a and b"),
        (f"table mean {TYPED} --n 1 --set a", "--set takes a name and its value"),
        (f"table mean {TYPED} --n 1 --set a=one --set b=1", "a must be a finite number"),
        (f"table mean {TYPED} --n 1 --set a=1 --set b=-1", "check"),
        ("table mean --dist quasilindley --n 1 --alpha 1 --set α=2", "alpha is given twice"),
        ("table mean --cdf 1-exp(-x^n) --n 1 --set n=2", "the parameter n has the name of a key"),
        ("table moment --cdf 1-exp(-x^k) --n 1 --set k=2", "the parameter k has the name of a key"),
        ("table mean --cdf 1-exp(-x^Value) --n 1 --set Value=2", "has the name of a key or column"),
        ("table mean --cdf 1-(1+ξ*x)^(-1/ξ) --n 1 --set xi=0", "no value at xi = 0"),
        ("simulate --dist kumaraswamy --n 3 --set a=1,2 --set b=1", "one value of a"),
        ("formula mean --dist erlang --n 1", "give --shape"),
    ],
)
def test_a_parameter_that_is_missing_or_misnamed_is_refused(line, message):
    result = run(line)
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_table_cannot_run_over_what_its_cells_would_not_hold():
    with pytest.raises(ValueError, match="parameters of Weibull themselves"):
        table("mean", n=1, dist=Weibull(2 * a), parameters={"a": 1})
    renamed = table("mean", n=1, dist=PowerLindley(a, b), parameters={"a": 2, "b": 3})
    assert renamed.cells[0].parameters == {"psi": "2", "alpha": "3"}
    assert verify(renamed, dist=PowerLindley(a, b)).counts["ok"] == 1


LATEX = (
    r"\begin{tabular}{rrrr} $n$ & $r$ & $\alpha=1,\ \beta=2$ & $\alpha = 2$, $\beta = 3$ \\"
    rf"2&1&{P1}&{S1}\\ &2&{P2}&{S2}\\ \end{{tabular}}"
)


@pytest.mark.parametrize("dist", [OWN, "kumaraswamy", "cdf=1-(1-x^α)^β:support=0,1"])
@pytest.mark.parametrize(
    "text",
    [
        f"n r a=1, b=2 a=2, b=3\n{TWO}",
        f"n r α = 1; β = 2 α = 2; β = 3\n{TWO}",
        f"n r α=1 β=2 α=2 β=3\n{TWO}",
        f"n r (α, β) = (1, 2) (α, β) = (2, 3)\n{TWO}",
        f"n r α=1 α=2\nβ=2 β=3\n{TWO}",
        f"β = 3\nn r α=1 α=2\n{SAME_B}",
        f"β = 3\nn r 1 2\n{SAME_B}",
        f"Table 2. Means when β = 3 (five decimals)\nn r α=1 α=2\n{SAME_B}",
        f"n r α=1 α=2\n{SAME_B}\nTable 2. Means for b = 3.",
        f"α β n r\n1 2 2 1 {P1}\n2 {P2}\n2 3 2 1 {S1}\n2 {S2}",
        f"α = 1, β = 2\nn r\n2 1 {P1}\n2 {P2}\nα = 2 and β = 3\n2 1 {S1}\n2 {S2}",
        f"α=1,β=2\nn,r,mean\n2,1,{P1}\n,2,{P2}\nα=2,β=3\n2,1,{S1}\n,2,{S2}",
        f",,α=1,α=2\nn,r,β=2,β=3\n2,1,{P1},{S1}\n,2,{P2},{S2}",
        f"alpha,beta,n,r,printed\n1,2,2,1,{P1}\n,,2,2,{P2}\n2,3,2,1,{S1}\n2,3,2,2,{S2}",
        f"| n | r | α = 1, β = 2 | α = 2, β = 3 |\n|-|-|-|-|\n|2|1|{P1}|{S1}|\n||2|{P2}|{S2}|",
        LATEX,
    ],
)
def test_parameters_are_read_from_columns_headings_subtitles_and_captions(text, dist):
    cells = read_table(io.StringIO(text), quantity="mean", dist=dist).cells
    assert len(cells) == 4
    for cell in cells:
        assert cell.text == means(*map(int, cell.parameters.values()))[cell.r - 1]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"a,b,n,r,mean\n1,2,2,1,{P1}\n,,,2,{P2}\n2,3,2,1,{S1}\n,,,2,{S2}", TYPED),
        (f"n r a b mean\n2 1 1 2 {P1}\n2 2 1 2 {P2}\n2 1 2 3 {S1}\n2 2 2 3 {S2}", TYPED),
        (f"Table 1. Means of order statistics from the Kumaraswamy law, b = 3\nn r a=1 a=2\n{SAME_B}", ""),
        (f"n r a=1 a=2\n{SAME_B}", f"{TYPED} --set b=3 --quantity mean"),
        (f"n r\n{SAME_B}", f"{TYPED} --set a=1,2 --set b=3 --quantity mean"),
        (f"Table 1. Here b = 7\nn r a=1 a=2\n{SAME_B}", f"{TYPED} --set b=3 --quantity mean"),
        (f"n r c=1, k=2 c=2, k=3\n{TWO}", "--cdf 1-(1-x^c)^k --support 0,1 --quantity mean"),
        (f"n r ν=1 ν=2\n{SAME_B}", "--dist kumaraswamy:b=3 --quantity mean"),
    ],
)
def test_verify_takes_the_parameters_that_a_file_lacks(text, options):
    result = run(f"verify - {options}", text)
    assert "4 of 4 ok" in result.output, result.output


def test_verify_takes_parameters_in_python():
    text = f"n r a=1 a=2\n{SAME_B}"
    audit = verify(io.StringIO(text), dist=OWN, parameters={"b": 3}, quantity="mean")
    assert audit.counts["ok"] == 4
    assert audit.render("csv").startswith("table,quantity,a,b,n,r,")
    unread = read_table(io.StringIO(f"n r a=1, b=2 a=2, b=3\n{TWO}"), quantity="mean")
    assert verify(unread, dist=OWN).counts["ok"] == 4


def test_a_and_b_still_head_coefficients():
    a_r, b_r = (table(name, n=3, dist=Kumaraswamy(2, 3), decimals=4) for name in "ab")
    rows = "".join(f"\n3 0 {x.r} {x.text} {y.text}" for x, y in zip(a_r, b_r, strict=True))
    assert verify(io.StringIO(f"a = 2, b = 3\nn m r a b{rows}"), dist=Kumaraswamy).counts["ok"] == 6


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"n r a=1 a=2\n{SAME_B}", "", "mean needs b, which the table lacks; give --set b="),
        *(
            (f"Table 1. Means for {words}\nn r a=1 a=2\n{SAME_B}", "", "mean needs b")
            for words in (
                "b = 3, 4",
                "b = 3 and 4",
                "b = 3(1)5",
                "b = 3 and b = 4",
                "b = 3a",
                "b = 3 - a",
                "b = 3,5",
            )
        ),
        (f"n r a=1, b=2 a=2, b=3\n{TWO}", "--set b=2", "the file has b = 3; leave out --set b"),
        (f"n r θ=1, λ=2 θ=2, λ=3\n{TWO}", "", "the law has a and b"),
        (f"n r a=1 a=2\n{SAME_B}", "--set c=3", "c does not apply"),
    ],
)
def test_a_parameter_that_is_unclear_in_a_file_is_asked_for(text, options, message):
    result = run(f"verify - --quantity mean {TYPED} {options}", text)
    assert result.exit_code == 2
    assert message in result.output


def test_psi_and_theta_were_one_parameter_in_an_export_of_format_2():
    exported = 'quantity,psi,n,r,dist,value\nmean,2,1,1,"cdf=1-exp(-(psi*x)^theta)",0.443113463\n'
    assert verify(io.StringIO(exported)).counts["ok"] == 1  # gamma(3/2) / 2
