"""Allocation without prices."""

from railbid.agents.designs.bid_set import BidSet
from railbid.agents.designs.hall import Hall
from railbid.agents.designs.price_rounds import PriceRounds
from railbid.agents.designs.protocol import Award
from railbid.agents.designs.work import Work
from railbid.agents.records.history import Outcome
from railbid.auction.proxy.baselines import allocate


class Baseline(PriceRounds):
    """The trains are served in the `order` that a setting names. Rounds only tighten the bound."""

    is_direct = is_free = True

    def __init__(self, order: str) -> None:
        self.order = order
        self.story = f"The trains are served one by one ({order}), and each takes its best path that is still free."

    @classmethod
    def from_text(cls, text: str) -> "Baseline":
        return cls(text)

    def open(self, hall: Hall) -> None:
        super().open(hall)
        assert hall.declared is not None
        departures = allocate(hall.declared.fleet.network, self.order, hall.seed)
        self.best = BidSet(self.railway, departures, hall.declared.values_of(departures))

    def open_rounds(self, effort: str) -> int:
        return 0

    def consider(self, outcome: Outcome) -> None:
        """No round changes the timetable."""

    def wind_up(self, work: Work) -> None:
        super().wind_up(work)
        self.phase = None

    def award(self) -> Award:
        return Award(self.best)
