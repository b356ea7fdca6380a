"""Matplotlib's constrained layout, made to wrap what does not fit and to skip repeated work."""

import math
import re
import textwrap
from collections import OrderedDict
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from eegkit.plots import _raster

# Solving a layout takes as long as drawing, and a slider seldom changes the answer. For each
# outline of a figure, this holds the tick labels that it has had, and where its axes then went.
_solved: OrderedDict[Any, list[tuple[Any, list[Any]]]] = OrderedDict()
_lengths: dict[Any, float] = {}


class Layout(ConstrainedLayoutEngine):
    reuse = True

    def execute(self, fig: Any) -> Any:
        renderer = fig.canvas.get_renderer() if hasattr(fig.canvas, "get_renderer") else None
        panels = [ax for ax in fig.axes if ax.get_subplotspec() and ax.get_in_layout()]
        _lift_titles({ax: _fit(ax, renderer) for ax in panels})
        for text in fig.texts:
            if text.get_text() == fig.get_suptitle():
                _wrap(text, fig.bbox.width * 0.96, renderer)
        bars = [ax for ax in fig.axes if hasattr(ax, "_colorbar_info")]
        unusual = set(fig.axes) - {*panels, *bars} or fig.subfigs or fig.legends or fig.artists
        if unusual or not (self.reuse and _raster.SHORT_CUTS and isinstance(renderer, RendererAgg)):
            return super().execute(fig)
        outline = (_outline(fig, renderer), repr(self.get()))
        start = _places(fig)
        known = _solved.setdefault(outline, [])
        for ticks, places in known:
            _place(fig, places)
            if _ticks(fig.axes) == ticks:
                _solved.move_to_end(outline)
                return None
        _place(fig, start)
        grid = super().execute(fig)
        known[:] = [(_ticks(fig.axes), _places(fig)), *known[:7]]
        _solved.move_to_end(outline)
        if len(_solved) > 64:
            _solved.popitem(last=False)
        return grid


def _places(fig: Any) -> list[Any]:
    boxes = [ax.get_position(original=True).frozen() for ax in fig.axes]
    return [*boxes, *(text.get_position() for text in fig.texts)]


def _place(fig: Any, places: list[Any]) -> None:
    within = [ax for ax in fig.axes if ax.get_in_layout()]
    for artist, place in zip([*fig.axes, *fig.texts], places, strict=True):
        artist.set_position(place)
    for ax in within:  # set_position takes axes out of the layout
        ax.set_in_layout(True)


def _titles(ax: Any) -> list[Text]:
    """Those in use of the left, centre and right titles."""
    texts = [child for child in ax.get_children() if isinstance(child, Text) and child.get_text()]
    return [text for text in texts if text not in ax.texts]


def _em(text: Text) -> float:
    """A text's font size in pixels."""
    return float(text.get_fontsize()) * text.figure.dpi / 72  # type: ignore[union-attr]


def _size(text: Text, words: str, renderer: Any) -> float:
    """The length in pixels of a line of words in a text's font."""
    key = words, hash(text.get_fontproperties()), type(renderer), text.figure.dpi
    if key not in _lengths:
        if len(_lengths) > 256:
            _lengths.clear()
        probe = Text(text=words, fontproperties=text.get_fontproperties())
        probe.set_figure(text.figure)
        _lengths[key] = probe.get_window_extent(renderer).width
    return _lengths[key]


def _wrap(text: Text, room: float, renderer: Any) -> None:
    """Break a text into lines that are at most `room` pixels long."""
    whole, wrapped = getattr(text, "unwrapped", ("", None))
    if text.get_text() != wrapped:
        whole = text.get_text()
    em = _em(text)
    lines = []
    for line in whole.split("\n"):
        if "$" not in line and len(line) * em * 0.7 > room:
            length = _size(text, line, renderer)
            if length > room:
                letters = max(int(len(line) * room / length * 0.97), 8)
                line = textwrap.fill(line, letters, break_long_words=False)
        lines.append(line)
    text.set_text("\n".join(lines))
    text.unwrapped = whole, text.get_text()  # type: ignore[attr-defined]


def _fit(ax: Any, renderer: Any) -> float:
    """Wrap a panel's texts and its legend to its size. Returns the legend's height in inches."""
    spec = ax.get_subplotspec()
    grid = spec.get_gridspec()
    if spec.get_topmost_subplotspec() is not spec:
        return 0
    em = _em(ax.xaxis.label)
    widths, heights = np.array(grid.get_width_ratios()), np.array(grid.get_height_ratios())
    width = ax.figure.bbox.width * widths[spec.colspan].sum() / widths.sum()
    height = ax.figure.bbox.height * heights[spec.rowspan].sum() / heights.sum()
    room = max(width - (5 if ax.axison and ax.get_ylabel() else 3) * em, width / 2)
    for text in [*_titles(ax), ax.xaxis.label]:
        _wrap(text, room, renderer)
    _wrap(ax.yaxis.label, max(height - 2 * em, 7 * em), renderer)
    legend = ax.get_legend()
    if not hasattr(legend, "remake"):
        return 0
    first = legend.get_texts()[0]
    points = first.get_fontsize()
    extra = 3.1 * _em(first)  # the swatch, and the gaps beside it
    lengths = [_size(first, text.get_text(), renderer) + extra for text in legend.get_texts()]
    columns = legend.remake.keywords["ncols"]
    while columns > 1 and sum(part.max() for part in np.array_split(lengths, columns)) > room:
        columns -= 1
    if (columns, points) != legend.shape:
        remake = legend.remake
        legend = remake(ncols=columns, fontsize=points)
        legend.remake, legend.shape = remake, (columns, points)
    return (math.ceil(len(lengths) / columns) * 1.55 + 0.7) * points / 72


