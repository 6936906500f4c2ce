"""How much work a run does. It is counted in rounds and moves, not in seconds, so that runs repeat."""

from typing import NamedTuple


class Effort(NamedTuple):
    rounds: int  # of the default rule; a rule with dearer rounds holds fewer
    moves: int  # of the closing or the planner's search, for each train
    branches: int  # of the proof, at most


EFFORTS = {"quick": Effort(130, 340, 0), "normal": Effort(600, 3800, 100), "deep": Effort(9600, 80_000, 1000)}
MOST_TO_BRANCH = 60  # requests. In a larger market the gap lies in so many places that a split gains next to nothing

ROUNDS_SHARE = 0.4  # of a time limit
RENT_SHARE = 0.25  # of the time that is left after those rounds, at most, goes to the least-rent prices
