"""A recording's events as a table."""

import mne
import pandas as pd

from eegkit.data.labels import is_seizure


def events(raw: mne.io.BaseRaw) -> pd.DataFrame:
    """Every event of a recording: onset and duration (seconds from the first sample), label."""
    notes = raw.annotations
    return pd.DataFrame(
        {
            "onset": notes.onset - raw.first_time,
            "duration": notes.duration,
            "label": pd.Series(list(notes.description), dtype=str),
        }
    )


def seizures(raw: mne.io.BaseRaw) -> pd.DataFrame:
    """The rows of `events` that are seizures."""
    table = events(raw)
    return table[table["label"].map(is_seizure).astype(bool)].reset_index(drop=True)
