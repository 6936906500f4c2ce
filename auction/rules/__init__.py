"""The price rules, one a file."""

from railbid.auction.registry import Choice, Registry

RULES = Registry(
    __name__,
    {
        "hybrid": Choice("hybrid:Hybrid", "as `subgradient`, and as `bundle` once those steps fail"),
        "subgradient": Choice("subgradient:Subgradient", "along excess demand, with momentum"),
        "plain-subgradient": Choice("plain_subgradient:PlainSubgradient", "the textbook rule, with no momentum"),
        "bundle": Choice("bundle:Bundle", "to the prices that best clear the remembered bids"),
        "clock": Choice("clock:Clock", "only upwards"),
        "constant": Choice("constant:Constant", "by a fixed step"),
        "admm": Choice("admm:Admm", "the trains bid in turn, against a penalty for crowding"),
        "paper-subgradient": Choice("paper_subgradient:PaperSubgradient", "the paper's Eq. 23-24"),
        "paper-bundle": Choice("paper_bundle:PaperBundle", "the paper's Eq. 25-26"),
    },
)
DEFAULT_RULE = "hybrid"
