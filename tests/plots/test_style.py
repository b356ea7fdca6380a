import io
import itertools

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

from eegkit.plots._raster import to_png
from eegkit.plots.style import COLOURS, alt_of, colour_of, figure, legend


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), dtype=int)


def busy(top=1.0, title="Title", width=8):
    fig, (left, right) = figure(1, 2, width=width)
    for name in ("first of the lines", "second of the lines", "third of the lines"):
        left.plot([0, 1], [0, top], label=name)
    left.set(title=title, ylabel="Power (µV²)")
    left.grid()
    legend(left)
    right.semilogy([1, 2, 3], [1, 10, 500])
    right.text(1.2, 100, "$x^2$", color="red", alpha=0.5)
    right.twinx().set_ylabel("Twin")
    return fig


def test_a_figure_leaves_pyplot_and_the_global_settings_alone():
    before = dict(mpl.rcParams.copy()), plt.get_fignums()
    to_png(busy())
    assert (dict(mpl.rcParams.copy()), plt.get_fignums()) == before


def test_the_quick_picture_is_the_one_that_savefig_draws():
    fig, file = busy(), io.BytesIO()
    quick = pixels(to_png(fig))
    fig.set_layout_engine("none")
    fig.savefig(file, format="png")
    # Text is placed to a quarter of a pixel, so only its soft edges may differ.
    assert np.abs(quick - pixels(file.getvalue())).max() < 90


def test_an_untested_matplotlib_is_given_no_short_cuts(monkeypatch):
    monkeypatch.setattr("eegkit.plots._raster.SHORT_CUTS", False)
    for name in ("_raster._quick_ticks", "_raster._Canvas", "_layout._outline"):
        monkeypatch.delattr(f"eegkit.plots.{name}")
    fig = busy(title="A title too long for one line of so narrow a panel as this one")
    plain = pixels(to_png(fig))
    assert "\n" in fig.axes[0].get_title()
    fig.set_layout_engine("none")
    fig.savefig(file := io.BytesIO(), format="png")
    assert np.array_equal(plain, pixels(file.getvalue()))


@pytest.mark.parametrize("kind", ["pdf", "svg"])
def test_savefig_fits_the_texts_in_a_vector_format_too(kind):
    fig = busy(title="A title too long for one line of so narrow a panel as this one")
    fig.savefig(io.BytesIO(), format=kind)
    assert fig.axes[0].get_title().count("\n") == 1


CHANGES = {
    "limits": lambda ax: ax.set_xlim(0.02, 1.02),
    "label": lambda ax: ax.set_xlabel("Other"),
    "label colour": lambda ax: ax.xaxis.label.set_color("red"),
    "label place": lambda ax: ax.set_xlabel("Time", loc="left"),
    "label gap": lambda ax: ax.set_xlabel("Time", labelpad=10),
    "one tick": lambda ax: ax.get_xticklabels()[2].set_fontweight("bold"),
    "long ticks": lambda ax: ax.tick_params(length=8),
    "minor ticks": lambda ax: ax.minorticks_on(),
    "other side": lambda ax: ax.yaxis.tick_right(),
    "spine": lambda ax: ax.spines["bottom"].set_position(("data", 0.5)),
    "offset": lambda ax: ax.set_ylim(0, 1e9),
    "grid": lambda ax: ax.grid(color="black"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_an_axis_drawn_before_is_not_reused_once_it_differs(change):
    for each in (lambda ax: None, CHANGES[change]):
        fig, ax = figure(width=3, height=2)
        fig.set_layout_engine("none")
        ax.set(position=(0.2, 0.3, 0.6, 0.6), xlabel="Time")
        each(ax)
        quick = pixels(to_png(fig))
    fig.savefig(file := io.BytesIO(), format="png")
    assert np.abs(quick - pixels(file.getvalue())).max() < 90


def test_a_reused_layout_is_the_one_that_would_be_solved():
    for top, title in [(1, "A"), (50000, "A"), (1, "Two\nlines"), (1, "A")]:
        reused, solved = busy(top, title), busy(top, title)
        solved.get_layout_engine().reuse = False
        assert to_png(reused) == to_png(solved)


def test_colour_bars_and_a_figure_title_are_put_back_too():
    def draw(reuse):
        fig, ax = figure(width=3)
        fig.colorbar(ax.imshow([[0, 1], [2, 3]]), label="Distance")
        fig.suptitle("A map")
        fig.get_layout_engine().reuse = reuse
        return to_png(fig)

    assert draw(True) == draw(True) == draw(False)


@pytest.mark.parametrize("width", [5, 8])
def test_title_and_legend_fit_and_do_not_overlap(width):
    fig = busy(title="A long title that says what the picture is there to show", width=width)
    to_png(fig)
    title, key = (a.get_window_extent() for a in (fig.axes[0].title, fig.axes[0].get_legend()))
    assert not title.overlaps(key)
    for box in (title, key):
        assert fig.bbox.contains(*box.p0)
        assert box.x1 < fig.axes[1].bbox.x0


def test_an_entry_is_listed_once_in_a_figure():
    _, (top, bottom) = figure(2, 1)
    for ax, colour in [(top, "red"), (bottom, "blue")]:
        ax.plot([0], color="black", label="same")
        ax.plot([0], color=colour, label="differs")
        legend(ax)
    assert [text.get_text() for text in bottom.get_legend().get_texts()] == ["differs"]


def test_things_shown_together_have_different_colours():
    for group in (
        ["alpha", "beta", "theta", "delta", "depression", "polyspikes", "background"],
        ["seizure", "detection", "hit", "miss", "false", "ignored", "doubtful", "artefact"],
    ):
        assert all(COLOURS[a] != COLOURS[b] for a, b in itertools.combinations(group, 2))
    assert colour_of("seizure/theta") == colour_of("theta")
    assert colour_of("SWD") == COLOURS["seizure"]
    assert colour_of("BAD_blink") == colour_of("artefact/chewing")


def test_alt_text_is_given_or_made_from_the_labels():
    assert alt_of(figure(alt="A rising line")[0]) == "A rising line"
    fig, ax = figure()
    ax.set(title="Echo", xlabel="Time (s)", ylabel="State")
    assert alt_of(fig) == "Echo: State against Time (s)"


def test_numbers_may_stand_as_tick_labels():
    fig, ax = figure()
    ax.set(yscale="log", ylim=(1, 20), yticks=[1, 3, 10], yticklabels=[1, 3, 10])
    to_png(fig)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["1", "3", "10"]
