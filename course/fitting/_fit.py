"""What every fit returns."""

from dataclasses import dataclass

import numpy as np

from course.models import Model


class FitWarning(UserWarning):
    """The search did not converge, or the counts cannot separate the parameters."""


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """`estimates` and their `intervals` at the confidence `level`, by name, "r0" among them.

    `fitted` holds the counts that the best fit expects, and `loss` is what it minimised.
    `model` is the fitted model, ready to run (None for Reed-Frost).
    `problems` repeats any warnings: trust the estimates only when it is empty.
    """

    estimates: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    level: float
    fitted: np.ndarray
    loss: float
    model: Model | None = None
    problems: tuple[str, ...] = ()

    def __repr__(self) -> str:
        lines = [f"{'':<12}{'estimate':>10}   {100 * self.level:g}% interval"]
        for name, (low, high) in self.intervals.items():
            lines.append(f"{name:<12}{self.estimates[name]:>10.4g}   {low:.3g} to {high:.3g}")
        return "\n".join([*lines, *self.problems])
