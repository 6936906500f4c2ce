"""A station's clock face: arrivals inside the dial, departures outside it, and links between them."""

import math
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from railbid.analysis.rounds import Reel
from railbid.scenarios.clock import format_duration, format_time
from railbid.views.drawing import geometry, palette
from railbid.views.drawing.geometry import Points
from railbid.views.drawing.layout import CLOCK_STEPS, shortened
from railbid.views.drawing.links import changes_at
from railbid.views.drawing.palette import FAINT, GREEN, GREY, INK, VERMILION
from railbid.views.plots.axes import axes_or_new, say_empty
from railbid.views.plots.labels import FreeLabels, Label
from railbid.views.plots.text import legend_below, set_title

ARRIVALS, DEPARTURES = 0.72, 1.0  # the radii of the two rings
OUTWARDS = (0, 0.09)  # how far from its ring a name may stand
MOST_TIMED = 24  # arrivals and departures: beside more, only the names fit
MOST_LINKS_LISTED = 10


def draw_clock(reel: Reel, station: int, ax: Axes | None) -> Axes:
    """Draw the trains that stop at a station. Once round is the period, or else the hours in which they do."""
    scenario, ax = reel.scenario, axes_or_new(ax, (7.5, 8))
    times = {train: times for train, (times, _) in geometry.by_train(scenario, reel.bids).items()}
    colours = {train: style.colour for style in palette.train_styles(scenario) for train in style.trains}
    events = []  # minute, radius, train
    for train, route in ((train, scenario.routes[train]) for train in times):
        for number, (call, (arrival, departure)) in enumerate(zip(route.calls, times[train], strict=True)):
            ends = [(arrival, ARRIVALS)] * (number > 0) + [(departure, DEPARTURES)] * (number + 1 < len(route.calls))
            for run in range(route.times * (call.station == station and call.stops)):
                events += [(time + scenario.rules.minutes(run * route.every), ring, train) for time, ring in ends]
    hours = [minute // 60 for minute, *_ in events] or [0]
    first, length = 60 * min(hours), 60 * (max(hours) - min(hours) + 1)
    first, length = (0, scenario.rules.period) if scenario.rules.period else (first, length)

    def angle(minute: float | Points) -> Points:
        return np.asarray(math.pi / 2 - 2 * math.pi * (minute - first) / length)

    def at(minute: float | Points, radius: float | Points) -> Points:
        return np.array([radius * np.cos(angle(minute)), radius * np.sin(angle(minute))])

    def written(minute: float) -> str:
        return format_time(minute if not scenario.rules.period else minute % length).removeprefix(
            "00" if length <= 60 else ""
        )

    for radius in (ARRIVALS, DEPARTURES):
        ax.plot(*at(np.linspace(0, length, 200), radius), color=FAINT, linewidth=2, zorder=1)
    step = next((step for step in CLOCK_STEPS if step >= length / 12), length)
    for minute in np.arange(first, first + length, step):
        ax.plot(*at(minute, np.array([0.3, DEPARTURES])), color=FAINT, linewidth=0.6, zorder=1)
    together, labels = defaultdict(list), []
    for minute, radius, train in sorted(events):
        ax.plot(*at(minute, radius), "s" if radius == ARRIVALS else "o", color=colours[train], markersize=8, zorder=3)
        together[first + (minute - first) % length, radius].append(train)
    for (minute, radius), trains in together.items():
        text = ", ".join(shortened(scenario.trains[train].name, 16) for train in trains)
        text += f" {written(minute)}" * (len(events) <= MOST_TIMED)
        inwards = radius == ARRIVALS
        places = [(*at(minute, radius + (-1) ** inwards * out), angle(minute) + math.pi * inwards) for out in OUTWARDS]
        labels.append(Label(shortened(text), colours[trains[0]], places))
    labels += [Label(written(time), GREY, [(*at(time, 0.2), None)]) for time in first + length * np.arange(4) / 4]
    key = {
        "arrival": Line2D([], [], color=GREY, marker="s", linestyle="none"),
        "departure": Line2D([], [], color=GREY, marker="o", linestyle="none"),
    }
    changes = list(changes_at(scenario, times, station))
    for number, (name, arrivals, least, slack, kept) in enumerate(changes):
        radius = ARRIVALS + (DEPARTURES - ARRIVALS) * (number + 1) / (len(changes) + 1)
        needed, colour = min(least, least + slack), GREEN if kept else VERMILION
        for arrival in arrivals:
            ready, leaves = arrival + needed, arrival + least + slack
            arcs = np.linspace(arrival, ready, 40), np.linspace(ready, leaves, 80)
            ax.plot(*np.column_stack([at(arrival, ARRIVALS), at(arcs[0], radius)]), color=INK if kept else colour, lw=2)
            ax.plot(*np.column_stack([at(arcs[1], radius), at(leaves, DEPARTURES)]), color=colour, lw=2, ls=(0, (2, 1)))
        verdict = f"slack {format_duration(slack)}" if kept else "too short" if slack < 0 else "too long"
        if number < MOST_LINKS_LISTED:
            key[f"{name}: {format_duration(least + slack)}, {verdict}"] = Line2D([], [], color=colour, lw=2, ls=":")
    key |= {"the least that a link needs": Line2D([], [], color=INK, linewidth=2)} if changes else {}
    ax.add_artist(FreeLabels(ax, lambda: labels, [label.text for label in labels], size=10))
    ax.update_datalim([(-1.5, -1.22), (1.5, 1.22)])
    ax.set_aspect("equal", "datalim")
    ax.margins(0)
    ax.set_axis_off()
    when = f"every {format_duration(length)}" if scenario.rules.period else f"from {format_time(first)}"
    set_title(ax, f"{shortened(scenario.stations[station].name)}, {when}")
    legend_below(ax, list(key.values()), list(key), columns=2, borderaxespad=0.2)
    if not events:
        say_empty(ax, "No train stops here")
    return ax
