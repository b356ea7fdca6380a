"""Find and bridge the stretches in which a channel carries no EEG."""

import numpy as np

from eegkit._compiled import compiled

STUCK_SECONDS = 0.5  # real EEG never holds one value for this long
SETTLE_SECONDS = 1.0  # filters ring after a dropout: distrust as long again, up to this


class Dropouts:
    """Marks samples as dead: NaN, infinite, or stuck at one value (flat or saturated).

    A missing sample is replaced by the last good one, so that no filter's state is spoilt.
    """

    def __init__(self, n_channels: int, sfreq: float) -> None:
        self._stuck = max(2, round(STUCK_SECONDS * sfreq))
        self._settle = round(SETTLE_SECONDS * sfreq)
        self._last = np.full(n_channels, np.nan)
        # For each channel: how long its value has stood, and how many samples it still owes.
        self._counts = np.tile([self._stuck, 0], (n_channels, 1))

    def push(self, piece: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The bridged samples, and which of them are dead."""
        return _bridge(
            np.ascontiguousarray(piece), self._last, self._counts, self._stuck, self._settle
        )


@compiled
def _bridge(
    piece: np.ndarray, last: np.ndarray, counts: np.ndarray, stuck: int, settle: int
) -> tuple[np.ndarray, np.ndarray]:
    bridged = np.empty_like(piece)
    dead = np.empty(piece.shape, np.bool_)
    for channel in range(piece.shape[0]):
        held, stood, owed = last[channel], counts[channel, 0], counts[channel, 1]
        for i in range(piece.shape[1]):
            value = piece[channel, i]
            missing = not np.isfinite(value)
            if not missing:
                stood = stood + 1 if value == held or np.isnan(held) else 1
                held = value
            if missing or stood >= stuck:
                dead[channel, i], owed = True, min(owed + 1, settle)
            else:
                dead[channel, i], owed = owed > 1, max(owed - 1, 0)
            bridged[channel, i] = 0.0 if np.isnan(held) else held
        last[channel], counts[channel, 0], counts[channel, 1] = held, stood, owed
    return bridged, dead
