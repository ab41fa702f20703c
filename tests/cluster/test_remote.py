import json
import socket
import time

import pytest
from distributed import LocalCluster

from pfail_cluster import lifetime, remote
from pfail_cluster.connect import check, connect
from pfail_cluster.errors import ClusterError
from tests.cluster.processes import until

OPTIONS = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}


def joined(scheduler):
    return connect(workers=None, scheduler=str(scheduler), settings=None, folder=None)


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=1, processes=False, lifetime="1000s", **OPTIONS) as cluster:
        yield cluster


def test_a_scheduler_is_joined_by_address_or_file_and_left_running(cluster, tmp_path):
    (tmp_path / "dask.json").write_text(json.dumps({"address": cluster.scheduler_address}))
    bare = cluster.scheduler_address.removeprefix("tcp://")
    for place in (cluster.scheduler_address, bare, tmp_path / "dask.json"):
        with joined(place) as client:
            assert client.submit(time.time, pure=False).result() > 0


def test_an_analysis_longer_than_dasks_lifetime_is_refused(cluster):
    with joined(cluster.scheduler_address) as client:
        client.submit(lifetime.require, 500).result()
        with pytest.raises(
            ClusterError, match="usually takes 1200 s, but a worker has only 1000 s"
        ):
            client.submit(lifetime.require, 1500, 1200).result()


def test_a_scheduler_without_workers_and_then_a_lost_one_are_reported(monkeypatch, caplog):
    monkeypatch.setattr(remote, "_PATIENCE", 1)
    with (
        LocalCluster(n_workers=0, **OPTIONS) as empty,
        joined(empty.scheduler_address) as client,
    ):
        until(lambda: check(client) or "has no workers" in caplog.text)
        empty.close()
        with pytest.raises(ClusterError, match="scheduler is lost"):
            until(lambda: check(client))


def test_a_scheduler_that_is_not_there_is_reported(monkeypatch):
    monkeypatch.setattr(remote, "_PATIENCE", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(ClusterError, match=f"answers at {address}"), joined(address):
            pass


@pytest.mark.parametrize(("text", "message"), [(None, "cannot read"), ("[]", "holds no address")])
def test_a_bad_scheduler_file_is_reported(tmp_path, text, message):
    if text:
        (tmp_path / "dask.json").write_text(text)
    with pytest.raises(ClusterError, match=message), joined(tmp_path / "dask.json"):
        pass
