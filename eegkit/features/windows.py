"""The one windowing: cut a signal that arrives in pieces into windows on a fixed grid of times."""

import math
from functools import lru_cache

import numpy as np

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
        joined = np.ascontiguousarray(np.concatenate([self._past, piece], axis=1))
        self._past = joined[:, -self.length :].copy()
        before, self._seen = self._seen, self._seen + piece.shape[1]
        stop = max(self._next, math.floor((self._seen + _SLACK) / self.stride) + 1)
        times, ends = _grid(self._next, stop, self.step, self.stride, before)
        self._next = stop
        # NumPy's sliding_window_view, without the checks that would dominate a live block.
        shape = len(joined), piece.shape[1] + 1, self.length
        strides = joined.shape[1] * joined.itemsize, joined.itemsize, joined.itemsize
        every = np.ndarray(shape, joined.dtype, joined, strides=strides)
        every.flags.writeable = False
        if len(ends) and float(self.stride).is_integer():  # then a view will do, with no copy
            windows = every[:, ends[0] : ends[-1] + 1 : int(self.stride)]
        else:
            windows = every[:, ends]
        return times.copy(), windows.transpose(1, 0, 2)


@lru_cache(maxsize=1, typed=True)  # each filter's output is cut on the same grid in turn
def _grid(
    first: int, stop: int, step: float, stride: float, before: int
) -> tuple[np.ndarray, np.ndarray]:
    """When windows `first` to `stop` end: in seconds, and in samples after the first `before`."""
    numbers = np.arange(first, stop)
    return (numbers * step).round(9), np.ceil(numbers * stride - _SLACK).astype(int) - before
