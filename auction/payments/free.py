"""Allocation without money."""

import numpy as np

from railbid.auction.payments.protocol import PaymentRule, Sale
from railbid.auction.railway.network import Floats


class Free(PaymentRule):
    """Nobody pays."""

    def charges(self, sale: Sale) -> Floats:
        return np.zeros(len(sale.declared))
