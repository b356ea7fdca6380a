"""The initial pattern of a seizure: how long it lasts, and what it is called."""

import numpy as np
import pandas as pd

from eegkit.data.intervals import overlapping, spans_of
from eegkit.data.labels import SEIZURE, pattern_of
from eegkit.data.truth import Truth


def initial_patterns(
    seizures: np.ndarray, reference: pd.DataFrame, unmarked: float = np.inf
) -> np.ndarray:
    """Each seizure's span up to the end of its "onset/<pattern>" row of `reference`.

    A seizure without such a row is taken whole, or for its first `unmarked` seconds.
    """
    ends = np.full(len(seizures), np.nan)
    for seizure, (end, _) in _onset_rows(seizures, reference).items():
        ends[seizure] = end
    ends = np.where(np.isnan(ends), seizures[:, 0] + unmarked, ends)
    return np.column_stack([seizures[:, 0], np.minimum(ends, seizures[:, 1])])


def pattern_names(truth: Truth, reference: pd.DataFrame) -> np.ndarray:
    """Each seizure's pattern, from "seizure/<pattern>" or "onset/<pattern>"; else "seizure"."""
    names = [pattern_of(label) for label in truth.labels]
    for seizure, (_, name) in _onset_rows(truth.seizures, reference).items():
        if names[seizure] == SEIZURE:
            names[seizure] = name
    return np.array([name.strip().lower() for name in names], dtype=str)


def _onset_rows(seizures: np.ndarray, reference: pd.DataFrame) -> dict[int, tuple[float, str]]:
    """The end and the name of the first such row in each seizure. A mere instant marks no span."""
    if "label" not in reference:
        return {}
    labels = [str(label).strip().lower() for label in reference["label"]]
    marked = np.array([label.startswith("onset/") for label in labels], dtype=bool)
    spans = spans_of(reference)
    rows = np.flatnonzero(marked & (spans[:, 1] > spans[:, 0]))
    first: dict[int, tuple[float, str]] = {}
    for seizure, row in zip(*overlapping(seizures, spans[rows]), strict=True):
        name = labels[rows[row]].removeprefix("onset/") or SEIZURE
        first.setdefault(int(seizure), (spans[rows[row], 1], name))
    return first
