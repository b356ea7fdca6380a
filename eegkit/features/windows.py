"""The one windowing: cut a signal that arrives in pieces into windows on a fixed grid of times."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegkit._checks import check_number

_SLACK = 1e-6  # of a sample: 0.07 s at 100 Hz is 7 samples, though 0.07 * 100 > 7


class Windows:
    """Windows of `window` seconds that end at every multiple of `step` seconds.

    A window is stamped with the time of its end, and holds only samples from before that time.
    """

    def __init__(self, window: float, step: float, sfreq: float) -> None:
        check_number("window (seconds)", window, above=0)
        check_number("step (seconds)", step, above=0)
        self.step, self.stride = step, step * sfreq
        self.length = max(1, math.ceil(window * sfreq - _SLACK))
        self._next = math.ceil(window / step - _SLACK)  # the coming window ends at _next * step
        self._seen = 0
        self._past: np.ndarray | None = None

    def push(self, piece: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The times and the windows (windows by channels by samples) that this piece completes."""
        if self._past is None:
            self._past = np.repeat(piece[:, :1], self.length, axis=1)
        joined = np.concatenate([self._past, piece], axis=1)
        self._past = joined[:, -self.length :].copy()
        before, self._seen = self._seen, self._seen + piece.shape[1]
        numbers = np.arange(self._next, math.floor((self._seen + _SLACK) / self.stride) + 1)
        self._next += len(numbers)
        ends = np.ceil(numbers * self.stride - _SLACK).astype(int) - before
        every = sliding_window_view(joined, self.length, axis=1)
        if len(ends) and float(self.stride).is_integer():  # then a view will do, with no copy
            windows = every[:, ends[0] : ends[-1] + 1 : int(self.stride)]
        else:
            windows = every[:, ends]
        return (numbers * self.step).round(9), windows.transpose(1, 0, 2)
