"""Methods that start from what was learnt on a study with a slightly other number in it."""
