import mne
import numpy as np
import pytest

import eegkit
from eegkit.features.sets import RAT_FEATURES, log_bands


def sine(hertz):
    wave = 100e-6 * np.sin(2 * np.pi * hertz * np.arange(2000) / 200) + 1e-3
    return mne.io.RawArray([wave], mne.create_info(["EEG"], 200, "eeg"), verbose="error")


def test_rat_features_find_a_sine_and_ignore_its_offset():
    row = eegkit.feature_table(sine(10), RAT_FEATURES).iloc[-1]
    assert len(row) == 15 + 5 + 1 + 5
    assert row.filter(like="band").idxmax() == "band 9-11 Hz"
    assert row.filter(like="db4").idxmax() == "db4 level 4"
    assert row[["energy above 0.5 Hz", "energy 8-12 Hz"]].tolist() == pytest.approx([5e3] * 2, 0.01)


def test_log_bands_tile_the_thesis_ranges():
    assert [(log_bands(n)[0].low, log_bands(n)[-1].high) for n in (8, 16)] == [
        (0.5, 24.5),
        (0.5, 48.5),
    ]
    row = eegkit.feature_table(sine(11), log_bands(8)).iloc[-1]
    assert row.idxmax() == "log energy 9.5-12.5 Hz"
    assert row.max() == pytest.approx(np.log10(5e3), abs=0.01)
    with pytest.raises(ValueError, match="n must be a whole number of at least 1, but got 0"):
        log_bands(0)
