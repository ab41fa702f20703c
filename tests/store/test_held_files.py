"""File systems that refuse what a local Linux disk allows. They are simulated."""

import errno
from collections import Counter
from pathlib import Path

import filelock
import pytest
from scipy.stats import norm

import pfail
from pfail.store import files
from pfail.store.lock import driver_of, locked


def hold(monkeypatch, method, times):
    """As on Windows, the first tries on each file fail. Returns the count of tries."""
    real, tries = getattr(Path, method), Counter()

    def refusing(path, *arguments, **keys):
        tries[path] += 1
        if tries[path] <= times and path.exists():
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(path, *arguments, **keys)

    monkeypatch.setattr(Path, method, refusing)
    return tries


def test_a_run_outlasts_readers_of_every_file_that_it_replaces(tmp_path, monkeypatch):
    study = pfail.Study(variables={"R": norm(3, 1)}, limit_states={"g": "R - 1"})
    keys = {"samples": 500, "workers": 0, "report": False, "checks": False}
    undisturbed = pfail.run(study, tmp_path / "a", **keys).summary().to_json()
    tries = hold(monkeypatch, "replace", 2)
    hold(monkeypatch, "unlink", 2)
    assert pfail.run(study, tmp_path / "b", **keys).summary().to_json() == undisturbed
    assert set(tries.values()) == {3} and not (tmp_path / "b/driver.json").exists()


def test_a_file_that_is_being_replaced_is_read_again(tmp_path, monkeypatch):
    files.write_json(tmp_path / "a", [1])
    monkeypatch.setattr(files, "_WINDOWS", True)
    hold(monkeypatch, "read_bytes", 2)
    assert files.read_json(tmp_path / "a") == [1]


def test_a_file_that_stays_open_is_named_and_left_whole(tmp_path, monkeypatch):
    files.write(path := tmp_path / "life.csv", b"old")
    monkeypatch.setattr(files, "_PATIENCE", 0.02)
    hold(monkeypatch, "replace", 10**9)
    with pytest.raises(PermissionError, match=r"close it there.*life\.csv"):
        files.write(path, b"new")
    assert path.read_bytes() == b"old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("error", [NotImplementedError(), OSError(errno.ENOLCK, "No locks")])
def test_a_file_system_without_locks_is_named(tmp_path, monkeypatch, error):
    def refuse(_):
        raise error

    monkeypatch.setattr(filelock.FileLock, "_acquire", refuse)
    with pytest.raises(pfail.InputError, match="cannot lock files"), locked(tmp_path):
        pass
    files.write_json(tmp_path / "driver.json", {"process": 7, "host": "node1"})
    assert driver_of(tmp_path) == "process 7 on node1, unless that has died"
