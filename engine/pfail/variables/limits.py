"""How large a study's variables may be."""

MOST_VARIABLES = 10_000
MOST_ENTRIES = 100_000
MOST_BINS = 10_000
MOST_CORRELATED = 2_000
