"""A quick part of benchmarks/sweep.py."""

import runpy
from pathlib import Path

import pytest

SWEEP = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "sweep.py"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 16))
def test_a_drawn_law_has_the_moment_that_its_parts_give(seed):
    case = SWEEP["case"](seed)
    assert SWEEP["is_right"](SWEEP["computed"](case), case)


def test_the_sweep_sees_a_wrong_digit():
    third = SWEEP["Case"]("", 1, 1, 3, SWEEP["mp"].one / 3)
    assert [SWEEP["is_right"](shown, third) for shown in ("0.333", "0.334")] == [True, False]
