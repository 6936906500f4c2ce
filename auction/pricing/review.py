"""Which resources are worth pricing: every few rounds the idle ones close, and overused personalised ones open."""

import numpy as np

from railbid.auction.pricing.book import Book
from railbid.auction.pricing.personal import Personaliser
from railbid.auction.railway.network import Floats, Minutes, Network

REVIEW_EVERY = 10  # rounds
IDLE_ROUNDS = 15
FIRST_BANDS = 40  # the round. Until then the bids are too unsettled for bands to last
FIRST_CROSSINGS, CROSSINGS_EVERY = 150, 20  # rounds. They are large, and would upset the first steps
MANY_SLOTS = 5000  # open at once, which then cost most of a round
MINOR_SHARE = 0.15  # of the rent


class Reviewer:
    """Reviews one book. `personal` is "groups", "pairs" or "off". `cores` may be set, and changes only the speed."""

    def __init__(self, network: Network, personal: str, seed: int) -> None:
        self._off = personal == "off"  # links have no slots, so they are priced even then
        needed = network.scenario.links or not self._off
        self._personaliser = Personaliser(network, personal == "pairs", seed, self._off) if needed else None
        self.cores: int | None = 1

    def review(self, book: Book, number: int, departures: Minutes, idle_rounds: Floats) -> None:
        """Follow up round `number`, given its bids by hop and how long each resource has gone without a price."""
        if self._personaliser:
            self._personaliser.note(departures)
        if number % REVIEW_EVERY:
            return
        book.close(idle_rounds > IDLE_ROUNDS)
        if self._personaliser:
            average = self._personaliser.average()
            shares = book.mixture() if book.mixture else average
            book.open_groups(self._personaliser.overused(shares, number >= FIRST_BANDS, self.cores))
            if number >= FIRST_CROSSINGS and (number - FIRST_CROSSINGS) % CROSSINGS_EVERY == 0:
                book.open_groups(self._personaliser.overused_crossings(shares))
            book.opens_track_slots = book.opens_track_slots and (self._off or not _slots_are_outdone(book))


def _slots_are_outdone(book: Book) -> bool:
    """Whether groups have taken over a large market. Each brief clash would still open dozens of slots in vain."""
    price_list = book.price_list
    on_track = price_list.slots >= book.network.sidetrack_points * book.network.horizon
    rent = np.sum(price_list.prices[price_list.groups.size :], where=on_track)
    return bool(on_track.sum() > MANY_SLOTS and rent < MINOR_SHARE * price_list.rent)
