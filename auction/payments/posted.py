"""Posted prices."""

from railbid.auction.payments.protocol import PaymentRule, Sale
from railbid.auction.railway.network import Floats


class Posted(PaymentRule):
    """Each train pays its path's cost at the least-rent prices."""

    uses_prices = True

    def charges(self, sale: Sale) -> Floats:
        return sale.costs
