"""The first-price auction."""

from railbid.auction.payments.protocol import PaymentRule, Sale
from railbid.auction.railway.network import Floats


class PayAsBid(PaymentRule):
    """Each train pays the value that it declared for its path."""

    follows_values = True

    def charges(self, sale: Sale) -> Floats:
        return sale.declared
