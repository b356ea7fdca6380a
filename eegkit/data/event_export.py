"""Writing events as a SzCORE table, which is also a BIDS events.tsv."""

import csv
import math
import os
import re
from datetime import datetime

import numpy as np
import pandas as pd

from eegkit.data.atomic import replacing
from eegkit.data.labels import is_seizure

__all__ = ["write_events"]

FORMAT = 1

_HEADER = (
    *("onset", "duration", "eventType", "confidence", "channels", "dateTime", "recordingDuration"),
    *("alarm", "trial_type", "eegkitFormat"),
)
_UNDATED = datetime(1985, 1, 1)  # as in EDF+; SzCORE's reader needs a date
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def write_events(
    table: pd.DataFrame,
    path: str | os.PathLike[str],
    duration: float,
    start: datetime | None = None,
) -> None:
    """Write the events of a recording that lasts `duration` seconds and began at `start`.

    `eventType` is "sz" or "bckg", the words that SzCORE's tools accept, and `trial_type` keeps
    the label, where MNE-BIDS looks for it. A recording without events has one "bckg" row.
    `read_events` gives the table back, with its `alarm` and `confidence`.
    """
    if not 0 < duration < math.inf:
        raise ValueError(f"duration={duration!r} must be the recording's length in seconds.")
    table = checked(table).sort_values("onset", kind="stable")
    if table.empty:
        table = pd.DataFrame({"onset": [0.0], "duration": [duration], "label": ["bckg"]})
    table = table.reindex(columns=["onset", "duration", "label", "confidence", "alarm"])
    recording = "n/a", f"{start or _UNDATED:%Y-%m-%d %H:%M:%S}", _number(duration)
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(_HEADER)
        for onset, length, label, confidence, alarm in table.itertuples(index=False):
            event = _number(onset), _number(length), "sz" if is_seizure(label) else "bckg"
            own = _number(alarm), spreadsheet_safe(label) or "n/a", FORMAT
            writer.writerow((*event, _number(confidence), *recording, *own))


def checked(table: pd.DataFrame) -> pd.DataFrame:
    """A caller's table of events with plain types. With no `label`, every row is a seizure."""
    if not {"onset", "duration"} <= set(table.columns) and len(table):
        raise ValueError(
            f"A table of events needs the columns onset and duration, not {list(table.columns)}."
        )
    times = table.reindex(columns=["onset", "duration"]).apply(pd.to_numeric, errors="coerce")
    onsets, durations = times.to_numpy(float).T
    wrong = ~(np.isfinite(onsets) & np.isfinite(durations) & (durations >= 0))
    if wrong.any():
        row = table.iloc[int(np.argmax(wrong))]
        raise ValueError(
            f"An event has onset {row['onset']} and duration {row['duration']}. "
            "Both must be numbers of seconds, and a duration cannot be negative."
        )
    label = table["label"].fillna("").astype(str) if "label" in table else "seizure"
    return table.assign(onset=onsets, duration=durations, label=label)


def _number(value: float) -> str:
    return "n/a" if pd.isna(value) else f"{value:.6f}".rstrip("0").rstrip(".")


def spreadsheet_safe(text: str) -> str:
    """Text on one line, with an apostrophe before it if a spreadsheet would run it as a formula."""
    text = re.sub(r"[\x00-\x1f\x85\u2028\u2029]", " ", text).strip()
    return f"'{text}" if _FORMULA.match(text) else text


def unescaped(text: str) -> str:
    """Text without the apostrophe that `spreadsheet_safe` gave it."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
