"""Notice when an answer runs the course's own code, by whatever name it reached it."""

import inspect
import sys
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from types import FrameType
from typing import Any

_PACKAGE = str(Path(__file__).parent.parent / "_")[:-1]


class LibraryWatch:
    """Watches one call. `used` is the first forbidden library function that it entered."""

    def __init__(self, allowed: Iterable[str], arguments: Iterable[Any]) -> None:
        self._allowed = tuple(f"course.{name}." for name in allowed)
        self._given = {getattr(argument, "__code__", None) for argument in arguments}
        self.used: str | None = None
        self.outermost: FrameType | None = None

    def call(self, function: Callable[..., Any], arguments: Iterable[Any]) -> Any:
        before = sys.gettrace(), threading.gettrace()
        threading.settrace(self._entered)
        sys.settrace(self._entered)
        try:
            return function(*arguments)
        finally:
            sys.settrace(before[0])
            threading.settrace(before[1])  # type: ignore[arg-type]

    def _entered(self, frame: FrameType, event: str, argument: Any) -> None:
        if self.outermost is None:
            self.outermost = frame
        inside = frame.f_code.co_filename.startswith(_PACKAGE)
        # A generator left over from earlier work may be closed at any moment, by the collector.
        resumed = inside and frame.f_code.co_flags & inspect.CO_GENERATOR
        if inside and not resumed and self.used is None and not self._excused(frame):
            self.used = _public_name(frame)

    def _excused(self, frame: FrameType | None) -> bool:
        """Is this part of an import, of a function that the check gave, or of an allowed call?"""
        while frame is not None and frame.f_code is not LibraryWatch.call.__code__:
            code = frame.f_code
            if code in self._given:
                return True
            if code.co_filename.startswith(_PACKAGE) and (
                code.co_name in ("<module>", "__getattr__")
                or f"{_public_name(frame)}.".startswith(self._allowed)
            ):
                return True
            frame = frame.f_back
        return False


def _public_name(frame: FrameType) -> str:
    """For instance course.simulators.lsoda, whichever file of that package defines it."""
    module = Path(frame.f_code.co_filename[len(_PACKAGE) :]).parts[0].removesuffix(".py")
    return f"course.{module}.{frame.f_code.co_qualname.split('.')[0]}"
