"""Exact laws, worked out without the library, and a test of a sample against one."""

import itertools

import numpy as np
from scipy import integrate, stats


def assert_follows(sample, pmf, level=1e-7):
    """The Dvoretzky-Kiefer-Wolfowitz band for the whole law, and a binomial test of each value."""
    sample, pmf = np.asarray(sample), np.clip(pmf, 0, 1)
    counts = np.bincount(sample, minlength=len(pmf))
    assert len(counts) == len(pmf)
    gap = np.abs(counts.cumsum() / len(sample) - np.cumsum(pmf)).max()
    assert gap < np.sqrt(np.log(2 / level) / (2 * len(sample)))
    law = stats.binom(len(sample), pmf)
    assert np.minimum(law.cdf(counts), law.sf(counts - 1)).min() > level / len(pmf)


def seir_law(beta, rho, gamma, start, t):
    """P(S = s, E = e, I = i) at time t, from the master equation. Without rho, it is SIR."""
    n = sum(start)
    states = [x for x in itertools.product(range(n + 1), repeat=3) if sum(x) <= n]
    infect, other = np.zeros((2, len(states), len(states)))
    for k, (s, e, i) in enumerate(states):
        infected = (s - 1, e + 1, i) if rho else (s - 1, e, i + 1)
        for matrix, rate, after in [
            (infect, s * i / n, infected),
            (other, rho * e, (s, e - 1, i + 1)),
            (other, gamma * i, (s, e, i - 1)),
        ]:
            if rate:
                matrix[states.index(after), k] += rate
                matrix[k, k] -= rate
    p = np.eye(len(states))[states.index(start)]
    solution = integrate.solve_ivp(
        lambda t, p: beta(t) * (infect @ p) + other @ p, (0, t), p, rtol=1e-9, atol=1e-12
    )
    law = np.zeros((n + 1,) * 3)
    law[tuple(np.transpose(states))] = solution.y[:, -1]
    return law
