import mne
import numpy as np
import pandas as pd
import pytest

import eegkit
from eegkit.data.excerpts import Excerpt
from eegkit.data.identity import name_of


@pytest.mark.parametrize("date", [None, 1e9])
@pytest.mark.parametrize("first", [0, 730])
@pytest.mark.parametrize("saved", [False, True])
def test_an_excerpt_equals_a_crop(date, first, saved, tmp_path):
    info = mne.create_info(["C3", "C4", "Cz"], 100, "eeg")
    info["chs"][1]["cal"] = 0.25
    values = np.random.default_rng(0).normal(0, 3e-5, (3, 3000))
    raw = mne.io.RawArray(values, info, first, verbose="error").set_meas_date(date)
    raw.set_annotations(mne.Annotations([1, 4, 10, 19, 25], 2, list("abcde")))
    if saved:
        raw.save(tmp_path / "a_raw.fif", verbose="error")
        raw = mne.io.read_raw_fif(tmp_path / "a_raw.fif", verbose="error")
    ours, theirs = Excerpt(raw, 500, 2000), raw.copy().crop(5, 19.99)
    pd.testing.assert_frame_equal(eegkit.events(ours), eegkit.events(theirs))
    assert (name_of(ours), ours.first_samp) == (name_of(theirs), theirs.first_samp)
    np.testing.assert_array_equal(ours.get_data([2, 1], 7, 90), theirs.get_data([2, 1], 7, 90))
    for each in (ours, theirs):
        each.pick(["Cz", "C4"]).set_eeg_reference(projection=True, verbose="error")
        each.apply_proj(verbose="error")
    np.testing.assert_allclose(ours.get_data(), theirs.get_data(), atol=1e-11)
