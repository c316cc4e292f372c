import csv
import io
import json
from collections import Counter

import numpy as np
import pytest

from xlsym import LifeTest, OrderStatistics, Table, XLindley, table, verify
from xlsym.tables.cell import Cell
from xlsym.tables.paper import paper_table


@pytest.fixture(scope="module")
def audit():
    return verify()


def one_cell(quantity, keys, printed, **options):
    text = f"quantity,{','.join(keys)},printed\n{quantity},{','.join(map(str, keys.values()))},{printed}\n"
    (finding,) = verify(io.StringIO(text), **options).findings
    return finding


@pytest.mark.slow
def test_the_papers_computed_tables(audit):
    verdicts = Counter(finding.verdict for finding in audit.findings if finding.z is None)
    assert verdicts == {"ok": 2201, "last-digit": 66}
    assert len(audit.findings) == 4339


@pytest.mark.slow
def test_the_papers_simulated_tables(audit):
    wrong = Counter(finding.cell.quantity for finding in audit.differences if finding.z is not None)
    assert not {"T1", "T2", "T3", "T4", "T1star"} & wrong.keys()
    assert wrong["T2star"] == 160
    assert wrong["avg_blue_scale"] == 52


@pytest.mark.slow
def test_reports_hold_every_cell(audit):
    rows = list(csv.DictReader(io.StringIO(audit.render("csv"))))
    assert len(rows) == len(json.loads(audit.render("json"))["cells"]) == len(audit.to_pandas()) == 4339
    assert {"table": "1", "printed": "1.25000", "value": "1.25000000000", "verdict": "ok"}.items() <= rows[
        0
    ].items()
    assert audit.to_pandas().z.abs().max() == pytest.approx(18.83)
    assert audit.render().count("last-digit\n") == 66
    assert len(audit.render("summary").splitlines()) < 24


def test_table_12s_scale_averages_fit_samples_of_one_more_unit():
    for cell in paper_table(12):
        if cell.quantity == "avg_blue_scale":
            law, k = XLindley(cell.psi), cell.n - cell.m
            b, larger = LifeTest(law, cell.n, cell.m).blue.scale, OrderStatistics(law, cell.n + 1, "float")
            error = np.sqrt(b @ larger.covariance(k) @ b / 1000)
            assert abs(float(cell.text) - b @ larger.means(k)) < 2.7 * error


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [("0.64062", "ok"), ("0.64063", "ok"), ("41/64", "ok"), ("6.4e-1", "ok"), ("0.6407", "last-digit"),
     ("0.640620", "last-digit"), ("0.640623", "wrong"), ("0.64162", "wrong"), ("41/65", "wrong")],
)  # fmt: skip
def test_verdicts_on_a_mean_of_41_64ths(printed, verdict):
    assert one_cell("mean", {"psi": 1, "n": 2, "r": 1}, printed).verdict == verdict


def test_a_quantile_is_judged_by_the_replications_behind_it():
    keys = {"psi": 1, "n": 6, "m": 2, "p": 0.975}  # the paper's Table 7 prints 5.3046
    assert one_cell("T1", keys, "5.3046").verdict == "ok"
    assert one_cell("T1", keys, "5.3046", replications=10**7).verdict == "wrong"
    assert one_cell("T1", keys, "5.4322", replications=0).verdict == "ok"


def test_a_late_digit_of_our_own_table_is_checked():
    for written in (table("T1", 1, 6, m=2, p=0.975), table("mean", 1, 5, r=3, digits=60)):
        text = written.render("csv").rstrip()
        changed = text[:-2] + str((int(text[-2]) + 5) % 10) + text[-1]
        assert [verify(io.StringIO(x)).findings[0].verdict for x in (text, changed)] == ["ok", "wrong"]


def test_true_values_have_the_digits_asked_for():
    finding = one_cell("mean", {"psi": 1, "n": 5, "r": 3}, "1.0004", digits=25)
    assert finding.value == "1.000447432364004629629630"  # mpmath's quad, on the density of the median


def test_the_law_comes_from_the_option_or_the_file():
    assert one_cell("mean", {"psi": 1, "n": 1, "r": 1}, "1.5000", dist="lindley").verdict == "ok"
    with pytest.raises(ValueError, match="its law is lindley, not akash"):
        verify(table("mean", 1, 1, dist="lindley"), dist="akash")


