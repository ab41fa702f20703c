"""Statistics of a run, in bounded memory."""
