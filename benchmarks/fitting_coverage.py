"""How often the fits' 95% intervals hold the true values. Usage: fitting_coverage.py [SERIES]"""

import sys
import warnings

import numpy as np

from course import fitting, models, simulators

TRUTH = {"beta": 0.75, "gamma": 0.25, "r0": 3.0}
MODEL, START, TIMES = models.sir(0.75, 0.25), {"S": 995, "I": 5}, np.arange(0, 41, 2)
ODE = simulators.lsoda(MODEL, START, TIMES)
CASES = [
    (fitting.poisson, "I", "poisson"),
    (fitting.poisson, "incidence", "poisson"),
    (fitting.least_squares, "I", "poisson"),
    (fitting.least_squares, "incidence", "poisson"),
    (fitting.poisson, "I", "outbreak"),
]


def series(observed: str, noise: str, rng: np.random.Generator) -> np.ndarray:
    """Counts with Poisson errors about the ODE, or the exact counts of one major outbreak."""
    run = ODE
    while noise == "outbreak" and (run is ODE or run.final_size[0] < 100):
        run = simulators.gillespie(MODEL, START, TIMES, rng=rng)
    counts = run["I"].ravel()[1:] if observed == "I" else np.diff(run.infections.ravel())
    return rng.poisson(counts) if noise == "poisson" else counts


def main(repeats: int) -> None:
    warnings.simplefilter("ignore", fitting.FitWarning)
    for method, observed, noise in CASES:
        held, rng = dict.fromkeys(TRUTH, 0), np.random.default_rng(1)
        for _ in range(repeats):
            fit = method(TIMES[1:], series(observed, noise, rng), START, observed=observed)
            for name, (low, high) in fit.intervals.items():
                held[name] += low <= TRUTH[name] <= high
        print(method.__name__, observed, noise, held, "of", repeats, flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 60)
