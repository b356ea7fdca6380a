"""Say what each window of a feature table shows, and which seizure it belongs to."""

from collections.abc import Iterable

import mne
import numpy as np
import pandas as pd

from eegkit._checks import check_number
from eegkit.data.identity import name_of, subject_of
from eegkit.data.intervals import covered, overlapping, spans_of, touches
from eegkit.data.labels import JOIN, is_seizure, pattern_of
from eegkit.data.tables import events
from eegkit.data.truth import Truth

__all__ = ["label_windows"]

BACKGROUND, LATER, UNCLEAR = "background", "later", "unclear"
_PATTERNS = ("alpha", "beta", "theta", "delta", "depression", "polyspikes")


def label_windows(
    raws: mne.io.BaseRaw | Iterable[mne.io.BaseRaw],
    tables: pd.DataFrame | Iterable[pd.DataFrame],
    window: float = 1.0,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Stack recordings' feature tables, of `window` seconds a row, as `values` and `about`.

    Rows with NaN, such as the first rank-sum p-values, are dropped. `about` tells of each row:

    recording, subject, time
        The position in `raws`, whose it is, and when the window ends.
    label
        "background"; the seizure's pattern, such as "theta" ("seizure" where none is named);
        "later", past a marked initial pattern ("onset/theta"); or "unclear", for a window across
        a seizure's edge or a join, or one that touches a gap or a doubtful event.
    seizure
        The number of the seizure that the window lies in or leads up to; after a recording's last
        seizure, that one's. A recording with none has a number to itself.
    note
        Any other marked event that it touches, such as "artefact/blink"; the shortest, of several.
    use
        Whether the window is background or an initial pattern: those that classes are made of.
    """
    check_number("window (seconds)", window, above=0)
    recordings = [raws] if isinstance(raws, mne.io.BaseRaw) else list(raws)
    given = [tables] if isinstance(tables, pd.DataFrame | pd.Series) else list(tables)
    if not recordings or len(recordings) != len(given):
        raise ValueError(
            f"Give one table for each recording, but got {len(recordings)} recordings and "
            f"{len(given)} tables."
        )
    values, about, first = [], [], 0
    for number, (raw, table) in enumerate(zip(recordings, given, strict=True)):
        truth = Truth.of(raw)
        values.append(_checked(table, raw, truth.duration).dropna())
        if list(values[-1]) != list(values[0]):
            raise ValueError(
                f"{name_of(raw)}: its table has the columns {list(values[-1])}, but the first "
                f"has {list(values[0])}. Compute the same features for every recording."
            )
        times = values[-1].index.to_numpy(float)
        spans, marks = np.column_stack([times - window, times]).round(9), events(raw)
        label, seizure = _label(spans, truth, marks)
        subject = subject_of(raw) or f"recording {number}"
        columns = {"recording": number, "subject": subject, "time": times, "label": label}
        about.append(
            pd.DataFrame(columns | {"seizure": first + seizure, "note": _notes(spans, marks)})
        )
        first += max(len(truth.seizures), 1)
    stacked = pd.concat(about, ignore_index=True)
    stacked["use"] = ~stacked["label"].isin([LATER, UNCLEAR])
    return pd.concat(values, ignore_index=True), stacked


def patterns_in(labels: Iterable[str]) -> list[str]:
    """The kinds of seizure among windows' labels, in the order of Meier et al. (2008)."""
    found = set(labels) - {BACKGROUND, LATER, UNCLEAR}
    return [name for name in _PATTERNS if name in found] + sorted(found - set(_PATTERNS))


def _label(spans: np.ndarray, truth: Truth, marks: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    onsets = spans_of(marks[marks["label"].str.startswith("onset/")])
    label = np.where(covered(spans, truth.seizures) > 1e-6, UNCLEAR, BACKGROUND).astype(object)
    seizure = np.searchsorted(np.maximum.accumulate(truth.seizures[:, 1]), spans[:, 0], "right")
    for number, (span, name) in enumerate(zip(truth.seizures, truth.labels, strict=True)):
        inside = (spans[:, 0] >= span[0] - 1e-6) & (spans[:, 1] <= span[1] + 1e-6)
        own = onsets[touches(onsets, span[None])]
        end = own[:, 1].max() if len(own) else span[1]
        label[inside] = np.where(spans[inside, 1] <= end + 1e-6, pattern_of(name), LATER)
        seizure[inside] = number
    label[covered(spans, truth.ignored) > 1e-6] = UNCLEAR
    for join in marks.loc[marks["label"] == JOIN, "onset"]:
        label[(spans[:, 0] <= join) & (join < spans[:, 1])] = UNCLEAR
    return label, seizure.clip(0, max(len(truth.seizures) - 1, 0))


def _notes(spans: np.ndarray, marks: pd.DataFrame) -> np.ndarray:
    other = [not (is_seizure(name) or name.startswith("onset/")) for name in marks["label"]]
    marks = marks[np.array(other, dtype=bool)].sort_values("duration", kind="stable")
    rows, found = overlapping(spans, spans_of(marks))
    shortest = np.full(len(spans), len(marks))
    np.minimum.at(shortest, rows, found)
    return np.array([*marks["label"], ""], dtype=object)[shortest]


def _checked(table: object, raw: mne.io.BaseRaw, duration: float) -> pd.DataFrame:
    if isinstance(table, pd.Series):
        table = table.to_frame()
    if not isinstance(table, pd.DataFrame) or isinstance(table.index, pd.RangeIndex):
        raise ValueError(
            f"{name_of(raw)}: its table must be a DataFrame indexed by time, as from "
            "feature_table. Wrap an array with pd.DataFrame(array, table.index, table.columns)."
        )
    if table.index.max() > duration + 1e-6:
        raise ValueError(
            f"{name_of(raw)} lasts {duration:g} s, but its table runs to {table.index.max():g} s. "
            "Give recordings and tables in the same order."
        )
    return table
