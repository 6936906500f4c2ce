"""A scenario compiled into the arrays that kernels read. All its times are whole steps."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railbid.auction.railway.arrays import Floats, Indices, Minutes, Records, multiples, spread
from railbid.auction.railway.calls import Calls
from railbid.auction.railway.clashes import Clashes, ClashFinder
from railbid.auction.railway.hops import UNUSED, cut_routes, entries, lay_hops, trains_of
from railbid.auction.railway.limits import Size, check_size
from railbid.auction.railway.links import Links
from railbid.auction.railway.points import SIDETRACK
from railbid.auction.railway.slots import LongPasses, Slots, long_passes
from railbid.auction.railway.values import cell_benefits, without_money
from railbid.scenarios.model import Scenario
from railbid.scenarios.parts import Train
from railbid.scenarios.routes import Route
from railbid.scenarios.separation import Headways

__all__ = ["UNUSED", "Clashes", "Floats", "Indices", "Minutes", "Network", "Plans", "Records", "build_network"]

_Outline = tuple[Headways, Calls, Records, Records, Slots, ClashFinder, Size]
_outlined: dict[int, tuple[Scenario, _Outline]] = {}  # of one scenario, by its id


class Plans(NamedTuple):
    """Every train's choices. A *cell* is one hop at one departure time."""

    trains: Records
    hops: Records
    passes: Records
    benefit: Floats  # by cell; -inf where it is forbidden
    tangles: Records  # the clashes that a path can have with itself, in the form of `Clashes.rows`
    horizon: int  # slots at each point
    period: int  # or 0


