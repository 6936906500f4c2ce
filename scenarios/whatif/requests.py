"""What-ifs on what ties trains together: alternatives, regular services and links."""

from collections.abc import Collection
from contextlib import suppress
from itertools import product
from math import gcd
from typing import Any

from railbid.scenarios.data import ScenarioData
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.parts import Link, Rules, Stop, Train
from railbid.scenarios.routes import runs_of
from railbid.scenarios.services import LinkedPair, LinkEnds
from railbid.scenarios.whatif.draft import Draft
from railbid.scenarios.whatif.values import alternative_in, shifted, train_in


def whole_requests(draft: Draft, chosen: Collection[int]) -> list[int]:
    """The positions of some trains and of all others in their requests."""
    names = {draft.trains[i].instead_of or draft.trains[i].name for i in chosen}
    return [i for i, train in enumerate(draft.trains) if (train.instead_of or train.name) in names]


def add_alternative(draft: Draft, item: Any) -> None:
    """Add a copy of a train to its request, at another hour or by way of another station."""
    fields, scenario = alternative_in(item), draft.scenario()
    number, *_ = draft.select("name", str(fields.pop("instead_of")))
    original, via = draft.trains[number], fields.pop("via", None)
    train = train_in(fields | {"like": original.name, "instead_of": original.instead_of or original.name}, draft.trains)
    if via is not None:
        train = train.replace(
            stops=_diverted(scenario, train, draft.position(str(via))), benefit=fields.get("benefit", 0)
        )
        if not fields.keys() & {"benefit", "value"}:  # or a longer way would earn more, with its further departures
            train = train.replace(value=train.value + sum(call.benefit for call in scenario.routes[number].calls[:-1]))
    draft.add_train(train)


def _diverted(scenario: ScenarioData, train: Train, via: int) -> list[Stop]:
    """The ends of a train's plan, a pass at `via`, and its stops on the way there and on, without their wishes."""
    origin, *between, terminal = (stop.replace(benefit=None, run=None) for stop in train.stops)
    first, last = (scenario.station_index[stop.station] for stop in (origin, terminal))
    name = scenario.stations[via].name
    if via in (first, last):
        raise RailbidError(f"{name} is an end of the train's journey. Name a station on the other way")
    kept = {name: Stop(station=name, dwell=0)} | {s.station: s.replace(arrival=None, departure=None) for s in between}
    way = scenario.ways.between(first, via, train.grade) + scenario.ways.between(via, last, train.grade)
    passed = (scenario.stations[traversal.to].name for traversal in way[:-1])
    return [origin, *(kept[station] for station in passed if station in kept), terminal]


def remove_trains(draft: Draft, chosen: Collection[int]) -> None:
    """Take out some trains, and links that then bind none. A request is named after its first train that is left."""
    gone, heirs = {draft.trains[i].name for i in chosen}, dict[str, str]()
    trains = [train for i, train in enumerate(draft.trains) if i not in chosen]
    for i, train in enumerate(trains):
        if train.instead_of in gone:
            heir = heirs.setdefault(train.instead_of, train.name)
            trains[i] = train.replace(instead_of=None if heir == train.name else heir)
    ends, links = LinkEnds(trains, draft.defaults), []
    for link in draft.links:
        first, second = (heirs.get(name, name) for name in (link.first, link.second))
        with suppress(RailbidError):
            if first in ends.named and second in ends.named:
                ends.of(first, link.station, arriving=True), ends.of(second, link.station, arriving=False)
                links.append(link.replace(first=first, second=second))
    draft.trains, draft.links = trains, links


def change_period(draft: Draft, value: Any) -> None:
    """Change the period. With one, trains have no `times`. Without, they keep the runs that one period held."""
    before = Rules(period=draft.rules["period"])
    draft.change_rule("period", value)
    for i, train in enumerate(draft.trains):
        runs = runs_of(train, before)
        if draft.rules["period"]:
            draft.trains[i] = train.replace(times=None)
        elif before.period:
            draft.trains[i] = train.replace(**{"times": runs} if runs > 1 else {"every": None})


def free(draft: Draft, chosen: Collection[int]) -> None:
    """Turn each run of some regular services into a request of its own: run 2 of "IC" becomes "IC/2"."""
    scenario, trains, freed = draft.scenario(), [], set()
    regular = whole_requests(draft, [i for i in chosen if scenario.routes[i].times > 1])
    if not regular:
        raise RailbidError("none of these trains runs more than once")
    for request in scenario.requests:
        members = [(scenario.trains[i], scenario.routes[i]) for i in request.trains]
        if request.trains[0] not in regular:
            trains += [train for train, _ in members]
            continue
        freed |= {train.name for train, _ in members}
        for run in range(max(route.times for _, route in members)):
            first = None
            for train, route in ((train, route) for train, route in members if run < route.times):
                single = train.replace(name=f"{train.name}/{run + 1}", instead_of=first, every=None, times=None)
                trains.append(shifted(single, scenario.rules.minutes(run * route.every)))
                first = first or single.name
    pairs = {pair.link: pair for pair in reversed(scenario.linked_pairs)}
    draft.trains = trains
    draft.links = [_between_runs(scenario, link, pairs.get(i), freed) for i, link in enumerate(scenario.links)]


def _between_runs(scenario: ScenarioData, link: Link, pair: LinkedPair | None, freed: set[str]) -> Link:
    """A link between the first runs, or with a period between those whose wishes come nearest to keeping it."""
    names, runs = {"first": link.first, "second": link.second}, (0, 0)
    if pair and pair.modulus:
        first, second = scenario.routes[pair.first], scenario.routes[pair.second]
        arrival, period = first.calls[pair.arrival], first.every * first.times
        lag = second.calls[pair.departure].wish - arrival.wish + arrival.dwell * (arrival is not first.calls[-1])
        modulus = gcd(
            *(
                period if name in freed else route.every
                for name, route in zip(names.values(), (first, second), strict=True)
            )
        )
        width = modulus if pair.most is None else pair.most - pair.least

        def miss(runs: tuple[int, ...]) -> tuple[int, int]:
            spare = (lag + runs[1] * second.every - runs[0] * first.every - pair.least) % modulus
            return max(0, min(spare - width, modulus - spare)), spare

        runs = min(product(range(first.times), range(second.times)), key=miss)
    numbered = {key: f"{name}/{run + 1}" for (key, name), run in zip(names.items(), runs, strict=True) if name in freed}
    return link.replace(**numbered)
