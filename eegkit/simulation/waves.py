"""The waveforms that simulated EEG is made of: noise, slow drifts, bumps and spike trains."""

from collections.abc import Callable

import numpy as np
from scipy import fft

Spectrum = Callable[[np.ndarray], np.ndarray]  # frequency in Hz -> power, in any unit


def power_law(exponent: float, knee: float, high_pass: float) -> Spectrum:
    """1/f^exponent above `knee` Hz and flat below it, seen through an amplifier's high-pass."""
    return lambda f: f**4 / (f**4 + high_pass**4) / (knee**2 + f**2) ** (exponent / 2)


def peak(centre: float, width: float) -> Spectrum:
    """A rhythm: a bell of power around `centre` Hz."""
    return lambda f: np.exp(-0.5 * ((f - centre) / width) ** 2)


def muscle_spectrum(f: np.ndarray) -> np.ndarray:
    """Muscle activity: broad, and mostly above 20 Hz."""
    return f**3 / (f**3 + 22**3) / (1 + (f / 70) ** 6)


def noise(
    rng: np.random.Generator, spectrum: Spectrum, size: int, sfreq: float, rows: int = 1
) -> np.ndarray:
    """Gaussian noise with a given spectrum and an expected variance of one, `rows` by `size`."""
    length = fft.next_fast_len(max(size, round(4 * sfreq)), real=True)
    power = spectrum(fft.rfftfreq(length, 1 / sfreq))
    height = (length / 2 * np.sqrt(power / power.sum())).astype(np.float32)
    # A child generator, so that the parent's later draws do not depend on the sampling rate.
    white = rng.spawn(1)[0].standard_normal((rows, 2 * len(power)), dtype=np.float32)
    return fft.irfft(white.view(np.complex64) * height, length)[:, :size]


def drift(rng: np.random.Generator, time: np.ndarray, seconds: float) -> np.ndarray:
    """A random curve of about unit variance that takes a new value every `seconds`."""
    knots = 1.2 * rng.spawn(1)[0].standard_normal(int(time[-1] / seconds) + 2)
    return np.interp(time / seconds, np.arange(len(knots)), knots).astype(np.float32)


def waxing(rng: np.random.Generator, time: np.ndarray, seconds: float, depth: float) -> np.ndarray:
    """A gain around one that waxes and wanes over `seconds`; `depth` is its spread in log units."""
    return np.exp(depth * drift(rng, time, seconds))


def fade(time: np.ndarray, rise: float, fall: float) -> np.ndarray:
    """An envelope that climbs from 0 to 1 in `rise` seconds and returns in the last `fall`."""
    return np.sin(np.pi / 2 * np.clip(np.minimum(time / rise, (time[-1] - time) / fall), 0, 1))


def bump(time: np.ndarray, centre: float, width: float) -> np.ndarray:
    """A bell of height one."""
    return np.exp(-0.5 * ((time - centre) / width) ** 2)


def spike_wave(
    rng: np.random.Generator,
    time: np.ndarray,
    hertz: np.ndarray | float,
    spike: np.ndarray | float,
    width: np.ndarray | float = 0.008,
    jitter: float = 0.2,
) -> np.ndarray:
    """A rhythm at `hertz`, which may change with time, with a negative spike in every cycle.

    The slow wave has height one. The spike is `spike` times as high and `width` seconds wide
    (its standard deviation), so spike=0 gives a sinusoid. Cycles differ in height and length
    by `jitter`.
    """
    hertz = hertz * waxing(rng, time, 1.5 / np.mean(hertz), jitter / 4)
    cycles = rng.random() + np.cumsum(hertz * np.diff(time, prepend=0))
    lag = (cycles % 1 - 0.5) / hertz  # seconds from the nearest spike
    spikes = np.exp(-0.5 * (lag / width) ** 2) - np.sqrt(2 * np.pi) * width * hertz
    wave = -np.cos(2 * np.pi * lag * hertz + 0.5)
    return wave * waxing(rng, cycles, 2, jitter) - spike * spikes * waxing(rng, cycles, 1, jitter)
