"""What it takes to behave alike on Mesa 3.3 and 3.5, whatever a subclass adds."""

from typing import Any

import mesa
import numpy as np

from railbid.scenarios import RailbidError


def seed_of(rng: Any) -> Any:
    """A whole number that stands for anything that Mesa takes as `rng`, so that a result can record it."""
    if rng is None or isinstance(rng, int | np.integer):
        return rng
    try:
        return int(np.random.default_rng(rng).integers(2**32))
    except (TypeError, ValueError) as error:
        raise RailbidError(f"rng is {rng!r}, which numpy can't use: {error}") from None


class SteadyModel(mesa.Model):
    """A model whose agents' ids stay unique, whose DataCollector gets each step once, and which survives an error."""

    datacollector: mesa.DataCollector

    def __init__(self, seed: int) -> None:
        self._last_id, self._stepping = 0, False
        self.step = self._whole_step  # type: ignore[method-assign]  # Mesa wraps what it finds here
        super().__init__(rng=seed)

    def register_agent(self, agent: mesa.Agent) -> None:
        """Mesa calls this for each new `agent`. It gets the next id, and nothing is returned."""
        super().register_agent(agent)
        # Mesa 3.3 counts ids outside the model, which keeps every model alive and lets a copy start again from 1.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        agent.unique_id = self._last_id = self._last_id + 1

    def _whole_step(self) -> None:
        collected, self._stepping = self._collections(), True
        try:
            type(self).step(self)  # type: ignore[misc, call-arg]
        except BaseException:
            self.steps -= 1
            if schedule := getattr(self, "_default_schedule", None):  # Mesa 3.5 would schedule no further step
                schedule.pause()
                schedule.resume()
            raise
        finally:
            self._stepping = False
        if self._collections() == collected:  # a subclass may have collected, as Mesa's tutorials do
            self.datacollector.collect(self)

    def _collections(self) -> int:
        return len(next(iter(self.datacollector.model_vars.values()), ()))
