"""The numbers that lecture 2 states."""

import numpy as np
import pytest

from course import models, simulators
from tests.lectures.support import run


@pytest.fixture
def lecture():
    return run("02")


def country(beta, gamma):
    start = {"S": 10_000_000, "I": 2}
    return simulators.difference(models.sir(beta, gamma), start, np.arange(366), "sequential")


def test_acts_and_durations(lecture):
    recover = [100 * 0.2 * 0.8**k for k in range(3)]
    lecture.says(
        f"Ten partners give {10 * 0.3:.2f} infections, and one partner {1 - 0.7**10:.2f}",
        "{:g} recover after one day, {:g} of the remaining 80 after two, and {:g}".format(*recover),
        f"{0.8**10:.0%} of people are infectious for more than ten",
    )


def test_the_village(lecture):
    village = lecture["village"]
    assert village["I"][[62, 83]] == pytest.approx([74.47633332, 120.8572626])
    incidence = -np.diff(village["S"])
    turn = np.argmax(village["S"] < 1000 / 1.8)
    assert turn == village.peak_time and incidence.argmax() > 62
    lecture.says(
        f"a peak of {village.peak:.0f} people",
        f"{village['S'][-1]:.0f} of them are never infected",
        f"Incidence peaks on day {incidence.argmax()}",
        f"cross on day {turn}",
        f"filling for {turn - incidence.argmax()} days",
        f"On day 62, S is {village['S'][62]:.0f}, well above N/R_0 = {1000 / 1.8:.0f}",
    )


def test_the_village_at_twice_the_speed(lecture):
    quick = simulators.difference(models.sir(0.36, 0.2), {"S": 999, "I": 1}, np.arange(100))
    lecture.says(f"as high, at {quick.peak:.0f}. But it comes on day {quick.peak_time:.0f}")


def test_the_order_of_updates(lecture):
    parallel, sequential = lecture["parallel"], lecture["sequential"]
    assert sequential["I"][[7, 54]] == pytest.approx([16.34428087827661, 4_212_887.318], rel=1e-5)
    growth = sequential["I"][1] / 2
    lecture.says(
        f"by {growth:.2f} rather than {parallel['I'][1] / 2:.2f}",
        f"peak at {parallel.peak / 1e6:.1f} million on day {parallel.peak_time:.0f}",
        f"at {sequential.peak / 1e6:.1f} million on day {sequential.peak_time:.0f}",
        f"doubling every {np.log(2) / np.log(growth):.1f} days",
        f"{round(sequential['S'][-1], -3):,.0f} or so susceptibles",
    )


def test_flattening(lecture):
    flat, sequential = lecture["flat"], lecture["sequential"]
    assert flat.peak == pytest.approx(842_785.042, rel=1e-5)
    assert round(sequential.peak / flat.peak) == 5
    lecture.says(
        f"from 5 to {0.25 / 0.13:.2f}",
        f"at {round(flat.peak, -3):,.0f}, and comes on day {flat.peak_time:.0f}",
        f"{flat.final_size / 1e7:.0%} of the country instead of {sequential.final_size / 1e7:.0%}",
        f"leaves {flat['S'][-1] / 1e6:.1f} million susceptible",
    )


def test_herd_immunity(lecture):
    unchecked, flattened = 1e7 * 0.1 / (0.5 * 0.9), 1e7 * 0.13 / (0.25 * 0.87)
    for result, threshold in (lecture["sequential"], unchecked), (lecture["flat"], flattened):
        assert np.argmax(result["S"] < threshold) == result.peak_time
    lecture.says(
        f"{10 * 0.1 / 0.5:.1f} million unchecked, and {10 * 0.13 / 0.25:.1f} million with",
        f"{unchecked / 1e6:.2f} million unchecked, and {flattened / 1e6:.2f} million flattened",
    )


def test_the_two_levers(lecture):
    assert country(0.25, 0.2).peak == 2 < country(0.25, 0.19).peak
    lecture.says(
        f"puts the peak on day {country(0.25, 0.1).peak_time:.0f}",
        rf"doubling \gamma on day {country(0.5, 0.2).peak_time:.0f}",
    )


def test_the_practice_problem(lecture):
    start = {"S": 30_000, "I": 1000, "R": 19_000}
    day = simulators.difference(models.sir(8 * 0.05, 1 / 4), start, [0, 1])
    lecture.says(
        f"= {day.final_size:.0f} infections and {np.diff(day['R'])[0]:.0f} recoveries",
        f"tomorrow I = {day['I'][1]:.0f}",
        f"N/R_0 = {50_000 / (8 * 0.05 * 4):,.0f}",
    )
