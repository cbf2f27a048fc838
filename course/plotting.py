"""The course's figures.

Each function draws on `ax`, or on a new figure if there is none, labels the axes, and returns the
Axes for you to adjust. A compartment has the same colour everywhere: `colour("I")`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from course._arguments import numbers, whole
from course._colours import colour
from course.simulators import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["colour", "ensemble", "histogram", "phase_portrait", "trajectories", "use_style"]

_STYLE: dict[Any, Any] = {
    "figure.figsize": (7, 3.8),
    "figure.dpi": 100,
    "figure.subplot.left": 0.12,
    "figure.subplot.right": 0.97,
    "figure.subplot.bottom": 0.14,
    "figure.subplot.top": 0.91,
    "figure.subplot.wspace": 0.3,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": "cycler(color=['#332288', '#CC79A7', '#56B4E9', '#999933', '#777777'])",
    "legend.frameon": False,
    "lines.linewidth": 2,
}
_DASHES = ("-", "--", ":", "-.")
_NAMES = {"S": "Susceptible", "E": "Exposed", "I": "Infectious", "R": "Recovered"}


def use_style() -> None:
    """Give all later figures the course's look.

    Lines with no colour of their own then take colours other than those of S, E, I and R.
    """
    import matplotlib.pyplot as plt

    plt.switch_backend(plt.get_backend())  # a notebook's backend sets its own style as it loads
    plt.rcParams.update(_STYLE)


def trajectories(
    result: Result,
    compartments: str | Sequence[str] | None = None,
    ax: Axes | None = None,
    *,
    log: bool = False,
    **style: Any,
) -> Axes:
    """Each compartment against time, for one path. `style`, such as `ls="--"`, goes to `plot`.

    Groups share their compartment's colour, and differ in their dashes.
    """
    names = [compartments] if isinstance(compartments, str) else compartments or result.compartments
    ax, groups = _axes(ax), list(dict.fromkeys(name.partition("_")[2] for name in names))
    for name in names:
        kind, _, group = name.partition("_")
        look = {"label": f"{kind}, {group}" if group else kind, "color": colour(name)}
        look["linestyle"] = _DASHES[groups.index(group) % len(_DASHES)]
        ax.plot(result.t, _one_path(result, name), **_merged(look, style))
    ax.set(xlabel="Time (days)", ylabel="People", yscale="log" if log else ax.get_yscale())
    ax.legend()
    return ax


def ensemble(
    runs: Result, compartment: str = "I", ode: Result | None = None, ax: Axes | None = None
) -> Axes:
    """One compartment in every run, with the deterministic solution `ode` on top."""
    from matplotlib.collections import LineCollection

    ax, paths = _axes(ax), np.atleast_2d(runs[compartment])
    lines = [np.column_stack([runs.t, path]) for path in paths]
    alpha = float(np.clip(2.5 / np.sqrt(len(paths)), 0.03, 0.9))
    ax.add_collection(LineCollection(lines, colors=colour(compartment), alpha=alpha, lw=0.9))
    label = "1 run" if len(paths) == 1 else f"{len(paths):,} runs"
    ax.plot([], [], color=colour(compartment), lw=1, label=label)
    if ode is not None:
        ax.plot(ode.t, _one_path(ode, compartment), color="black", label="Deterministic")
    ax.autoscale_view()
    ax.set(xlabel="Time (days)", ylabel=_label(compartment))
    ax.legend(loc="upper right")
    return ax


def histogram(
    values: ArrayLike,
    exact: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    width: int | None = None,
    label: str = "Final size (people)",
) -> Axes:
    """The share of `values` in each bin, against the `exact` probabilities of 0, 1, 2, …

    Every bin holds `width` whole numbers; by default, so many that there are at most 60 bins.
    """
    values = numbers("values", values).ravel()
    if not values.size:
        raise ValueError("values is empty, so there is nothing to draw.")
    pmf = np.zeros(0) if exact is None else numbers("exact", exact, high=1 + 1e-9).ravel()
    top = max(np.ceil(values.max()) + 1, len(pmf))
    width = int(np.ceil(top / 60)) if width is None else whole("width", width, low=1)
    ax, edges = _axes(ax), np.arange(0, top + width, width) - 0.5
    shares = np.histogram(values, edges)[0] / len(values)
    ax.stairs(shares, edges, fill=True, color=colour("I"), alpha=0.55, label="Simulated")
    if exact is not None:
        chances = np.histogram(np.arange(len(pmf)), edges, weights=pmf)[0]
        shown = chances > chances.max() / 1000  # smaller ones would only blacken the axis
        centres = edges[:-1] + width / 2
        ax.plot(centres[shown], chances[shown], "o", color="black", ms=3, label="Exact")
        ax.legend(loc="upper center")
    ax.set(xlabel=label, ylabel="Probability" + (f" per bin of {width:,}" if width > 1 else ""))
    return ax


def phase_portrait(
    result: Result, x: str = "S", y: str = "I", ax: Axes | None = None, **style: Any
) -> Axes:
    """One compartment against another, with a dot at the start and an arrow along the way."""
    ax, across, up = _axes(ax), _one_path(result, x), _one_path(result, y)
    (line,) = ax.plot(across, up, **_merged({"color": colour(y)}, style))
    ax.plot(across[0], up[0], "o", color=line.get_color(), ms=5)
    steps = np.hypot(np.diff(across) / (np.ptp(across) or 1), np.diff(up) / (np.ptp(up) or 1))
    if steps.any():
        k = steps.cumsum().searchsorted(steps.sum() / 4)
        tip = {"arrowstyle": "-|>", "color": line.get_color(), "mutation_scale": 18, "shrinkB": 0}
        ax.annotate("", (across[k + 1], up[k + 1]), (across[k], up[k]), arrowprops=tip)
    ax.set(xlabel=_label(x), ylabel=_label(y))
    return ax


def _axes(ax: Axes | None) -> Axes:
    import matplotlib.pyplot as plt

    return plt.subplots()[1] if ax is None else ax


def _merged(defaults: dict[str, Any], style: dict[str, Any]) -> dict[str, Any]:
    """`style` over `defaults`, where `ls` and `linestyle` are the same thing."""
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    return defaults | normalize_kwargs(style, Line2D)


def _one_path(result: Result, name: str) -> np.ndarray:
    paths = np.atleast_2d(result[name])
    if len(paths) > 1:
        raise ValueError(f"result holds {len(paths):,} runs, not one. Draw them with ensemble.")
    return paths[0]


def _label(name: str) -> str:
    return f"{_NAMES[name]}, {name} (people)" if name in _NAMES else f"{name} (people)"
