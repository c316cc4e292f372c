import io
from collections import Counter
from pathlib import Path

import pytest
import sympy
from click.testing import CliRunner

from xlsym import Erlang, Law, LifeTest, Lindley, OrderStatistics, QuasiLindley, read_table, table, verify
from xlsym.cli import main
from xlsym.tables.export import FORMATS, file_content

LAYOUTS = Path(__file__).parent / "layouts"
GAMMA = "2 1 0.50000 1.25000\n2 2 1.50000 2.75000"
LINDLEY = "n r θ=1\n2 1 0.81250\n2 2 2.18750"


def run(line, text=None):
    return CliRunner().invoke(main, line.split(), input=text)


def read_back(written, format):
    content = file_content(written.cells, written.precision, format)
    return read_table(io.BytesIO(content if isinstance(content, bytes) else content.encode()))


def assert_all_ok(result, count):
    assert f"{count} of {count} ok" in result.output, result.output


def assert_caption_reads_back(flags, words):
    """Without the comment that xlsym writes above the table, so that the caption alone must serve."""
    text = run(f"table mean {flags} --format latex").output
    assert words in text
    assert_all_ok(run("verify -", text[text.index(r"\begin") :]), 2)


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("shapes", "--dist gamma --quantity mean", 18),
        ("shapes", "--dist erlang --quantity mean", 18),
        ("rank_M", "--dist erlang --shape 2", 6),
        ("caption", "", 12),
        ("skewness", "--dist lindley --psi 1", 24),
        ("scale_only", "--dist exponential --psi 1 --location 0", 3),
    ],
)
def test_layouts_like_published_ones(name, options, count):
    assert_all_ok(run(f"verify - {options}", (LAYOUTS / f"table_{name}.txt").read_text()), count)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"n r λ=1 λ=2\n{GAMMA}", "--dist gamma"),
        (f"n k shape = 1 shape = 2\n{GAMMA}", "--dist gamma"),
        (f"N M β=1 β=2\n{GAMMA}", "--dist gamma"),
        (f"n r α\n1 2\n{GAMMA}", "--dist erlang"),
        (f"n r 1 2\n{GAMMA}", "--dist erlang"),
        (f"n r\n{GAMMA}", "--dist erlang --shape 1-2"),
        (f"λ = 1\nn r α=1 α=2\n{GAMMA}", "--dist erlang"),
        (f"Table 2. The Erlang distribution\nn r α=1 α=2\n{GAMMA}", ""),
        ("α n r\n1 2 1 0.50000\n2 1.50000\n2 2 1 1.25000\n2 2.75000", "--dist gamma"),
        ("α = 1\nn r\n2 1 0.50000\n2 1.50000\nα = 2\n2 1 1.25000\n2 2.75000", "--dist erlang"),
        ("n,M,alpha,printed\n2,1,1,0.50\n2,2,1,1.50\n2,1,2,1.25\n2,2,2,2.75", "--dist erlang"),
        (r"$n$ & $r$ & $\alpha=1$ & $\alpha=2$ \\" "\n" r"2&1&0.50&1.25\\ &2&1.50&2.75\\", "--dist gamma"),
    ],
)
def test_other_spellings_of_a_parameter_and_a_rank(text, options):
    assert_all_ok(run(f"verify - --quantity mean {options}", text), 4)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"n r α=1 α=2\n{GAMMA}", "--dist erlang --shape 2", "shape = 1 contradicts"),
        (f"n r α=1 α=2\n{GAMMA}", "--dist normal", "has no shape"),
        (f"θ n r α=1 α=2\n1 {GAMMA}", "--dist gamma", "would be one parameter"),
        (LINDLEY, "--dist erlang", "needs shape"),
        (LINDLEY, "--alpha 2", "name the law"),
        (LINDLEY, "--location 3", "for location 0"),
    ],
)
def test_a_parameter_that_does_not_fit_the_law_is_refused(text, options, message):
    result = run(f"verify - --quantity mean {options}", text)
    assert result.exit_code == 2
    assert message in result.output


