"""Routes cut into hops: stretches that are rigid, so that one departure fixes every time in them (Eq. 1).

On plain double track without extra stops a hop runs from one planned stop to the next. Wherever a train has a choice,
may meet an opposing train or needs a sidetrack to pass, a hop is one section. It comes in a *variant* for each choice
of standing or passing at its two ends, of running track and of slack. A *path* gives each of a train's hops a
departure, or UNUSED. A request's alternatives follow one another among its hops, and a path keeps to one of them.
"""

from typing import NamedTuple

import numpy as np

from railbid.auction.railway.arrays import Indices, Records, record_type, records, spread, starts_of
from railbid.auction.railway.calls import APART, BOTH, DIRECTIONS, Calls
from railbid.scenarios.separation import Headways, Passage

UNUSED = -1

TRAIN = record_type((np.int64, ("first_hop", "end_hop")))
_HOP_NUMBERS = (
    "train route",  # its request, and which of the scenario's trains that is run as
    "call end_call",  # its first and last stations, as positions in the route
    "station to direction",  # and as positions among the stations, and the direction in which it sets out
    "every times",  # of the train's runs. Times are the first one's
    "running_track slack",  # the track as numbered in a timetable
    "run",  # from its departure to its arrival, slack included
    "first last wish",  # its earliest, latest and wished departure
    "pace",  # the least time from the train's origin to this departure
    "cell",  # benefit[cell] belongs to departure `first`
    "least_dwell most_dwell",  # before it departs
    "sidetrack sidetracks",  # slot `sidetrack + time` is what it holds before it departs, and has this capacity
    "standing",  # the same in a grid of prices, for all its runs together
    "held_from",  # the earliest time at which any hop of the train holds one of those sidetracks
    "first_prior end_prior",  # the hops that can come just before it
    "first_leg end_leg first_pass end_pass",  # its rows of `legs` and of `passes`
    "first_tangle end_tangle",  # and of `tangles`
    "part",  # of a route that comes back: one ends wherever the train would next reach a station of it again
)
_HOP_FLAGS = (
    "starts stops",  # it must stand at its first station, and at its last
    "may_start may_stop",  # it must or may: where nothing else depends on it, one variant does both
    "holds_sidetrack",  # of those that can run out, from its arrival to this departure
    "final",
    "tangled",  # some paths of its train may clash with themselves
)
_LEG_NUMBERS = (
    "hop call station to section direction running_track",
    "track",  # one number for each physical track: only legs that share it can clash
    "offset run wish",  # `offset` is from the hop's departure to this section's
)
HOP = record_type((np.int32, _HOP_NUMBERS), (np.bool_, _HOP_FLAGS))
LEG = record_type((np.int32, _LEG_NUMBERS), (np.bool_, ["starts stops"]))


class Stretches(NamedTuple):
    """The routes between their cuts, as entries of `Calls`, and how many choices of each kind a stretch offers."""

    here: Indices
    there: Indices
    endings: Indices
    beginnings: Indices
    tracks: Indices
    slacks: Indices

    @property
    def variants(self) -> Indices:
        """The number of hops for each stretch."""
        return self.endings * self.beginnings * self.tracks * self.slacks


def cut_routes(calls: Calls) -> Stretches:
    """Every route's stretches, in travel order."""
    here, there = (np.flatnonzero(calls.cut & inside) for inside in (~calls.terminal, calls.position > 0))
    ways = 1 + (calls.may_stand & ~calls.planned & ~calls.merged)
    return Stretches(here, there, ways[there], ways[here], calls.open_tracks[here], calls.max_slack[here] + 1)


