"""The questions that a planner asks, answered exactly where that can be done."""

from showup.planning.no_shows import NoShowCost, no_show_cost

__all__ = ["NoShowCost", "no_show_cost"]
