import pytest


def assert_near(estimate, exact):
    """Within three standard errors at the default precision, and trusted."""
    assert estimate.status == "ok", estimate.warnings
    assert estimate.pf == pytest.approx(exact, rel=0.15)
    assert estimate.lower < estimate.pf < estimate.upper


def codes(result):
    return [one.code for one in result.warnings]
