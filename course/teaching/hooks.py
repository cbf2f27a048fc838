"""Where the course plugs into nbgrader."""

from pathlib import Path

from traitlets.config import Config

from course.teaching import gradebook, release


def configure(config: Config, root: Path) -> None:
    """Set up `config` for the course folder `root`."""
    folders = config.CourseDirectory
    folders.root = str(root)
    folders.source_directory = "solutions"
    folders.release_directory = "exercises"
    folders.db_url = gradebook.url(root)
    config.GenerateAssignment.preprocessors = [*release.TO_TEMPLATE, *release.TO_EXERCISE]
