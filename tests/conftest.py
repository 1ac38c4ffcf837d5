import os
from pathlib import Path

import pytest
from hypothesis import settings

from warp._core import _native

# The tests already run in a process for each core, and those inherit this.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail the run if a test is skipped")


def pytest_sessionfinish(session):
    skipped = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped")
    if skipped and session.config.getoption("--no-skips"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("WARP_TEST_DATA")
    if not folder:
        pytest.skip("set WARP_TEST_DATA to the folder of real data")
    return Path(folder).resolve()


@pytest.fixture(params=["vector", "portable"])
def either_kernels(request):
    _native.allow_vector_kernels(request.param == "vector")
    yield
    _native.allow_vector_kernels(True)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def inline_workers(monkeypatch):
    from batches import InlineCrew

    monkeypatch.setattr("warp.jobs.batch.LocalCrew", InlineCrew)
