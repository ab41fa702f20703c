"""Runs that meet random faults must end in the same store as one that meets none.

    python -m benchmarks.faults [ROUNDS [FIRST_SEED]]

A round's seed chooses its fault, its study and its moments. Needs Linux or macOS. The rounds
without a shared folder need Linux, and are left out where mount namespaces are not allowed.
"""

import hashlib
import io
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from unittest.mock import patch

import psutil

from benchmarks.unshared import can_unshare, unshared_cluster
from pfail.cli.app import exit_status
from pfail.evaluation.analysis_log import AnalysisLog
from pfail.workers.pool import Pool

STUDY = """
[variables.R]
distribution = "lognormal"
mean = 5.0
cov = 0.2
size = 3
[variables.S]
distribution = "gumbel"
mean = 2.0
std = 1.0
[limit_states.strength]
demand = "load"
capacity = "R"
[model]
"""
# Both models pause, so that a fault can catch them at work, and both fail now and then.
QUICK = """
import contextlib, ctypes, os, pathlib, time, numpy as np
def analyse(x):
    time.sleep(0.005)
    with contextlib.suppress(KeyError, FileNotFoundError):
        trial = pathlib.Path(os.environ["TRIAL"])
        if len(os.listdir(trial / "run/blocks")) >= int((trial / "crash").read_text()):
            (trial / "crash").unlink()
            ctypes.string_at(0)
    return {"load": np.where(x["S"] > 4, np.nan, 1.1 * x["S"])}
"""
SLOW = """sleep 0.03
[ ! -e "${TRIAL:-.}/outage" ] || exit 7
awk '{ if ($1 > 4) exit 3; printf "load %.17g\\n", 1.1 * $1 }'
"""
MODELS = {
    "blocks": 'kind = "python"\nfunction = "model.py:analyse"',
    "single": """kind = "external"
command = ["sh", "solve.sh"]
files = ["solve.sh"]
templates = { "deck" = "deck.j2" }
stdin = "deck"
outputs.load.pattern = 'load (\\S+)'
""",
}
SAMPLES = {"blocks": 1003, "single": 60}
BLOCK_SIZE = 7

# Python runs this in every process that has it on its path, workers included.
SITECUSTOMIZE = """
import errno, os, shutil, time
here, sync, rename, usage = os.path.dirname(__file__), os.fsync, os.replace, shutil.disk_usage

def disk_usage(path):
    is_full = str(path) == f"{here}/tmp" and os.path.exists(f"{here}/tmp-full")
    return usage(path)._replace(free=0) if is_full else usage(path)

def fsync(descriptor):
    if os.path.exists(f"{here}/full"):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    sync(descriptor)

def replace(source, target, **options):
    while os.environ.get("STALLS") and os.path.exists(f"{here}/stall"):
        open(f"{here}/stalled", "w").close()
        time.sleep(0.01)
    rename(source, target, **options)

os.fsync, os.replace, shutil.disk_usage = fsync, replace, disk_usage
"""
OTHER_CLUSTER = """
import sys
from distributed import LocalCluster
with LocalCluster(2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as c:
    print(c.scheduler_address, flush=True)
    sys.stdin.read()
"""


