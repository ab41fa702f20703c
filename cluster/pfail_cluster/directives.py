"""Reading the options that a user gives for sbatch, as far as pfail must know them."""

import os
import re
from collections.abc import Iterator, Sequence

_WORD = re.compile(r"""(?:"[^"]*"|'[^']*'|\S)+""")
_LONG = {
    "L": "licenses",
    "G": "gpus",
    "M": "clusters",
    "N": "nodes",
    "n": "ntasks",
    "c": "cpus-per-task",
}
# What a job holds for its analyses. A name also stands for those that go on after a hyphen.
_FOR_ANALYSES = (
    *("licenses", "gres", "gpus", "gpu", "tres-per-task", "tres-bind", "cpus", "mincpus"),
    *("ntasks", "nodes", "exclusive", "mem", "tmp"),
)


def for_driver(directives: Sequence[str]) -> list[str]:
    """The options without those for analyses. A driver that held the seats would starve them."""
    return [
        " ".join(words)
        for name, words in _options(directives)
        if not any(_means(name, own) or name.startswith(f"{own}-") for own in _FOR_ANALYSES)
    ]


def clusters(directives: Sequence[str]) -> str | None:
    """The clusters that sbatch sends such a job to, if they are named."""
    named = None
    for name, words in _options(directives):
        if _means(name, "clusters"):
            named = re.sub(r"^(--[\w-]+|-M)[= ]?", "", " ".join(words[:2])).strip("\"'")
    return os.environ.get("SBATCH_CLUSTERS") or os.environ.get("SLURM_CLUSTERS") or named


def _means(name: str, option: str) -> bool:
    """sbatch also takes the beginning of an option's name."""
    return len(name) > 2 and option.startswith(name)


def _options(directives: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """Each option's long name, and its words as they were written. A line may hold several."""
    for line in directives:
        groups: list[list[str]] = []
        for word in _WORD.findall(line):
            if word.startswith("#"):
                break
            if word.startswith("-") or not groups:
                groups.append([])
            groups[-1].append(word)
        for words in groups:
            is_long = words[0].startswith("--")
            yield words[0][2:].partition("=")[0] if is_long else _LONG.get(words[0][1:2], ""), words
