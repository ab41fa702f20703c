"""Timing runs on workers that are already warm."""

import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pfail
from pfail_cluster.connect import connect


@contextmanager
def scratch():
    with tempfile.TemporaryDirectory(prefix="pfail-benchmark-") as folder:
        yield Path(folder)


@contextmanager
def warm_workers(count, study):
    with connect(workers=count, scheduler=None, settings=None, folder=None) as client:
        seconds_to_run(study, client, samples=20 * count, block_size=1)
        yield client


def seconds_to_run(study, client, **options):
    """The whole of `pfail.run`, store and statistics included, without checks and report."""
    with scratch() as folder:
        started = time.perf_counter()
        pfail.run(study, folder, client, checks=False, report=False, **options)
        return time.perf_counter() - started
