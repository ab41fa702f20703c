"""The inner loop of a run: draw a tile of samples, analyse it, find its worst sections."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pfail.arrays import Floats
from pfail.evaluation import schedule
from pfail.evaluation.analyses import Analyses
from pfail.evaluation.fused import Tiles
from pfail.evaluation.model_runner import Analyser
from pfail.parsing.expressions.program import Program
from pfail.sampling.sampler import Sampler
from pfail.statistics.tally import Centres
from pfail.statistics.worst import Worst
from pfail.study.limit_states.compiled import CompiledLimitStates

# Numbers in a tile. It should stay in the cache; but each call from Python wants a longer one.
_STREAMED_NUMBERS = 45_000
_STREAMED_TILE = 1152  # at most: longer rows save nothing, and leave the fastest cache
_INLINED_NUMBERS = 110_000
_CALLED_NUMBERS = 1 << 20
_WHOLE_LANES = 192  # samples, which leave no kernel a part of its lanes
_STEPS_AT_ONCE = 1 << 18  # and then Python may attend to a signal


@dataclass(frozen=True)
class SampleLoop:
    """`known` holds the analyses of the first samples, if those have been made already."""

    sampler: Sampler
    runner: Analyser
    compiled: CompiledLimitStates
    known: Analyses | None = None

    def fill(
        self, start: int, stop: int, centres: Floats, worst: Worst, values: Floats | None, at: int
    ) -> tuple[Floats, dict[int, str]]:
        """Simulate samples `start` to `stop` into the arrays, from column `at` on.

        `values` (entries, columns) takes the variables and then the outputs. Returns the
        components' sums about `centres`, and the reason for each errored sample.
        """
        compiled, dimension, offset = self.compiled, self.sampler.space.dimension, at - start
        streamed = compiled.inlined and self.sampler.plain and values is None
        plan = self._streamed if streamed else self._afterwards
        tile = min(self._tile(plan.height + 3 * len(worst.margin), streamed), stop - start)
        tiles = Tiles(plan, tile, self.sampler, compiled.layout, centres, worst)
        rows, causes, first, errors = tiles.rows, tiles.causes, start, dict[int, str]()
        while first < stop:
            raised: dict[int, str] = {}
            if streamed:
                end = min(first + (_STEPS_AT_ONCE // len(plan.code) + 1) * tile, stop)
            else:
                count = self._tile_from(first, min(first + tile, stop))
                self.sampler.fill_tile(rows, first, count)
                raised = {} if compiled.inlined else self._analyse(rows, first, count)
                compiled.program.run(rows, count)
                end = first + count
            first, count, errored = tiles.run(first, end, offset)
            own = slice(first + offset, first + offset + count)
            if errored:
                places = np.flatnonzero(causes[:count] < 0)
                worst[own].set_errored(places)
                for i, cause in zip(places.tolist(), causes[places].tolist(), strict=True):
                    errors[first + i] = raised.get(i, self._reasons[int(cause)])
            if values is not None:
                values[:dimension, own] = rows[:dimension, :count]
                values[dimension:, own] = rows[compiled.outputs, :count]
            first += count
        return tiles.sums, errors

    def centres(self, stop: int) -> tuple[Centres | None, dict[int, str]]:
        """The values of the first valid sample before `stop`, if any, and the errors."""
        layout = self.compiled.layout
        worst, zero = Worst.empty(len(layout.limit_states), stop), np.zeros(len(layout.components))
        _, errors = self.fill(0, stop, zero, worst, None, 0)
        if len(errors) == stop:
            return None, errors
        first = int(np.argmin(worst.errored))
        sums, _ = self.fill(first, first + 1, zero, worst, None, 0)
        values = np.array([worst.margin[:, 0], worst.utilisation[:, 0]])
        return Centres(np.where(np.isfinite(values), values, 0), sums[:, 2]), errors

    @cached_property
    def _streamed(self) -> Program:
        return schedule.streamed(self.compiled, self.sampler.space.dimension)

    @cached_property
    def _afterwards(self) -> Program:
        return schedule.afterwards(self.compiled)

    def _tile(self, height: int, streamed: bool) -> int:
        numbers = _INLINED_NUMBERS if self.compiled.inlined else _CALLED_NUMBERS
        wanted = min(_STREAMED_NUMBERS // height, _STREAMED_TILE) if streamed else numbers // height
        return max(wanted // _WHOLE_LANES * _WHOLE_LANES, _WHOLE_LANES)

    def _tile_from(self, first: int, stop: int) -> int:
        """The size of the next tile. None reaches across the end of what is known."""
        known = self.known.count if self.known else 0
        return (known if first < known < stop else stop) - first

    def _analyse(self, rows: Floats, first: int, count: int) -> dict[int, str]:
        dimension, shapes = self.sampler.space.dimension, self.compiled.layout.outputs
        if self.known and first < self.known.count:
            analyses = self.known.part(first, first + count)
        else:
            analyses = self.runner.analyse(rows[:dimension, :count].T, shapes)
        table, errors = analyses.table(shapes)
        rows[dimension : dimension + table.shape[1], :count] = table.T
        return errors

    @cached_property
    def _reasons(self) -> list[str]:
        """For each place at which a sample's first NaN may be."""
        layout = self.compiled.layout
        return [
            f"its output '{name}' is NaN"
            for name, shape in layout.outputs.items()
            for _ in range(shape.width)
        ] + [f"the margin of {component} is NaN" for component in layout.components]
