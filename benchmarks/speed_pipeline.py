"""From a file to events, beside the same steps in SciPy and reservoirpy. Run by performance.py."""

import tempfile
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import signal
from speed_methods import trained
from speed_reservoirs import fastest_storage, peer_run
from timing import Race

import eegkit

RATE = 200


def peer_inputs(samples):
    """The absence preset's features, each over its median in the past hour."""

    def filtered(order, edges, kind):
        sections = signal.butter(order, edges, kind, fs=RATE, output="sos")
        return signal.sosfilt(sections, samples, zi=signal.sosfilt_zi(sections) * samples[0])[0]

    signals = [filtered(2, band, "bandpass") for band in ((1, 5), (6, 10), (13, 19), (20, 28))]
    smooth = filtered(4, 40, "lowpass")
    signals.append(np.diff(smooth, prepend=smooth[0]) * RATE)
    values = np.column_stack([np.abs(x).reshape(-1, 4) @ np.full(4, 0.25) for x in signals])
    seconds = pd.DataFrame(values.reshape(-1, 50, 5).mean(axis=1))
    medians = seconds.rolling(3600, min_periods=1).median().to_numpy()
    first = values[:49].cumsum(axis=0) / np.arange(1, 50)[:, None]
    level = np.vstack([first, medians.repeat(50, axis=0)])[: len(values)]
    return np.arcsinh(values / level)


def peer_events(path, detector, storage):
    """The onset and duration of each event."""
    inputs = peer_inputs(edfio.read_edf(path).signals[0].data)
    settled = peer_run(detector, storage, np.full((250, 5), np.arcsinh(1)))[-1]
    scores = peer_run(detector, storage, inputs, settled) @ detector.coef_ + detector.intercept_
    edges = np.flatnonzero(np.diff(scores > detector.low_, prepend=False, append=False))
    starts, stops = edges.reshape(-1, 2).T
    apart = starts[1:] - stops[:-1] > round(detector.merge_gap / detector.step)
    starts, stops = starts[np.append(True, apart)], stops[np.append(apart, True)]
    kept = np.maximum.reduceat(scores, starts) >= detector.high_
    return np.column_stack([starts, stops - starts])[kept] * detector.step


def races():
    detector = trained()[1]
    storage = fastest_storage(detector)
    hour = eegkit.simulate("absence", 60, subject=2).get_data()[0] * 1e6

    def check(ours, theirs):
        found = ours.loc[ours["onset"] < 3590, ["onset", "duration"]]
        assert len(found) > 10
        assert_allclose(found, theirs[theirs[:, 0] < 3590], atol=1.5 * detector.step)

    with tempfile.TemporaryDirectory() as folder:
        day, first = Path(folder, "day.edf"), Path(folder, "hour.edf")
        for path, hours in ((day, 24), (first, 1)):
            trace = edfio.EdfSignal(
                np.tile(hour, hours), RATE, label="EEG", physical_dimension="uV"
            )
            edfio.Edf([trace]).write(path)
        yield Race(
            "File to events, 24 h",
            6,
            lambda: detector.predict(eegkit.read(day)),
            {"SciPy and reservoirpy": lambda: peer_events(first, detector, storage)},
            check,
            share=1 / 24,
        )
