"""The map: each section as wide as its traffic, in the colour of its rent or price."""

import math
from collections import Counter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from railbid.analysis.rounds import Reel
from railbid.support.amounts import amount
from railbid.views.drawing import geometry, palette
from railbid.views.drawing.layout import shortened
from railbid.views.drawing.palette import GREY, INK, WHITE
from railbid.views.drawing.positions import map_positions, name_sides
from railbid.views.drawing.price_map import on_the_map
from railbid.views.drawing.way import node_flags
from railbid.views.plots.axes import add_scale, axes_or_new
from railbid.views.plots.labels import FreeLabels, Label
from railbid.views.plots.text import legend_below, set_title

TITLES = {"rent": "Congestion rent, price × capacity", "price": "The highest price"}
WIDEST = 11  # points
MOST_NAMED = 40  # stations, and as many sections' figures
TURNS = (0, 0.7, -0.7, math.pi)  # from the side that a name likes best: none lies along the track
END_TURNS = (0, 0.7, -0.7, 1.5, -1.5)


def draw_map(reel: Reel, measure: str, ax: Axes | None, ceiling: float = 0.0) -> Axes:
    """Draw one round of a reel, or a timetable, on a colour scale that reaches `ceiling` at least."""
    scenario, values = reel.scenario, on_the_map(reel.scenario, reel.posted(), measure)
    ax, positions, count = axes_or_new(ax, (11, 6.5)), map_positions(scenario), len(scenario.sections)
    trains = np.zeros(count, int)
    for train in geometry.by_train(scenario, reel.bids):
        np.add.at(trains, [call.section for call in scenario.routes[train].calls[:-1]], scenario.routes[train].times)
    ceiling, thinning = max(ceiling, values.max()), min(1, (40 / count) ** 0.4)
    colours = np.where(values > 0, palette.shades(values, ceiling or 1), WHITE)
    ends = [positions[[step.station, step.to]] for step in scenario.ways.down]
    widths = thinning * (1.5 + (WIDEST - 1.5) * trains / max(trains.max(), 1))
    dashes = ["solid" if number else "dashed" for number in trains]
    ax.add_collection(LineCollection(ends, colors=GREY, linewidths=np.where(trains, widths + 1.6, 1), ls=dashes))
    ax.add_collection(LineCollection(ends, colors=colours[:count], linewidths=widths * (trains + values[:count] > 0)))
    nodes = node_flags(scenario)
    sizes = (thinning * np.where(nodes | (values[count:] > 0), 13, 8)) ** 2
    ax.scatter(positions[:, 0], positions[:, 1], sizes, colours[count:], edgecolors=INK, lw=thinning, zorder=3)

    sides, names = name_sides(scenario, positions), [shortened(station.name, 24) for station in scenario.stations]
    stops = Counter(stop.station for train in scenario.trains for stop in train.stops)
    ends_first = [
        (len(on) == 2, -stops[name]) for on, name in zip(scenario.ways.leaving, scenario.station_index, strict=True)
    ]
    keeps_name = sorted(range(len(names)), key=ends_first.__getitem__)[:MOST_NAMED]
    turns = [TURNS if len(neighbours) > 1 else END_TURNS for neighbours in scenario.ways.leaving]
    labels = [Label(names[at], INK, [(*positions[at], sides[at] + by) for by in turns[at]]) for at in keeps_name]
    for section in np.argsort(-values[:count])[: min(sum(values[:count] > ceiling / 100), MOST_NAMED)]:
        across = math.atan2(*np.diff(ends[section], axis=0)[0, ::-1]) % math.pi - math.pi / 2
        middle = ends[section].mean(axis=0)
        labels.append(
            Label(
                amount(values[section], 2),
                palette.BROWN,
                [(*middle, side) for side in (across, across + math.pi, None)],
            )
        )
    ax.add_artist(FreeLabels(ax, lambda: labels, [*names, "0"]))
    room = 0.09 * np.ptp(positions, axis=0).max()
    ax.update_datalim([positions.min(axis=0) - (room, room / 2), positions.max(axis=0) + np.array([room, room / 2])])
    ax.set_aspect("equal", "datalim")
    ax.margins(0)
    ax.set_axis_off()
    set_title(ax, TITLES[measure] + (f": round {reel.rounds[0]:,}" if reel.rounds[0] else ""))
    add_scale(ax, ceiling, measure)
    key = {
        f"width: up to {trains.max():,} {'bids' if reel.rounds[0] else 'trains'}": Line2D([], [], color=GREY, lw=8),
        "station, with its sidetracks": Line2D([], [], color=INK, marker="o", markerfacecolor=WHITE, ms=9, ls="none"),
    } | ({} if trains.all() else {"unused": Line2D([], [], color=GREY, linewidth=1, linestyle="dashed")})
    legend_below(ax, list(key.values()), list(key), columns=3, borderaxespad=0.2)
    return ax
