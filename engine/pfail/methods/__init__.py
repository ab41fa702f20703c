"""Reliability methods. Each sees a `Problem` and returns `Estimate` records."""
