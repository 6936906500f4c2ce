"""Vickrey-Clarke-Groves charges: each payer is charged the declared welfare that its presence costs the others."""

from collections.abc import Iterable

import numpy as np

from railbid.auction.payments.protocol import PaymentRule, Sale
from railbid.auction.railway.network import Floats, Indices


class Vcg(PaymentRule):
    """Each train is a payer, but a package is one as a whole."""

    follows_values = uses_losses = True

    def charges(self, sale: Sale) -> Floats:
        payers, charges = self.payers(sale), np.zeros(len(sale.declared))
        for payer, loss in zip(payers, sale.losses(payers), strict=True):
            if (total := sale.declared[payer].sum()) > 0 and loss > 1e-9 * total:
                charges[payer] = sale.declared[payer] * min(loss / total, 1)
        return charges

    def payers(self, sale: Sale) -> list[Indices]:
        alone = np.setdiff1d(np.arange(len(sale.declared)), np.concatenate([[-1], *sale.packages]))
        return [*alone[:, None], *sale.packages]


class OperatorVcg(Vcg):
    """Each operator is one payer, whose charge is split among its trains by declared value."""

    def payers(self, sale: Sale) -> list[Indices]:
        return by_operator(sale.operators)


def by_operator(operators: Iterable[str]) -> list[Indices]:
    """The trains of each operator, given each train's. A train without one is its own."""
    fleets: dict[str | int, list[int]] = {}
    for train, operator in enumerate(operators):
        fleets.setdefault(operator or train, []).append(train)
    return [np.array(trains) for trains in fleets.values()]
