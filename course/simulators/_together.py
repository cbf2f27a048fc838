"""The direct method, with thinning, for many runs at once: each step gives every run one event.

A step is a few array operations with one column for each run. Each flow's rate is a × b / c, where
a, b and c are linear in the state, so one matrix product gives them all.
"""

import math

import numpy as np

from course.models import Model, Varying
from course.simulators import _direct, _setup

BATCH = 2048  # runs that are stepped together
MAX_REFUSED = 50_000  # steps in a row without an event


def states_at(
    model: Model, first: np.ndarray, times: np.ndarray, runs: int, rng: np.random.Generator
) -> np.ndarray:
    """The states, of shape (compartments + 1, runs, times).

    If the last time is infinite, its state is the one in which nobody is infected any more.
    """
    states = np.zeros((len(first), runs, len(times)), dtype=np.int64)
    for low in range(0, runs, BATCH):
        _fill(states[:, low : low + BATCH], model, first, times, rng)
    return states


def _fill(
    states: np.ndarray, model: Model, first: np.ndarray, times: np.ndarray, rng: np.random.Generator
) -> None:
    run, factors = np.arange(states.shape[1]), _factors(model)
    t, state = np.full(len(run), times[0]), np.tile(np.append(first, 1.0)[:, None], len(run))
    steps, refused = 4, 0
    while run.size:
        clock, history = _advance(model, factors, t, state, times[-1], steps, rng)
        _record(states, run, times, clock, history)
        refused = refused + steps if (history == state).all() else 0
        t, state = clock[-1], history[-1]
        going = t <= min(times[-1], np.finfo(float).max)
        if times[-1] == math.inf:
            states[:, run, -1] = state[:-1]
            going &= state[model._infected()].any(axis=0)
        if refused > MAX_REFUSED:
            raise ValueError(_direct.STUCK)
        run, t, state = run[going], t[going], state[:, going]
        steps = min(2 * steps, 256, 2**15 // max(len(run), 1))


def _factors(model: Model) -> np.ndarray:
    """The matrix that turns a state, with a 1 appended, into every flow's a, then b, then c."""
    a, b, c = factors = np.zeros((3, len(model.flows), len(model.compartments) + 2))
    for k, (bound, term) in enumerate(zip(_direct.bounds(model), model._terms, strict=True)):
        a[k, list(term.per) or -1] = bound
        b[k, -1 if term.by is None else term.by] = 1
        c[k, -1] = 1e-200 if term.among else 1  # never quite 0
        c[k, list(term.among)] = 1
    return np.concatenate(factors)


def _advance(
    model: Model,
    factors: np.ndarray,
    t: np.ndarray,
    state: np.ndarray,
    t_max: float,
    steps: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The times (steps + 1, runs) and states (steps + 1, rows, runs) from here on."""
    flows, runs = len(model.flows), len(t)
    clock, history = np.empty((steps + 1, runs)), np.empty((steps + 1, *state.shape))
    clock[0], history[0] = t, state
    a, b, c = np.split(products := np.empty((3 * flows, runs)), 3)
    running_sum, edges, passed = np.tri(flows), np.empty((flows, runs)), np.empty((flows, runs))
    total = edges[-1]
    # `passed` is 1 from the chosen flow on, so these differences add up to that flow's change.
    moves = -np.diff(np.pad(_setup.changes(model), (0, 1)), axis=0).T.astype(float)
    waits, picks = rng.standard_exponential((steps, runs)), rng.random((steps, runs))
    with np.errstate(divide="ignore", over="ignore"):
        for wait, pick, next_t, next_state in zip(
            waits, picks, clock[1:], history[1:], strict=True
        ):
            factors.dot(state, out=products)
            running_sum.dot(a * b / c, out=edges)
            t = np.add(t, wait / total, out=next_t)
            passed[:] = edges > pick * total
            if model._varying:
                passed *= _accepted(model, flows - passed.sum(axis=0), t, t_max, rng)
            state = np.add(state, moves.dot(passed), out=next_state)
    return clock, history


def _accepted(
    model: Model, kinds: np.ndarray, t: np.ndarray, t_max: float, rng: np.random.Generator
) -> np.ndarray:
    """Which of the proposed events really happen."""
    accepted = np.ones(len(t), dtype=bool)
    for k, flow in enumerate(model.flows):
        if isinstance(flow.rate, Varying):
            mine = np.flatnonzero((kinds == k) & (t <= t_max))
            accepted[mine] = rng.random(len(mine)) * (flow.rate.bound or 0) < flow.rate(t[mine])
    return accepted


def _record(
    states: np.ndarray, run: np.ndarray, times: np.ndarray, clock: np.ndarray, history: np.ndarray
) -> None:
    """Note each run's state at those of `times` that these steps have gone past."""
    column, stop = times.searchsorted(clock[0]), times.searchsorted(clock[-1])
    due = np.flatnonzero(column < stop)
    while due.size:
        step = (clock[1:, due] <= times[column[due]]).sum(axis=0)
        states[:, run[due], column[due]] = history[step, :-1, due].T
        column[due] += 1
        due = due[column[due] < stop[due]]
