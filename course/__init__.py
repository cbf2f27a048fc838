"""Epidemic models: declare one once, then integrate it, simulate it, fit it and draw it.

from course import data, fitting, models, plotting, simulators, theory, widgets
"""
