import mne
import numpy as np
import pandas as pd
import pytest

import eegkit
from eegkit.evaluation.calibration import calibrate, k_table
from eegkit.evaluation.windows import label_windows
from eegkit.features.bands import Band, Derivative

THETA = Band(4, 8)
MARKS = [(10, 8, "seizure/theta"), (30, 8, "seizure/alpha"), (50, 8, "seizure/theta")]


def recording(marks=MARKS, subject="a", hertz=6, seed=0):
    t = np.arange(6000) / 100
    x = np.random.default_rng(seed).normal(0, 10, len(t))
    for onset, duration, label in marks:
        if label.startswith("seizure"):
            x += 30 * np.sin(2 * np.pi * hertz * t) * ((t >= onset) & (t < onset + duration))
    raw = mne.io.RawArray([x * 1e-6], mne.create_info(["EEG"], 100, "eeg"), verbose="error")
    raw.info["subject_info"] = {"his_id": subject}
    return raw.set_annotations(mne.Annotations(*zip(*marks, strict=True))) if marks else raw


def peak(window, sfreq):
    return np.abs(window).max()


def labelled(raws, features=(THETA, peak)):
    return label_windows(raws, [eegkit.feature_table(raw, features, 1, 0.5) for raw in raws])


def test_each_window_gets_its_class_and_seizure():
    marks = [*MARKS, (10, 3, "onset/theta"), (22, 1, "doubtful"), (42, 0, "EDGE join")]
    marks += [(25, 2, "artefact/blink"), (20, 9, "sleep/light"), (45, 1, "BAD_ACQ_SKIP")]
    raws = [recording(marks), recording([], "b"), recording(subject="c")]
    _, about = label_windows(raws, [eegkit.feature_table(raws[1], peak, 1, 0.5)] * 3)
    first = about[about["recording"] == 0].set_index("time")
    expected = {
        **{10: "background", 10.5: "unclear", 11: "theta", 13: "theta", 13.5: "later"},
        **{18: "later", 18.5: "unclear", 19: "background", 22.5: "unclear", 26: "background"},
        **{38: "alpha", 42: "background", 42.5: "unclear", 46: "unclear", 60: "background"},
    }
    assert first.loc[list(expected), "label"].to_dict() == expected
    assert first.loc[[1, 18, 19, 38, 39, 60], "seizure"].tolist() == [0, 0, 1, 1, 2, 2]
    assert first.loc[[10, 10.5, 11, 13.5], "use"].tolist() == [True, False, True, False]
    assert first.loc[[11, 25, 26], "note"].tolist() == ["", "sleep/light", "artefact/blink"]
    assert about.groupby("subject")["seizure"].min().to_dict() == {"a": 0, "b": 3, "c": 4}


@pytest.mark.parametrize(
    ("onset", "expected"),
    [
        ((10, 0, "onset/theta"), ["seizure"] * 8),  # an instant marks no span
        ((10, 3, "Onset/Theta"), ["theta"] * 3 + ["later"] * 5),
    ],
)
def test_initial_patterns_are_those_that_the_scorer_and_the_detector_see(onset, expected):
    raw = recording([(10, 8, "seizure"), onset])
    _, about = label_windows(raw, eegkit.feature_table(raw, peak))
    assert about["label"].iloc[10:18].tolist() == expected
    assert set(about["note"]) == {""}


def test_a_table_of_longer_windows_is_refused():
    raw = recording()
    table = eegkit.feature_table(raw, peak, window=2)
    with pytest.raises(ValueError, match=r"windows of 2 s, but window=1\. Pass window=2"):
        label_windows(raw, np.log(table))


def test_a_cropped_recording_and_rows_of_nan():
    raw = recording().crop(20)
    table = eegkit.rank_sum_pvalues(eegkit.feature_table(raw, Band(4, 8)), 2, 3)
    values, about = label_windows(raw, table)
    assert values.to_numpy().tolist() == table.iloc[4:].to_numpy().tolist()
    assert about.loc[about["label"] == "alpha", "time"].tolist() == list(range(11, 19))


