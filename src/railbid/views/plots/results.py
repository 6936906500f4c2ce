"""`result.plot`: every picture of a result. Each takes an optional matplotlib `ax`, and returns the one it drew on."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from railbid.analysis import dynamics
from railbid.analysis.record import RunRecord
from railbid.analysis.rounds import Reel, events, final_reel, posts_prices, reels
from railbid.scenarios.clock import format_time, parse_time
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.replacing import write_export
from railbid.scenarios.problems import suggestion
from railbid.views.drawing.geometry import Span, time_span
from railbid.views.drawing.way import Along, DrawnWay, panel_directions, station_number, walk_along
from railbid.views.plots.axes import mark_events, say_empty
from railbid.views.plots.clock import draw_clock
from railbid.views.plots.diagram import MOST_RIBBONS, Diagram
from railbid.views.plots.figures import picture_path
from railbid.views.plots.network_map import draw_map
from railbid.views.plots.prices import draw_demand_curve, draw_excess_demand, draw_rent, draw_trajectories
from railbid.views.plots.replay import replay_gif
from railbid.views.plots.rounds import draw_bounds, draw_measure

Time = float | str | None


class ResultPlots:
    """The pictures of one result, as `result.plot`.

    Times are minutes from midnight or "HH:MM", and a resource is its number in `result.prices`. `ax` is always the
    matplotlib axes to draw on, and None opens a pyplot figure.
    """

    def __init__(self, result: RunRecord) -> None:
        self._result = result

    def diagram(
        self,
        ax: Axes | None = None,
        *,
        direction: str = "both",
        round: int | None = None,
        prices: bool | None = None,
        wishes: bool = False,
        highlight: str | Iterable[str] = (),
        start: Time = None,
        end: Time = None,
        along: Along = None,
    ) -> Axes:
        """Draw the time-distance diagram of the timetable, or of one round's bids with their conflicts.

        Args:
            ax: The axes to draw on.
            direction: "down" the diagram, "up" it or "both".
            round: One of `result.history.rounds`. None draws the final timetable.
            prices: Whether to draw the prices under the paths. By default only a round has them.
            wishes: Whether to add the wished paths.
            highlight: The names of trains that should stand out. A request's name stands for its alternatives too.
            start: The first time to show.
            end: The last time to show.
            along: The way to draw: a train's name, a line's, or two or more stations. By default it is the first
                highlighted train's on a network, or else the busiest.

        Returns:
            The axes.
        """
        reel, chosen = self._reel(round), [highlight] if isinstance(highlight, str) else list(highlight)
        names = [train.name for train in reel.scenario.trains]
        if unknown := [train for train in chosen if train not in names]:
            raise RailbidError(f'There is no train "{unknown[0]}".{suggestion(str(unknown[0]), names)}')
        trains = [
            place for place, train in enumerate(reel.scenario.trains) if {train.name, train.instead_of} & {*chosen}
        ]
        if along is None and chosen and reel.scenario.is_network:
            along = next((names[train] for train in trains if names[train] in set(reel.bids["train"])), chosen[0])
        diagram = _diagram(reel, along, direction, start, end, ax)
        if round is not None if prices is None else prices:
            diagram.add_prices()
        diagram.add_paths(wishes, trains)
        return diagram.finish()

    def heat_map(
        self,
        ax: Axes | None = None,
        *,
        direction: str = "both",
        round: int | None = None,
        start: Time = None,
        end: Time = None,
        along: Along = None,
    ) -> Axes:
        """Draw the prices alone, and return the axes. The arguments are those of `diagram`.

        Without a `round` they are the prices that prove the bound.
        """
        diagram = _diagram(self._reel(round), along, direction, start, end, ax)
        diagram.add_prices(most_ribbons=25 * MOST_RIBBONS)
        if not diagram.ceiling:
            say_empty(diagram.ax, "Nothing has a price")
        return diagram.finish()

    def map(self, ax: Axes | None = None, *, round: int | None = None, measure: str = "rent") -> Axes:
        """Draw the network on `ax`, each section as wide as its traffic, and return the axes.

        Its colour is the `measure`: "rent", or its highest "price". Without a `round` it is the timetable, at the
        prices that prove the bound.
        """
        return draw_map(self._reel(round), measure, ax)

    def clock(self, station: str, ax: Axes | None = None, *, round: int | None = None) -> Axes:
        """Draw a `station`'s arrivals, departures, links and their slack as a clock face on `ax`, and return the axes.

        They are the timetable's, or the bids of one `round`.
        """
        reel = self._reel(round)
        return draw_clock(reel, station_number(reel.scenario, station), ax)

    def convergence(self, ax: Axes | None = None) -> Axes:
        """Draw the dual value, the proven bound and the best welfare by round on `ax`, and return the axes."""
        return draw_bounds(self._result, ax)

    def measure(self, name: str, ax: Axes | None = None) -> Axes:
        """Draw the column `name` of `result.rounds`, or "gap", by round on `ax`, and return the axes."""
        ax = draw_measure(self._result.rounds, name, ax)
        mark_events(ax, events(self._result.rounds, self._result.settings.timeline))
        return ax

    def trajectories(self, ax: Axes | None = None, *, resources: int | Iterable[int] = 6) -> Axes:
        """Draw price against round on `ax`, and return the axes.

        `resources` is a list of them, or how many of the most contested ones to draw.
        """
        result = self._result
        chosen = list(resources if isinstance(resources, Iterable) else self._contested(resources))
        labels = [self._name(dynamics.resource_row(result, resource)) for resource in chosen]
        ax = draw_trajectories(dynamics.trajectories(result, chosen), labels, ax)
        mark_events(ax, events(result.rounds[posts_prices(result.rounds)], result.settings.timeline))
        return ax

    def excess_demand(self, ax: Axes | None = None, *, resource: int | None = None) -> Axes:
        """Draw one resource's price against its excess demand, round by round, on `ax`, and return the axes.

        The default `resource` is the most contested one.
        """
        result = self._result
        resource = next(iter(self._contested(1)), None) if resource is None else resource
        if resource is None or result.history is None:
            return draw_excess_demand(pd.DataFrame(), "", ax)
        row = dynamics.resource_row(result, resource)
        prices = result.history.prices
        rows = prices[(prices["resource"] == resource) & prices["round"].isin(dynamics.priced_rounds(result))]
        return draw_excess_demand(rows.assign(excess_demand=rows["demand"] - row.capacity), self._name(row), ax)

    def demand_curve(self, ax: Axes | None = None, *, resource: int | None = None) -> Axes:
        """Draw how many trains want one resource at each price on `ax`, and return the axes.

        The other prices stay fixed. The default `resource` is the dearest.
        """
        from railbid.analysis.demand import dearest_resource, demand_curve  # numba

        resource = dearest_resource(self._result) if resource is None else resource
        row = dynamics.resource_row(self._result, resource)
        curve = demand_curve(self._result, resource)
        return draw_demand_curve(curve, int(row.capacity), float(row.get("price", 0)), self._name(row), ax)

    def rent(self, ax: Axes | None = None, *, by: str = "station") -> Axes:
        """Draw the congestion rent `by` "station" or "segment" on `ax`, and return the axes."""
        return draw_rent(dynamics.rent(self._result, by), ax)

    def replay(
        self,
        path: str | PathLike[str],
        *,
        direction: str | None = None,
        start: Time = None,
        end: Time = None,
        frames: int = 40,
        fps: float = 2,
        along: Along = None,
    ) -> Path:
        """Write a GIF of the price rounds, the closing and the final timetable.

        Args:
            path: The file, which is replaced only if it is as railbid drew it.
            direction: "down", "up" or "both". The default is "both" on single track or for few trains.
            start: The first time to show.
            end: The last time to show.
            frames: The most rounds to show, up to 300.
            fps: Rounds a second.
            along: The way to draw, as for `diagram`. Without one, a network is shown as its map.

        Returns:
            The file's path.
        """
        result, target = self._result, picture_path(path, ".gif")
        direction = direction or panel_directions(result.scenario)[0]
        bids = () if result.history is None else (result.history.bids,)
        span = chosen_span(time_span(result.scenario, result.timetable, *bids), start, end)
        write_export(target, replay_gif(result, along, direction, span, frames, fps))
        return target

    def _name(self, resource: pd.Series) -> str:
        return dynamics.describe(resource, dynamics.members_of(self._result))

    def _contested(self, count: int) -> list[int]:
        return dynamics.contested(self._result, count)["resource"].tolist()

    def _reel(self, round: int | None) -> Reel:
        return final_reel(self._result) if round is None else next(reels(self._result, [round]))


def _diagram(reel: Reel, along: Along, direction: str, start: Time, end: Time, ax: Axes | None) -> Diagram:
    way = DrawnWay(reel.scenario, walk_along(reel.scenario, along), direction)
    return Diagram(reel, way, chosen_span(time_span(reel.scenario, reel.bids), start, end), ax)


def chosen_span(whole: Span, start: Time, end: Time) -> Span:
    """The minutes to draw: `whole`, with whichever ends the user gave."""
    first, last = (
        default if time is None else parse_time(time) if isinstance(time, str) else time
        for time, default in zip((start, end), whole, strict=True)
    )
    if not first < last:
        ends = f"from {format_time(first)} to {format_time(last)}"
        raise RailbidError(f"There is nothing to draw {ends}: the start must come before the end")
    return first, last
