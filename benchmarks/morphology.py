"""The morphology detector on simulated patients whom it has not seen, beside Meier et al. (2008).

The presets were chosen on patients 1-6 and 13-18, who are the training set here. A score on
simulated EEG is no evidence about real EEG.
"""

import time

import numpy as np
import pandas as pd
from scipy.stats import ranksums

import eegkit
from eegkit.evaluation.morphologies import by_morphology, confusion, rank_features
from eegkit.features.meier import MEIER_FEATURES

TRAIN, TEST = [*range(1, 7), *range(13, 19)], [*range(7, 13), *range(19, 25)]
MINUTES = 15

# The paper's text gives ranges for the patterns; single values are only in its figure 5.
PAPER = pd.DataFrame(
    {
        "paper: seizures": [15, 19, 17, 16, 12, 12, 91],
        "paper: sensitivity": ["0.85-1"] * 7,
        "paper: false_per_hour": ["0.2-0.4"] * 4 + ["1.6", "0.2-0.4", "0.45"],
        "paper: latency": [""] * 6 + ["1.6 ± 2.8"],
    },
    index=["alpha", "beta", "theta", "delta", "depression", "polyspikes", "all"],
)
PAPER_RANKS = ["mean CC", "mean variance", "CWT 25", "CWT 32", "ZeroX", "Sav0", "SavM"]


def patients(subjects):
    return [eegkit.simulate("scalp", MINUTES, subject) for subject in subjects]


def presets(train, test):
    summary = {}
    for preset in ("paper", "signed", "bands"):
        detector = eegkit.detector("morphology", preset).fit(train)
        found = [detector.predict(raw) for raw in test]
        for rules in ("strict", "relaxed", "overlap"):
            summary[preset, rules] = by_morphology(test, found, rules).loc["all"]
        if preset == "signed":
            print(
                f"The default preset (C {detector.C_:g}, gamma {detector.gamma_:g}), strict rules"
            )
            print(by_morphology(test, found).round(2).join(PAPER).to_string(), end="\n\n")
            print(confusion(test, found).to_string(), end="\n\n")
    print(pd.DataFrame(summary).T.round(2).to_string(), end="\n\n")


def ranking(test):
    start = time.process_time()
    tables = [eegkit.feature_table(raw, MEIER_FEATURES, 1, 0.5) for raw in test]
    seconds = (time.process_time() - start) / (len(test) * MINUTES / 60)
    ranks = rank_features(test, tables).round(2)
    ranks["paper: rank"] = [PAPER_RANKS.index(name) + 1 for name in ranks.index]
    print(ranks.to_string(), f"\n\nThe seven features: {seconds:.1f} s of CPU an hour")
    return pd.concat(tables).to_numpy()[:7200]


def rank_sum_speed(hour):
    start = time.process_time()
    ours = eegkit.rank_sum_pvalues(hour)
    middle = time.process_time()
    theirs = [ranksums(hour[i - 10 : i], hour[i - 60 : i - 10]).pvalue for i in range(60, 7201)]
    quick, slow = middle - start, time.process_time() - middle
    print(
        f"Rank-sum p-values of that hour: {1000 * quick:.1f} ms; SciPy by window {slow:.1f} s; "
        f"largest difference {np.abs(ours[59:] - theirs).max():.0e}"
    )


if __name__ == "__main__":
    unseen = patients(TEST)
    presets(patients(TRAIN), unseen)
    rank_sum_speed(ranking(unseen))
