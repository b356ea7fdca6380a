"""Figures for papers and talks: one figure, or a sweep of one parameter."""

import copy
import io
import math
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.transforms import Bbox
from PIL import Image

from eegkit.data.atomic import replacing
from eegkit.plots._layout import Layout
from eegkit.plots._raster import to_png
from eegkit.plots.style import alt_of, root_of
from eegkit.widgets._svg_fonts import with_fonts
from eegkit.widgets.frames import render

__all__ = ["render", "save_figure", "save_sweep"]  # exported scripts import these

# Width and greatest height in inches, the scale of text and lines, and dots per inch.
SIZES = {
    "single": (3.5, 9.0, 0.7, 300),
    "double": (7.2, 9.0, 0.8, 300),
    "slide": (40 / 3, 7.5, 1.7, 144),
}
FORMATS = ("pdf", "svg", "png")
# Text stays text, and equal figures give equal files.
_FILE_SETTINGS: dict[Any, Any] = {
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "eegkit",
    "savefig.bbox": "standard",
}


def save_figure(
    fig: Figure | Axes,
    path: str | os.PathLike[str],
    size: str = "double",
    *,
    overwrite: bool = False,
) -> Path:
    """Save any matplotlib figure as PDF, SVG or PNG, with editable text and embedded fonts.

    `size` is "single" (one journal column, 89 mm), "double" (183 mm) or "slide" (16:9).
    The figure itself is left as it is.
    """
    path = target(path, FORMATS, size, overwrite)
    width, tallest, scale, _ = SIZES[size]
    resized = _copy(root_of(fig))
    _resize(resized, width, tallest, scale)
    return write(path, _encode(resized, path.suffix, size, alt_of(resized)))


def save_sweep(
    draw: Callable[..., Any],
    name: str,
    values: Iterable[Any],
    path: str | os.PathLike[str],
    size: str = "double",
    *,
    overwrite: bool = False,
    settings: Mapping[str, Any] | None = None,
) -> Path:
    """Draw one panel for each value of a parameter: side by side, or as the frames of a GIF.

    A dict of values gives each its caption. `settings` holds the other arguments of `draw`.
    """
    path = target(path, (*FORMATS, "gif"), size, overwrite)
    cases = list(values.items() if isinstance(values, Mapping) else ((v, v) for v in values))
    if not cases:
        raise ValueError(f"A sweep of {name} needs at least one value.")
    width, tallest, scale, _ = SIZES[size]
    animated = path.suffix.lower() == ".gif"
    # Panels too narrow to read go on to a further row.
    rows = math.ceil(len(cases) / max(int(width / (2.2 * scale)), 1))
    columns = 1 if animated else math.ceil(len(cases) / rows)

    def panel(label: Any, value: Any) -> Figure:
        fig = _copy(render(draw, **{**(settings or {}), name: value}))
        caption = (
            f"{name.replace('_', ' ')} = {f'{label:g}' if isinstance(label, float) else label}"
        )
        fig.suptitle("\n".join(filter(None, [caption, fig.get_suptitle()])), fontweight="bold")
        shrink = 0.85 if columns > 2 else 1
        _resize(
            fig, width / columns, tallest if animated else tallest / min(rows, 2), scale * shrink
        )
        return fig

    panels = [panel(*case) for case in cases]
    _align(panels)
    if animated:
        return write(path, _gif(panels, dpi=min(150, 1280 / width)))
    alt = f"One panel for each {name}: {', '.join(str(label) for label, _ in cases)}"
    return write(path, _encode(_Sheet(panels, columns), path.suffix, size, alt))


def target(
    path: str | os.PathLike[str], formats: tuple[str, ...], size: str, overwrite: bool
) -> Path:
    """The path of a figure, once it is known that the figure can go there."""
    path = Path(path).expanduser()
    if size not in SIZES:
        raise ValueError(f"size={size!r} is not one of {list(SIZES)}.")
    if path.suffix.lower().lstrip(".") not in formats:
        raise ValueError(f"{path.name!r} must end in one of: .{', .'.join(formats)}.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Choose another name, or pass overwrite=True.")
    return path


def write(path: Path, content: bytes) -> Path:
    """Write a file whole or not at all."""
    with replacing(path) as partial:
        partial.write_bytes(content)
    return path


def _copy(fig: Figure) -> Figure:
    twin = copy.deepcopy(fig)
    if twin.canvas.manager is not None:  # a copy of a pyplot figure joins pyplot
        import matplotlib.pyplot as plt

        plt.close(twin)
    return twin


