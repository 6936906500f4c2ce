"""A run's data alone, which is all that the analysis, the views and the proof need of a Result."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from railbid.support.frames import typed
from railbid.support.measures import congestion

if TYPE_CHECKING:
    from railbid.agents.records.history import History
    from railbid.agents.settings import Settings
    from railbid.scenarios import Scenario

PriceTables = tuple[pd.DataFrame, pd.DataFrame]  # prices and members
BranchTables = tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]  # splits, prices and members


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RunRecord:
    """`Result` describes the fields, and adds the methods that lead to the analysis, the views and the store."""

    scenario: Scenario
    settings: Settings
    summary: dict[str, Any]
    timetable: pd.DataFrame
    accounts: pd.DataFrame
    rounds: pd.DataFrame = field(default_factory=lambda: typed("rounds"))
    prices: pd.DataFrame = field(default_factory=lambda: typed("prices"))
    members: pd.DataFrame = field(default_factory=lambda: typed("members"))
    history: History | None = None
    auctions: pd.DataFrame | None = None
    charged_prices: PriceTables | None = None
    start_prices: PriceTables | None = None
    start_scenario: Scenario | None = None
    branches: BranchTables | None = None

    @property
    def welfare(self) -> float:
        """What the timetable earns."""
        return float(self.summary["welfare"])

    @property
    def bound(self) -> float:
        """No valid timetable earns more."""
        return float(self.summary["bound"])

    @property
    def price_bound(self) -> float:
        """What `prices` prove by themselves. It is the bound, unless `branches` prove a lower one."""
        return float(self.summary.get("price_bound", self.bound))

    @property
    def ideal(self) -> float:
        """The welfare if every train had the line to itself."""
        return float(self.summary["ideal"])

    @property
    def gap(self) -> float:
        """(bound - welfare) / welfare. It is infinite while the welfare is 0 and the bound is not."""
        return math.inf if self.summary["gap"] is None else float(self.summary["gap"])

    @property
    def congestion_loss(self) -> float:
        """The ideal less the welfare: what the trains lose by sharing the line."""
        return congestion(self.ideal, self.welfare, self.bound)["congestion_loss"]

    @property
    def unavoidable_share(self) -> float:
        """The fraction of the congestion loss that the bound proves no timetable can avoid. It is 1 without a loss."""
        return congestion(self.ideal, self.welfare, self.bound)["unavoidable_share"]

    @property
    def price_rounds(self) -> pd.DataFrame:
        """The rows of `rounds` in the design's first phase, if that posts prices."""
        names = phases(self.rounds)
        return self.rounds[(names == next(iter(names), None)) & posts_prices(self.rounds)]


def phases(rounds: pd.DataFrame) -> pd.Series:
    """Each round's phase. The first release held price rounds only."""
    return rounds["phase"].fillna("price") if "phase" in rounds else pd.Series("price", rounds.index)


def posts_prices(rounds: pd.DataFrame) -> pd.Series:
    """By round: whether the bids answered posted prices. The releases that didn't record it had one phase without."""
    return rounds["posts_prices"] if "posts_prices" in rounds else phases(rounds) != "closing"
