"""Gillespie's direct method, for any model.

A rate that changes in time is handled by thinning: events are proposed as if the rate were at its
bound, and one proposed for the time t is accepted with probability rate(t) / bound.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from course.models import Model, Varying
from course.simulators import _setup

BATCH = 4096  # runs that are stepped together
MAX_REFUSED = 2_000_000  # proposals in a row


def path(
    model: Model, first: np.ndarray, t: float, t_max: float, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """One run's events, a block at a time: their times, and which flow each belongs to."""
    state, size, bounds = first.tolist(), 64, _bounds(model)
    terms = [(bound, *term[2:]) for bound, term in zip(bounds, model._terms, strict=True)]
    varying = [isinstance(flow.rate, Varying) for flow in model.flows]
    while t <= t_max:
        times, kinds = [], []
        waits = rng.standard_exponential(size).tolist()
        for wait, pick, accept in zip(waits, *rng.random((2, size)).tolist(), strict=True):
            edges = _running_totals(terms, state)
            t += wait / edges[-1] if edges[-1] else math.inf
            if t > t_max:
                break
            k = bisect_right(edges, pick * edges[-1])
            if varying[k] and accept * bounds[k] >= model.flows[k].coefficient(t):
                continue
            source, target = model._terms[k][:2]
            if source is not None:
                state[source] -= 1
            if target is not None:
                state[target] += 1
            times.append(t)
            kinds.append(k)
        yield np.array(times), np.array(kinds, dtype=int)
        size = min(2 * size, 4096)


def _running_totals(terms: list[tuple], state: list[int]) -> list[float]:
    """The cumulative sums of the flows' rates, in plain Python, which is faster for one run."""
    total, totals, count = 0.0, [], state.__getitem__
    for rate, per, by, among in terms:
        if per:
            rate *= state[per[0]] if len(per) == 1 else sum(map(count, per))
        if by is not None:
            rate *= state[by] / (sum(map(count, among)) or 1)
        total += rate
        totals.append(total)
    return totals


def together(
    model: Model, first: np.ndarray, times: np.ndarray, runs: int, rng: np.random.Generator
) -> np.ndarray:
    """States of shape (compartments + 1, runs, times), giving every run one event per step."""
    states = np.zeros((len(first), runs, len(times)), dtype=np.int64)
    for low in range(0, runs, BATCH):
        _fill(states[:, low : low + BATCH], model, first, times, rng)
    return states


def _fill(
    states: np.ndarray, model: Model, first: np.ndarray, times: np.ndarray, rng: np.random.Generator
) -> None:
    """Add each event's change at the first of `times` that follows it, then accumulate."""
    bounds, changes = _bounds(model), _setup.changes(model).T
    run = np.arange(states.shape[1])
    t, state = np.full(len(run), times[0]), np.tile(first[:, None], len(run)).astype(float)
    watched = model._infected() if times[-1] == math.inf else None
    refused = 0
    while run.size:
        edges = model._rates(bounds, state[:-1]).cumsum(axis=0)
        with np.errstate(divide="ignore"):
            t = t + rng.standard_exponential(len(run)) / edges[-1]
        going = t < times[-1]
        if watched is not None:  # with no last time, a run ends when nobody is infected
            going &= state[watched].any(axis=0)
        if not going.all():
            run, t, state, edges = run[going], t[going], state[:, going], edges[:, going]
        kinds = (edges <= rng.random(len(run)) * edges[-1]).sum(axis=0)
        change = changes[:, kinds] * _accepted(model, bounds, kinds, t, rng)
        refused = 0 if change.any() else refused + len(run) + 20
        if refused > MAX_REFUSED and watched is not None:
            raise ValueError("An outbreak never ends: in this model the infected do not recover.")
        state += change
        states[:, run, times.searchsorted(t)] += change
    states[:, :, 0] += first[:, None]
    np.cumsum(states, axis=2, out=states)


def _accepted(
    model: Model, bounds: list[float], kinds: np.ndarray, t: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Which of the proposed events really happen."""
    accepted = np.ones(len(kinds), dtype=bool)
    for k, flow in enumerate(model.flows):
        if isinstance(flow.rate, Varying):
            when = t[kinds == k]
            accepted[kinds == k] = rng.random(len(when)) * bounds[k] < flow.coefficient(when)
    return accepted


def _bounds(model: Model) -> list[float]:
    """The most that each flow's coefficient can be."""
    return [
        flow.weight * ((flow.rate.bound or 0) if isinstance(flow.rate, Varying) else flow.rate)
        for flow in model.flows
    ]
