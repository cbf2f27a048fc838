"""Every right answer in the catalogue passes, and every wrong one fails for the stated reason."""

from collections import Counter

import pytest

from course.checks import _registry
from tests.checks.answers import cause_in, entries, failure, run_cell

ASSIGNMENTS = list(_registry.assignments())
ENTRIES = [entry for assignment in ASSIGNMENTS for entry in entries(assignment)]


@pytest.mark.parametrize("entry", [e for e in ENTRIES if e.right], ids=str)
def test_right_answer_passes(entry):
    message = failure(run_cell(entry.code), entry.task)
    assert message is None, message


@pytest.mark.parametrize("entry", [e for e in ENTRIES if not e.right], ids=str)
def test_wrong_answer_fails_with_its_diagnosis(entry):
    namespace = run_cell(entry.code)
    for part in _registry.find(entry.task).parts if entry.zero else [None]:
        message = failure(namespace, entry.task, part)
        assert message is not None, f"passed {part or 'every check'}"
        if entry.cause:
            assert entry.cause in (cause_in(message) or ""), message
        else:
            assert entry.says in message and cause_in(message) is None, message


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
def test_each_task_has_two_right_answers_and_three_wrong(assignment):
    counts = Counter((entry.task, entry.right) for entry in entries(assignment))
    for task in _registry.tasks(assignment):
        assert counts[task.name, True] >= 2 and counts[task.name, False] >= 3, task.name
