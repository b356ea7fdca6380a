import mne
import numpy as np
import pandas as pd
import pytest

import eegkit
from eegkit.data.samples import duration_of
from eegkit.evaluation.scoring import pool


def scored(detector, raw):
    return eegkit.score(eegkit.events(raw), detector.predict(raw), duration_of(raw))


def both_ways(preset, a, b):
    detector = eegkit.detector("reservoir", preset=preset)
    return pool(scored(detector.fit(train), test) for train, test in ((a, b), (b, a)))


@pytest.fixture(scope="module")
def rat():
    return eegkit.simulate("absence", minutes=6, subject=1, seed=1)


@pytest.fixture(scope="module")
def trained():
    return eegkit.detector("reservoir").fit(eegkit.simulate("absence", minutes=10, subject=1))


def test_the_real_rat(recordings):
    (raw,) = eegkit.load_dataset("gaers-rat")
    score = both_ways("absence", raw.copy().crop(0, 1500), raw.copy().crop(1500))
    assert score.n_seizures == 22
    assert score.n_hits >= 21
    assert score.n_false <= 3
    assert score.ber <= 0.02
    assert score.delay <= 0.8


def test_the_real_mouse(recordings):
    score = both_ways("limbic", *eegkit.load_dataset("kainate-mouse"))
    assert score.n_hits == score.n_seizures == 4
    assert score.n_false <= 2


@pytest.mark.parametrize("gain", [1e-3, -1, 1e6])
def test_gain_polarity_and_offset_change_nothing(trained, rat, gain):
    other = mne.io.RawArray(gain * (rat.get_data() + 1e-3), rat.info, verbose="error")
    found = trained.predict(rat)
    assert len(found) > 2
    pd.testing.assert_frame_equal(trained.predict(other), found, atol=1e-4)


@pytest.mark.parametrize("sfreq", [64, 173.61, 1000])
def test_it_works_at_any_rate_that_holds_its_bands(trained, rat, sfreq):
    here, there = scored(trained, rat), scored(trained, rat.copy().resample(sfreq, verbose="error"))
    assert there.n_hits >= here.n_hits - 1
    assert there.ber < here.ber + 0.02


def test_too_low_a_rate_is_refused(trained, rat):
    with pytest.raises(ValueError, match=r"20-28 Hz.*above 56 Hz, but the rate is 50 Hz"):
        trained.predict(rat.copy().resample(50, verbose="error"))


def test_the_start_of_a_recording_raises_no_alarm(trained):
    for seed in range(10):
        quiet = eegkit.simulate("absence", 0.1, seed=seed, seizures_per_hour=0, artefacts=0)
        assert trained.predict(quiet).empty


def test_a_recording_shorter_than_one_step_has_no_events(trained, rat):
    blip = rat.copy().crop(0, 0.005)
    assert trained.predict(blip).empty
    assert trained.decision_function(blip).empty


def test_channels_are_matched_by_name_in_any_order():
    raw = eegkit.simulate("limbic", minutes=8)
    detector = eegkit.detector("reservoir", "limbic", per_channel=True).fit(raw)
    shuffled = raw.copy().reorder_channels(raw.ch_names[::-1]).rename_channels(str.lower)
    np.testing.assert_array_equal(*map(detector.decision_function, (raw, shuffled)))
    with pytest.raises(ValueError, match=r"lacks the channels \['EEG2'\].*'left': 'EEG2'"):
        detector.predict(raw.copy().rename_channels({"EEG2": "left"}))
    with pytest.warns(UserWarning, match=r"only the shared ones are used: \['EEG1'\]"):
        detector.fit([raw, raw.copy().pick(["EEG1"])])


def test_a_fit_that_fails_leaves_the_detector_as_it_was(trained, rat):
    before = trained.decision_function(rat)
    flat = rat.copy().apply_function(lambda x: 0 * x)
    with pytest.raises(ValueError, match="flat"):
        trained.fit(flat)
    np.testing.assert_array_equal(trained.decision_function(rat), before)


def test_mistakes_are_explained(rat):
    detector = eegkit.detector("reservoir")
    with pytest.raises(ValueError, match=r"no seizures are marked.*'odd'.*seizure_labels"):
        detector.fit(rat.copy().set_annotations(mne.Annotations([1], [1], ["odd"])))
    with pytest.raises(ValueError, match="no duration"):
        detector.fit(rat.copy().set_annotations(mne.Annotations([1], [0], ["seizure"])))
    with pytest.raises(TypeError, match=r"got str.*eegkit\.read"):
        detector.fit("rat.edf")
    with pytest.raises(ValueError, match="not trained yet"):
        detector.predict(rat)
    with pytest.raises(ValueError, match=r"preset must be one of 'absence'.*'rat'"):
        eegkit.detector("reservoir", preset="rat")
    with pytest.raises(ValueError, match=r"no setting 'radius'.*spectral_radius"):
        eegkit.detector("reservoir", radius=1)
    with pytest.raises(ValueError, match=r"one of 'reservoir'.*'esn'"):
        eegkit.detector("esn")
