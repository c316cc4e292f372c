"""Time xlsym beside its baselines, and print a Markdown table. Peak memory is given on Linux.

python benchmarks/run.py [--growth] [--repeat N] [--beside PYTHON] [PATTERN]

Each run of a case has a process of its own, so every cache is cold; libraries are imported beforehand.
"""

import argparse
import importlib
import json
import math
import os
import pkgutil
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import cases

import xlsym


class Run(NamedTuple):
    seconds: float
    check: str
    baseline_seconds: float | None
    megabytes: int | None


def measure(name: str) -> Run:
    importlib.import_module("sympy.tensor.tensor")  # SymPy imports it at its first addition
    for module in pkgutil.walk_packages(xlsym.__path__, "xlsym."):
        if module.name != "xlsym.__main__":
            importlib.import_module(module.name)
    result = (cases.TARGETS | cases.GROWTH)[name].work()
    status = Path("/proc/self/status")  # unlike getrusage, it does not count the parent's peak
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return Run(*result, int(peak[1]) // 1024 if peak and not name.startswith("`xlsym") else None)


def run(python: str, name: str, may_fail: bool = False) -> Run | None:
    with tempfile.TemporaryDirectory() as elsewhere:  # so that `-m xlsym` finds the installed package
        command = [python, str(Path(__file__).resolve()), "--measure", name]
        process = subprocess.run(command, cwd=elsewhere, capture_output=True, text=True)
    if process.returncode and not may_fail:
        sys.exit(process.stderr)
    return None if process.returncode else Run(*json.loads(process.stdout))


def best(name: str, repeat: int, other: str | None) -> tuple[Run, float | None]:
    """The least times of this version, its baseline and the other version, which take turns."""
    pairs = [(run(sys.executable, name), other and run(other, name, may_fail=True)) for _ in range(repeat)]
    baseline = min((ours.baseline_seconds for ours, _ in pairs if ours.baseline_seconds), default=None)
    theirs = min((theirs.seconds for _, theirs in pairs if theirs), default=None)
    return min(ours for ours, _ in pairs)._replace(baseline_seconds=baseline), theirs


def compared(seconds: float, other: float | None) -> str:
    return f"{other:.3g} s, {other / seconds:,.{0 if other > 20 * seconds else 1}f}×" if other else ""


def target(case: cases.Case, ours: Run) -> str:
    aims = [
        (f"{case.seconds:g} s", ours.seconds <= case.seconds) if case.seconds else None,
        (f"{case.ratio:,}×", ours.baseline_seconds >= case.ratio * ours.seconds) if case.ratio else None,
        (f"{case.megabytes} MB", (ours.megabytes or 0) <= case.megabytes) if case.megabytes else None,
    ]
    return " and ".join(text + " **missed**" * (not is_met) for text, is_met in filter(None, aims))


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_targets(pattern: str, repeat: int, other: str | None) -> None:
    heads = ["work", "time", "baseline", "target", "peak memory", "check"] + ["other version"] * bool(other)
    print_row(*heads)
    print_row(*["---"] * len(heads))
    for name, case in cases.TARGETS.items():
        if re.search(pattern, name):
            ours, theirs = best(name, repeat, other)
            memory = f"{ours.megabytes} MB" if ours.megabytes else ""
            cells = [name, f"{ours.seconds:.3g} s", compared(ours.seconds, ours.baseline_seconds)]
            cells += [target(case, ours), memory, ours.check, compared(ours.seconds, theirs)]
            print_row(*cells[: len(heads)])


def print_growth(pattern: str, repeat: int) -> None:
    print_row("work", *["n", "time", "peak memory"] * 2, "time grows as")
    print_row(*["---"] * 8)
    for work, _, sizes in cases.MODES:
        if re.search(pattern, work):
            small, large = runs = [best(cases.sized(work, n), repeat, None)[0] for n in sizes]
            power = math.log(large.seconds / small.seconds, sizes[1] / sizes[0])
            cells = [
                (f"{n:,}", f"{r.seconds:.3g} s", f"{r.megabytes} MB")
                for n, r in zip(sizes, runs, strict=True)
            ]
            print_row(work, *cells[0], *cells[1], f"n^{power:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--growth", action="store_true", help="time each mode up to its limit")
    parser.add_argument("--repeat", type=int, default=1, help="keep the least time of this many runs")
    parser.add_argument("--beside", metavar="PYTHON", help="also time the xlsym that this interpreter has")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    parser.add_argument("pattern", nargs="?", default="", help="run only the cases whose name matches this")
    arguments = parser.parse_args()
    if arguments.measure:
        print(json.dumps(measure(arguments.measure)))
        return
    print(f"xlsym {xlsym.__version__}, Python {platform.python_version()}, {os.cpu_count()} cores\n")
    if arguments.growth:
        print_growth(arguments.pattern, arguments.repeat)
    else:
        other = arguments.beside and os.path.abspath(arguments.beside)
        print_targets(arguments.pattern, arguments.repeat, other)


if __name__ == "__main__":
    main()
