"""A first timetable: the trains take their best free path one by one, the most valuable first."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from railbid.exact.moves import Minutes, Path, Pool, Request, Section, best_path, pool_of, sections_of
from scenarios.model import Scenario

FAR = 1 << 40  # minutes: before or after every train


def greedy_paths(scenario: Scenario, requests: Sequence[Request]) -> dict[str, Path]:
    """Paths that fit together, by train name. A train that finds none is left out."""
    rules = scenario.rules
    taken: dict[Section, Minutes] = defaultdict(lambda: np.empty((0, 2), dtype=np.int64))
    standing: dict[Pool, Minutes] = defaultdict(lambda: np.zeros(rules.closes + 1, dtype=np.int64))
    paths = {}
    for route, moves, _, _ in sorted(requests, key=lambda request: -request.ideal):
        free, free_since = [], []
        for call, (section, options) in enumerate(zip(sections_of(route), moves, strict=True)):
            # Runs in a section keep their order, so a move need only fit between its two neighbours.
            others = np.concatenate([[(-FAR, -FAR)], taken[section], [(FAR, FAR)]])
            place = others[:, 0].searchsorted(options.departure)
            before, after = others[place - 1].T, others[place].T
            options = options.where(
                (np.minimum(options.departure - before[0], after[0] - options.departure) >= rules.departure_headway)
                & (np.minimum(options.arrival - before[1], after[1] - options.arrival) >= rules.arrival_headway)
            )
            pool = pool_of(scenario, route, call)
            full = np.append(-1, np.flatnonzero(standing[pool] >= scenario.stations[pool[0]].sidetracks))
            free.append(options)
            free_since.append(full[full.searchsorted(options.departure, side="right") - 1] + 1)
        if (path := best_path(route, free, free_since)) is None:
            continue
        paths[route.train] = path
        for call, (section, run) in enumerate(zip(sections_of(route), path, strict=True)):
            runs = taken[section]
            taken[section] = np.insert(runs, runs[:, 0].searchsorted(run[0]), run, axis=0)
            if call and run[0] > path[call - 1][1]:
                standing[pool_of(scenario, route, call)][path[call - 1][1] : run[0] + 1] += 1
    return paths
