"""Whole manuscripts in LaTeX, and the spec."""

import io
import json

import pytest
from click.testing import CliRunner

from xlsym import read_table, table, verify
from xlsym.cli import main

ROWS = "$n$ & $r$ & Mean \\\\\n3 & 1 & 0.3333 \\\\\n & 2 & 0.8333 \\\\\n & 3 & 1.8333 \\\\\n"
MEANS = f"\\begin{{tabular}}{{rrr}}\n{ROWS}\\end{{tabular}}"
PAIR = r"\begin{tabular}{rrr} $n$ & $r$ & Mean \\ 2 & 1 & 0.5000 \end{tabular}"
DATA = r"\begin{tabular}{rrr} 12.1 & 17.3 & 25.2 \end{tabular}"
ARRAY = r"\[ \begin{array}{cc} 1 & 0 \\ 0 & 1 \end{array} \]"


def floated(body, caption="Moments"):
    return f"\\begin{{table}}\\caption{{{caption}}}\n{body}\n\\end{{table}}"


def document(*parts, preamble=r"\documentclass{article}\title{On the exponential distribution}"):
    return "\n".join([preamble, r"\begin{document}", *parts, r"\end{document}"])


def audit_of(text, **options):
    return verify(io.StringIO(text), **options)


def labels(audit):
    return list(dict.fromkeys(finding.table for finding in audit.findings))


def test_what_cannot_be_checked_is_listed_and_stops_nothing():
    broken, slip = MEANS.replace("0.8333", "{0.8333"), MEANS.replace("1.8333", "1.8833")
    text = document(floated(DATA), ARRAY, floated(broken), floated(r"\includegraphics{t}"), floated(slip))
    audit = audit_of(text)
    assert [part.table for part in audit.unchecked] == ["1", "unnumbered-2", "2", "3"]
    assert "brace is not closed" in audit.unchecked[2].reason
    (wrong,) = audit.differences
    assert (wrong.table, wrong.cell.dist) == ("4", "exponential")
    assert "1.8833" in text.split("\n")[wrong.cell.line - 1]
    assert "Not checked: 4 tables" in audit.render("summary")


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([rf"\begin{{table}}{MEANS}\caption{{A}}{MEANS}\caption{{B}}\end{{table}}"], ["1", "2"]),
        ([r"\setcounter{table}{6}", floated(MEANS), r"\begin{figure}\caption{F}\end{figure}", floated(MEANS)],
         ["7", "8"]),
        ([floated(MEANS), r"\setcounter{table}{0}\renewcommand{\thetable}{A\arabic{table}}", floated(MEANS)],
         ["1", "A1"]),
        ([r"\numberwithin{table}{section}\section{A}\section{B}\section*{C}", floated(MEANS)], ["2.1"]),
        ([r"\small{\bf Table 12:} Moments", MEANS, "Table 3 shows what we have said about it", MEANS],
         ["12", "2"]),
        ([f"\\begin{{longtable}}{{rrr}}\\caption{{A}}\\\\ \\endfirsthead "
          f"\\caption[]{{A, continued}}\\\\ \\endhead {ROWS}\\end{{longtable}}", floated(MEANS)], ["1", "2"]),
        ([r"\iffalse", floated(DATA), r"\fi", "% " + floated(DATA).replace("\n", " "), floated(MEANS)],
         ["1"]),
        ([r"\numberwithin{table}{section}\section{A}\appendix\section{B}", floated(MEANS)], ["A.1"]),
        ([floated(MEANS), floated(PAIR).replace(r"\caption", r"\ContinuedFloat\caption")], ["1"]),
        ([rf"\begin{{table}}{MEANS}\end{{table}}"], ["1"]),
        ([floated(r"\begin{tabular}{c}" + MEANS + r"\end{tabular}")], ["1"]),
        ([floated(MEANS.replace("Mean", r"\begin{tabular}[c]{@{}c@{}}Mean\\ value\end{tabular}"))], ["1"]),
        ([r"\newcommand{\mc}[1]{\multicolumn{1}{c}{#1}}\def\three{3}\def\loop{\loop\loop}",
          floated(MEANS.replace("Mean", r"\mc{Mean}").replace("3 & 1", r"\three & 1"), r"\loop")], ["1"]),
    ],
)  # fmt: skip
def test_tables_have_the_numbers_that_tex_prints(parts, expected):
    audit = audit_of(document(*parts))
    assert (labels(audit), audit.differences, audit.unchecked) == (expected, (), ())


def test_the_caption_of_a_subtable_gives_its_keys():
    panel = r"\begin{subtable}{3cm}\caption{$n = %s$}\begin{tabular}{rr} r & Mean \\ 1 & %s \end{tabular}"
    body = "".join(panel % pair + r"\end{subtable}" for pair in ((2, "0.5000"), (4, "0.2500")))
    audit = audit_of(document(floated(body), floated(MEANS)))
    assert [(x.table, x.cell.n, x.verdict) for x in audit.findings[:3]] == [
        ("1", 2, "ok"),
        ("1", 4, "ok"),
        ("2", 3, "ok"),
    ]


def test_a_macro_that_grows_without_end_is_left_as_it_is():
    text = document(MEANS.replace("0.8333", r"\again"), preamble=r"\def\again{" + r"\again " * 500 + "}")
    with pytest.raises(ValueError, match="again"):
        read_table(io.StringIO(text), keys={"psi": 1})


