"""Fixtures that more than one folder of tests uses."""

import os
import shutil
from pathlib import Path

import pytest

# Tests run side by side, one on each core.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).resolve().parent.parent
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="session")
def outside_data():
    """The folder of published data sets whose licences keep them out of the repository."""
    folder = Path(os.environ.get("COURSE_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("The outside data sets are absent; set COURSE_TEST_DATA to their folder.")
    return folder


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium. CI must have it; elsewhere the test is skipped without it."""
    from playwright.sync_api import sync_playwright

    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No Chromium was found on PATH.")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        yield chromium
        chromium.close()
