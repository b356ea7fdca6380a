"""The reservoir's "scalp" preset on simulated patients that took no part in settling it.

Run: python benchmarks/scalp_preset.py
"""

import pandas as pd
from common import scored

import eegkit
from eegkit.evaluation.scoring import pool

if __name__ == "__main__":
    train, test = (
        [eegkit.simulate("scalp", 12, subject, seed, sfreq=100) for subject in range(7, 13)]
        for seed in (0, 1)
    )
    detector = eegkit.detector("reservoir", preset="scalp")
    own = [scored(detector.fit(seen), unseen) for seen, unseen in zip(train, test, strict=True)]
    others = []
    for seen, unseen in [(train[:3], test[3:]), (train[3:], test[:3])]:
        detector.fit(seen)
        others += [scored(detector, raw) for raw in unseen]
    rows = {"the same patient": pool(own).to_dict(), "three others": pool(others).to_dict()}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("trained on (simulated)")
    print(table[["n_seizures", "n_hits", "n_false", "ber", "delay"]].round(3).to_string())
