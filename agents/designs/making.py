"""From a setting to a design or a payment rule, and what the market checks of a user's own."""

from copy import deepcopy
from typing import Any

import numpy as np

from railbid.agents.designs import DESIGNS
from railbid.agents.designs.bid_set import BidSet
from railbid.agents.designs.protocol import Award, Design, Phase
from railbid.agents.setting_forms import chosen, given
from railbid.auction.payments import PAYMENTS
from railbid.auction.payments.protocol import PaymentRule
from railbid.scenarios import RailbidError


def make_design(text: str) -> Design:
    """A fresh design. A built-in class that has `from_text` reads the whole of its setting."""
    maker = chosen("design", text, DESIGNS)
    design = maker.from_text(text) if isinstance(given(text), str) and hasattr(maker, "from_text") else _fresh(maker)
    if not isinstance(design, Design):
        raise RailbidError(f"A design must be a subclass of railbid.Design, and {maker!r} is none.")
    name, phases = type(design).__name__, getattr(design, "phases", None)
    if not (isinstance(phases, tuple | list) and phases and all(isinstance(phase, Phase) for phase in phases)):
        raise RailbidError(f'The design {name} needs its phases, as in phases = [railbid.Phase("bidding")].')
    if type(design).hear is Design.hear or type(design).award is Design.award:
        raise RailbidError(f"The design {name} needs the methods hear(bids) and award().")
    return design


def make_payment_rule(text: str) -> PaymentRule:
    """A fresh payment rule."""
    rule = _fresh(maker := chosen("payment rule", text, PAYMENTS))
    if not isinstance(rule, PaymentRule) or type(rule).charges is PaymentRule.charges:
        raise RailbidError(
            f"A payment rule must subclass railbid.PaymentRule and have charges(sale), unlike {maker!r}."
        )
    return rule


def checked_winners(design: Design, award: Award, before: BidSet) -> BidSet:
    """An award's bids. Those of a user's design are dated by the latest round that shows them, and must fit."""
    hall = design.hall
    if DESIGNS.name_of(design):
        return BidSet.of(hall.railway, award.bids)
    name, bids = type(design).__name__, BidSet.of(hall.railway, award.bids)
    if not np.array_equal(bids.departures, before.departures):
        for train, rivals in hall.rivals(bids).items():
            raise RailbidError(f"The design {name} awarded bids that clash: {train}'s with {min(rivals)}'s.")
    rounds = np.where(bids.same_paths(hall.journal.latest.departures), hall.journal.round, 0)
    rounds = np.where(bids.same_paths(before.departures) & (before.rounds > 0), before.rounds, rounds)
    return BidSet(hall.railway, bids.departures, bids.declared, np.where(bids.rounds > 0, bids.rounds, rounds))


def _fresh(maker: Any) -> Any:
    """An object is copied, so that one run can't change the next."""
    return maker() if isinstance(maker, type) else deepcopy(maker)
