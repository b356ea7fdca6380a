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
from collections import OrderedDict
from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axis import XAxis, YAxis
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text
from PIL import Image

# The short cuts, here and in the layout, rest on matplotlib's private parts. With a release that
# they were not tested on, figures are drawn the ordinary way: slower, but never broken or stale.
SHORT_CUTS = matplotlib.__version_info__[:2] == (3, 11)

_HEIGHTS = ("Ascender", "Descender", "LineGap")
_lock = threading.RLock()
_axes_drawn: OrderedDict[Any, tuple[np.ndarray, int, int]] = OrderedDict()


def to_png(fig: Figure) -> bytes:
    """Draw a figure once, where `savefig` draws it twice, and compress it lightly."""
    canvas = fig.canvas
    with _lock, contextlib.ExitStack() as stack:
        stack.callback(fig.set_canvas, canvas)
        for ax in fig.axes:
            if SHORT_CUTS and ax.name == "rectilinear":
                stack.enter_context(_quick_ticks(ax.xaxis))
                stack.enter_context(_quick_ticks(ax.yaxis))
        renderer = (_Canvas if SHORT_CUTS else FigureCanvasAgg)(fig).get_renderer()
        renderer.clear()
        fig.draw(renderer)
        picture = Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB")
    file = io.BytesIO()
    picture.save(file, "png", compress_level=1, compress_type=zlib.Z_RLE)
    return file.getvalue()


class _Renderer(RendererAgg):
    """Stamps each text from a picture of it, placed to a quarter of a pixel."""

    def __init__(self, width: int, height: int, dpi: float) -> None:
        super().__init__(width, height, dpi)
        self._heights: dict[int, Any] = {}

    def _get_font_height_metrics(self, font: FontProperties) -> Any:
        """Ascent, descent and line gap, which matplotlib 3.11 would look up for every text."""
        if (key := hash(font)) not in self._heights:
            file: Any = get_font(findfont(font))
            self._heights[key] = None, None, None
            if table := file.get_sfnt_table("OS/2"):
                scale = 1 / file.units_per_EM * font.get_size_in_points() * self.dpi / 72
                up, down, gap = (table.get(f"sTypo{part}", 0) * scale for part in _HEIGHTS)
                self._heights[key] = up, -down, gap
        return self._heights[key]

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


@functools.lru_cache(maxsize=512)
def _stamp(
    text: str, font: FontProperties, look: tuple[Any, ...], right: float, down: float
) -> tuple[np.ndarray, int, int]:
    """A text's pixels, bottom row first, and their corner's offset from the text's origin."""
    colour, angle, ismath, dpi = look
    em = font.get_size_in_points() * dpi / 72
    length, height = len(text) * em * 1.1, em  # room enough, and quicker than measuring
    if ismath or not text.isascii():
        length, height, _ = _renderer(1, 1, dpi).get_text_width_height_descent(text, font, ismath)
    margin = math.ceil(height + em)
    long, short = math.ceil(length) + 2 * margin, 2 * margin
    sheet = RendererAgg(*((short, long) if angle else (long, short)), dpi)
    gc = sheet.new_gc()
    gc.set_foreground(colour)
    sheet.draw_text(gc, margin + right, sheet.height - margin + down, text, font, angle, ismath)
    inked, left, bottom = _ink(sheet)
    return inked, left - margin, bottom - margin


def _ink(sheet: RendererAgg) -> tuple[np.ndarray, int, int]:
    """The part of a clear sheet that was drawn on, bottom row first, and its corner."""
    pixels = np.asarray(sheet.buffer_rgba())[::-1]
    rows = np.flatnonzero(pixels[..., 3].any(axis=1))
    if not rows.size:
        return pixels[:0].copy(), 0, 0
    pixels = pixels[rows[0] : rows[-1] + 1]
    columns = np.flatnonzero(pixels[..., 3].any(axis=0))
    return pixels[:, columns[0] : columns[-1] + 1].copy(), int(columns[0]), int(rows[0])


# Matplotlib remembers the size of each text for as long as the renderer lives.
_renderer = functools.lru_cache(maxsize=6)(_Renderer)
_sheet = functools.lru_cache(maxsize=2)(_Renderer)


