"""A bidder that looks for the factor that pays it best, over repeated auctions."""

from railbid.agents.checks import LEAST_FACTOR, MOST_FACTOR, number_within


class Learning:
    """Compass search on its own surplus, which is all that it sees. In the last auction it plays the best it knows.

    It keeps going the way that paid. When neither way pays, it shortens its stride and measures its best factor again,
    since other learners may have moved.
    """

    def __init__(self, factor: float = 1.0) -> None:
        self.start = self.factor = self._best = number_within(factor, LEAST_FACTOR, MOST_FACTOR, "the first factor")
        self._best_surplus = 0.0
        self._stride = 0.7  # the next trial is the best factor times this
        self._failures = 0

    def learn(self, surplus: float, auctions_left: int) -> None:
        if self.factor == self._best or surplus > self._best_surplus + 1e-9 * abs(self._best_surplus):
            self._best, self._best_surplus, self._failures = self.factor, surplus, 0
        else:
            self._stride, self._failures = 1 / self._stride, self._failures + 1
        if self._failures == 2:
            self._stride **= 0.5
        trial = min(max(self._best * self._stride, LEAST_FACTOR), MOST_FACTOR)
        self.factor = self._best if self._failures == 2 or auctions_left == 1 else trial

    def __str__(self) -> str:
        return f"learning:{self.start}"
