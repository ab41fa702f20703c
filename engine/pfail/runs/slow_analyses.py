"""A run's slow analyses. Each is durable in the log as soon as it has reached the driver.

Blocks would be too coarse for them. So the driver packs what the log holds into blocks, as far
as it is unbroken.
"""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from itertools import chain

from pfail.evaluation.analyst import FIRST_TRIES, Analyst, Point
from pfail.runs.block_task import BlockJob, points, write_blocks
from pfail.runs.pilot import Pilot
from pfail.sampling.sampler import Sampler
from pfail.store.inventory import Span
from pfail.store.packing import Damaged

_PACK_EVERY = 2.0
_DRAWN_AT_ONCE = 1024


class SlowAnalyses:
    """Analyses the `count` samples in `ranges`, which ascend. Each step of `finished` adds some."""

    def __init__(
        self,
        analyst: Analyst,
        sampler: Sampler,
        ranges: Iterable[range],
        count: int,
        advance: Callable[[int], None],
    ) -> None:
        assert analyst.log is not None
        self.log, self._sampler, self._advance = analyst.log, sampler, advance
        self._open, self._done, self._drawn = deque[int](), set[int](), 0
        self.finished = self._follow(analyst, ranges, count)

    @property
    def reach(self) -> int:
        """Every sample below this that was asked for is in the log."""
        return self._open[0] if self._open else self._drawn

    def close(self) -> None:
        """Log what has arrived and was not yet taken."""
        self.finished.close()

    def pilot(self) -> Pilot:
        """Wait for the first result, or for so many errors that there is little hope."""
        seen = 0
        for _ in self.finished:
            if self.reach > seen:
                seen = min(self.reach, _DRAWN_AT_ONCE)
                analyses = self.log.analyse(points(self._sampler, 0, seen))
                if len(analyses.errors) < seen or seen >= FIRST_TRIES:
                    break
        return Pilot(analyses, analyses.seconds / analyses.count, slow=True)

    def pack(self, job: BlockJob, spans: Iterable[Span]) -> None:
        """Go on to the end. However that comes, what is unbroken by then is in the store."""
        spans = iter(spans)
        span, packed = next(spans, None), 0.0

        def pack_unbroken() -> None:
            nonlocal span
            while span and self.reach > span.start:
                stop = min(span.stop, self.reach)
                with suppress(Damaged):  # The next pass makes what the log has lost.
                    write_blocks(job, [span._replace(stop=stop)])
                span = next(spans, None) if stop == span.stop else span._replace(start=stop)

        try:
            for _ in chain([None], self.finished):
                if time.monotonic() - packed > _PACK_EVERY:
                    pack_unbroken()
                    packed = time.monotonic()
        finally:
            pack_unbroken()

    def _follow(
        self, analyst: Analyst, ranges: Iterable[range], count: int
    ) -> Generator[None, None, None]:
        with closing(analyst.stream(self._unlogged(ranges), count, log_all=True)) as stream:
            for finished in stream:
                self._done.update(one.point.name for one in finished)
                while self._open and self._open[0] in self._done:
                    self._done.remove(self._open.popleft())
                if finished:
                    self._advance(len(finished))
                yield
        yield

    def _unlogged(self, ranges: Iterable[range]) -> Iterator[Point]:
        for whole in ranges:
            for start in whole[::_DRAWN_AT_ONCE]:
                samples = range(start, min(start + _DRAWN_AT_ONCE, whole.stop))
                x = points(self._sampler, samples.start, samples.stop)
                logged = zip(samples, x, self.log.get(x), strict=True)
                new = [Point(sample, point) for sample, point, found in logged if found is None]
                self._open += (point.name for point in new)
                self._drawn = samples.stop
                if len(new) < len(samples):
                    self._advance(len(samples) - len(new))
                yield from new
