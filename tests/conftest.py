"""What all tests share. Under CI a skipped test fails, since CI provides every browser, broker and file."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("BANDITROUTE_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped where nothing may be: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def data():
    """The folder of public topologies and traces."""
    folder = os.environ.get("BANDITROUTE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set BANDITROUTE_DATA to the folder of public topologies and traces")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def scenarios(data):
    """The folder of reference scenarios, which lies beside the public data."""
    return data.parent / "scenarios"


@pytest.fixture
def cli(tmp_path):
    """Runs `banditroute` in a process of its own, in an empty folder."""

    def run(*arguments, status=0, env=None):
        done = subprocess.run(
            [sys.executable, "-m", "api", *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {"COLUMNS": "120"} | (env or {}),
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run
