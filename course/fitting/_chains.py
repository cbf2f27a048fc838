"""Reed-Frost by maximum likelihood."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from course._arguments import number, numbers, whole
from course.fitting._fit import Fit


def reed_frost(
    chains: Sequence[Any], n: int, households: Sequence[int] | None = None, *, level: float = 0.95
) -> Fit:
    """Estimate w from one chain, such as [1, 2, 1], or from several, each among `n` susceptibles.

    A chain lists the cases in each generation, the initial ones first, until the outbreak ends.
    `households` says how often each was seen. The likelihood multiplies together the chances of
    every step, I' ~ Binomial(S, 1 − (1 − w)^I). In the result, `loss` is −2 log likelihood,
    `fitted` the households expected to have each chain, and "r0" is nw.
    """
    n, level = whole("n", n, low=1), number("level", level, 0.5, 0.9999)
    if not np.iterable(chains) or not len(chains):
        raise ValueError("chains must be a chain such as [1, 2, 1], or a list of chains.")
    chains = chains if np.iterable(chains[0]) else [chains]
    seen = np.ones(len(chains)) if households is None else numbers("households", households)
    if seen.shape != (len(chains),) or (seen % 1).any() or not seen.any():
        raise ValueError(f"households must be {len(chains)} whole numbers, not all of them 0.")
    steps = [_steps(chain, n) for chain in chains]
    susceptible, infectious, new = np.hstack(steps)
    owner = np.repeat(np.arange(len(steps)), [step.shape[1] for step in steps])

    def log_chances(w: float) -> np.ndarray:
        log_escape = infectious * np.log1p(-w)
        ways = -np.log1p(susceptible) - scipy.special.betaln(new + 1, susceptible - new + 1)
        terms = ways + new * np.log(-np.expm1(log_escape)) + (susceptible - new) * log_escape
        return np.bincount(owner, terms)

    def loss(log_w: float) -> float:
        return float(-2 * seen @ log_chances(np.exp(log_w)))

    def excess(log_w: float) -> float:
        return loss(log_w) - loss(best) - scipy.stats.chi2.ppf(level, 1)

    edges = (-100.0, -1e-15)  # log w, for w next to 0 and next to 1
    found = scipy.optimize.minimize_scalar(loss, bounds=edges, options={"xatol": 1e-12})
    best = min(*edges, found.x, key=loss)
    ends = [scipy.optimize.brentq(excess, best, e) if excess(e) > 0 else e for e in edges]
    w, low, high = (float(np.exp(x)) if x not in edges else float(x > -1) for x in (best, *ends))
    intervals = {"w": (low, high), "r0": (n * low, n * high)}
    fitted = seen.sum() * np.exp(log_chances(np.exp(best)))
    return Fit({"w": w, "r0": n * w}, intervals, level, fitted, loss(best))


def _steps(chain: Any, n: int) -> np.ndarray:
    """Three rows: S and I in each generation, and the new cases that followed."""
    cases = numbers("chains", chain)
    cases = np.trim_zeros(cases, "b") if cases.ndim == 1 else np.zeros(0)
    if not cases.size or not cases.all() or (cases % 1).any() or cases[1:].sum() > n:
        raise ValueError(
            f"chains holds {chain!r}. A chain is whole numbers of cases, with no 0 but at its end, "
            f"and at most n = {n} cases after the initial ones."
        )
    return np.array([n + cases[0] - cases.cumsum(), cases, np.append(cases[1:], 0)])
