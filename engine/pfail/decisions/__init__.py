"""From a probability to a decision: the years of a life, a sweep, and the value for a target."""
