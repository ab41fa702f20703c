"""The report's figures. Each function returns a matplotlib Figure.

`life` and `sweep` take the results of those functions, and `sweep` that of `pfail.solve` too. The
others take a run. `reliability`, `sensitivity`, `inputs` and `evidence` also take the result of
`pfail.form` or `pfail.estimate`. None touches pyplot, runs the model or reads more than a run's
first samples.

Examples:
    >>> import pfail
    >>> from scipy.stats import norm
    >>> study = pfail.Study(variables={"R": norm(3, 1)}, limit_states={"g": "R - 1"})
    >>> pfail.plots.reliability(pfail.form(study)).savefig("beta.pdf")
"""

from pfail.plots.decisions import life, sweep
from pfail.plots.distributions import histograms, tails
from pfail.plots.history import convergence
from pfail.plots.indices import reliability
from pfail.plots.moments import pearson_diagram
from pfail.plots.profiles import sections
from pfail.plots.shares import sensitivity
from pfail.plots.updating import evidence
from pfail.plots.variables import inputs

__all__ = [
    "convergence",
    "evidence",
    "histograms",
    "inputs",
    "life",
    "pearson_diagram",
    "reliability",
    "sections",
    "sensitivity",
    "sweep",
    "tails",
]
