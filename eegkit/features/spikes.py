"""The two measures of White et al. (2006), as Buteneers et al. (2011, 3.4.2) describe them."""

import math
from dataclasses import dataclass

import numpy as np

from eegkit._checks import check_number
from eegkit.features.background import Background
from eegkit.features.base import Feature
from eegkit.features.filters import Filter, Kernel, Running
from eegkit.features.windows import Windows


@dataclass(frozen=True)
class RangeAutocorrelation(Feature):
    """How much of each `interval`'s range (µV) the next two intervals cover too, on average.

    high = min(max Sᵢ, max(Sᵢ₊₁, Sᵢ₊₂)) and low = max(min Sᵢ, min(Sᵢ₊₁, Sᵢ₊₂)), so a train of like
    spikes gives a large high - low, and one spike alone adds nothing.
    """

    interval: float = 0.12

    @property
    def name(self) -> str:
        return "range autocorrelation"

    def measure(self, windows: np.ndarray, sfreq: float) -> np.ndarray:
        check_number("interval (seconds)", self.interval, above=0)
        size = max(2, round(self.interval * sfreq))
        count = windows.shape[2] // size
        if count < 3:
            raise ValueError(
                f"window must hold three intervals of {self.interval:g} s, but lasts "
                f"{windows.shape[2] / sfreq:g} s. Lengthen the window or shorten the interval."
            )
        parts = windows[:, :, -count * size :].reshape(*windows.shape[:2], count, size)
        top, bottom = parts.max(axis=3), parts.min(axis=3)
        high = np.minimum(top[..., :-2], np.maximum(top[..., 1:-1], top[..., 2:]))
        low = np.maximum(bottom[..., :-2], np.minimum(bottom[..., 1:-1], bottom[..., 2:]))
        return (high - low).mean(axis=2)


@dataclass(frozen=True)
class Outliers:
    """A filter that gives 1 where |x| is in the top tenth of an exponential fitted to the past.

    An exponential's 90th percentile is ln 10 / ln 2 times its median. The median is taken over each
    second, and then over the last `span` seconds.
    """

    span: float

    def start(self, sfreq: float) -> Running:
        seconds = Windows(round(sfreq), round(sfreq), 1.0)  # counted in samples
        background, level, seen = None, None, 0

        def run(piece: np.ndarray) -> np.ndarray:
            nonlocal background, level, seen
            if background is None or level is None:
                background, level = Background(len(piece), 1.0, self.span), np.zeros(len(piece))
            ends, windows = seconds.push(size := np.abs(piece))
            medians = np.median(windows, axis=2)
            levels = np.vstack([level, background.push(medians, medians > 1e-3)])  # not if flat
            usual = levels[np.searchsorted(ends, seen + np.arange(size.shape[1]), "right")].T
            level, seen = levels[-1], seen + size.shape[1]
            return ((usual > 0) & (size > usual * math.log(10) / math.log(2))).astype(float)

        return run


@dataclass(frozen=True)
class SpikeRate(Feature):
    """Steep flanks a second. The slope is that of a line fitted to `width` seconds of signal."""

    width: float = 0.016
    background: float = 3600.0

    @property
    def name(self) -> str:
        return "spike rate"

    def filters(self, sfreq: float) -> tuple[Filter, ...]:
        size = max(2, round(self.width * sfreq))
        times = ((size - 1) / 2 - np.arange(size)) / sfreq
        return (Kernel(tuple(times / (times @ times))), Outliers(self.background), Kernel((1, -1)))

    def measure(self, windows: np.ndarray, sfreq: float) -> np.ndarray:
        return (windows > 0).mean(axis=2) * sfreq
