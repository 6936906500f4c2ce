"""Payments in the core of the submitted bids: the least revenue, and of those the nearest to Vickrey's.

A coalition of bidders *blocks* if its bids offer the seller more than the winners pay, after its own winners have kept
their surplus. So the winners outside it must together pay what it would gain without them. There are too many
coalitions to list, so the one that blocks most is found and added, until none does (Day and Raghavan's core constraint
generation, with Day and Cramton's choice among the payments of least revenue).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog, nnls

from railbid.auction.railway.network import Floats, Indices
from railbid.auction.winners.combiner import Combiner, Found
from railbid.auction.winners.packing import Entry

MOST_COALITIONS = 500
SLACK = 1e-8  # of the winning bids' total: a coalition that blocks by less is taken for rounding


class CorePayments(NamedTuple):
    """By bidder. Without `proven`, they only answer the coalitions that were found."""

    payments: Floats
    vickrey: Floats
    proven: bool


def core_payments(combiner: Combiner, amounts: Floats, won: Found, bidders: Sequence[Indices]) -> CorePayments | None:
    """What each of `bidders`, which are sets of trains, pays for its part of the combination that has `won`.

    Returns None if the combiner is stopped before every winner has a payment.
    """
    bidder_of = np.zeros(len(combiner.offers.paths), np.int64)
    for number, trains in enumerate(bidders):
        bidder_of[trains] = number
    owner = bidder_of[combiner.offers.train]

    def totals(combination: np.ndarray) -> Floats:
        return np.bincount(owner[combination], amounts[combination], len(bidders)).astype(float)

    winning, vickrey, proven = np.maximum(totals(won.combination), 0), np.zeros(len(bidders)), won.proven
    for winner in np.flatnonzero(winning).tolist():
        absent = owner == winner
        rest = won.combination & ~absent
        without = combiner.best(np.where(absent, -np.inf, amounts), rest, vacated=bidders[winner])
        if not without.proven and combiner.seconds_left() == 0:
            return None
        vickrey[winner] = np.clip(amounts[without.combination].sum() - amounts[rest].sum(), 0, winning[winner])
        proven &= without.proven
    payments, payers, dues = vickrey, list[np.ndarray](), list[float]()
    while proven and len(dues) < MOST_COALITIONS:
        surpluses = winning - payments
        entries = [Entry(bidders[bidder], surpluses[bidder]) for bidder in np.flatnonzero(surpluses > 0).tolist()]
        rival = combiner.best(amounts, won.combination, entries=entries)
        outside = ~np.isin(np.arange(len(bidders)), owner[rival.combination])
        due = min(amounts[rival.combination].sum() - winning[~outside].sum(), winning[outside].sum())
        if due <= payments[outside].sum() + SLACK * winning.sum():
            return CorePayments(payments, vickrey, rival.proven)
        payers.append(outside)
        dues.append(due)
        payments = nearest_to_vickrey(vickrey, winning, np.array(payers), np.array(dues))
    return CorePayments(payments, vickrey, False)


def nearest_to_vickrey(vickrey: Floats, winning: Floats, payers: np.ndarray, dues: Floats) -> Floats:
    """Of the payments of least revenue, between `vickrey` and `winning`, the nearest to the first.

    Each row of `payers` marks bidders who must together pay at least that entry of `dues`.
    """
    unit, count = float(np.max(dues - payers @ vickrey)), len(vickrey)
    rows, least, room = payers.astype(float), (dues - payers @ vickrey) / unit, (winning - vickrey) / unit
    cheapest = linprog(np.ones(count), -rows, -least, bounds=np.stack([np.zeros(count), room], axis=1))
    # The shortest x with rows @ x >= least follows from one nonnegative least squares (Lawson and Hanson's LDP).
    rows = np.vstack([rows, np.eye(count), -np.eye(count), -np.ones(count)])
    least = np.concatenate([least, np.zeros(count), -room, [-cheapest.fun]])
    least = np.minimum(least, rows @ cheapest.x) - 1e-12  # so that rounding can't leave no x at all
    system, target = np.vstack([rows.T, least]), np.append(np.zeros(count), 1)
    residual = system @ nnls(system, target, maxiter=100 * len(least))[0] - target
    return np.clip(vickrey - unit * residual[:-1] / residual[-1], vickrey, winning)
