"""Exact results, against which simulations can be checked."""

from course.theory._distributions import markov_sir_pmf, reed_frost_pmf
from course.theory._outbreak import (
    critical_coverage,
    final_size,
    herd_immunity_threshold,
    major_outbreak_probability,
    peak,
)
from course.theory._steady import endemic_equilibrium, next_generation_matrix, r0

__all__ = [
    "critical_coverage",
    "endemic_equilibrium",
    "final_size",
    "herd_immunity_threshold",
    "major_outbreak_probability",
    "markov_sir_pmf",
    "next_generation_matrix",
    "peak",
    "r0",
    "reed_frost_pmf",
]
