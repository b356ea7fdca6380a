import mne
import numpy as np
import pandas as pd
import pytest

from eegkit.evaluation.morphologies import by_morphology, confusion, rank_features
from eegkit.features.table import feature_table
from eegkit.plots.morphologies import plot_confusion, plot_regions

ONSETS = [100, 200, 300]


@pytest.fixture(scope="module")
def raw():
    volts = np.random.default_rng(0).normal(0, 2e-5, (1, 36000))
    for onset in ONSETS:
        volts[:, 100 * onset : 100 * (onset + 20)] *= 5
    raw = mne.io.RawArray(volts, mne.create_info(["EEG"], 100, "eeg"), verbose="error")
    labels = ["seizure/theta", "seizure/theta", "seizure", "onset/alpha"]
    return raw.set_annotations(mne.Annotations([*ONSETS, 300], [20, 20, 20, 8], labels))


FOUND = pd.DataFrame(
    {
        "onset": [50.0, 102, 110, 204, 315],
        "duration": 2.0,
        "label": [f"seizure/{name}" for name in ("beta", "theta", "beta", "alpha", "alpha")],
    }
)


def test_results_by_morphology(raw):
    table = by_morphology(raw, FOUND)
    assert list(table.index) == ["alpha", "beta", "theta", "all"]
    assert list(table.loc["theta"]) == pytest.approx([2, 2, 1, 1, 3, np.sqrt(2), 0])
    assert list(table.loc["all"]) == pytest.approx([3, 2, 1, 2 / 3, 3, np.sqrt(2), 10])
    assert list(table["false_per_hour"]) == pytest.approx([0, 10, 0, 10])
    assert by_morphology([raw, raw], [FOUND, FOUND], "overlap").loc["alpha", "named"] == 2
    assert by_morphology(raw, FOUND[:0]).loc["all", "found"] == 0


def test_rows_that_are_no_detections_and_capitals_change_nothing(raw):
    rest = pd.DataFrame({"onset": [0.0, 20], "duration": 5.0, "label": ["bckg", "doubtful"]})
    found = pd.concat([rest, FOUND.assign(label=FOUND["label"].str.title())])
    pd.testing.assert_frame_equal(by_morphology(raw, found), by_morphology(raw, FOUND))


def test_the_confusion_matrix_and_its_picture(raw):
    counts = confusion(raw, FOUND)
    assert counts.stack()[lambda n: n > 0].to_dict() == {
        ("alpha", "missed"): 1,
        ("theta", "alpha"): 1,
        ("theta", "theta"): 1,
        ("background", "beta"): 1,
    }
    cells = [text.get_position() for text in plot_confusion(counts).texts]
    assert cells == [(3, 0), (0, 2), (2, 2), (1, 3)]
    assert confusion(raw, FOUND.drop(columns="label")).loc["theta", "seizure"] == 2


def test_regions_are_tinted_where_a_pattern_is_named():
    points = pd.DataFrame({"a": [0.2, 0.8], "b": [0.5, 0.5]})
    names = ["background", "theta"]
    ax = plot_regions([names], (0, 1, 0, 1), points, names, support=points[:1])
    assert list((ax.images[0].get_array() == 1).all(axis=2)[0]) == [True, False]
    assert [line.get_label() for line in ax.lines] == [*names, "support vector"]


def test_plain_functions_are_ranked_and_an_endless_alarm_comes_last(raw):
    def size(window, sfreq):
        return window.std()

    def first_sign(window, sfreq):
        return np.sign(window[0, 0])

    def constant(window, sfreq):
        return 1

    ranking = rank_features(raw, feature_table(raw, [constant, first_sign, size], 1, 0.5))
    assert list(ranking.index) == ["size", "first_sign", "constant"]
    assert (ranking["sensitivity"] == 1).all()
    assert ranking.loc["constant", "time_in_alarm"] == 1
    # 100 s, 80 s, 80 s and 40 s of background, an alarm every 10 s, three carried on from seizures.
    assert ranking.loc["constant", "false_per_hour"] == pytest.approx(280, abs=10)


def test_bad_input_is_named(raw):
    with pytest.raises(ValueError, match="2 recordings and 1 tables"):
        confusion([raw, raw], FOUND)
    with pytest.raises(ValueError, match="rules must be one of 'strict'"):
        by_morphology(raw, FOUND, "szcore")
    with pytest.raises(ValueError, match="must be a DataFrame indexed by time"):
        rank_features(raw, [max])
    table = pd.DataFrame({"x": np.arange(720.0)}, index=np.arange(720) / 2)
    with pytest.raises(ValueError, match="lasts 200 s, but its table runs to"):
        rank_features(raw.copy().crop(0, 199.99), table)
    with pytest.raises(ValueError, match="No seizures are marked"):
        rank_features(raw.copy().set_annotations(None), table)
    with pytest.raises(ValueError, match=r"sensitivity must be .* got 90"):
        rank_features(raw, table, sensitivity=90)
