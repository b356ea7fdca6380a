"""The foreground of Osorio et al. (1998), and the tailored filter of its adapted form."""

from dataclasses import dataclass

import numpy as np

from eegkit._checks import check_number
from eegkit.features.bands import mean_absolute
from eegkit.features.base import Feature
from eegkit.features.filters import Filter, Kernel

TAPS, TAP_RATE = 16, 80.0  # 0.2 s of signal, up to 40 Hz
_REACH = 4  # taps on each side of an interpolated one


@dataclass(frozen=True)
class SquaredPercentile(Feature):
    """A percentile of y² (µV²), where y is the signal after the filters of the feature `source`.

    Unlike a mean, the median ignores a spike or a pop that fills less than half of the window.
    """

    source: Feature
    percentile: float = 50.0

    @property
    def name(self) -> str:
        return f"percentile {self.percentile:g} of squared {self.source.name}"

    def filters(self, sfreq: float) -> tuple[Filter, ...]:
        check_number("percentile", self.percentile, least=0, most=100)
        return self.source.filters(sfreq)

    def measure(self, windows: np.ndarray, sfreq: float) -> np.ndarray:
        return np.percentile(windows**2, self.percentile, axis=2, overwrite_input=True)


@dataclass(frozen=True)
class TailoredFilter(Feature):
    """Mean absolute value (µV) after a filter whose `taps` are 1/80 s apart at any rate."""

    taps: tuple[float, ...]

    @property
    def name(self) -> str:
        return "tailored filter"

    def filters(self, sfreq: float) -> tuple[Filter, ...]:
        if sfreq < TAP_RATE:
            raise ValueError(
                f"it needs a sampling rate of {TAP_RATE:g} Hz, but the rate is {sfreq:g} Hz. Train "
                "with eigenfilter=False."
            )
        times = np.arange((len(self.taps) + 2 * _REACH) * sfreq / TAP_RATE) / sfreq
        away = times[:, None] * TAP_RATE - _REACH - np.arange(len(self.taps))
        lanczos = np.sinc(away) * np.sinc(away / _REACH) * (np.abs(away) < _REACH)
        kernel = lanczos @ self.taps * TAP_RATE / sfreq
        return (Kernel(tuple(kernel - kernel.mean())),)  # blind to an amplifier's offset

    def measure(self, windows: np.ndarray, sfreq: float) -> np.ndarray:
        return mean_absolute(windows)
