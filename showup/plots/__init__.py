"""Plots of every result."""

from showup.plots.figures import plot

__all__ = ["plot"]
