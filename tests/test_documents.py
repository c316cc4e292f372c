"""Every example in the README and the manual runs, and prints what is shown."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import xlsym
from xlsym._support import limits
from xlsym.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def manual(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda x: x.name
    )


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pages_with("pycon")
def test_python_examples(page):
    test = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(test).failed == 0


@pages_with("console")
def test_command_examples(page):
    shutil.copytree(ROOT / "examples", "examples")
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        line, _, shown = example.partition("\n")
        program, *arguments = shlex.split(line)
        if program == "cat":  # shows a file that later examples read
            Path(arguments[0]).write_text(shown, encoding="utf-8")
            continue
        printed = CliRunner().invoke(main, arguments, catch_exceptions=False).output
        assert doctest.OutputChecker().check_output(shown, printed, FLAGS), f"{line}\n{printed}"


@pytest.mark.parametrize("name", main.commands)
def test_examples_in_the_help(name):
    Path("lives.csv").write_text("hours\n120\n150\n210\n")
    Path("capacitors.csv").write_text(
        "temp_c,volts,time\n170,200,439\n170,200,904\n180,200,216\n180,200,315\n"
    )
    xlsym.table("mean", 1, 3, dist="lindley").save("manuscript.tex")
    examples = [
        shlex.split(line)[1:]
        for line in main.commands[name].help.splitlines()
        if line.strip().startswith("xlsym ")
    ]
    for arguments in examples or [[name]]:
        assert CliRunner().invoke(main, arguments).exit_code == 0, arguments


@pytest.mark.parametrize("page", PAGES, ids=lambda x: x.name)
def test_links_lead_to_a_file_and_its_heading(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings], name


def test_the_manual_names_all_that_is_public():
    api, commands = (
        "".join(manual(name) for name in (*names, "fitting", "life-test-files"))
        for names in (["python", "formulas", "laws-and-schemes"], ["command-line"])
    )
    assert [
        name for name in (*xlsym.__all__, *xlsym.formulas.__all__) if not re.search(rf"\b{name}\b", api)
    ] == []
    assert all(getattr(xlsym, name) for name in xlsym.__all__)
    flags = {flag for command in main.commands.values() for option in command.params for flag in option.opts}
    assert [flag for flag in flags if flag.startswith("-") and not re.search(rf"{flag}\b", commands)] == []


def test_the_manual_states_every_limit():
    page = manual("performance").partition("## Limits")[2]
    stated = [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    assert [limit for limit in stated if not re.search(rf"\| {limit.most:,} \|", page)] == []


def test_the_citation_has_the_version_of_the_package():
    assert f"version: {xlsym.__version__}" in (ROOT / "CITATION.cff").read_text(encoding="utf-8").splitlines()
