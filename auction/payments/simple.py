"""The payment rules that take one line."""

import numpy as np

from railbid.auction.payments.protocol import PaymentRule, Sale
from railbid.auction.railway.network import Floats


class Posted(PaymentRule):
    """Each train pays its path's cost at the least-rent prices."""

    uses_prices = True

    def charges(self, sale: Sale) -> Floats:
        return sale.costs


class PayAsBid(PaymentRule):
    """Each train pays the value that it declared for its path."""

    follows_values = True

    def charges(self, sale: Sale) -> Floats:
        return sale.declared


class Free(PaymentRule):
    """Nobody pays."""

    def charges(self, sale: Sale) -> Floats:
        return np.zeros(len(sale.declared))
