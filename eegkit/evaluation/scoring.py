"""The one scorer: compare detections with the marked seizures."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from eegkit._checks import check_choice, check_number
from eegkit.data.intervals import merge, spans_of
from eegkit.data.labels import GAP, is_background, is_doubtful
from eegkit.data.truth import Truth
from eegkit.detectors.measures import Counts
from eegkit.evaluation.rules import RULES

__all__ = ["pool"]


@dataclass(frozen=True, repr=False, eq=False)
class Score(Counts):
    """How well detections match the marked seizures.

    The measures are sensitivity, precision, f1, false_per_hour, fpps, fnps, delay and ber; one with
    nothing to count is NaN. `seizures` gives each seizure's outcome ("hit" or "miss") and delay,
    and `detections` each detection's outcome ("hit", "false" or "ignored").
    """

    rules: str
    seizures: pd.DataFrame
    detections: pd.DataFrame

    def __repr__(self) -> str:
        def show(value: float, form: str) -> str:
            return "n/a" if math.isnan(value) else form.format(value)

        return (
            f"{self.n_hits} of {self.n_seizures} seizures found, {self.n_false} false "
            f"detection{'' if self.n_false == 1 else 's'} in {self.hours:.2f} h "
            f"({self.rules} rules)\n"
            f"sensitivity {show(self.sensitivity, '{:.2f}')}, "
            f"precision {show(self.precision, '{:.2f}')}, F1 {show(self.f1, '{:.2f}')}, "
            f"false an hour {show(self.false_per_hour, '{:.1f}')}, "
            f"delay {show(self.delay, '{:.2f} s')}, BER {show(self.ber, '{:.3f}')}"
        )


def score(
    reference: pd.DataFrame, found: pd.DataFrame, duration: float, rules: str = "overlap"
) -> Score:
    """Score the detections `found` in a recording of `duration` seconds.

    Of `reference`, the rows labelled as seizures are to be found. Doubtful events and gaps count
    neither way, so pass `eegkit.events(raw)`; everything else is background.
    """
    check_choice("rules", rules, RULES)
    check_number("duration (the recording's length in seconds)", duration, above=0)
    reference, found = (
        _checked("reference", reference, duration),
        _checked("found", found, duration),
    )
    if "label" in found:
        labels = found["label"].astype(str)
        other = [text for text in labels.dropna().unique() if _is_no_detection(text)]
        found = found[~labels.isin(other)] if other else found
    truth = Truth.from_table(reference, duration)
    if not len(truth.seizures) and "label" in reference:
        _warn_of_unknown(reference["label"].astype(str).unique())

    verdict = RULES[rules](truth, found, reference)
    marked = merge(spans_of(found).clip(0, duration))
    if rules == "szcore":  # its sample scores are at 1 Hz
        marked = marked.round()
        whole = {name: np.round(getattr(truth, name)) for name in ("seizures", "ignored")}
        truth = replace(truth, **whole, duration=round(duration))
    caught, false = (float(seconds.sum()) for seconds in truth.split(marked))
    hit = ~np.isnan(verdict.delays)
    outcomes = np.where(hit, "hit", "miss")
    return Score(
        len(hit),
        int(hit.sum()),
        int((verdict.outcomes == "false").sum()),
        *truth.totals(),
        caught,
        false,
        float(verdict.delays[hit].sum()),
        rules,
        _table(verdict.seizures, label=verdict.labels, outcome=outcomes, delay=verdict.delays),
        _table(verdict.detections, outcome=verdict.outcomes),
    )


def pool(scores: Iterable[Score]) -> Score:
    """One score for several recordings, with their counts and times summed."""
    parts = list(scores)
    rules = {part.rules for part in parts}
    if len(rules) != 1:
        raise ValueError(f"pool needs one or more scores under the same rules, but got {rules}.")
    tables = [
        pd.concat([getattr(part, name) for part in parts], ignore_index=True)
        for name in ("seizures", "detections")
    ]
    totals = map(sum, zip(*(part.counts() for part in parts), strict=True))
    return Score(*[*totals, rules.pop(), *tables])  # type: ignore[arg-type]


def _is_no_detection(label: str) -> bool:
    return is_background(label) or is_doubtful(label) or label == GAP


def _warn_of_unknown(labels: Iterable[str]) -> None:
    if unknown := sorted(label for label in labels if not _is_no_detection(label)):
        warnings.warn(
            f"No row of reference is labelled as a seizure; its labels are {unknown[:10]}. If they "
            "are seizures, use reference.assign(label='seizure').",
            stacklevel=3,
        )


def _table(spans: np.ndarray, **columns: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(
        {"onset": spans[:, 0], "duration": np.diff(spans)[:, 0].round(9), **columns}
    )


def _checked(name: str, table: pd.DataFrame, duration: float) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame | list) and not len(table):
        return pd.DataFrame({"onset": [], "duration": []})
    if not isinstance(table, pd.DataFrame) or not {"onset", "duration"} <= set(table.columns):
        got = list(table.columns) if isinstance(table, pd.DataFrame) else type(table).__name__
        raise ValueError(
            f"{name} must be a table with the columns onset and duration, as from "
            f"eegkit.events(raw) or detector.predict(raw), but got {got}."
        )
    onset, length = (
        pd.to_numeric(table[column], errors="coerce").to_numpy(float, na_value=np.nan)
        for column in ("onset", "duration")
    )
    wrong = ~(np.isfinite(onset + length) & (length >= 0) & (onset + length >= 0))
    late = onset > duration
    if wrong.any() or late.any():
        row = int(np.argmax(wrong | late))
        fix = (
            "Times must be seconds from the first sample, and durations at least 0."
            if wrong[row]
            else f"That is past duration={duration:g}. Pass the recording's length in seconds."
        )
        raise ValueError(
            f"{name} has an event with onset {table['onset'].iloc[row]} and duration "
            f"{table['duration'].iloc[row]}. {fix}"
        )
    return table
