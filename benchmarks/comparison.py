"""Every detector on the same rats, beside table 1 of Buteneers et al. (2011).

Each one is trained, and all its settings are tuned, on the training recordings alone. Figures are
means over the test recordings. Give names of sets to run only those:

    python benchmarks/comparison.py [absence] [limbic] [gaers-rat] [kainate-mouse]
"""

import sys
import time

import numpy as np
import pandas as pd
from common import both_ways, halves, scored

import eegkit
from eegkit.detectors.registry import class_of

# The paper's balanced error rates, on its own rats. It kept the best of ten reservoirs too (0.037
# and 0.035); ours is a single one, so it stands beside the mean of the ten.
PAPER = {
    "reservoir": {"absence": 0.050, "limbic": 0.049},
    "linear": {"absence": 0.070, "limbic": 0.123},
    "osorio-frei": {"absence": 0.130, "limbic": 0.160},
    "adapted-osorio-frei": {},
    "white": {"absence": 0.075, "limbic": 0.218},
    "energy": {"absence": 0.171, "limbic": 0.323},
    "westerhuis": {"absence": 0.180, "limbic": 0.295},
    "fanselow": {"absence": 0.184},
    "van-hese": {"absence": 0.040},
    "shoeb": {},
}
# Limbic seizures come more often than in life, so that each rat has a few to score.
SIMULATED = {"absence": {"minutes": 15}, "limbic": {"minutes": 20, "seizures_per_hour": 9}}
TRAINING, TEST = range(1, 5), range(101, 109)  # subjects
REAL = {"gaers-rat": "absence", "kainate-mouse": "limbic"}


def contenders(preset):
    """Each detector that has this preset; the absolute ones also relative to their background."""
    for name, paper in PAPER.items():
        if preset in class_of(name).presets:
            detector = eegkit.detector(name, preset)
            yield name, detector, paper.get(preset, np.nan)
            if "relative" in detector.get_params():
                yield f"{name}, relative", eegkit.detector(name, preset, relative=True), np.nan


def table(preset, run):
    """A row for each detector, best first. `run` gives its scores on the test recordings."""
    rows = {}
    for name, detector, paper in contenders(preset):
        scores = pd.DataFrame([score.to_dict() for score in run(detector)])
        rows[name] = {"BER": scores["ber"].mean(), "SD": scores["ber"].std(), "paper": paper}
        rows[name] |= {"FPPS": scores["fpps"].mean(), "FNPS": scores["fnps"].mean()}
        rows[name]["delay (s)"] = scores["delay"].mean()
    print(f"{scores['n_seizures'].sum()} test seizures in {scores['hours'].sum():.1f} h")
    ranked = pd.DataFrame(rows).T.sort_values("BER")
    print(ranked.round({"FPPS": 2, "FNPS": 2, "delay (s)": 1}).round(3).to_string(na_rep=""))


def simulated(kind):
    train, test = (
        [eegkit.simulate(kind, subject=subject, **SIMULATED[kind]) for subject in subjects]
        for subjects in (TRAINING, TEST)
    )
    print(f"\nSimulated {kind}: trained on {len(train)} rats, tested on {len(test)} others")

    def run(detector):
        detector.fit(train)
        return [scored(detector, raw) for raw in test]

    table(kind, run)


def real(name):
    try:
        raws = eegkit.load_dataset(name)
    except OSError as error:
        print(f"\n{name}: skipped. {error}")
        return
    pair = halves(raws[0]) if name == "gaers-rat" else raws
    print(f"\n{name}: trained on each of two parts, tested on the other")
    table(REAL[name], lambda detector: both_ways(detector, pair))


if __name__ == "__main__":
    names = sys.argv[1:] or [*SIMULATED, *REAL]
    if unknown := set(names) - {*SIMULATED, *REAL}:
        sys.exit(f"There is no set {unknown.pop()!r}. Choose from {[*SIMULATED, *REAL]}.")
    for name in names:
        (simulated if name in SIMULATED else real)(name)
    print(f"\n{time.process_time():.0f} s of CPU")
