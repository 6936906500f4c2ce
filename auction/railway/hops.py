"""Routes cut into hops: stretches that are rigid, so that one departure fixes every time in them (Eq. 1).

On plain double track without extra stops a hop runs from one planned stop to the next. Wherever a train has a choice,
may meet an opposing train or needs a sidetrack to pass, a hop is one section. It comes in a *variant* for each choice
of standing or passing at its two ends, of running track and of slack. A *path* gives each of a train's hops a
departure, or UNUSED.
"""

from typing import NamedTuple

import numpy as np

from railbid.auction.railway.arrays import Indices, Records, record_type, records, spread, starts_of
from railbid.auction.railway.calls import BOTH, DIRECTIONS, Calls
from railbid.scenarios.separation import Passage

UNUSED = -1

TRAIN = record_type((np.int64, ("first_hop", "end_hop")))
_HOP_NUMBERS = (
    "train call end_call",  # its first and last stations, as positions in the train's route
    "station to direction",  # and as positions in the line
    "running_track slack",  # the track as numbered in a timetable
    "run",  # from its departure to its arrival, slack included
    "first last wish",  # its earliest, latest and wished departure
    "pace",  # the least time from the train's origin to this departure
    "cell",  # benefit[cell] belongs to departure `first`
    "least_dwell most_dwell",  # before it departs
    "sidetrack",  # slot `sidetrack + time` is the sidetrack that it holds before it departs
    "first_prior end_prior",  # the hops that can come just before it
    "first_leg end_leg first_pass end_pass",  # its rows of `legs` and of `passes`
)
_HOP_FLAGS = (
    "starts stops",  # it must stand at its first station, and at its last
    "may_start may_stop",  # it must or may: where nothing else depends on it, one variant does both
    "holds_sidetrack",  # of those that can run out, from its arrival to this departure
    "final",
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
    return Stretches(here, there, ways[there], ways[here], (calls.tracks[here] + 1) // 2, calls.max_slack[here] + 1)


def lay_hops(calls: Calls, stretches: Stretches) -> tuple[Records, Records]:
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
    _set_windows(calls, hops, legs, holds & (calls.sidetracks[here] == 0))
    hops["holds_sidetrack"] = holds & calls.scarce[here]
    useful = np.minimum(may_start * calls.most_dwell[here], hops["last"] - calls.earliest_arrival[here])
    hops["most_dwell"] = np.maximum(hops["least_dwell"], useful)
    return hops, legs


def trains_of(hops: Records) -> Records:
    """Each train's range of hops."""
    counts = np.bincount(hops["train"])
    return records(TRAIN, len(counts), first_hop=starts_of(counts), end_hop=np.cumsum(counts))


def entries(calls: Calls, train: Records, call: Records) -> Indices:
    """The entries of `calls` for these positions in these trains' routes."""
    return np.flatnonzero(calls.position == 0)[train] + call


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
    side = np.where(running_track > calls.tracks[at] // 2, BOTH, calls.direction[at])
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
    at = entries(calls, hops["train"][legs["hop"]], legs["call"])
    hops["run"] = (legs["offset"] + legs["run"])[hops["end_leg"] - 1]
    first = np.maximum.reduceat(calls.earliest[at] - legs["offset"], hops["first_leg"])
    last = np.minimum.reduceat(calls.latest[at] - legs["offset"], hops["first_leg"])
    cells = np.maximum(np.minimum(last, calls.closes - hops["run"].astype(np.int64)) - first + 1, 0) * ~impossible
    hops["first"] = np.where(cells, first, calls.opens)
    hops["last"], hops["cell"] = hops["first"] + cells - 1, starts_of(cells)
