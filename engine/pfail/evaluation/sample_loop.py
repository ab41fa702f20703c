"""The inner loop of a run: draw a tile of samples, analyse it, find its worst sections."""

from dataclasses import dataclass

import numpy as np

from pfail.arrays import Floats, Ints
from pfail.evaluation.analyses import Analyses
from pfail.evaluation.fused import run_tiles
from pfail.evaluation.model_runner import Analyser
from pfail.evaluation.reduction import Reduction, reduce_tile
from pfail.sampling.sampler import Sampler
from pfail.statistics.tally import Centres
from pfail.statistics.worst import Worst
from pfail.study.limit_states.compiled import CompiledLimitStates

# Numbers in a tile. It should stay in the cache; but each call from Python wants a longer one.
_FUSED_NUMBERS = 45_000
_INLINED_NUMBERS = 110_000
_CALLED_NUMBERS = 1 << 20
_TILES_AT_ONCE = 512  # and then Python may attend to a signal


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
        streams = self.sampler.streams if compiled.inlined and values is None else None
        numbers = (
            _FUSED_NUMBERS if streams else _INLINED_NUMBERS if compiled.inlined else _CALLED_NUMBERS
        )
        tile = min(max(numbers // compiled.program.height // 128 * 128, 128), stop - start)
        rows, reduction = compiled.program.buffer(tile), Reduction(compiled, centres, tile, worst)
        program = compiled.program.code, compiled.program.numbers
        first, errors = start, dict[int, str]()
        while first < stop:
            raised: dict[int, str] = {}
            if streams:
                end = min(first + _TILES_AT_ONCE * tile, stop)
                first, count, errored = run_tiles(
                    rows, first, end, tile, streams, program, reduction.arguments, offset
                )
            else:
                count = self._tile_from(first, min(first + tile, stop))
                self.sampler.fill(rows, first, count)
                raised = {} if compiled.inlined else self._analyse(rows, first, count)
                compiled.program.run(rows, count)
                errored = reduce_tile(rows, count, first + offset, *reduction.arguments)
            own = slice(first + offset, first + offset + count)
            if errored:
                places = np.flatnonzero(worst[own].errored)
                reasons = zip(places.tolist(), self._reasons(rows, places), strict=True)
                errors |= {first + i: raised.get(i, reason) for i, reason in reasons}
            if values is not None:
                values[:dimension, own] = rows[:dimension, :count]
                values[dimension:, own] = rows[compiled.outputs, :count]
            first += count
        return reduction.sums, errors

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

    def _reasons(self, rows: Floats, errored: Ints) -> list[str]:
        """Names the first NaN of each errored sample."""
        compiled, layout, columns = self.compiled, self.compiled.layout, rows[:, errored]
        causes = [
            f"its output '{name}' is NaN"
            for name, shape in layout.outputs.items()
            for _ in range(shape.width)
        ] + [f"the margin of {component} is NaN" for component in layout.components]
        with np.errstate(invalid="ignore", over="ignore"):
            margins = columns[compiled.capacities] - columns[compiled.demands]
        undefined = np.isnan(np.concatenate([columns[compiled.outputs], margins]))
        return [causes[cause] for cause in undefined.argmax(axis=0)]