def test_too_many_included_files_and_an_impossible_name_are_listed(tmp_path):
    (tmp_path / "rule.tex").write_text(r"\relax")
    inputs = r"\input{" + "x" * 300 + "}" + r"\input{rule}" * 1000
    (paper := tmp_path / "paper.tex").write_text(document(floated(MEANS), inputs))
    too_long, too_many = verify(paper).unchecked
    assert "was not read" in too_long.reason
    assert "over 1,000 files" in too_many.reason


def test_roman_numbers_answer_to_their_values():
    text = document(floated(DATA), floated(MEANS), preamble=r"\documentclass[journal]{IEEEtran}")
    audit = audit_of(text, dist="exponential", table=2)
    assert (labels(audit), audit.unchecked) == (["II"], ())


def test_a_law_that_is_only_assumed_gives_no_verdicts():
    audit = audit_of(document(floated(MEANS), preamble=""), parameters={"psi": 1})
    assert not audit.findings
    assert 'dist = "NAME"' in audit.unchecked[0].reason


def test_a_simulation_study_is_not_taken_for_a_table_of_means():
    estimates = MEANS.replace("0.3333", "1.0132").replace("0.8333", "0.9933").replace("1.8333", "1.0071")
    text = document(floated(estimates, "Average estimates"), floated(estimates, "Order statistics"))
    audit = audit_of(text, dist="exponential")
    assert (labels(audit), audit.counts["wrong"], audit.unchecked[0].table) == (["2"], 3, "1")


@pytest.mark.parametrize("mark", ["*", "$^{**}$", r"$^\dagger$", "$^a$", r"\tnote{a}"])
def test_a_value_may_have_a_footnote(mark):
    assert audit_of(document(floated(MEANS.replace("0.8333", "0.8333" + mark)))).counts["ok"] == 3


def test_included_files_are_followed_inside_the_folder_alone(tmp_path):
    (folder := tmp_path / "paper" / "tables").mkdir(parents=True)
    (tmp_path / "outside.tex").write_text(floated(MEANS))
    (folder / "rows.tex").write_text("% computed\n" + ROWS.replace("0.8333", "0.8383"))
    (folder / "one.tex").write_text(
        floated(MEANS.replace(ROWS, r"\input{tables/rows}")) + r"\input{tables/one}"
    )
    table("cov", 1, 2).save(folder / "two.tex")
    inputs = [r"\input{tables/one}", r"\input{../outside}", r"\include{tables/two.tex}", r"\input{lost}"]
    (main_file := folder.parent / "main.tex").write_text(document(*inputs))
    audit = verify(main_file)
    (wrong,) = audit.differences
    assert (labels(audit), wrong.cell.file, wrong.cell.line) == (["1", "2"], "tables/rows.tex", 4)
    causes = {
        "tables/one": "includes itself",
        "../outside": "outside the manuscript's",
        "lost": "no such file",
    }
    assert [part.table for part in audit.unchecked] == list(causes)
    assert all(causes[part.table] in part.reason for part in audit.unchecked)


@pytest.mark.parametrize("below", [False, True])
def test_pasted_text_is_cut_at_its_captions(below):
    parts = [("Table 4. Lives", "12.1 17.3 25.2"), ("Table 5. Moments", "n r Mean\n2 1 0.5000\n2 1.5000")]
    audit = audit_of("\n".join("\n".join(x[::-1] if below else x) for x in parts), dist="exponential")
    assert (labels(audit), [part.table for part in audit.unchecked]) == (["5"], ["4"])


def test_strict_fails_on_what_is_unchecked_until_the_spec_settles_it(tmp_path):
    # The minimum of n Kumaraswamy values with a = 1 has the mean 1 / (1 + n b).
    minima = r"\begin{tabular}{rr} $n$ & X \\ 2 & 0.20 \end{tabular}"
    (paper := tmp_path / "paper.tex").write_text(document(floated(minima), floated(DATA)))
    spec = 'cdf = "1-(1-x^a)^b"\nsupport = "0,1"\nset = {a = 1}\n'
    spec += '[table.1]\nquantity = "mean"\nr = 1\nset = {b = 2}\n'

    def run(text):
        (tmp_path / "checks.toml").write_text(text)
        arguments = [
            "verify",
            str(paper),
            "--spec",
            str(tmp_path / "checks.toml"),
            "--strict",
            "--format",
            "json",
        ]
        result = CliRunner().invoke(main, arguments)
        return result.exit_code, json.loads(result.stdout)

    code, report = run(spec)
    assert (code, report["counts"]["ok"], report["unchecked"][0]["table"]) == (1, 1, "2")
    assert {"table": "1", "line": 4, "correct_digits": 2}.items() <= report["cells"][0].items()
    advice = report["unchecked"][0]["reason"].partition("\n")[2]
    assert run(spec + advice)[0] == 0


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("[table.9]\nskip = true", "names table '9', but the tables are 1"),
        ("[table.1]\nquantiy = 'mean'", r"\[table.1\]: 'quantiy' is no option"),
        ("[table.1]\nquantity = 'meen'", "did you mean 'mean'"),
        ("skip = 'yes'", "skip must be true or false"),
        ("dist = 'normal'\ncdf = 'x'", "give one of"),
        ("table = 3", "head the options"),
        ("[table.1", "Expected ']'"),
    ],
)
def test_a_faulty_spec_is_an_error(spec, message):
    with pytest.raises(ValueError, match=message):
        audit_of(document(floated(MEANS)), spec=io.StringIO(spec))
