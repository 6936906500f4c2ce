"""What a market design is: its phases, its questions, and its award."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from railbid.agents.designs.bid_set import BidSet
from railbid.agents.designs.hall import Hall
from railbid.agents.designs.work import Work
from railbid.agents.prices import Prices
from railbid.auction.bidding.bids import Bid
from railbid.auction.railway.network import Floats, Minutes, Plans
from railbid.auction.rules import DEFAULT_RULE


class Phase(NamedTuple):
    """A kind of round. The records, the narration and the views go by these fields, and never by the name.

    Args:
        name: It stands in the rounds' column `phase`, and the summary counts NAME_rounds.
        story: A sentence or two, which the narration tells when the phase begins.
        posts_prices: Whether the auctioneer's prices are what the trains answer, and so are worth showing.
        proves: Whether to try each round's posted prices as a proof of the bound.
        told: Whether the narration tells its rounds.
    """

    name: str
    story: str = ""
    posts_prices: bool = True
    proves: bool = True
    told: bool = True


class Panel(NamedTuple):
    """The trains, as an interview meets them."""

    ask: Callable[[int, Prices], Bid]  # one train's answer, by its number
    standing: Minutes  # by hop: each train's latest bid
    plans: Plans  # these three are for `Bidders` alone, in which a kernel answers for the plain trains
    factors: Floats
    plain: np.ndarray  # in every round so far, and with one factor


class Query(NamedTuple):
    """A round's question. Without arguments, every train is asked at the auctioneer's posted prices.

    Args:
        offers: Who is asked, by name, and the prices that each is shown. The others' last bids stand.
        interview: For a round in which one train's question depends on another's answer. It is called with the
            trains, asks them as often as it likes, and returns the standing bids by hop, and their values by train.
    """

    offers: Mapping[str, Prices] | None = None
    interview: Callable[[Panel], tuple[Minutes, Floats]] | None = None


class Award(NamedTuple):
    """Who wins, and what is paid. Sums are in the scenario's money.

    Args:
        bids: The winning bids by train. They must fit together.
        charges: What each winner pays under the default `payments`, up to its declared value and its budget.
        prices: Without `charges`, the prices at which each winner pays for its path. By default it pays nothing.
        figures: Numbers or text for the result's summary.
        remarks: Sentences that the command prints below the headline figures.
    """

    bids: Mapping[str, Bid]
    charges: Mapping[str, float] | None = None
    prices: Prices | None = None
    figures: Mapping[str, Any] = {}
    remarks: tuple[str, ...] = ()


class Design:
    """A market design. A subclass gives `phases`, `hear` and `award`, and as much of the rest as it needs.

    Each round, the market calls `ask`, has the trains answer, and calls `hear`. Any time may pass in between. A design
    knows the railway and the bids, and no train's values. Each market, and each what-if, gets a fresh copy.

    Attributes:
        phases: Its kinds of round. It opens in the first.
        phase: That of the next round. Set it to go on to another, and to None to finish.
        story: A sentence on who wins, for the narration.
        payments: The name under which the summary lists the award's own `charges`.
        default_rule: The name of the price rule that runs where the settings have the usual default.
        hall: The railway, the auctioneer and the other things that it may know.
        work: How much it may still do, once it has been told to wind up.
    """

    phases: tuple[Phase, ...]
    phase: Phase | None
    story = ""
    payments = "design"
    default_rule = DEFAULT_RULE
    work: Work | None = None
    progress = 0.0  # the share of the winding up that is done
    is_direct = False  # whether the trains hand over their values, times their factors
    is_free = False  # whether nothing is charged under any payment rule
    needs_proof = True  # whether the scorekeeper is to seek prices of its own for the bound, once it has finished

    def open(self, hall: Hall) -> None:
        """Start on a scenario. A subclass that overrides this calls it.

        Args:
            hall: All that a design may know.
        """
        self.hall, self.phase = hall, self.phases[0]

    def ask(self) -> Query:
        """The next round's question. It may be called more than once a round, so it changes nothing.

        Returns:
            Who is asked, and what each is shown.
        """
        return Query()

    def hear(self, bids: BidSet) -> Mapping[str, float] | None:
        """Take in a round's answers, and set `phase` if it is over.

        Args:
            bids: By name, the bid of each train that was asked and wants a path.

        Returns:
            Further columns for the round's row, if any.
        """
        raise NotImplementedError

    def award(self) -> Award:
        """The outcome if the market were stopped now.

        Returns:
            The winning bids and the charges.
        """
        raise NotImplementedError

    def open_rounds(self, effort: str) -> int:
        """For a design whose first phase has no end of its own: how long a run leaves it open.

        Args:
            effort: "quick", "normal" or "deep".

        Returns:
            The number of rounds before `wind_up`.
        """
        return 0

    def has_settled(self) -> bool:
        """Lets those rounds end early.

        Returns:
            Whether more of them would be of no use.
        """
        return False

    def wind_up(self, work: Work) -> None:
        """Make the next rounds those that lead to the award. A subclass that overrides this calls it.

        Args:
            work: The effort's `moves` for each train, and the time that is left.
        """
        self.work = work

    def end_round(self) -> None:
        """Called once a round is on record, for a change of phase that would disturb the record."""

    def hurry(self) -> None:
        """Called after each round once the time is up, or Ctrl-C was pressed. By default the award stands as it is."""
        self.phase = None

    def resume(self) -> None:
        """Called when a market that has been wound up is stepped again. To hold more rounds, set `phase`."""
        self.work = None