def lay_hops(calls: Calls, headways: Headways, stretches: Stretches) -> tuple[Records, Records]:
    """The hops, with those that end in the same way at the same call together, and their sections or *legs*."""
    stretch, variant = spread(stretches.variants)
    variant, slack = np.divmod(variant, stretches.slacks[stretch])
    variant, track = np.divmod(variant, stretches.tracks[stretch])
    ending, beginning = np.divmod(variant, stretches.beginnings[stretch])
    here, there = stretches.here[stretch], stretches.there[stretch]
    starts, stops = calls.planned[here] | (beginning > 0), calls.planned[there] | (ending > 0)
    may_start, follows = starts | calls.merged[here], calls.position[here] > 0
    priors = follows * (stretches.variants // stretches.endings)[stretch - 1]
    first_prior = follows * starts_of(stretches.variants)[stretch - 1] + beginning * priors
    hops = records(
        HOP,
        len(stretch),
        train=calls.train[here],
        route=calls.route[here],
        every=calls.every[here],
        times=calls.times[here],
        sidetracks=calls.sidetracks[here],
        call=calls.position[here],
        end_call=calls.position[there],
        station=calls.station[here],
        to=calls.station[there],
        direction=calls.direction[here],
        running_track=track + 1,
        slack=slack,
        wish=calls.wish[here],
        pace=calls.pace[here],
        least_dwell=starts * calls.least_dwell[here],
        first_prior=first_prior,
        end_prior=first_prior + priors,
        first_leg=starts_of(there - here),
        end_leg=np.cumsum(there - here),
        starts=starts,
        stops=stops,
        may_start=may_start,
        may_stop=stops | calls.merged[there],
        final=calls.terminal[there],
    )
    legs = _lay_legs(calls, hops, here)
    holds = (starts & follows) | calls.no_through_track[here]
    too_often = headways.lag_behind(passages(legs), passages(legs)) > hops["every"][legs["hop"]]
    impossible = (hops["every"] > 0) & (np.bincount(legs["hop"], too_often) > 0)
    impossible |= (holds & (calls.sidetracks[here] == 0)) | (hops["least_dwell"] > calls.most_dwell[here])
    _set_windows(calls, hops, legs, impossible)
    hops["holds_sidetrack"] = holds & calls.scarce[here]
    useful = np.minimum(may_start * calls.most_dwell[here], hops["last"] - calls.earliest_arrival[here])
    hops["most_dwell"] = np.maximum(hops["least_dwell"], useful)
    hops["held_from"] = _held_from(hops, len(DIRECTIONS) * calls.station[here] + calls.side[here])
    return hops, legs


def trains_of(hops: Records) -> Records:
    """Each train's range of hops."""
    counts = np.bincount(hops["train"])
    return records(TRAIN, len(counts), first_hop=starts_of(counts), end_hop=np.cumsum(counts))


def entries(calls: Calls, route: Records, call: Records | int) -> Indices:
    """The entries of `calls` for these positions in these routes."""
    return calls.origin[route] + call


def passages(legs: Records) -> Passage:
    """Legs in the form that `Headways` takes."""
    return Passage._make(legs[field] for field in Passage._fields)


def _lay_legs(calls: Calls, hops: Records, here: Indices) -> Records:
    hop, place = spread(hops["end_call"] - hops["call"])
    at, running_track = here[hop] + place, hops["running_track"][hop]
    starts = hops["starts"][hop] & (place == 0)
    stops = hops["stops"][hop] & (calls.position[at + 1] == hops["end_call"][hop])
    run = calls.pure_run[at] + starts * calls.starting + stops * calls.braking + hops["slack"][hop]
    before = starts_of(run)
    side = np.where(running_track > calls.own_tracks[at], BOTH, calls.direction[at])
    track = (calls.section[at] * len(DIRECTIONS) + side) * running_track.max(initial=1) + running_track - 1
    return records(
        LEG,
        len(hop),
        hop=hop,
        call=calls.position[at],
        station=calls.station[at],
        to=calls.station[at + 1],
        section=calls.section[at],
        direction=calls.direction[at],
        running_track=running_track,
        track=np.unique(track, return_inverse=True)[1],
        offset=before - before[hops["first_leg"][hop]],
        run=run,
        wish=calls.wish[at],
        starts=starts,
        stops=stops,
    )


def _set_windows(calls: Calls, hops: Records, legs: Records, impossible: Records) -> None:
    """Fill in each hop's running time, its departures and its cells. One that can never be run has none."""
    at = entries(calls, hops["route"][legs["hop"]], legs["call"])
    hops["run"] = (legs["offset"] + legs["run"])[hops["end_leg"] - 1]
    first = np.maximum.reduceat(calls.earliest[at] - legs["offset"], hops["first_leg"])
    last = np.minimum.reduceat(calls.latest[at] - legs["offset"], hops["first_leg"])
    last = np.minimum(last, calls.last_arrival[at[hops["first_leg"]]] - hops["run"])
    cells = np.maximum(last - first + 1, 0) * ~impossible
    hops["first"] = np.where(cells, first, calls.opens)
    hops["last"], hops["cell"] = hops["first"] + cells - 1, starts_of(cells)


def _held_from(hops: Records, pool: Indices) -> Indices:
    """For a hop that never holds a sidetrack, it is past its last departure."""
    usable, never = hops["first"] <= hops["last"], np.iinfo(np.int32).max
    blocks = np.union1d(hops["first_prior"], hops["end_prior"])  # each hop's priors are one block
    arrival = np.minimum.reduceat(np.append(np.where(usable, hops["first"] + hops["run"], never), never), blocks)
    arrival = arrival[np.searchsorted(blocks, hops["first_prior"])]
    holds, earliest = hops["holds_sidetrack"] & usable & (arrival < never), np.full(len(hops), never, np.int32)
    group = np.unique(APART * hops["train"].astype(np.int64) + pool, return_inverse=True)[1]
    np.minimum.at(earliest, group[holds], np.clip(arrival, hops["first"] - hops["most_dwell"], hops["first"])[holds])
    return np.where(holds, earliest[group], hops["last"] + 1)
