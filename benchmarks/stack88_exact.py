"""Counting and the Pearson curve against the exact failure probabilities of stack88."""

import csv

import numpy as np

import pfail
from benchmarks.peers import STACK88
from benchmarks.timing import scratch

SEEDS = 100


def findings(**options):
    with scratch() as folder:
        study = pfail.load_study(STACK88)
        return pfail.run(study, folder, checks=False, report=False, **options).limit_states


def main():
    with STACK88.with_name("reference.csv").open() as file:
        exact = {row["limit_state"]: float(row["pf"]) for row in csv.DictReader(file)}
    print("Counted, 5e7 samples")
    for name, found in findings(samples=50_000_000).items():
        answer = found.answer
        holds = "holds" if answer.lower <= exact[name] <= answer.upper else "MISSES"
        interval = f"{answer.lower:.3g} to {answer.upper:.3g}"
        print(f"  {name}: {answer.pf:.3g} ({interval}) {holds} {exact[name]}")
    print(f"Pearson over exact, 3,000 samples, {SEEDS} seeds: 5%, median, 95%")
    runs = [findings(samples=3000, seed=seed, workers=0) for seed in range(SEEDS)]
    for name, pf in exact.items():
        fits = [run[name].estimates["pearson"] for run in runs]
        ratios = np.quantile([fit.pf / pf for fit in fits], [0.05, 0.5, 0.95])
        trusted = sum(fit.status == "ok" for fit in fits)
        print(f"  {name}: {', '.join(f'{ratio:.2g}' for ratio in ratios)}; {trusted} marked ok")


if __name__ == "__main__":
    main()
