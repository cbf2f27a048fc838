"""The named models.

β is the transmission rate in βSI/N, 1/γ the mean infectious period, 1/ρ the mean latent period
and 1/ω the mean length of immunity. Any of these rates may change in time.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from course._arguments import number, numbers
from course.models._flows import Birth, Death, Flow, Infection, Transition
from course.models._model import Model
from course.models._rates import Rate, as_rate


def _infection(target: str, beta: Rate, among: list[str] | None = None) -> Flow:
    return Infection("S", target, as_rate("beta", beta), among=among, symbol=r"\beta")


def _move(source: str, target: str, name: str, rate: Rate) -> Flow:
    return Transition(source, target, as_rate(name, rate), symbol="\\" + name)


def sir(beta: Rate, gamma: Rate) -> Model:
    """S → I → R: recovery gives lasting immunity. R0 = β/γ."""
    return Model(["S", "I", "R"], [_infection("I", beta), _move("I", "R", "gamma", gamma)])


def seir(beta: Rate, rho: Rate, gamma: Rate) -> Model:
    """S → E → I → R: a latent period comes before the infectious one. R0 = β/γ."""
    flows = [_infection("E", beta), _move("E", "I", "rho", rho), _move("I", "R", "gamma", gamma)]
    return Model(["S", "E", "I", "R"], flows)


def sis(beta: Rate, gamma: Rate) -> Model:
    """S → I → S: recovery gives no immunity."""
    return Model(["S", "I"], [_infection("I", beta), _move("I", "S", "gamma", gamma)])


def seis(beta: Rate, rho: Rate, gamma: Rate) -> Model:
    """S → E → I → S: a latent period, and no immunity."""
    flows = [_infection("E", beta), _move("E", "I", "rho", rho), _move("I", "S", "gamma", gamma)]
    return Model(["S", "E", "I"], flows)


def sirs(beta: Rate, gamma: Rate, omega: Rate) -> Model:
    """S → I → R → S: immunity wanes."""
    base = sir(beta, gamma)
    return Model(base.compartments, [*base.flows, _move("R", "S", "omega", omega)])


def seirs(beta: Rate, rho: Rate, gamma: Rate, omega: Rate) -> Model:
    """S → E → I → R → S: a latent period, and immunity that wanes."""
    base = seir(beta, rho, gamma)
    return Model(base.compartments, [*base.flows, _move("R", "S", "omega", omega)])


def sir_demography(beta: Rate, gamma: Rate, m: Rate, v: float = 0.0) -> Model:
    """SIR with births mN and deaths at the rate m. R0 = β/(γ + m).

    The fraction `v` of newborns is vaccinated, and so born into R.
    """
    base, m, v = sir(beta, gamma), as_rate("m", m), number("v", v, high=1)
    births = [Birth("S", m, weight=1 - v, symbol="(1-v)m" if v else "m")]
    if v:
        births.append(Birth("R", m, weight=v, symbol="vm"))
    deaths = [Death(name, m, symbol="m") for name in base.compartments]
    return Model(base.compartments, [*base.flows, *births, *deaths])


def sihrd(beta: Rate, gamma: Rate, hospitalised: float, discharge: Rate, fatality: float) -> Model:
    """SIR with R split into hospitalised (H), recovered (R) and dead (D).

    Of those who leave I, the fraction p = `hospitalised` enters H, and infects nobody there.
    People leave H at the rate δ = `discharge`; the fraction f = `fatality` of them die.
    N is the starting population, the dead included, so S and I are just as in SIR.
    """
    p, f = number("hospitalised", hospitalised, high=1), number("fatality", fatality, high=1)
    gamma, discharge = as_rate("gamma", gamma), as_rate("discharge", discharge)
    flows = [
        _infection("I", beta),
        Transition("I", "H", gamma, weight=p, symbol=r"p\gamma"),
        Transition("I", "R", gamma, weight=1 - p, symbol=r"(1-p)\gamma"),
        Transition("H", "R", discharge, weight=1 - f, symbol=r"(1-f)\delta"),
        Transition("H", "D", discharge, weight=f, symbol=r"f\delta"),
    ]
    return Model(["S", "I", "H", "R", "D"], flows)


def sir_groups(
    beta: Rate, gamma: Rate | Sequence[Rate], contacts: ArrayLike, groups: Sequence[str]
) -> Model:
    """SIR in groups, such as ages or patches, with compartments such as `S_children`.

    `contacts[a][b]` is C_ab, the contacts that one person of group a has with people of group b
    per unit time, and β is the chance that one contact transmits. The force of infection on
    group a is λ_a = β Σ_b C_ab I_b / N_b. `gamma` is one rate, or one for each group.
    """
    size, beta, matrix = len(groups), as_rate("beta", beta), numbers("contacts", contacts)
    if isinstance(groups, str) or len(set(groups)) < max(size, 1):
        raise ValueError(f"groups must be a list of different names, not {groups!r}.")
    if matrix.shape != (size, size):
        raise ValueError(f"contacts must be {size} by {size}, like groups, not {matrix.shape}.")
    gammas = np.array(gamma, dtype=object)
    if gammas.shape not in [(), (size,)]:
        raise ValueError(f"gamma must be one rate, or {size} of them, one for each group.")
    names = [[f"{kind}_{group}" for kind in "SIR"] for group in groups]
    flows: list[Flow] = []
    for a, (s, i, r) in enumerate(names):
        for b, among in enumerate(names):
            weight, symbol = matrix[a, b], rf"{matrix[a, b]:.3g}\,\beta"
            flows.append(Infection(s, i, beta, among[1], among, weight=weight, symbol=symbol))
        rate = as_rate("gamma", np.broadcast_to(gammas, size)[a])
        flows.append(Transition(i, r, rate, symbol=None if gammas.ndim else r"\gamma"))
    return Model([name for group in names for name in group], flows)
