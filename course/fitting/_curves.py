"""Fit the solution of a model's differential equations to a series of counts."""

import math
import warnings
from collections.abc import Sequence
from operator import itemgetter

import numpy as np
import scipy
from numpy.typing import ArrayLike

from course import models
from course._arguments import number
from course.fitting._fit import Fit, FitWarning
from course.fitting._problem import Builder, Named, Problem
from course.fitting._profile import Function, descend, interval_end, slopes

EARLY = (
    "The counts show little but early growth, which cannot separate the parameters. "
    "Use counts that go well past the peak, or fix all parameters but one."
)
LOOSE = (
    "The counts cannot separate the parameters well enough to find {} within a factor of 4. "
    "Use more counts, or fix a parameter."
)
STUCK = "The search did not converge on the best fit. Try another guess."
LIMIT = "A parameter is at the limit of what the model accepts. Fix it there, and fit again."
POOR = "The fit is hardly better than a flat line. Check start, t0, observed and the model."


def least_squares(
    t: ArrayLike,
    counts: ArrayLike,
    start: Named,
    *,
    observed: str | Sequence[str] = "I",
    model: Builder = models.sir,
    guess: Named | None = None,
    t0: float = 0.0,
    level: float = 0.95,
) -> Fit:
    """Minimise Σ (y − μ)², for the `counts` y at the times `t` and the model's values μ.

    `start` is the state at the time `t0`. `observed` is the compartment that was counted; or
    several, with a row of `counts` each; or "incidence", the infections since the time before
    (the first count covers as long as the second). `model` builds a model from positive
    parameters; those without a default are fitted. Parameters other than beta, gamma, rho and
    omega need a `guess`.
    """
    return _fit(Problem(t, counts, start, observed, model, guess, t0, is_poisson=False), level)


def poisson(
    t: ArrayLike,
    counts: ArrayLike,
    start: Named,
    *,
    observed: str | Sequence[str] = "I",
    model: Builder = models.sir,
    guess: Named | None = None,
    t0: float = 0.0,
    level: float = 0.95,
) -> Fit:
    """Maximise the likelihood of y ~ Poisson(μ). The arguments are those of `least_squares`.

    That is to minimise the deviance, 2 Σ (y log(y/μ) − y + μ). Where the counts scatter more than
    Poisson counts would, the intervals widen to match (quasi-likelihood).
    """
    return _fit(Problem(t, counts, start, observed, model, guess, t0, is_poisson=True), level)


def _fit(problem: Problem, level: float) -> Fit:
    level = number("level", level, 0.5, 0.9999)
    starts = sorted(problem.starts(), key=problem.loss)[: len(problem.names)]
    if not problem.run(starts[0])[1].any():  # A faulty argument raises its own error here.
        raise ValueError("start leads to no infection. Give it some susceptible and some infected.")
    searches = [descend(problem.residuals, x, starts[0], 1e-9) for x in starts]
    best, converged = min(searches, key=lambda search: problem.loss(search[0]))
    loss, fitted, model = problem.loss(best), problem.run(best)[0], problem.model(best)

    logs: dict[str, Function] = {name: itemgetter(k) for k, name in enumerate(problem.names)}
    if not math.isnan(problem.log_r0(best)):
        logs.setdefault("r0", problem.log_r0)
    estimates = {name: math.exp(g(best)) for name, g in logs.items()}

    def end(name: str, side: int) -> float:
        g = logs[name]
        allowance = _allowance(problem, best, fitted, g, level)
        far = interval_end(problem.residuals, best, starts[0], lambda x: side * g(x), allowance)
        return estimates[name] * math.exp(side * far)

    if early := problem.only_grows(best):
        # Any narrower interval would rest on the size of the seed, or on a chance kink.
        intervals = dict.fromkeys(logs, (0.0, math.inf))
        if "r0" in logs and end("r0", -1) >= 1:
            intervals["r0"] = 1.0, math.inf
    else:
        intervals = {name: (end(name, -1), end(name, 1)) for name in logs}
    loose = ", ".join(name for name, (low, high) in intervals.items() if high > 4 * low)
    beaten = min(map(problem.loss, problem.tried)) < loss - 0.1 * max(loss / fitted.size, 1)
    flat = np.broadcast_to(problem.y.mean(axis=-1, keepdims=True), fitted.shape)
    doubts = {
        EARLY: early,
        LOOSE.format(loose): loose and not early,
        STUCK: (beaten or not converged) and not early,
        LIMIT: problem.at_limit(best),
        POOR: loss > 0.9 * np.sum(problem.misfit(flat) ** 2),
    }
    problems = tuple(text for text, applies in doubts.items() if applies)
    for text in problems:
        warnings.warn(text, FitWarning, stacklevel=3)
    return Fit(estimates, intervals, level, fitted, loss, model, problems)


def _allowance(
    problem: Problem, best: np.ndarray, fitted: np.ndarray, g: Function, level: float
) -> float:
    """The rise in the loss at the end of g's interval: a quantile of F, times the scatter."""
    spare = fitted.size - len(best)  # degrees of freedom
    scatter = problem.loss(best) / spare
    if problem.is_poisson:
        return max(scipy.stats.f.ppf(level, 1, spare) * scatter, scipy.stats.chi2.ppf(level, 1))
    # Large counts scatter more than small ones. Take the variance to be φμ, and average it over
    # the counts by their squared influence on g. The smallest μ weigh little in estimating φ.
    mu = fitted.ravel()
    weights = 1 / (mu + problem.y.mean() / 10)
    phi = weights @ problem.residuals(best) ** 2 / max(weights @ mu - len(best), 1)
    influence = slopes(g, best) @ np.linalg.pinv(slopes(problem.residuals, best))
    scatter = max(scatter, phi * np.average(mu, weights=influence**2 + 1e-300))
    return scipy.stats.f.ppf(level, 1, spare) * max(scatter, (1e-4 * problem.y.max()) ** 2)
