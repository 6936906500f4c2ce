"""How much work a run does. It is counted in rounds and moves, not in seconds, so that runs repeat."""

from typing import NamedTuple


class Effort(NamedTuple):
    rounds: int  # of the default rule; a rule with dearer rounds holds fewer
    moves: int  # of the closing or the planner's search, for each train
    branches: int  # of the proof, at most
    branching_up_to: int  # requests. In a larger market the gap lies in so many places that a split gains little


EFFORTS = {
    "quick": Effort(130, 340, 0, 0),
    "normal": Effort(600, 3800, 200, 60),
    "deep": Effort(9600, 80_000, 1000, 400),
}

ROUNDS_SHARE = 0.4  # of a time limit
RENT_SHARE = 0.25  # of the time that is left after those rounds, at most, goes to the least-rent prices
