"""The differential equations, solved by LSODA in logarithms.

Between two waves I can fall to 1e-33 or far below, and when the next wave comes depends on just
how far. A solver's absolute tolerance loses that. So we solve for u = log y, where

    du/dt = (inflow − outflow) / y.

An absolute error in u is a relative error in y, and exp(u) is never negative.
"""

import math
import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import scipy
from numpy.typing import ArrayLike

from course.models import Model, Ramp, Steps
from course.simulators import _setup
from course.simulators._result import Result

TOLERANCE = 1e-9  # for each step of a short solve
MAX_STEPS = 500_000
EMPTY = -math.inf  # log 0
STEEP = 150.0  # caps log |du/dt|, so that a wild trial step cannot overflow


def lsoda(model: Model, start: _setup.Start, times: ArrayLike) -> Result:
    """Solve the model's differential equations, to a relative error of 1e-5 or better.

    The solver starts afresh at each break of a changing rate. A plain function may hide a change
    anywhere, so with one no step is longer than a thousandth of the whole time, or than the mean
    gap between `times`. Declare a shorter change with `Varying(function, breaks=…)`.
    Raises RuntimeError if the solve fails.
    """
    state = _setup.first_state(model, start)
    times = _setup.time_grid(times, state)
    with np.errstate(divide="ignore", over="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "lsoda")  # a failure raises an error instead
        states = np.exp(_solve(model, np.log(state), times))
    if not np.isfinite(states).all():
        raise RuntimeError("The counts grow too large to hold. Use shorter times or lower rates.")
    if state.any() and not model.changes.sum(axis=1).any():
        states[:-1] *= state.sum() / states[:-1].sum(axis=0)  # a closed population stays whole
    states[:, 0] = state
    return _setup.result(model, times, states)


def _solve(model: Model, u: np.ndarray, times: np.ndarray) -> np.ndarray:
    """u at each time, piece by piece between the breaks."""
    breaks = {b for rate in model._varying for b in rate.breaks if times[0] < b < times[-1]}
    declared = all(isinstance(rate, Steps | Ramp) for rate in model._varying)
    longest = math.inf if declared else (times[-1] - times[0]) / max(1000, len(times))
    logs = np.tile(u[:, None], len(times))
    t, steps = times[0], 0
    for end in sorted(breaks | {times[-1]}):
        while t < end:
            first = times.searchsorted(t, "right")
            t, u = _lift_off(model, t, u, min(end, times[first]))
            logs[:, first] = u
            for reached, state in _steps(model, t, u, end, longest, times, logs):
                t, u, steps = reached, state, steps + 1
                if steps > MAX_STEPS:
                    raise RuntimeError(
                        f"lsoda gave up at t = {t:g}, after {MAX_STEPS:,} steps. "
                        "Use shorter times, or rates that change less often."
                    )
    return logs


def _steps(
    model: Model,
    t0: float,
    u0: np.ndarray,
    end: float,
    longest: float,
    times: np.ndarray,
    logs: np.ndarray,
) -> Iterator[tuple[float, np.ndarray]]:
    """Step from t0 towards `end`, filling in `logs`.

    Stop early, for a fresh start, when an empty compartment begins to fill, or when a jump that
    a plain function did not declare has slowed the solver to a crawl.
    """
    if t0 >= end:
        return
    empty = np.flatnonzero(u0 == EMPTY).tolist()
    offset = np.where(u0 == EMPTY, EMPTY, 0.0)  # the solver carries 0 for an empty compartment
    solver = scipy.integrate.LSODA(
        lambda tau, u: _slope(model, min(t0 + tau, end), (u + offset).tolist()),
        0.0,
        np.where(u0 == EMPTY, 0.0, u0),
        end - t0,
        rtol=1e-13,
        atol=_tolerance(model, times),
        max_step=longest,
    )
    done, crawling = times.searchsorted(t0, "right"), 0
    for _ in range(2000):
        if solver.status != "running" or crawling > 20 or any(solver.y[row] for row in empty):
            return
        before = solver.t
        solver.step()
        if not math.isfinite(sum(solver.y.tolist())) or (
            solver.status == "failed" and solver.t == 0
        ):
            raise RuntimeError(f"lsoda failed at t = {t0 + before:g}. Check the model's rates.")
        t = end if solver.status == "finished" else t0 + solver.t
        crawling = crawling + 1 if solver.t - before <= 1e-12 * abs(t) else 0
        if done < len(times) and times[done] <= t:
            upto = times.searchsorted(t, "right")
            logs[:, done:upto] = solver.dense_output()(times[done:upto] - t0) + offset[:, None]
            done = upto
        yield t, solver.y + offset


def _tolerance(model: Model, times: np.ndarray) -> float:
    """Errors add up from wave to wave, so the longer the solve, the more exact each step."""
    fastest = max(np.max(flow.coefficient(times[[0, -1]])) for flow in model.flows)
    return TOLERANCE / math.sqrt(max(1, fastest * (times[-1] - times[0]) / 300))


def _lift_off(model: Model, t: float, u: np.ndarray, until: float) -> tuple[float, np.ndarray]:
    """A few tiny Euler steps, which give a logarithm to each empty compartment that is filling."""
    fastest = max(flow.coefficient(np.nextafter(t, until)) for flow in model.flows)
    h = max(1e-6 * min(until - t, 1 / (fastest or 1)), 16 * np.spacing(abs(t)))
    for _ in range(len(u)):
        h = min(h, until - t)
        if h == 0:
            break
        gains, losses = np.full(len(u), EMPTY), np.zeros(len(u))
        for source, targets, log_rate in _log_flows(model, t + h / 2, u.tolist()):
            gains[targets] = np.logaddexp(gains[targets], log_rate)
            if source is not None:
                losses[source] += math.exp(log_rate - u[source])
        t, u = min(t + h, until), np.logaddexp(u - h * losses, gains + math.log(h))
    return t, u


def _slope(model: Model, t: float, u: list[float]) -> list[float]:
    """du/dt. It is 1 for an empty compartment that starts to fill, so that LSODA finds when."""
    slope = [0.0] * len(u)
    for source, targets, log_rate in _log_flows(model, t, u):
        if source is not None:
            slope[source] -= math.exp(min(log_rate - u[source], STEEP))
        for target in targets:
            slope[target] += 1 if u[target] == EMPTY else math.exp(min(log_rate - u[target], STEEP))
    return slope


def _log_flows(
    model: Model, t: float, u: list[float]
) -> Iterator[tuple[int | None, list[int], float]]:
    """The source, the rows that gain, and the logarithm of the rate, for each flow that runs."""
    totals = {rows: _log_total(u, rows) for rows in model._sums}
    for flow, (source, target, per, by, among) in zip(model.flows, model._terms, strict=True):
        coefficient = flow.coefficient(t)
        if coefficient == 0 or (by is not None and u[by] == EMPTY):
            continue
        log_rate = math.log(coefficient) + (u[per[0]] if len(per) == 1 else totals.get(per, 0))
        targets = [] if target is None else [target]
        if by is not None:
            log_rate += u[by] - totals[among]
            targets.append(-1)
        if log_rate > EMPTY:
            yield source, targets, log_rate


def _log_total(u: list[float], rows: Sequence[int]) -> float:
    """log Σ exp(u), without overflow."""
    logs = [u[row] for row in rows]
    top = max(logs)
    return top if top == EMPTY else top + math.log(sum([math.exp(log - top) for log in logs]))
