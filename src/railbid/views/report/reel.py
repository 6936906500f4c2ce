"""Some rounds of one scenario for the page: their bids, prices and clashes. assets/frames.js reads them."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railbid.agents.records.warm_start import locate
from railbid.analysis.dynamics import PERSONAL, WORDS
from railbid.analysis.rounds import Reel
from railbid.auction.railway.network import Network
from railbid.views.drawing import geometry, price_map
from railbid.views.drawing.conflicts import clash_marks
from railbid.views.report.packing import packed
from railbid.views.report.plan import has_rulebook, wished_steps

MEANINGS = {
    "departure": "A headway: a train pays if it leaves or passes the station at these times.",
    "arrival": "A headway: a train pays if it reaches the station at these times.",
    "overtaking": "A checkpoint inside the section, which keeps trains from overtaking there. A train pays to pass it.",
    "sidetrack": "A train pays if it holds a sidetrack at this time. One that passes on the through track doesn't.",
    "section": "One train at a time may be on this track. A train pays if it is on it at these times.",
    "opposing": "A checkpoint on a track for both directions, which keeps opposing trains from meeting there.",
    "pair": (PERSONALISED := "A personalised price. Only the runs below pay it, and no more fit than it has room for."),
    "group": PERSONALISED,
    "link": "A link's price. The runs below would break a connection or a turn-round, so only one of them fits.",
    "crossing": "Two trains on single track must cross at a station, so they can't make all of the runs below.",
}
KINDS = [
    {
        "name": kind,
        "words": WORDS[kind],
        "meaning": meaning,
        "personal": kind in PERSONAL,
        "atEnd": kind in price_map.AT_SECTIONS_ENDS,
        "fillsSection": kind == "section",
    }
    for kind, meaning in MEANINGS.items()
]
EXACT_PRICES = 100_000  # in a reel with more, each keeps five digits, which saves a quarter of the page

Ints = NDArray[np.int64]


def reel_data(reel: Reel, network: Network, captions: list[dict[str, Any]]) -> dict[str, Any]:
    """The tables of a reel. A frame is a round's place in `reel.rounds`, and has one of the `captions`."""
    prices = reel.prices
    resource, numbers = pd.factorize(prices["resource"])  # by first appearance, so they mostly rise within a frame
    price = prices["price"].to_numpy(np.float32)
    if len(price) > EXACT_PRICES:
        price = ((price.view(np.uint32) + 0x80) & 0xFFFFFF00).view(np.float32)
    resources = reel.resources.take(pd.Index(reel.resources["resource"]).get_indexer(numbers))
    members = reel.members[reel.members["resource"].isin(numbers)]
    tables = {
        "prices": {"frame": _frames(reel, prices), "resource": resource, "price": price},
        **_resources(network, resources, members),
        **_bids(reel),
        **_offers(reel),
    }
    rising = ("prices.frame", "prices.resource", "members.resource", "offers.frame")
    return {"frames": captions, "packed": packed(tables, rising)}


def _frames(reel: Reel, table: pd.DataFrame) -> Ints:
    return np.searchsorted(reel.rounds, table["round"].to_numpy(np.int64))


def _resources(network: Network, resources: pd.DataFrame, members: pd.DataFrame) -> dict[str, dict[str, Any]]:
    scenario, steps = network.scenario, network.scenario.rules.steps
    slot, hop = locate(network, resources, members)
    if not has_rulebook(network):
        slot, hop = np.full_like(slot, -1), np.full_like(hop, -1)
    windows = pd.DataFrame({"resource": pd.Index(resources["resource"]).get_indexer(pd.Index(members["resource"]))})
    windows = windows.assign(hop=hop, **{end: steps(members[end].to_numpy(float)) for end in ("first", "last")})
    windows, own = windows[hop >= 0], network.plans.hops[hop[hop >= 0]]  # a crossing's windows reach beyond those
    windows = windows.assign(
        first=np.maximum(windows["first"], own["first"]), last=np.minimum(windows["last"], own["last"])
    )
    windows = windows[windows["first"] <= windows["last"]].sort_values("resource", kind="stable")
    described = {
        "kind": geometry.numbered(resources["kind"], MEANINGS),
        **geometry.places_of(scenario, resources)._asdict(),
        "neighbour": geometry.numbered(resources.reindex(columns=["neighbour"])["neighbour"], scenario.station_index),
        "running_track": geometry.running_tracks(resources),
        "capacity": resources["capacity"].to_numpy(int),
        "point": slot // network.horizon,
        "step": slot % network.horizon + network.origin,
    }
    times: dict[str, Ints] = {}
    for end in ("start", "end"):
        stopping = resources.get(f"stop_{end}", resources[end]).astype(float).fillna(resources[end].astype(float))
        times |= {end: steps(resources[end].to_numpy(float)), f"stop_{end}": steps(stopping.to_numpy())}
    return {"resources": described | times, "members": {str(name): windows[name].to_numpy() for name in windows}}


def _bids(reel: Reel) -> dict[str, dict[str, Any]]:
    """For every frame: who runs, and at each call the track and how far the two times lie from the wishes."""
    scenario, bids = reel.scenario, geometry.first_runs(reel.bids)
    lengths = np.array([len(route.calls) for route in scenario.routes], int)
    frame, train = _frames(reel, bids), geometry.train_numbers(scenario, bids["train"])
    call = (lengths.cumsum() - lengths)[train] + bids.groupby([frame, train]).cumcount().to_numpy()
    wished, count = wished_steps(scenario), len(reel.rounds)
    runs, tracks = np.zeros((count, len(lengths)), bool), np.ones((count, len(wished)), int)
    shifts = np.zeros((count, *wished.shape), int)
    runs[frame, train], tracks[frame, call] = True, geometry.running_tracks(bids)
    shifts[frame, call] = scenario.rules.steps(geometry.path_times(bids)) - wished[call]
    return {"trains": {"runs": runs}, "calls": {"track": tracks}, "times": {"shift": shifts}}


def _offers(reel: Reel) -> dict[str, dict[str, Any]]:
    scenario, offers, clashes = reel.scenario, reel.offers, reel.clashes
    minute, places = clash_marks(scenario, reel.bids, clashes)
    trains = {name: geometry.train_numbers(scenario, clashes[name]) for name in ("train", "other")}
    money = {name: offers[name].to_numpy(float) for name in ("value", "cost")}
    return {
        "offers": {"frame": _frames(reel, offers), "train": geometry.train_numbers(scenario, offers["train"]), **money},
        "clashes": {"frame": _frames(reel, clashes), **trains, "minute": minute, **places._asdict()},
    }
