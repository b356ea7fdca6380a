"""Pictures of k-factors: by feature and seizure pattern, and along a search."""

import numpy as np
from matplotlib.axes import Axes

from eegkit._checks import check_choice
from eegkit.evaluation.calibration import Calibration, KTable
from eegkit.plots.style import COLOURS, PALETTE, axes, legend

__all__ = ["plot_calibration", "plot_k_bars", "plot_k_table"]


def plot_k_table(result: KTable, *, top: float | None = None, ax: Axes | None = None) -> Axes:
    """A heat map of k, with each value and its interval written in. `top` is the darkest k."""
    k, low, high = (part.to_numpy() for part in (result.k, result.low, result.high))
    top = top or k[np.isfinite(k)].max(initial=0) or 1.0
    alt = "A heat map of k for each feature and seizure pattern"
    ax = axes(ax, height=1.2 + 0.4 * len(k), width=min(3.5 + 1.2 * k.shape[1], 8), alt=alt)
    ax.imshow(k.clip(0, top), cmap="Blues", vmin=0, vmax=top, aspect="auto")
    for (row, column), value in np.ndenumerate(k):
        text = f"{value:.1f}"
        if not np.isnan(low[row, column]):
            text += f" ({low[row, column]:.1f}-{high[row, column]:.1f})"
        ink = "white" if value > 0.7 * top else "black"
        ax.text(column, row, text, ha="center", va="center", fontsize=9, color=ink)
    _name_patterns(ax, result)
    ax.set_yticks(range(len(k)), list(map(str, result.k.index)))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set_title(f"k-factor ({result.level:.0%} interval)")
    return ax


def plot_k_bars(result: KTable, *, ax: Axes | None = None) -> Axes:
    """A group of bars for each pattern, as in figure 3 of Meier et al. (2008), with intervals."""
    ax = axes(ax, height=3.8, alt="Bars of k for each feature, grouped by seizure pattern")
    k, low, high = (part.replace(np.inf, np.nan) for part in (result.k, result.low, result.high))
    width = 0.84 / len(k)
    for i, name in enumerate(k.index):
        at = np.arange(k.shape[1]) + (i + 0.5) * width - 0.42
        lap, colour = divmod(i, len(PALETTE))
        hatch = ("", "///", "...", "xxx")[lap % 4]
        ax.bar(at, k.iloc[i], width, color=PALETTE[colour], hatch=hatch, label=str(name))
        ax.vlines(at, low.iloc[i], high.iloc[i], color="#777777", linewidth=1)
    _name_patterns(ax, result)
    ax.set(ylabel=f"k-factor ({result.level:.0%} interval)", xlim=(-0.5, k.shape[1] - 0.5))
    legend(ax)
    return ax


def plot_calibration(
    result: Calibration, family: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """The mean k of each candidate in a family (by default the first), and the one chosen."""
    families = list(result.table.index.unique("family"))
    family = families[0] if family is None else family
    check_choice("family", family, families)
    table = result.table.loc[family]
    ax, at = axes(ax, height=1.5 + 0.25 * len(table)), np.arange(len(table))
    ax.plot(table["calibration"], at, "o-", color=PALETTE[0], label="calibration")
    if "unseen" in table:
        ax.plot(table["unseen"], at, "s--", color=PALETTE[1], label="unseen")
    chosen = at[table["chosen"]][0]
    ax.axhspan(chosen - 0.4, chosen + 0.4, color=COLOURS["hit"], alpha=0.15, lw=0, label="chosen")
    ax.set_yticks(at, list(table.index))
    ax.set(xlabel="Mean k over the patterns", xlim=(0, None), ylim=(len(at) - 0.5, -0.5))
    legend(ax)
    return ax


def _name_patterns(ax: Axes, result: KTable) -> None:
    names = [f"{name}\n{n} seizure{'s' * (n != 1)}" for name, n in result.seizures.items()]
    ax.set_xticks(range(len(names)), names, fontsize=9)
