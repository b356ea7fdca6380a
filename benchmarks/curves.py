"""The CPU time of a 200-point event trade-off curve on a day of scores at 50 Hz.

The scores are a reservoir's, on an hour of simulated absence EEG laid end to end 24 times. Beside
it, `timescoring` scores one threshold at a time. That takes minutes, so every fifth is timed.

    python benchmarks/curves.py
"""

import time

import numpy as np
import pandas as pd
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

import eegkit
from eegkit.evaluation.curves import trade_off

HOURS, RATE = 24, 50
OVERLAP = EventScoring.Parameters(0, 0, 0, np.inf, 0)  # no tolerance, no splitting, no merging


def day():
    detector = eegkit.detector("reservoir", n_neurons=50).fit(eegkit.simulate("absence", 10))
    raw = eegkit.simulate("absence", 60, subject=2)
    hour = np.resize(detector.decision_function(raw).to_numpy(), 3600 * RATE)
    scores = pd.Series(np.tile(hour, HOURS), np.arange(1, HOURS * len(hour) + 1) / RATE)
    marks = eegkit.seizures(raw)
    hours = [marks.assign(onset=marks["onset"] + 3600 * n) for n in range(HOURS)]
    return scores, pd.concat(hours, ignore_index=True)


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def peer(scores, marks, levels):
    spans = list(zip(marks["onset"], marks["onset"] + marks["duration"], strict=True))
    reference, values = Annotation(spans, RATE, len(scores)), scores.to_numpy()
    results = (EventScoring(reference, Annotation(values > x, RATE), OVERLAP) for x in levels)
    return np.array([result.tp for result in results])


if __name__ == "__main__":
    scores, marks = day()
    trade_off(scores.iloc[:1000], marks.iloc[:0])  # compile first
    print(f"{len(scores):,} scores, {len(marks)} seizures")
    even = np.linspace(scores.median(), scores.max(), 200)
    for name, levels in {"default thresholds": None, "evenly spaced": even}.items():
        table, ours = timed(trade_off, scores, marks, levels)
        theirs = 5 * timed(peer, scores, marks, table["low"][2::5])[1]
        print(
            f"{name}: {ours:.1f} s; timescoring {theirs:.0f} s, {theirs / ours:.0f} times as long"
        )
    print(f"200 high thresholds over one low: {timed(trade_off, scores, marks, 0.3)[1]:.2f} s")
