"""An Explanation's facts as plain sentences, and as a table of times."""

import math
from collections.abc import Iterator, Sequence

from railbid.analysis.explain.facts import Clash, Path, TrainFacts, Visit, WayIn
from railbid.scenarios.clock import format_duration, format_time
from railbid.support.amounts import amount
from railbid.support.prose import listed, table

MOST_BLOCKERS = 6  # that get a sentence each

_CLASHES = {
    "departure headway": "leaves {place} at {time}, within the headway",
    "arrival headway": "reaches {place} at {time}, within the headway",
    "overtaking": "enters {place} at {time}, where one would overtake the other",
    "following headway": "enters {place} at {time}, where one must wait until the other is clear of the track",
    "opposing headway": "enters {place} from the other end at {time}, on the same track",
    "sidetracks": "stands at {place} from {time}, and no sidetrack is left",
    "link": "is at {place} at {time}, which would break their link",
}


class Explanation(TrainFacts):
    """One train's outcome. `sentences` and `str()` put it into words. Times are minutes from the first midnight.

    A regular service's times are its first run's, and its sums cover all runs. A path's `train` is its alternative.

    Attributes:
        train: its name, or that of its request.
        wishes: the wished departures as (station, None, departure), and the arrival at the terminal.
        wished_path: its best path with the line to itself, as (station, arrival, departure); empty if it has none.
        ideal: what that path earns.
        wished_price: what that path costs at the final prices, which prove the bound.
        path: the path that it was given; empty if it is cancelled.
        benefit: what that earns.
        payment: what that costs at the final prices.
        payments: the same by the station that it stands at or leaves, zeros left out.
        charge: what it is charged.
        payment_rule: the rule that says so.
        regret: its best surplus at the final prices, less the one that it is given.
        clashes: each (train, kind, place, time) that the wished path has with the timetable, in travel order.
        way_in: the cheapest way in of a cancelled train that can run alone, or else None.
        reason: why it can't run even alone, if so.
        wished_arrivals: the arrivals that it asked for, by station.
        declared: what it said that its path is worth; None without a market.
        won_in: the round of its winning bid; None unless bids decided the timetable.
        posted: its costs and regret at the prices at which trains are charged; None unless they are.
        alternatives: the names of its request's trains, if there are several. `wishes` are the best one's.
        runner_up: the best of those that don't run, as (train, price, switch_price) at the final prices, or None.
        link_cost: the part of its path's cost that is for its links.
    """

    @property
    def sentences(self) -> list[str]:
        """All this in words, a sentence or two to an entry."""
        return list(sentences(self))

    def __str__(self) -> str:
        return "\n".join(self.sentences)

    __repr__ = __str__  # so that a notebook shows the words


def sentences(facts: TrainFacts) -> Iterator[str]:
    """What the train wished for, got and pays, who is in its way, and how it could get in."""
    wished, best = (
        f"wished to {_journey(facts.wishes, 'leave', 'reach')}{_repeats(facts.wished_path)}.",
        facts.wished_path,
    )
    if facts.alternatives:
        yield f"{facts.train} asks for one of {len(facts.alternatives)} alternatives: {listed(facts.alternatives, 12)}."
    if facts.alternatives and best:
        yield f"Alone it would choose {best.train}, which {wished}"
    else:
        yield f"{facts.train} {wished}"
    if not facts.wished_path:
        yield f"It is cancelled, because it can't run even alone: {facts.reason.rstrip('.')}."
        return
    if facts.wished_path != facts.path and _off(best):
        journey = _journey(best, "leaves", "reaches")
        yield f"Even alone it can't keep to all its wishes. Its best path {journey}, and earns {amount(facts.ideal)}."
    if facts.runs:
        if facts.alternatives:
            yield f"The alternative that won is {facts.path.train}{_repeats(facts.path)}."
        yield _got(facts)
        if facts.won_in is not None and facts.declared is not None:
            yield f"It bid for that path in round {facts.won_in:,}, and declared it worth {amount(facts.declared)}."
        yield _pays(facts)
        if facts.link_cost:
            yield f"Of its path's cost, {amount(facts.link_cost)} is the price of its links."
    elif facts.ideal > 0:
        yield f"It is cancelled. With the line to itself it would earn {amount(facts.ideal)}."
    else:
        yield "It is cancelled, and would earn nothing even with the line to itself."
    if facts.wished_path != facts.path:
        yield from _in_its_way(facts)
    yield from _at_the_prices(facts)
    if facts.runner_up:
        yield _runner_up(facts, *facts.runner_up)
    if facts.way_in:
        yield from _way_in(facts, facts.way_in)


