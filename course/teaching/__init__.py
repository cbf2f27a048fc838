"""The instructor's side: release, intake, grading, export, report and site.

It is used through the `course` command. Only `configure_nbgrader`, which every course folder's
`nbgrader_config.py` calls, is public.
"""

from pathlib import Path

from traitlets.config import Config

__all__ = ["configure_nbgrader"]


def configure_nbgrader(config: Config, root: Path) -> None:
    """Point nbgrader at the course folder `root`, and plug in the course's own steps."""
    from course.teaching.config import configure

    configure(config, root.resolve())
