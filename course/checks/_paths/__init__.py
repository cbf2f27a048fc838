"""Checks of functions that simulate a continuous-time Markov model, event by event."""

from course.checks._paths.form import Process
from course.checks._paths.master import master_equation
from course.checks._paths.rates import Moments
from course.checks._paths.task import PathTask

__all__ = ["Moments", "PathTask", "Process", "master_equation"]
