"""A table of features along time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from eegkit._checks import check_choice
from eegkit.plots.style import COLOURS, axes, legend
from eegkit.plots.traces import envelope, label_time, shade

__all__ = ["plot_features"]


def plot_features(
    table: pd.DataFrame,
    start: float | None = None,
    duration: float | None = None,
    *,
    reference: pd.DataFrame | None = None,
    kind: str = "lines",
    ax: Axes | None = None,
) -> Axes:
    """Each column of a table indexed by seconds in a lane of its own, with events marked.

    A lane runs from the column's least to its greatest value in the span shown; those are written
    beside it. `kind="image"` suits many columns: dark is the least and bright the greatest.
    """
    check_choice("kind", kind, ("lines", "image"))
    first = table.index.min() if start is None else start
    last = table.index.max() if duration is None else first + duration
    part = pd.DataFrame(table).loc[first:last]
    if len(part) < 2 or part.empty:
        raise ValueError(
            f"The table has fewer than 2 rows from {first:g} to {last:g} s. Its times run from "
            f"{table.index.min():g} to {table.index.max():g} s."
        )
    low, high, n = part.min(), part.max(), part.shape[1]
    scaled = ((part - low) / (high - low).replace(0, 1)).to_numpy(float).T
    times, scaled = envelope(part.index.to_numpy(float), scaled, len(part) // 1200)
    ax = axes(ax, height=min(1.4 + n * (0.45 if kind == "lines" else 0.16), 9))
    ax.set_xlim(first, last)
    if kind == "lines":
        ax.plot(times, np.arange(n) + 0.4 - 0.8 * scaled.T, color=COLOURS["trace"], linewidth=0.9)
        for lane, ends in enumerate(zip(low, high, strict=True)):
            text = " to ".join(f"{end:,.0f}" if abs(end) >= 100 else f"{end:.2g}" for end in ends)
            ax.text(1.01, lane, text, transform=ax.get_yaxis_transform(), va="center", fontsize=8)
        shade(ax, reference)
    else:
        edges = (2 * times[0] - times[1], times[-1], n - 0.5, -0.5)  # a row's time is its end
        ax.imshow(scaled, extent=edges, aspect="auto", interpolation="nearest", vmin=0, vmax=1)
        ax.set_xlim(first, last)
        shade(ax, reference)
        for bars in ax.collections:  # a tint would falsify the colours: draw outlines instead
            bars.set(facecolor="none", alpha=1, linewidth=1.5)
    ax.set_yticks(np.arange(n), list(map(str, part.columns)), fontsize=9 if n < 12 else 8)
    ax.set_ylim(n - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    label_time(ax)
    legend(ax)
    return ax
