"""Give a model with no memory of its own the recent past of its inputs."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def start_history(length: int) -> Callable[[np.ndarray], np.ndarray]:
    """From steps by columns to steps by columns by the last `length` steps, oldest first.

    Before the recording began, the first step is taken to have always been there.
    """
    past = None

    def push(inputs: np.ndarray) -> np.ndarray:
        nonlocal past
        if past is None:
            past = np.repeat(inputs[:1].T, length - 1, axis=1)
        joined = np.ascontiguousarray(np.hstack([past, inputs.T]))
        past = joined[:, len(inputs) :].copy()
        return sliding_window_view(joined, length, axis=1).transpose(1, 0, 2)

    return push
