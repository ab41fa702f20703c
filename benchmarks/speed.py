"""Samples per second beside OpenTURNS and NumPy, all on two cores, start-up excluded.

pfail writes zarr, syncs it and makes all its statistics; the peers only count failures. Each
peer runs in two processes, in the set-up and at the batch size that suit it best.
"""

import argparse
import math
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import pfail
from benchmarks import peers
from benchmarks.timing import seconds_to_run, warm_workers

BATCHES = (256, 1024, 4096, 16_384, 65_536)
ROUNDS = 3
CASES = {
    "stack88": (peers.STACK88, 100_000_000, peers.numpy_stack88, peers.openturns_stack88),
    "rp14": (peers.PROBLEMS / "rp14.toml", 400_000_000, peers.numpy_rp14, peers.openturns_rp14),
    "100 normals": (
        peers.PROBLEMS / "linear_100_beta6.toml",
        30_000_000,
        peers.numpy_normals,
        peers.openturns_normals,
    ),
}


def one_process(peer, batch, seconds, seed):
    """Samples per second, samples and failures."""
    failures = peer(seed)
    failures(batch)
    started, samples, failed = time.perf_counter(), 0, 0
    while (elapsed := time.perf_counter() - started) < seconds:
        failed += failures(batch)
        samples += batch
    return samples / elapsed, samples, failed


def two_processes(pool, peer, batch, seconds):
    results = pool.map(partial(one_process, peer, batch, seconds), (1, 2))
    return [sum(column) for column in zip(*results, strict=True)]


def best_set_up(pool, variants):
    options = [(peer, batch) for peer in variants for batch in BATCHES]
    return max(options, key=lambda option: two_processes(pool, *option, 0.3)[0])


def compare(name, pool):
    path, samples, numpy_peer, openturns_peer = CASES[name]
    openturns = [partial(openturns_peer, symbolic=symbolic) for symbolic in (True, False)]
    set_ups = {"NumPy": best_set_up(pool, [numpy_peer]), "OpenTURNS": best_set_up(pool, openturns)}
    studies = {k: pfail.load_study(path, [f"study.keep={k}"]) for k in ("worst", "summary")}
    rates = {key: [] for key in (*set_ups, *studies, "one worker")}
    shares = {}
    with warm_workers(2, studies["worst"]) as two, warm_workers(1, studies["worst"]) as one:
        for _ in range(ROUNDS):
            for keep, study in studies.items():
                rates[keep].append(samples / seconds_to_run(study, two, samples=samples))
            for peer, set_up in set_ups.items():
                rate, drawn, failed = two_processes(pool, *set_up, 3)
                rates[peer].append(rate)
                shares[peer] = f"{peer} {failed:,} of {drawn:,}"
            if name == "stack88":
                seconds = seconds_to_run(studies["worst"], one, samples=samples)
                rates["one worker"].append(samples / seconds)
    median = {key: statistics.median(values or [math.nan]) for key, values in rates.items()}
    print(f"{name}: NumPy {median['NumPy']:,.0f}/s, OpenTURNS {median['OpenTURNS']:,.0f}/s")
    print(f"  failures, to show that the peers solve it: {', '.join(shares.values())}")
    for keep in studies:
        ratios = ", ".join(f"{median[keep] / median[peer]:.1f} times {peer}" for peer in set_ups)
        print(f'  keep = "{keep}": {median[keep]:,.0f}/s, {ratios}')
    if name == "stack88":
        print(f"  two workers against one: {median['worst'] / median['one worker']:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="*", help=f"any of {', '.join(map(repr, CASES))} (default: all)"
    )
    names = parser.parse_args().cases or list(CASES)
    for name in set(names) - set(CASES):
        parser.error(f"there is no case {name!r}. Choose from {', '.join(map(repr, CASES))}.")
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        for name in names:
            compare(name, pool)


if __name__ == "__main__":
    main()