@dataclass
class Trial:
    """One run of a study, in a folder of its own."""

    folder: Path
    kind: str
    chance: random.Random = field(default_factory=random.Random)

    samples: int = 0

    def __post_init__(self) -> None:
        self.out, self.samples = self.folder / "run", self.samples or SAMPLES[self.kind]
        self.folder.mkdir(parents=True)
        texts = {"study.toml": STUDY + MODELS[self.kind], "model.py": QUICK, "solve.sh": SLOW}
        for name, text in (
            texts | {"deck.j2": "{{ S }}\n", "sitecustomize.py": SITECUSTOMIZE}
        ).items():
            (self.folder / name).write_text(text)
        (self.folder / "tmp").mkdir()
        path = os.pathsep.join(filter(None, [str(self.folder), os.environ.get("PYTHONPATH")]))
        own = {"PYTHONPATH": path, "TRIAL": str(self.folder), "TMPDIR": str(self.folder / "tmp")}
        self.environment = os.environ | own

    def arguments(self, *more: str) -> list[str]:
        sizes = [f"--samples={self.samples}", f"--block-size={BLOCK_SIZE}"]
        study = str(self.folder / "study.toml")
        return ["run", study, f"--out={self.out}", *sizes, "--no-checks", "--no-report", *more]

    def finish(self, *more: str) -> str:
        """Run to the end with this process as the driver, and return the messages."""
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as messages:
            status = exit_status(self.arguments("--workers=0", *more))
        assert status == 0, messages.getvalue()
        return messages.getvalue()

    @contextmanager
    def driver(self, *more: str) -> Iterator[psutil.Popen]:
        command = [sys.executable, "-m", "pfail", *self.arguments(*more)]
        with (self.folder / "messages").open("w") as messages:
            process = psutil.Popen(command, env=self.environment, stdout=messages, stderr=messages)
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                process.kill()
            process.wait()

    def ended(self, driver: psutil.Popen, status: int) -> str:
        found, messages = driver.wait(300), self.messages()
        assert found == status and "Traceback" not in messages, f"status {found}: {messages}"
        return messages

    def messages(self) -> str:
        return (self.folder / "messages").read_text()

    def done(self) -> float:
        """The share of the work that is on the disk."""
        if self.kind == "single":
            return sum(log.count() for log in AnalysisLog.all_in(self.out)) / self.samples
        return len(list(self.out.glob("blocks/*.npz"))) * BLOCK_SIZE / self.samples

    def await_moment(self, driver: psutil.Popen, most: float, least: float = 0.0) -> None:
        """Wait until a random share more of the work is done, and then a random instant."""
        share = self.done() + self.chance.uniform(least, most)
        _await(lambda: driver.poll() is not None or (self.out.exists() and self.done() >= share))
        time.sleep(self.chance.uniform(0, 0.02))

    def store(self) -> dict[str, str]:
        """A hash of each file that holds samples or sums them up."""
        paths = [*(self.out / "samples.zarr").rglob("*"), self.out / "summary.json"]
        return {
            str(path.relative_to(self.out)): hashlib.sha256(path.read_bytes()).hexdigest()
            for path in paths
            if path.is_file()
        }


def _await(condition: Callable[[], bool]) -> None:
    end = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < end, "the run hangs"
        time.sleep(0.005)


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def killed_driver(trial: Trial, times: int = 2) -> None:
    for _ in range(times):
        with trial.driver(f"--workers={trial.chance.randrange(3)}") as driver:
            trial.await_moment(driver, 0.9 / times, least=-0.1 / times)
            family = driver.children(recursive=True) if driver.poll() is None else []
        _await(lambda: not any(map(_is_alive, family)))  # noqa: B023


def killed_workers(trial: Trial) -> None:
    with trial.driver("--workers=2") as driver:
        for _ in range(3):
            trial.await_moment(driver, 0.2, least=0.02)
            with suppress(psutil.NoSuchProcess, IndexError):
                trial.chance.choice(driver.children()).kill()
        trial.ended(driver, 0)
    assert trial.done() >= 1


def full_disk(trial: Trial) -> None:
    with trial.driver(f"--workers={trial.chance.randrange(3)}") as driver:
        trial.await_moment(driver, 0.5)
        (trial.folder / "full").touch()
        assert "disk is full" in trial.ended(driver, 75)


def _damage(trial: Trial, harm: Callable[[Path], None]) -> None:
    trial.finish(f"--samples={trial.chance.choice([trial.samples, trial.samples // 2])}")
    array = trial.chance.choice(["R", "S", "load", "margin", "utilisation", "governing", "errored"])
    chunk = trial.chance.choice(sorted((trial.out / "samples.zarr" / array).glob("c.*")))
    harm(chunk)
    messages = trial.finish()
    assert f"{chunk.parent.name}/{chunk.name}" in messages, f"{chunk} is not named: {messages}"


def truncated_chunk(trial: Trial) -> None:
    _damage(trial, lambda path: os.truncate(path, trial.chance.randrange(path.stat().st_size)))


def flipped_bit(trial: Trial) -> None:
    def flip(path: Path) -> None:
        before, content = path.stat(), bytearray(path.read_bytes())
        content[trial.chance.randrange(len(content))] ^= 1 << trial.chance.randrange(8)
        path.write_bytes(content)
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    _damage(trial, flip)


def deleted_chunk(trial: Trial) -> None:
    _damage(trial, Path.unlink)


def tasks_run_twice(trial: Trial) -> None:
    """Each task goes to the cluster twice in a row, so that two workers race for it."""
    once = Pool.map

    def twice(pool, function, shared, items, usual=0.0, salvage=None):
        seen = Counter[int]()
        doubled = chain.from_iterable((item, item) for item in items)
        for item, outcome in once(pool, function, shared, doubled, usual):
            seen[id(item)] ^= 1
            if not seen[id(item)]:
                yield item, outcome

    with patch.object(Pool, "map", twice):
        trial.finish("--workers=2")


