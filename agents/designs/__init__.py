"""The market designs, one a file."""

from railbid.auction.registry import Choice, Registry

DESIGNS = Registry(
    __name__,
    {
        "auction": Choice(
            "auction:Auction", "the trains bid on until their bids fit together", ("auction", "auction:unbound")
        ),
        "price-cleared": Choice(
            "price_cleared:PriceCleared", "the prices move until the bids fit", ("price-cleared", "price-cleared:0.5")
        ),
        "combinatorial-clock": Choice(
            "combinatorial_clock:CombinatorialClock",
            "rising prices, a sealed round of further bids, and payments in the core",
            ("combinatorial-clock", "combinatorial-clock:20"),
        ),
        "proxy": Choice("proxy:Proxy", "a planner searches on the trains' declared values"),
        "first-come": Choice(
            "baseline:Baseline", "in order, without prices", ("first-come", "first-come:listed", "first-come:random")
        ),
        "priority": Choice("baseline:Baseline", "by grade, without prices"),
    },
)
DEFAULT_DESIGN = "auction"
