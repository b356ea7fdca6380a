from dataclasses import replace

import mne
import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy import signal

from eegkit.features.meier import (
    MEIER_FEATURES,
    MeanCorrelation,
    MeanVariance,
    WaveletPower,
    savitzky_golay,
)
from eegkit.features.table import feature_table

NOISE = np.random.default_rng(0).normal(0, 30, (5, 256 * 12))


def recording(microvolts, sfreq=256, names=None):
    info = mne.create_info(names or len(microvolts), sfreq, "eeg")
    return mne.io.RawArray(microvolts * 1e-6, info, verbose="error")


def test_the_filters_are_savitzky_golay_at_256_hz():
    assert_allclose(savitzky_golay(9 / 256, 256).taps, signal.savgol_coeffs(9, 2))
    slope = signal.savgol_coeffs(9, 2, deriv=1, delta=1 / 256)
    assert_allclose(savitzky_golay(9 / 256, 256, 1).taps, slope, atol=1e-9)


def test_the_seven_features_equal_the_method_written_out():
    x = NOISE - NOISE.mean(axis=0)
    passed = signal.sosfilt(signal.butter(3, (2, 42), "bandpass", fs=256, output="sos"), x)
    smooth = signal.lfilter(signal.savgol_coeffs(9, 2), 1, x)
    slope = signal.lfilter(signal.savgol_coeffs(9, 2, deriv=1), 1, x)
    last = np.s_[:, -256:]
    features = [replace(f, low=0) if f.name.startswith("Sav") else f for f in MEIER_FEATURES]
    table = feature_table(recording(NOISE), features, 1, 0.5)
    expected = {
        "mean variance": passed[last].var(axis=1).mean(),
        "mean CC": np.corrcoef(passed[last])[np.triu_indices(5, 1)].mean(),
        "Sav0": np.mean(smooth[last] ** 2),
        "SavM": np.mean(signal.lfilter(np.ones(256) / 256, 1, smooth)[last] ** 2),
        "ZeroX": np.count_nonzero(np.diff(np.sign(slope[last]))) / 5,
    }
    assert table.iloc[-1, 2:].to_dict() == pytest.approx(expected)
    _, shape, grid = pywt.Wavelet("sym5").wavefun(level=10)
    for scale in (25, 32):
        wavelet = np.interp((np.arange(9 * scale) + 0.5) / scale, grid, shape)
        wavelet /= np.abs(signal.freqz(wavelet, worN=8192)[1]).max()
        power = np.mean(signal.lfilter(wavelet[::-1], 1, passed)[last] ** 2)
        assert table[f"CWT {scale}"].iloc[-1] == pytest.approx(power, rel=0.01)


def test_after_a_common_average_the_product_is_minus_the_power():
    table = feature_table(recording(NOISE), [MeanCorrelation("product"), MeanVariance()])
    assert_allclose(table["mean product"], -table["mean variance"] / 4, rtol=0.01)


@pytest.mark.parametrize("sfreq", [100, 173.61, 500])
def test_features_mean_the_same_at_other_rates(sfreq):
    def means(rate):
        t = np.arange(round(20 * rate)) / rate
        hertz = np.array([[0.4], [3.1], [5.7], [7.3], [11.2]])
        waves = 30 * np.sin(2 * np.pi * hertz * t) * np.arange(1, 6)[:, None]
        return feature_table(recording(waves, rate), MEIER_FEATURES, 1, 0.5).loc[4:19].mean()

    assert_allclose(means(sfreq), means(256), rtol=0.05)


def test_offsets_and_flat_channels_give_defined_results():
    plain = feature_table(recording(NOISE), MEIER_FEATURES)
    shifted = feature_table(recording(NOISE + 5000 * np.arange(5)[:, None]), MEIER_FEATURES)
    assert_allclose(shifted.iloc[1:], plain.iloc[1:], rtol=1e-6)
    with pytest.warns(UserWarning, match="flat or missing"):
        flat = feature_table(recording(NOISE * [[0], [1], [1], [1], [1]]), MEIER_FEATURES)
    assert np.isfinite(flat.to_numpy()).all()


def test_few_channels_work_where_they_can():
    bipolar = recording(np.diff(NOISE, axis=0), names=["Fp1-F7", "F7-T3", "T3-T5", "T5-O1"])
    assert (feature_table(bipolar, MEIER_FEATURES) != 0).all(axis=None)
    lone = recording(NOISE[:1], names=["EEG"])
    six = [f for f in MEIER_FEATURES if f.name != "mean CC"]
    assert (feature_table(lone, six) > 0).all(axis=None)
    with pytest.raises(ValueError, match=r"'mean CC': it compares channels.*'EEG'. Leave it out"):
        feature_table(lone, MEIER_FEATURES)
    twins = recording(NOISE[[0, 0]])
    with pytest.raises(ValueError, match=r"mirror images.*common_average=False"):
        feature_table(twins, MEIER_FEATURES)
    assert_allclose(feature_table(twins, MeanCorrelation(common_average=False)), 1)


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match=r"scale \(seconds, at 256 Hz\).* got 25"):
        feature_table(recording(NOISE), WaveletPower(25))
    with pytest.raises(ValueError, match="reading must be one of 'coefficient', 'product'"):
        feature_table(recording(NOISE), MeanCorrelation("pearson"))
