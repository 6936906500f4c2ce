"""Colours that colour-blind readers can tell apart (Okabe and Ito's), shared by the pictures and the report."""

from collections import defaultdict
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_hex
from numpy.typing import ArrayLike

from railbid.scenarios.clock import format_duration
from railbid.scenarios.model import Scenario
from railbid.views.drawing.layout import shortened

Dash = Literal["solid", "dashed", "dashdot"]
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
INK, GREY, FAINT, WHITE, BROWN = "#1B1B1B", "#6B6B6B", "#DDDDDD", "#FFFFFF", "#6B3A00"
SERIES = (BLUE, VERMILION, GREEN, PURPLE, SKY, INK)  # black comes last, since conflicts are marked in it
DASHES: tuple[Dash, ...] = ("solid", "dashed", "dashdot")
RENT = {"headways": BLUE, "overtaking": SKY, "sidetracks": INK, "personalised": ORANGE, "sections": GREEN}
# Prices get darker and change hue all the way up, so that high ones differ too.
HEAT = ("#FFFBE0", "#FFE45C", "#FFAE1A", "#F0592B", "#B0176F", "#3D0F70")
CLOSED = {"closed": "#777777", "closed, down": "#2E6E8E", "closed, up": "#8E4E6E", "one track closed": "#B9A23A"}
TRACKS = {"single track": "#A08850", "3 or more tracks": SKY}
MOST_SERVICES = 12  # that get a colour each


class TrainStyle(NamedTuple):
    """What the key calls some trains, and how they are drawn."""

    label: str
    colour: str
    dash: Dash
    trains: list[int]


def series_style(number: int) -> tuple[str, Dash]:
    """The colour and dash of the nth line in a picture: dashes take over when the colours run out."""
    return SERIES[number % len(SERIES)], DASHES[number // len(SERIES) % len(DASHES)]


def train_styles(scenario: Scenario) -> list[TrainStyle]:
    """A style for each regular service, if they are few, and for each grade of the other trains, commonest first."""
    services = {route.request for route in scenario.routes if route.every}
    groups = defaultdict(list)
    for number, (train, route) in enumerate(zip(scenario.trains, scenario.routes, strict=True)):
        label = f"grade {shortened(train.grade)}"
        if route.every and len(services) <= MOST_SERVICES:
            every = format_duration(scenario.rules.minutes(route.every))
            label = f"{shortened(scenario.requests[route.request].name)}, every {every}"
        groups[label].append(number)
    commonest = sorted(groups.items(), key=lambda group: -len(group[1]))
    return [TrainStyle(label, *series_style(number), trains) for number, (label, trains) in enumerate(commonest)]


def ramp(colours: tuple[str, ...], steps: int) -> list[str]:
    """`steps` colours that lead evenly through the given ones."""
    return [to_hex(colour) for colour in LinearSegmentedColormap.from_list("", colours, steps)(range(steps))]


SHADES = ramp(HEAT, 101)
PALE_SHADES = ramp(tuple(ramp((WHITE, colour), 11)[3] for colour in HEAT), len(SHADES))


def shades(prices: ArrayLike, ceiling: float, pale: bool = False) -> list[str]:
    """The colour of each price. It follows the square root, which keeps low prices visible beside a few high ones."""
    levels = np.sqrt(np.clip(np.divide(prices, ceiling), 0, 1)) * (len(SHADES) - 1)
    return [(PALE_SHADES if pale else SHADES)[level] for level in levels.round().astype(int).tolist()]
