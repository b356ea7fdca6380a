"""Fit the two thresholds: score many pairs on the training data, and pick one for a goal."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from eegkit.data.intervals import overlapping, touches
from eegkit.data.truth import Truth
from eegkit.detectors.measures import Counts
from eegkit.detectors.rule import Rule, Trigger
from eegkit.detectors.spool import Piece

Scored = tuple[Iterable[Piece], Truth]  # a recording's decision function, and its marked events

# What each named goal minimises. BER alone will pay a score of brief false alarms for one more
# second of seizure, so "balanced" also charges for each false or missed event.
COSTS = {
    "balanced": "ber + 0.25 * (fpps + fnps)",
    "ber": "ber",
    "zero-one": "zero_one",
    "f1": "-f1",
}
# Where the high threshold sits between the peaks of the last run left out (0) and the first kept
# (1). Under half, since the model has seen the training seizures, and new ones will score lower.
_MARGIN = 0.4
_LIMIT = re.compile(
    r"\s*(?:(false_per_hour|fpps|fnps|ber)\s*(<=)|(sensitivity|precision)\s*(>=))\s*(\d*\.?\d+)\s*"
)


def check_goal(goal: str) -> None:
    """Refuse a goal that `pick` would not understand."""
    if not isinstance(goal, str) or not (goal in COSTS or _LIMIT.fullmatch(goal)):
        raise ValueError(
            f"goal must be one of {', '.join(map(repr, COSTS))}, or a limit such as "
            f"'false_per_hour <= 1' or 'sensitivity >= 0.9', but got {goal!r}."
        )


def pick(table: pd.DataFrame, goal: str) -> pd.Series:
    """The row of a `sweep` that serves a goal best.

    Under a limit on false alarms, that is the row that finds most seizures; under a limit on
    misses, the one with fewest false alarms. A limit that no row meets is a ValueError.
    """
    check_goal(goal)
    table = table.assign(balanced=table.eval(COSTS["balanced"], engine="python"))
    if limit := _LIMIT.fullmatch(goal):
        measure, at_most, bound = limit[1] or limit[3], bool(limit[2]), float(limit[5])
        meets = table[measure] <= bound if at_most else table[measure] >= bound
        if not meets.any():
            best = table[measure].min() if at_most else table[measure].max()
            raise ValueError(
                f"The goal {goal!r} cannot be met on the training data: of the thresholds that "
                f"find any seizure, the best give {measure} = {best:.3g}. Relax the goal."
            )
        other = "fpps" if measure in ("sensitivity", "fnps") else "fnps"
        table = table[meets].assign(cost=table[other][meets])
    else:
        table = table.assign(cost=table.eval(COSTS[goal], engine="python"))
    return table.sort_values(["cost", "balanced"], kind="stable").iloc[0]


def sample_scores(scored: Sequence[Scored], step: float) -> tuple[np.ndarray, np.ndarray]:
    """The scores in the background and in seizures, thinned evenly if there are very many."""
    totals = np.sum([truth.totals() for _, truth in scored], axis=0)[::-1]
    strides = (totals / step // 200_000 + 1).astype(int)
    kept: list[list[np.ndarray]] = [[np.empty(0)], [np.empty(0)]]
    for pieces, truth in scored:
        for times, scores in pieces:
            targets = np.where(np.isfinite(scores), truth.targets(times - step / 2), -1)
            for target, stride in enumerate(strides):
                kept[target].append(scores[targets == target][::stride].copy())
    return np.concatenate(kept[0]), np.concatenate(kept[1])


def candidate_lows(background: np.ndarray, ictal: np.ndarray) -> np.ndarray:
    """Low thresholds worth trying, whatever the scale of the scores."""
    tail = np.quantile(background, 1 - np.geomspace(0.5, 1e-4, 24))
    between = np.linspace(tail[0], np.quantile(ictal, 0.75), 20)
    lows = np.unique(np.concatenate([tail, between, np.quantile(ictal, np.linspace(0, 0.9, 10))]))
    return lows[lows >= tail[0]]


def sweep(
    scored: Sequence[Scored], lows: np.ndarray, step: float, min_duration: float, merge_gap: float
) -> pd.DataFrame:
    """The training scores, under the "overlap" rules, of each low threshold with many high ones."""
    ictal, background = np.sum([truth.totals() for _, truth in scored], axis=0)
    n_seizures = sum(len(truth.seizures) for _, truth in scored)
    rules = [Rule(low, low, min_duration, merge_gap) for low in lows]
    rows = np.vstack([_raise_high(scored, rule, step) for rule in rules])
    low, high, hits, false, caught, wasted = rows.T
    counts = Counts(n_seizures, hits, false, ictal, background, caught, wasted, np.nan)
    table = pd.DataFrame(
        {"low": low, "high": high, **counts.to_dict(), "zero_one": counts.zero_one}
    )
    return table.drop(columns="delay")


def _raise_high(scored: Sequence[Scored], rule: Rule, step: float) -> np.ndarray:
    """Rows of low, high, hits, false alarms, and the seconds of seizure and background marked.

    The low threshold fixes the runs. The high one only chooses among them, by their peaks.
    """
    tallies, best = [], []
    for pieces, truth in scored:
        trigger = Trigger(rule, step)
        runs = np.vstack([*(trigger.push(*piece)[1] for piece in pieces), trigger.ongoing()])
        spans, peak = runs[:, :2], runs[:, 3]
        false = ~touches(spans, np.vstack([truth.seizures, truth.ignored]))
        tallies.append(np.column_stack([peak, false, *truth.split(spans)]))
        seizure, run = overlapping(truth.seizures, spans)
        best.append(np.full(len(truth.seizures), -np.inf))
        np.maximum.at(best[-1], seizure, peak[run])
    tally, tops = np.vstack(tallies), np.sort(np.concatenate(best))
    tally = tally[np.argsort(tally[:, 0])]

    # The best place for the high threshold is between some seizure's peak and the next run down.
    stops = np.unique(tops[tops > -np.inf])
    if len(stops) > 400:  # keep every one of the weakest, where the choice lies
        stops = stops[np.unique(np.geomspace(1, len(stops), 400).round().astype(int) - 1)]
    first = np.searchsorted(tally[:, 0], stops)
    highs = _MARGIN * stops + (1 - _MARGIN) * np.append(rule.low, tally[:, 0])[first]
    from_here_up = np.cumsum(tally[::-1, 1:], axis=0)[::-1]
    hits = len(tops) - np.searchsorted(tops, stops)
    return np.column_stack([np.full(len(stops), rule.low), highs, hits, from_here_up[first]])
