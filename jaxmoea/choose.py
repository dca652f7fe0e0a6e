"""Picking one solution from a front. `analysis/choosing.py` has the rules."""

from jaxmoea.analysis.choosing import by_weights, knee, nearest

__all__ = ["by_weights", "knee", "nearest"]
