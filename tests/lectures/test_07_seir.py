"""The numbers in lecture 7. Values given to many places are from R's deSolve."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from course import models, simulators, theory
from tests.lectures.support import run

TOWN, VILLAGE = {"S": 9_999, "I": 1}, {"S": 99, "I": 1}


@pytest.fixture
def lecture():
    return run("07")


def test_the_steps(lecture):
    unchecked, checked = lecture["unchecked"], lecture["checked"]
    assert checked["I"][[140, 280]] == pytest.approx([876.6953639, 1219.670550], rel=1e-5)
    lecture.says(
        f"about {round(unchecked.peak, -2):,.0f} people on day {unchecked.peak_time:.0f}",
        f"falls to about {round(checked.peak, -2):,.0f}",
        f"from {unchecked.final_size:,.0f} to {checked.final_size:,.0f}",
        f"is {0.75 * 0.75 / 0.25 * checked['S'][280] / 10_000:.2f} even afterwards",
    )


def test_a_harder_cut_can_infect_more(lecture):
    def cut(share, eased):
        beta = models.Steps([0.75, 0.75 * (1 - share), 0.75 * 0.75], at=[14, eased])
        return simulators.lsoda(models.sir(beta, 0.25), TOWN, np.arange(181))

    brief, mild, hard = cut(0.9, 28), cut(0.55, 70), cut(0.9, 70)
    assert brief["I"][28] < brief["I"][14] < brief["I"][28:].max()
    assert hard["I"][70] < 1
    sizes = np.round([mild.final_size, hard.final_size], -2)
    lecture.says(f"about {sizes[0]:,.0f} against {sizes[1]:,.0f}")


def test_seir_against_sir(lecture):
    delayed, instant = lecture["delayed"], lecture["instant"]
    on_day_35 = pytest.approx([50.17797869, 12.28512639, 13.26748095], rel=1e-5)
    assert delayed.values[:3, 350] == on_day_35
    assert 100 * lecture["by_hand"].y[:, -1] == on_day_35
    lecture.says(
        f"SIR peaks at {instant.peak:.0f} people on day {instant.peak_time:.0f}",
        f"SEIR at {delayed.peak:.0f} on day {delayed.peak_time:.0f}",
        f"both infect {100 * theory.final_size(2.8, seed=0.01):.0f} in the end",
        f"{theory.r0(lecture['seir']):.1f} in both",
    )


def growth_rate(beta, rho, gamma):
    return np.linalg.eigvals([[-rho, beta], [rho, -gamma]]).max()


def test_the_growth_rate(lecture):
    r = growth_rate(0.4, 1 / 5, 1 / 7)
    assert (1 + 5 * r) * (1 + 7 * r) == pytest.approx(2.8)
    lecture.says(
        f"r = {r:.3f} a day, so cases double every {np.log(2) / r:.1f} days",
        f"they double every {np.log(2) / (0.4 - 1 / 7):.1f}",
    )


def test_a_longer_latent_period(lecture):
    usual, equal, tripled = (
        simulators.lsoda(models.seir(0.4, 1 / latent, 1 / 7), VILLAGE, np.arange(301))
        for latent in (5, 7, 15)
    )
    assert tripled.peak < usual.peak and tripled.peak_time > usual.peak_time
    assert tripled.final_size == pytest.approx(usual.final_size, abs=0.01)
    assert equal["E"].max() == pytest.approx(equal.peak, rel=0.1)
    lecture.says("At about 7 days")


def test_the_ramp(lecture):
    slowed, days = lecture["slowed"], lecture["days"]
    assert slowed["S"][-1] == pytest.approx(46.1631624, rel=1e-5)
    incidence = lecture["ramp"](days) * slowed["S"] * slowed["I"]
    lecture.says(
        f"from {0.4 * 7:.1f} to {0.12 * 7:.2f}, and {slowed.final_size:.0f} villagers",
        f"New infections fall from day {days[incidence.argmax()]:.0f}",
        f"E rises until day {days[slowed['E'].argmax()]:.0f}",
        f"I until day {slowed.peak_time:.0f}",
    )


def test_acting_later_or_harder(lecture):
    def act(t1, after):
        model = models.seir(models.Ramp(0.4, after, t1, w=1), 1 / 5, 1 / 7)
        return simulators.lsoda(model, TOWN, np.linspace(0, 150, 601))

    assert 1.8 < act(36, 0.12).final_size / act(30, 0.12).final_size < 2
    stopped = act(30, 0)
    assert 32 <= stopped.peak_time <= 33 and stopped.t[stopped["E"].argmax()] <= 30
    assert act(30, 0.14).peak_time < 50 < act(30, 0.16).peak_time
    lecture.says("Nearly twice as many", "two or three days after", rf"\gamma = {1 / 7:.3f}")


def test_the_solver_misses_the_festival(lecture):
    naive, true = lecture["naive"], lecture["right_answer"]["I"][-1]
    assert [true, lecture["state"][1]] == pytest.approx([426.902] * 2, rel=1e-4)
    assert naive.success
    lecture.says(f"and {naive.y[1, -1]:.0f} infectious people", f"true number is {true:.0f}")

    def last(**options):
        return solve_ivp(lecture["festival"], (0, 100), [999_990, 10], **options).y[1, -1]

    assert last(t_eval=np.arange(101)) == pytest.approx(naive.y[1, -1])
    assert last(max_step=0.1) == pytest.approx(true, rel=0.05)


def test_freezing_and_thinning(lecture):
    frozen, thinned, exact = (
        float(line.split()[1]) for line in lecture.outputs["quarantine-run"].splitlines()
    )
    assert frozen == 0
    assert thinned == pytest.approx(exact, abs=0.03)
    lecture.says(f"That makes {exact:.3f}")
    assert lecture["proposed"][-1] > 100  # the proposals fill the figure


def test_early_luck_sets_the_size(lecture):
    measures, times = lecture["measures"], lecture["times"]
    small, medium, large = (
        simulators.lsoda(measures, {"S": n - 1, "I": 1}, times).peak for n in (100, 1000, 10_000)
    )
    lecture.says(f"only {small:.0f}, {medium:.0f} and {large:.0f} people")
    many = simulators.gillespie(measures, {"S": 9_900, "I": 100}, range(50), runs=8, rng=1)
    one = lecture["runs"]
    assert many.peak.std() / many.peak.mean() < 0.1 < 0.4 < one.peak.std() / one.peak.mean()


def test_practice(lecture):
    r = np.log(2) / 4
    sir, seir = 1 + 5 * r, (1 + 6 * r) * (1 + 5 * r)
    assert growth_rate(seir / 5, 1 / 6, 1 / 5) == pytest.approx(r)
    lecture.says(
        f"= {r:.3f} a day",
        f"1 + 5r = {sir:.2f}",
        f"(1 + 5r) = {seir:.2f}",
        f"{1 - 1 / sir:.0%} by the first, {1 - 1 / seir:.0%} by the second",
    )
