"""Time xlsym beside its baselines, and print a Markdown table. Peak memory is given on Linux.

python benchmarks/run.py [--growth] [WORD]

Each case runs once in a process of its own, so every cache is cold; libraries are imported beforehand.
"""

import argparse
import importlib
import multiprocessing
import os
import platform
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cases

import xlsym


def measure(name: str) -> tuple[cases.Result, str]:
    for module in ("xlsym.pivots.pivots", "xlsym.moments.floating", "sympy.tensor.tensor"):
        importlib.import_module(module)  # the last is one that SymPy imports at its first addition
    result = (cases.TARGETS | cases.GROWTH)[name][0]()
    status = Path("/proc/self/status")  # unlike getrusage, it does not count the parent's peak
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return result, f"{int(peak[1]) / 1024:.0f} MB" if peak and not name.startswith("`xlsym") else ""


def row(name: str, most_seconds: float | None, least_ratio: float | None) -> list[str]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        (seconds, check, baseline), memory = pool.submit(measure, name).result()
    ratio = (baseline or 0) / seconds
    targets = [f"{most_seconds:g} s"] if most_seconds else []
    targets += [f"{least_ratio:,}×"] if least_ratio else []
    missed = seconds > (most_seconds or seconds) or ratio < (least_ratio or 0)
    return [
        name,
        f"{seconds:.3g} s",
        f"{baseline:.3g} s, {ratio:,.{0 if ratio > 10 else 1}f}×" if baseline else "",
        " and ".join(targets) + " **missed**" * missed,
        memory,
        check,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--growth", action="store_true", help="time each mode up to its limit")
    parser.add_argument("word", nargs="?", default="", help="run only the cases whose name holds this")
    arguments = parser.parse_args()
    print(f"xlsym {xlsym.__version__}, Python {platform.python_version()}, {os.cpu_count()} cores\n")
    print("| work | time | baseline | target | peak memory | check |\n" + "| --- " * 6 + "|")
    for name, (_, *targets) in (cases.GROWTH if arguments.growth else cases.TARGETS).items():
        if arguments.word in name:
            print(f"| {' | '.join(row(name, *targets))} |", flush=True)


if __name__ == "__main__":
    main()
