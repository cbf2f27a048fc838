"""Read, recognise, repair and run one notebook: what `course check` and `course grade` share."""

from course._marking.cells import Task, passed, points_earned, tasks
from course._marking.isolation import isolation_problem
from course._marking.limits import Limits
from course._marking.reading import Unreadable, read_notebook
from course._marking.recognition import recognise
from course._marking.repair import rebuild
from course._marking.running import CannotRun, Run, run_notebook
from course._marking.suspicion import suspicions

__all__ = [
    "CannotRun",
    "Limits",
    "Run",
    "Task",
    "Unreadable",
    "isolation_problem",
    "passed",
    "points_earned",
    "read_notebook",
    "rebuild",
    "recognise",
    "run_notebook",
    "suspicions",
    "tasks",
]
