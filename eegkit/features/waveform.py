"""The waveform itself as features, for a model that finds its own."""

from dataclasses import dataclass

import numpy as np

from eegkit.features.bands import Band


@dataclass(frozen=True)
class Waveform(Band):
    """The filtered signal (µV) at one `position` in the window, from 0 (first) to 1 (last).

    A row of these is the window at a fixed number of points, whatever the sampling rate.
    """

    position: float = 1.0

    @property
    def name(self) -> str:
        return f"waveform {self.band} at {self.position:.4f}"

    def measure(self, windows: np.ndarray, sfreq: float) -> np.ndarray:
        at = self.position * (windows.shape[-1] - 1)
        before, after = windows[..., int(np.floor(at))], windows[..., int(np.ceil(at))]
        return before + (at % 1) * (after - before)
