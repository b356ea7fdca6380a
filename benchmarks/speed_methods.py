"""Rank sums, the penalty search, band energies and the trade-off curve. Run by performance.py."""

from functools import cache, partial
from importlib.util import find_spec

import mne
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring
from timing import Race

import eegkit
from eegkit.data.truth import Truth
from eegkit.evaluation.curves import trade_off
from eegkit.features.bands import BandEnergy
from eegkit.models.readouts import RidgeReadout


@cache
def trained():
    """A simulated rat, and the absence preset trained on it."""
    rat = eegkit.simulate("absence", minutes=10)
    return rat, eegkit.detector("reservoir").fit(rat)


def rank_sums():
    values = np.random.default_rng(0).lognormal(size=(7200, 7))  # a row each half second
    windows = np.lib.stride_tricks.sliding_window_view(values, 60, axis=0)
    ours = partial(eegkit.rank_sum_pvalues, values, 10, 50)

    tenth = windows[: len(windows) // 10]

    def test(window):
        return stats.ranksums(window[..., 50:], window[..., :50], axis=-1).pvalue

    def check(ours, theirs):
        assert_allclose(ours[59:][: len(tenth)], theirs, rtol=1e-9)

    peers = {
        "ranksums, each window": lambda: [test(window) for window in tenth],
        "ranksums, one call": partial(test, tenth),
    }
    yield Race("Rank sums, 1 h", 100, ours, peers, check, share=len(tenth) / len(windows))


def penalties():
    rat, detector = trained()
    states = detector.states(rat)[1]
    X, y = states.to_numpy(float), Truth.of(rat).targets(states.index.to_numpy()).clip(0)
    alphas = np.geomspace(1e-7, 1, 20)
    grid = {"alpha": alphas * 0.8 * len(X)}  # Ridge penalises the summed error, and we the mean
    peer = GridSearchCV(Ridge(), grid, scoring="neg_mean_squared_error", cv=5)

    def check(ours, theirs):
        assert_allclose(ours.errors_, -theirs.cv_results_["mean_test_score"], rtol=1e-5)

    ours = partial(RidgeReadout(alphas).fit, X, y)
    yield Race("20 penalties, 5 folds", 20, ours, {"GridSearchCV": partial(peer.fit, X, y)}, check)


def bands():
    if not find_spec("mne_features"):
        print("Band energies are skipped: they need mne-features, from the 'bench' extra.")
        return
    from mne_features.univariate import compute_pow_freq_bands

    edges, sfreq, length = np.array([0.5, 4, 8, 13, 30, 70]), 256, 512
    noise = np.random.default_rng(0).normal(size=(18, 3600 * sfreq)) * np.arange(10, 28)[:, None]
    raw = mne.io.RawArray(noise * 1e-6, mne.create_info(18, sfreq, "eeg"), verbose="error")
    limits = np.column_stack([edges[:-1], edges[1:]])
    features = [BandEnergy(low, high) for low, high in limits]
    ours = partial(eegkit.feature_table, raw, features, length / sfreq, per_channel=True)
    # Its Welch spectra are faster than its filters, which are also too long for 2 s windows.
    tenth = noise[:, : 180 * length].reshape(-1, length)
    peer = partial(compute_pow_freq_bands, sfreq, tenth, edges, normalize=False)

    def check(ours, theirs):
        energy = ours.to_numpy().reshape(-1, 5, 18)[:180]
        # A spectrum's bins are not a filter's band, so the two agree only roughly. SciPy is exact.
        assert_allclose(theirs.reshape(18, -1, 5).mean(axis=1).T, energy.mean(axis=0), rtol=0.25)
        for band, limit in enumerate(limits):
            sections = signal.butter(2, limit, "bandpass", fs=sfreq, output="sos")
            exact = signal.sosfilt(sections, tenth[:180].ravel()).reshape(-1, length) ** 2
            assert_allclose(energy[10:, band, 0], exact.mean(axis=1)[10:], rtol=1e-6)

    yield Race("Band energies, 18 channels, 1 h", 5, ours, {"mne-features": peer}, check, share=0.1)


def curve():
    rate, raw = 10, eegkit.simulate("absence", 60, subject=2)  # timescoring works at 10 Hz
    hour = np.resize(trained()[1].decision_function(raw).to_numpy()[4::5], 3600 * rate)
    values = np.tile(hour, 24)
    scores = pd.Series(values, np.arange(1, len(values) + 1) / rate)
    marks = eegkit.seizures(raw).round({"onset": 1, "duration": 1})
    marks = pd.concat([marks.assign(onset=marks["onset"] + 3600 * n) for n in range(24)])
    spans = list(zip(marks["onset"], marks["onset"] + marks["duration"], strict=True))
    overlap = EventScoring.Parameters(0, 0, 0, np.inf, 0)  # no tolerance, splitting or merging
    tenth = slice(5, None, 10)
    levels = trade_off(scores, marks)["low"][tenth]

    def peer():
        reference = Annotation(spans, rate, len(values))
        results = [EventScoring(reference, Annotation(values > x, rate), overlap) for x in levels]
        return [(result.tp, result.fp) for result in results]

    def check(ours, theirs):
        assert_array_equal(ours[["n_hits", "n_false"]][tenth], theirs)

    ours = partial(trade_off, scores, marks)
    yield Race("200-point curve, 24 h", 30, ours, {"timescoring": peer}, check, share=0.1)
