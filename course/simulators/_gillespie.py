"""Exact simulation of the Markov process, in which each flow moves one person at a time.

The wait for the next event is exponential with the total rate of all flows, and the event is of
each kind with probability proportional to that flow's rate. `_direct` does just that for one
run and `_together` for many. `_shortcut` draws from the same law much faster, for SIR and SEIR
with constant rates.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from course._arguments import Seed, generator, number
from course.models import Birth, Immigration
from course.models._model import Model, reachable
from course.simulators import _direct, _setup, _shortcut, _together
from course.simulators._lsoda import lsoda
from course.simulators._result import Result

MAX_EVENTS = 30_000_000  # in one run
MAX_ALL_EVENTS = 3_000_000_000


def gillespie(
    model: Model, start: _setup.Start, times: ArrayLike, runs: int = 1, rng: Seed = None
) -> Result:
    """Simulate `runs` exact realisations, and report each one's state at `times`."""
    first, runs, rng = _setup.first_people(model, start), _setup.how_many(runs), generator(rng)
    times = _setup.time_grid(times, first, runs)
    _check_work(model, start, times[0], times[-1], runs)
    if _faster_together(model, first.sum(), runs):
        return _setup.result(model, times, _together.states_at(model, first, times, runs, rng))
    states = np.empty((len(first), runs, len(times)), dtype=np.int64)
    states[:] = first[:, None, None]
    changes, flows = _setup.changes(model), range(len(model.flows))
    for run in range(runs):
        for when, kinds in _path(model, first, times[0], times[-1], rng):
            happened = when.searchsorted(times, "right")
            counts = [np.flatnonzero(kinds == k).searchsorted(happened) for k in flows]
            states[:, run] += changes.T @ counts
    return _setup.result(model, times, states)


def gillespie_events(model: Model, start: _setup.Start, t_max: float, rng: Seed = None) -> Result:
    """One exact realisation from t = 0: the start, then the state after each event to `t_max`.

    `result.t` holds the times of the events, and `result["I"]` has the same shape.
    """
    first, t_max = _setup.first_people(model, start), number("t_max", t_max)
    _check_work(model, start, 0, t_max, runs=1)
    times, steps, changes = [np.zeros(1)], [first[None]], _setup.changes(model)
    for when, kinds in _path(model, first, 0, t_max, generator(rng)):
        times.append(when)
        steps.append(changes[kinds])
    return _setup.result(model, np.concatenate(times), np.concatenate(steps).cumsum(axis=0).T)


def gillespie_final_sizes(
    model: Model, start: _setup.Start, runs: int = 1, rng: Seed = None
) -> np.ndarray:
    """The infections in each outbreak by its end, initial cases not counted: shape (runs,)."""
    first, runs, rng = _setup.first_people(model, start), _setup.how_many(runs), generator(rng)
    if not _one_way(model):
        raise ValueError(
            "In this model people arrive, or return to a compartment, so an outbreak need not "
            "end. Use gillespie(model, start, times).final_size, with times of your choice."
        )
    _check_work(model, start, 0, math.inf, runs)
    if _shortcut.applies(model):
        return _shortcut.final_sizes(model, first, runs, rng)
    return _together.states_at(model, first, np.array([0, math.inf]), runs, rng)[-1, :, -1].copy()


def _faster_together(model: Model, people: int, runs: int) -> bool:
    """Whether it pays to step all the runs at once. The thresholds come from timing both ways."""
    if not _shortcut.applies(model):
        return runs >= 20
    return runs >= 40 and (people < 500 or len(model.flows) == 3)


def _path(
    model: Model, first: np.ndarray, t: float, t_max: float, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """One run's events, a block at a time: their times, and which flow each belongs to."""
    method = _shortcut.path if _shortcut.applies(model) else _direct.path
    return method(model, first, t, t_max, rng)


def _one_way(model: Model) -> bool:
    """Whether nobody arrives, and nobody can take the same flow twice."""
    moves = [(flow.source, flow.target) for flow in model.flows]
    return not any(a is None or a in reachable({b}, moves) for a, b in moves)


def _check_work(model: Model, start: _setup.Start, t: float, t_max: float, runs: int) -> None:
    """Refuse, before it begins, a simulation that lacks a bound or has too many events."""
    if any(rate.bound is None for rate in model._varying):
        raise ValueError(
            "Exact simulation needs to know the most that a changing rate can be. "
            "Give the function a bound: models.Varying(function, bound=…)."
        )
    people = sum(start.values())
    events = (
        people * (len(model.compartments) - 1)
        if _one_way(model)
        else _most(model, people, t_max - t)
    )
    if not _one_way(model) and not (events < MAX_EVENTS and events * runs < MAX_ALL_EVENTS):
        try:
            mean = lsoda(model, start, np.linspace(t, t_max, 200))
        except RuntimeError as error:
            raise ValueError(f"These times are too long to simulate. {error}") from error
        events = np.trapezoid(model.flow_rates(mean.t, mean.values).sum(axis=0), mean.t)
    advice = "Use a smaller start, shorter times or fewer runs, or else binomial_chain."
    _setup.within(events, MAX_EVENTS, "events in one run", advice)
    _setup.within(events * runs, MAX_ALL_EVENTS, "events", advice)


def _most(model: Model, people: float, duration: float) -> float:
    """A generous bound on the mean number of events, which spares small runs a closer look."""
    bounds = list(zip(_direct.bounds(model), model.flows, strict=True))
    arrivals = sum(bound for bound, flow in bounds if isinstance(flow, Immigration)) * duration
    growth = sum(bound for bound, flow in bounds if isinstance(flow, Birth)) * duration
    most_people = (people + arrivals + 1) * math.exp(min(growth, 100))
    return most_people * sum(bound for bound, _ in bounds) * duration
