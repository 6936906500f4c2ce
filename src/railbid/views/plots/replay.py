"""The rounds as an animated GIF, for slides."""

from collections.abc import Iterator
from io import BytesIO

import numpy as np
from matplotlib import style
from PIL import Image

from railbid.analysis.record import RunRecord
from railbid.analysis.rounds import captions, final_reel, reels, sample
from railbid.scenarios.errors import RailbidError
from railbid.support.amounts import amount
from railbid.views.drawing.geometry import Span
from railbid.views.drawing.layout import shortened
from railbid.views.drawing.palette import CLOSED, HEAT, SERIES, TRACKS, WHITE, ramp
from railbid.views.drawing.price_map import on_the_map, usual_ceiling
from railbid.views.drawing.way import Along, DrawnWay, walk_along
from railbid.views.plots.diagram import Diagram
from railbid.views.plots.figures import new_figure, png
from railbid.views.plots.network_map import draw_map

MOST_FRAMES = 300
LAST_FRAME_SECONDS = 4


def replay_gif(result: RunRecord, along: Along, direction: str, span: Span, frames: int, fps: float) -> bytes:
    """A 1280 x 720 animation of at most `frames` rounds, which ends on the final timetable.

    It shows a network's map, unless a way is chosen to go `along`.
    """
    if not 1 <= frames <= MOST_FRAMES:
        raise RailbidError(f"frames is {frames}, and must be from 1 to {MOST_FRAMES}")
    if not 0.1 <= fps <= 50:
        raise RailbidError(f"fps is {fps}, and must be from 0.1 to 50")
    if not (rounds := sample(result, frames)):
        raise RailbidError("This result has no rounds to replay: it was not made by an auction, or stopped before one.")
    with style.context("default"):
        first, *rest = _pictures(result, rounds, along, direction, span)
    milliseconds = [round(1000 / fps)] * len(rest) + [round(1000 * max(LAST_FRAME_SECONDS, 1 / fps))]
    buffer = BytesIO()
    first.save(buffer, "GIF", save_all=True, append_images=rest, duration=milliseconds, loop=0)
    return buffer.getvalue()


def _pictures(result: RunRecord, numbers: list[int], along: Along, direction: str, span: Span) -> Iterator[Image.Image]:
    scenes = [reel.only([number]) for reel in reels(result, numbers) for number in reel.rounds] + [final_reel(result)]
    told = captions(result.rounds, numbers, f" of {len(result.rounds):,}")
    titles = [f"{caption['title']} · {caption['figures'][0]}" for caption in told]
    titles.append(f"Final timetable · welfare {amount(result.welfare)}")
    mapped = result.scenario.is_network and along is None
    values = (
        on_the_map(scene.scenario, scene.posted(), "rent") if mapped else scene.prices["price"] for scene in scenes
    )
    ceiling = usual_ceiling([np.asarray(each).max(initial=0) for each in values])
    # The prices, and each line's colour fading into the paper. Colours chosen frame by frame would flicker.
    fades = [ramp((colour, WHITE), 13) for colour in (*SERIES, *HEAT[1:], *TRACKS.values(), *CLOSED.values())]
    colours, left = Image.new("P", (1, 1)), 0.0
    colours.putpalette(bytes.fromhex("".join(colour[1:] for row in (ramp(HEAT, 32), *fades) for colour in row)))
    for scene, title in zip(scenes, titles, strict=True):
        figure = new_figure((32 / 3, 6), f"{shortened(result.scenario.name, 40)} · {title}")
        figure.set_layout_engine("none")  # so that the axes hold still, whatever the key lists
        ax = figure.add_axes((0.01, 0.1, 0.9, 0.78))
        if mapped:
            draw_map(scene, "rent", ax, ceiling)
        else:
            diagram = Diagram(scene, DrawnWay(scene.scenario, walk_along(scene.scenario, along), direction), span, ax)
            diagram.add_prices(ceiling)
            diagram.add_paths()
            names = diagram.finish().get_yticklabels()
            left = left or 0.02 - min(name.get_window_extent().x0 for name in names) / figure.bbox.width
            ax.set_position((left, 0.16, 0.92 - left, 0.72))
        yield Image.open(BytesIO(png(figure))).convert("RGB").quantize(palette=colours, dither=Image.Dither.NONE)
