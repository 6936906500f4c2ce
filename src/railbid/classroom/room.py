"""A game in time: it logs what happens, holds the rounds that are due, and wakes the screens that wait for news."""

import asyncio
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress

from railbid.classroom.debrief import debrief
from railbid.classroom.events import Event, GameLog
from railbid.classroom.game import Game, Place
from railbid.scenarios import RailbidError

LONGEST_WAIT, GLANCE = 20.0, 0.1  # seconds: of a screen for news, and between looks at the clocks


class Room:
    """Only the event loop touches a table that is playing. A finished one is debriefed and stored in a thread."""

    def __init__(self, game: Game, log: GameLog) -> None:
        self.game, self.log, self.is_closing = game, log, False
        self._opening = secrets.token_hex(4)  # so that no version of a restarted server is taken for an old one
        self._news, self._changes = asyncio.Event(), 0
        self._failure: OSError | None = None
        for line, event in log.events():
            try:
                game.apply(event)
            except (RailbidError, LookupError) as error:
                raise RailbidError(f"{log.path}, line {line}, can't be replayed: {error} Give another --out") from None

    def do(self, event: Event) -> None:
        """Apply an event and log it. A log that can't be written ends the game, which can resume from it."""
        if self._failure is None:
            self.game.apply(event)
            try:
                self.log.write(event)
            except OSError as error:
                self._failure = error
        self.announce()
        if self._failure:
            raise RailbidError("The game can't be saved, so it has stopped.")

    def announce(self) -> None:
        self._changes += 1
        self._news.set()
        self._news = asyncio.Event()

    def version(self, place: Place | None = None) -> str:
        """Of one table's screens, or of the projector's."""
        return f"{self._opening}-{place.version if place else self._changes}"

    async def until(self, has_come: Callable[[], bool], seconds: float = LONGEST_WAIT) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not (has_come() or self.is_closing):
                    await self._news.wait()

    async def hold_rounds(self) -> None:
        """Each table moves on by itself, a round at a time, so that none keeps the others waiting."""
        while self._failure is None:
            seen = self._changes
            for place in self.game.places:
                if holding := self.game.due(place):
                    try:
                        self.do(holding)
                    except Exception as error:  # a user's design may fail on one table's bids
                        self._fail(place, error)
                    await asyncio.sleep(0)
            await self.until(lambda: self._changes != seen, GLANCE)  # noqa: B023
            await asyncio.sleep(0)
        raise self._failure

    async def store_results(self) -> None:
        """The pictures take seconds, so they wait until every table has its debrief."""
        while True:
            await asyncio.sleep(GLANCE)
            waiting = [one for one in self.game.places if one.table.is_over and not (one.has_report or one.fault)]
            for place in waiting[:1] if self.game.is_over else [one for one in waiting if not one.debrief]:
                try:
                    await asyncio.to_thread(self._store, place)
                except Exception as error:
                    self._fail(place, error)
                place.version += 1
                self.announce()

    def _store(self, place: Place) -> None:
        found = place.debrief or debrief(place.table, self.game.scenario, self.game.settings)
        found.result.save(self.log.path.parent / f"table-{place.number}", pictures=place.debrief is not None)
        place.debrief, place.has_report = found, place.debrief is not None

    def _fail(self, place: Place, error: Exception) -> None:
        """The cause may quote a bid, so it goes to the terminal alone."""
        print(f"Table {place.number} has stopped: {error or type(error).__name__}", file=sys.stderr, flush=True)
        place.fault, place.version = "This table has stopped. The lecturer's terminal says why.", place.version + 1
        self.announce()
