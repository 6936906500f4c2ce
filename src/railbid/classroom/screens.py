"""What a phone is sent, and what the projector. A phone gets no figure that comes from another seat's values."""

from typing import Any

import numpy as np

from railbid.agents.bidders.player import OwnBids
from railbid.agents.train import TrainAgent
from railbid.classroom.debrief import Debrief, Ending
from railbid.classroom.game import Game, Place
from railbid.classroom.sketch import Sketcher
from railbid.classroom.table import Seat, Table

Screen = dict[str, Any]


class Screens:
    def __init__(self, game: Game) -> None:
        self._game, self._sketcher = game, Sketcher(game.network)
        self._scenes: dict[Place, tuple[tuple[int, int], Screen]] = {}  # with the rounds and the posts that it shows

    def phone(self, place: Place, seat: Seat) -> Screen:
        screen = self._status(place) | {"student": seat.student, "seat": seat.owner.name, "scene": self._scene(place)}
        screen["trains"] = [self._train(place, seat, train) for train in seat.trains]
        if debrief := place.debrief:
            own = [train.index for train in seat.trains]
            sums = {"benefit": debrief.ending.benefits[own].sum(), "charge": debrief.ending.charges[own].sum()}
            screen["outcome"] = sums | self._earnings(debrief, seat)
        return screen

    def projector(self, number: int) -> Screen:
        """Every table in a line, and that of this `number` in full. Values show only once all have finished."""
        game, is_over, tables = self._game, self._game.is_over, []
        for place in game.places:
            students = [{"name": seat.student, "seat": seat.owner.name} for seat in place.table.seats if seat.student]
            tables.append(self._status(place) | {"students": students, "hasReport": place.has_report})
            if is_over and place.debrief:
                tables[-1] |= {name: place.debrief.result.summary[name] for name in ("welfare", "revenue")}
                tables[-1]["bound"] = place.debrief.multipliers.rent + place.debrief.best.sum()
        screen: Screen = {"switches": game.switches.model_dump(), "tables": tables, "isOver": is_over}
        for place in game.places[max(number, 1) - 1 :][:1]:
            screen |= {"shown": place.number, "scene": self._scene(place)}
            if is_over and place.debrief:
                screen["debrief"] = self._debrief(place, place.debrief)
        return screen

    def _status(self, place: Place) -> Screen:
        game, table = self._game, place.table
        states = {
            "failed": place.fault,
            "over": table.is_over,
            "paused": not game.switches.running,
            "pricing": game.needs_prices(place),
            "bidding": any(seat.is_awaited for seat in table.seats) and not place.is_hurried,
            "proxies": True,
        }
        return {
            "table": place.number,
            "state": next(state for state, holds in states.items() if holds),
            "round": table.market.round + 1,
            "phase": table.market.phase,
            "seconds": game.seconds_left(place),
            "awaited": [seat.student for seat in table.seats if seat.is_awaited],
            "fault": place.fault,
        }

    def _scene(self, place: Place) -> Screen:
        moment = place.table.market.round, len(place.table.posts)
        if place not in self._scenes or self._scenes[place][0] != moment:
            self._scenes[place] = moment, self._sketched(place.table)
        return self._scenes[place][1]

    def _sketched(self, table: Table) -> Screen:
        market = table.market
        if table.is_over:
            return self._sketcher.scene(market.departures, market.charged_prices()._price_list)
        last, posted = market.auctioneer.last, market.auctioneer.book.price_list
        return self._sketcher.scene(last.departures, posted if table.posts_prices else None, last)

    def _train(self, place: Place, seat: Seat, train: TrainAgent) -> Screen:
        screen: Screen = {"index": train.index, "keepsToOwnBids": isinstance(seat.player.proxy_of(train), OwnBids)}
        if (question := seat.questions.get(train)) and not self._game.needs_prices(place):
            labels = [self._sketcher.path(train.index, path)["label"] for path in question.paths]
            best, tap = train.best_path(question.prices), seat.tap_for(train)
            screen["options"] = [
                {"label": label, "benefit": benefit, "cost": cost, "isBest": np.array_equal(path, best)}
                for label, path, (benefit, cost) in zip(labels, question.paths, question.sums, strict=True)
            ]
            screen["tapped"] = tap and {"option": tap.option, "share": tap.share}
        return screen

    def _earnings(self, debrief: Debrief, seat: Seat) -> Screen:
        return {"earned": debrief.ending.surplus(seat), "byTruth": debrief.by_truth[seat], "missed": seat.missed}

    def _debrief(self, place: Place, debrief: Debrief) -> Screen:
        def ending(one: Ending) -> Screen:
            sums = {"welfare": one.benefits.sum(), "charges": one.charges.tolist()}
            return {"scene": self._sketcher.scene(one.departures, one.prices), **sums}

        departures, welfare, bound = self._game.optimum
        seats = [seat for seat in place.table.seats if seat.student]
        return {
            "played": ending(debrief.ending),
            "truthful": ending(self._game.truthful),
            "optimum": {"scene": self._sketcher.scene(departures, None), "welfare": welfare, "bound": bound},
            "students": [{"name": one.student, "seat": one.owner.name} | self._earnings(debrief, one) for one in seats],
            "multipliers": self._sketcher.resources(debrief.multipliers),
            "rent": debrief.multipliers.rent,
            "best": debrief.best.tolist(),
        }
