"""The error that the command line prints as a plain message, without a traceback."""


class CourseError(Exception):
    """Something the user can put right. The message names the cause and the fix."""
