import json
import os
import shutil
from dataclasses import dataclass

import pytest

from benchmarks.unshared import can_unshare
from pfail.cli.app import exit_status

SERVICES = {
    "slurm": (
        "needs Slurm: start .ci/slurm-sandbox and set SLURM_CONF",
        lambda: "SLURM_CONF" in os.environ and shutil.which("sbatch"),
    ),
    "calculix": ("needs CalculiX (ccx)", lambda: shutil.which("ccx")),
    "namespaces": ("needs mount namespaces, on Linux", can_unshare),
    "browser": ("needs Chromium", lambda: shutil.which("chromium")),
}


def pytest_configure(config):
    for marker, (reason, _) in SERVICES.items():
        config.addinivalue_line("markers", f"{marker}: {reason}")


def pytest_runtest_setup(item):
    for marker, (reason, present) in SERVICES.items():
        if item.get_closest_marker(marker) and not present():
            # .ci/run provides every service, so there a skip would hide a fault.
            (pytest.fail if os.environ.get("PFAIL_REQUIRE_SERVICES") else pytest.skip)(reason)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        status = exit_status([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run
