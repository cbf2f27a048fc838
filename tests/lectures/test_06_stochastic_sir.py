"""The numbers in lecture 6. Simulated ones are held to theory, or to their sampling error."""

import re

import numpy as np
import pytest
from scipy import stats

from course import models, simulators, theory
from tests.lectures.support import run


@pytest.fixture
def lecture():
    return run("06")


def test_the_ship(lecture):
    exact, ode = theory.markov_sir_pmf(100, 1, 1.01, 0.5), lecture["ode"]
    assert exact[0] == pytest.approx(1 / 3)
    assert exact[20:].sum() == pytest.approx(0.5, abs=0.02)
    assert lecture["major"].mean() == pytest.approx(exact[20:].sum(), abs=0.03)
    lecture.says(
        f"{ode.final_size:.0f} of the hundred",
        "one time in three nobody is, and about half the time",
        f"bN = {0.01 * 101}, and R_0 = {0.01 * 101 / 0.5}",
        f"peak at {ode.peak:.0f} people, on day {ode.peak_time:.0f}",
        f"For the ship this gives {theory.major_outbreak_probability(2.02):.2f}",
    )


def test_the_wait_does_not_depend_on_the_winner(lecture):
    wait, won = lecture["wait"], lecture["infection_won"]
    assert [won.mean(), wait[won].mean(), wait[~won].mean()] == pytest.approx(
        [2 / 3] * 3, abs=0.015
    )
    lecture.says("two races in three", f"1/1.5 = {1 / 1.5:.3f} days")


def test_the_diary_is_an_exact_simulation(lecture):
    assert len(lecture["entries"]) > 8  # the first six and last two are printed
    rng = np.random.default_rng(1)
    diaries = [lecture["diary"](2, 1, 0.5, 1, rng) for _ in range(2000)]
    sizes = np.bincount([sum("infection" in entry for entry in diary) for diary in diaries])
    assert stats.chisquare(sizes, 2000 * np.array([1 / 2, 2 / 9, 5 / 18])).pvalue > 1e-4
    first = [float(re.search(r"[\d.]+", diary[0])[0]) for diary in diaries]
    assert np.mean(first) == pytest.approx(0.5, abs=0.04)


def test_the_paths_show_both_outcomes(lecture):
    sizes = [path.final_size for path in lecture["paths"]]
    assert min(sizes) <= 1 and max(sizes) > 60
    assert lecture.figures["ensemble-figure"][0].axes[0].dataLim.ymax > 2 * lecture["ode"].peak


def test_the_mean_is_not_the_deterministic_curve(lecture):
    runs, major, ode = lecture["runs"], lecture["major"], lecture["ode"]
    everyone, survivors = runs["I"].mean(axis=0), runs["I"][major].mean(axis=0)
    peaks = [everyone.max(), survivors.max(), runs.peak[major].mean()]
    assert peaks == pytest.approx([7, 15, 23], abs=0.9)
    assert everyone.max() < ode.peak / 2 and runs.t[survivors.argmax()] < ode.peak_time
    covariance = (runs["S"] * runs["I"]).mean(axis=0) - runs["S"].mean(axis=0) * everyone
    assert (covariance[1:] < 0).all()
    lecture.says("peaks at about 7", "peaks at about 15", "averages about 23")


def test_large_populations(lecture):
    for n in (500, 1000, 5000):
        minor = theory.markov_sir_pmf(n - 1, 1, 0.75, 0.25)[: n // 10].sum()
        assert minor == pytest.approx(1 / 3, abs=0.005)
    assert lecture["x"] == pytest.approx(1 / 3, abs=1e-3)
    lecture.says(
        f"deterministic {theory.peak(3):.0%}",
        f"round {theory.final_size(3):.0%} of the population",
        "keep a third of the probability",
    )


def test_the_delay_does_not_shrink_with_the_population(lecture):
    for n in (1000, 30_000):
        start = {"S": n - 1, "I": 1}
        runs = simulators.gillespie(models.sir(0.75, 0.25), start, range(61), runs=150, rng=1)
        assert 2 < runs.peak_time[runs.final_size > n / 10].std() < 4
    lecture.says("lasts a few days")


def test_the_chance_of_a_major_outbreak(lecture):
    seven, eight = theory.major_outbreak_probability(1.5, [7, 8])
    assert seven < 0.95 < eight
    lecture.says(
        f"Eight, since 1 - (2/3)^7 = {seven:.2f} and 1 - (2/3)^8 = {eight:.2f}",
        f"about {theory.markov_sir_pmf(990, 10, 1, 1)[101:].sum():.0%} of these outbreaks",
        f"{theory.reed_frost_pmf(500, 1, 3 / 500)[50:].sum():.2f} with a fixed period",
        f"{theory.major_outbreak_probability(3):.2f} with an exponential one",
    )


def test_practice(lecture):
    assert theory.markov_sir_pmf(2, 1, 1.5, 1) == pytest.approx([1 / 2, 2 / 9, 5 / 18])
    wait = 1 / models.sir(1.5, 1).flow_rates(0, [2, 1, 0]).sum()
    lecture.says("P(0) = 1/2", "= 2/9", "P(2) = 5/18", f"mean wait is {wait} days")
