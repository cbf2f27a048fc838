"""Gillespie's direct method, for one run of any model.

A rate that changes in time is handled by thinning: events are proposed as if the rate were at its
bound, and one proposed for the time t is accepted with probability rate(t) / bound.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from course.models import Model, Varying

MAX_REFUSED = 500_000  # proposals in a row
STUCK = (
    "Event after event was proposed, and none happened. Either a changing rate stays far below its "
    "bound, so lower the bound, or nobody recovers and the outbreak never ends."
)


def path(
    model: Model, first: np.ndarray, t: float, t_max: float, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """One run's events, a block at a time: their times, and which flow each belongs to."""
    state, size, most = first.tolist(), 64, bounds(model)
    terms = [(bound, *term[2:]) for bound, term in zip(most, model._terms, strict=True)]
    varying = [isinstance(flow.rate, Varying) for flow in model.flows]
    refused = 0
    while t <= t_max:
        times, kinds = [], []
        waits = rng.standard_exponential(size).tolist()
        for wait, pick, accept in zip(waits, *rng.random((2, size)).tolist(), strict=True):
            edges = _running_totals(terms, state)
            t += wait / edges[-1] if edges[-1] else math.inf
            if t > t_max:
                break
            k = bisect_right(edges, pick * edges[-1])
            if varying[k] and accept * most[k] >= model.flows[k].coefficient(t):
                continue
            source, target = model._terms[k][:2]
            if source is not None:
                state[source] -= 1
            if target is not None:
                state[target] += 1
            times.append(t)
            kinds.append(k)
        yield np.array(times), np.array(kinds, dtype=int)
        refused = 0 if times else refused + size
        if refused > MAX_REFUSED:
            raise ValueError(STUCK)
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


def bounds(model: Model) -> list[float]:
    """The most that each flow's coefficient can be."""
    return [
        flow.weight * ((flow.rate.bound or 0) if isinstance(flow.rate, Varying) else flow.rate)
        for flow in model.flows
    ]
