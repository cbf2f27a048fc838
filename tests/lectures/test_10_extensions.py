import math
import re

import numpy as np
import pytest

from course import models, simulators, theory
from tests.lectures.support import run


@pytest.fixture(scope="module")
def lecture():
    return run("10")


def test_ebola(lecture):
    whole, alive = (theory.r0(lecture["ebola"](rate)) for rate in (0.75, 0))
    usual, safe = map(float, re.findall(r"([\d.]+)%", lecture.outputs["ebola-run-code"]))
    assert safe < 1
    lecture.says(
        f"= {alive:.1f} + {whole - alive:.1f} = {whole:.1f}",
        f"more than {(whole - 1) / (whole - alive):.0%}",
        f"a {usual:.0f}% chance",
    )


def test_without_lasting_immunity(lecture):
    assert lecture["sis"]["I"] == pytest.approx(lecture["logistic"], rel=1e-5)
    seis = theory.endemic_equilibrium(models.seis(0.5, 0.5, 0.25), 10_000)
    assert (seis["S"], seis["E"]) == pytest.approx((5000, 5000 / 3))
    waning = [models.sirs(0.5, 0.25, 1 / days) for days in (100, 360)]
    peaks = [simulators.lsoda(model, lecture["start"], np.arange(60)).peak for model in waning]
    assert peaks[0] == pytest.approx(peaks[1], rel=0.03)
    levels = [theory.endemic_equilibrium(model, 10_000)["I"] for model in waning]
    lecture.says(
        f"climbs to {lecture['sis']['I'][-1]:,.0f}",
        f"levels off at {seis['I']:,.0f}",
        "falls from {:.0f} to {:.0f}".format(*levels),
    )


def test_hospitals(lecture):
    city = lecture["city"]
    lag = city["H"].argmax() - city.peak_time
    lecture.says(f"fullest {lag:.0f} days after", f"need {city['H'].max():.0f} beds")


def test_age_groups(lecture):
    r0, baseline, sizes = theory.r0(lecture["flu"]), lecture["baseline"], lecture["sizes"]
    assert lecture["K"] == pytest.approx(
        theory.next_generation_matrix(
            lecture["flu"], dict(zip(["S_children", "S_adults", "S_older"], sizes, strict=True))
        )
    )
    assert lecture["K"][:, 2].sum() < 1
    shares = [baseline[f"R_{age}"][-1] for age in lecture["ages"]] / sizes
    lecture.says(
        f"then {r0:.2f} times the last",
        "{:.0%} of children, {:.0%} of adults and {:.0%} of older people".format(*shares),
        f"That is {baseline.final_size / 100_000:.0%} of the city",
        f"would give {theory.final_size(r0):.0%}",
    )


def test_antivirals(lecture):
    children, older = lecture["averted"]["children"], lecture["averted"]["older"]
    lecture.says(
        f"prevent {children[0]:.0f} infections if given to children, and {older[0]:.0f} if",
        f"{children[1]:.0f} against {older[1]:.0f}",
    )


def test_closing_schools(lecture):
    baseline, closure = lecture["baseline"], lecture["closure"]
    runs = {
        day: simulators.lsoda(closure(day, 4), lecture["people"], baseline.t)
        for day in range(5, 71, 5)
    }
    assert runs[10].final_size == pytest.approx(baseline.final_size, rel=0.01)
    flattest = min(runs, key=lambda day: runs[day].peak)
    one, other = sorted(runs, key=lambda day: runs[day].final_size)[:2]
    lecture.says(
        f"from {theory.r0(closure(10, 4)):.2f} to {theory.r0(closure(10, 4), t=20):.2f}",
        f"Closing on day {flattest} splits",
        f"from {round(baseline.peak, -2):,.0f} to {round(runs[flattest].peak, -2):,.0f}",
        f"day {one} or {other} trims",
        *(f"leaving {runs[day].final_size / 100_000:.0%} infected" for day in (one, other)),
        f"in place of {baseline.final_size / 100_000:.0%}",
    )


def test_patches(lecture):
    east = np.array([result["I_east"] for result in lecture["linked"].values()])
    assert np.diff(east.argmax(axis=1)) == pytest.approx([14, 14], abs=1)
    assert east.sum(axis=1) == pytest.approx(east[0].sum(), rel=0.01)
    assert 0.5 * 1e-5 * lecture["linked"][1e-5]["I_west"].sum() < 1  # cases ever imported
    lecture.says(f"= {math.log(10) / (0.5 - 1 / 3):.0f} days")


def test_practice(lecture):
    k = np.array([[2, 0.1], [0.5, 0.4]])
    lecture.says(
        f"R_0 = {np.linalg.eigvals(k).real.max():.2f}",
        f"= {k.sum(axis=0) @ [0.1, 0.9]:.1f} others",
    )
