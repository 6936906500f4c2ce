"""Figures that are written to a file, which pyplot knows nothing of: first of all, the two in a result's folder."""

import warnings
from io import BytesIO
from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib import style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from railbid.analysis.record import RunRecord
from railbid.analysis.rounds import events, final_reel, posts_prices
from railbid.scenarios.errors import RailbidError
from railbid.scenarios.files.replacing import write_together
from railbid.support.amounts import amount, percent
from railbid.views.drawing.geometry import FEW_TRAINS, time_span
from railbid.views.drawing.layout import shortened
from railbid.views.drawing.palette import GREY
from railbid.views.drawing.way import DrawnWay, busiest_walks, panel_directions
from railbid.views.plots.axes import mark_events
from railbid.views.plots.diagram import Diagram
from railbid.views.plots.labels import LABEL_PITCH
from railbid.views.plots.network_map import draw_map
from railbid.views.plots.rounds import draw_bounds, draw_measure
from railbid.views.plots.text import FONT_ADVICE, as_typed, can_draw

MOST_WAYS = 4  # through a network, in diagram.png


def new_figure(size: tuple[float, float], title: str, dpi: int = 120) -> Figure:
    """An empty figure under a title, which shrinks if it is long. Its size is in inches."""
    figure = Figure(size, dpi, facecolor="white", layout=ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.06))
    FigureCanvasAgg(figure)
    figure.suptitle(title, fontsize=min(16, 120 * size[0] / max(len(title), 1)), **as_typed(title))
    return figure


def png(figure: Figure) -> bytes:
    """The figure as a PNG."""
    buffer = BytesIO()
    with warnings.catch_warnings():  # MissingFontWarning has said once what matplotlib would for each character
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        FigureCanvasAgg(figure).print_png(
            buffer, metadata={"Software": "Drawn by railbid"}, pil_kwargs={"compress_level": 1}
        )
    return buffer.getvalue()


def picture_path(path: str | PathLike[str], suffix: str) -> Path:
    """Check, before any work is done, that a picture's name ends as its format does."""
    if Path(path).suffix.lower() != suffix:
        raise RailbidError(f"{path}: the picture is a {suffix[1:].upper()}, so its name must end in {suffix}")
    return Path(path).expanduser()


def write_figures(result: RunRecord, folder: str | PathLike[str]) -> list[Path]:
    """Write diagram.png and convergence.png, the same whatever the user's style, and return their paths."""
    figures = {"diagram.png": diagram_figure, "convergence.png": convergence_figure}
    with style.context("default"):
        files = {Path(folder) / name: png(figure(result)) for name, figure in figures.items()}
    write_together(files)
    return list(files)


def diagram_figure(result: RunRecord) -> Figure:
    """The timetable, with a panel for each direction that has its own tracks, or with a network's map and main ways."""
    scenario, timetable, reel = result.scenario, result.timetable, final_reel(result)
    walks, span = busiest_walks(scenario, MOST_WAYS), time_span(scenario, timetable)
    ways = [DrawnWay(scenario, walk, direction) for walk in walks for direction in panel_directions(scenario)]
    least = 3 if scenario.is_network else 4.4 if len(ways) > 1 else 5
    heights = [max(1.7 + 1.1 * LABEL_PITCH / 72 * len(way.posts), least) for way in ways]
    if scenario.is_network:
        heights = [min(max(len(scenario.stations) ** 0.5, 5), 14), *(min(height, 10) for height in heights)]
    running = f"{timetable['train'].nunique():,} of {len(scenario.requests):,} trains run"
    title = f"{shortened(scenario.name, 56)}: {running}, welfare {amount(result.welfare)}"
    figure = new_figure((float(np.clip(9 + len(scenario.trains) / 24, 11, 20)), 0.5 + sum(heights)), title)
    axes = list(figure.subplots(len(heights), squeeze=False, height_ratios=[height - 1 for height in heights]).flat)
    if scenario.is_network:
        draw_map(reel, "rent", axes.pop(0))
    for way, ax in zip(ways, axes, strict=True):
        diagram = Diagram(reel, way, span, ax)
        diagram.add_paths(wishes=len(scenario.trains) <= FEW_TRAINS)
        diagram.finish()
    if not can_draw([scenario.name, *scenario.station_index, *(train.name + train.grade for train in scenario.trains)]):
        figure.supxlabel(FONT_ADVICE, fontsize=10, color=GREY)
    return figure


def convergence_figure(result: RunRecord) -> Figure:
    """Both bounds, above the movement of the prices and the conflicts among the bids."""
    bound = amount(result.bound) + " by branching" * (result.branches is not None)
    figures = f"welfare {amount(result.welfare)}, bound {bound}, gap {percent(result.gap)}"
    figure, rounds = new_figure((11, 8), f"{shortened(result.scenario.name)}: {figures}"), result.rounds
    if rounds.empty:
        draw_bounds(result, figure.add_subplot())
        return figure
    above, below = figure.subfigures(2, 1, height_ratios=(2.1, 1), squeeze=False).flat
    draw_bounds(result, above.add_subplot())
    priced = posts_prices(rounds)
    charts = [("How far the prices move", "price_movement", rounds)] if priced.any() else []
    charts.append(("Conflicts among the bids", "conflicts", rounds))
    if priced.any() and not priced.all():  # clashes among standing bids are too few to be seen beside the others
        phases = rounds[~priced].groupby("phase", observed=True, sort=False)
        charts += [(f"Conflicts: {shortened(str(phase), 20)}", "conflicts", held) for phase, held in phases]
    for (title, measure, held), ax in zip(charts, below.subplots(1, len(charts), squeeze=False).flat, strict=True):
        draw_measure(held, measure, ax, title).set_ylabel("")
        mark_events(ax, events(rounds, result.settings.timeline) if held is rounds else {}, named=False)
    return figure
