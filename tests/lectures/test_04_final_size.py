"""The numbers that lecture 4 states."""

import numpy as np
import pytest

from course.theory import critical_coverage, final_size, peak
from tests.lectures.support import run


@pytest.fixture
def lecture():
    return run("04")


def test_the_equation_agrees_with_the_epidemic(lecture):
    z = 0.7968121300
    assert lecture["epidemic"].final_size / 20_000 == pytest.approx(z, abs=1e-4)
    assert f"Bracketed root: {z:.4f}" in lecture.printed
    lecture.says(
        f"In the end {z:.1%} are infected",
        f"runs on to {z:.0%}. The extra {z - 0.5:.0%} is the overshoot",
    )


def test_fsolve_takes_the_zero_root(lecture):
    assert lecture.outputs["zero-root"] == "z = 0.0000. The solution converged.\n"


def test_sizes_and_peaks(lecture):
    lecture.says(
        f"It infects {final_size(1.1):.1%}",
        f"At R_0 = 5 it is {final_size(5):.3f}",
        "{:.0%} at 1.5, {:.0%} at 2 and {:.0%} at 3".format(*final_size([1.5, 2, 3])),
        f"spares only {final_size(5) - final_size(3):.0%}",
        f"the peak from {peak(5):.0%} to {peak(3):.0%}",
    )


def test_half_immune(lecture):
    z = 0.2914058219
    lecture.says(f"{2 * z:.0%} of the susceptibles, which is {z:.0%} of everybody")


def test_vaccinating_the_town(lecture):
    ninety, ninety_five = lecture["outbreak"](0.9), lecture["outbreak"](0.95)
    assert (np.diff(ninety_five["I"]) < 0).all() and final_size(16, immune=0.94) == 0
    lecture.says(
        f"needs {critical_coverage(4):.0%}, and its measles-like one {critical_coverage(16):.2%}",
        f"R_t = {16 * 0.1:g}, and about {round(ninety.final_size, -2):,.0f} of the 10,000",
        f"leads to just {ninety_five.final_size:.0f} more",
        f"all but {50_000 - 100_000 * final_size(16, immune=0.5):.0f} of the 50,000",
        f"All {100_000 * final_size(16, immune=0.9):,.0f}",
    )


def test_the_practice_problem(lecture):
    r0 = -np.log(0.4) / 0.6
    assert final_size(r0) == pytest.approx(0.6)
    lecture.says(
        f"0.6 = {r0:.2f}",
        f"or {critical_coverage(r0):.0%}. The other {0.6 - critical_coverage(r0):.0%}",
        f"a coverage of {critical_coverage(r0, efficacy=0.8):.0%}",
    )
