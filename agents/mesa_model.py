"""What it takes to behave alike on Mesa 3.3 and 3.5, whatever a subclass adds."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import mesa
import numpy as np

from railbid.scenarios import RailbidError


def seeded(keywords: dict[str, Any], default: int | None) -> dict[str, Any]:
    """A market's keywords, with Mesa's `rng` as `seed`. `default` is the seed of its settings, if it was given any."""
    others = {name: value for name, value in keywords.items() if name != "rng"}
    has_seed = "seed" in keywords or default is not None
    if "rng" in keywords and (keywords["rng"] is not None or not has_seed):
        return others | {"seed": _seed_of(keywords["rng"])}
    if "seed" not in keywords and (iteration := _batch_iteration()):
        return others | {"seed": (default or 0) + iteration}
    return others


def _seed_of(rng: Any) -> Any:
    """A whole number that stands for anything that Mesa takes as `rng`, so that a result can record it."""
    if rng is None or isinstance(rng, int | np.integer):
        return rng
    try:
        return int(np.random.default_rng(rng).integers(2**32))
    except (TypeError, ValueError) as error:
        raise RailbidError(f"rng is {rng!r}, which numpy can't use: {error}") from None


def _batch_iteration() -> int | None:
    """The iteration for which `batch_run` is making a model, if it is. Mesa 3.3 passes it no seed."""
    frame = inspect.currentframe()
    while frame and (frame.f_globals.get("__name__") == __name__ or frame.f_code.co_name == "__init__"):
        frame = frame.f_back
    return frame.f_locals.get("iteration") if frame and frame.f_globals.get("__name__") == "mesa.batchrunner" else None


class SteadyModel(mesa.Model):
    """A model whose agents' ids stay unique, whose DataCollector gets each step once, and which survives an error."""

    datacollector: mesa.DataCollector
    steps: int

    def __init_subclass__(cls, **options: Any) -> None:
        """Show `seed` among the arguments of a subclass that passes its keywords on.

        Otherwise Mesa 3.5's `batch_run` overwrites the `rng` that it was told to vary.
        """
        super().__init_subclass__(**options)
        if inspect.isfunction(initialiser := vars(cls).get("__init__")):
            signature = inspect.signature(initialiser)
            *named, last = signature.parameters.values()
            if last.kind is last.VAR_KEYWORD and signature.parameters.keys().isdisjoint({"seed", "rng"}):
                seed = inspect.Parameter("seed", last.KEYWORD_ONLY, default=0)
                vars(initialiser)["__signature__"] = signature.replace(parameters=[*named, seed, last])

    def __init__(self, seed: int) -> None:
        self._last_id, self._stepping = 0, False
        self._in_batch = _batch_iteration() is not None
        self.step = self._whole_step  # type: ignore[method-assign]  # Mesa wraps what it finds here
        super().__init__(rng=seed)

    def register_agent(self, agent: mesa.Agent) -> None:
        """Mesa calls this for each new `agent`. It gets the next id, and nothing is returned."""
        super().register_agent(agent)
        # Mesa 3.3 counts ids outside the model, which keeps every model alive and lets a copy start again from 1.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        agent.unique_id = self._last_id = self._last_id + 1

    def _whole_step(self) -> None:
        if self._in_batch and not self._collections():
            self._collect_step_zero()
        collected = self._collections()
        try:
            with self._within_step():
                type(self).step(self)  # type: ignore[misc, call-arg]
        except BaseException:
            self.steps -= 1
            if schedule := getattr(self, "_default_schedule", None):  # Mesa 3.5 would schedule no further step
                schedule.pause()
                schedule.resume()
            raise
        if self._collections() == collected:  # a subclass may have collected, as Mesa's tutorials do
            self.datacollector.collect(self)

    def _advance_time(self, until: float) -> None:
        """Mesa 3.5 runs scheduled events here. One that stepped the model would carry the clock past `until`."""
        with self._within_step():
            super()._advance_time(until)  # type: ignore[misc]

    @contextmanager
    def _within_step(self) -> Iterator[None]:
        before, self._stepping = self._stepping, True
        try:
            yield
        finally:
            self._stepping = before

    def _collect_step_zero(self) -> None:
        """Mesa 3.3's `batch_run` finds the model's figures by counting from step 0, and the agents' by their step."""
        collector = self.datacollector
        if self.steps != 1 or hasattr(collector, "_collection_steps"):
            return
        self.steps = 0
        try:
            collector.collect(self)
        except Exception:  # a reporter may need a round to report on. Any other fault comes again after it
            collector.model_vars = {name: [None] for name in collector.model_vars}
        self.steps = 1

    def _collections(self) -> int:
        return len(next(iter(self.datacollector.model_vars.values()), ()))
