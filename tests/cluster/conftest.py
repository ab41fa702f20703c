import pytest

from tests.cluster.slurm import jobs_in, slurm


@pytest.fixture
def login(tmp_path, monkeypatch):
    """An awkwardly named folder to submit from. Its jobs end with the test."""
    folder = tmp_path / "it's 100% $HOME"
    folder.mkdir()
    monkeypatch.chdir(folder)
    yield folder
    if left := jobs_in(folder):
        slurm("scancel", *left)
