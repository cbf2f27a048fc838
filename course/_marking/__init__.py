"""Read, recognise, repair and run one notebook: what `course check` and `course grade` share.

The names are imported on first use. Every keeper and kernel process imports this package, and
would otherwise spend a second on nbformat, which it never needs.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from course._marking.cells import Task as Task
    from course._marking.cells import passed as passed
    from course._marking.cells import points_earned as points_earned
    from course._marking.cells import tasks as tasks
    from course._marking.isolation import isolation_problem as isolation_problem
    from course._marking.limits import Limits as Limits
    from course._marking.reading import Unreadable as Unreadable
    from course._marking.reading import read_notebook as read_notebook
    from course._marking.recognition import recognise as recognise
    from course._marking.repair import rebuild as rebuild
    from course._marking.running import CannotRun as CannotRun
    from course._marking.running import Run as Run
    from course._marking.running import run_notebook as run_notebook
    from course._marking.suspicion import suspicions as suspicions

_EXPORTS = {
    "cells": ("Task", "passed", "points_earned", "tasks"),
    "isolation": ("isolation_problem",),
    "limits": ("Limits",),
    "reading": ("Unreadable", "read_notebook"),
    "recognition": ("recognise",),
    "repair": ("rebuild",),
    "running": ("CannotRun", "Run", "run_notebook"),
    "suspicion": ("suspicions",),
}


def __getattr__(name: str) -> Any:
    for module, names in _EXPORTS.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
