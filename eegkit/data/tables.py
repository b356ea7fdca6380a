"""A recording's events as a table."""

import mne
import pandas as pd

from eegkit.data.labels import is_seizure


def events(raw: mne.io.BaseRaw, details: bool = False) -> pd.DataFrame:
    """Every event of a recording: onset and duration (seconds from the first sample), label.

    `details=True` adds whatever else the events carry, such as a data set's `label_source`.
    """
    notes = raw.annotations
    table = pd.DataFrame(
        {
            "onset": notes.onset - raw.first_time,
            "duration": notes.duration,
            "label": pd.Series(list(notes.description), dtype=str),
        }
    )
    if details:
        return table.join(pd.DataFrame([dict(extra) for extra in notes.extras]))
    return table


def seizures(raw: mne.io.BaseRaw, details: bool = False) -> pd.DataFrame:
    """The rows of `events` that are seizures."""
    table = events(raw, details)
    return table[table["label"].map(is_seizure).astype(bool)].reset_index(drop=True)
