"""Fitting families to measurements."""
