"""The market's own record of its rounds, which outlasts what-ifs and needs no DataCollector."""

from typing import Any

import numpy as np
import pandas as pd

from railbid.agents.records.history import History, Outcome, Recorder, frame_of, history_of, joined
from railbid.auction.pricing.measures import Measures
from railbid.auction.railway.network import Indices, Network
from railbid.scenarios import Scenario

MOST_ENTRIES = 2_000_000  # in the history of the price and rent rounds

COLUMNS = (
    *("round", "dual", "bound", "welfare", "conflicts", "step"),
    *(name for name in Measures._fields if name != "conflicts"),
    *("bids_changed", "rent", "personal", "bidding", "questions", "phase", "posts_prices"),
)


class Journal:
    """`rows` start with a round 0. `scenarios` lists each scenario with the first round that it holds for."""

    def __init__(self) -> None:
        self.rows: list[dict[str, Any]] = []
        self.scenarios: list[tuple[int, Scenario]] = []
        self._earlier: History | None = None

    @property
    def round(self) -> int:
        return max(len(self.rows) - 1, 0)

    def open(self, network: Network, opening: Outcome, ideal: float, phase: str) -> None:
        """Go on with another scenario."""
        if self.round:
            self._earlier = self.history(np.empty(0, np.int64))
        self.scenarios.append((self.round + 1, network.scenario))
        self._network, self._rounds_before = network, self.round
        self._rounds, self._closings = Recorder(network, 10, MOST_ENTRIES), Recorder(network, 3, MOST_ENTRIES // 4)
        self.latest, self._closing_round, self.highest_bid = opening, 0, 0.0
        if not self.rows:
            figures = {"dual": ideal, "bound": ideal, "welfare": 0.0, "step": np.nan, "questions": 0}
            self.rows.append(self._row(opening, Measures(), **figures, phase=phase, posts_prices=True))

    def note(self, outcome: Outcome, measures: Measures, **figures: Any) -> None:
        """Add a round. `figures` are the columns that neither the outcome nor the measures give."""
        row, before = self._row(outcome, measures, **figures), self.rows[-1]
        closing = not row["posts_prices"]
        if row["phase"] != before["phase"] and before["posts_prices"] and self.round > self._rounds_before:
            self._rounds.record(self.round, 0, frame_of(self.latest, 0))  # where a phase's prices end is always kept
        self.highest_bid = max(self.highest_bid, outcome.values.max(initial=0))
        self._closing_round = closing * (self._closing_round + 1)
        self.rows.append(row)
        self.latest = outcome
        recorder, place = self._rounds, self.round - self._rounds_before
        if closing:  # the round in which the last conflict goes is always kept
            recorder, place = self._closings, 0 if row["conflicts"] == 0 < before["conflicts"] else self._closing_round
        if recorder.keeps(place):
            recorder.record(self.round, place, frame_of(outcome, self._closing_round, with_prices=not closing))

    def rounds(self) -> pd.DataFrame:
        table = pd.DataFrame(self.rows)  # a design may add columns
        return table[[*COLUMNS, *table.columns.difference(list(COLUMNS), sort=False)]].iloc[1:].reset_index(drop=True)

    def history(self, proving: Indices) -> History:
        """The kept rounds and the latest. The resources whose keys are `proving` are numbered by their place there."""
        history = self._history(dict(sorted((self._rounds.frames | self._closings.frames).items())), proving)
        return history if self._earlier is None else joined(self._earlier, history, len(proving))

    def latest_round(self) -> History:
        return self._history({}, np.empty(0, np.int64))

    def _history(self, frames: dict, proving: Indices) -> History:
        number = self.round if self.round >= self.scenarios[-1][0] else 0
        return history_of(self._network, frames | {number: frame_of(self.latest, self._closing_round)}, proving)

    def _row(self, outcome: Outcome, measures: Measures, **figures: Any) -> dict[str, Any]:
        changed = np.logical_or.reduceat(
            outcome.departures != self.latest.departures, self._network.plans.trains["first_hop"]
        )
        return {
            "round": len(self.rows),
            **measures._asdict(),
            "bids_changed": int(changed.sum()),
            "rent": outcome.price_list.rent,
            "personal": outcome.price_list.groups.size,
            "bidding": int(np.count_nonzero(outcome.values)),
            **figures,
        }
