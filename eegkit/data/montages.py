"""Montages: each trace on the screen as a weighted sum of recorded channels."""

from itertools import pairwise
from typing import NamedTuple

import mne
import numpy as np

from eegkit.data.channels import standard_name
from eegkit.data.samples import eeg_channels

_CHAINS = ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz")


class Montage(NamedTuple):
    """`weights` has a row for each trace in `names`, and a column for each recorded channel."""

    names: list[str]
    weights: np.ndarray

    def part(self, rows: slice) -> "Montage":
        return Montage(self.names[rows], self.weights[rows])

    @property
    def picks(self) -> np.ndarray:
        """The recorded channels that it needs."""
        return np.flatnonzero(self.weights.any(axis=0))

    def read(self, raw: mne.io.BaseRaw, start: int, stop: int) -> np.ndarray:
        """The traces in µV between two samples. A missing value becomes 0."""
        volts = raw.get_data(self.picks, start, stop, verbose="error")
        volts[~np.isfinite(volts)] = 0
        return (1e6 * self.weights[:, self.picks]) @ volts


def montages(info: mne.Info) -> dict[str, Montage]:
    """The montages that a recording's channels allow, by name."""
    rows = dict(zip(info["ch_names"], np.eye(info["nchan"]), strict=True))
    eeg = eeg_channels(info) or list(rows)
    found = {"as recorded": {name: rows[name] for name in eeg}}
    if len(eeg) > 1:
        mean = np.mean([rows[name] for name in eeg], axis=0)
        found["average"] = {name: rows[name] - mean for name in eeg}
        named = {standard_name(name): name for name in eeg}
        chains = (pairwise(named[n] for n in chain.split() if n in named) for chain in _CHAINS)
        pairs = [pair for chain in chains for pair in chain] or list(pairwise(eeg))
        found["bipolar"] = {f"{a}–{b}": rows[a] - rows[b] for a, b in pairs}
    if others := [name for name in rows if name not in eeg]:
        found["not EEG, or bad"] = {name: rows[name] for name in others}
    return {key: Montage(list(each), np.array(list(each.values()))) for key, each in found.items()}