def old_workers(trial: Trial) -> None:
    """Workers stall as they are about to publish a block, and wake in a longer, resumed run."""
    command, pipe = [sys.executable, "-c", OTHER_CLUSTER], subprocess.PIPE
    options = {"env": trial.environment | {"STALLS": "1"}, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, **options) as cluster:
        address = cluster.stdout.readline().strip()
        with trial.driver(f"--scheduler={address}", f"--samples={trial.samples - 4}") as driver:
            trial.await_moment(driver, 0.3, least=0.05)
            (trial.folder / "stall").touch()
            _await(lambda: (trial.folder / "stalled").exists() or driver.poll() is not None)
        with trial.driver("--workers=0") as driver:
            trial.await_moment(driver, 0.4, least=0.05)
            (trial.folder / "stall").unlink()
            trial.ended(driver, 0)


def full_temporary_folder(trial: Trial) -> None:
    with trial.driver(f"--workers={trial.chance.randrange(3)}") as driver:
        trial.await_moment(driver, 0.4)
        (trial.folder / "tmp-full").touch()
        assert f"{trial.folder / 'tmp'} is full" in trial.ended(driver, 75)


def licence_outage(trial: Trial) -> None:
    """The solver fails until the run has paused. Then it works, or the driver is killed."""
    with trial.driver(f"--workers={trial.chance.randrange(3)}") as driver:
        trial.await_moment(driver, 0.4, least=0.02)
        (trial.folder / "outage").touch()
        _await(lambda: "The work pauses" in trial.messages() or driver.poll() is not None)
        if trial.chance.random() < 0.7:
            (trial.folder / "outage").unlink()
            trial.ended(driver, 0)


def crashed_model(trial: Trial) -> None:
    """Once, and not because of its sample."""
    trial.finish("--samples=10")  # or the pilot would analyse them all
    (trial.folder / "crash").write_text(
        str(trial.chance.randrange(trial.samples // BLOCK_SIZE // 2))
    )
    with trial.driver("--workers=2") as driver:
        assert "Segmentation fault" in trial.ended(driver, 0)


def damaged_log(trial: Trial) -> None:
    """The log is cut short or has a flipped bit, and the blocks must be packed from it again."""
    trial.finish(f"--workers={trial.chance.choice([0, 2])}")
    path = trial.chance.choice(sorted(trial.out.glob("calls/*/*.journal")))
    content = bytearray(path.read_bytes())
    at = trial.chance.randrange(len(content))
    content[at] ^= 1 << trial.chance.randrange(8)
    path.write_bytes(content[: trial.chance.choice([at, None])])
    shutil.rmtree(trial.out / "blocks")


def unshared_workers(trial: Trial) -> None:
    """The workers have an empty folder under the run's path, and the driver is killed once."""
    with unshared_cluster(trial.out, 2) as address:
        with trial.driver(f"--scheduler={address}") as driver:
            trial.await_moment(driver, 0.6)
        with trial.driver(f"--scheduler={address}") as driver:
            trial.ended(driver, 0)


ANY = (
    killed_driver,
    killed_workers,
    full_disk,
    truncated_chunk,
    flipped_bit,
    deleted_chunk,
    tasks_run_twice,
)
ROUNDS = (
    *((fault, kind) for kind in MODELS for fault in ANY),
    (old_workers, "blocks"),
    (crashed_model, "blocks"),
    (full_temporary_folder, "single"),
    (licence_outage, "single"),
    (damaged_log, "single"),
    *[(unshared_workers, "single")] * can_unshare(),
)


def undisturbed(trial: Trial) -> dict[str, str]:
    trial.finish()
    return trial.store()


def play(trial: Trial, fault: Callable[[Trial], None], expected: dict[str, str]) -> None:
    """Raises AssertionError unless the run, resumed after the fault, has the expected store."""
    fault(trial)
    messages = trial.finish()
    assert "damaged" not in messages, f"the fault left damage behind: {messages}"
    differing = sorted({name for name, _ in trial.store().items() ^ expected.items()})
    assert not differing, f"these files differ: {differing[:10]}"


def main(rounds: int = 100, first: int = 0) -> int:
    failed = 0
    with tempfile.TemporaryDirectory() as temporary:
        expected = {kind: undisturbed(Trial(Path(temporary, kind), kind)) for kind in MODELS}
        for seed in range(first, first + rounds):
            fault, kind = ROUNDS[seed % len(ROUNDS)]
            trial, verdict = (
                Trial(Path(temporary, str(seed)), kind, random.Random(seed)),
                "identical",
            )
            try:
                play(trial, fault, expected[kind])
            except AssertionError as error:
                failed, verdict = failed + 1, f"FAILED: {error}"
            print(f"{seed:4d}  {fault.__name__:21s} {kind:7s} {verdict}", flush=True)
    print(f"{rounds - failed} of {rounds} rounds ended in the identical store.")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
