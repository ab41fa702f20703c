"""The ``pfail`` command: its subcommands, its messages and its exit status."""

import logging
import os
import sys
from collections.abc import Callable
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import pfail
from pfail.cli import decide, ecov, estimate, factors, fit, init, run, stored_run, submit
from pfail.errors import PfailError, Stopped
from pfail.workers.stopping import signals_interrupt

_TASKS: dict[str, tuple[Callable[..., None] | typer.Typer, ...]] = {
    "Write a study": (init.init, fit.fit, run.check, init.schema),
    "Find the probability of failure": (run.run, estimate.estimate, estimate.form, submit.submit),
    "Decide": (decide.life, decide.sweep, decide.solve),
    "Read a run": (stored_run.status, stored_run.summary, stored_run.report),
    "Look closer": (stored_run.converge, stored_run.compare, stored_run.replay, stored_run.export),
    "Check by the codes' formats": (ecov.ecov, factors.app),
}


class _ByTask(TyperGroup):
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        """``submit`` takes a study or a command, so it cannot be an ordinary group."""
        if (name := " ".join(args[:2])) in submit.NAMED:
            args = [name, *args[2:]]
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for task, members in _TASKS.items():
            names = [getattr(member, "__name__", "factors") for member in members]
            with formatter.section(task):
                formatter.write_dl(
                    [(n.ljust(8), self.commands[n].get_short_help_str(100)) for n in names]
                )


app = typer.Typer(
    cls=_ByTask,
    help="How likely is the structure to fail? Start with: pfail init",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in chain(*_TASKS.values()):
    if isinstance(command, typer.Typer):
        app.add_typer(command, name="factors")
    else:  # submit has a better message for a second argument
        app.command(context_settings={"allow_extra_args": command is submit.submit})(command)
for name, command in submit.NAMED.items():
    app.command(name, hidden=True)(command)


@app.callback(invoke_without_command=True)
def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        print(pfail.__version__)
        raise typer.Exit


class _Messages(logging.Handler):
    """Looks standard error up each time, so that a progress bar can keep out of the way.

    A study's warnings come when it is read. Its result repeats them, and that is not printed.
    """

    def __init__(self) -> None:
        super().__init__()
        self._told: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        if (line := prefix + record.getMessage()) not in self._told:
            print(line, file=sys.stderr, flush=True)
        self._told.update([line] if prefix else [])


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