class _Canvas(FigureCanvasAgg):
    def get_renderer(self) -> RendererAgg:
        return _renderer(*self.get_width_height(physical=True), self.figure.dpi)


@contextlib.contextmanager
def _quick_ticks(axis: XAxis | YAxis) -> Iterator[None]:
    """For one drawing, copy ticks instead of building them, place them once, and stamp them."""
    spare: list[Any] = []
    last: list[Any] = [None, None]
    update: Any = getattr(axis, "_update_ticks", None)
    boxes: list[Any] = [None, None]
    measure: Any = getattr(axis, "_get_ticklabel_bboxes", None)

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

    def measure_if_moved(ticks: list[Any], renderer: Any) -> Any:
        state = (*axis.axes.bbox.extents, *axis.get_view_interval(), len(ticks))
        if state != boxes[0]:
            boxes[:] = state, measure(ticks, renderer)
        return boxes[1]

    quick = {
        "_get_ticklabel_bboxes": measure_if_moved,
        "get_major_ticks": get_major_ticks,
        "_update_ticks": update_if_moved,
        "draw": functools.partial(_stamp_axis, axis),
    }
    vars(axis).update(quick)
    try:
        yield
    finally:
        for name in quick:
            del vars(axis)[name]


def _stamp_axis(axis: Any, renderer: Any) -> None:
    """Draw an axis from a picture of it, which is made anew only if something about it differs."""
    look = _axis_look(axis) if isinstance(renderer, _Renderer) else None
    if look is None:
        return type(axis).draw(axis, renderer)
    size = renderer.width, renderer.height, renderer.dpi
    if (key := (size, look)) not in _axes_drawn:
        sheet = _sheet(*size)
        sheet.clear()
        type(axis).draw(axis, sheet)
        _axes_drawn[key] = _ink(sheet)
        if len(_axes_drawn) > 40:
            _axes_drawn.popitem(last=False)
    _axes_drawn.move_to_end(key)
    stamp, left, bottom = _axes_drawn[key]
    if stamp.size:
        renderer.draw_image(renderer.new_gc(), left, bottom, stamp)


def _axis_look(axis: Any) -> str | None:
    """All that decides an axis's pixels, or None for one that is too unusual to describe."""
    ticks = axis._update_ticks()
    parts = [part for tick in ticks for part in tick.get_children() if part.get_visible()]
    aligned = axis.figure._align_label_groups[axis.axis_name].get_siblings(axis.axes)
    if (
        not axis.get_visible()
        or len(aligned) > 1
        or any(tick.gridline.get_visible() for tick in ticks)
    ):
        return None
    spines = axis.axes.spines.values()
    look: list[Any] = [
        axis.axis_name,
        axis.axes.bbox.extents.tolist(),
        [spine._position for spine in spines],
        axis.get_tick_params(),
        (axis.labelpad, axis.get_label_position(), axis.major.formatter.get_offset()),
    ]
    places: dict[Any, list[Any]] = {}
    for part in [*parts, axis.label, axis.offsetText]:
        if part.get_path_effects() or getattr(part, "_bbox_patch", None):
            return None
        look += [part.get_color(), part.get_alpha(), part.get_visible()]
        if isinstance(part, Text):
            look += [part.get_text(), hash(part.get_fontproperties()), part.get_rotation()]
            look += [part.get_horizontalalignment(), part.get_verticalalignment()]
            look += [part.get_rotation_mode(), part._multialignment, part._linespacing]  # type: ignore[attr-defined]
            point = part.get_position()
        else:
            look += [part.get_marker(), part.get_markersize(), part.get_markeredgewidth()]
            look += [part.get_markeredgecolor()]
            point = part.get_xdata()[0], part.get_ydata()[0]
        # Matplotlib moves these two away from the ticks, so only their place along the axis is set.
        if part is axis.offsetText or (part is axis.label and axis._autolabelpos):
            look.append(point[axis.axis_name == "y"])
        else:
            places.setdefault(id(to := part.get_transform()), [to]).append(point)
    look += [to.transform(points).round(3).tolist() for to, *points in places.values()]
    return repr(look)
