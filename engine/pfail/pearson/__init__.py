"""Pearson's system of frequency curves."""