def test_a_significance_level_is_no_parameter():
    for text in (f"α = 0.05\n{LINDLEY}", "psi,n,r,alpha,printed\n1,2,1,0.05,0.8125\n1,2,2,0.05,2.1875"):
        assert_all_ok(run("verify - --quantity mean --dist lindley", text), 2)


@pytest.mark.parametrize(
    "text",
    [
        f"Table 1. Means of order statistics\nfrom Lindley's distribution\n{LINDLEY}",
        f"TABLE 1: Lindley order statistics\n{LINDLEY}",
        f"The standard one-parameter Lindley model\n{LINDLEY}",
        f"{LINDLEY}\nTable 1. Means for the Lindley(θ) law",
        "Table 1. Lindley distribution\nn r θ=1\n2 1 0.81250\nTable 1 (cont.)\nn r θ=1\n2 2 2.18750",
        "Lindley distribution\npsi,n,r,printed\n1,2,1,0.8125\n1,2,2,2.1875",
        "\\begin{table}\\begin{tabular}{rrr}n&r&$\\lambda=1$\\\\2&1&0.8125\\\\&2&2.1875\\end{tabular}\n"
        "\\caption{Means for the\n\\emph{Lindley} distribution}\\label{gamma}\\end{table}",
    ],
)
def test_a_caption_gives_the_law(text):
    assert_all_ok(run("verify - --quantity mean", text), 2)


@pytest.mark.parametrize(
    ("dist", "words"),
    [
        ("xlindley", "XLindley"),
        ("xgamma", "XGamma"),
        ("newxlindley", "New XLindley"),
        ("chrisjerry", "Chris Jerry"),
    ],
)
def test_an_exported_caption_spells_the_law_in_words_that_read_back(dist, words):
    assert_caption_reads_back(f"--dist {dist} --psi 2 --n 2", f", {words} distribution,")


@pytest.mark.parametrize(
    "law", ["weighted Lindley", "Dagum", "beta Lindley", "Lindley and gamma", "Lindley-Weibull"]
)
def test_a_caption_with_a_law_that_is_unknown_or_unclear_asks(law):
    text = f"Table 1. Means of order statistics from the {law} distribution\n{LINDLEY}"
    assert "which law" in run("verify -", text).output
    assert_all_ok(run("verify - --dist lindley", text), 2)


@pytest.mark.parametrize(
    ("subject", "rows", "flags"),
    [
        ("upper record values", "2 1 1.0000\n2 2 2.0000", "--records"),
        ("records", "2 1 1.0000\n2 2 2.0000", "--records"),
        ("progressively Type-II right censored order statistics", "4 1 0.2500\n4 2 1.2500", "--removals 2,0"),
    ],
)
def test_a_caption_that_speaks_of_a_scheme_asks_for_it(subject, rows, flags):
    text = f"Table 1. Means of {subject} from the exponential distribution\nn r ψ=1\n{rows}"
    asked = run("verify -", text)
    assert asked.exit_code != 0
    assert f"; give {flags.split()[0]}" in asked.output
    assert_all_ok(run(f"verify - {flags}", text), 2)


@pytest.mark.parametrize(
    ("flags", "subject"),
    [
        ("--n 2", r"order statistics, $\mu_{r:n}$"),
        ("--n 2 --records", "upper records"),
        ("--n 2 --lower-records --record-k 2", "lower 2-records"),
        ("--removals 1,0", "progressively censored order statistics"),
    ],
)
def test_an_exported_caption_names_the_scheme(flags, subject):
    words = f"Means of {subject}, Exponential distribution"
    assert_caption_reads_back(f"--dist exponential --psi 1 {flags}", words)


def test_records_as_a_verb_name_no_scheme():
    assert_all_ok(
        run("verify - --quantity mean", f"This table records the means for the Lindley law\n{LINDLEY}"), 2
    )


