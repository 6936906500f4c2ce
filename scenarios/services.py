"""What ties trains together: the alternatives of a request, the runs of a regular service, and links."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from math import gcd
from typing import NamedTuple

from railbid.scenarios import limits
from railbid.scenarios.clock import format_duration
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.parts import Link, Rules, Terms, Train
from railbid.scenarios.problems import SHOWN, Problem, suggestion
from railbid.scenarios.routes import Route, stands_at


class Request(NamedTuple):
    """Trains of which at most one runs, as positions. The first gives the name, and the others run instead of it."""

    name: str
    operator: str
    trains: tuple[int, ...]


class LinkedPair(NamedTuple):
    """A link between two trains, or a train and itself. Times are whole steps, and the rest are positions.

    If both run, the lag from the arrival of `first`'s first run at its call `arrival` to the departure of `second`'s
    first run from its call `departure` is `least` to `most`, give or take any multiple of `modulus`.
    """

    link: int
    first: int
    arrival: int
    second: int
    departure: int
    least: int
    most: int | None  # None: no limit
    modulus: int  # 0 without a period


def with_operators(trains: Sequence[Train]) -> tuple[Train, ...]:
    """The trains, where an alternative that names no operator has its request's."""
    operators = {train.name: train.operator for train in trains if train.operator}
    return tuple(
        train.replace(operator=operators[train.instead_of])
        if train.instead_of in operators and not train.operator
        else train
        for train in trains
    )


def requests_of(trains: Sequence[Train]) -> tuple[Request, ...]:
    """The requests, in the order of the trains that name them."""
    others = defaultdict(list)
    for number, train in enumerate(trains):
        others[train.instead_of].append(number)
    return tuple(Request(trains[i].name, trains[i].operator, (i, *others[trains[i].name])) for i in others[None])


class LinkEnds:
    """Finds the trains that a link's names stand for."""

    def __init__(self, trains: Sequence[Train], defaults: Terms) -> None:
        self._trains, self._defaults = trains, defaults
        self.named: dict[str, list[int]] = defaultdict(list)
        for number, train in enumerate(trains):
            for name in {train.name, train.instead_of or train.name}:
                self.named[name].append(number)

    def of(self, name: str, station: str, arriving: bool) -> list[tuple[int, int]]:
        """Each train that `name` stands for and that stops at `station`, with the position of that stop."""
        ends, verb = [], "arrives at" if arriving else "leaves"
        for number in self.named[name]:
            train = self._trains[number]
            stops = [i for i in range(arriving, len(train.stops) - (not arriving)) if train.stops[i].station == station]
            stops = [i for i in stops if stands_at(train, i, self._defaults)]
            if len(stops) > 1:
                raise RailbidError(f"train {train.name} {verb} {station} {len(stops)} times, and a link needs just one")
            ends += [(number, i) for i in stops]
        if ends:
            return ends
        stops_given = self._trains[self.named[name][0]].stops
        if stops_given and stops_given[0 if arriving else -1].station == station:
            raise RailbidError(f"train {name} {'starts' if arriving else 'ends'} at {station}, so it never {verb} it")
        raise RailbidError(f"train {name} doesn't stop at {station}, and a link needs both trains to")

    def pairs(self, links: Sequence[Link], routes: Sequence[Route], rules: Rules) -> Iterator[LinkedPair]:
        """The pairs of trains that valid links bind. Two alternatives of one request never both run."""

        def calls(name: str, station: str, arriving: bool) -> list[tuple[int, int]]:
            ends = self.of(name, station, arriving)
            return [(train, [call.stop for call in routes[train].calls].index(stop)) for train, stop in ends]

        for number, link in enumerate(links):
            least, most = rules.steps(link.min), None if link.max is None else rules.steps(link.max)
            ends = calls(link.first, link.station, True), calls(link.second, link.station, False)
            for (first, arrival), (second, departure) in product(*ends):
                if first == second or routes[first].request != routes[second].request:
                    modulus = gcd(routes[first].every, routes[second].every) if rules.period else 0
                    yield LinkedPair(number, first, arrival, second, departure, least, most, modulus)


def request_problems(trains: Sequence[Train]) -> Iterator[Problem]:
    """Faults in what trains run instead of."""
    by_name = {train.name: train for train in trains}
    for count, (number, train) in enumerate((i, train) for i, train in enumerate(trains) if train.instead_of):
        start, other = f"train {train.name} runs instead of", by_name.get(train.instead_of or "")
        if other is None:
            hint = suggestion(train.instead_of or "", by_name) if count < SHOWN // 10 else ""
            cause = f'{start} "{train.instead_of}", which is not in trains.csv.{hint}'
        elif other.name == train.name:
            cause = f"{start} itself. Leave instead_of empty"
        elif other.instead_of:
            cause = f"{start} {other.name}, which runs instead of {other.instead_of}. Let all name the same train"
        elif train.operator != other.operator:
            cause = f'{start} {other.name}, so it needs the same operator: "{other.operator}", not "{train.operator}"'
        else:
            continue
        yield Problem(("trains", number), cause)


def repeat_problems(trains: Sequence[Train], rules: Rules) -> Iterator[Problem]:
    """Faults in how often trains run."""
    for number, train in enumerate(trains):
        if rules.period and train.times is not None:
            cause = "has times, and with a period its runs are period / every. Leave times empty"
        elif rules.period and train.every and round(rules.period * 60) % round(train.every * 60):
            every, period = format_duration(train.every), format_duration(rules.period)
            cause = f"runs every {every}, which doesn't divide the period of {period}"
        elif (train.times or 1) > 1 and train.every is None:
            cause = f"runs {train.times} times, and needs every, the minutes from one run to the next"
        else:
            continue
        yield Problem(("trains", number), f"train {train.name} {cause}")


def link_problems(links: Sequence[Link], ends: LinkEnds, stations: set[str]) -> Iterator[Problem]:
    """Links that name no train, or a station where it doesn't stop once. Unknown stations are reported elsewhere."""
    pairs = sum(len(ends.named.get(link.first, ())) * len(ends.named.get(link.second, ())) for link in links)
    if pairs > limits.LINKED_PAIRS:
        yield Problem(
            ("links",), f"the links bind {pairs:,} pairs of trains, past the limit of {limits.LINKED_PAIRS:,}"
        )
        return
    unknown = 0
    for number, link in enumerate(links):
        for name, arriving in ((link.first, True), (link.second, False)):
            if name not in ends.named:
                hint = suggestion(name, ends.named) if (unknown := unknown + 1) < SHOWN // 10 else ""
                yield Problem(("links", number), f'a link names train "{name}", which is not in trains.csv.{hint}')
            elif link.station in stations:
                try:
                    ends.of(name, link.station, arriving)
                except RailbidError as error:
                    yield Problem(("links", number), str(error))
