"""A run's folder: the only state that a run has. docs/store.md describes the format."""
