"""A class's game: who sits where, the lecturer's switches, and when a table's round is held."""

import math
import time
from dataclasses import dataclass

from railbid.agents.bidders.player import Player, free_owners
from railbid.agents.settings import Settings
from railbid.auction.railway.network import build_network
from railbid.classroom import events
from railbid.classroom.debrief import Debrief, Ending, optimum
from railbid.classroom.table import Seat, Table
from railbid.scenarios import RailbidError, Scenario

MOST_TRAINS, MOST_STUDENTS = 30, 300


@dataclass(eq=False)
class Place:
    """A table, and what the game keeps about it. `version` counts the changes that its screens should show."""

    number: int
    table: Table
    version: int = 0
    opened: float = 0.0  # when its clock started
    is_hurried: bool = False
    fault: str = ""
    debrief: Debrief | None = None
    has_report: bool = False

    @property
    def is_playing(self) -> bool:
        return not (self.table.is_over or self.fault)


class Game:
    """All that changes it goes through `apply`, so the same events give the same game."""

    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        if len(scenario.requests) > MOST_TRAINS:
            raise RailbidError(
                f"A classroom holds {MOST_TRAINS} trains, and this scenario has {len(scenario.requests):,}. "
                "A larger class plays at more tables"
            )
        self.scenario, self.settings, self.network = scenario, settings, build_network(scenario)
        self._owners = free_owners(self.network, settings.bidders)
        if not self._owners:
            raise RailbidError("No train is left for a student. A --bidder keeps the seat that it names")
        alone = self._new_table()
        if alone.market.design.is_direct:
            raise RailbidError(
                f'The design "{settings.design}" takes values, and asks for no bids that a class could make'
            )
        market = alone.play_out({})
        self.truthful, self.optimum = Ending.of(market), optimum(market)
        self.places: list[Place] = []
        self.seats: dict[str, tuple[Place, Seat]] = {}  # by the student's token
        self.switches = events.Switches()

    def apply(self, event: events.Event) -> None:
        """Let it happen, or refuse it and change nothing."""
        changed = self.places
        match event:
            case events.Joining():
                changed = [self._join(event.name, event.token)]
            case events.Tapping():
                place, seat = self.seats[event.token]
                if event.round != place.table.market.round + 1 or not self.takes_bids(place):
                    raise RailbidError("That round takes no bids now.")
                seat.tap(event.options, event.share)
                place.version += 1
                return
            case events.Holding():
                place = self.places[event.table - 1]
                if not math.isclose(event.rent, place.table.market.auctioneer.book.price_list.rent, rel_tol=1e-6):
                    raise RailbidError(
                        "The prices come out differently now, so railbid or a class of yours has changed."
                    )
                place.table.hold()
                place.is_hurried, changed = False, [place]
            case events.Switches():
                self.switches = event
            case events.Hurrying():
                for place in self.places:
                    self._hurry(place, event.further)
            case events.Posting():
                changed = [one for one in self.places if event.table in (None, one.number) and self.needs_prices(one)]
                for place in changed:
                    place.table.post(event.prices)
            case events.Removing():
                changed = [self._remove(event.name)]
        for place in changed:
            place.version, place.opened = place.version + 1, time.monotonic()

    def needs_prices(self, place: Place) -> bool:
        """Whether the table waits for the lecturer to be its auctioneer."""
        table, held = place.table, place.table.market.round
        is_open = table.posts_prices and any(seat.questions for seat in table.seats) and not place.is_hurried
        return self.switches.by_hand and is_open and held > 0 and held not in table.posts

    def takes_bids(self, place: Place) -> bool:
        return self.switches.running and place.is_playing and not self.needs_prices(place)

    def seconds_left(self, place: Place) -> float | None:
        is_timed = self.switches.clock and self.takes_bids(place)
        return max(place.opened + self.switches.clock - time.monotonic(), 0) if is_timed else None

    def due(self, place: Place) -> events.Holding | None:
        """The table's round, if it is to be held now. A table that everyone has left waits for newcomers."""
        seats = place.table.seats
        is_ready = not any(seat.is_awaited for seat in seats) or place.is_hurried or self.seconds_left(place) == 0
        if not (is_ready and self.takes_bids(place) and any(seat.student for seat in seats)):
            return None
        return events.Holding(table=place.number, rent=place.table.market.auctioneer.book.price_list.rent)

    @property
    def is_over(self) -> bool:
        played = [place for place, _ in self.seats.values()]
        return bool(played) and all(place.debrief or place.fault for place in played)

    def _new_table(self) -> Table:
        return Table(self.scenario, self.settings, {owner: Player() for owner in self._owners})

    def _join(self, name: str, token: str) -> Place:
        if self.switches.locked or len(self.seats) >= MOST_STUDENTS:
            raise RailbidError("The room takes no more students. Ask the lecturer.")
        if self.seats and all(place.table.is_over for place, _ in self.seats.values()):
            raise RailbidError("This game is over.")
        if not name.isprintable() or name in (seat.student for _, seat in self.seats.values()):
            raise RailbidError("That name is taken, or can't be shown. Choose another.")
        free = ((one, seat) for one in self.places if one.is_playing for seat in one.table.seats if not seat.student)
        if (found := next(free, None)) is None:
            self.places.append(Place(len(self.places) + 1, self._new_table()))
            found = self.places[-1], self.places[-1].table.seats[0]
        place, seat = self.seats[token] = found
        seat.student = name
        place.table.ask()
        return place

    def _remove(self, name: str) -> Place:
        for token, (place, seat) in self.seats.items():
            if seat.student == name:
                del self.seats[token]
                if place.is_playing:
                    seat.vacate()
                seat.student = ""
                return place
        raise RailbidError("Nobody has that name.")

    def _hurry(self, place: Place, further: int) -> None:
        """When the lecturer runs on, the proxies answer for all who have yet to bid, and nobody counts as late."""
        if not (place.is_playing and self.switches.running):
            return
        place.is_hurried, place.table.proxies_until = True, place.table.market.round + 1 + further
        for seat in place.table.seats if further else ():
            seat.questions = {train: question for train, question in seat.questions.items() if seat.tap_for(train)}
