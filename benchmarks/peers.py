"""The same problems by plain NumPy and by OpenTURNS. Each counts failures and stores nothing.

A peer is a function of a seed that returns a function from a batch size to its failures.
"""

import tomllib
from pathlib import Path

import numpy as np

CONFIGS = Path(__file__).parents[1] / "configs"
STACK88 = CONFIGS / "stack88" / "stack88.toml"
PROBLEMS = Path(__file__).with_name("problems")


def stack88_data():
    """Edges and counts of the 78 histograms (r, h, fc), and the constants N and M."""
    histograms = []
    for name in ("radius", "thickness", "strength"):
        table = np.loadtxt(STACK88.with_name(f"{name}.csv"), delimiter=",", skiprows=1)
        for elevation in np.unique(table[:, 0]):
            _, lower, upper, counts = table[table[:, 0] == elevation].T
            histograms.append((np.append(lower, upper[-1]), counts))
    constants = tomllib.loads(STACK88.read_text())["constants"]
    return histograms, np.array(constants["N"]), np.array(constants["M"])


def stack88_failures(x, N, M):
    r, h, fc, fy = x[:26], x[26:52], x[52:78], x[78:]
    area = np.pi * r * h
    axial, bending = N[:, None] / 2 / area, M[:, None] / (area * r)
    concrete = (fc - (axial + bending)).min(axis=0)
    steel = fy.min(axis=0) - 119.4 * (bending - axial).max(axis=0)
    return np.count_nonzero(np.minimum(concrete, steel) < 0)


def rp14_failures(x1, x2, x3, x4, x5):
    return np.count_nonzero(x1 < 32 / (np.pi * x2 * x2 * x2) * np.sqrt((x3 * x4) ** 2 / 16 + x5**2))


def numpy_stack88(seed):
    histograms, N, M = stack88_data()
    tables = [
        (np.append(0, np.cumsum(counts)) / counts.sum(), edges) for edges, counts in histograms
    ]
    random = np.random.Generator(np.random.SFC64(seed))

    def failures(n):
        x = np.empty((88, n))
        for row, table in zip(x, tables, strict=False):
            row[:] = np.interp(random.random(n), *table)
        x[78:] = random.normal(450, 25, (10, n))
        return stack88_failures(x, N, M)

    return failures


def numpy_rp14(seed):
    random, scale = np.random.Generator(np.random.SFC64(seed)), 350 * np.sqrt(6) / np.pi

    def failures(n):
        gumbel = 1500 - scale * (np.euler_gamma + np.log(random.standard_exponential(n)))
        x2, x4, x5 = (random.normal(*p, n) for p in ((39, 0.1), (400, 0.1), (250_000, 35_000)))
        return rp14_failures(random.uniform(70, 80, n), x2, gumbel, x4, x5)

    return failures


def numpy_normals(seed):
    random = np.random.Generator(np.random.SFC64(seed))
    return lambda n: np.count_nonzero(random.standard_normal((100, n)).sum(axis=0) > 60)


def _openturns(seed, marginals, formula, by_numpy, symbolic):
    """OpenTURNS draws. The model is its own symbolic function, or NumPy on its sample."""
    import openturns as ot

    ot.TBB.Disable()  # each core has a process of its own
    ot.RandomGenerator.SetSeed(seed)
    joint = ot.JointDistribution(marginals(ot))
    if not symbolic:
        return lambda n: by_numpy(np.asarray(joint.getSample(n)).T)
    margin = ot.SymbolicFunction([f"x{k}" for k in range(joint.getDimension())], [formula])
    return lambda n: np.count_nonzero(np.asarray(margin(joint.getSample(n))) < 0)


def openturns_stack88(seed, symbolic):
    histograms, N, M = stack88_data()

    def marginals(ot):
        measured = [ot.Histogram(edges.tolist(), counts.tolist()) for edges, counts in histograms]
        return measured + [ot.Normal(450, 25)] * 10

    axial = [f"{N[k] / 2 / np.pi} / (x{k} * x{26 + k})" for k in range(26)]
    bending = [f"{M[k] / np.pi} / (x{k} * x{k} * x{26 + k})" for k in range(26)]
    concrete = ", ".join(f"x{52 + k} - {axial[k]} - {bending[k]}" for k in range(26))
    tension = ", ".join(f"{bending[k]} - {axial[k]}" for k in range(26))
    weakest = ", ".join(f"x{k}" for k in range(78, 88))
    formula = f"min({concrete}, min({weakest}) - 119.4 * max({tension}))"
    return _openturns(seed, marginals, formula, lambda x: stack88_failures(x, N, M), symbolic)


def openturns_rp14(seed, symbolic):
    def marginals(ot):
        gumbel = ot.GumbelMuSigma(1500, 350).getDistribution()
        normals = [ot.Normal(*p) for p in ((39, 0.1), (400, 0.1), (250_000, 35_000))]
        return [ot.Uniform(70, 80), normals[0], gumbel, *normals[1:]]

    formula = "x0 - 32 / (pi_ * x1^3) * sqrt(x2^2 * x3^2 / 16 + x4^2)"
    return _openturns(seed, marginals, formula, lambda x: rp14_failures(*x), symbolic)


def openturns_normals(seed, symbolic):
    def by_numpy(x):
        return np.count_nonzero(x.sum(axis=0) > 60)

    formula = f"60 - sum({', '.join(f'x{k}' for k in range(100))})"
    return _openturns(seed, lambda ot: [ot.Normal()] * 100, formula, by_numpy, symbolic)
