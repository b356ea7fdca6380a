"""One line of a short-time Fourier transform."""

from dataclasses import dataclass

import numpy as np

from eegkit._checks import check_number
from eegkit.features.base import Feature
from eegkit.features.filters import Filter


@dataclass(frozen=True)
class SpectralLine(Feature):
    """Power (µV²) at `frequency` Hz under a Hann taper. A sine of amplitude a gives a² / 2."""

    frequency: float

    @property
    def name(self) -> str:
        return f"power at {self.frequency:g} Hz"

    def filters(self, sfreq: float) -> tuple[Filter, ...]:
        check_number("frequency (Hz)", self.frequency, above=0)
        if self.frequency >= sfreq / 2:
            raise ValueError(
                f"it needs a sampling rate above {2 * self.frequency:g} Hz, but the rate is "
                f"{sfreq:g} Hz. Choose frequencies below {sfreq / 2:g} Hz."
            )
        return ()

    def measure(self, windows: np.ndarray, sfreq: float) -> np.ndarray:
        samples = np.arange(windows.shape[2])
        taper = np.sin(np.pi * (samples + 0.5) / len(samples)) ** 2
        wave = np.exp(2j * np.pi * self.frequency * samples / sfreq)
        # Less its own mean, so that an amplifier's offset leaks into no line.
        kernel = taper / taper.sum() * (wave - np.average(wave, weights=taper))
        parts = (np.ascontiguousarray(part) for part in (kernel.real, kernel.imag))
        real, imaginary = (np.einsum("wcs,s->wc", windows, part) for part in parts)
        return 2 * (real**2 + imaginary**2)
