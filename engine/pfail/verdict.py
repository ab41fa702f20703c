"""Whether a limit state reaches its target reliability."""

import math
from typing import Any

from pfail.record import Findings


def against_target(findings: Findings, target_beta: float | None) -> dict[str, Any]:
    """``met`` or ``missed`` only if a trustworthy 95% interval lies wholly on one side.

    A count's interval holds however few samples failed, so it decides if the answer cannot.
    """
    if target_beta is None:
        return {"target_beta": None, "verdict": None}
    allowed = math.erfc(target_beta / math.sqrt(2)) / 2
    trusted = [findings.answer] if findings.answer.status == "ok" else []
    trusted += [findings.estimates[name] for name in ["counted"] if name in findings.estimates]
    met = any(e.upper is not None and e.upper <= allowed for e in trusted)
    missed = any(e.lower is not None and e.lower > allowed for e in trusted)
    verdict = "undecided" if met == missed else "met" if met else "missed"
    return {"target_beta": target_beta, "verdict": verdict}
