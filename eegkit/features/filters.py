"""Causal filters. `start` gives a function that filters one piece after another.

A signal is channels by time. Each filter begins as if its first sample had always been there, so
an amplifier's offset causes no transient.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import signal

from eegkit.features._filter_kernel import sosfilt

__all__ = ["Butterworth"]

Running = Callable[[np.ndarray], np.ndarray]


class Filter(Protocol):
    def start(self, sfreq: float) -> Running: ...


@dataclass(frozen=True)
class Butterworth:
    """Pass `low` to `high` Hz. A `low` of 0 makes a low-pass, a `high` of None a high-pass."""

    low: float
    high: float | None
    order: int = 2

    def sections(self, sfreq: float) -> np.ndarray:
        """The filter as second-order sections, for `scipy.signal.sosfilt`."""
        top = self.low if self.high is None else self.high
        if top <= 0 or self.low < 0 or (self.high is not None and self.low >= self.high):
            raise ValueError(f"A band needs 0 <= low < high, but got {self.low}-{self.high} Hz.")
        if top >= sfreq / 2:
            raise ValueError(
                f"a band that reaches {top:g} Hz needs a sampling rate above {2 * top:g} Hz, but "
                f"the rate is {sfreq:g} Hz. Choose a band below {sfreq / 2:g} Hz."
            )
        kind = "highpass" if self.high is None else "bandpass" if self.low else "lowpass"
        edges = (self.low, self.high) if kind == "bandpass" else top
        return signal.butter(self.order, edges, kind, fs=sfreq, output="sos")

    def start(self, sfreq: float) -> Running:
        sections = self.sections(sfreq)
        steady, state = signal.sosfilt_zi(sections), None

        def run(piece: np.ndarray) -> np.ndarray:
            nonlocal state
            piece = np.ascontiguousarray(piece, dtype=float)
            if state is None:
                state = np.ascontiguousarray(steady[:, :, None] * piece[:, 0])
            if len(piece) != state.shape[2]:  # the compiled loop checks no bounds
                raise ValueError(f"Expected {state.shape[2]} channels, but got {len(piece)}.")
            return sosfilt(sections, piece, state)

        return run


@dataclass(frozen=True)
class Kernel:
    """Convolve with `taps`: y[n] = taps[0] x[n] + taps[1] x[n - 1] + ..."""

    taps: tuple[float, ...]

    def start(self, sfreq: float) -> Running:
        taps = np.array(self.taps)
        past = None

        def run(piece: np.ndarray) -> np.ndarray:
            nonlocal past
            if past is None:
                past = np.repeat(piece[:, :1], len(taps) - 1, axis=1)
            joined = np.hstack([past, piece])
            past = joined[:, piece.shape[1] :].copy()
            return np.array([np.convolve(channel, taps, "valid") for channel in joined])

        return run


@dataclass(frozen=True)
class CommonAverage:
    """Subtract the mean of all channels from each."""

    def start(self, sfreq: float) -> Running:
        return lambda piece: piece - piece.mean(axis=0)