def times_table(facts: TrainFacts) -> str:
    """Each station's wished and given times, and the cost there. A cancelled train has its way in instead."""
    path, costs = facts.way_in.path if facts.way_in else facts.path, dict(facts.costs.by_station)
    wishes = [wish._replace(arrival=facts.wished_arrivals.get(wish.station, wish.arrival)) for wish in facts.wishes]
    if path:
        wishes = [*path.wishes[:-1], path.wishes[-1]._replace(arrival=path.planned_arrival)]
    stations = [wish.station for wish in wishes]
    columns = {"station": stations, "wished": list(map(_stay, wishes))}
    if path:
        columns["way in" if facts.way_in else "given"] = list(map(_stay, path))
        columns["minutes off"] = [_signed(_time(visit) - _time(wish)) for visit, wish in zip(path, wishes, strict=True)]
    if max(path.running_tracks, default=1) > 1:
        columns["running track"] = [*map(str, path.running_tracks), ""]
    if costs:
        columns["cost"] = [amount(costs.pop(station), 3) if station in costs else "" for station in stations]
    return table(list(columns), list(zip(*columns.values(), strict=True)))


def _signed(minutes: float) -> str:
    """Such as "+3", "0" or "-1:30"."""
    whole, seconds = divmod(abs(round(minutes * 60)), 60)
    sign = "+" if minutes > 0 else "-"
    return f"{sign}{whole}:{seconds:02}" if seconds else f"{sign}{whole}" if whole else "0"


def _time(visit: Visit) -> float:
    return (visit.arrival if visit.departure is None else visit.departure) or 0


def _stay(visit: Visit) -> str:
    times = (time for time in (visit.arrival, visit.departure) if time is not None)
    return "–".join(dict.fromkeys(map(format_time, times)))


def _journey(path: Path, leave: str, reach: str) -> str:
    origin, terminal = (f"{visit.station} at {format_time(_time(visit))}" for visit in (path[0], path[-1]))
    return f"{leave} {origin} and {reach} {terminal}"


def _repeats(path: Path) -> str:
    return f" ({path.times:,} runs, every {format_duration(path.every)})" if path.times > 1 else ""


def _off(path: Path) -> tuple[int, str] | None:
    """The most seconds by which a path misses a wish, and the first station at which it does, unless it misses none."""
    offsets = []
    for visit, wish in zip(path, path.wishes, strict=True):
        for time, wished in zip(visit[1:], wish[1:], strict=True):
            if time is not None and wished is not None:
                offsets.append((round(60 * (time - wished)), visit.station))
    furthest = max(offsets, key=lambda offset: abs(offset[0]))
    return furthest if furthest[0] else None


def _got(facts: TrainFacts) -> str:
    off, slack = _off(facts.path), facts.path.slack
    if off is None and not slack and facts.path.train == facts.wished_path.train:
        return f"It runs as it wished, and earns {amount(facts.benefit)}."
    words = f"It {_journey(facts.path, 'leaves', 'reaches')}"
    if off:
        shift = f"{format_duration(abs(off[0]) / 60)} {'late' if off[0] > 0 else 'early'}"
        has_one_wish = len(facts.path) == 2 and facts.path.wishes[-1].arrival is None
        words += f", {shift}" if has_one_wish else f". It is furthest from its wishes at {off[1]}: {shift}"
    if slack:
        words += f". It runs {format_duration(slack)} slower than it could"
    against = "as much as" if facts.path == facts.wished_path else f"{amount(facts.ideal - facts.benefit)} less than"
    against += f" {facts.wished_path.train} would" if facts.path.train != facts.wished_path.train else ""
    return f"{words}. It earns {amount(facts.benefit)}, {against} with the line to itself."


def _prices(facts: TrainFacts) -> str:
    return "the posted prices" if facts.posted else "the final prices"


