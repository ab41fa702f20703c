"""The ``pfail`` command: its subcommands, its messages and its exit status."""

import logging
import os
import sys
from typing import Annotated

import typer

import pfail
from pfail.cli import (
    check,
    compare,
    converge,
    ecov,
    estimate,
    export,
    factors,
    fit,
    init,
    replay,
    report,
    run,
    stored,
    submit,
)
from pfail.errors import PfailError, Stopped
from pfail.workers.stopping import signals_interrupt

app = typer.Typer(
    help="How likely is the structure to fail? Start with: pfail init",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    init.init,
    check.check,
    run.run,
    stored.status,
    stored.summary,
    report.report,
    converge.converge,
    compare.compare,
    replay.replay,
    export.export,
    estimate.form,
    estimate.estimate,
    fit.fit,
    submit.submit,
    ecov.ecov,
    init.schema,
):
    app.command()(command)
app.add_typer(factors.app, name="factors")


@app.callback(invoke_without_command=True)
def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        print(pfail.__version__)
        raise typer.Exit


class _Messages(logging.Handler):
    """Looks standard error up each time, so that a progress bar can keep out of the way."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def exit_status(arguments: list[str]) -> int:
    """Carry out one command line."""
    log, messages = logging.getLogger("pfail"), _Messages()
    before = log.level
    log.addHandler(messages)
    log.setLevel(logging.INFO)
    try:
        with signals_interrupt():
            app(arguments, prog_name="pfail")
    except SystemExit as end:
        if end.code != _INTERRUPTED:
            return int(end.code or 0)
        return _explained(Stopped(_RESUME))
    except KeyboardInterrupt:
        return _explained(Stopped(_RESUME))
    except PfailError as error:
        return _explained(error)
    except (OSError, MemoryError) as error:
        return _explained(PfailError(str(error) or "out of memory."))
    finally:
        log.removeHandler(messages)
        log.setLevel(before)
    return 0


_INTERRUPTED = 130  # typer's status for Ctrl-C
_RESUME = "interrupted. Finished work is kept: run the same command again to resume."


def _explained(error: PfailError) -> int:
    print(f"{'stopped' if isinstance(error, Stopped) else 'error'}: {error}", file=sys.stderr)
    return error.exit_status


def main() -> None:
    # The driver's matrices are small, and idle threads would spin on the workers' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a redirected Windows console has no Greek
    sys.exit(exit_status(sys.argv[1:]))
