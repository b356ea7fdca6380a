"""A figure as PNG, with the same pixels as `savefig` gives, quickly enough for a slider."""

import functools
import io
import threading
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from PIL import Image

# Matplotlib remembers the size of each text for as long as the renderer lives.
_renderer = functools.lru_cache(maxsize=4)(RendererAgg)
_lock = threading.RLock()


class _Canvas(FigureCanvasAgg):
    def get_renderer(self) -> RendererAgg:
        return _renderer(*self.get_width_height(physical=True), self.figure.dpi)


def to_png(fig: Figure) -> bytes:
    """Draw a figure once, where `savefig` draws it twice, and compress it lightly."""
    canvas = fig.canvas
    axes: list[Any] = [axis for ax in fig.axes for axis in (ax.xaxis, ax.yaxis)]
    with _lock:
        try:
            for axis in axes:
                _place_ticks_once(axis)
            renderer = _Canvas(fig).get_renderer()
            renderer.clear()
            fig.draw(renderer)
        finally:
            fig.set_canvas(canvas)
            for axis in axes:
                vars(axis).pop("_update_ticks", None)
        picture = Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB")
    file = io.BytesIO()
    picture.save(file, "png", compress_level=1)
    return file.getvalue()


def _place_ticks_once(axis: Any) -> None:
    """One drawing asks an axis for its ticks a dozen times; they change only with its size."""
    if (update := getattr(axis, "_update_ticks", None)) is None:
        return
    last: list[Any] = [None, None]

    def update_if_moved() -> Any:
        state = (*axis.axes.bbox.size, *axis.get_view_interval())
        if state != last[0]:
            last[:] = state, update()
        return last[1]

    axis._update_ticks = update_if_moved
