"""What the winners are charged: the payment rules."""

from railbid.auction.registry import Choice, Registry

PAYMENTS = Registry(
    __name__,
    {
        "posted": Choice("simple:Posted", "the path's cost at the least-rent prices"),
        "pay-as-bid": Choice("simple:PayAsBid", "the declared value"),
        "vcg": Choice("vcg:Vcg", "what the other trains lose", ("vcg", "vcg:exact", "vcg:approximate")),
        "vcg-operator": Choice(
            "vcg:OperatorVcg",
            "what the other operators lose",
            ("vcg-operator", "vcg-operator:exact", "vcg-operator:approximate"),
        ),
        "free": Choice("simple:Free", "nothing"),
    },
)
