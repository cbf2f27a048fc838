"""The numbers that lecture 1 states."""

import itertools
import math

import numpy as np
import pytest

from course import simulators, theory
from tests.lectures.support import run


@pytest.fixture
def lecture():
    return run("01")


def school(w=0.02, m=1):
    return theory.reed_frost_pmf(100, m, w)


def test_the_simulated_outbreaks(lecture):
    left = lecture["left"]
    assert left == 100 - sum(lecture["chain"][1:])
    assert "Generation 1: over in 13.5%" in lecture.printed
    chains = simulators.reed_frost(100, 1, 0.02, runs=10_000, rng=1)["I"]
    lecture.says(
        f"wI_t is {0.02 * 60:.2f}",
        f"ended with {left} pupils never infected",
        f"About {0.98**100:.0%} of these outbreaks end at the first step",
        f"about {np.mean(chains[:, 4] == 0):.0%} within four",
    )


def test_the_first_slider(lecture):
    assert school(0.01)[41:].sum() < 0.05
    runs = simulators.reed_frost(100, 1, 0.06, runs=1000, rng=1)
    assert np.median(runs.infections[:, 4]) >= 98
    major = np.average(np.arange(51, 101), weights=school()[51:])
    lecture.says(f"stays near {major:.0f}", f"typically about {major:.0f}")


def test_the_recursion_as_written_is_right_in_small_groups_only(lecture):
    m, q, everyone, errors = 2, 0.999, [], {}
    for n in range(51):
        pmf = [math.comb(n, k) * everyone[k] * q ** ((m + k) * (n - k)) for k in range(n)]
        everyone.append(1 - sum(pmf))
        if n in (20, 50):
            errors[n] = np.abs([*pmf, everyone[-1]] - theory.reed_frost_pmf(n, m, 1 - q)).max()
    assert errors[20] < 5e-7 and errors[50] > 1
    lecture.says("six decimal places at n = 20, it can give nonsense by n = 50")


def test_the_number_of_chains(lecture):
    sequences = (c for k in range(6) for c in itertools.product(range(1, 6), repeat=k))
    assert sum(sum(chain) <= 5 for chain in sequences) == 2**5
    lecture.says("There are 2^n chains")


def test_the_class_of_twenty(lecture):
    pmf = lecture["pmf"]
    assert pmf[:3] == pytest.approx([0.66760797, 0.18563116, 0.07556373])
    lecture.says(f"0.98^{{20}} = {pmf[0]:.3f}", f"mean final size is {np.arange(21) @ pmf:.2f}")


def test_minor_and_major_outbreaks(lecture):
    pmf = school()
    mean = round(np.arange(101) @ pmf)
    for w, heaps in {0.005: 1, 0.01: 1, 0.015: 2, 0.03: 2}.items():
        assert (np.diff(school(w)) > 1e-12).any() == (heaps == 2)
    lecture.says(
        f"a {pmf[:11].sum():.0%} chance of 10 cases or fewer",
        f"a {pmf[51:].sum():.0%} chance of more than 50",
        f"The mean is {mean}, but only {pmf[mean - 5 : mean + 6].sum():.0%} of outbreaks",
        f"minor outbreak with probability {pmf[:11].sum():.2f}",
        f"0.20^2 = {school(m=2)[:11].sum():.2f}",
        f"only from {20 + pmf[20:].argmax()} to {school(m=5).argmax()}",
    )


def test_providence(lecture):
    observed, expected = lecture["observed"], lecture["expected"]
    assert lecture["w"] == pytest.approx(0.78875, abs=1e-5)
    lecture.says(
        f"{observed.sum()} households",
        f"expects {expected[2]:.0f} chains 1 → 1 → 1 where there were {observed[2]}",
        f"{expected[0]:.0f} households with no spread where there were {observed[0]}",
    )


def test_the_practice_problem(lecture):
    none, one, both = theory.reed_frost_pmf(2, 2, 0.5)
    lecture.says(f"P(Z = 0) = {none:g}", f"0.5 = {one:g}", f"P(Z = 2) = {both:g}")
