"""A run as it is sent to a worker. A Dask scheduler imports this module too, so the heavy imports wait."""

import traceback
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from railbid.scenarios import RailbidError
from railbid.support.plugins import Plugins
from railbid.sweeps.recipe import Recipe, code_fingerprint

Outcome = dict[str, Any]  # a line of the journal


class Job(NamedTuple):
    key: str
    recipe: Recipe
    seed: int


def execute(job: Job) -> Outcome:
    """Make the run. Whatever goes wrong in it is part of the outcome."""
    from railbid.agents.warmup import compile_kernels
    from railbid.sweeps.measuring import measured_run

    if job.recipe.code != code_fingerprint():
        raise RailbidError(
            "A worker's railbid differs from the one that began this sweep, and their runs must not be mixed. "
            "Install the same one everywhere, start Python and the workers again, and resume"
        )
    compile_kernels()
    plugins = Plugins(job.recipe.sources, job.seed)
    try:
        # Threads in the linear algebra would crowd the other runs, and add up in an order that depends on the machine.
        with threadpool_limits(1):
            return {"key": job.key, "error": ""} | measured_run(job.recipe, job.seed, plugins)
    except (Exception, SystemExit) as error:
        return {"key": job.key, "error": plugins.describe(error), "measures": {}, "traceback": traceback.format_exc()}


def killed(job: Job) -> Outcome:
    """The outcome of a run whose process died each time it was tried."""
    return {
        "key": job.key,
        "error": "The run's process died each time: it crashed or ran out of memory",
        "measures": {},
    }
