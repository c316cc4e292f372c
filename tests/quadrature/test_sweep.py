"""A quick part of benchmarks/sweep.py."""

import runpy
from pathlib import Path

import pytest

SWEEP = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "sweep.py"))


@pytest.mark.parametrize("seed", [*range(6), 8, 9, 239])  # 239 has a float near a tie
def test_twice_the_digits_confirm_every_digit(seed):
    _, values, precision = SWEEP["case"](seed)
    wrong, checked = SWEEP["wrong_digits"](values, precision)
    assert wrong == 0 < checked


def test_the_sweep_sees_a_wrong_digit():
    assert SWEEP["wrong_digits"](lambda digits: ["0.334" if digits == 3 else "0.333333"], 3) == (1, 1)
