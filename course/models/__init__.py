"""A model is a list of compartments and the flows between them.

Declare it once, and every simulator can run it:

    Model(["S", "I", "R"], [Infection("S", "I", 0.75), Transition("I", "R", 0.25)])

Infection always happens at the rate βSI/N. A per-pair rate b, as in bSI, is β = bN.
"""

from course.models._flows import Birth, Death, Flow, Immigration, Infection, Transition
from course.models._model import Model
from course.models._named import (
    seir,
    seirs,
    seis,
    sihrd,
    sir,
    sir_demography,
    sir_groups,
    sirs,
    sis,
)
from course.models._rates import Ramp, Rate, Steps, Varying

__all__ = [
    "Birth",
    "Death",
    "Flow",
    "Immigration",
    "Infection",
    "Model",
    "Ramp",
    "Rate",
    "Steps",
    "Transition",
    "Varying",
    "seir",
    "seirs",
    "seis",
    "sihrd",
    "sir",
    "sir_demography",
    "sir_groups",
    "sirs",
    "sis",
]
