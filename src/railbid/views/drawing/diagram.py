"""The time-distance diagram: paths over prices, under their conflicts."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from railbid.analysis.rounds import Reel
from railbid.scenarios.model import Scenario
from railbid.views.drawing import geometry, palette, price_map
from railbid.views.drawing.conflicts import clash_marks, overdemand_marks
from railbid.views.drawing.layout import shortened
from railbid.views.drawing.palette import GREY, INK, WHITE
from railbid.views.drawing.sketch import Fills, Marks, Points, Sketch, Span, Strokes, rectangle

MOST_GRADES_LISTED = 8
FEW_PRICES = 200  # beyond this, those that have hardly any colour are left out
MOST_RIBBONS = 40  # personalised prices: more would hide the paths


def diagram(
    reel: Reel,
    direction: str,
    span: Span,
    *,
    prices: bool = False,
    ceiling: float = 0.0,
    wishes: bool = False,
    highlight: Collection[str] = (),
) -> Sketch:
    """The paths of a reel of one round, or of a timetable, coloured by grade.

    The colour scale of its `prices` reaches `ceiling` at least. A train without a path is dotted as it wished to run.
    `wishes` dots the others' too, and `highlight` fades all but some trains.
    """
    scenario, paths = reel.scenario, reel.bids
    sketch = _railway(scenario, direction, span)
    if prices:
        _add_prices(sketch, reel, direction, ceiling, MOST_RIBBONS)
    asked = [route.train for route in scenario.routes if direction in ("both", route.direction)]
    given = geometry.polylines(scenario, paths)
    lines = {train: given[train] for train in asked if train in given}
    in_view = sum(line[0, 0] < span[1] and line[-1, 0] > span[0] for line in lines.values())
    width = float(np.clip(11 / np.sqrt(max(in_view, 1)), 0.6, 2.4))
    styles, grade = palette.grade_styles(scenario), {train.name: train.grade for train in scenario.trains}
    colours = {train: styles[grade[train]][0] if train in lines else GREY for train in asked}
    chosen = [train for train in asked if not highlight or train in highlight]

    missing = [train for train in asked if train not in lines]
    wished = geometry.polylines(scenario, geometry.wished_paths(scenario)) if missing or wishes else {}
    further = geometry.on_further_tracks(scenario, paths)
    if sketch.ceiling:  # so that paths stay clear on the darkest price
        sketch.add(None, Strokes(list(lines.values()), WHITE, 1.9 * width))
    for number, (name, (colour, dash)) in enumerate(styles.items()):
        own = [train for train in lines if grade[train] == name]
        strong = [train for train in own if not highlight or train in highlight]
        if len(strong) < len(own):
            sketch.add(None, Strokes([lines[train] for train in own], colour, width, dash, opacity=0.25))
        if strong:
            strokes = Strokes([lines[train] for train in strong], colour, 2.6 if highlight else width, dash)
            sketch.add(f"grade {shortened(name)}" if number < MOST_GRADES_LISTED else None, strokes)
        if wishes and strong:
            sketch.add("wished", Strokes([wished[train] for train in strong], colour, max(width, 1.2), "dotted"))
        if runs := [run for train in strong for run in further.get(train, ())]:
            sketch.add("on a further track", Strokes(runs, colour, 2.2 * width), Strokes(runs, WHITE, 0.8 * width))
    if missing:
        dots = Strokes([wished[train] for train in missing], GREY, max(width, 1.2), "dotted")
        sketch.add(f"{'stays out' if reel.rounds[0] else 'cancelled'} ({len(missing)})", dots)
    if reel.rounds[0] and len(conflicts := _conflicts(reel, direction, asked)):
        crowd = sum(span[0] < minute < span[1] for minute in conflicts[:, 0].tolist())
        sketch.add("conflict", Marks(conflicts, "x", INK, float(np.clip(70 / np.sqrt(max(crowd, 1)), 3, 11))))
    sketch.named = {train: ((lines if train in lines else wished)[train], colours[train]) for train in chosen}
    sketch.emptiness = "" if asked else "No train asks to run"
    return sketch


def heat_map(reel: Reel, direction: str, span: Span) -> Sketch:
    """The prices alone, with many more of the personalised ones than fit under paths."""
    sketch = _railway(reel.scenario, direction, span)
    _add_prices(sketch, reel, direction, 0.0, 25 * MOST_RIBBONS)
    sketch.emptiness = "" if sketch.ceiling else "Nothing has a price"
    return sketch


def _railway(scenario: Scenario, direction: str, span: Span) -> Sketch:
    geometry.check_direction(direction)
    title = shortened(geometry.heading(scenario, direction), 100)
    sketch = Sketch(title, span, geometry.km_span(scenario), geometry.station_axis(scenario))
    for km, next_km, label in geometry.unusual_sections(scenario):
        sketch.add(label, Fills([rectangle(span, (km, next_km))], [palette.TRACKS[label]], 0.16))
    for start, end, km, other_km, label in geometry.closed_boxes(scenario, direction):
        sketch.add(label, Fills([rectangle((start, end), (km, other_km))], [palette.CLOSED[label]], 0.35))
    return sketch


def _add_prices(sketch: Sketch, reel: Reel, direction: str, ceiling: float, most_ribbons: int) -> None:
    prices = reel.posted()
    ribbons = price_map.ribbons(reel.scenario, prices, reel.members, direction, sketch.x, most_ribbons)
    bars = price_map.bars(reel.scenario, prices[~prices["resource"].isin(reel.members["resource"])], direction)
    sketch.ceiling = max(ceiling, bars.prices.max(initial=0), ribbons.prices.max(initial=0))
    faint = np.searchsorted(bars.prices, sketch.ceiling / 100) if len(bars.prices) > FEW_PRICES else 0
    if ribbons.polygons:
        sketch.add(
            "personalised price", Fills(ribbons.polygons, palette.shades(ribbons.prices, sketch.ceiling, pale=True))
        )
    if bars.polygons[faint:]:
        sketch.add("price", Fills(bars.polygons[faint:], palette.shades(bars.prices[faint:], sketch.ceiling)))


def _conflicts(reel: Reel, direction: str, trains: list[str]) -> Points:
    clashes = reel.clashes[reel.clashes["train"].isin(trains)]
    marks = overdemand_marks(reel.scenario, reel.posted(), direction), clash_marks(reel.scenario, reel.bids, clashes)
    return np.unique(np.concatenate(marks), axis=0)
