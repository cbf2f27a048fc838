"""Small aids to diagnosis, for the tasks about deterministic models."""

import re
import traceback
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

INTEGER_ARRAY = (
    "the result is stored in an array of integers, which cuts off fractions. An array made from "
    "whole numbers, or by `zeros_like` from them, needs `dtype=float`."
)


def integers(values: Any) -> bool:
    """Would an array made from these values hold integers?"""
    return np.asarray(values).dtype.kind == "i"


def says(error: BaseException, pattern: str) -> bool:
    """Does the error's message hold this regular expression?"""
    return bool(re.search(pattern, str(error)))


def adapted(wrong: dict[str, Any], adapt: Callable[[Any], Any]) -> dict[str, Sequence[Any]]:
    """The same causes, with `adapt` applied to each of their wrong models."""
    return {cause: [*map(adapt, [x] if callable(x) else x)] for cause, x in wrong.items()}


def variables(error: BaseException, *functions: str) -> dict[str, Any]:
    """The variables of the innermost function of these names that the error passed through."""
    frames = [f for f, _ in traceback.walk_tb(error.__traceback__) if f.f_code.co_name in functions]
    return dict(frames[-1].f_locals) if frames else {}
