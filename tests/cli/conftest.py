import os
from pathlib import Path

import pytest
from media import BUILD

SKIPPED = 77


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Every test runs in an empty folder of its own."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def samples():
    """Other people's clips, which the project may not hold."""
    default = Path(__file__).parents[3] / "shared" / "samples"
    folder = Path(os.environ.get("RUSHES_SAMPLES", default))
    if not folder.is_dir():
        pytest.skip("RUSHES_SAMPLES does not name a folder of sample files")
    return folder


@pytest.fixture
def emulated():
    """rushes with the emulation for a GPU."""
    program = BUILD / "tests" / "cuda" / "rushes-emulated"
    if not program.exists():
        pytest.skip("the emulation needs the CUDA headers")
    return program


def pytest_sessionfinish(session, exitstatus):
    """CTest sees one result for a file, so a file with a skip in it must not count as passed."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if exitstatus == 0 and reporter.stats.get("skipped"):
        session.exitstatus = SKIPPED
