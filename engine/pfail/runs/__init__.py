"""Running a study, and reading the run."""
