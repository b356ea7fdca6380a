"""What a recording is called, and whose it is."""

from pathlib import Path

import mne


def name_of(raw: mne.io.BaseRaw) -> str:
    """A name for messages and tables: the file's, or else the recording's description."""
    if raw.filenames and raw.filenames[0] is not None:
        return Path(raw.filenames[0]).name
    return raw.info["description"] or "the recording"


def subject_of(raw: mne.io.BaseRaw) -> str | None:
    """The subject's code, or None where it is not known."""
    return (raw.info["subject_info"] or {}).get("his_id") or None
