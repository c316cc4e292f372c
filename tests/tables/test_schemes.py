"""Tables under each scheme and law: their values, their six formats, and journals' layouts."""

import io
import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from xlsym import (
    AccuracyError,
    LifeTest,
    LimitError,
    Progressive,
    Records,
    XLindley,
    bearings,
    read_table,
    table,
    verify,
)
from xlsym.cli import main
from xlsym.tables.cell import Cell
from xlsym.tables.export import FORMATS, file_content

LONG = Progressive([1, 0, 2, 3, 0, 0, 1, 2, 0, 1, 4, 0, 1, 0, 2, 1, 0, 3])
TABLES = {
    "progressive": lambda: table(
        "cov", [1, "1/2"], [Progressive("0*3, 2"), Progressive([2, 0, 1]), 2], exact=True
    ),
    "long": lambda: table("V2", 1, [LONG, Progressive([0, 5])], decimals=6),
    "ranks": lambda: table("c_blup", 2, [6, Progressive("1, 0*5")], ranks=[[2, 3, 5], "1-4"], digits=12),
    "records": lambda: table("mean", None, [Records(3), Records(2, 3, True)], dist="normal", decimals=5),
    "formula": lambda: table("b", [2], 3, dist="cdf=x^psi * (2-x)^psi:support=0,1", decimals=5),
    "fixed formula": lambda: table("moment", None, 2, k=[1, 2], dist="pdf=min(x, 2-x):support=0,2", digits=8),
}


def run(line, status=0):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def read_back(original, format):
    content = file_content(original.cells, original.precision, format)
    return read_table(io.BytesIO(content if format == "xlsx" else content.encode()))


@pytest.mark.parametrize("name", TABLES)
def test_every_format_reads_back_and_verifies(name):
    original = TABLES[name]()
    for format in FORMATS:
        assert set(read_back(original, format)) == set(original), format
    assert verify(read_back(original, "latex")).counts["ok"] == len(original)


@settings(max_examples=15)
@given(
    st.lists(st.lists(st.integers(0, 3), min_size=1, max_size=25), min_size=1, max_size=3),
    st.sampled_from(FORMATS),
)
def test_any_removals_read_back(schemes, format):
    original = table("mean", 1, map(Progressive, schemes), r=[1, 2], dist="exponential", decimals=4)
    assert set(read_back(original, format)) == set(original)


def test_values_are_those_of_the_life_test():
    test = LifeTest(XLindley(4), 10, precision="exact", ranks=[2, 5, 9])
    assert [(cell.r, cell.text) for cell in table("a", 4, 10, ranks=[2, 5, 9], exact=True)] == list(
        zip([2, 5, 9], map(str, test.blue.location), strict=True)
    )
    chosen = [bearings()[r - 1] for r in (2, 5, 9)]
    for data in (None, chosen):
        (cell,) = table("blup", 4, 10, ranks=[2, 5, 9], q=1, data=data, digits=12)
        assert float(cell.text) == pytest.approx(float(test.blup(1).coefficients.dot(chosen)), rel=1e-11)


def test_only_a_scheme_raises_the_format_version():
    versions = [
        json.loads(table("mean", 1, n).render("json"))["format_version"] for n in (2, Progressive([0, 1]))
    ]
    assert versions == [1, 2]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("n m Scheme r ψ=1\n5 3 (1, 0, 1) 1 0.26166\n2 0.68680\n3 1.30622", {}),
        ("n m scheme ψ=1\n5 3 (1,0,1) 0.26166 0.68680 1.30622", {}),
        ("R = (1, 0, 1)\nr ψ=1\n1 0.26166\n2 0.68680\n3 1.30622", {}),
        ("r ψ=1\n1 0.26166\n2 0.68680\n3 1.30622", {"keys": {"scheme": Progressive([1, 0, 1])}}),
        ('removals,r,psi,printed\n"1,0,1",1,1,0.26166\n"1,0,1",2,1,0.68680\n"1,0,1",3,1,1.30622', {}),
    ],
)
def test_a_journals_progressive_table(text, options):
    # With I(a) the integral of XLindley(1)'s survival function to the power a, and 5, 3 and 2 units at risk,
    # the means are I(5), (5 I(3) - 3 I(5)) / 2 and 5 I(2) - 5 I(3) + I(5).
    assert verify(io.StringIO(text), quantity="mean", **options).counts["ok"] == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n scheme r ψ=1\n6 (1,0,1) 1 0.26166", "line 2: n = 6 contradicts"),
        ("n m scheme r ψ=1\n5 2 (1,0,1) 1 0.26166", "m = 2 is not the number"),
    ],
)
def test_keys_that_contradict_the_scheme_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        verify(io.StringIO(text), quantity="mean")