def test_a_table_that_is_wrong_throughout_points_to_the_law():
    text = (LAYOUTS / "table_caption.txt").read_text()
    notes = " ".join(verify(io.StringIO(text), dist="akash").notes)
    assert "caption names the law lindley" in notes
    assert "likely cause is the law" in notes
    slip = verify(io.StringIO(text.replace("1.88889", "1.98889")))
    assert slip.counts["wrong"] == 1
    assert "likely cause" not in str(slip)


@pytest.mark.parametrize("format", FORMATS)
def test_a_second_parameter_takes_several_values(format):
    written = table("mean", psi=2, n=2, r=1, dist=QuasiLindley, alpha=[1, "1/3"], exact=True)
    expected = [OrderStatistics(QuasiLindley(2, alpha), 2).moment(1) for alpha in (1, "1/3")]
    assert [cell.text for cell in written] == list(map(str, expected))
    assert Counter(read_back(written, format)) == Counter(written)


def test_the_command_takes_a_range_of_shapes():
    rows = run("table mean --dist erlang --shape 1-3 --n 1 --exact --format csv").stdout.splitlines()
    assert rows[1:] == [f"mean,1,1,1,erlang:shape={shape},{shape}" for shape in (1, 2, 3)]
    with pytest.raises(ValueError, match="alpha does not apply to Erlang"):
        table("mean", n=1, dist=Erlang, alpha=[1, 2])


@pytest.mark.parametrize("format", ["text", "markdown", "latex"])
@pytest.mark.parametrize("name", ["theta", "kappa", "a", "n", "alpha", "my_rate"])
def test_a_parameter_keeps_its_name_and_reads_back(name, format):
    written = table("mean", psi=[1, 2], n=2, dist=Lindley(sympy.Symbol(name)), decimals=4)
    assert "psi" not in written.render(format)
    assert f"{name}=2" in str(written)
    assert Counter(read_back(written, format)) == Counter(written)


def test_a_printed_table_may_use_the_name_in_the_callers_law():
    x, c = sympy.symbols("x c")
    law = Law.from_pdf((1 + x) * sympy.exp(-c * x), x)
    assert verify(io.StringIO(LINDLEY.replace("θ", "c")), dist=law, quantity="mean").counts["ok"] == 2
    assert "psi=1" in str(table("mean", psi=1, n=1, dist=Lindley(sympy.Symbol(r"\input{x}"))))


@pytest.mark.parametrize("format", FORMATS)
def test_a_known_location_gives_scale_only_coefficients(format):
    written = table("b", psi=1, n=4, m=[1, 3], location="-1/2", dist="lindley", exact=True)
    expected = LifeTest(Lindley(1), 4, 1, precision="exact", known_location=True).blue.scale
    lone = 1 / OrderStatistics(Lindley(1), 4).moment(1)
    assert [cell.text for cell in written] == list(map(str, [*expected, lone]))
    assert Counter(read_back(written, format)) == Counter(written)
    assert verify(written).counts["ok"] == 4
    assert '"format_version": 2' in written.render("json")


def test_estimates_are_measured_from_a_known_location():
    keys = {"n": 3, "m": 1, "dist": "exponential", "location": 10, "data": [11, 13], "exact": True}
    assert table("blue_scale", **keys).cells[0].text == "7/2"
    assert table("blup", **keys).cells[0].text == "33/2"
    with pytest.raises(ValueError, match="before the location"):
        table("blue_scale", **keys | {"location": 12})
    with pytest.raises(ValueError, match="leave out --location"):
        table("a", **keys)


def test_the_scale_pivot_with_a_known_location_is_a_gamma_variable():
    quantile = table("T2", n=2, m=1, p="1/2", dist="exponential", location=0, digits=6)
    assert quantile.cells[0].text == str((sympy.log(2) - 1).evalf(6))
