"""Defaults that the study, the functions and the command's help share."""

DEFAULT_BUDGET = 200_000
DEFAULT_SLOW_BUDGET = 1000  # Of active learning, for a model that takes one sample at a time.
DEFAULT_COV = 0.05
LIFE_BUDGETS, CURVE_BUDGETS = 10, 5  # Times that of one estimate: for a life; a sweep or a solve.
MOST_VALUES = 1000  # Of a sweep.
