"""Every path that a train could bid, where they are few enough to read."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from railbid.auction.railway.network import UNUSED, Minutes, Network
from railbid.scenarios.clock import format_duration, format_time

MOST_BEGINNINGS = 5_000  # of paths, which may yet come to nothing

Choices = tuple[tuple[int, int], ...]  # each hop taken, and when


def options_of(network: Network, train: int, most: int) -> list[Minutes] | None:
    """The train's paths, or None if there are over `most`. Of two that are as good, it bids the first listed."""
    hops, own = network.plans.hops, network.hops_of(train)
    ending_with: dict[int, list[Choices]] = {}
    count = 0
    for number in range(own.start, own.stop):
        hop = hops[number]
        beginnings = [path for prior in range(hop["first_prior"], hop["end_prior"]) for path in ending_with[prior]]
        ending_with[number] = []
        for path in beginnings if hop["call"] else [()]:
            ending_with[number] += [(*path, (number, time)) for time in _departures(network, hop, path)]
            if count + len(ending_with[number]) > MOST_BEGINNINGS:
                return None
        count += len(ending_with[number])
    whole = [path for number, paths in ending_with.items() if hops[number]["final"] for path in paths]
    if len(whole) > most:
        return None

    def preference(path: Choices) -> tuple[Any, ...]:
        """As `best_path` settles ties: the last departure nearest its wish, early before late, then the least dwell."""
        number, time = path[-1]
        lateness = time - int(hops[number]["wish"])
        return number, lateness > 0, abs(lateness), [(prior, -left) for prior, left in reversed(path[:-1])]

    taken = map(dict, sorted(whole, key=preference))
    return [np.array([path.get(number, UNUSED) for number in range(own.start, own.stop)], np.int32) for path in taken]


def _departures(network: Network, hop: Any, before: Choices) -> Iterator[int]:
    first, last = int(hop["first"]), int(hop["last"])
    if before:
        arrival = before[-1][1] + int(network.plans.hops[before[-1][0]]["run"])
        first, last = max(first, arrival + int(hop["least_dwell"])), min(last, arrival + int(hop["most_dwell"]))
    benefits = network.plans.benefit[hop["cell"] :]
    return (time for time in range(first, last + 1) if benefits[time - hop["first"]] > -np.inf)


def by_time(path: Minutes) -> tuple[list[int], list[bool]]:
    """A key that sorts a train's paths by their departures."""
    return path[path != UNUSED].tolist(), (path == UNUSED).tolist()


def contested_slots(network: Network, uses: Sequence[tuple[int, Sequence[int]]]) -> list[int]:
    """The slots that more trains can want than they hold, given each option's train and slots."""
    most: dict[int, Counter[int]] = defaultdict(Counter)  # by train: a path can use a slot more than once
    for train, used in uses:
        most[train] |= Counter(used)
    trains = sum(most.values(), Counter[int]())
    slots = np.array(sorted(trains), np.int64)
    slots = slots[network.may_be_priced(slots)]
    rooms = network.points["capacity"][slots // network.horizon]
    return [slot for slot, room in zip(slots.tolist(), rooms, strict=True) if trains[slot] > room]


def hops_taken(network: Network, train: int, path: Minutes) -> Iterator[tuple[Any, int]]:
    """Each hop of a path, with its departure in steps."""
    hops = network.plans.hops[network.hops_of(train)]
    return ((hop, time) for hop, time in zip(hops, path.tolist(), strict=True) if time != UNUSED)


def departures_in_words(network: Network, train: int, path: Minutes) -> list[str]:
    """What tells a path from the train's others, such as ["A 08:00", "B 08:07 on track 2"]. Staying out has none."""
    scenario, words, arrival = network.scenario, [], None
    for hop, time in hops_taken(network, train, path):
        track = f" on track {hop['running_track']}" * bool(hop["running_track"] > 1)
        slack = f" ({format_duration(scenario.rules.minutes(int(hop['slack'])))} slower)" if hop["slack"] else ""
        if time != arrival or track or slack:
            when = format_time(scenario.rules.minutes(time))
            words.append(f"{scenario.stations[hop['station']].name} {when}{track}{slack}")
        arrival = time + hop["run"]
    if (route := network.route_taken(train, path)) is not None and len(scenario.requests[train].trains) > 1:
        words[0] += f" as {scenario.trains[route].name}"
    return words
