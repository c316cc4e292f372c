import io

import openpyxl
import pytest

from xlsym.tables.cell import KEYS
from xlsym.tables.reading import read_table

MEANS = ["1 2 1: 0.6406", "0.5 2 1: -1.50", "1 2 2: 1.8594", "0.5 2 2: .555490"]
COEFFICIENTS = ["1 4 0 1: 1.1", "1 4 0 2: -0.2", "1 4 0 3: -0.3", "1 4 0 4: -0.4"]
COEFFICIENTS += ["1 4 1 1: 1.5", "1 4 1 2: -0.6", "1 4 1 3: -0.7"]

MEANS_IN_LATEX = r"""
\setlength{\tabcolsep}{2em}
\small{\bf Table 7:} Expected values, 100\% exact \vspace{-1cm}
\begin{center}
\begin{longtable}{|c|c|p{2cm}|p{2cm}|}\label{tab:means}
\multicolumn{4}{r}{({\em Continued})}\\[.5ex]
\endfoot
\endlastfoot
\hline
$n$ & $r$ & $~~\psi=1.0$ & $~~\psi = 0.5$\\ \hline
% $1$ & $1$ & $9.9$ & $9.9$ \\
\multirow{2}{*}{$2$} & $1$ & $\mathbf{0.6406}$ & $-$1.50 \\ \cline{2-4}

$ $ & $ 2 $ & $ ~~ 1.8594 $ &
  $.555490$ \\
\hline
\end{longtable}
\end{center}
"""

COEFFICIENTS_IN_LATEX = r"""\begin{tabular}{rrrrrr}
\toprule
\multicolumn{1}{l}{$~\psi$} & $n$ & $m$ & \multicolumn{3}{c}{$a_i$,~$i=1,2,\ldots,n-m$} \\
\cmidrule(lr){4-6}
$1.0$ & $4$ & $0$ & $1.1$ & $-0.2$ & $-0.3$ \\
 & & & $-0.4$ & \\
 & & $1$ & $1.5$ & $-0.6$ & $-0.7$ \\
\bottomrule
\end{tabular}"""


def read(text, quantity=None, **keys):
    return read_table(io.StringIO(text), quantity=quantity, keys=keys)


def summary(table):
    """Each cell as its keys in order, then its text."""
    located = ([str(getattr(cell, key)) for key in KEYS if getattr(cell, key) is not None] for cell in table)
    return [f"{' '.join(keys)}: {cell.text}" for keys, cell in zip(located, table, strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        "n,r,psi=1,psi=0.5\n2,1,0.6406,-1.50\n,2,1.8594,.555490",
        "Table 1;;;\nn;r;ψ = 1;ψ = 0,5\n2;1;0,6406;-1,50\n;2;1,8594;,555490",
        ",,ψ,\nn,r,1,0.5\n2,1,0.6406,-1.50\n,2,1.8594,.555490",
        "n,r,ψ,\n,,1,0.5\n2,1,0.6406,-1.50\n,2,1.8594,.555490",
        "n,i,1,0.5\n2,1,0.6406,-1.50\n,2,1.8594,.555490",
        "n\tr\tθ=1\tθ=0.5\n2\t1\t0.6406\t-1.50\n\t2\t1.8594\t.555490",
        "n\tr\tψ=1\tψ=0.5\n2\t1\t0.6406\t-1.50\n2\t1.8594\t.555490",
        "n r ψ = 1 ψ = 0.5\n2 1 0.6406 −1.50\n(Continued)\n17\nn r ψ = 1 ψ = 0.5\n2 1.8594 .555490",
        "𝑛 𝑟 𝜓\n1 0.5\n2 1 0.6406 − 1.50\n2 1.8594 .555490",
        "n r ψ=1 ψ=0,5\n2 1 0,6406 −1,50\n2 1,8594 ,555490",
        "n = 2\nr ψ=1 ψ=0.5\n1 0.6406 -1.50\n2 1.8594 .555490",
        "|$n$|r|$\\psi=1$|ψ=0.5|\n|-|-|-|-|\n|2|1|**0.6406**|$-1.50$|\n||2|1.8594|.555490|",
        "$n$ & $r$ & $\\psi=1$ & $\\psi=.5$ \\\\\n2 & 1 & 0.6406 & --1.50 \\\\\n & 2 & 1.8594 & .555490",
        MEANS_IN_LATEX,
    ],
)
def test_psi_across_the_columns(text):
    table = read(text, "mean")
    assert summary(table) == MEANS
    assert not table.computed
    assert "psi across the columns" in table.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "psi,n,m,coefficients,,\n1,4,0,1.1,-0.2,-0.3\n,,,-0.4,,\n,,1,1.5,-0.6,-0.7",
        "psi,n,m,a1,a2,a3,a4\n1,4,0,1.1,-0.2,-0.3,-0.4\n,,1,1.5,-0.6,-0.7,-",
        "ψ n m ai , i = 1, 2, . . . , (n − m)\n1.0 4 0 1.1−0.2 −0.3\n12\n−0.4\n1 1.5 −0.6 −0.7",
        "ψ n m r=1 r=2 r=3 r=4\n1 4 0 1.1 −0.2 −0.3 −0.4\n1 1.5 −0.6 −0.7",
        COEFFICIENTS_IN_LATEX,
    ],
)
def test_coefficients_along_a_row(text):
    assert summary(read(text, "a")) == COEFFICIENTS


