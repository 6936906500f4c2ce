"""Figures that are written to a file, which pyplot knows nothing of."""

from io import BytesIO

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from railbid.views.drawing import write_figures as write_figures
from railbid.views.drawing.output import SIGNATURE
from railbid.views.plots.text import as_typed, without_glyph_warnings


def new_figure(size: tuple[float, float], title: str, dpi: int = 120) -> Figure:
    """An empty figure under a title. Its size is in inches."""
    figure = Figure(size, dpi, facecolor="white", layout="constrained")
    FigureCanvasAgg(figure)
    figure.suptitle(title, fontsize=16, **as_typed(title))
    return figure


def png(figure: Figure) -> bytes:
    """The figure as a signed PNG."""
    buffer = BytesIO()
    with without_glyph_warnings():
        FigureCanvasAgg(figure).print_png(buffer, metadata={"Software": SIGNATURE})
    return buffer.getvalue()
