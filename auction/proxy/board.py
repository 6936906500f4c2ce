"""The board is in `bidding`, since the explanations search on it too."""

from railbid.auction.bidding.board import Layout, new_board, place_all

__all__ = ["Layout", "new_board", "place_all"]