def test_cells_know_their_lines():
    assert [cell.line for cell in read(MEANS_IN_LATEX, "mean")] == [12, 12, 14, 14]
    assert [cell.line for cell in read(COEFFICIENTS_IN_LATEX)] == [5, 5, 5, 6, 7, 7, 7]


def test_a_row_that_lacks_its_m_is_resolved_by_its_length_with_a_note():
    table = read(COEFFICIENTS_IN_LATEX.replace("& & $1$ &", "& & &"))
    assert summary(table) == COEFFICIENTS
    assert "Line 7 lacks its m; read as 1" in table.notes[1]


def test_a_value_left_blank_is_noted():
    table = read("n,r,ψ=1,ψ=2\n1,1,,0.55", "mean")
    assert summary(table) == ["2 1 1: 0.55"]
    assert table.notes[1] == "Values are left blank on line 2."


def test_a_blank_key_after_a_printed_one_is_noted():
    table = read("n,r,ψ=1\n2,2,1.85\n3,,1.05", "mean")
    assert summary(table)[1] == "1 3 2: 1.05"
    assert "line 3; read as above" in table.notes[1]


def test_a_sheet_with_a_margin_and_merged_headings():
    book = openpyxl.Workbook()
    rows = ["Means"], [None, "n", "r", "ψ"], [None, None, None, 1, 0.5], [None, 2, 1, 0.6406, "−1.50"]
    for row in (*rows, [None, None, 2, 1.8594, ".555490"]):
        book.active.append(row)
    book.active.merge_cells("D2:E2")
    book.save(stream := io.BytesIO())
    assert summary(read_table(io.BytesIO(stream.getvalue()), quantity="mean")) == MEANS


def test_a_covariance_is_put_above_the_diagonal_and_may_be_named_by_its_title():
    table = read("Table 2: Variances and covariances of order statistics\nn r s ψ=1\n3 2 1 0.17\n2 0.54")
    assert summary(table) == ["1 3 1 2: 0.17", "1 3 2 2: 0.54"]
    assert {cell.quantity for cell in table} == {"cov"}


