"""What the narration says of alternatives, regular services and links."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from railbid.agents.records.tables import PERSONAL, anchors, members
from railbid.auction.pricing.price_list import PriceList
from railbid.auction.pricing.review import REVIEW_EVERY
from railbid.auction.railway.network import UNUSED, Indices, Minutes, Network
from railbid.scenarios.clock import format_duration
from railbid.support.prose import listed
from railbid.views.narration.text import MOST_NAMED

if TYPE_CHECKING:
    from railbid.scenarios import Link, Scenario
    from railbid.scenarios.routes import Route


def terms(scenario: Scenario) -> Iterator[str]:
    """Sentences on the first few requests with alternatives, regular services and links."""
    for request in [request for request in scenario.requests if len(request.trains) > 1][:MOST_NAMED]:
        others = listed([scenario.trains[train].name for train in request.trains[1:]], MOST_NAMED)
        yield f"Instead of {request.name}, its agent may bid for {others}."
    if scenario.rules.period:
        yield f"The timetable and its prices repeat every {format_duration(scenario.rules.period)}."
    if regular := [route for route in scenario.routes if route.times > 1]:
        yield from (f"{route.train} runs {pattern(scenario, route)}." for route in regular[:MOST_NAMED])
        yield "A regular service bids its first run's times, and its benefit and cost cover all its runs."
    yield from map(_link_in_words, scenario.links[:MOST_NAMED])
    if scenario.links:
        yield f"Every {REVIEW_EVERY} rounds the auctioneer gives a price to the links that the bids keep breaking."


def pattern(scenario: Scenario, route: Route) -> str:
    """Such as "4 times, 30 min apart"."""
    return f"{route.times} times, {format_duration(scenario.rules.minutes(route.every))} apart"


def _link_in_words(link: Link) -> str:
    least = format_duration(link.min)
    wait = f"at least {least}" if link.max is None else f"{least} to {format_duration(link.max)}"
    return f"If both run, {link.second} must leave {link.station} {wait} after {link.first} arrives."


def broken_link(network: Network, departures: Minutes) -> str:
    """The two trains of a link that these bids break, if there is one."""
    if not network.scenario.links:
        return ""
    hops, hop, rows = network.plans.hops, network.link_clashes.hop_of_row(), network.link_clashes.rows
    other = rows["other"]
    lag, bid = departures[other] - departures[hop], departures != UNUSED
    rivals = bid[hop] & bid[other] & (hops["train"][hop] != hops["train"][other])
    broken = rivals & (rows["low"] <= lag) & (lag <= rows["high"])
    routes = hops["route"][np.append(hop[broken][:1], other[broken][:1])]
    return " and ".join(network.scenario.trains[route].name for route in routes)


def link_keys(network: Network, price_list: PriceList) -> Indices:
    """The keys of the list's resources that stand for a link."""
    return price_list.keys[np.flatnonzero(anchors(network, price_list.groups)["kind"] == PERSONAL.index("link"))]


def link_label(network: Network, price_list: PriceList, key: int) -> str:
    """Such a resource in words. Its room for one is for the bids that together would break the link."""
    trains = members(network, price_list.select(price_list.keys == key))["train"].unique().tolist()
    return f"times that break the link of {listed(trains, MOST_NAMED)}"
