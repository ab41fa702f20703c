import os

import pytest

import pfail
from pfail.workers import dispatch
from pfail.workers.pool import Pool, Resources
from pfail_cluster.connect import connect
from tests.cluster.processes import until
from tests.studies import bare_run, study_of


@pytest.fixture(scope="module")
def client():
    with connect(workers=1, scheduler=None, settings=None, folder=None) as client:
        yield client


def test_only_a_few_tasks_are_in_flight(client):
    drawn = []

    def items():
        for item in range(40):
            drawn.append(item)
            yield item

    with Pool(Resources(client)) as pool:
        finished = enumerate(pool.map(pow, 2, items()), 1)
        seen = [(len(drawn) - count, power == 2**item) for count, (item, power) in finished]
    assert len(seen) == 40 and all(ahead <= 4 and right for ahead, right in seen)


def test_what_has_finished_is_salvaged_when_the_work_ends_early(client):
    salvaged = {}
    with Pool(Resources(client)) as pool:
        finished = pool.map(pow, 2, range(4), salvage=salvaged.__setitem__)
        taken = dict([next(finished)])
        until(lambda: not any(client.processing().values()) and not client.has_what().popitem()[1])
        finished.close()
    assert len(salvaged) == 3 and taken | salvaged == {0: 1, 1: 2, 2: 4, 3: 8}


def test_work_goes_ahead_on_a_local_worker_only_once_there_are_some():
    with Pool(Resources(workers=2)) as pool:
        assert pool.ahead(lambda _: os.getpid(), None)() == os.getpid()
        pool.call(pow, 2, 3)
        assert pool.ahead(lambda _: os.getpid(), None)() != os.getpid()
        ends_its_worker = pool.ahead(lambda own: own == os.getpid() or os._exit(1), os.getpid())
        assert ends_its_worker() is True


def test_a_worker_with_another_version_is_reported_before_any_work(client, tmp_path, monkeypatch):
    monkeypatch.setattr(pfail, "__version__", "99.0")
    with pytest.raises(pfail.InputError, match=r"has pfail 0\.\d.*this is pfail 99\.0"):
        bare_run(study_of("u"), tmp_path, client=client, workers=None)
    assert not (tmp_path / "run.json").exists()


def test_one_long_task_does_not_set_the_time_that_a_worker_must_have_left():
    kind = dispatch._Kind(None, "parcel")
    kind.seconds += [2, 78, 2, 2]
    assert kind.allowed(2, attempt=1) == 2.5
    assert kind.allowed(2, attempt=7) >= 78  # A task that is lost again and again may be one.


def test_a_task_that_always_loses_its_worker_is_not_recorded_as_errored(
    client, tmp_path, monkeypatch
):
    def analyse(x):
        if (x["u"] > 3).any():
            os._exit(3)
        return {"g": x["u"]}

    study = study_of("g", model=analyse)
    monkeypatch.setattr(dispatch, "_MOST_ATTEMPTS", 1)
    bare_run(study, tmp_path, samples=10, block_size=5000)
    with pytest.raises(pfail.PfailError, match=r"one of the samples 10 to 4,999 lost its worker"):
        bare_run(study, tmp_path, client=client, workers=None, samples=5000)
    result = pfail.open_run(tmp_path).summary()
    assert (result.samples, result.errored) == (10, 0)
