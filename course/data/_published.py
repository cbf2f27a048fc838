"""Short tables of published counts."""

from dataclasses import dataclass
from datetime import date

import numpy as np


@dataclass(frozen=True, eq=False)
class Cases:
    """`counts[k]` cases at the time `t[k]`. Where dates are known, `t[0]` is on `first_date`."""

    t: np.ndarray
    counts: np.ndarray
    source: str
    first_date: date | None = None
    population: int | None = None


@dataclass(frozen=True)
class Chains:
    """Cases by generation among `n` susceptibles: `households[k]` groups had `chains[k]`."""

    chains: tuple[tuple[int, ...], ...]
    households: tuple[int, ...]
    n: int
    source: str


def boarding_school() -> Cases:
    """Boys in bed with influenza on days 1-14, read from a figure (readings differ by up to 5)."""
    in_bed = np.array([3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4], dtype=float)
    source = "Influenza in a boarding school. British Medical Journal, 4 March 1978"
    return Cases(np.arange(1.0, 15), in_bed, source, date(1978, 1, 22), population=763)


def eyam(compartment: str = "I") -> Cases:
    """Villagers infectious ("I") or susceptible ("S") in the plague of 1666. Time is in months."""
    counts = {"S": [254, 235, 201, 153, 121, 110, 97, 83], "I": [7, 14, 22, 29, 20, 8, 8, 0]}
    if compartment not in counts:
        raise ValueError(f"compartment must be 'S' or 'I', not {compartment!r}.")
    months = np.array([0, 0.5, 1, 1.5, 2, 2.5, 3, 4])
    source = "Raggett (1982), Journal of Applied Statistics 9:212-226"
    return Cases(months, np.array(counts[compartment], dtype=float), source, date(1666, 6, 18), 261)


def providence() -> Chains:
    """Measles in 334 households of three in Providence, Rhode Island."""
    source = "Wilson and others (1939), as given in Bailey (1975)"
    return Chains(((1,), (1, 1), (1, 1, 1), (1, 2)), (34, 25, 36, 239), n=2, source=source)


def daley_gani() -> Chains:
    """One chain that reached all 29 susceptibles."""
    source = "Daley and Gani (1999), Epidemic Modelling: An Introduction"
    return Chains(((1, 4, 14, 10, 1, 0),), (1,), n=29, source=source)