def test_estimates_from_other_data_need_those_data():
    written = table("blue_scale", 1, 10, data=range(10))
    assert verify(written, data=range(10)).counts["ok"] == 1
    with pytest.raises(ValueError, match="--data"):
        verify(written)


def test_an_impossible_cell_is_named_by_its_line():
    with pytest.raises(ValueError, match="line 2"):
        one_cell("a", {"psi": 1, "n": 3, "m": 2, "r": 1}, "1.0")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (Cell("mean", "1.0", psi="1", n=2), "mean needs a value for r"),
        (Cell("l_moment", "1.0", psi="1", r="n"), "r must be at least 1, not n"),
        (Cell("moment", "1.0", psi="1", n=1, r=1, k=np.int64(-1)), "k must be at least 0, not -1"),
        (Cell("range_mean", "1.0", psi="1", n=1), "at least 2 values"),
        (Cell("T2", "1/2", psi="1", n=2, m=0, p="0.5"), "no exact form, so 1/2 must be a decimal"),
        (Cell("mean", "1/2", n=1, r=1, dist="gumbel"), "irrational values, so 1/2 must be a decimal"),
        (Cell("cov", "0.00001234567890123456", psi="1", n=500, r=1, s=500), "past the limit"),
        # The median of the range of two exponential values is log 2, but it comes in floats alone.
        (
            Cell("range_quantile", "0.693147180559945309", "1", 2, p="0.5", dist="exponential"),
            "more digits than",
        ),
    ],
)
def test_a_cell_that_cannot_be_judged_is_refused(cell, message):
    with pytest.raises(ValueError, match=message):
        verify(Table((cell,)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"table": [1, 2]}, "takes one number"),
        ({"tolerance": -1}, "tolerance must be"),
        ({"quantile_replications": -1}, "quantile_replications must be"),
        ({"spec": {"table": {"2": {}}}}, "names table '2', but the tables are file, 1"),
        ({"spec": {"table": {"1": 3}}}, "must be a section"),
        ({"spec": {"set": 3}}, "only set has names"),
        ({"spec": {"digits": "3"}}, "digits must be a whole number"),
        ({"spec": {"down": 3}}, "down must be a name"),
        ({"spec": {"records": True, "removals": "1,0"}}, "records have no removals"),
        ({"spec": {"support": [0, 1]}}, "support goes with cdf or pdf"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        verify(table("mean", 1, 2), **options)


def test_a_spec_gives_the_scheme_of_a_files_only_table():
    # The exponential's 2-records rise by 1/2 on average.
    spec = {"dist": "exponential", "n": 2, "table": {"1": {"record-k": 2, "quantity": "mean"}}}
    assert verify(io.StringIO("r mean\n1 0.50000\n2 1.00000"), spec=spec).counts["ok"] == 2


def test_an_audit_shows_itself_in_a_terminal_and_a_notebook():
    audit = verify(io.StringIO("quantity,psi,n,r,value,who\nmean,1,2,1,0.74062,<b>\n"))  # it is 41/64
    assert "0.74062  0.640625000000" in repr(audit)
    assert "<td>&lt;b&gt;</td><td>0.74062</td><td>0.640625000000</td><td>wrong</td>" in audit._repr_html_()
    with pytest.raises(ValueError, match="format must be"):
        audit.render("latex")


def test_trying_an_l_moment_at_the_rank_n_does_not_hang():
    # The exponential's V2 is 1 / (n - m - 1), so both are wrong, and every other quantity is tried.
    audit = verify(io.StringIO("n m V2 zz\n3 0 0.70000 9.1234\n4 1 0.80000 8.1234"), dist="exponential")
    assert (audit.counts["wrong"], [part.columns for part in audit.unchecked]) == (2, [("zz",)])


def test_a_column_that_is_too_costly_to_identify_says_so():
    # The least of n exponential values has the mean 1/n and the variance 1/n**2.
    text = "n r mean zz\n80 1 0.0125000 0.00015625\n100 1 0.0100000 0.00010000"
    (part,) = verify(io.StringIO(text), dist="exponential").unchecked
    assert part.reason.startswith(
        "values are identified only in samples of up to 50; name it with --quantity"
    )
