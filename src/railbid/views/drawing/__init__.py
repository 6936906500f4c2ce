"""The diagram and the charts by round as sketches, and the PNGs and the GIF that Pillow paints from them.

Nothing here needs matplotlib, whose import alone takes longer than a small run. `plots` puts the same sketches on axes.
"""

from railbid.views.drawing.figures import write_figures

__all__ = ["write_figures"]
