"""The subgradient rule: raise the price of what is overdemanded, and lower the price of what is idle."""

import math

import numpy as np

from railbid.auction.railway.network import Floats
from railbid.auction.rules.bundle import Bundle
from railbid.auction.rules.move import Move, price_scale
from railbid.auction.rules.progress import Progress
from railbid.auction.rules.protocol import Round

FIRST_STEP = 0.2  # ticks
HALVING = 20  # rounds without progress after which the step is half the first
FIRST_ROUNDS = 30  # in which all resources share one step and it never hands over, so that a student can follow
MISFITS = 15  # rounds in a row, and a tenth of the rounds so far, after which the steps are given up
CRAWL = 0.7  # of the fall that the excess demand promised. A well-sized step meets other trains' bids, and earns less
FIRST_WAVE = 150  # the round after which it begins. Normal and deep effort end where a wave does
SPENT = 3  # ticks. After a wave that gains less, only the bundle rule can find the last digits


class Subgradient:
    """Moves prices along a running sum of excess demand. The step shrinks with each round that sets no record.

    After round 150 the step comes in *waves*, which end in rounds 300, 600, 1,200 and so on. Large steps carry prices
    far but jitter, so each wave starts large and fades to nothing.

    Args:
        step_size: A multiple of the usual step.
        momentum: The share of the running sum that carries over to the next round.
        hand_over: True makes it the rule `hybrid`, which goes over to the bundle rule in round `handed_over_in`.
        waves: False lets the step go on shrinking. Prices are calmer, and the bound takes more rounds.
    """

    def __init__(
        self, step_size: float = 1.0, momentum: float = 0.9, hand_over: bool = False, waves: bool = True
    ) -> None:
        self.step_size = step_size
        self.momentum = momentum
        self.hand_over = hand_over
        self.waves = waves
        self.step = 0.0
        self.move: Move | None = None
        self.handed_over_in: int | None = None
        self.done = False  # more rounds are unlikely to lower the bound
        self._progress = Progress()
        self._bundle: Bundle | None = None
        self._lowest = self._before_wave = self._hoped_for = float("inf")
        self._setbacks = self._stalls = self._crawls = 0

    def update(self, state: Round) -> Floats:
        """The next price of each open resource, given the round's `state`."""
        self.done = self._progress.has_ended(state) and self._bundle is not None
        if self._bundle is None and self._misfits(state) and self.hand_over:
            self._bundle, self.handed_over_in, self.move = Bundle(self.step_size), state.number, None
        if self._bundle is None:
            return self._take_step(state)
        prices = self._bundle.update(state)
        self.step = self._bundle.step
        return prices

    def _misfits(self, state: Round) -> bool:
        """Take stock of a round, and say whether the steps have long been too large or too small."""
        length = self._wave_length(state.number)
        if state.number == length + 1:
            self._before_wave = self._lowest
        record = state.dual < self._lowest
        self._lowest = min(self._lowest, state.dual)
        self._setbacks += not record
        self._stalls = 0 if record else self._stalls + 1
        self._crawls = self._crawls + 1 if record and state.dual < self._hoped_for else 0
        if length:  # a wave starts with setbacks and ends in a crawl, so it is judged whole
            return state.number == 2 * length and self._before_wave - self._lowest < SPENT * state.tick
        return state.number > FIRST_ROUNDS and max(self._stalls, self._crawls) >= MISFITS + state.number / 10

    def _wave_length(self, number: int) -> int:
        """The rounds of the wave that round `number` is in, which are also the rounds before it; 0 if it is in none."""
        wave = ((number - 1) // FIRST_WAVE).bit_length()  # counted from 1
        return FIRST_WAVE << (wave - 1) if self.waves and wave else 0

    def _take_step(self, state: Round) -> Floats:
        self.step = self.step_size * FIRST_STEP * state.tick
        if length := self._wave_length(state.number):
            left = 2 - (state.number - 1) / length
            self.step *= FIRST_WAVE / length * left * math.sqrt(left)
        else:
            self.step /= 1 + self._setbacks / HALVING
        velocity = state.memory("velocity")
        steps = self.step * price_scale(state.prices, state.tick) if state.number > FIRST_ROUNDS else self.step
        self.move = Move(steps, state.excess, self.momentum, velocity.copy())
        velocity[:] = self.move.velocity
        prices = np.maximum(state.prices + steps * velocity, 0.0)
        self._hoped_for = state.dual - CRAWL * float(np.einsum("i,i", state.excess, prices - state.prices))
        return prices