@pytest.mark.slow
def test_a_typed_cdf_is_exported_verified_and_a_changed_digit_flagged(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run('table b --cdf "x^psi*(2-x)^psi" --support 0,1 --psi 1/2,2 --n 5 --m 0-1 --decimals 5 -o t.tex')
    assert "18 of 18 ok" in run("verify t.tex --strict")
    digits = read_table("t.tex").cells[0].text
    changed = digits[:-3] + str((int(digits[-3]) + 1) % 10) + digits[-2:]
    (tmp_path / "t.tex").write_text((tmp_path / "t.tex").read_text().replace(digits, changed))
    assert "17 of 18 ok" in run("verify t.tex --strict", 1)


def test_commands_take_schemes_and_laws_without_a_shape(tmp_path):
    assert run("formula mean --removals 1,0 --r 2 --dist exponential") == "4/(3*psi)\n"
    assert "(0*2, 3)" in run("table V2 --dist exponential --removals 0,0,3")
    assert "6 digits" in run("table T2 --dist normal --n 5 --p 0.9")
    (tmp_path / "t.txt").write_text("n r mean\n2 2 0.56419\n")
    assert "1 of 1 ok" in run(f"verify {tmp_path}/t.txt --dist normal")
    assert "1 of 1 ok" not in run(f"verify {tmp_path}/t.txt --dist normal --records")
    assert "contradicts" in run("table mean --psi 1 --n 7 --removals 0,0,3", 2)
    assert "no shape" in run("table mean --dist normal --psi 1 --n 2", 2)
    assert "psi is needed" in run("table mean --dist weibull --n 2", 2)


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ({"quantity": "mean", "psi": range(1, 10**6), "n": range(1, 10**6)}, LimitError),
        ({"quantity": "mean", "psi": 1, "n": range(1, 10**6), "r": 1}, LimitError),
        ({"quantity": "V2", "psi": 1, "n": 3000, "floats": True, "digits": 30}, AccuracyError),
        ({"quantity": "V2", "psi": 1, "n": 3000, "floats": True, "decimals": 30}, AccuracyError),
        ({"quantity": "T1", "psi": 1, "n": 3000, "digits": 30}, AccuracyError),
    ],
)
def test_limits_refuse_before_anything_is_computed(arguments, error, monkeypatch):
    for name in ("approximate", "rounded"):
        monkeypatch.setattr(f"xlsym.tables.design.Design.{name}", lambda *_: pytest.fail("work began"))
    monkeypatch.setattr("xlsym.pivots.pivots.Pivots.__init__", lambda *_: pytest.fail("work began"))
    with pytest.raises(error):
        table(**arguments)


FROZEN_CELLS = (
    Cell("b", "-1.25", psi="1/3", n=6, scheme="(0*3, 2)", ranks="(1, 3-4)", m=0, r=3, dist="lindley"),
    Cell("mean", "-0.9032", n=3, scheme="lower-2-records", r=2, dist="normal"),
    Cell("V2", "0.1234", psi="2", n=5, m=1, dist="cdf=x^psi*(2-x)^psi:support=0,1"),
)


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parent / "reading" / "version2").iterdir()), ids=lambda x: x.name
)
def test_format_version_two_stays_readable(path):
    assert read_table(path).cells == FROZEN_CELLS
