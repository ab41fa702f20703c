from pathlib import Path

import pytest
from scipy.stats import norm

import pfail
from pfail.parsing.paths import local_path
from tests.faults.studies import Diary

URL = "s3://bucket/a.png"


@pytest.mark.parametrize(
    "line",
    [
        "run study.toml --out",
        "estimate study.toml --out",
        "form study.toml --out",
        "sweep study.toml --vary=variables.R.mean=3,4 --out",
        "submit study.toml --out",
        "submit estimate study.toml --out",
        "init --out",
        "fit diary --plot",
        "ecov study.toml --plot",
        "status",
        "summary",
    ],
)
def test_commands_refuse_a_url_and_write_nothing(tmp_path, command, line):
    Diary(tmp_path, 0)
    before = set(tmp_path.iterdir())
    outcome = command(*line.split(), URL)
    assert outcome.status == 2 and f"{URL}: this is a URL" in outcome.err
    assert set(tmp_path.iterdir()) == before


def test_a_stored_run_refuses_one_too(tmp_path):
    study = pfail.Study(variables={"R": norm(3, 1)}, limit_states={"g": "R"})
    run = pfail.run(study, tmp_path, samples=10, workers=0, report=False, checks=False)
    for refused in (
        run.export,
        lambda url: pfail.compare(run, url),
        lambda url: pfail.check(study, out=url),
    ):
        with pytest.raises(pfail.InputError, match="this is a URL"):
            refused(URL)


@pytest.mark.parametrize("url", ["file:///a", "HTTPS://a/b", "cache::gs://a", "s3:\\a", "s3://"])
def test_urls_are_known_also_as_paths(url):
    for given in (url, Path(url)):
        with pytest.raises(pfail.InputError, match="this is a URL"):
            local_path(given)


@pytest.mark.parametrize("path", ["C:/a", "C://a", "c:\\a", "//host/a", "at12:30/a", "/a/s3:/b"])
def test_drives_shares_and_colons_are_no_urls(path):
    assert local_path(path) == Path(path)
