"""Makes nbgrader and Formgrader use this folder, and mark exactly as `course grade` does.

Due dates, penalties and limits are in course.toml. Add any nbgrader settings of your own at the
end of this file.
"""

from pathlib import Path

from course.teaching import configure_nbgrader

c = get_config()  # noqa: F821 (nbgrader defines it)
configure_nbgrader(c, Path(__file__).parent)
