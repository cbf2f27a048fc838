"""When a finely sampled curve passes through a level."""

import numpy as np


def crossings(times: np.ndarray, values: np.ndarray, level: float) -> np.ndarray:
    """The times, by linear interpolation, at which `values` goes from one side to the other."""
    gap = values - level
    k = np.flatnonzero((gap[:-1] > 0) != (gap[1:] > 0))
    return times[k] + (times[k + 1] - times[k]) * gap[k] / (gap[k] - gap[k + 1])
