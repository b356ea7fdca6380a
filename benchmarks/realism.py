"""Simulated EEG beside real EEG: spectra, seizure-to-background ratios and difficulty.

Run `python benchmarks/realism.py`. Every measure is taken on one-second windows of each subject,
and the table gives the median over subjects with their range.
"""

import mne
import numpy as np
import pandas as pd
from scipy.signal import periodogram
from sklearn.metrics import roc_auc_score

import eegkit
from eegkit.data.identity import subject_of

BANDS = {"1-4 Hz": (1, 4), "4-8 Hz": (4, 8), "8-13 Hz": (8, 13), "13-30 Hz": (13, 30)}
REAL = {"absence": ["gaers-rat"], "limbic": ["kainate-mouse"], "scalp": ["siena-clips", "michigan"]}
MINUTES = {"absence": 30, "limbic": 60, "scalp": 8}


def window_spectra(raw: mne.io.BaseRaw) -> tuple[np.ndarray, np.ndarray]:
    """Power at 0, 1, ... 40 Hz in each second, averaged over channels, and which are ictal."""
    size = round(raw.info["sfreq"])
    samples = raw.get_data(units="uV")
    windows = samples[:, : samples.shape[1] // size * size].reshape(len(samples), -1, size)
    power = periodogram(windows, raw.info["sfreq"], window="hann")[1].mean(axis=0)[:, :41]
    centres = (np.arange(len(power)) + 0.5) * size / raw.info["sfreq"]
    ictal = np.zeros(len(power), dtype=bool)
    for seizure in eegkit.seizures(raw).itertuples():
        ictal |= (centres >= seizure.onset) & (centres < seizure.onset + seizure.duration)
    return power, ictal


def measure(power: np.ndarray, ictal: np.ndarray) -> dict[str, float]:
    """The measures of one subject, from what `window_spectra` gives."""
    background, seizure = np.median(power[~ictal], axis=0), np.median(power[ictal], axis=0)
    hertz = np.arange(2, 31)
    row = {"background slope, 2-30 Hz": np.polyfit(np.log(hertz), np.log(background[hertz]), 1)[0]}
    for name, (low, high) in BANDS.items():
        share = background[low:high].sum() / background[1:30].sum()
        row[f"background share, {name} (dB)"] = 10 * np.log10(share)
    for name, (low, high) in BANDS.items():
        ratio = seizure[low:high].sum() / background[low:high].sum()
        row[f"seizure over background, {name} (dB)"] = 10 * np.log10(ratio)
    energy = 10 * np.log10(power[:, 5:30].sum(axis=1))
    row["background energy, 99th - 50th percentile (dB)"] = np.ptp(
        np.percentile(energy[~ictal], [50, 99])
    )
    row["AUC of energy at 5-30 Hz"] = roc_auc_score(ictal, energy)
    return row


def measure_subjects(raws: list[mne.io.BaseRaw]) -> pd.DataFrame:
    """One row of measures for each subject."""
    groups: dict[object, list[tuple[np.ndarray, np.ndarray]]] = {}
    for number, raw in enumerate(raws):
        groups.setdefault(subject_of(raw) or number, []).append(window_spectra(raw))
    pooled = (map(np.concatenate, zip(*group, strict=True)) for group in groups.values())
    return pd.DataFrame([measure(*subject) for subject in pooled])


def simulated(kind: str, subjects: int = 12) -> pd.DataFrame:
    """The measures of the first simulated subjects."""
    raws = (eegkit.simulate(kind, MINUTES[kind], subject) for subject in range(1, subjects + 1))
    return pd.DataFrame([measure(*window_spectra(raw)) for raw in raws])


def summary(subjects: pd.DataFrame) -> pd.Series:
    """Each measure's median, with its range where there are several subjects."""
    if len(subjects) == 1:
        return subjects.iloc[0].map("{:.3g}".format)
    return subjects.apply(lambda x: f"{x.median():.3g} ({x.min():.3g} to {x.max():.3g})")


def main() -> None:
    for kind, names in REAL.items():
        columns = {f"simulated {kind}": summary(simulated(kind))}
        for name in names:
            columns[name] = summary(measure_subjects(eegkit.load_dataset(name)))
        print(pd.DataFrame(columns).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
