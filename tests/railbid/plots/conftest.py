import pytest
from matplotlib.backends.backend_agg import RendererAgg


@pytest.fixture
def written(monkeypatch):
    """Draws a figure, and gives what the renderer was told to write, as (text, box)."""

    def draw(figure):
        texts, original = [], RendererAgg.draw_text

        def record(renderer, gc, x, y, string, prop, angle, ismath=False, mtext=None):
            assert not ismath
            width, height, descent = renderer.get_text_width_height_descent(string, prop, False)
            box = (x, y - height + descent, x + width, y + descent)
            texts.append((string, (x - height + descent, y - width, x + descent, y) if angle else box))
            original(renderer, gc, x, y, string, prop, angle, ismath, mtext)

        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        with monkeypatch.context() as patch:
            patch.setattr(RendererAgg, "draw_text", record)
            figure.canvas.draw()
        return texts

    return draw
