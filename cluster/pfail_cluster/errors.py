"""The one error of this package."""


class ClusterError(Exception):
    """Workers cannot be had, or cannot do the work. The message gives the cause and the remedy."""
