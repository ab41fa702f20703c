"""Estimates at several values of one key, within one budget."""

from dataclasses import dataclass, field
from typing import Any

from pfail.decisions.work import Continuation, Progress, Work
from pfail.reliability.method import Method
from pfail.results.estimate import without_figure
from pfail.results.limit_state import LimitStateResult
from pfail.results.result import Result
from pfail.results.sweep import SweepRow
from pfail.runs.estimation import judged, solve_study
from pfail.study.definition import Study
from pfail.study.variation import varied
from pfail.warning import coded, warning

# These concern one value, where the sweep's own figures tell the same.
_OF_ONE_VALUE = ("fails_at_medians",)


@dataclass
class Curve:
    """Of a `study` against its `key`. A `target` takes the place of the study's own."""

    study: Study
    key: str
    work: Work
    continuation: Continuation
    target: float | None = None
    results: list[Result] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._progress = Progress(self.study)

    @property
    def remaining(self) -> int:
        return self.work.budget - self.work.spent - sum(one.calls for one in self.results)

    def at(
        self,
        value: float,
        share: float,
        *,
        cov: float | None = None,
        anew: bool = False,
        stream: int = 0,
        method: Method | None = None,
    ) -> SweepRow:
        """With a `share` of the calls left. Another `stream` of random numbers confirms a value."""
        work, study = self.work, varied(self.study, self.key, value)
        seed, method = [study.seed, *[7, stream] * bool(stream)], method or work.method
        self._progress(f"{self.key} = {value:g}", work.budget - self.remaining)
        if (budget := int(min(share, 1.0) * self.remaining)) < 1:
            unknown = LimitStateResult(without_figure("none", warning("too_few_calls")), {})
            result = Result(study.name, 0, 0, 0, dict.fromkeys(work.names, unknown))
        else:
            result = solve_study(
                study,
                method,
                work.pool,
                work.folder,
                budget=budget,
                spent=0,
                seed=seed,
                names=work.names,
                cov=cov or work.cov,
                batch=work.batch,
                beyond_by=method,
                continued=self.continuation.at(value, seed, anew=anew, decisive=bool(stream)),
            )
        self.results.append(result := judged(study, result, self.target))
        return SweepRow(value, result.limit_states, result.evidence)

    def totals(self) -> dict[str, Any]:
        """The fields that every decision's record begins with."""
        calls, errored = self.work.budget - self.remaining, sum(r.errored for r in self.results)
        kinds = {
            one.code: one
            for result in reversed(self.results)
            for one in coded(result.warnings)
            if one not in self.study.warnings and one.code not in _OF_ONE_VALUE
        }
        if first := kinds.get("calls_errored"):
            kinds[first.code] = warning(
                first.code, **{**first.facts, "errored": errored, "calls": calls}
            )
        return {
            "study": self.study.name,
            "calls": calls,
            "errored": errored,
            "rounds": bool(self.work.spent) + sum(one.rounds or 0 for one in self.results),
            "warnings": (*self.study.warnings, *kinds.values()),
        }
