"""Problems with evidence, ageing and a design value, and their answers by SciPy's quadrature."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import integrate, optimize, stats

import pfail

_U = np.linspace(-8.5, 8.5, 681)
_W = stats.norm.pdf(_U) / stats.norm.pdf(_U).sum()
WINDS = [38.1, 44.0, 35.2, 41.7, 52.3, 36.9, 40.4, 47.5]  # synthetic


def lognormal(mean: float, cov: float) -> dict[str, Any]:
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def gumbel(mean: float, cov: float) -> dict[str, Any]:
    return {"distribution": "gumbel", "mean": mean, "cov": cov}


def normal(mean: float, std: float) -> dict[str, Any]:
    return {"distribution": "normal", "mean": mean, "std": std}


def frozen(keys: dict[str, Any]) -> Any:
    if keys["distribution"] == "gumbel":
        scale = keys["mean"] * keys["cov"] * np.sqrt(6) / np.pi
        return stats.gumbel_r(keys["mean"] - np.euler_gamma * scale, scale)
    sigma = np.sqrt(np.log1p(keys["cov"] ** 2))
    return stats.lognorm(sigma, scale=keys["mean"] * np.exp(-(sigma**2) / 2))


def _grid(keys: dict[str, Any]) -> Any:
    own = frozen(keys)
    return np.where(_U < 0, own.ppf(stats.norm.cdf(_U)), own.isf(stats.norm.sf(_U)))


def _model(outputs: dict[str, str], slow: bool) -> dict[str, Any]:
    """As formulas; or as a function of one sample, which hides them and so gets active learning."""
    if not slow:
        return {"kind": "expression", "outputs": outputs}
    codes = {name: compile(text, name, "eval") for name, text in outputs.items()}

    def function(x: dict[str, Any]) -> dict[str, Any]:
        return {name: eval(code, {}, dict(x)) for name, code in codes.items()}

    return {"kind": "python", "function": function, "vectorized": False}


def proof_load(slow: bool = False, **keys: Any) -> pfail.Study:
    return pfail.Study(
        variables={"R": lognormal(100, 0.2), "G": normal(30, 4), "Q": gumbel(25, 0.2)},
        model=_model({"reserve": "R - G"}, slow),
        limit_states={"g": "reserve - Q"},
        evidence={"proof_load": {"holds": "reserve > 40" if slow else "R - G > 40"}},
        **keys,
    )


@cache
def proof_load_pf(load: float = 40.0) -> float:
    r, q, weights = _grid(lognormal(100, 0.2)), frozen(gumbel(25, 0.2)), _W
    joint = integrate.quad(
        lambda m: weights @ stats.norm.pdf(r - m, 30, 4) * q.sf(m), load, 200, limit=200
    )[0]
    return float(joint / (weights @ stats.norm.cdf(r - load, 30, 4)))


def measurement(slow: bool = False, of: str = "R", **keys: Any) -> pfail.Study:
    """`of` may be the output `strength`, which is R too."""
    return pfail.Study(
        variables={"R": normal(10, 2), "S": normal(4, 1)},
        model=_model({"strength": "R + 0"}, slow),
        limit_states={"g": "strength - S"},
        evidence={"core": {"measured": of, "value": 11, "std": 1}},
        **keys,
    )


MEASUREMENT_PF = float(stats.norm.sf((10.8 - 4) / np.sqrt(0.8 + 1)))


def fragility(slow: bool = False, **keys: Any) -> pfail.Study:
    return pfail.Study(
        variables={"R": lognormal(6, 0.12)},
        constants={"h": 4},
        model=_model({"freeboard": "R - h"}, slow),
        limit_states={"g": "freeboard"},
        **keys,
    )


def fragility_pf(h: float) -> float:
    return float(frozen(lognormal(6, 0.12)).cdf(h))


def design(slow: bool = False, **keys: Any) -> pfail.Study:
    return pfail.Study(
        variables={"fy": lognormal(400, 0.07), "Q": gumbel(100, 0.25)},
        constants={"A": 0.7},
        model=_model({"stress": "Q / A"}, slow),
        limit_states={"g": "fy - stress"},
        **keys,
    )


def design_pf(area: float) -> float:
    return float(_W @ frozen(gumbel(100, 0.25)).sf(area * _grid(lognormal(400, 0.07))))


@cache
def design_area(beta: float) -> float:
    return float(optimize.brentq(lambda a: stats.norm.isf(design_pf(a)) - beta, 0.3, 1.5))


@dataclass(frozen=True)
class Ageing:
    """g = R (1 − k t) − Q. With `measured`, R (1 − 30 k) was read as that, with a std of 4."""

    resistance: tuple[float, float] = (110, 0.1)
    load: tuple[float, float] = (40, 0.15)
    rate: float = 0.004
    years: int = 50
    survived: int = 0
    measured: float | None = None

    def study(self, slow: bool = False, **keys: Any) -> pfail.Study:
        seen = {"measured": "R * (1 - 30 * k)", "value": self.measured, "std": 4}
        return pfail.Study(
            variables={
                "R": lognormal(*self.resistance),
                "k": lognormal(self.rate, 0.3),
                "Q": gumbel(*self.load),
            },
            constants={"t": self.years // 2},
            model=_model({"left": "R * (1 - k * t)"}, slow),
            limit_states={"g": "left - Q"},
            evidence={"survey": seen} if self.measured else None,
            life={"years": self.years, "renewed": ["Q"], "time": "t", "survived": self.survived},
            period=1,
            **keys,
        )

    def exact(self) -> tuple[Any, Any]:
        r, k = _grid(lognormal(*self.resistance))[:, None], _grid(lognormal(self.rate, 0.3))
        weights, load = np.outer(_W, _W), frozen(gumbel(*self.load))
        if self.measured:
            weights = weights * stats.norm.pdf(r * (1 - 30 * k), self.measured, 4)
        with np.errstate(over="ignore"):
            chances = [load.sf(r * (1 - k * t)) for t in range(1, self.years + 1)]
        return by_year(weights, chances, self.survived)


def by_year(weights: Any, chances: Any, survived: int) -> tuple[Any, Any]:
    """Annual and cumulative pf, from each year's pf given what lasts."""
    firsts, alive = [], []
    for chance in chances:
        firsts.append((weights * chance).sum())
        alive.append(weights.sum())
        weights = weights * (1 - chance)
    return np.divide(firsts, alive)[survived:], np.cumsum(firsts[survived:]) / alive[survived]


def inferred_load(
    years: int = 50, survived: int = 0, slow: bool = False, **keys: Any
) -> pfail.Study:
    return pfail.Study(
        variables={"V": {"distribution": "inferred", "values": WINDS, "families": ["normal"]}},
        model=_model({"load": "V + 0"}, slow),
        limit_states={"g": "70 - load"},
        life={"years": years, "renewed": ["V"], "survived": survived},
        period=1,
        **keys,
    )


def inferred_load_exact(years: int = 50, survived: int = 0) -> tuple[Any, Any]:
    """σ² is s² (n − 1) / χ², and given σ the mean is normal about that of the sample."""
    n, tail = len(WINDS), stats.norm.cdf(-np.abs(_U))
    square = np.where(_U < 0, stats.chi2.ppf(tail, n - 1), stats.chi2.isf(tail, n - 1))[:, None]
    sigma = np.std(WINDS, ddof=1) * np.sqrt((n - 1) / square)
    chance = stats.norm.sf(70, np.mean(WINDS) + sigma * _U / np.sqrt(n), sigma)
    return by_year(np.outer(_W, _W), [chance] * years, survived)
