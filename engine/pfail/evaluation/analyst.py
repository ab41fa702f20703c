"""The driver's side of analyses that are made one at a time.

They travel several to a task, their results return through Dask, and only the driver writes the
log. So the workers need no folder. An error is not recorded if it may be an outage's.
"""

from collections.abc import Generator, Iterable, Mapping
from itertools import islice
from pathlib import Path

from pfail.arrays import Floats, Shape
from pfail.evaluation.analyses import Analyses, joined
from pfail.evaluation.analysis_log import AnalysisLog
from pfail.evaluation.analysis_stream import Finished, Point, Stream
from pfail.evaluation.analysis_task import AnalysisJob
from pfail.evaluation.experience import experience_on
from pfail.evaluation.model_runner import runner_of
from pfail.store.lock import Fence
from pfail.study.definition import Study
from pfail.study.identity import as_stored
from pfail.workers.pool import Pool


def log_of(study: Study, folder: Path) -> AnalysisLog:
    return AnalysisLog.of_model(folder, as_stored(study.identity()), study.space.shapes)


class Analyst:
    """Never repeats an analysis that is in the log under `folder`."""

    def __init__(self, study: Study, pool: Pool, folder: Path | None) -> None:
        self._study, self._pool = study, pool
        self.log = log_of(study, folder) if folder else None
        fence = Fence.found(pool.folder) if pool.folder else None
        self._job = AnalysisJob(runner_of(study, folder), fence)
        if self.log is not None:
            results = list(islice(self.log.results(), 16))
            if not results:  # A model that has never worked gets a fresh chance.
                self.log.forget_errored()
            for x, analysis in reversed(results):
                experience_on(pool, study.model).learn(self._job.runner, x[0], analysis)

    def analyse(self, x: Floats, shapes: Mapping[str, Shape] | None = None) -> Analyses:
        """The points `x` (n, dimension). `shapes` are the outputs', if known."""
        # A point that comes up twice is analysed once.
        first: dict[bytes, int] = {}
        rows = [first.setdefault(point.tobytes(), row) for row, point in enumerate(x)]
        logged = enumerate(self.log.get(x) if self.log else ())
        found = {row: analysis for row, analysis in logged if analysis}
        missing = [Point(row, x[row]) for row in first.values() if row not in found]
        for finished in self.stream(missing, len(missing), log_all=False):
            found |= {one.point.name: one.analysis for one in finished}
        return joined([found[row] for row in rows], shapes)

    def stream(
        self, points: Iterable[Point], most: int, *, log_all: bool
    ) -> Generator[list[Finished], None, None]:
        """At `most` so many `points` as they finish, logged by then. They are drawn as needed."""
        return Stream(
            self._study, self._pool, self._job, self.log, iter(points), most, log_all
        ).finished()
