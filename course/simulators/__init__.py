"""Ways to run a model. Most take `(model, start, times)` and return a `Result`.

`start` gives the counts at `times[0]`, such as `{"S": 999, "I": 1}`; compartments left out start
at 0. The stochastic simulators also take `runs`, and `rng`, a seed or a NumPy Generator.

                     deterministic         stochastic
    discrete time    difference, euler     individuals, binomial_chain, reed_frost
    continuous time  lsoda                 gillespie
"""

from course.simulators._binomial_chain import binomial_chain
from course.simulators._difference import difference, euler
from course.simulators._gillespie import gillespie, gillespie_events, gillespie_final_sizes
from course.simulators._individuals import individuals
from course.simulators._lsoda import lsoda
from course.simulators._reed_frost import reed_frost, reed_frost_final_sizes
from course.simulators._result import Result

__all__ = [
    "Result",
    "binomial_chain",
    "difference",
    "euler",
    "gillespie",
    "gillespie_events",
    "gillespie_final_sizes",
    "individuals",
    "lsoda",
    "reed_frost",
    "reed_frost_final_sizes",
]
