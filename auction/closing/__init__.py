"""The closing: the trains go on bidding, against quotes that make clashes dearer, until their bids fit together."""

from railbid.auction.closing.asking import Bidders
from railbid.auction.closing.closing import Ceiling, Closing, Opening
from railbid.auction.closing.floor import fit_together
from railbid.auction.combining.crossover import Winners

__all__ = ["Bidders", "Ceiling", "Closing", "Opening", "Winners", "fit_together"]