def _pays(facts: TrainFacts) -> str:
    kept, parts, cost = facts.benefit - facts.charge, facts.costs.by_station, facts.costs.path
    leaves = f"which leaves a {'surplus' if kept >= 0 else 'loss'} of {amount(abs(kept))}"
    if not math.isclose(facts.charge, cost, rel_tol=1e-6, abs_tol=1e-9 * abs(facts.ideal)):
        if facts.posted:
            limit = "what it declared" if math.isclose(facts.charge, facts.declared or 0) else "its budget"
            return f"Its path costs {amount(cost)}, but it pays no more than {limit}: {amount(facts.charge)}, {leaves}."
        charged = f'Under the payment rule "{facts.payment_rule}" it is charged {amount(facts.charge)}, {leaves}.'
        return f"{charged} At the final prices, which prove the bound, its path costs {amount(cost)}."
    if not parts:
        return "It pays nothing: nothing on its path has a price."
    station = max(parts, key=parts.__getitem__)
    where = "all" if len(parts) == 1 else f"the largest part ({amount(parts[station])})"
    return f"It pays {amount(cost)}, {where} at or just after {station}, {leaves}."


def _in_its_way(facts: TrainFacts) -> Iterator[str]:
    blockers = facts.blockers
    if not blockers:
        yield "No train holds its wished path."
        return
    yield f"Its wished path is held by {listed(blockers, 12)}."
    for blocker in blockers[:MOST_BLOCKERS]:
        yield _clashes([clash for clash in facts.clashes if clash.train == blocker])


def _clashes(clashes: Sequence[Clash]) -> str:
    first, last = clashes[0], clashes[-1]
    meeting = _CLASHES[first.kind].format(place=first.place, time=format_time(first.time))
    onward = "" if last.place == first.place else f"; their last clash is at {last.place}"
    return f"{first.train} {meeting}{onward}."


def _at_the_prices(facts: TrainFacts) -> Iterator[str]:
    costs = facts.costs
    if not (costs.wished_path or costs.by_station):
        return
    if facts.wished_path != facts.path:
        cost, worth = amount(costs.wished_path), amount(facts.ideal)
        yield f"At {_prices(facts)} its wished path, which earns {worth}, costs {cost}."
    if costs.regret <= 1e-6 * abs(facts.ideal):
        yield "No other choice leaves it more at these prices." if facts.runs else "No path leaves it a surplus."
    else:
        yield f"Its best choice at these prices would leave it {amount(costs.regret)} more. That is its regret."


def _runner_up(facts: TrainFacts, train: str, price: float, switch_price: float) -> str:
    which = "other alternative" if facts.runs else "alternative"
    words = f"At the final prices its best {which} is {train}, whose path costs {amount(price)}."
    if switch_price < 0:
        return f"{words} Even for nothing, that would leave it {amount(-switch_price)} less."
    outcome = "would be its better choice" if facts.runs else "would be worth running"
    return f"{words} {train} {outcome} at any price below {amount(switch_price)}."


def _way_in(facts: TrainFacts, way: WayIn) -> Iterator[str]:
    which = "Its cheapest way in" if way.proven else "The cheapest way in that was found"
    which += f", as {way.path.train}," if facts.alternatives else ""
    price = f" and costs {amount(facts.costs.way_in)} at {_prices(facts)}" if facts.costs.way_in else ""
    yield f"{which} {_journey(way.path, 'leaves', 'reaches')}. It earns {amount(way.benefit)}{price}."
    effect = _effect(way.welfare_change)
    if not way.displaced:
        yield f"That would displace no train, and welfare would {effect}."
        return
    earn = "earns" if len(way.displaced) == 1 else "together earn"
    yield (
        f"That would displace {listed(way.displaced, 12)}, which {earn} {amount(way.displaced_benefit)}. "
        f"With no other change, welfare would {effect}."
    )
    if way.rerouted:
        paths = "another path" if len(way.rerouted) == 1 else "other paths"
        yield (
            f"But {listed(list(way.rerouted), 12)} could then take {paths}, earning {amount(way.rerouted_benefit)}, "
            f"so that welfare would {_effect(way.welfare_change + way.rerouted_benefit)}."
        )


def _effect(change: float) -> str:
    return "not change" if amount(change) == "0" else f"{'rise' if change > 0 else 'fall'} by {amount(abs(change))}"
