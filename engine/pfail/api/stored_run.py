"""`pfail.Run`: a stored run, and the questions that can be put to it."""

import os
import warnings
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from pfail.defaults import DEFAULT_COV
from pfail.errors import InputError, PfailError
from pfail.parsing.paths import local_path
from pfail.runs.status import RunStatus, status_of
from pfail.runs.stored_run import StoredRun
from pfail.store.blocks import GROUP

if TYPE_CHECKING:
    import pandas
    import xarray

    from pfail.runs.inspection.comparison import Comparison
    from pfail.runs.inspection.convergence import Convergence
    from pfail.runs.inspection.replay import Replay


class Run(StoredRun):
    """A stored run, finished or not, as it stood when it was first looked at.

    `pfail.run` and `pfail.open_run` return one. ``run["g"]`` gives a limit state's results.

    Examples:
        >>> import pfail
        >>> from scipy.stats import norm
        >>> study = pfail.Study(variables={"R": norm(3, 1)}, limit_states={"g": "R - 1"})
        >>> run = pfail.run(study, "runs/a", workers=0, report=False)
        >>> run.converge(cov=0.1)["g"].precision.reached
        True
        >>> run.replay("worst")["g"].failed
        True
        >>> run.export("failed.csv", failed=True).name, run.report().name
        ('failed.csv', 'report.html')
    """

    @cached_property
    def dataset(self) -> "xarray.Dataset":
        """The sound samples, read lazily. Each array has its own name, whatever its case."""
        import xarray

        if not self.store.arrays:
            raise InputError(f'{self.folder}: this run has keep = "summary", and holds no samples.')
        if damage := self.inventory.damage_warnings():
            raise PfailError(f"{self.folder}: {damage[0]} Run the study again to mend it.")
        with warnings.catch_warnings(action="ignore"):
            data: xarray.Dataset = xarray.open_zarr(self.folder / GROUP)
        stored, taken = self.manifest.names.arrays, {*data.variables, *data.dims}
        own = {stored[name]: name for name in self.store.kept if name not in taken}
        return data.isel(sample=slice(self.inventory.samples)).rename(own)

    def to_dataframe(self) -> "pandas.DataFrame":
        """The answers, as `Result.to_dataframe` gives them. The samples are in `dataset`."""
        return self.summary().to_dataframe()

    def status(self, *, verify: bool = False) -> RunStatus:
        """How far the run has come by now, and whether its files are sound.

        Args:
            verify: Read every stored byte against its checksum.
        """
        return status_of(self.folder, verify=verify)

    def converge(
        self,
        *,
        step: int | None = None,
        log: bool = False,
        cov: float = DEFAULT_COV,
        limit_states: Sequence[str] | None = None,
    ) -> "Convergence":
        """The estimates against the number of samples. This makes no new analysis.

        Args:
            step: A row every so many samples.
            log: Rows at 100, 200, 500, 1,000 and so on. With neither, whichever suits the run.
            cov: Tell how many samples this coefficient of variation needs.
            limit_states: Only these. Default: all.
        """
        from pfail.runs.inspection.convergence import converge

        return converge(self, step, log, cov, limit_states)

    def replay(self, sample: int | str = "worst", *, limit_state: str | None = None) -> "Replay":
        """One sample's inputs, outputs and margins. If they were not stored, this runs the model.

        Args:
            sample: Its number from 0 on, or ``"worst"``.
            limit_state: Whose worst sample is meant. Default: that of most concern.
        """
        from pfail.runs.inspection.replay import replay

        return replay(self, sample, limit_state)

    def export(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        samples: int | None = None,
        failed: bool = False,
        estimates: bool = False,
        decimal_comma: bool = False,
    ) -> Path:
        """Write a CSV file for a spreadsheet, and return its path.

        Args:
            out: The file, or ``"-"`` to print it. Default: in the run's folder.
            samples: Only so many of the first samples.
            failed: Only samples that failed or errored.
            estimates: Every method's estimate, in place of the samples.
            decimal_comma: Write 1,5 and separate the cells with semicolons.
        """
        from pfail.runs.inspection.export import export

        return export(
            self, local_path(out) if out else None, samples, failed, estimates, decimal_comma
        )

    def report(self) -> Path:
        """Write ``report.html`` in the run's folder afresh, and return its path."""
        from pfail.report.page import write_report

        return write_report(self)


def open_run(path: str | os.PathLike[str]) -> Run:
    """Open a stored run. This runs none of its code.

    Args:
        path: The run's folder.

    Examples:
        >>> import pfail
        >>> from scipy.stats import norm
        >>> study = pfail.Study(variables={"R": norm(3, 1)}, limit_states={"g": "R - 1"})
        >>> _ = pfail.run(study, "runs/a", samples=500, workers=0, report=False)
        >>> pfail.open_run("runs/a").samples
        500
    """
    return Run.at(local_path(path))


def compare(
    first: Run | str | os.PathLike[str], second: Run | str | os.PathLike[str]
) -> "Comparison":
    """Whether two runs differ by more than noise.

    Args:
        first: A run, or its folder.
        second: Another. Changes and conclusions lead from the first to this one.

    Examples:
        >>> import pfail
        >>> from scipy.stats import norm
        >>> def run(mean):
        ...     study = pfail.Study(variables={"R": norm(mean, 1)}, limit_states={"g": "R - 1"})
        ...     return pfail.run(study, f"runs/{mean}", workers=0, report=False)
        >>> pfail.compare(run(3.0), run(3.1))["g"].conclusion
        'lower'
    """
    from pfail.runs.inspection import comparison

    for given in (first, second):
        if not isinstance(given, Run | str | os.PathLike):
            raise InputError(f"compare takes runs or their folders, not a {type(given).__name__}.")
    return comparison.compare(*(r if isinstance(r, Run) else open_run(r) for r in (first, second)))
