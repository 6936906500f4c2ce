"""The proximal bundle rule, with a cut for each train."""

from auction.network import Floats
from auction.rules.cuts import Cuts
from auction.rules.protocol import Round


class Bundle:
    """Remembers every train's bids, and posts the prices near a centre that would best clear the remembered market."""

    effort = 0.4

    def __init__(self, step_size: float = 1.0) -> None:
        self.step_size = step_size
        self.step = 0.0
        self._cuts: Cuts | None = None
        self._centre_dual = float("inf")

    def update(self, state: Round) -> Floats:
        if self._cuts is None:
            self._cuts = Cuts(state.book.network.plans)
        self.step = self.step_size * state.tick
        centre = state.memory("centre")
        if state.dual < self._centre_dual:
            centre[:] = state.prices
            self._centre_dual = state.dual
        self._cuts.add(state.book, state.number, state.departures, state.values, 10)
        return self._cuts.solve(centre, state.capacity, self.step, 8)[0]
