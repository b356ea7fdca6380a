"""The pictures of feature tables, k-factors and maps, each with a user's own feature."""

import io

import mne
import numpy as np
import pandas as pd
import pytest

import eegkit
from eegkit.evaluation.calibration import calibrate, k_table
from eegkit.evaluation.windows import label_windows
from eegkit.features.bands import Band
from eegkit.models.som import SelfOrganizingMap
from eegkit.plots import maps
from eegkit.plots.feature_tables import plot_features
from eegkit.plots.separability import plot_calibration, plot_k_bars, plot_k_table
from eegkit.plots.style import figure


def peak(window, sfreq):
    return np.abs(window).max()


@pytest.fixture(scope="module")
def raw():
    return eegkit.simulate("absence", minutes=4, seizures_per_hour=60)


@pytest.fixture(scope="module")
def table(raw):
    return eegkit.feature_table(raw, [Band(7, 12), peak])


@pytest.fixture(scope="module")
def windows(raw, table):
    return label_windows(raw, table)


@pytest.fixture(scope="module")
def som(windows):
    values, about = (part[windows[1]["use"]] for part in windows)
    return SelfOrganizingMap(4, 6, n_steps=300).fit(values, about["label"])


def drawn(ax):
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    return ax


def names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_each_feature_has_a_lane_with_its_largest_value_on_top(raw, table):
    ax = drawn(plot_features(table.assign(flat=1.0), 20, 100, reference=eegkit.seizures(raw)))
    assert names(ax) == ["band 7-12 Hz", "peak", "flat"]
    times, heights = ax.lines[1].get_data()
    assert ax.yaxis_inverted()
    assert times[heights.argmin()] == table.loc[20:120, "peak"].idxmax()
    assert (heights.min(), heights.max()) == pytest.approx((0.6, 1.4))


def test_features_as_an_image(raw, table):
    ax = drawn(plot_features(table, kind="image", reference=eegkit.seizures(raw)))
    assert ax.images[0].get_array()[1].argmax() == table["peak"].argmax()
    with pytest.raises(ValueError, match="Its times run from 1 to 240 s"):
        plot_features(table, 500, 10)


def test_k_pictures_show_the_tables_numbers(windows):
    result = k_table(*windows)
    k, low, high = (part.loc["peak", "seizure"] for part in (result.k, result.low, result.high))
    ax = drawn(plot_k_table(result))
    assert names(ax)[1] == "peak"
    assert ax.texts[1].get_text() == f"{k:.1f} ({low:.1f}-{high:.1f})"
    ax = drawn(plot_k_bars(result))
    assert ax.patches[1].get_height() == k
    assert ax.collections[1].get_segments()[0][:, 1].tolist() == [low, high]


def test_an_infinite_k_can_be_drawn(windows):
    about = windows[1]
    result = k_table(pd.DataFrame({"cheat": 1.0 * (about["label"] == "seizure")}), about)
    assert drawn(plot_k_table(result)).texts[0].get_text().startswith("inf")
    assert np.isnan(drawn(plot_k_bars(result)).patches[0].get_height())


def test_the_search_is_drawn(raw):
    result = calibrate([Band(7, 12), peak], [raw])
    ax = drawn(plot_calibration(result))
    assert ax.lines[0].get_xdata().tolist() == result.table["calibration"].tolist()
    with pytest.raises(ValueError, match="family must be one of 'candidates'"):
        plot_calibration(result, "bands")


def test_map_views_put_columns_along_x(som, windows):
    hits = som.hits(windows[0])
    for ax, expected in [
        (maps.plot_u_matrix(som), som.u_matrix()),
        (maps.plot_plane(som, "peak"), som.weights_[:, :, 1]),
        (maps.plot_hits(hits), hits),
    ]:
        assert (drawn(ax).images[0].get_array().filled(0) == expected).all()
        assert (ax.get_xlim(), ax.get_ylim()) == ((-0.5, 5.5), (-0.5, 3.5))
    ax = drawn(maps.plot_labels(som))
    x, y = ax.lines[1].get_data()
    assert set(som.labels_[y, x]) == {"seizure"}
    line = maps.plot_path([[0, 5], [3, 1]], ax=ax).lines[-3]
    assert line.get_xydata().round().tolist() == [[5, 0], [1, 3]]
    with pytest.raises(ValueError, match="feature must be one of 'band 7-12 Hz', 'peak'"):
        maps.plot_plane(som, "line length")


def test_a_node_shows_the_eeg_of_its_windows(raw, som, windows):
    values, about = windows
    rows = som.members(values, *som.transform(values)[100])
    ax = drawn(maps.plot_windows([raw], about.iloc[rows], 1, most=3))
    end = round(about["time"].iloc[rows[0]] * 200)
    samples = raw.get_data()[0, end - 200 : end]
    assert np.corrcoef(ax.lines[0].get_ydata(), samples)[0, 1] == pytest.approx(-1)  # y runs down
    assert len(ax.lines) == min(3, len(rows))
    assert drawn(maps.plot_windows([raw], about[:0])).texts[0].get_text() == "No windows to show"


def test_one_huge_window_does_not_flatten_the_others():
    volts = np.tile([-50e-6, 50e-6], 300) * np.repeat([1, 1, 19.5], 200)
    raw = mne.io.RawArray([volts], mne.create_info(["Cz"], 200, "eeg"), verbose="error")
    about = pd.DataFrame({"recording": 0, "time": [1.0, 2.0, 3.0], "label": "background"})
    ax = maps.plot_windows(raw, about, 1)
    microvolts = [np.ptp(line.get_ydata()) * 400 / 3 for line in ax.lines]
    assert microvolts == pytest.approx([100, 100, 1950 / 20])
    assert ["÷20" in name.get_text() for name in ax.texts] == [False, False, True]
    assert "133 µV apart" in ax.get_xlabel()


def test_a_map_stays_in_place_whatever_the_windows_beside_it_are_called(raw, som):
    def place(label):
        _, (left, right) = figure(1, 2, height=4.2)
        maps.plot_u_matrix(som, scale=False, ax=left)
        about = pd.DataFrame({"recording": [0], "time": 5.0, "label": label})
        drawn(maps.plot_windows(raw, about, ax=right))
        return left.get_position().bounds

    assert place("beta") == pytest.approx(place("artefact/stimulation"))


def test_hits_are_counted_in_plain_numbers():
    bar = drawn(maps.plot_hits([[1, 200]])).images[0].colorbar
    assert {"1", "10", "100"} <= set(names(bar.ax))
