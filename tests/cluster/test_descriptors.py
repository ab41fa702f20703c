"""A low limit of open files. It is set in a process of its own, since a hard one is for good."""

import subprocess
import sys

import pytest

from pfail_cluster.node import Plan, orders_file
from pfail_cluster.worker import Orders
from tests.faults.studies import Diary

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such limit")


def limited(limit, folder, *words):
    command = ["sh", "-c", f'ulimit {limit} && exec "$@"', "sh", sys.executable, *map(str, words)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_a_soft_limit_is_raised(tmp_path):
    code = (
        "from pfail_cluster.connect import connect\n"
        "with connect(workers=2, scheduler=None, settings=None, folder=None) as client:\n"
        "    print(len(client.run(abs, -1)))"
    )
    done = limited("-Sn 16", tmp_path, "-c", code)
    assert (done.stdout, done.stderr) == ("2\n", "")


@pytest.mark.parametrize("flag", ["--workers=20", "--set=cluster={kind='slurm', jobs=5, cores=4}"])
def test_a_hard_limit_is_refused_before_any_worker_or_job(tmp_path, flag):
    done = limited("-n 50", tmp_path, "-m", "pfail", "form", Diary(tmp_path, 0).study, flag)
    assert done.returncode == 1 and "error: 20 workers need about" in done.stderr
    assert "ulimit -Hn" in done.stderr and not list(tmp_path.rglob("jobs"))


def test_a_node_says_so_in_its_log(tmp_path):
    with orders_file(tmp_path, Orders("tcp://127.0.0.1:1"), Plan((), cores=64)) as orders:
        done = limited("-n 50", tmp_path, "-m", "pfail_cluster.node", "--orders", orders)
    assert done.returncode == 1 and done.stderr.startswith("64 workers need about")
