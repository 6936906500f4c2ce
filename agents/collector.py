"""The DataCollector that a market has until the user gives it another."""

from collections import deque
from collections.abc import Iterable
from functools import partial
from itertools import repeat
from typing import Any

import mesa

from railbid.agents.readings import Readings
from railbid.agents.records.history import is_sampled
from railbid.agents.records.journal import COLUMNS

AGENT_COLUMNS = ("name", "benefit", "payment", "surplus")
MOST_ROWS = 250_000  # of the rounds that are all kept


class Collector(mesa.DataCollector):
    """A row for each train in each of many thousand rounds would fill the memory, so those of older rounds thin out."""

    def __init__(self) -> None:
        # batch_run would write a column "personal" over the parameter.
        named = {"personalised" if column == "personal" else column: column for column in COLUMNS}
        super().__init__(
            {name: partial(_latest, column) for name, column in named.items()},
            {column: partial(_attribute, column) for column in AGENT_COLUMNS},
        )
        self._recent: deque[tuple[int, Any]] = deque()

    def collect(self, model: Readings) -> None:
        super().collect(model)
        self._recent.append((model.round, next(reversed(self._agent_records))))
        if len(self._recent) > 2:  # batch_run reports the last step, or on Mesa 3.3 the one before
            number, key = self._recent.popleft()
            bits = min(8, max(2, (MOST_ROWS // (len(model.fleet.names) + 1)).bit_length() - 1))
            if not is_sampled(number, bits) and key != self._recent[0][1]:
                self._agent_records.pop(key, None)

    def _record_agents(self, model: Readings) -> Iterable[tuple]:
        """Asking each train for each column would take a tenth of a round."""
        if tuple(self.agent_reporters) != AGENT_COLUMNS:
            return super()._record_agents(model)
        fleet, step, auctioneer = model.fleet, getattr(model, "time", model.steps), model.auctioneer
        figures = (array.tolist() for array in (fleet.benefits, fleet.bids.costs, fleet.benefits - fleet.bids.costs))
        rows = zip(repeat(step), fleet.ids, fleet.names, *figures)
        return [*rows, (step, auctioneer.unique_id, auctioneer.name, None, None, None)]


def _latest(column: str, market: Readings) -> Any:
    return market.journal.rows[-1][column]


def _attribute(name: str, agent: mesa.Agent) -> Any:
    return getattr(agent, name, None)
