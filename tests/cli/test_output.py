"""Results reach their place unaltered, or the command fails with one message."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import xlsym
from xlsym.cli import main
from xlsym.cli.output import check_distinct

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs a shell and Linux's devices")


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shell(line):
    """The exit code, standard output and standard error."""
    command = f'xlsym() {{ {shlex.quote(sys.executable)} -m xlsym "$@"; }}; {line}'
    folders = filter(None, [str(Path(xlsym.__file__).parents[1]), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders), "PYTHONUNBUFFERED": ""}
    process = subprocess.run(command, shell=True, capture_output=True, text=True, env=environment)
    return process.returncode, process.stdout, process.stderr


@linux
def test_a_redirected_stream_keeps_its_lines():
    Path("log").write_text("precious\n")
    assert shell("xlsym table mean --psi 1 --n 1 --exact --format csv -o /dev/stdout >> log") == (0, "", "")
    assert Path("log").read_text() == "precious\nquantity,psi,n,r,value\nmean,1,1,1,5/4\n"


@linux
@pytest.mark.parametrize("line", ["--help", "fit --help", "table --list"])
@pytest.mark.parametrize(
    ("redirection", "cause"),
    [(">&-", "standard output is closed"), (">/dev/full", "No space left on device")],
)
def test_unusable_standard_output_is_one_message(line, redirection, cause):
    assert shell(f"xlsym {line} {redirection}") == (2, "", f"Error: cannot write the result: {cause}\n")


@linux
@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full", ">&- 2>&-", ">/dev/full 2>&1"])
def test_the_exit_code_survives_unusable_standard_error(redirection):
    assert shell(f"xlsym table --no-such-option {redirection}") == (2, "", "")


@linux
def test_a_result_cut_short_is_an_error_without_buffering_too():
    line = "ulimit -f 1; export PYTHONUNBUFFERED=1 PYTHONDONTWRITEBYTECODE=1; xlsym table --list > out"
    assert shell(line) == (2, "", "Error: cannot write the result: File too large\n")


def test_a_folder_is_not_made_a_file():
    result = CliRunner().invoke(main, ["table", "mean", "--psi", "1", "--n", "2", "-o", "newdir/"])
    assert (result.exit_code, os.listdir()) == (2, [])
    assert "names a folder" in result.stderr


def test_other_names_of_a_file_are_not_distinct(monkeypatch):
    Path("data").write_text("1\n2\n")
    os.link("data", "hard")
    with open("data") as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        for paths in ("data", None, "hard"), ("-", "data"), ("new", "./new"):
            with pytest.raises(ValueError, match="named twice"):
                check_distinct(*paths)
        check_distinct("-", "new", None, None, os.devnull, os.devnull)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_data_survive_a_console_that_lacks_a_character(encoding):
    Path("in.csv").write_text("quantity,psi,n,r,printed,remark\nmean,1,1,1,1.25,ψ é\n", encoding="utf-8")
    result = CliRunner(charset=encoding).invoke(main, ["verify", "in.csv", "--format", "csv"])
    assert result.exit_code == 0
    assert "ψ é" in result.stdout_bytes.decode("utf-8")
    assert f"in UTF-8, because {encoding} lacks the character U+03C8" in result.stderr


def test_text_for_people_stays_in_the_encoding_of_the_console():
    Path("in.csv").write_text("lot,time\nψé,1\nψé,2\nψé,4\n", encoding="utf-8")
    result = CliRunner(charset="cp1252").invoke(main, ["fit", "in.csv", "--by", "lot", "--psi", "1"])
    assert result.stdout.startswith("== lot = \\u03c8é ==")
