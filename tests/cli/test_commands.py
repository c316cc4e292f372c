import json
import os
import signal
import subprocess
import sys

import pytest
import sympy
from click.testing import CliRunner

from xlsym import OrderStatistics, XLindley, bearings
from xlsym.cli import main


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, stdin=None):
    return CliRunner().invoke(main, line.split(), input=stdin, catch_exceptions=False)


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "xlsym", "--help"]
    process = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in process.stdout for name in main.commands)
    assert not any(name in process.stderr for name in ("numpy", "sympy", "flint", "matplotlib", "openpyxl"))


@pytest.mark.parametrize("name", main.commands)
def test_each_option_has_help(name):
    assert run(f"{name} --help").exit_code == 0
    assert all(option.help for option in main.commands[name].params if option.param_type_name == "option")


def test_dists_lists_just_the_options_that_a_law_needs():
    rows = {line.split()[0]: line.split() for line in run("dists").stdout.splitlines() if line}
    for name in ("xlindley", "erlang", "quasilindley", "twoparameterlindley", "weibull"):
        needs = [f"{word} 2" for word in rows[name] if word.startswith("--")]
        assert run(f"table mean --n 1 --dist {name} {' '.join(needs)}").exit_code == 0, name
        assert run(f"table mean --n 1 --dist {name} {' '.join(needs[1:])}").exit_code == 2, name


def test_the_lists_of_laws_and_quantities():
    assert run("table mean --dist list").stdout == run("dists").stdout
    assert "cov psi n r s Variances and covariances" in " ".join(run("table --list").stdout.split())


def test_formula_prints_the_closed_form():
    psi = sympy.Symbol("psi")
    expected = OrderStatistics(XLindley(psi), 3).product_moment(1, 2, 2)
    assert run("formula product_moment --r 1 --s 2 --n 3 --k 2").stdout == f"{expected}\n"
    assert run("formula mean --n 1 --dist erlang --shape 2 --format latex").stdout == "\\frac{2}{\\psi}\n"


def test_a_table_goes_to_a_file_and_verifies():
    assert run("table a --dist lindley --psi 1/2 --n 10 --m 2 --digits 30 -o a.xlsx").exit_code == 0
    assert "8 of 8 ok" in run("verify a.xlsx --strict").stdout


def test_strict_exits_with_1_on_a_wrong_cell():
    pasted = "n r ψ=1\n2 1 0.64162\n2 1.85938\n"
    assert run("verify - --quantity mean", pasted).exit_code == 0
    result = run("verify - --quantity mean --strict --format csv", pasted)
    assert result.exit_code == 1
    assert "0.64162,0.640625000000,wrong" in result.stdout


def test_fit_gives_json_on_standard_output_and_notes_apart():
    result = run("fit - --psi 4 --n 10 --format json", "\n".join(map(str, bearings()[:9])))
    record = json.loads(result.stdout)
    assert (record["n"], record["m"], record["psi"], record["warnings"]) == (10, 1, 4, [])
    assert round(record["predictions"][0]["blup"], 4) == 327.1256
    assert "9 failures and 1 censored" in result.stderr
    assert json.loads(run("fit --example --psi 4 --m 1 --format json").stdout)["blue"] == record["blue"]


def test_fit_by_group_with_a_plot(tmp_path):
    text = "lot;time;status\n$a^;3;F\n$a^;5;F\n$a^;9;F\n$a^;9;S\nb$;1;F\nb$;2;F\n"
    records = json.loads(run("fit - --by lot --psi 1 --plot fits.svg --format json", text).stdout)
    assert [(x["group"], x["n"], x["m"]) for x in records] == [({"lot": "$a^"}, 4, 1), ({"lot": "b$"}, 2, 0)]
    assert "<svg" in (tmp_path / "fits.svg").read_text()


def test_simulate_is_seeded():
    first, again, other = (
        run(f"simulate --psi 1 --n 5 --m 1 --seed {seed} --format csv").stdout for seed in (1, 1, 2)
    )
    assert first == again != other


def test_limits_lift_on_request():
    line = "table mean --dist exponential --psi 1 --n 500 --r 1 --exact"
    assert run(line).exit_code == 2
    assert "1/500" in run(f"{line} --no-limits").stdout
    assert run(line).exit_code == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("table mean --psi 0 --n 3", "psi must be positive"),
        ("table mean --psi nan --n 3", "psi must be a finite number"),
        ("table mean --psi 1e999999999 --n 3", "exponent"),
        ("table mean --psi 1 --n 1-1000000000", "past the limit"),
        ("table mean --psi 1 --n 2.5", "not a whole number"),
        ("table mean --psi 1 --n 5-2", "backwards"),
        ("table mean --psi 1 --n 3 -o missing/out.csv", "folder does not exist"),
        ("table mean --psi 1 --n 3 --format xlsx", "-o FILE"),
        ("table mean --psi 1 --n 3 --alpha 2", "--dist"),
        ("table mean --n 2 --cdf x --pdf x", "give one of --dist, --cdf and --pdf"),
        ("table mean --n 2 --support 0,1", "--support goes with"),
        ("table mean --psi 1 --records", "the number of records with --n"),
        ("table mean --psi 1 --records --removals 1,0", "records have no --removals"),
        ("formula l_moment --form compact", "no compact form"),
        ("verify --n 3", "describe a FILE"),
        ("verify --down n,r", "describe a file"),
        ("simulate --psi 1", "give --n"),
        ("simulate --psi 1 --ranks 1,2 --ranks 1,3", "--ranks once"),
        ("formula T1 --n 3", "no closed form"),
        ("verify --table 15", "from 1 to 14"),
        ("verify absent.csv", "absent.csv"),
        ("fit", "give either a FILE"),
        ("fit --example -o report.xlsx", "writes no .xlsx"),
        ("fit --example --at 1,000", "thousands comma"),
        ("fit --example --m 9", "--m must be from 0 to 8"),
        ("fit --example --n 15 --m 2", "counts the 5 that are unseen already"),
        ("table mean --n 2 --cdf 1-exp(-psi*x) --psi 1 --alpha 2", "its one parameter is psi"),
        ("fit --example --plot fit.bmp", ".png"),
        ("simulate --psi 1 --n 3 --m 2", "two observed"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(line, message):
    result = run(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.count("Error:") == 1
    assert message in result.stderr


def test_no_file_is_lost_to_an_error_or_to_its_own_result(tmp_path):
    kept = tmp_path / "kept.csv"
    kept.write_text("1\n2\n4\n")
    assert run("table T1 --psi 1 --n 3 --digits 20 --float -o kept.csv").exit_code == 2
    assert run("fit kept.csv --psi 1 -o kept.csv").exit_code == 2
    assert (os.listdir(tmp_path), kept.read_text()) == (["kept.csv"], "1\n2\n4\n")


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_long_work_shows_progress_and_stops_cleanly(tmp_path, monkeypatch):
    import pty
    import termios

    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    line = "-m xlsym simulate --psi 1 --n 10 --replications 200000000 -o out.csv"
    with subprocess.Popen(
        [sys.executable, *line.split()],
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        os.close(terminal)
        shown = b""
        while b"simulating" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        while b"Interrupted" not in shown:
            shown += os.read(screen, 1000)
    os.close(screen)
    assert process.returncode == 130
    assert b"Traceback" not in shown
    assert not os.listdir(tmp_path)
