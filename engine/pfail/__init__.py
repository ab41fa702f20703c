"""Distributed Monte Carlo for structural reliability."""