@dataclass(frozen=True)
class Network:
    """The trains' choices and the slots that they compete for. A train is a request, with all its alternatives."""

    scenario: Scenario
    plans: Plans
    legs: Records
    headways: Headways
    points: Records
    origin: int  # the time of each point's first slot
    lap: int  # with a period, the first of the places whose slots name the resources
    folds: Records
    size: Size
    _finder: ClashFinder = field(repr=False)
    _shared: dict[str, Clashes] = field(default_factory=dict, repr=False)  # with the network's view without values

    @cached_property
    def trains(self) -> list[Train]:
        """Each request's first train, which gives it its name and operator."""
        return [self.scenario.trains[request.trains[0]] for request in self.scenario.requests]

    @cached_property
    def routes(self) -> list[Route]:
        """The routes of `trains`."""
        return [self.scenario.routes[request.trains[0]] for request in self.scenario.requests]

    @property
    def horizon(self) -> int:
        """The number of slots at each point."""
        return self.plans.horizon

    @property
    def slot_count(self) -> int:
        """The number of slots, priced or not."""
        return len(self.points) * self.horizon

    @property
    def grid_size(self) -> int:
        """The length of a grid of slot prices: the slots, and then the folds."""
        return (len(self.points) + len(self.folds)) * self.horizon

    @cached_property
    def sidetrack_points(self) -> int:
        """How many of the first points are sidetracks."""
        return int((self.points["kind"] == SIDETRACK).sum())

    @cached_property
    def single_track_share(self) -> float:
        """Of the legs, those in a section where no track is for one direction alone."""
        single = np.array([section.own_tracks == 0 for section in self.scenario.sections], bool)
        return float(single[self.legs["section"]].mean()) if len(self.legs) else 0.0

    @property
    def clashes(self) -> Clashes:
        """Which departures of two hops exclude each other. They are listed when first asked for."""
        if not self._shared:
            self._shared["clashes"] = self._finder.all()
        return self._shared["clashes"]

    @cached_property
    def link_clashes(self) -> Clashes:
        """The same for the links alone."""
        return self._finder.by_links()

    @cached_property
    def long_passes(self) -> LongPasses:
        """The passes that use more slots than others at their point."""
        return long_passes(self.plans.hops, self.plans.passes, self.points, self.horizon)

    @cached_property
    def workspace_size(self) -> int:
        """The length of each row of the scratch array in which one train's best path is found."""
        hops = self.plans.hops
        sizes = hops["last"] - hops["first"] + 1
        return int(max(np.bincount(hops["train"], sizes).max(initial=0), (sizes + hops["most_dwell"]).max(initial=0)))

    def may_be_priced(self, slots: Indices) -> Records:
        """For each slot, whether it is on its point's grain, and names its resource or has windows within the day."""
        point, place = np.divmod(slots, self.horizon)
        grain, shift, width = (self.points[name][point] for name in ("grain", "stop_shift", "width"))
        if self.plans.period:
            return (place % grain == 0) & (self.canonical(slots) == slots)
        in_the_day = (place + self.origin + np.minimum(shift, 0) >= 0) & (place + width <= self.horizon)
        return (place % grain == 0) & in_the_day

    def canonical(self, slots: Indices) -> Indices:
        """The slots that name the resources of these. They differ only with a period."""
        period = self.plans.period
        return slots - (slots % self.horizon - self.lap) // period * period if period else slots

    def copies(self, first: Indices, last: Indices) -> tuple[Indices | slice, Indices | int]:
        """Each copy of the slots from `first` to `last`, a whole number of periods away: its row, and that shift."""
        if not self.plans.period:
            return slice(None), 0
        return multiples(-(first % self.horizon), self.horizon - 1 - last % self.horizon, self.plans.period)

    def slots_within_reach(self, points: Indices) -> Indices:
        """The slots of these points that may be priced."""
        grains = self.points["grain"][points]
        point, number = spread(self.horizon // grains)
        slots = points[point] * self.horizon + number * grains[point]
        return slots[self.may_be_priced(slots)]

    def slots_used(self, train: int, path: Minutes) -> Indices:
        """The slots that a train's path uses, in travel order and run after run."""
        used, arrival, shifts = [np.empty(0, np.int64)], 0, np.zeros(1, np.int64)
        for hop, departure in zip(self.plans.hops[self.hops_of(train)], path.tolist(), strict=True):
            if departure == UNUSED:
                continue
            if hop["holds_sidetrack"]:
                used.append(hop["sidetrack"] + np.arange(arrival, departure + 1))
            for last, width, _ in self.plans.passes[hop["first_pass"] : hop["end_pass"]].tolist():
                used.append(last + departure + np.arange(1 - width, 1))
            arrival, shifts = departure + hop["run"], hop["every"] * np.arange(hop["times"])
        return self.canonical(np.add.outer(shifts, np.concatenate(used)).ravel())

    def stays(self, departures: Minutes, first_hop: int = 0, every_period: bool = False) -> tuple[Indices, ...]:
        """For each sidetrack that a run of these paths holds: the hop that follows, and the first and last slot."""
        hops, hop = self.plans.hops, np.flatnonzero(departures != UNUSED) + first_hop
        left = departures[hop - first_hop]
        arrived = np.append(0, left + hops["run"][hop])[:-1]
        row, run = spread(hops["times"][hop] * hops["holds_sidetrack"][hop])
        slot = hops["sidetrack"][hop[row]] + run * hops["every"][hop[row]]
        hop, first, last = hop[row], slot + arrived[row], slot + left[row]
        copy, shift = self.copies(first, last) if every_period else (slice(None), 0)
        return hop[copy], first[copy] + shift, last[copy] + shift

    def hops_of(self, train: int) -> slice:
        """Where a train's hops are, in `plans.hops` and in any array by hop."""
        return slice(*self.plans.trains[train].item())

    def route_taken(self, train: int, path: Minutes) -> int | None:
        """Which alternative a train's path runs, as a position among the scenario's trains. None if it stays out."""
        routes = self.plans.hops["route"][self.hops_of(train)][path != UNUSED]
        return int(routes[0]) if len(routes) else None

    def sum_by_train(self, by_cell: Floats, departures: Minutes, first_hop: int = 0) -> Floats:
        """By train, the sum over the cells of its path in `departures`, which is by hop from `first_hop` on."""
        hops, hop = self.plans.hops, np.flatnonzero(departures != UNUSED) + first_hop
        cells = hops["cell"][hop] - hops["first"][hop] + departures[hop - first_hop]
        return np.bincount(hops["train"][hop], by_cell[cells], len(self.plans.trains)).astype(float)

    def without_values(self) -> "Network":
        """The same railway and requests with no benefit or penalty: a cell is worth 0, or -inf if forbidden."""
        plans = self.plans._replace(benefit=np.where(np.isfinite(self.plans.benefit), 0.0, -np.inf))
        return replace(self, scenario=without_money(self.scenario), plans=plans)

    def scaled(self, factors: Floats) -> Plans:
        """The plans with each train's benefits multiplied by its positive factor."""
        if (factors == 1).all():
            return self.plans
        hops = self.plans.hops
        by_cell = np.repeat(factors[hops["train"]], hops["last"] - hops["first"] + 1)
        return self.plans._replace(benefit=np.multiply(by_cell, self.plans.benefit, out=by_cell))


def build_network(scenario: Scenario) -> Network:
    """Cut every route into hops and lay out the slots. Raises RailbidError if a run would need too much memory."""
    kept = _outlined.pop(id(scenario), None)
    headways, calls, hops, legs, slots, finder, size = kept[1] if kept else _outline(scenario)
    passes, folds = slots.lay_passes(hops, legs)
    here = entries(calls, hops["route"], hops["call"])
    tangles = finder.tangles(calls.recurs(calls.section, ~calls.terminal)[here])
    hops["first_tangle"], hops["end_tangle"] = tangles.own, tangles.start[1:]
    shares_a_pool = calls.recurs(3 * calls.station + calls.side, calls.between & calls.scarce & (calls.every > 0))
    tangled = np.append(hops["train"][tangles.rows["other"]], calls.train[shares_a_pool])
    hops["tangled"] = np.isin(hops["train"], tangled)
    hops["part"] = calls.parts(np.unique(hops["route"][hops["tangled"]]))[here]
    benefit = cell_benefits(scenario, calls, hops, legs)
    plans = Plans(trains_of(hops), hops, passes, benefit, tangles.rows, slots.horizon, calls.period)
    return Network(scenario, plans, legs, headways, slots.points, slots.origin, slots.lap, folds, size, finder)


def refuse_if_too_large(scenario: Scenario) -> None:
    """Raise RailbidError as `build_network` would. If that is called next, it goes on from here."""
    _outlined.clear()
    _outlined[id(scenario)] = scenario, _outline(scenario)


def size_of(scenario: Scenario) -> Size:
    """What the scenario's network would hold, without building it. Raises RailbidError as `build_network` does."""
    return _outline(scenario)[-1]


def _outline(scenario: Scenario) -> _Outline:
    """The small parts of a network. Each is made only once the size that is known so far has been checked."""
    headways = Headways(scenario)
    calls = Calls(scenario, headways)
    stretches = cut_routes(calls)
    variants, here = stretches.variants.astype(float), stretches.here
    window = np.maximum(calls.latest - calls.earliest + 1, 0)[here]
    runs = calls.times[here] + (window // calls.every[here] if calls.period else 0)  # that have to be told apart
    size = Size(
        cells=float((variants * window).sum()),
        legs=float((variants * (stretches.there - here)).sum()),
        passes=float((variants * (stretches.there - here) * runs).sum()),
        own_clashes=float(np.square(np.bincount(calls.train[here], variants)).sum()),
    )
    if scenario.format > 1:
        check_size(size)
    hops, legs = lay_hops(calls, headways, stretches)
    slots = Slots(scenario, calls, headways, hops, legs)
    finder = ClashFinder(hops, legs, headways, Links(scenario, calls, hops), calls.period)
    meetings, clashes = finder.count()
    rows = len(slots.points) + slots.most_folds
    size = size._replace(passes=slots.passes, slots=rows * slots.horizon, clashes=clashes)
    check_size(size, meetings, scenario.format)
    return headways, calls, hops, legs, slots, finder, size
