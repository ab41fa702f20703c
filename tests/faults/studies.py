"""A study whose solver writes a diary, from which tests learn what was begun and ended."""

from pathlib import Path

import xarray

STUDY = """
[variables.R]
distribution = "normal"
mean = 3.0
std = 1.0
[limit_states.strength]
margin = "g"
[model]
kind = "external"
command = ["sh", "solve.sh", "{{ diary }}"]
files = ["solve.sh"]
templates = { "deck" = "deck.j2" }
stdin = "deck"
outputs.g.pattern = 'g (\\S+)'
timeout = {{ timeout }}
"""
# The pause lies outside the study, so that a reference run may go without.
SOLVER = """
read -r value
echo "begun $value $$" >> "$1/diary"
sleep "$(cat "$1/pause")"
echo "ended $value $$" >> "$1/diary"
echo "g $value"
"""


class Diary:
    def __init__(self, folder: Path, pause: float, timeout: float = 60, more: str = "") -> None:
        self.folder, self.study = folder, folder / "study.toml"
        text = STUDY.replace("{{ diary }}", str(folder)).replace("{{ timeout }}", str(timeout))
        self.study.write_text(text + more)
        (folder / "solve.sh").write_text(SOLVER)
        (folder / "deck.j2").write_text("{{ R }}\n")
        (folder / "diary").touch()
        self.pause(pause)

    def pause(self, seconds: float) -> None:
        (self.folder / "next").write_text(str(seconds))
        (self.folder / "next").replace(self.folder / "pause")

    def values(self, event: str) -> list[str]:
        return [value for word, value, _ in self._entries() if word == event]

    def solvers(self) -> list[int]:
        return [int(pid) for _, _, pid in self._entries()]

    def _entries(self) -> list[list[str]]:
        return [line.split() for line in (self.folder / "diary").read_text().splitlines()]

    def equals_a_local_run(self, command, out: Path, samples: int) -> bool:
        self.pause(0)
        flags = ["--samples", samples, "--workers", 0, "--no-report", "--json"]
        local = command("run", self.study, "--out", self.folder / "local", *flags).json
        assert command("summary", out, "--json").json == local
        assert (local["samples"], local["errored"]) == (samples, 0)
        first, second = (xarray.open_zarr(f / "samples.zarr") for f in (out, self.folder / "local"))
        return first.equals(second)
