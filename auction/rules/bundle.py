"""The proximal bundle rule, with a cut for each train."""

from railbid.auction.railway.network import Floats, Plans
from railbid.auction.rules.cuts import Cuts
from railbid.auction.rules.move import price_scale
from railbid.auction.rules.progress import Progress
from railbid.auction.rules.protocol import Round

PATIENCE = 5  # rounds for which a cut without weight is kept
DRIFT = 0.3
STEADY_ROUNDS = 10  # before the step starts to adapt
GROWTH, SHRINKAGE = 1.5, 0.9
MOST_GAIN = 1000.0  # either way
ROUNDING = 1e-12  # of the dual value


class Bundle:
    """Remembers each train's bids, and posts the prices near a centre that would best clear the remembered market.

    The centre jumps to prices that give the lowest dual value yet. After any other round it still drifts towards them,
    which makes up for solving the quadratic programme only roughly. The step grows while the remembered bids foretell
    the dual value well, and shrinks when they mislead.

    Args:
        step_size: The first step, in ticks. A longer step lets prices stray further from the centre.
    """

    effort = 0.35

    def __init__(self, step_size: float = 1.0) -> None:
        self.step_size = step_size
        self.step = 0.0
        self.done = False  # more rounds are unlikely to lower the bound
        self._progress = Progress()
        self._cuts: Cuts | None = None
        self._rounds, self._gain = 0, 1.0
        self._lowest = float("inf")
        self._at_centre = self._foretold = 0.0  # the dual values that the remembered bids give

    def update(self, state: Round) -> Floats:
        """The next price of each open resource, given the round's `state`."""
        self.done = self._progress.has_ended(state)
        return self._descend(state, self._remember(state), state.dual, state.capacity)

    @property
    def cuts(self) -> Cuts:
        """The bids that it remembers, from its first round on."""
        assert self._cuts is not None
        return self._cuts

    def going_on(self, plans: Plans, number: int) -> "Bundle":
        """A new rule with this one's step and bids, for a market with these `plans` that has held `number` rounds."""
        sequel = Bundle(self.step_size)
        sequel._gain, sequel._cuts = self._gain, self.cuts.revalued(plans, number)
        return sequel

    def _remember(self, state: Round) -> Cuts:
        self._cuts = self._cuts or Cuts(state.book.network.plans)
        self._cuts.add(state.book, state.number, state.departures, state.values, PATIENCE)
        state.book.mixture = self._cuts.shares
        return self._cuts

    def _descend(self, state: Round, cuts: Cuts, dual: float, capacity: Floats) -> Floats:
        self._rounds += 1
        if self._rounds > STEADY_ROUNDS and self._hopeful:
            achieved = (self._at_centre - dual) / (self._at_centre - self._foretold)
            # Merely undoing the centre's drift earns no longer step.
            self._gain *= GROWTH if achieved > 0.5 and dual < self._lowest else SHRINKAGE if achieved < -1 else 1.0
            self._gain = min(max(self._gain, 1 / MOST_GAIN), MOST_GAIN)
        centre = state.memory("centre")
        centre += (1.0 if dual < self._lowest else DRIFT) * (state.prices - centre)
        self._lowest = min(self._lowest, dual)
        self.step = self.step_size * self._gain * state.tick
        prices = cuts.solve(centre, capacity, self.step * price_scale(centre, state.tick))
        self._at_centre, self._foretold = cuts.dual(centre, capacity), cuts.dual(prices, capacity)
        return prices

    @property
    def _hopeful(self) -> bool:
        """Whether the remembered bids promise a lower dual value than the centre's."""
        return self._at_centre - self._foretold > ROUNDING * self._at_centre
