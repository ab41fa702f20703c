"""The value of a key at which the limit states just reach their target."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from pfail.arrays import Floats
from pfail.decisions.curve import Curve
from pfail.decisions.sweep import scanned
from pfail.decisions.work import Continuation, Work
from pfail.reliability.methods import method_named
from pfail.results.estimate import Estimate, Status, reliability_index
from pfail.results.sweep import Solved, SweepRow
from pfail.study.definition import Study
from pfail.warning import warning

# All empirical.
_SCANNED, _SCAN_COV, _WIDE_RATIO = 7, 0.12, 20.0  # A wider range is scanned in equal ratios.
_MOST_STEPS, _MOST_CONFIRMATIONS, _KEPT = 8, 3, 6.0
_NEAR = 0.1  # In β. From there, one more step is taken to be near enough.
_FARTHEST_BETA, _FORM_ERROR = 12.0, 0.01
_LEVEL = 0.3  # In β. If an end of the range is no farther off, the curve may be flat up to it.
_APART = 0.05  # In β: so far beyond their intervals, two estimates show a rise or a fall.
# The other reasons for a verdict mean that more samples would not decide it.
_OF_SAMPLING = ("met", "missed", "interval_holds_target", "beyond_data_near", "beyond_data_misses")


@dataclass(frozen=True)
class _Reserve:
    """β less its target at a `value`, for the limit state with the least. With its 95% interval."""

    value: float
    lower: float
    middle: float
    upper: float

    @property
    def known(self) -> bool:
        """Whether it is more than a bound."""
        return math.isfinite(self.upper - self.lower)


def solve_for_target(
    study: Study, key: str, low: float, high: float, beta: float | None, work: Work
) -> Solved:
    """A scan of the range, steps towards the first crossing, and a new estimate there."""
    curve = Curve(study, key, work, Continuation(key, _SCANNED), beta)
    spaced = np.geomspace if high > _WIDE_RATIO * low > 0 else np.linspace
    values = [low, *(_tidy(x, high - low) for x in spaced(low, high, _SCANNED)[1:-1]), high]
    rows = scanned(curve, values, max(_SCAN_COV, work.cov), _KEPT)
    crossings = _crossings(_reserves(rows))
    found: tuple[float | None, float | None, float | None] = None, None, None
    states, rising = None, None
    notes = list(_on_scan(key, _reserves(rows), low, high))
    if crossings:
        start, end = crossings[0]
        rising, value = end.middle > start.middle, _approached(curve, rows, start.value, end.value)
        states, reserve, confirmed = _confirmed(curve, rows, value, start, end)
        slope = _flattest(_reserves(rows), reserve, start, end)
        ends = [reserve.value - one / slope for one in (0.0, reserve.lower, reserve.upper)]
        if not (confirmed and reserve.known):
            notes.append(warning("solution_unconfirmed", key=key, value=reserve.value))
            ends = [reserve.value, *(one.value for one in _around(_reserves(rows), start, end))]
        elif reason := _doubt(states):
            notes.append(warning("solution_doubtful", reason=reason))
        lower, upper = (_tidy(one, max(ends) - min(ends)) for one in (min(ends), max(ends)))
        value = reserve.value
        found = value, min(max(lower, low), value), max(min(upper, high), value)
    status: Status = "failed" if states is None else "unreliable" if notes else "ok"
    totals = curve.totals()
    return Solved(
        **{**totals, "warnings": (*totals["warnings"], *notes)},
        key=key,
        rows=tuple(rows[value] for value in sorted(rows)),
        value=found[0],
        lower=found[1],
        upper=found[2],
        status=status,
        safer=None if rising is None else "above" if rising else "below",
        limit_states=states.limit_states if states else {},
        evidence=states.evidence if states else None,
    )


def _approached(curve: Curve, rows: dict[float, SweepRow], low: float, high: float) -> float:
    """False position, with halving where β is unknown or one end stays. It adds to the `rows`."""
    value, last = (low + high) / 2, math.inf
    for step in range(_MOST_STEPS + 1):
        within = [one for one in _reserves(rows) if low <= one.value <= high]
        start, end = _crossings(within)[0]
        nearest = min(abs(start.middle), abs(end.middle))
        straight = start.known and end.known and (nearest < last / 2 or nearest < _NEAR)
        share = start.middle / (start.middle - end.middle) if straight else 0.5
        value = _tidy(start.value + share * (end.value - start.value), end.value - start.value)
        if (step and straight and nearest < _NEAR) or value in rows or step == _MOST_STEPS:
            break
        rows[value], last = curve.at(value, 1 / 3), nearest
    return value


def _confirmed(
    curve: Curve, rows: dict[float, SweepRow], value: float, start: _Reserve, end: _Reserve
) -> tuple[SweepRow, _Reserve, bool]:
    """A sampled estimate with new random numbers. If it misses the target, one more step."""
    method = curve.work.method if curve.work.method.sampling else method_named("auto")
    for stream in range(1, _MOST_CONFIRMATIONS + 1):
        row = curve.at(value, 2 / 3, stream=stream, method=method)
        reserve = _reserve(row) or _Reserve(value, -math.inf, 0.0, math.inf)
        if (holds := reserve.lower <= 0 <= reserve.upper) or not reserve.known:
            break
        slope = _slope(_reserves(rows), reserve, start, end)
        value = _tidy(
            min(max(value - reserve.middle / slope, min(rows)), max(rows)), 1 / abs(slope)
        )
    if method is curve.work.method:
        rows[row.value] = row
    return row, reserve, holds


def _slope(reserves: Sequence[_Reserve], at: _Reserve, start: _Reserve, end: _Reserve) -> float:
    """Of β against the value: the flatter of those to the nearest clearly other β on each side."""
    whole = (end.middle - start.middle) / (end.value - start.value)
    clear = [
        one for one in reserves if one.lower > at.upper + _APART or one.upper < at.lower - _APART
    ]
    sides = [one for one in clear if one.value < at.value][-1:]
    sides += [one for one in clear if one.value > at.value][:1]
    slopes = ((one.middle - at.middle) / (one.value - at.value) for one in sides)
    return min((one for one in slopes if one * whole > 0), key=abs, default=whole)


def _flattest(reserves: Sequence[_Reserve], at: _Reserve, start: _Reserve, end: _Reserve) -> float:
    """The slope for the interval. On one side, β may level off near the target."""
    slope, least = _slope(reserves, at, start, end), (at.upper - at.lower) / 2
    ends = (one for one in (reserves[0], reserves[-1]) if one.value != at.value)
    flat = [
        max(abs(one.middle - at.middle), least) / abs(one.value - at.value)
        for one in ends
        if abs(one.middle - at.middle) < _LEVEL
    ]
    return math.copysign(min([abs(slope), *flat]), slope)


def _around(reserves: Sequence[_Reserve], start: _Reserve, end: _Reserve) -> list[_Reserve]:
    """The nearest values that clearly lie on the two sides of the crossing, or else the ends."""
    sides = [math.copysign(1, one.middle) * (one.lower > 0 or one.upper < 0) for one in reserves]
    first = math.copysign(1, start.middle)
    pairs = list(zip(reserves, sides, strict=True))
    after = next((o for o, side in pairs if side == -first and o.value > start.value), reserves[-1])
    before = [o for o, side in pairs if side == first and o.value < min(after.value, end.value)]
    return [before[-1] if before else reserves[0], after]


def _on_scan(key: str, reserves: Sequence[_Reserve], low: float, high: float) -> Iterator[str]:
    pairs = list(combinations(reserves, 2))
    rises = any(b.lower > a.upper + _APART for a, b in pairs)
    crossings = [[a.value, b.value] for a, b in _crossings(reserves)]
    if (rises and any(a.lower > b.upper + _APART for a, b in pairs)) or crossings[1:]:
        yield warning("not_monotonic", key=key, crossings=crossings)
    if not crossings:
        everywhere = len(reserves) == _SCANNED
        met, missed = all(one.lower > 0 for one in reserves), all(one.upper < 0 for one in reserves)
        code = "met_throughout" if met else "missed_throughout" if missed else None
        facts = {"key": key, "low": low, "high": high, "values": _SCANNED}
        yield warning(code if code and everywhere else "no_crossing_found", **facts)


def _crossings(reserves: Sequence[_Reserve]) -> list[tuple[_Reserve, _Reserve]]:
    return [(a, b) for a, b in pairwise(reserves) if (a.middle < 0) != (b.middle < 0)]


def _reserves(rows: Mapping[float, SweepRow]) -> list[_Reserve]:
    return list(filter(None, (_reserve(rows[value]) for value in sorted(rows))))


def _reserve(row: SweepRow) -> _Reserve | None:
    """Values beyond measured histograms count too. None if a limit state has no figure."""
    reserves = []
    for one in row.limit_states.values():
        for estimate in filter(None, (one.answer, one.beyond_data)) if one.verdict else ():
            if not (estimate.pf or estimate.upper):
                return None
            reserves.append(_betas(estimate) - (one.verdict.target_beta if one.verdict else 0.0))
    return _Reserve(row.value, *np.min(reserves, axis=0).tolist())


def _betas(estimate: Estimate) -> Floats:
    def beta(pf: float | None) -> float:
        index = reliability_index(pf)
        return (-math.inf if pf else math.inf) if index is None else index

    middle = min(max(beta(estimate.pf or estimate.upper), -_FARTHEST_BETA), _FARTHEST_BETA)
    if estimate.upper is None:
        return np.array([middle - _FORM_ERROR, middle, middle + _FORM_ERROR])
    return np.array([min(beta(estimate.upper), middle), middle, beta(estimate.lower)])


def _doubt(row: SweepRow) -> str | None:
    """Why a verdict at the solution could not be `met`, however many samples it had."""
    for one in row.limit_states.values():
        if one.verdict and not one.verdict_reason.code.startswith(_OF_SAMPLING):
            return one.verdict_reason
    return None


def _tidy(value: float, span: float) -> float:
    """Without the digits that no estimate can resolve."""
    step = min(span or 1.0, abs(value) or math.inf)
    return round(float(value), 3 - math.floor(math.log10(step)))
