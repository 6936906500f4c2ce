"""A feed's routes, their modes and their operators."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railbid.scenarios.errors import RailbidError
from railbid.scenarios.published.gtfs import cells
from railbid.scenarios.published.gtfs.feed import Feed
from railbid.scenarios.published.wording import listing, tidy

RAIL_MODES = ("rail", "metro", "tram")  # in the order in which they are tried for the corridor

# The reference's route types, then the extended ones that most European feeds use.
_MODES = {
    "rail": {2, *range(100, 110), *range(111, 200), *range(300, 400)},
    "metro": {1, 12, *range(400, 700)},
    "tram": {0, 5, 7, *range(900, 1000), *range(1400, 1500)},
    "bus": {3, 11, 110, *range(200, 300), *range(700, 900)},  # 110 replaces a train
    "ferry": {4, *range(1000, 1100), *range(1200, 1300)},
}


class Agency(NamedTuple):
    name: str = ""
    timezone: str = ""
    url: str = ""


@dataclass(frozen=True)
class Route:
    id: str
    short_name: str
    long_name: str
    type: int
    agency: Agency

    @cached_property
    def mode(self) -> str:
        return next((mode for mode, types in _MODES.items() if self.type in types), "other")

    @property
    def name(self) -> str:
        return self.short_name or self.long_name or self.id


def read_routes(feed: Feed) -> list[Route]:
    columns = ["agency_name", "agency_timezone", "agency_url"]
    table = feed.optional_table("agency.txt", columns[:1], ["agency_id", *columns[1:]])
    details = (map(tidy, table.text(column)) for column in columns)
    agencies = dict(zip(table.text("agency_id"), map(Agency, *details), strict=True))
    only = next(iter(agencies.values())) if len(agencies) == 1 else Agency()
    optional = ["agency_id", "route_short_name", "route_long_name"]
    table = feed.table("routes.txt", ["route_id", "route_type"], optional).keyed("route_id")
    types = table.parse("route_type", cells.whole, otherwise=cells.BLANK).tolist()
    return [
        Route(id_, tidy(short), tidy(long), type_, agencies.get(agency, only))
        for id_, type_, agency, short, long in zip(
            table.text("route_id"), types, *map(table.text, optional), strict=True
        )
    ]


def choose_routes(routes: Sequence[Route], wanted: Sequence[str], notes: list[str]) -> list[bool]:
    """Which routes to import: those in `wanted`, else the railways, else all."""
    if wanted:
        ids = {route.id for text in wanted for route in _match(routes, text)}
        return [route.id in ids for route in routes]
    if any(route.mode in RAIL_MODES for route in routes):
        return [route.mode in RAIL_MODES for route in routes]
    modes = ", ".join(f"{count} {mode}" for mode, count in Counter(route.mode for route in routes).items())
    notes.append(f"The feed has no rail route, so the routes that it has ({modes}) are taken as trains.")
    return [True] * len(routes)


def describe_routes(routes: Sequence[Route]) -> str:
    return listing([f'"{route.name}" (id {route.id}, {route.mode})' for route in routes])


def _match(routes: Sequence[Route], text: str) -> list[Route]:
    folded = tidy(text).casefold()
    found = [route for route in routes if route.id == text.strip()] or [
        route for route in routes if folded in map(str.casefold, (route.id, route.short_name, route.long_name))
    ]
    if not folded or not found:
        raise RailbidError(f'No route has the id or name "{text}". routes.txt has {describe_routes(routes)}.')
    return found
