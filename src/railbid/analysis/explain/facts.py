"""What is known of one train in a result. Times are minutes from the first midnight."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Visit(NamedTuple):
    """One station of a path. The origin has no arrival, and the terminal no departure."""

    station: str
    arrival: float | None
    departure: float | None


class Clash(NamedTuple):
    """A rule that a path would break with another train. `time` is the other train's, at or into `place`.

    Between regular services it is that of the run that is in the way.
    """

    train: str
    kind: Literal[
        "departure headway",
        "arrival headway",
        "following headway",
        "opposing headway",
        "overtaking",
        "sidetracks",
        "link",
    ]
    place: str
    time: float


class Path(tuple[Visit, ...]):
    """The visits of the first run, in travel order."""

    train: str = ""  # which of the request's alternatives it runs
    wishes: tuple[Visit, ...] = ()  # that one's, visit by visit: None where it asked for no time
    planned_arrival: float = 0  # at the terminal, by those wishes
    times: int = 1  # its runs, in all or in one period
    every: float = 0  # the minutes from one to the next
    running_tracks: tuple[int, ...] = ()  # from each visit to the next
    slack: float = 0  # the minutes by which it runs more slowly than it could, in all


class Costs(NamedTuple):
    """What a train's paths cost at one set of prices, and its regret there."""

    by_station: dict[str, float]  # of its path, by the station that it stands at or leaves, zeros left out
    path: float
    wished_path: float
    way_in: float
    regret: float


class RunnerUp(NamedTuple):
    """The best of a request's alternatives that don't run, at the final prices."""

    train: str
    price: float  # of its best path
    switch_price: float  # at which that path would leave as much as the request has


@dataclass(frozen=True)
class WayIn:
    """The path on which a cancelled train adds most welfare, if the trains in its way are cancelled and no other moves.

    `proven` is False when the search had too many choices to try them all, so that a cheaper way may exist.
    """

    path: Path
    benefit: float
    price: float
    displaced: tuple[str, ...]
    displaced_benefit: float
    proven: bool
    rerouted: dict[str, Path]  # the displaced trains that then find a free path, the most valuable choosing first
    rerouted_benefit: float

    @property
    def welfare_change(self) -> float:
        """What the path earns, less what the displaced trains do."""
        return self.benefit - self.displaced_benefit


@dataclass(frozen=True, repr=False)
class TrainFacts:
    """All that an Explanation says, without its words."""

    train: str
    wishes: Path
    wished_path: Path
    ideal: float
    wished_price: float
    path: Path
    benefit: float
    payment: float
    payments: dict[str, float]
    charge: float
    payment_rule: str
    regret: float
    clashes: tuple[Clash, ...]
    way_in: WayIn | None
    reason: str
    wished_arrivals: dict[str, float] = field(default_factory=dict)
    declared: float | None = None
    won_in: int | None = None
    posted: Costs | None = None
    alternatives: tuple[str, ...] = ()
    runner_up: RunnerUp | None = None
    link_cost: float = 0.0

    @property
    def runs(self) -> bool:
        """Whether it was given a path."""
        return bool(self.path)

    @property
    def surplus(self) -> float:
        """Its benefit less its `payment`."""
        return self.benefit - self.payment

    @property
    def costs(self) -> Costs:
        """Its costs and regret at the prices that the words speak of: the `posted` ones, or else the final ones."""
        way_in = self.way_in.price if self.way_in else 0.0
        return self.posted or Costs(self.payments, self.payment, self.wished_price, way_in, self.regret)

    @property
    def blockers(self) -> list[str]:
        """The trains that hold its wished path, in the order in which it would meet them."""
        return list(dict.fromkeys(clash.train for clash in self.clashes))
