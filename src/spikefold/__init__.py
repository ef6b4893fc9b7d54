"""From raw spike data to neural manifolds, statistics and figures."""

__version__ = "0.1.0"
