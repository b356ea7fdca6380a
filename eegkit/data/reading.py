"""Open a recording, whatever its format."""

import os
from collections.abc import Sequence
from pathlib import Path

import mne
import pandas as pd

from eegkit.data.channels import standard_name

__all__ = ["find_recordings", "read"]

_SUFFIXES = (".edf", ".bdf", ".fif", ".vhdr", ".set")


def read(
    path: str | os.PathLike[str],
    events: str | os.PathLike[str] | pd.DataFrame | None = None,
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    seizure_labels: Sequence[str] | None = None,
    subject: str | None = None,
) -> mne.io.BaseRaw:
    """Open a recording with its events. Samples stay on disk until they are asked for."""
    from eegkit.data.event_files import attach_events

    path = Path(path)
    if not path.is_file():
        raise FileNotFoundError(f"{path}: there is no such file. Check the name and the folder.")
    raw = mne.io.read_raw(path, verbose="error")
    raw.rename_channels(standard_name, verbose="error")
    raw.info["subject_info"] = {"his_id": subject} if subject else None
    attach_events(raw, path, events, seizure_labels)
    return raw


def find_recordings(folder: str | os.PathLike[str]) -> list[Path]:
    """The recordings in a folder and its subfolders."""
    return sorted(path for path in Path(folder).rglob("*") if path.suffix.lower() in _SUFFIXES)
