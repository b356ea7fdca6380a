import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegkit import feature_table
from eegkit.features.morlet import MorletBank, MorletEnergy, morlet
from eegkit.features.waveform import Waveform


def recording(microvolts, sfreq):
    info = mne.create_info(["EEG"], sfreq, "eeg")
    return mne.io.RawArray(microvolts[None] * 1e-6, info, verbose="error")


def test_the_wavelet_has_the_shape_of_mnes():
    theirs = mne.time_frequency.morlet(500, 8.0, n_cycles=3, zero_mean=True)
    ours = morlet(8, 500, lag=(len(theirs) // 2) / 500)
    np.testing.assert_allclose(
        ours / np.linalg.norm(ours), theirs / np.linalg.norm(theirs), atol=1e-5
    )


@pytest.mark.parametrize("sfreq", [92.6, 500])
def test_a_sine_gives_its_squared_amplitude_whatever_the_rate_and_offset(sfreq):
    sine = 900 + 30 * np.sin(2 * np.pi * 7.5 * np.arange(4 * sfreq) / sfreq)
    table = feature_table(recording(sine, sfreq), MorletEnergy(7, 8), 0.5)
    np.testing.assert_allclose(table.loc[2:], 30**2, rtol=0.01)


def test_a_pulse_shows_one_lag_later_and_never_before_it_happened():
    pulse = np.zeros((1, 400))
    pulse[0, 200] = 1
    energy = MorletEnergy(5, 10).filters(100)[0].start(100)(pulse)[0]
    assert energy.argmax() == 240
    assert energy[:200].max() < 1e-20


@given(st.lists(st.integers(1, 299), max_size=5, unique=True))
def test_pieces_give_the_same_as_a_plain_convolution(cuts):
    x = np.random.default_rng(0).normal(size=(2, 300))
    run = MorletBank((6.0, 9.0), 3, 0.4).start(100)
    found = np.hstack([run(piece) for piece in np.split(x, sorted(cuts), axis=1)])
    plain = np.mean([np.abs(np.convolve(x[1], morlet(f, 100))) ** 2 for f in (6, 9)], axis=0)
    np.testing.assert_allclose(found[1, 80:], plain[80:300])


@pytest.mark.parametrize(
    ("feature", "message"),
    [
        (MorletEnergy(10, 5), r"high \(Hz\) must be a number above 10"),
        (MorletEnergy(7, 60), "needs a sampling rate above 120 Hz"),
        (MorletEnergy(1, 3), "cuts the slowest wavelet short. Raise it to 0.64 s"),
    ],
)
def test_bad_settings_are_refused(feature, message):
    with pytest.raises(ValueError, match=message):
        feature.filters(100)


def test_the_waveform_is_read_between_samples():
    ramp = np.arange(11.0)[None, None]
    found = [Waveform(1, 40, position=p).measure(ramp, 100).item() for p in (0, 0.25, 1)]
    assert found == [0, 2.5, 10]


@pytest.mark.parametrize("hertz", [0, 150])
def test_a_wavelet_that_the_rate_cannot_hold_is_refused(hertz):
    with pytest.raises(ValueError, match=f"hertz must be .* at most 100, but got {hertz}"):
        morlet(hertz, 200)
