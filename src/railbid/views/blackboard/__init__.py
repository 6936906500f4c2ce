"""The blackboard: a small market as one page on which a student sets prices, bids, and steps a rule."""

from railbid.views.blackboard.page import write_blackboard

__all__ = ["write_blackboard"]