def test_means_beside_variances():
    table = read("n,r,ψ=1,,ψ=2,\n,,Mean,Variance,Mean,Variance\n2,2,1.8,1.7,0.8,0.3")
    assert [cell.quantity for cell in table] == ["mean", "cov", "mean", "cov"]
    assert summary(table) == ["1 2 2: 1.8", "1 2 2 2: 1.7", "2 2 2: 0.8", "2 2 2 2: 0.3"]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("n,m,T_1,,T_2,\n,,2.5%,97.5%,2.5%,97.5%\n6,0,-0.9,3.9,-1.5,2.3", {}),
        ("n m T1 T2\n0.025 0.975 0.025 0.975\n6 0 −0.9 3.9 −1.5 2.3", {}),
        ("n,m,T1,,T2,\n6,0,-0.9,3.9,-1.5,2.3", {"p": "0.025,0.975"}),
    ],
)
def test_quantiles_under_their_pivots(text, keys):
    table = read(text, psi=1, **keys)
    assert [cell.quantity for cell in table] == ["T1", "T1", "T2", "T2"]
    assert summary(table) == [
        "1 6 0 0.025: -0.9",
        "1 6 0 0.975: 3.9",
        "1 6 0 0.025: -1.5",
        "1 6 0 0.975: 2.3",
    ]


def test_two_quantities_side_by_side_that_run_along_q():
    table = read("n,m,V4,,RECs,\n6,1,0.28,,1.04,\n,2,0.19,0.57,1.06,1.10", ["V4", "rec_prediction"], psi=1)
    assert [(cell.m, cell.q, cell.text) for cell in table if cell.quantity == "rec_prediction"] == [
        (1, 6, "1.04"),
        (2, 5, "1.06"),
        (2, 6, "1.10"),
    ]


@pytest.mark.parametrize(
    ("markup", "text"),
    [(r"$-\frac{1}{3}$", "-1/3"), (r"$1.50 \times 10^{-7}$", "1.50e-7"), (r"\num{0.123\,456}", "0.123456")],
)
def test_latex_numbers(markup, text):
    assert summary(read(f"n & r & psi=1 \\\\ 1 & 1 & {markup}", "mean")) == [f"1 1 1: {text}"]


@pytest.mark.parametrize(
    ("text", "quantity", "message"),
    [
        ("n r ψ=1\n1 1 1.25", None, "line 1: say which one quantity"),
        ("n r mean\n1 1 1.25", None, "line 1: mean needs psi.*--psi"),
        ("n r s ψ=1\n2 1 2 0.37", "mean", "line 1: the table has s"),
        ("n r ω=1 ω=2\n1 1 1.25 0.55", "mean", "line 1: there are 2 kinds of heading"),
        ("n ψ=1 r ψ=1\n1 1.25 1 0.64", "mean", "line 1: the key r stands among the values"),
        ("n r ψ=1 n r ψ=1\n1 1 1.25 1 0.64", "mean", "line 2: .* cannot be shared among the panels"),
        ("ψ n m V1 V2\n1 6 0 0.05 0.18", ["V2", "V1"], "line 1: --quantity would put V2 under 'V1'"),
        ("1 1 1.25 0.55", "mean", "line 1: there is no header"),
        ("n r ψ=1", "mean", "line 1: there are no values"),
        ("Nothing here", "mean", "no table found"),
        ("n r ψ=1 ψ=2\n1 1.25 0.55", "mean", "line 2: n is blank"),
        ("n r ψ=1 ψ=2\n3 1 0.4 0.1\n3 2 1.05", "mean", "line 3: it has 1 values"),
        ("n r ψ=1 ψ=2\n3 1 0.4 0.1\nl 1.05 0.4", "mean", "line 3: it has 3 values"),
        ("n r ψ=1\n1 1 1.25\n2 0.64", "mean", "line 3: r = 2 is impossible with n = 1"),
        ("n r ψ=1\n2 1 0.64\n1 1.85", "mean", "line 3: mean at .* is on line 2 too"),
        ("n s r ψ=1\n4 2 1 .1\n3 1 .1\n4 1 .1\n2 2 .3\n3 .2", "cov", "line 6: r = 3 and s = 2 are in the"),
        ("n,r,ψ=1\n2,1,0.64\n,2,1,85", "mean", "line 3: '85' stands in a column with no heading"),
        ("n;r;ψ=1\n2;2;1,859", "mean", "line 2 may mean .*--decimal"),
        ("ψ n m a\n1 3 0 1.1 -0.2\n1 1.5 -0.5", "a", "line 2: a has 3 values along r .* 2 are printed"),
        ("ψ n m a\n1 4 0 1.1 -0.2 -0.3 -0.4\n1.5 -0.5", "a", "line 3: a has 3 values along r"),
        ("ψ n m a\n1 2 0 1.1 - 0.2", "a", "line 2: a blank or a dash"),
        (COEFFICIENTS_IN_LATEX.replace("-0.6", r"\minus0.6"), "a", "line 7: .* is not a number"),
        (COEFFICIENTS_IN_LATEX.replace("-0.6", r"1\frac{1}{2}"), "a", "line 7: '1 1/2' is not a number"),
        (COEFFICIENTS_IN_LATEX.replace("-0.6", "0.6^{1}"), "a", "line 7: .* is not a number"),
        (COEFFICIENTS_IN_LATEX.replace("-0.6", "{0.6"), "a", "line 7: a brace is not closed"),
        (COEFFICIENTS_IN_LATEX.replace("$1$", r"\multirow{-2}{*}{1}"), "a", "line 7: .*multirow must span"),
        (COEFFICIENTS_IN_LATEX.removesuffix(r"\end{tabular}"), "a", "line 1: .* has no partner"),
    ],
)
def test_what_cannot_be_read_safely_is_refused_by_line(text, quantity, message):
    with pytest.raises(ValueError, match=message):
        read(text, quantity)


