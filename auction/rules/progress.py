"""Tells when the rounds have stopped lowering the bound."""

from railbid.auction.rules.protocol import Round

PATIENCE = 100  # rounds without progress, and a third of the rounds so far
NOTICEABLE = 0.01  # ticks


class Progress:
    """Remembers the last round that lowered the dual value noticeably."""

    def __init__(self) -> None:
        self._lowest, self._round = float("inf"), 0

    def has_ended(self, state: Round) -> bool:
        """Count a round, and say whether that last one is long past."""
        if state.dual < self._lowest - NOTICEABLE * state.tick:
            self._lowest, self._round = state.dual, state.number
        return state.number - self._round >= PATIENCE + state.number / 3
