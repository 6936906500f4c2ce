"""What a user could pick instead of the market: two general solvers, and the paper's way to find a bid."""

from benchmarks.peers.solvers import Outcome, cp_sat, highs

__all__ = ["Outcome", "cp_sat", "highs"]
