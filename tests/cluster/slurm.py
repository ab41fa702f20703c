"""Asking the Slurm that SLURM_CONF names."""

import subprocess


def slurm(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
    return done.stdout


def jobs_in(folder, states="PD,R") -> list[str]:
    """The jobs that were submitted from this folder, so that tests never touch another's."""
    lines = slurm("squeue", "-h", "-t", states, "-o", "%i %Z").splitlines()
    return [line.partition(" ")[0] for line in lines if line.partition(" ")[2] == str(folder)]
