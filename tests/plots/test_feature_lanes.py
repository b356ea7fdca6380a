"""`plot_features` on long, broken and untidy tables."""

import numpy as np
import pandas as pd
import pytest

from eegkit.plots.feature_tables import plot_features

TABLE = pd.DataFrame({"a": [1.0, 2, 3, 5]}, index=[1.0, 2, 3, 4])


def test_every_brief_peak_of_a_long_table_reaches_the_screen():
    table = pd.DataFrame({"a": 0.0}, index=np.arange(1.0, 36001))
    table.iloc[500::1777] = 1
    ax = plot_features(table, kind="image")
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())
    row = pixels[len(pixels) - round(ax.transData.transform((0, 0))[1])]
    bright = (row == ax.images[0].cmap(1.0, bytes=True)).all(axis=1)
    assert np.sum(bright[1:] & ~bright[:-1]) == table["a"].sum() == 20


def test_rows_after_a_gap_keep_their_times_in_an_image():
    image = plot_features(TABLE.set_axis([1.0, 2, 3, 6]), kind="image").images[0]
    assert list(image.get_extent()[:2]) == [0, 6]
    assert image.get_array().tolist() == [[0, 0.25, 0.5, None, None, 1]]


def test_ranges_leave_out_what_is_not_finite():
    table = TABLE.assign(b=[1, np.inf, 3, 99.7], c=np.nan, d=[True, False, True, True])
    ax = plot_features(table.iloc[::-1])
    assert [text.get_text() for text in ax.texts] == ["1 to 5", "1 to 100", "no values", "0 to 1"]
    assert ax.lines[0].get_xdata().tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([TABLE.to_numpy()], "indexed by seconds, not ndarray"),
        ([TABLE.set_axis(list("wxyz"))], "indexed by seconds, not by"),
        ([TABLE[[]]], r"shape \(4, 0\)"),
        ([TABLE.assign(label="x")], r"Drop them: \['label'\]"),
        ([TABLE, 1, -1], "duration must be a number above 0, but got -1"),
    ],
)
def test_what_cannot_be_drawn_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        plot_features(*arguments)
