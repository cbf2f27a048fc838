"""A series of counts, and how far a model misses it at the log parameters x."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from course import models, simulators, theory
from course._arguments import increasing, number, numbers
from course.fitting._profile import WALL

Named = Mapping[str, float]
Builder = Callable[..., models.Model]


class Problem:
    def __init__(
        self,
        t: ArrayLike,
        counts: ArrayLike,
        start: Named,
        observed: str | Sequence[str],
        build: Builder,
        guess: Named | None,
        t0: float,
        is_poisson: bool,
    ) -> None:
        self.t, self.y = increasing("t", t), numbers("counts", counts)
        self.start, self.build, self.is_poisson = start, build, is_poisson
        self.names, self.guess = _parameters(build, {} if guess is None else guess)
        self.tried: dict[tuple[float, ...], np.ndarray] = {}
        several = isinstance(observed, list | tuple)
        self.observed = [str(name) for name in (observed if several else [observed])]
        shape = (len(self.observed), len(self.t)) if several else self.t.shape
        if self.y.shape != shape:
            raise ValueError(f"counts must have the shape {shape} to match t, not {self.y.shape}.")
        if len(self.t) <= len(self.names) or not self.y.any():
            raise ValueError(
                f"counts must cover {len(self.names) + 1} times or more, and not all be 0."
            )
        t0, before = number("t0", t0, low=-math.inf), 2 * self.t[0] - self.t[1]
        if self.t[0] < t0 or (self.t[0] == t0 and "incidence" in self.observed):
            raise ValueError(f"t0, the time of start, must precede the counts. Try t0={before:g}.")
        # The solver's times, and the places in them of the time before the first count, then of t.
        self.times = np.unique([t0, max(t0, before), *self.t])
        self.at = self.times.searchsorted([max(t0, before), *self.t])

    def model(self, x: ArrayLike) -> models.Model:
        return self.build(**dict(zip(self.names, np.exp(x).tolist(), strict=True)))

    def log_r0(self, x: np.ndarray) -> float:
        """NaN where the model has no R0, or x is out of its range."""
        try:
            return math.log(theory.r0(self.model(x), t=self.times[0]))
        except ValueError:
            return math.nan

    def run(self, x: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The expected counts, and the infections up to each of `times`."""
        result = simulators.lsoda(self.model(x), self.start, self.times)
        new = np.maximum(np.diff(result.infections[self.at]), 0)
        try:
            rows = [new if c == "incidence" else result[c][self.at[1:]] for c in self.observed]
        except ValueError as error:
            raise ValueError(f"observed must be 'incidence' or a compartment. {error}") from None
        return np.reshape(rows, self.y.shape), result.infections

    def misfit(self, expected: np.ndarray) -> np.ndarray:
        """Numbers whose squares add up to the loss."""
        y, mu = self.y.ravel(), expected.ravel()
        if not self.is_poisson:
            return y - mu
        return np.sign(y - mu) * np.sqrt(2 * np.abs(scipy.special.kl_div(y, mu + 1e-9)))

    def residuals(self, x: Any) -> np.ndarray:
        if (key := tuple(x)) not in self.tried:
            try:
                self.tried[key] = self.misfit(self.run(x)[0])
            except (ValueError, RuntimeError):  # Out of the model's range: a fraction above 1, say.
                self.tried[key] = np.full(self.y.size, WALL)
        return self.tried[key].copy()

    def loss(self, x: Any) -> float:
        return float(np.sum(self.residuals(x) ** 2))

    def at_limit(self, x: np.ndarray) -> bool:
        """Whether the model would refuse a slightly larger value of some parameter."""
        return any(self.residuals(x + step)[0] == WALL for step in 1e-3 * np.eye(len(x)))

    def starts(self) -> np.ndarray:
        """Places to start: several R0, each with several growth rates r = γ (R0 − 1)."""
        y, found = np.atleast_2d(self.y)[-1], set()
        rise = max(self.t[y.argmax()] - self.times[0], np.ptp(self.times) / 10)
        for r in np.log(2 + y.max()) / rise * np.array([0.4, 0.8, 1.3, 2.5]):
            for r0 in (0.5, 1.1, 1.7, 5):
                gamma = r / abs(r0 - 1)
                beta = r0 * gamma * (1.5 if "rho" in self.names else 1)  # Latency slows growth.
                usual = {"beta": beta, "gamma": gamma, "rho": 2 * r, "omega": r / 10}
                if unknown := set(self.names) - {*usual, *self.guess}:
                    raise ValueError(f"guess must give a value for {', '.join(sorted(unknown))}.")
                found.add(tuple((usual | self.guess)[name] for name in self.names))
        return np.log(sorted(found))

    def only_grows(self, x: np.ndarray) -> bool:
        """Whether the fit ends before half the people are infected and before incidence halves.

        That matters only where one series must separate several constant rates.
        """
        varying = any(isinstance(flow.rate, models.Varying) for flow in self.model(x).flows)
        if varying or len(self.observed) > 1 or len(self.names) == 1:
            return False
        infections = self.run(x)[1]
        rate = np.diff(infections) / np.diff(self.times)
        return rate[-1] > rate.max() / 2 and infections[-1] < sum(self.start.values()) / 2


def _parameters(build: Builder, guess: Named) -> tuple[list[str], dict[str, float]]:
    """The names to fit, which are those with no default and those in `guess`, and the guess."""
    if not callable(build):
        raise ValueError("model must be a function that builds a model, such as models.sir.")
    arguments = inspect.signature(build).parameters
    if not isinstance(guess, Mapping) or not set(guess) <= set(arguments):
        raise ValueError(f"guess must be a dict with keys among {', '.join(arguments)}.")
    names = [name for name, a in arguments.items() if a.default is a.empty or name in guess]
    if not names:
        raise ValueError("model has no parameter to fit. Leave one without a default.")
    return names, {name: number(f"guess[{name!r}]", x, low=1e-300) for name, x in guess.items()}
