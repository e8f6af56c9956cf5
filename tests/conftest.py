import os
import shutil

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

# Before numba is imported. Every kernel in every test then checks its indices.
os.environ["NUMBA_BOUNDSCHECK"] = "1"

import scplib
from scplib.paths import cache_folder

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

os.environ["SCPLIB_SOURCES"] = "none"
os.environ["PYTHONIOENCODING"] = "utf-8"  # of the processes that tests start
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of them would compile scplib anew
# Tests that move SCPLIB_CACHE still share the compiled kernels.
os.environ["NUMBA_CACHE_DIR"] = os.environ.get("NUMBA_CACHE_DIR") or str(cache_folder())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"No test may skip in CI: {report.longrepr}"
    return report


def pytest_collection_modifyitems(items):
    """The longest files go first, so that no worker stands idle at the end."""
    longest = {"test_notebooks", "test_laboratory", "test_faults", "test_in_browser", "test_pages"}
    items.sort(key=lambda item: item.path.stem not in longest)


def pytest_make_parametrize_id(val):
    # Parallel workers must agree on every name, and gzip and zip stamp their bytes with the time.
    return "bytes" if isinstance(val, bytes) else None


@pytest.fixture(autouse=True)
def private_store(tmp_path, monkeypatch):
    monkeypatch.setenv("SCPLIB_STORE", str(tmp_path / "trials.sqlite"))


@pytest.fixture(scope="session")
def load():
    def load_or_skip(name):
        try:
            return scplib.load(name)
        except scplib.MissingDataError:
            pytest.skip(f"needs the benchmark file of {name}: run make, or set SCPLIB_DATA")

    return load_or_skip


@pytest.fixture
def no_data(tmp_path, monkeypatch):
    monkeypatch.delenv("SCPLIB_DATA", raising=False)
    monkeypatch.setenv("SCPLIB_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "crew.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return scplib.read(path, **options)

    return write_and_read


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    if not (path := next(found, None)):
        pytest.skip("needs Chromium on PATH")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)