def _resize(fig: Figure, width: float, tallest: float, scale: float) -> None:
    """Give a figure a new width, scale its text and lines, and fix its layout."""
    was_wide, was_high = fig.get_size_inches()
    stretch = width / was_wide
    # Text shrinks less than the page does, so a narrow figure keeps more of its height.
    height = was_high * max(stretch, (stretch + 2 * scale) / 3)
    if height > tallest:
        scale *= max(tallest / height, 0.75)
    fig.set_dpi(100)
    fig.set_size_inches(round(width * 300) / 300, round(min(height, tallest), 2))
    panels: list[Any] = fig.findobj(Axes)
    ticks: list[Any] = [
        (axis, which, tick.label1.get_fontsize(), tick.tick1line.get_markersize(), tick.get_pad())
        for ax in panels
        for axis in (ax.xaxis, ax.yaxis)
        for which, tick in [("major", axis.majorTicks[0]), ("minor", axis.minorTicks[0])]
    ]
    for artist in set(fig.findobj()):
        _scale(artist, scale)
    for axis, which, points, length, pad in ticks:
        axis.set_tick_params(
            which, labelsize=points * scale, length=length * scale, pad=pad * scale
        )
        axis.labelpad *= math.sqrt(scale)
    if fig.get_layout_engine() is None and all(ax.get_subplotspec() for ax in fig.axes):
        # Colour bars made without a layout engine suit only the tight layout.
        has_bars = any(ax.get_label() == "<colorbar>" for ax in fig.axes)
        fig.set_layout_engine("tight" if has_bars else Layout())
    if isinstance(layout := fig.get_layout_engine(), Layout):
        layout.reuse = False  # a file must not depend on what was drawn before it
    to_png(fig)
    fig.set_layout_engine("none")


def _align(figures: list[Figure]) -> None:
    """Give like axes the same place in each figure, so that their scales can be compared."""
    grids = {
        tuple(spec and spec.get_geometry() for spec in map(Axes.get_subplotspec, fig.axes))
        for fig in figures
    }
    if len(grids) == 1 and len({tuple(fig.get_size_inches()) for fig in figures}) == 1:
        for alike in zip(*(fig.axes for fig in figures), strict=True):
            boxes = np.array([ax.get_position(original=True).get_points() for ax in alike])
            shared = Bbox([boxes[:, 0].max(axis=0), boxes[:, 1].min(axis=0)])
            if (shared.size > 0.6 * np.ptp(boxes[0], axis=0)).all():  # else they are not alike
                for ax in alike:
                    ax.set_position(shared)


def _scale(artist: Any, scale: float) -> None:
    if isinstance(artist, Text):
        artist.set_fontsize(float(artist.get_fontsize()) * scale)
    elif isinstance(artist, Line2D):
        artist.set_linewidth(artist.get_linewidth() * scale)
        artist.set_markersize(artist.get_markersize() * scale)
        artist.set_markeredgewidth(artist.get_markeredgewidth() * scale)
    elif isinstance(artist, Patch):
        artist.set_linewidth(artist.get_linewidth() * scale)
    elif isinstance(artist, Collection):
        artist.set_linewidth([width * scale for width in artist.get_linewidth()])  # type: ignore[union-attr]
        if isinstance(artist, PathCollection):
            artist.set_sizes(artist.get_sizes() * scale**2)


def _encode(fig: Figure, suffix: str, size: str, alt: str) -> bytes:
    kind = suffix.lower().lstrip(".")
    metadata: dict[str, dict[str, Any]] = {
        "pdf": {"Subject": alt, "CreationDate": None},
        "svg": {"Title": alt, "Date": None},
        "png": {"Description": alt},
    }
    file = io.BytesIO()
    with mpl.rc_context(_FILE_SETTINGS):
        fig.savefig(file, format=kind, dpi=SIZES[size][3], metadata=metadata[kind])
    return with_fonts(file.getvalue()) if kind == "svg" else file.getvalue()


def _gif(panels: Iterable[Figure], dpi: float) -> bytes:
    frames = []
    for fig in panels:
        fig.set_dpi(dpi)
        frames.append(Image.open(io.BytesIO(to_png(fig))))
    file = io.BytesIO()
    pause = min(max(5000 // len(frames), 100), 800)  # milliseconds
    frames[0].save(file, "gif", save_all=True, append_images=frames[1:], duration=pause, loop=0)
    return file.getvalue()


class _Inset(Artist):
    """A whole figure drawn at a place on another, so that its lines and text stay editable."""

    def __init__(self, inner: Figure, left: float, bottom: float) -> None:
        super().__init__()
        self.inner = inner
        inner.bbox_inches.set_points(inner.bbox_inches.translated(left, bottom).get_points())

    def draw(self, renderer: Any) -> None:
        self.inner.draw(renderer)


class _Sheet(Figure):
    """Figures in rows."""

    panels: Iterable[Figure] = ()

    def __init__(self, panels: list[Figure], columns: int) -> None:
        width, height = (max(fig.get_size_inches()[i] for fig in panels) for i in (0, 1))
        rows = math.ceil(len(panels) / columns)
        super().__init__(figsize=(width * columns, height * rows), dpi=100)
        self.set_layout_engine("none")
        self.panels = panels
        for number, fig in enumerate(panels):
            row, column = divmod(number, columns)
            self.add_artist(_Inset(fig, column * width, (rows - 1 - row) * height))

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name == "dpi":  # saving changes it, and again for each rasterised part
            for fig in self.panels:
                fig.dpi = value
