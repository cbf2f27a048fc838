import pytest

from tests.teaching.made_up import make_course


@pytest.fixture
def root(tmp_path, monkeypatch):
    """A made-up course that has never been released or graded, as the working directory."""
    folder = make_course(tmp_path / "my course (1)")
    monkeypatch.chdir(folder)
    return folder