@pytest.mark.parametrize("delimiter", [" ", ","])
def test_a_dash_among_the_quantities_skips_a_column(delimiter):
    text = "n r Skewness Mean Variance Remark\n2 1 1.9 0.64 0.39 ok".replace(" ", delimiter)
    table = read(text, "-,mean,variance,-", psi=1)
    assert summary(table) == ["1 2 1: 0.64", "1 2 1 1: 0.39"]
    assert table.notes[1] == "Skipped 'Skewness', 'Remark', as --quantity says."
    with pytest.raises(ValueError, match=r"line 1: there are 4 kinds .* with - for one to skip"):
        read(text, psi=1)
    with pytest.raises(ValueError, match="skips every column"):
        read(text, "-,-,-,-", psi=1)


def test_a_skipped_column_beside_values_along_a_row():
    table = read("n,m,Sum,a,\n2,0,1.0,1.5,-0.5", "-,a", psi=1)
    assert summary(table) == ["1 2 0 1: 1.5", "1 2 0 2: -0.5"]


@pytest.mark.parametrize("text", ["n r ψ=1\n2 2 1.75", "n r Spread\n2 2 1.75", "n,r,value\n2,2,1.75"])
def test_variance_may_be_given_as_the_quantity(text):
    table = read(text, "Variance", psi=1)
    assert (table.cells[0].quantity, summary(table)) == ("cov", ["1 2 2 2: 1.75"])


@pytest.mark.parametrize(
    ("text", "quantity", "message"),
    [
        (",n,r,psi=1\n5,2,1,0.64", "mean", "line 2: '5' stands left of the first heading"),
        ("n,n,r,psi=1\n2,2,1,0.64", "mean", "line 1: a key is named twice"),
        ("n,r,psi=1\n2,1,-", "mean", "line 1: there are no values"),
        ("psi,n,m,X,Y\n1,3,1,0.5,0.6", "V1,a", "line 1: some headings are over one value"),
        ("psi n mean\n1 2 0.64 1.86\n0.47 1.21", None, "line 3: the values for psi = 1, n = 2 are complete"),
        pytest.param("n & r" + " & 1" * 200 + r" \\", "mean", "over 200 cells", id="wide"),
    ],
)
def test_a_layout_that_cannot_be_right_is_refused(text, quantity, message):
    with pytest.raises(ValueError, match=message):
        read_table(io.StringIO(text), quantity=quantity)


@pytest.mark.parametrize("text", ["n,psi,r\n,,2\n2,1,1.86", "psi n r=n\n1 2 1.86"])
def test_a_rank_may_head_the_values(text):
    (cell,) = read_table(io.StringIO(text), quantity="mean")
    assert (cell.n, cell.r, cell.text) == (2, 2, "1.86")