def _lift_titles(legends: dict[Any, float]) -> None:
    """Lift titles over the legends, by the same amount all along a row of panels."""
    rows: dict[Any, list[Any]] = {}
    for ax in filter(_titles, legends):
        spec = ax.get_subplotspec()
        rows.setdefault((spec.get_gridspec(), spec.rowspan.start), []).append(ax)
    for row in rows.values():
        if lift := max(legends[ax] for ax in row):
            for ax in row:
                shift = ScaledTranslation(0, lift, ax.figure.dpi_scale_trans)
                for title in _titles(ax):
                    title.set_transform(ax.transAxes + shift)


def _shape(words: str) -> str:
    return re.sub(r"\d", "0", words)  # digits are equally wide


def _outline(fig: Any, renderer: Any) -> Any:
    """Everything but the ticks that takes up room around the axes."""

    def box(artist: Any) -> Any:
        found = artist.get_tightbbox(renderer)
        return None if found is None else tuple(found.extents.round(1))

    def words(text: Text) -> Any:
        return _shape(text.get_text()), text.get_fontsize(), text.get_rotation(), text.get_visible()

    parts: list[Any] = [tuple(fig.bbox.size), fig.dpi, *map(words, fig.texts)]
    # The layout places the three labels of a figure; any other text is where it was put.
    placed = (fig.get_suptitle(), fig.get_supxlabel(), fig.get_supylabel())
    parts += [
        placed.index(t.get_text()) if t.get_text() in placed else t.get_position()
        for t in fig.texts
    ]
    for ax in fig.axes:
        spec, legend = ax.get_subplotspec(), ax.get_legend()
        if spec is None:  # a colour bar
            bar = dict(ax._colorbar_info)
            parts += [*map(fig.axes.index, bar.pop("parents")), repr(bar)]
        else:
            for cell in (spec, spec.get_topmost_subplotspec()):
                grid = cell.get_gridspec()
                parts += [cell.get_geometry(), *grid.get_width_ratios(), *grid.get_height_ratios()]
                parts += [getattr(grid, "wspace", None), getattr(grid, "hspace", None)]
        parts += [ax.name, ax.axison, ax.get_visible(), ax.get_box_aspect(), ax.get_aspect()]
        if ax.get_aspect() != "auto":
            parts.append(ax.get_data_ratio())
        parts += [*map(words, [*_titles(ax), ax.xaxis.label, ax.yaxis.label])]
        parts += [title.get_position()[0] for title in _titles(ax)]
        if hasattr(legend, "remake"):
            parts += [legend.shape, *map(words, legend.get_texts())]
        elif legend is not None:
            parts.append(box(legend))
        for artist in [*ax.texts, *ax.artists, *ax.child_axes, *ax.tables]:
            # What lies within the axes moves nothing.
            found = box(artist)
            if found and not (ax.bbox.contains(*found[:2]) and ax.bbox.contains(*found[2:])):
                parts.append(found)
    return tuple(parts)


def _ticks(panels: list[Any]) -> list[Any]:
    """What the tick labels ask of the layout: their size, and their overhang at either end."""
    parts: list[Any] = []
    for axis in (axis for ax in panels if ax.axison for axis in (ax.xaxis, ax.yaxis)):
        places = axis.get_majorticklocs()
        formatter = axis.get_major_formatter()
        labels = formatter.format_ticks(places)
        scale = axis.get_transform().transform
        low, high = scale(axis.get_view_interval())
        along = ((scale(np.asarray(places, float)) - low) / (high - low)).round(3)
        shown = [
            (at, _shape(str(label)))
            for at, label in zip(along, labels, strict=True)
            if 0 <= at <= 1
        ]
        text = axis.get_major_ticks(1)[0].label1
        em = text.get_fontsize() * axis.figure.dpi / 72
        across = axis.axis_name == "x"
        plain = axis.axes.name == "rectilinear" and not text.get_rotation()
        if plain and all(re.fullmatch("[0.−]*", label) for _, label in shown):
            # Of numbers, only the widest counts, and the overhang to within the figure's padding.
            length = axis.axes.bbox.width if across else axis.axes.bbox.height
            halves = [em * (0.32 * len(label) if across else 0.55) for _, label in shown]
            for end in (0, 1):
                gaps = [abs(at - end) * length for at, _ in shown]
                parts.append(math.ceil(np.max(np.subtract(halves, gaps), initial=0) / 3))
            widest = max((label for _, label in shown), key=lambda s: (len(s), s), default="")
            parts.append(bool(widest) if across else widest)
        else:
            parts += [{label for _, label in shown}, [s for s in shown if not 0.08 < s[0] < 0.92]]
        parts += [
            _shape(formatter.get_offset()),
            axis.get_tick_params(),
            axis.get_label_position(),
            (text.get_rotation(), em),
        ]
    return parts
