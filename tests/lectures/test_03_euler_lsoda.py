"""The numbers that lecture 3 states."""

import numpy as np
import pytest

from course import models, simulators, theory
from tests.lectures.support import run


@pytest.fixture
def lecture():
    return run("03")


def test_the_weekly_series_is_described_truly(lecture, outside_data):
    herds = np.loadtxt(outside_data / "csfv_netherlands_1997.csv", delimiter=",", skiprows=1)[:, -1]
    assert round(herds.argmax() * 7 / 30.4) == 4
    lecture.says(f"some four months, to about {5 * round(herds.max() / 5)}")


def test_euler_against_lsoda(lecture):
    euler, truth = 13_732.27132, 12_798.68060
    assert f"I(5) = {euler:,.0f}" in lecture.outputs["euler-by-hand"]
    assert lecture["solution"].y[1, -1] == pytest.approx(truth)
    rough, accurate = lecture["rough"], lecture["accurate"]
    assert rough.peak > accurate.peak and rough.peak_time > accurate.peak_time
    lecture.says(
        f"The answer is {truth:,.0f}, so Euler's {euler:,.0f} is {euler / truth - 1:.0%} too high",
        f"by {rough['I'][1]:.2f} a step, where the truth is e^{{0.27}} = {accurate['I'][1]:.2f}",
    )


def test_the_order_of_convergence(lecture):
    errors, steps = lecture["errors"], lecture["steps"]
    assert errors[-2] / errors[-1] == pytest.approx(2, abs=0.01)
    assert 200 <= lecture["solution"].nfev <= 600
    lecture.says(f"about {round(errors[-1] * steps[-1], -3):,.0f} steps", "a few hundred")


def test_large_steps(lecture):
    def euler(h):
        times = np.linspace(0, 10, round(10 / h) + 1)
        return simulators.euler(lecture["fast"], lecture["seeded"], times)

    peak = 1000 * theory.peak(6, seed=0.01)
    assert euler(0.5)["S"].min() > 0
    assert lecture["broken"].values.sum(axis=0) == pytest.approx(1000)
    lecture.says(
        f"On day 4 there are {lecture['broken']['S'][4]:.0f} susceptibles",
        f"the peak is {euler(0.5).peak:.0f} instead of {peak:.0f}",
        f"from {euler(0.1).peak - peak:.0f} people to {euler(0.05).peak - peak:.0f}",
    )


def test_the_three_epidemics(lecture):
    runs = lecture["runs"]
    left = [runs[r0]["S"][-1] for r0 in (10, 3, 2)]
    assert left == pytest.approx([0.9083743187, 1191.338503, 4326.711616], rel=1e-5)
    assert runs[10].peak / 20_000 == pytest.approx(2 / 3, abs=0.01)
    lecture.says(f"more than {round(20_000 * (1 - theory.final_size(2)), -3):,.0f} are still")


def test_the_four_diseases(lecture):
    chickenpox, mumps = (lecture["outbreaks"][name]["I"] for name in ("Chickenpox", "Mumps"))
    assert mumps[::2] == pytest.approx(chickenpox[:601], rel=1e-5)
    lecture.says(
        f"both peak at {mumps.max() / 100_000:.1%}",
        f"from {theory.peak(4):.1%} to {theory.peak(8):.1%}",
    )


def test_swine_fever_without_control(lecture):
    herds = lecture["herds"]
    assert 6 < herds.t[np.argmax(1 + herds.infections > 429)] <= 7
    assert herds.t[np.argmax(herds.infections > 0.99 * 21_500)] * 7 / 30.4 < 5
    lecture.says(
        "in its seventh week, and reaches 99% of herds within five months",
        f"only when {theory.herd_immunity_threshold(6.8):.0%} of herds",
        f"{1 - 429 / 21_500:.0%} of herds",
    )


def test_the_practice_problem(lecture):
    beta = 0.0001 * 5000
    step = simulators.euler(models.sir(beta, 0.2), {"S": 4000, "I": 500, "R": 500}, [0, 0.5])
    lecture.says(
        f"= {beta:g}, and R_0 = {beta / 0.2:g}",
        f"= {np.log(2) / (beta - 0.2):.1f} days",
        f"S = {step['S'][1]:,.0f} and I = {step['I'][1]:.0f}",
    )
