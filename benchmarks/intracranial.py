"""The reservoir's "intracranial" preset on one patient's ECoG (Kramer, Kolaczyk and Kirsch 2008).

Run: python benchmarks/intracranial.py [FOLDER]

The folder holds szN_pre_clean.mat and szN_ict_clean.mat for seizures 3, 4, 5 and 7: ten seconds of
76 electrodes each. A seizure's two clips do not join, so each is a recording of its own.
"""

import sys
from pathlib import Path

import mne
import pandas as pd
from common import MIRROR
from scipy.io import loadmat

import eegkit

SEIZURES = (3, 4, 5, 7)


def clip(folder, seizure, kind):
    """One file as a recording. It states no unit; z-scores of log energies need none."""
    signal = loadmat(folder / f"sz{seizure}_{kind}_clean.mat")[f"{kind}_eeg_raw"].T
    raw = mne.io.RawArray(signal * 1e-6, mne.create_info(len(signal), 400, "ecog"), verbose="error")
    return raw.set_annotations(mne.Annotations(0, 10, "seizure") if kind == "ict" else None)


def left_out(folder, seizure):
    """What a detector that learnt from the other seizures makes of this one's two clips."""
    train = [clip(folder, n, kind) for n in SEIZURES if n != seizure for kind in ("pre", "ict")]
    detector = eegkit.detector("reservoir", preset="intracranial").fit(train)
    before, during = clip(folder, seizure, "pre"), clip(folder, seizure, "ict")
    return {
        "found": len(detector.predict(during)) > 0,
        "false alarms": len(detector.predict(before)),
        "highest score before": detector.decision_function(before).max(),
        "median score during": detector.decision_function(during).median(),
        "amplitude ratio": during.get_data().std(axis=1).mean()
        / before.get_data().std(axis=1).mean(),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else MIRROR / "kramer-ecog"
    if not folder.is_dir():
        print(f"Skipped: there is no folder {folder}. Name the one that holds the eight clips.")
        sys.exit()
    table = pd.DataFrame([left_out(folder, n) for n in SEIZURES], index=SEIZURES)
    print(table.rename_axis("seizure left out").round(2).to_string())
    print(
        "\nOne patient, 40 s of background and no onsets: this shows that the preset runs on real"
        "\nECoG. It gives no delay and no false-alarm rate, and amplitude alone parts the clips."
    )
