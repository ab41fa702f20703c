"""The model kinds that ship with pfail, found through the entry-point group ``pfail.models``."""
