"""The central planner's optimum, on OR-Tools CP-SAT (the extra "exact"). docs/exact.md describes the model."""

from railbid.exact.planner import Confirmation, Optimum, confirm_bound, optimum

__all__ = ["Confirmation", "Optimum", "confirm_bound", "optimum"]
