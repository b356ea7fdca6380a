"""What the readers of event files share: the recording asked for, and a list of events."""

import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

DAY = 86400.0


@dataclass(frozen=True)
class Target:
    """The recording whose events are wanted, as far as it is known."""

    path: Path | None = None
    start: datetime | None = None
    duration: float | None = None
    sfreq: float | None = None


@dataclass(frozen=True)
class Listing:
    """The events of a file or of one worksheet, which may cover several recordings.

    `names` are those it files its events under, and `key` says what they are: "file", "subject",
    "sheet", or "" where there are none. `read` gives the events under some of those names.
    """

    read: Callable[[Collection[str], Target], pd.DataFrame]
    names: Sequence[str] = ()
    key: str = ""


def event_table(rows: Iterable[tuple[float, float, str]] = ()) -> pd.DataFrame:
    """An events table from rows of onset, duration and label."""
    onsets, durations, labels = list(zip(*rows, strict=True)) or ((), (), ())
    times = {"onset": np.array(onsets, float), "duration": np.array(durations, float)}
    return pd.DataFrame({**times, "label": pd.Series(labels, dtype=str)})


def warn(message: str) -> None:
    """Tell the user of something that was read, but perhaps not as it was meant."""
    warnings.warn(message, UserWarning, stacklevel=3)
