"""The two pictures in a result's folder."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railbid.analysis.rounds import CLOSING, final_reel, phases
from railbid.scenarios.files.replacing import write_together
from railbid.support.amounts import amount, percent
from railbid.views.drawing.brush import PIXELS
from railbid.views.drawing.convergence import bounds_chart, measure_chart
from railbid.views.drawing.diagram import diagram
from railbid.views.drawing.fonts import FONT_ADVICE, can_draw
from railbid.views.drawing.geometry import FEW_TRAINS, panel_directions, time_span
from railbid.views.drawing.layout import LABEL_PITCH, shortened
from railbid.views.drawing.palette import GREY
from railbid.views.drawing.sheet import HEADING, ROW, Sheet

if TYPE_CHECKING:
    from railbid.analysis.record import RunRecord


def write_figures(result: RunRecord, folder: str | PathLike[str]) -> list[Path]:
    """Write diagram.png and convergence.png, and return their paths."""
    sheets = {"diagram.png": diagram_sheet, "convergence.png": convergence_sheet}
    files = {Path(folder) / name: sheet(result).png() for name, sheet in sheets.items()}
    write_together(files)
    return list(files)


def diagram_sheet(result: RunRecord) -> Sheet:
    """The timetable, tall enough to name every station, with a panel for each direction that has its own tracks."""
    scenario, timetable = result.scenario, result.timetable
    directions, span = panel_directions(scenario), time_span(scenario, timetable)
    width = int(np.clip(1080 + 5 * len(scenario.trains), 1320, 2400))
    height = max(round(200 + 1.1 * LABEL_PITCH * PIXELS * len(scenario.stations)), 530 if len(directions) > 1 else 600)
    names = [scenario.name, *scenario.station_index, *(train.name + train.grade for train in scenario.trains)]
    advice = [] if can_draw(names) else FONT_ADVICE.replace(". ", ".\n").splitlines()
    running = f"{timetable['train'].nunique():,} of {len(scenario.trains):,} trains run"
    heading = f"{shortened(scenario.name, 56)}: {running}, welfare {amount(result.welfare)}"
    sheet, top = Sheet((width, HEADING + height * len(directions) + ROW * len(advice) + 8), heading), HEADING
    for direction in directions:
        sketch = diagram(final_reel(result), direction, span, wishes=len(scenario.trains) <= FEW_TRAINS)
        sheet.add(sketch, (0, top, width, top + height))
        top += height
    for number, line in enumerate(advice):
        sheet.write(width / 2, top + ROW * (number + 0.5), line, 10, 0.5, GREY)
    return sheet


def convergence_sheet(result: RunRecord) -> Sheet:
    """Both bounds, above the movement of the prices and the conflicts among the bids."""
    figures = f"welfare {amount(result.welfare)}, bound {amount(result.bound)}, gap {percent(result.gap)}"
    sheet = Sheet((1320, 900), f"{shortened(result.scenario.name)}: {figures}")
    sheet.add(bounds_chart(result), (0, HEADING, 1320, 890 if result.rounds.empty else 590))
    if result.rounds.empty:
        return sheet
    charts = [
        measure_chart(result, "price_movement", "How far the prices move"),
        measure_chart(result, "conflicts", "Conflicts among the bids"),
    ]
    if phases(result.rounds).eq(CLOSING).any():
        charts.append(measure_chart(result, "conflicts", "Conflicts in the closing", CLOSING))
    width = 1320 // len(charts)
    for place, chart in enumerate(charts):
        sheet.add(chart, (place * width, 606, (place + 1) * width, 895))
    return sheet
