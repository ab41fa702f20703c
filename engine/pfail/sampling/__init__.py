"""Samples as a pure function of the seed, the variable's name and the index."""
