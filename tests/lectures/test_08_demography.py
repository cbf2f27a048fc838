"""The numbers in lecture 8. The peaks and troughs are those that R's deSolve gives."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.signal import find_peaks

from course import models, simulators, theory
from tests.lectures.support import run

N, GAMMA, M = 100_000, 1 / 7, 5.5e-5


@pytest.fixture
def lecture():
    return run("08")


def measles(r0=16, m=M, v=0.0):
    return models.sir_demography(r0 * (GAMMA + m), GAMMA, m, v)


def level(**changes):
    return theory.endemic_equilibrium(measles(**changes), N)["I"]


def eigenvalue(**changes):
    """Of the model's own Jacobian at its equilibrium: the one with a positive frequency."""
    model = measles(**changes)
    state = np.array(list(theory.endemic_equilibrium(model, N).values()))
    columns = [model.derivative(0, state + h) - model.derivative(0, state - h) for h in np.eye(3)]
    return max(np.linalg.eigvals(np.transpose(columns) / 2), key=np.imag)


def years(**changes):
    return 2 * np.pi / eigenvalue(**changes).imag / 365


def test_the_waves(lecture):
    days, infectious = lecture["days"], lecture["ode"]["I"]
    peaks = find_peaks(infectious)[0][:3]
    assert infectious[peaks] == pytest.approx([76_424, 1_783.3, 728.2], rel=1e-3)
    assert days[peaks].round().tolist() == [7, 2410, 3830]
    lecture.says(
        "76,424 people on day 7",
        "1,783 on day 2,410",
        "728 on day 3,830",
        f"about {12_000 / 365:.0f} years",
        f"lives of about {1 / M / 365:.0f} years",
    )


def test_the_troughs(lecture):
    days, infectious = lecture["days"], lecture["ode"]["I"]
    first, _, _, fourth = find_peaks(-infectious)[0][:4]
    assert infectious[[first, fourth]] / [3.309e-33, 0.0616] == pytest.approx(1, rel=1e-3)
    lecture.says(
        f"On day {days[fourth]:,.0f} the model has {infectious[fourth]:.2f} of a person",
        rf"on day {days[first]:,.0f}, it has 3 \times 10^{{-33}}",
        f"about day {days[(infectious < 1).argmax()]:.0f}",
    )


def test_the_equilibrium(lecture):
    endemic = lecture["endemic"]
    assert measles().derivative(0, list(endemic.values())) == pytest.approx(0, abs=1e-9)
    assert round(level(r0=32) - level()) == 1
    age = 1 / (lecture["beta"] * endemic["I"] / N + M) / 365
    lecture.says(
        f"S^* = {endemic['S']:,.0f} and I^* = {endemic['I']:.0f}",
        "add only one",
        f"here {age:.1f} years",
    )


def test_the_period(lecture):
    period = 2 * np.pi / np.sqrt(M * 15 * (GAMMA + M))
    assert period == pytest.approx(365 * years(), rel=1e-3)
    assert period == pytest.approx(2 * np.pi * np.sqrt(1 / (16 * M) / GAMMA), rel=0.04)
    assert level(r0=4) / level() == pytest.approx(4 / 5)
    assert level(m=2 * M) / level() == pytest.approx(2, rel=1e-3)
    lecture.says(
        f"{period:.0f} days, or {years():.1f} years",
        f"halving them every {-np.log(2) / eigenvalue().real / 365:.1f} years",
        f"from {years():.1f} to {years(r0=4, m=1 / (365 * 50)):.1f} years",
        "falls by only a fifth",
        f"shortens to {years(m=1 / (365 * 25)):.1f} years",
    )


def test_a_plain_solver_loses_the_trough(lecture):
    naive, careful = lecture["naive"], lecture["careful"]

    def second_wave(solution):
        later = solution.t > 500
        return solution.t[later][solution.y[1, later].argmax()]

    assert second_wave(careful) == pytest.approx(2409.6, abs=5)
    assert naive.success and second_wave(naive) < 2409.6 - 365
    others = (
        solve_ivp(lecture["plain"], (0, 1000), [N - 1, 1], method=method)
        for method in ("LSODA", "BDF", "RK23")
    )
    assert any(solution.y[1].min() < 0 for solution in others)
    lecture.says("more than a year early", "can make I negative")


def test_fade_out(lecture):
    assert not lecture["first"]["I"][:, -1].any()
    assert (np.abs(lecture["runs"]["I"] - 36).max(axis=1) > 25).all()
    assert (lecture["runs"]["I"][:, -1] == 0).sum() >= 4
    city, _, town = (
        line.get_ydata() for line in lecture.figures["community-figure"][0].axes[0].lines
    )
    assert town[365] == pytest.approx(0.5, abs=0.12) and city[-1] > 0.9
    lecture.says("No town has a second wave", "About half the towns of 100,000")


def test_imported_cases(lecture):
    twenty_years, rng = lecture["twenty_years"], np.random.default_rng(1)
    cities = np.array([twenty_years(1_000_000, 4, rng)[-3650:] for _ in range(5)])
    power = (np.abs(np.fft.rfft(cities - cities.mean(axis=1, keepdims=True))) ** 2).sum(axis=0)
    assert 10 / power.argmax() == pytest.approx(years(), abs=0.45)
    rare, often = ([twenty_years(10_000, k, rng).max() for _ in range(5)] for k in (1, 12))
    assert np.median(rare) > 2 * np.median(often)


def test_vaccinating_newborns(lecture):
    for v, state in zip(lecture["coverage"], lecture["steady"], strict=True):
        assert state["I"] == pytest.approx(max(0, M * N / (GAMMA + M) * (1 - v - 1 / 16)), abs=1e-6)
        assert state["S"] == pytest.approx(N * min(1 / 16, 1 - v), abs=1e-3)
    age = 1 / (lecture["beta"] * level(v=0.8) / N + M) / 365
    assert level(v=0.95) == 0 < level(v=0.9)
    result = simulators.lsoda(measles(v=0.9), lecture["endemic"], np.arange(0, 25 * 365, 10))
    returned = result.t[(result.t > 2 * 365) & (result["I"] > 1)][0] / 365
    assert result["I"].min() < 1e-3
    lecture.says(
        f"{theory.critical_coverage(16):.2%} here",
        f"mean age is {age:.0f} years",
        f"come back after {returned:.0f} years",
        "0.95, the first above",
    )


def test_practice(lecture):
    def adults(v):
        """Follow a birth cohort under the equilibrium's force of infection, in years."""
        force = (8 * (1 - v) - 1) / 70
        return quad(lambda age: (1 - v) * force * np.exp(-(force + 1 / 70) * age), 20, np.inf)[0]

    assert adults(0.5) / adults(0) == pytest.approx(4 / 3, abs=0.02)
    lecture.says(f"8.75}} = {adults(0):.3f}", f"17.5}} = {adults(0.5):.3f}", "by a third")
