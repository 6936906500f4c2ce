"""The default rule: cheap subgradient steps for as long as they work, and then the bundle rule."""

from railbid.auction.rules.subgradient import Subgradient


class Hybrid(Subgradient):
    """On some plans no blind step works: like trains move as a herd and overshoot, or prices have far to crawl.

    This rule then hands over to the bundle rule for good, and `handed_over_in` is the round.
    """

    def __init__(self, step_size: float = 1.0) -> None:
        super().__init__(step_size, hand_over=True)
