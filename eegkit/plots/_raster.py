"""A figure as PNG, quickly enough for a slider. Tests compare it with `savefig`.

Matplotlib spends most of a small figure's time on ticks and text, the same for every frame.
"""

import contextlib
import copy
import functools
import io
import math
import threading
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axis import XAxis, YAxis
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from PIL import Image

_lock = threading.RLock()


def to_png(fig: Figure) -> bytes:
    """Draw a figure once, where `savefig` draws it twice, and compress it lightly."""
    canvas = fig.canvas
    with _lock, contextlib.ExitStack() as stack:
        stack.callback(fig.set_canvas, canvas)
        for ax in fig.axes:
            if ax.name == "rectilinear":
                stack.enter_context(_quick_ticks(ax.xaxis))
                stack.enter_context(_quick_ticks(ax.yaxis))
        renderer = _Canvas(fig).get_renderer()
        renderer.clear()
        fig.draw(renderer)
        picture = Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB")
    file = io.BytesIO()
    picture.save(file, "png", compress_level=1, compress_type=zlib.Z_RLE)
    return file.getvalue()


class _Renderer(RendererAgg):
    """Stamps each text from a picture of it, placed to a quarter of a pixel."""

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        clipped = gc.get_clip_rectangle() is not None or gc.get_clip_path()[0] is not None
        if angle not in (0, 90) or clipped:
            return super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        (column, right), (row, down) = divmod(round(x * 4), 4), divmod(round(y * 4), 4)
        look = (tuple(gc.get_rgb()), angle, ismath, self.dpi)
        stamp, left, bottom = _stamp(s, prop.copy(), look, right / 4, down / 4)
        if stamp.size:
            self.draw_image(self.new_gc(), column + left, self.height - row + bottom, stamp)


@functools.lru_cache(maxsize=256)
def _stamp(
    text: str, font: FontProperties, look: tuple[Any, ...], right: float, down: float
) -> tuple[np.ndarray, int, int]:
    """A text's pixels, bottom row first, and their corner's offset from the text's origin."""
    colour, angle, ismath, dpi = look
    length, height, _ = _renderer(1, 1, dpi).get_text_width_height_descent(text, font, ismath)
    margin = math.ceil(height + font.get_size_in_points() * dpi / 72)
    long, short = math.ceil(length) + 2 * margin, 2 * margin
    sheet = RendererAgg(*((short, long) if angle else (long, short)), dpi)
    gc = sheet.new_gc()
    gc.set_foreground(colour)
    sheet.draw_text(gc, margin + right, sheet.height - margin + down, text, font, angle, ismath)
    pixels = np.asarray(sheet.buffer_rgba())[::-1]
    rows, columns = (np.flatnonzero(pixels[..., 3].any(axis)) for axis in (1, 0))
    if not rows.size:
        return pixels[:0].copy(), 0, 0
    inked = pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].copy()
    return inked, int(columns[0]) - margin, int(rows[0]) - margin


# Matplotlib remembers the size of each text for as long as the renderer lives.
_renderer = functools.lru_cache(maxsize=6)(_Renderer)


class _Canvas(FigureCanvasAgg):
    def get_renderer(self) -> RendererAgg:
        return _renderer(*self.get_width_height(physical=True), self.figure.dpi)


@contextlib.contextmanager
def _quick_ticks(axis: XAxis | YAxis) -> Iterator[None]:
    """For one drawing, copy ticks instead of building them, and place them only once."""
    spare: list[Any] = []
    last: list[Any] = [None, None]
    update: Any = getattr(axis, "_update_ticks", None)

    def get_major_ticks(numticks: int | None = None) -> list[Any]:
        count = len(axis.get_majorticklocs()) if numticks is None else numticks
        while len(axis.majorTicks) + len(spare) < count:
            spare.append(tick := copy.copy(axis.majorTicks[0]))
            for part in ("tick1line", "tick2line", "gridline", "label1", "label2"):
                setattr(tick, part, copy.copy(getattr(tick, part)))
        return [*axis.majorTicks, *spare][:count]

    def update_if_moved() -> Any:
        state = (*axis.axes.bbox.size, *axis.get_view_interval())
        if state != last[0]:
            last[:] = state, update()
        return last[1]

    vars(axis).update(get_major_ticks=get_major_ticks, _update_ticks=update_if_moved)
    try:
        yield
    finally:
        del vars(axis)["get_major_ticks"], vars(axis)["_update_ticks"]