def test_tables_that_do_not_fit_are_refused():
    raw = recording()
    table = eegkit.feature_table(raw, peak)
    for raws, tables, message in [
        ([raw, raw], [table], "2 recordings and 1 tables"),
        ([raw], [table.to_numpy()], "must be a DataFrame indexed by time"),
        ([raw.copy().crop(0, 20)], [table], "its table runs to 60 s"),
        ([raw, raw], [table, table.add_prefix("x")], "Compute the same features"),
    ]:
        with pytest.raises(ValueError, match=message):
            label_windows(raws, tables)


def test_a_pattern_is_compared_with_its_own_background_and_that_of_calm_recordings():
    values, about = labelled([recording(), recording([], "b", seed=1)])
    result, time, second = k_table(values, about), about["time"], about["recording"] == 1
    alpha, before = ~second & time.between(31, 38), ~second & time.between(19, 30)
    expected = eegkit.k_factor(values[alpha], values[before | second])
    assert result.k["alpha"].tolist() == pytest.approx(expected)
    assert result.seizures.to_dict() == {"alpha": 1, "theta": 2}
    assert result.low["alpha"].isna().all()
    assert (result.low["theta"] < result.high["theta"]).all()
    assert result.ranking["peak"] == result.k.loc["peak"].mean()
    assert result.ranking.is_monotonic_decreasing
    assert "theta, n=2" in repr(result)
    assert "nan" not in result._repr_html_()
    assert k_table(values, about, resample="subject").low.isna().all(axis=None)


def test_more_copies_of_the_same_windows_do_not_narrow_the_interval():
    values, about = labelled([recording(subject=str(seed), seed=seed) for seed in range(3)])
    once = k_table(values, about)
    often = k_table(*(pd.concat([part] * 9, ignore_index=True) for part in (values, about)))
    assert (often.high - often.low).to_numpy() == pytest.approx(once.high - once.low, rel=0.03)


def test_k_table_refuses():
    values, about = labelled([recording([])])
    with pytest.raises(ValueError, match="No window lies wholly inside a seizure"):
        k_table(values, about)
    with pytest.raises(ValueError, match="must have the same rows"):
        k_table(values[1:], about)
    with pytest.raises(ValueError, match="'seizure' has 119 windows and its background 0"):
        k_table(*labelled([recording([(0, 60, "seizure")])]))


def test_the_search_finds_the_rhythm_and_unseen_subjects_have_no_say():
    bands = [Band(4, 8), Band(18, 22), Band(30, 34)]
    result = calibrate({"band": bands, "own": [peak]}, [recording()], [recording(MARKS, "b", 20)])
    assert [feature.name for feature in result.best] == ["band 4-8 Hz", "peak"]
    assert result.table.loc["band", "unseen"].idxmax() == "band 18-22 Hz"
    direct = k_table(*labelled([recording()])).ranking
    assert result.table.loc[("own", "peak"), "calibration"] == pytest.approx(direct["peak"])


def test_settings_that_share_a_name_are_told_apart_and_can_be_normalised():
    slopes = [Derivative(45), Derivative(8)]
    result = calibrate(slopes, recording(), normalise=np.log)
    assert result.best == (Derivative(8),)
    assert result.table.index.unique("feature").tolist() == ["derivative #1", "derivative #2"]
    values, about = labelled([recording()], slopes[1])
    expected = k_table(np.log(values), about).ranking.iloc[0]
    assert result.table["calibration"].iloc[1] == pytest.approx(expected)


def test_the_search_refuses():
    with pytest.raises(ValueError, match="a is in both raws and unseen"):
        calibrate([peak], [recording()], [recording(seed=1)])
    with pytest.raises(ValueError, match="The family 'band' is empty"):
        calibrate({"band": []}, [recording()])
