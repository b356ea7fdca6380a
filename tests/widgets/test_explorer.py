import gc
import weakref

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pytest

import eegkit
from eegkit.plots.style import Figure, figure
from eegkit.widgets.controls import control
from eegkit.widgets.explorer import explorers


@pytest.fixture(autouse=True)
def _close_explorers():
    yield
    for view in explorers():
        view.close()


def blank(**values):
    fig = Figure(figsize=(2, 0.3))
    fig.text(0, 0, str(list(values.values())))
    return fig


def page_text(widget):
    own = widget.value if isinstance(widget, ipywidgets.HTML) else ""
    return own + "".join(map(page_text, getattr(widget, "children", ())))


def test_controls_start_at_the_defaults_and_reset_to_them():
    def draw(leak=0.05, n=3, c=10.0, kind="b", band=(4, 8), on=False, size=200):
        return blank(all=(leak, n, c, kind, band, on, size))

    view = eegkit.explore(
        draw, leak=(0.01, 1.0), n=(1, 9), c=(0.01, 100, "log"), kind=["a", "b"], band=(1, 40),
        on=False, size=[50, 200], labels={"leak": "Leak rate"},
    )  # fmt: skip
    start = {"leak": 0.05, "n": 3, "c": 10, "kind": "b", "band": (4, 8), "on": False, "size": 200}
    first = view.png
    assert view.values == start
    assert view.controls["leak"].description == "Leak rate"
    assert view.ends("c") == [0.01, 100]
    assert view.ends("band") == [(1, 5), (36, 40), (1, 40), (1, 1), (40, 40)]
    for name in view.controls:
        for end in view.ends(name):
            view.set(**{name: end})
    assert view.values == dict(zip(start, [1, 9, 100, "b", (40, 40), True, 200], strict=True))
    assert view.png != first
    view.reset()
    assert (view.values, view.png) == (start, first)


def test_a_dict_hands_over_its_values_whatever_they_are():
    ones, zeros = np.ones(3), np.zeros(3)
    view = eegkit.explore(lambda x=zeros: blank(x=x), x={"ones": ones, "zeros": zeros})
    assert view.values["x"] is zeros
    view.set(x="ones")
    assert view.values["x"] is ones


def test_several_moves_draw_once_and_a_frame_seen_before_is_not_drawn_again():
    calls = []
    view = eegkit.explore(lambda a=0, b=0: calls.append((a, b)) or blank(), a=(0, 5), b=(0, 5))
    view.set(a=1, b=2)
    view.controls["a"].value = 3
    view.controls["a"].value = 1
    assert calls == [(0, 0), (1, 2), (3, 2)]


def test_an_error_shows_in_place_and_goes_again():
    def draw(n=1):
        print("half is", n / 2)
        return blank(x=1 / n)

    view = eegkit.explore(draw, n=(0, 2))
    good = view.png
    view.set(n=0)
    assert isinstance(view.error, ZeroDivisionError)
    assert "return blank(x=1 / n)" in page_text(view.widget)
    assert view.png == good
    view.set(n=2)
    assert view.error is None
    assert "ZeroDivisionError" not in page_text(view.widget)
    assert "half is 1.0" in page_text(view.widget)


def test_pyplot_may_be_used_and_is_left_as_it_was():
    def draw(n=1):
        plt.plot([0, n])
        plt.show()

    mine = plt.figure()
    view = eegkit.explore(draw, n=(1, 3))
    first = view.png
    view.set(n=2)
    assert (view.error, plt.get_fignums(), mine.axes) == (None, [mine.number], [])
    assert view.png != first
    plt.close(mine)
    assert "drew no figure" in str(eegkit.explore(lambda: None).error)


def test_a_click_lands_on_the_data_under_it():
    def draw(column=0, row=0):
        fig, (_, grid) = figure(1, 2)
        grid.imshow(np.zeros((5, 8)))
        grid.set_picker(True)
        return fig

    view = eegkit.explore(draw, column=(0, 7, "click x"), row=(0, 4, "click y"))
    fig = view.figure()
    fig.canvas.draw()
    across, up = fig.axes[1].transData.transform((6.3, 0.8)) / fig.bbox.size
    view._picture.clicks.value = f"{across} {up}"
    assert view.values == {"column": 6, "row": 1}
    view._picture.clicks.value = "0.2 0.5"  # the other panel
    assert view.values == {"column": 6, "row": 1}


def test_play_steps_the_slider_and_goes_on_from_where_it_was_dragged():
    view = eegkit.explore(blank, time=(1.0, 3.0, 0.5, "play"))
    play = view.widget.children[0].children[0].children[1]
    play.value = 1
    assert view.values == {"time": 1.5}
    view.set(time=2.5)
    assert (play.value, play.max) == (3, 4)


def test_500_moves_keep_no_figure_and_no_more_frames_than_50():
    figures = weakref.WeakSet()

    def draw(n=0):
        figures.add(fig := Figure(figsize=(0.2, 0.2)))
        return fig

    view, held = eegkit.explore(draw, n=(0, 500)), {}
    for n in range(1, 501):
        view.set(n=n)
        held[n] = len(view._frames.items)
    assert held[500] == held[50]
    assert len(figures) == 0
    assert gc.get_threshold()[0] < 200_000


@pytest.mark.parametrize(
    ("specs", "message"),
    [
        ({"lek": (0, 1)}, r"no parameter 'lek'. It has \['leak'\]"),
        ({"leak": (1, 0)}, "with low below high"),
        ({"leak": (0, 1, "lin")}, "any of .*log"),
        ({"leak": (0, 1, "log")}, "low above 0"),
        ({"leak": 0.3}, "describes no control"),
        ({"leak": []}, "describes no control"),
        ({"leak": (1, 2)}, "The default leak=0.5 must be a number from 1 to 2"),
    ],
)
def test_a_bad_control_is_named(specs, message):
    with pytest.raises(ValueError, match=message):
        eegkit.explore(lambda leak=0.5: blank(), **specs)


def test_a_bad_move_is_refused_whole():
    view = eegkit.explore(blank, n=(0, 4), kind=["a", "b"])
    with pytest.raises(ValueError, match=r"kind='c' is not one of \['a', 'b'\]"):
        view.set(n=1, kind="c")
    with pytest.raises(ValueError, match="n=9 must be a whole number from 0 to 4"):
        view.set(n=9)
    assert view.values == {"n": 2, "kind": "a"}
    assert (repr(view), explorers()) == ("<Explorer: n, kind>", [view])


def test_the_default_of_a_log_slider_is_one_of_its_steps():
    slider = control("gain", (0.01, 10.0, "log"), 0.3, "gain").widget
    steps = (np.log10(0.3) - slider.min) / slider.step
    assert steps == pytest.approx(15)
