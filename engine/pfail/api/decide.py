"""`pfail.life`, `pfail.sweep` and `pfail.solve`: from a probability to a decision."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from pfail.api.working import Folder, default_budget, save, working
from pfail.decisions.life import life_of
from pfail.decisions.search import solve_for_target
from pfail.decisions.sweep import sweep_study
from pfail.decisions.work import Work
from pfail.defaults import CURVE_BUDGETS, DEFAULT_COV, LIFE_BUDGETS, MOST_VALUES
from pfail.errors import InputError, located
from pfail.reliability.methods import method_named
from pfail.results.life import Life
from pfail.results.sweep import Solved, Sweep
from pfail.study.definition import Study, loaded
from pfail.study.mistakes.misplaced import wrong_targets
from pfail.study.variation import check_effect, varied, with_evidence_held
from pfail.workers.pool import Resources
from pfail.workers.stopping import Deadline

if TYPE_CHECKING:
    from distributed import Client


class Options(TypedDict, total=False):
    limit_states: Sequence[str] | None
    method: str
    budget: int | None
    batch: int | None
    cov: float
    seed: int | None
    out: Folder
    workers: int | None
    threads: int | None
    scheduler: str | None
    time_limit: float | None
    retry_errored: bool


def life(study: Study, client: "Client | None" = None, **options: Unpack[Options]) -> Life:
    """Annual and cumulative pf by year, and the last year that meets the target.

    Args:
        study: A study with a ``[life]`` table and ``period = 1``.
        client: A Dask client of your own, which is left running.
        **options: Those of `estimate`. The budget is for all years, and by default ten times as
            large. ``out`` gets ``life.json``, ``life.csv`` and ``life.html``.

    Examples:
        >>> import pfail
        >>> from scipy.stats import norm
        >>> study = pfail.Study(
        ...     variables={"R": norm(8, 0.6), "S": norm(2, 0.8)},
        ...     constants={"t": 0},
        ...     limit_states={"g": "R - 0.4 * t - S"},
        ...     life={"years": 10, "renewed": ["S"], "time": "t"},
        ...     period=1,
        ...     target_beta=3.8,
        ... )
        >>> pfail.life(study)["g"].last_year
        5
    """
    study = loaded(study).with_settings(seed=options.get("seed"))
    with located(study.origin.shown):
        if (keys := study.life) is None:
            raise InputError('life: this table is required, with years and renewed = ["NAME"].')
        if (period := study.settings.period) != 1:
            stated = "states no period" if period is None else f"has period = {period:g}"
            raise InputError(
                f"study.period: life goes year by year, but the study {stated}. Give each renewed "
                "load as a year's greatest and the target as that for one year, and set period = 1."
            )
        if not study.space.random.any():
            raise InputError("variables: none is random, so there is no probability to find.")
        if keys.time:
            check_effect(study, f"constants.{keys.time}", "life.time")
    if keys.time:
        for year in (1, keys.years):
            varied(study, f"constants.{keys.time}", year)
    if not method_named(method := options.get("method", "auto")).sampling:
        raise InputError(
            f"method: life needs failed samples, and '{method}' draws none. Take auto."
        )
    with _working(study, client, LIFE_BUDGETS, options) as work:
        save(result := life_of(study, keys, work), study, work.folder, "life")
    return result


def sweep(
    study: Study,
    key: str,
    values: Iterable[float],
    client: "Client | None" = None,
    **options: Unpack[Options],
) -> Sweep:
    """pf at several values of one number in the study, as for a fragility curve.

    Args:
        study: The study.
        key: The number's place, as ``--set`` takes it: ``"constants.h"``, ``"variables.R.mean"``.
        values: Those that it takes.
        client: A Dask client of your own, which is left running.
        **options: Those of `estimate`. The budget is for all values, and by default five times as
            large. ``out`` gets ``sweep.json``, ``sweep.csv`` and ``sweep.html``.

    Examples:
        >>> import pfail
        >>> from scipy.stats import norm
        >>> study = pfail.Study(
        ...     variables={"R": norm(8, 1)}, constants={"h": 4}, limit_states={"g": "R - h"}
        ... )
        >>> [round(row["g"].beta) for row in pfail.sweep(study, "constants.h", [3, 4, 5]).rows]
        [5, 4, 3]
    """
    study, numbers = loaded(study).with_settings(seed=options.get("seed")), _numbers(key, values)
    if not 0 < len(numbers := list(dict.fromkeys(numbers))) <= MOST_VALUES:
        raise InputError(f"{key}: give from 1 to {MOST_VALUES:,} values, not {len(numbers):,}.")
    study = _to_vary(study, key, numbers)
    with _working(study, client, CURVE_BUDGETS, options) as work:
        save(result := sweep_study(study, key, numbers, work), study, work.folder, "sweep")
    return result


def solve(
    study: Study,
    key: str,
    bounds: tuple[float, float],
    client: "Client | None" = None,
    *,
    beta: float | None = None,
    **options: Unpack[Options],
) -> Solved:
    """The value of one number in the study at which every limit state just reaches its target.

    Args:
        study: The study.
        key: The number's place, as in `sweep`.
        bounds: The lowest and the highest value to try.
        client: A Dask client of your own, which is left running.
        beta: The target, in place of the study's.
        **options: Those of `estimate`. The budget is for the whole search, and by default five
            times as large. ``out`` gets ``solve.json``, ``solve.csv`` and ``solve.html``.

    Examples:
        >>> import pfail
        >>> from scipy.stats import norm
        >>> study = pfail.Study(
        ...     variables={"R": norm(8, 1)}, constants={"h": 4}, limit_states={"g": "R - h"}
        ... )
        >>> found = pfail.solve(study, "constants.h", (2, 7), beta=3.8)
        >>> round(found.value, 1), found.status, found.safer
        (4.2, 'ok', 'below')
    """
    study, ends = loaded(study).with_settings(seed=options.get("seed")), _numbers(key, bounds)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"{key}: give a lowest value and then a higher one, not {ends!r:.60}.")
    # The last shows at once if the key takes only whole numbers.
    study = _to_vary(study, key, [*ends, ends[0] + (ends[1] - ends[0]) / math.pi])
    if beta is not None and (not -10 <= beta <= 30 or wrong_targets({"": beta})):
        raise InputError(f"beta: should be a reliability index, such as 3.8, and not {beta}.")
    if beta is None and all(
        study.target_beta(n) is None for n in study.chosen(options.get("limit_states"))
    ):
        raise InputError(
            f"{study.origin.shown}: there is no target. Set target_beta, or give beta."
        )
    with _working(study, client, CURVE_BUDGETS, options) as work:
        result = solve_for_target(study, key, ends[0], ends[1], beta, work)
        save(result, study, work.folder, "solve")
    return result


def _numbers(key: str, values: Any) -> list[float]:
    """Whole numbers become int, since some keys take no others."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{key}: give a list of numbers, not {values!r:.60}.")
    numbers = []
    for value in values:
        if isinstance(value, bool) or not (isinstance(value, Real) and math.isfinite(value)):
            raise InputError(f"{key}: {value!r:.60} is no finite number.")
        numbers.append(
            int(number) if (number := float(value)) % 1 == 0 and abs(number) < 1e15 else number
        )
    return numbers


def _to_vary(study: Study, key: str, values: Sequence[float]) -> Study:
    """Checks the key and its values before any analysis is paid for."""
    if not isinstance(key, str):
        raise InputError(f'key: should be text such as "constants.h", not {key!r:.60}.')
    for value in values:
        varied(study, key, value)
    with located(study.origin.shown):
        check_effect(study, key, key)
        return with_evidence_held(study, key)


@contextmanager
def _working(
    study: Study, client: "Client | None", budgets: int, options: Options
) -> Iterator[Work]:
    for name in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument '{name}'")
    method, budget, deadline = (
        options.get("method", "auto"),
        options.get("budget"),
        Deadline(options.get("time_limit")),
    )
    with working(
        study,
        method,
        options.get("limit_states"),
        budgets * default_budget(study, method) if budget is None else budget,
        options.get("batch"),
        options.get("cov", DEFAULT_COV),
        Resources(
            client,
            options.get("scheduler"),
            options.get("workers"),
            study.cluster,
            deadline,
            options.get("threads"),
        ),
        options.get("out"),
        options.get("retry_errored", False),
    ) as work:
        yield work
