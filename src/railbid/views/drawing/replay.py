"""The rounds as an animated GIF, for slides."""

from __future__ import annotations

from collections.abc import Iterator
from io import BytesIO
from typing import TYPE_CHECKING

from PIL import Image

from railbid.analysis.rounds import captions, final_reel, reels, sample
from railbid.scenarios.errors import RailbidError
from railbid.support.amounts import amount
from railbid.views.drawing import price_map
from railbid.views.drawing.diagram import diagram
from railbid.views.drawing.layout import shortened
from railbid.views.drawing.output import SIGNATURE
from railbid.views.drawing.palette import CLOSED, HEAT, SERIES, TRACKS, WHITE, ramp
from railbid.views.drawing.sheet import HEADING, Sheet
from railbid.views.drawing.sketch import Span

if TYPE_CHECKING:
    from railbid.analysis.record import RunRecord

SIZE = (1280, 720)
MOST_FRAMES = 300
LAST_FRAME_SECONDS = 4


def replay_gif(result: RunRecord, direction: str, span: Span, frames: int, fps: float) -> bytes:
    """A 1280 x 720 animation of at most `frames` rounds, which ends on the final timetable."""
    if not 1 <= frames <= MOST_FRAMES:
        raise RailbidError(f"frames is {frames}, and must be from 1 to {MOST_FRAMES}")
    if not 0.1 <= fps <= 50:
        raise RailbidError(f"fps is {fps}, and must be from 0.1 to 50")
    rounds = sample(result, frames)
    if not rounds:
        raise RailbidError("This result has no rounds to replay: it was not made by an auction, or stopped before one.")
    first, *rest = _pictures(result, rounds, direction, span)
    milliseconds = [round(1000 / fps)] * len(rest) + [round(1000 * max(LAST_FRAME_SECONDS, 1 / fps))]
    buffer = BytesIO()
    first.save(buffer, "GIF", save_all=True, append_images=rest, duration=milliseconds, loop=0, comment=SIGNATURE)
    return buffer.getvalue()


def _pictures(result: RunRecord, numbers: list[int], direction: str, span: Span) -> Iterator[Image.Image]:
    scenes = [reel.only([number]) for reel in reels(result, numbers) for number in reel.rounds] + [final_reel(result)]
    told = captions(result.rounds, numbers, f" of {len(result.rounds):,}")
    titles = [f"{caption['title']} · {caption['figures'][0]}" for caption in told]
    titles.append(f"Final timetable · welfare {amount(result.welfare)}")
    ceiling = price_map.usual_ceiling([scene.prices["price"].to_numpy().max(initial=0) for scene in scenes])
    colours = _colour_table()
    for scene, title in zip(scenes, titles, strict=True):
        sheet = Sheet(SIZE, f"{shortened(result.scenario.name, 40)} · {title}")
        sheet.add(diagram(scene, direction, span, prices=True, ceiling=ceiling), (0, HEADING, *SIZE), key_rows=2)
        yield sheet.image.quantize(palette=colours, dither=Image.Dither.NONE)


def _colour_table() -> Image.Image:
    """The prices, and each line's colour fading into the paper. Colours chosen frame by frame would flicker."""
    fades = [ramp((colour, WHITE), 14) for colour in (*SERIES, *HEAT[1:], *TRACKS.values(), *CLOSED.values())]
    table = Image.new("P", (1, 1))
    table.putpalette(bytes.fromhex("".join(colour[1:] for row in (ramp(HEAT, 32), *fades) for colour in row)))
    return table
