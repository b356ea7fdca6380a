"""An MNE recording that takes its samples from a `Source` when they are asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from eegkit.data.formats.source import Samples

_BLOCK = 2**21  # values in one read, counting the channels that were not asked for


@dataclass
class Timeline:
    """Samples in volts and in true time: zeros stand where the recording paused."""

    samples: Samples
    picks: np.ndarray  # the source's number of each channel
    scales: np.ndarray
    stretches: np.ndarray  # a row for each: true start, true stop, stored start
    n_stored_channels: int

    def __call__(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        result = np.zeros((len(picks), stop - start))
        stored = self.picks[list(picks)].tolist()
        step = max(_BLOCK // self.n_stored_channels, 1)
        touched = (self.stretches[:, 0] < stop) & (self.stretches[:, 1] > start)
        for begin, end, stored_begin in self.stretches[touched].tolist():
            shift = stored_begin - begin
            for first in range(max(begin, start), min(end, stop), step):
                last = min(first + step, end, stop)
                piece = self.samples(stored, first + shift, last + shift)
                result[:, first - start : last - start] = piece
        result *= self.scales[list(picks), np.newaxis]
        return result


def stretches_between(pauses: Sequence[tuple[int, int]], n_stored: int) -> np.ndarray:
    """The rows of `Timeline.stretches`, from the stored place and the length of each pause."""
    edges = np.array([0, *(at for at, _ in pauses), n_stored], dtype=np.int64)
    delay = np.cumsum([0, *(lost for _, lost in pauses)], dtype=np.int64)
    return np.column_stack([edges[:-1] + delay, edges[1:] + delay, edges[:-1]])


class RawFile(mne.io.BaseRaw):
    """A recording opened by `eegkit.read`. It adds nothing to MNE's interface."""

    def __init__(self, info: mne.Info, path: Path, timeline: Timeline) -> None:
        super().__init__(
            info,
            last_samps=[int(timeline.stretches[-1, 1]) - 1],
            filenames=[path],
            raw_extras=[{"timeline": timeline}],
            verbose="error",
        )

    def _read_segment_file(
        self,
        data: np.ndarray,
        idx: slice | np.ndarray,
        fi: int,
        start: int,
        stop: int,
        cals: np.ndarray | None,
        mult: np.ndarray | None,
    ) -> None:
        """The method that MNE asks of a reader; `mult` holds projections, where there are any."""
        timeline = self._raw_extras[fi]["timeline"]
        values = timeline(np.arange(len(timeline.picks))[idx], start, stop)
        if mult is None:
            np.multiply(values, cals, out=data)  # type: ignore[arg-type]
        else:
            data[:] = mult @ values
