import numpy as np
import pytest
from scipy.signal import welch

from eegkit.simulation.head import DISTANCES, ELECTRODES, distance_from, smear
from eegkit.simulation.waves import fade, noise, peak, power_law, spike_wave


@pytest.mark.parametrize("exponent", [1, 2.5])
def test_noise_has_unit_variance_and_the_slope_asked_for(exponent):
    x = noise(np.random.default_rng(0), power_law(exponent, 0.5, 0.3), 100_000, 200)[0]
    hertz, power = welch(x, 200, nperseg=400)
    band = (hertz >= 5) & (hertz <= 60)
    slope = np.polyfit(np.log(hertz[band]), np.log(power[band]), 1)[0]
    assert slope == pytest.approx(-exponent, abs=0.05)
    assert x.var() == pytest.approx(1, abs=0.1)


def test_a_spike_wave_without_spikes_or_jitter_is_a_sinusoid():
    time = np.arange(2000) / 200
    x = spike_wave(np.random.default_rng(0), time, 8, 0, jitter=0)
    amplitudes = np.abs(np.fft.rfft(x)) / 1000
    np.testing.assert_allclose(amplitudes, np.arange(1001) == 80, atol=1e-6)


def test_spikes_point_down_add_harmonics_and_leave_the_mean_at_zero():
    time = np.arange(2000) / 200
    x = spike_wave(np.random.default_rng(0), time, 8, 4, width=0.008, jitter=0)
    harmonic = 2 * 4 * np.sqrt(2 * np.pi) * 0.008 * 8 * np.exp(-2 * (np.pi * 16 * 0.008) ** 2)
    assert np.abs(np.fft.rfft(x))[160] / 1000 == pytest.approx(harmonic, rel=1e-3)
    assert x.mean() == pytest.approx(0, abs=1e-3)
    assert -x.min() > 2 * x.max()


def test_a_fade_starts_and_ends_at_zero():
    np.testing.assert_allclose(fade(np.arange(5.0), 1, 2), [0, 1, 1, 0.5**0.5, 0], atol=1e-12)


def test_smeared_channels_correlate_by_distance():
    sources = noise(np.random.default_rng(0), peak(30, 20), 50_000, 200, len(ELECTRODES))
    np.testing.assert_allclose(np.cov(smear(sources, 0.9)), np.exp(-DISTANCES / 0.9), atol=0.04)


@pytest.mark.parametrize(
    ("name", "neighbours"),
    [("Cz", {"Fz", "Pz", "C3", "C4"}), ("T7", {"F7", "P7", "C3"}), ("O2", {"O1", "P4", "P8"})],
)
def test_electrodes_have_their_neighbours_of_the_10_20_system(name, neighbours):
    nearest = np.argsort(distance_from(name))[1 : 1 + len(neighbours)]
    assert {ELECTRODES[index] for index in nearest} == neighbours
