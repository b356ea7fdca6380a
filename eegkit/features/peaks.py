"""Features that take the extreme of a window, in place of its mean."""

from dataclasses import dataclass

import numpy as np

from eegkit.features.bands import Band
from eegkit.features.filters import Filter, Kernel


@dataclass(frozen=True)
class PeakAmplitude(Band):
    """The largest |x| (µV) in a band, as used by Fanselow et al. (2000)."""

    @property
    def name(self) -> str:
        return f"peak {self.band}"

    def measure(self, windows: np.ndarray, sfreq: float) -> np.ndarray:
        return np.maximum(windows.max(axis=2), -windows.min(axis=2))


@dataclass(frozen=True)
class PeakSlope(PeakAmplitude):
    """The steepest rise or fall (µV/s) in a band, as used by Westerhuis et al. (1996)."""

    @property
    def name(self) -> str:
        return f"peak slope {self.band}"

    def filters(self, sfreq: float) -> tuple[Filter, ...]:
        return (*super().filters(sfreq), Kernel((sfreq, -sfreq)))
