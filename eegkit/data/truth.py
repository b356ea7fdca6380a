"""What a table of marked events says about each moment, for training and for scoring."""

from dataclasses import dataclass
from typing import Self

import mne
import numpy as np
import pandas as pd

from eegkit.data.intervals import covered, merge, spans_of, within
from eegkit.data.labels import GAP, is_doubtful, is_seizure
from eegkit.data.samples import duration_of
from eegkit.data.tables import events

__all__ = ["Truth"]


@dataclass(frozen=True)
class Truth:
    """A recording's seizures, and the spans that count neither way: doubtful events and gaps.

    `seizures` and `ignored` are rows of (start, stop) in seconds, `labels` has each seizure's
    label, and `duration` is the recording's length. Make one with `of` or `from_table`.
    """

    seizures: np.ndarray
    labels: np.ndarray
    ignored: np.ndarray
    duration: float

    @classmethod
    def from_table(cls, table: pd.DataFrame, duration: float) -> Self:
        """From an events table. With no `label` column, every row is a seizure."""
        spans = spans_of(table)
        order = np.argsort(spans[:, 0], kind="stable")
        spans = spans[order].clip(0, duration)
        given = (
            table["label"].astype(object).fillna("seizure")
            if "label" in table
            else ["seizure"] * len(table)
        )
        labels = np.array([str(label) for label in given], dtype=object)[order]
        seizure = np.array([is_seizure(label) for label in labels], dtype=bool)
        ignored = np.array([is_doubtful(label) or label == GAP for label in labels], dtype=bool)
        return cls(spans[seizure], labels[seizure], merge(spans[ignored]), duration)

    @classmethod
    def of(cls, raw: mne.io.BaseRaw) -> Self:
        """From a recording's own events."""
        return cls.from_table(events(raw), duration_of(raw))

    def targets(self, times: np.ndarray) -> np.ndarray:
        """For each time: 1 in a seizure, 0 in the background, -1 where it counts neither way."""
        return np.where(within(times, self.seizures), 1, -within(times, self.ignored).astype(int))

    def split(self, spans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The seconds of seizure, and the seconds of background, in each (start, stop)."""
        spans = np.asarray(spans, float).reshape(-1, 2)
        marked = covered(spans, np.vstack([self.seizures, self.ignored]))
        return covered(spans, self.seizures), (spans[:, 1] - spans[:, 0] - marked).clip(0)

    def totals(self) -> tuple[float, float]:
        """The seconds of seizure and of background in the whole recording."""
        ictal, background = self.split(np.array([[0.0, self.duration]]))
        return float(ictal[0]), float(background[0])
