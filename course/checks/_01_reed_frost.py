"""The checks of assignment 01, the Reed-Frost model."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from course import theory
from course.checks._inputs import decimal, whole
from course.checks._laws import binomial, follow, image
from course.checks._random import RandomTask
from course.checks._values import Task

Risk = Callable[[int, float], float]


@functools.lru_cache(maxsize=4096)
def _risk(i: int, w: float) -> float:
    return float(theory.reed_frost_pmf(1, i, w)[1])


GREENWOOD = (
    "the chance of infection is w however many infectives there are. That is Greenwood's model; "
    "in Reed-Frost a susceptible must escape each infective in turn."
)
WRONG_RISKS: dict[str, Risk] = {
    GREENWOOD: lambda i, w: w * (i > 0),
    "the infectives' chances are added, as i·w. Multiply the chances of escaping instead.": (
        lambda i, w: min(1, i * w)
    ),
    "the chance of infection is 1 − exp(−i·w), which is only an approximation for small w.": (
        lambda i, w: -math.expm1(-i * w)
    ),
    "the chance of escaping infection is used as the chance of being infected.": (
        lambda i, w: 1 - _risk(i, w)
    ),
    "w is used as the chance of escaping one infective; it is the chance of being infected.": (
        lambda i, w: _risk(i, 1 - w)
    ),
    "the chance of infection is w**i, which is the chance that every infective makes contact.": (
        lambda i, w: w**i
    ),
}
FIRST_GENERATION = "only the first generation is counted; its cases go on to infect others."
NOT_REMOVED = "infectives stay infectious after their generation; each should last only one."
ONE_SEED = "the outbreak starts from one infective, whatever m is."


def _generation(risk: Risk, w: float, keep: bool = False) -> Callable[[Any], Any]:
    """A step between states (s, i). With `keep`, the infectives so far stay infectious."""

    @functools.cache
    def step(state: tuple[int, int]) -> dict[tuple[int, int], float] | None:
        s, i = state
        cases = binomial(s, risk(i, w)).items() if i else ()
        return {(s - k, k + i * (keep and k > 0)): p for k, p in cases if p > 1e-15} or None

    return step


def _sizes(risk: Risk, generations: int = 10_000, keep: bool = False) -> Callable[..., Any]:
    """The final-size law of some other chain binomial, where it is quick to find."""

    def law(n: int, m: int, w: float) -> np.ndarray | None:
        if n > 100:
            return None
        sizes = image(follow((n, m), _generation(risk, w, keep), generations), lambda x: n - x[0])
        return np.array([sizes.get(k, 0) for k in range(n + 1)])

    return law


def _chain(risk: Risk, close: bool = True, ways: bool = True) -> Callable[..., float]:
    """The chance that a chain binomial passes through the given states."""

    def chance(chain: list[int], n: int, w: float) -> float:
        sizes = [*chain, 0] if close else chain
        states = list(zip((n + sizes[0] - np.cumsum(sizes)).tolist(), sizes, strict=True))
        moves = zip(states, states[1:], strict=False)
        step = _generation(risk, w)
        return math.prod(
            step(a).get(b, 0) / (1 if ways else math.comb(a[0], b[1])) for a, b in moves
        )

    return chance


def _durations(risk: Risk) -> Callable[..., np.ndarray]:
    def law(n: int, m: int, w: float) -> np.ndarray:
        step = _generation(risk, w)
        laws = (follow((n, m), step, generations) for generations in range(n + 2))
        ended = [image(law, lambda state: state[1]).get(0, 0) for law in laws]
        return np.diff(ended)

    return law


def _padded(law: np.ndarray, n: int) -> np.ndarray:
    return np.pad(law, (0, n + 1))[: n + 1]


def _moderate(rng: np.random.Generator, n: int, m: int) -> tuple[int, int, float]:
    """An outbreak that may well stop early and may well not."""
    return n, m, decimal(rng, 0.9 / (n + 1), 1.7 / (n + 1))


def _a_chain(rng: np.random.Generator, length: int, largest: int) -> tuple[list[int], int, float]:
    chain = [whole(rng, 1, largest) for _ in range(length)]
    return chain, sum(chain[1:]) + whole(rng, 1, 2), decimal(rng, 0.1, 0.3)


WRONG_SIZES: dict[str, Any] = {
    **{cause: _sizes(risk) for cause, risk in WRONG_RISKS.items()},
    "the m initial infectives are counted in the final size; leave them out.": [
        lambda n, m, w: np.pad(theory.reed_frost_pmf(n, m, w), (m, 0)),
    ],
    "the result counts the susceptibles who escape, not those who are infected.": (
        lambda n, m, w: theory.reed_frost_pmf(n, m, w)[::-1]
    ),
    ONE_SEED: lambda n, m, w: theory.reed_frost_pmf(n, 1, w),
    "n is taken to include the initial infectives; it is the number of susceptibles.": (
        lambda n, m, w: _padded(theory.reed_frost_pmf(n - m, m, w), n)
    ),
    "one susceptible is left out: the outbreak runs among n − 1 of them, not n.": (
        lambda n, m, w: _padded(theory.reed_frost_pmf(n - 1, m, w), n)
    ),
    "w is divided by the size of the population; it is already the chance for one pair.": [
        lambda n, m, w: theory.reed_frost_pmf(n, m, w / n),
        lambda n, m, w: theory.reed_frost_pmf(n, m, w / (n + m)),
    ],
    FIRST_GENERATION: _sizes(_risk, generations=1),
    NOT_REMOVED: _sizes(_risk, keep=True),
    "the outbreak is cut off after a fixed number of generations; let it run to its end.": [
        _sizes(_risk, generations) for generations in (2, 3, 5, 10)
    ],
}

TASKS = [
    Task(
        "expected_cases(s, i, w)",
        lambda s, i, w: s * _risk(i, w),
        {
            "one": lambda rng: [(whole(rng, 2, 99), 1, decimal(rng, 0.01, 0.9)) for _ in range(6)],
            "several": lambda rng: [
                (10, 2, 0.5),
                *[
                    (whole(rng, 1, 500), whole(rng, 2, 9), decimal(rng, 0.01, 0.1))
                    for _ in range(8)
                ],
                *[(0, 3, 0.2), (12, 0, 0.2), (12, 3, 0.0), (12, 3, 1.0), (12, 0, 1.0)],
            ],
        },
        mistakes={
            **{
                cause: lambda s, i, w, risk=risk: s * risk(i, w)
                for cause, risk in WRONG_RISKS.items()
            },
            "each infective's cases are added up, so someone met by two is counted twice.": (
                lambda s, i, w: s * i * w
            ),
            "this is one susceptible's chance of infection; there are s of them.": (
                lambda s, i, w: _risk(i, w)
            ),
        },
    ),
    Task(
        "chain_probability(chain, n, w)",
        _chain(_risk),
        {
            "single": lambda rng: [_a_chain(rng, length, 1) for length in (1, 1, 2, 2, 3, 4)],
            "branching": lambda rng: [
                ([1, 2], 3, 0.5),
                ([2, 1], 3, decimal(rng, 0.2, 0.6)),
                *[_a_chain(rng, length, 3) for length in (1, 2, 2, 3, 3, 4)],
            ],
            "edges": lambda rng: [
                *[([1], 0, 0.3), ([2], 4, 0.0), ([1, 3], 3, 1.0), ([1, 2], 3, 1.0)],
                ([1, 1], 4, 0.0),
                ([1, 1, 1], 2, decimal(rng, 0.2, 0.8)),
                ([2, 2, 1], 3, decimal(rng, 0.2, 0.8)),
                ([3, 1], 2, decimal(rng, 0.2, 0.5)),
            ],
        },
        mistakes={
            **{cause: _chain(risk) for cause, risk in WRONG_RISKS.items()},
            "the last step is missing: the final generation must go on to infect no one.": _chain(
                _risk, close=False
            ),
            "the binomial coefficient is missing: the new cases could be any susceptibles.": (
                _chain(_risk, ways=False)
            ),
            "n is taken to include the initial infectives; it is the number of susceptibles.": (
                lambda chain, n, w: (
                    _chain(_risk)(chain, n - chain[0], w) if n >= sum(chain) else None
                )
            ),
        },
    ),
    RandomTask(
        "reed_frost_final_size(n, m, w, rng)",
        theory.reed_frost_pmf,
        {
            "household": lambda rng: [
                (2, 1, decimal(rng, 0.4, 0.6, 2)),
                (3, 2, decimal(rng, 0.3, 0.4, 2)),
                (5, 1, decimal(rng, 0.25, 0.35, 2)),
                (4, 5, decimal(rng, 0.12, 0.18, 2)),
            ],
            "edges": lambda rng: [
                *[(0, 1, 0.5), (0, 3, 1.0), (5, 2, 0.0), (1, 1, 1.0), (6, 1, 1.0), (40, 2, 1.0)],
                (1, 3, decimal(rng, 0.3, 0.45, 2)),
                (3, 1, decimal(rng, 0.6, 0.75, 2)),
            ],
            "community": lambda rng: [
                (12, 2, decimal(rng, 0.09, 0.12)),
                (100, 1, decimal(rng, 0.014, 0.016)),
                (300, 4, decimal(rng, 0.004, 0.0045)),
            ],
        },
        mistakes=WRONG_SIZES,
        symptoms={
            "more people are infected than there were susceptibles, so some are counted twice or "
            "are not taken out of the susceptibles.": lambda size, n, m, w: size > n
        },
        runs=lambda n, m, w: 5000 if n < 50 else 2400 if n < 200 else 400,
        names="the final size",
    ),
    Task(
        "reed_frost_pmf(n, m, w)",
        theory.reed_frost_pmf,
        {
            "household": lambda rng: [
                (2, 1, 0.5),
                *[(n, 1, decimal(rng, 0.1, 0.9)) for n in (1, 2, 3, 3, 4, 5)],
            ],
            "seeds": lambda rng: [
                *[
                    _moderate(rng, n, m)
                    for n, m in [(1, 2), (2, 2), (3, 2), (4, 3), (6, 4), (2, 7)]
                ],
                (8, whole(rng, 25, 60), decimal(rng, 0.005, 0.03)),
            ],
            "range": lambda rng: [
                *[(3, 1, 0.999), (4, 2, 1e-5), (10, 1, decimal(rng, 1e-4, 1e-3))],
                (11, 2, decimal(rng, 0.6, 0.9)),
                *[_moderate(rng, n, m) for n, m in [(7, 1), (whole(rng, 12, 15), 3), (20, 1)]],
            ],
        },
        mistakes=WRONG_SIZES,
        symptoms={
            "the probabilities add up to less than 1, so some ways for the outbreak to go are "
            "left out.": lambda result, exact, *_: (
                result.shape == exact.shape and (result <= exact + 1e-9).all() and result.min() >= 0
            ),
        },
        # Listing all the million chains among twenty people is slow, but it is right.
        seconds=lambda n, m, w: 3 if n < 12 else 40,
    ),
    Task(
        "duration_pmf(n, m, w)",
        _durations(_risk),
        {
            "household": lambda rng: [(n, 1, decimal(rng, 0.1, 0.9)) for n in (1, 2, 2, 3, 4)],
            "seeds": lambda rng: [_moderate(rng, n, whole(rng, 2, 5)) for n in (1, 2, 3, 5, 6)],
            "range": lambda rng: [
                *[(3, 1, 0.999), (4, 2, 1e-5)],
                *[_moderate(rng, n, m) for n, m in [(5, 1), (9, 2), (12, 1)]],
            ],
        },
        mistakes={
            **{cause: _durations(risk) for cause, risk in WRONG_RISKS.items()},
            ONE_SEED: lambda n, m, w: _durations(_risk)(n, 1, w),
            "the duration is one too long: neither the initial infectives nor the closing "
            "generation with no cases is counted.": [
                lambda n, m, w: np.pad(_durations(_risk)(n, m, w), (1, 0)),
                lambda n, m, w: np.pad(_durations(_risk)(n, m, w), (1, 0))[:-1],
            ],
            "these are the chances of having ended by each generation, not at it.": (
                lambda n, m, w: _durations(_risk)(n, m, w).cumsum()
            ),
            "this is the distribution of the number of cases, not of generations.": (
                theory.reed_frost_pmf
            ),
        },
    ),
]
