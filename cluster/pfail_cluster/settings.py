"""The ``[cluster]`` table: how to ask a batch queue for workers."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

_CLOCK = re.compile(r"(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)")
_SIZE = re.compile(r"(\d+(?:\.\d+)?) ?([MGT])(?:i?B)?", re.IGNORECASE)


def duration(text: str) -> int:
    """The seconds in ``HH:MM:SS`` or ``D-HH:MM:SS``. Queues disagree on all shorter forms."""
    if match := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
        if total := ((days * 24 + hours) * 60 + minutes) * 60 + seconds:
            return total
    raise ValueError(f"'{text}' is no length of time. Write HH:MM:SS, such as \"12:00:00\".")


def clock(seconds: int) -> str:
    """``HH:MM:SS``, with as many hours as it takes."""
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"


def mebibytes(text: str) -> int:
    """The size of ``16GB``, in powers of 1024 as queues count."""
    match = _SIZE.fullmatch(text)
    if match and (size := round(float(match[1]) * 1024.0 ** "MGT".index(match[2].upper()))):
        return int(size)
    raise ValueError(f"'{text}' is no amount of memory. Give a unit, such as \"16GB\".")


def one_word(text: str) -> str:
    if not re.fullmatch(r"[\w.,:@+/=-]+", text):
        raise ValueError(f"{text!r} should be one word, without spaces or quotes.")
    return text


def one_line(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise ValueError(f"{text!r} should be one line of text.")
    return text


def _walltime(text: str) -> str:
    duration(text)
    return text


def _memory(text: str) -> str:
    mebibytes(text)
    return text


Word = Annotated[str, AfterValidator(one_word)]
Line = Annotated[str, AfterValidator(one_line)]


class ClusterSettings(BaseModel):
    """Worker jobs in a batch queue. Where the work runs is no part of a study's identity."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, use_attribute_docstrings=True
    )

    kind: Literal["slurm", "pbs", "sge", "lsf"]
    """The queue system."""
    jobs: int = Field(default=1, ge=1)
    """How many worker jobs to keep in the queue. One that ends is replaced."""
    cores: int = Field(default=1, ge=1)
    """Cores of each job, all on one node."""
    threads: int = Field(default=1, ge=1)
    """Cores that one analysis uses. A job runs cores / threads analyses at a time."""
    memory: Annotated[str, AfterValidator(_memory)] | None = None
    """Memory of each job, such as "16GB". Default: 2GB for each core."""
    walltime: Annotated[str, AfterValidator(_walltime)] = "01:00:00"
    """Time limit of each job, as HH:MM:SS or D-HH:MM:SS."""
    queue: Word | None = None
    """The queue, which Slurm calls a partition."""
    account: Word | None = None
    """The account or project to charge."""
    directives: list[Line] = []
    """More options for the queue system, such as "--qos=long"."""
    prologue: list[str] = []
    """Shell lines that each job runs first, such as "module load calculix"."""
    python: Line | None = None
    """The Python that has pfail on the compute nodes. Default: the one that runs the command."""
    interface: Word | None = None
    """The network interface that joins the nodes, such as "ib0". Default: the host name's."""
    tls: bool = True
    """Whether connections are encrypted, and refused without this run's key."""

    @model_validator(mode="after")
    def _threads_fit(self) -> Self:
        if self.threads > self.cores:
            raise ValueError(f"threads ({self.threads}) exceeds a job's cores ({self.cores}).")
        return self

    @property
    def mebibytes(self) -> int:
        return mebibytes(self.memory) if self.memory else 2048 * self.cores
