"""Any span of a long recording, reduced to what a screen can show, in bounded time and memory."""

import contextlib
import math
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from scipy import signal

from eegkit.data.atomic import replacing
from eegkit.data.montages import Montage
from eegkit.features.filters import Butterworth

COLUMNS = 700  # about one for each pixel
DIRECT = 700_000  # values that can be read and filtered afresh for each picture
_BINS = 8_000_000  # over all traces of an overview: 64 MB
_SPECTRA, _SHOWN_SPECTRA, _TOP = 20_000, 240, 50.0
_COARSER = 32


class View(NamedTuple):
    """Traces in µV. Where a column holds many samples, `low` and `high` are their extremes."""

    times: np.ndarray
    low: np.ndarray
    high: np.ndarray
    spectrogram: tuple[np.ndarray, np.ndarray, np.ndarray] | None  # frequencies, times, power


@dataclass(eq=False)
class Overview:
    """The extremes of each `size` samples of each trace, and a spectrum at each of `moments`."""

    sfreq: float
    size: int
    low: np.ndarray
    high: np.ndarray
    moments: np.ndarray
    frequencies: np.ndarray
    power: np.ndarray

    def __post_init__(self) -> None:
        self._coarse = _extremes(self.low, self.high, _COARSER)

    def view(self, start: float, stop: float, spectrogram: bool = False) -> View:
        """A span, unfiltered. No spike is lost, however long the span."""
        seconds, (low, high) = self.size / self.sfreq, (self.low, self.high)
        if (stop - start) / seconds > 4 * COLUMNS * _COARSER:
            seconds, (low, high) = seconds * _COARSER, self._coarse
        first, last = int(start / seconds), math.ceil(stop / seconds)
        size = math.ceil((last - first) / COLUMNS)
        low, high = _extremes(low[:, first:last], high[:, first:last], size)
        middle = np.median(low + high, axis=1, keepdims=True) / 2
        times = (first + size * (np.arange(low.shape[1]) + 0.5)) * seconds
        spectra = self._spectrogram(start, stop) if spectrogram else None
        return View(times, low - middle, high - middle, spectra)

    def _spectrogram(self, start: float, stop: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        first, last = np.searchsorted(self.moments, [start, stop])
        span = slice(max(first - 1, 0), last + 1)
        moments = self.moments[span]
        edges = np.arange(0, len(moments), math.ceil(len(moments) / _SHOWN_SPECTRA))
        counts = np.diff(edges, append=len(moments))
        power = np.add.reduceat(self.power[:, span], edges, axis=1) / counts
        return self.frequencies, np.add.reduceat(moments, edges) / counts, power


def overview(
    raw: mne.io.BaseRaw,
    montage: Montage,
    cache: Path | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Overview:
    """Read a recording through once, in pieces; or take the result from the file `cache`."""
    sfreq, n = raw.info["sfreq"], int(raw.n_times)
    shortest = min(n, longest_direct(raw, montage) * sfreq)  # of the spans that it will serve
    size = math.ceil(max(n * len(montage.names) / _BINS, shortest / 2 / COLUMNS))
    unusable = contextlib.suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)
    if cache:
        with unusable, cache.open("rb") as file, np.load(file) as stored:
            if stored["low"].shape == (len(montage.names), math.ceil(n / size)):
                return Overview(sfreq, size, **stored)
    low, high = np.empty((2, len(montage.names), math.ceil(n / size)), np.float32)
    window = min(max(round(sfreq), 2), n)
    starts = np.arange(0, n - window + 1, max(window, math.ceil(n / _SPECTRA)))
    piece, powers = size * math.ceil(1_000_000 / len(montage.picks) / size), []
    for first in range(0, n, piece):
        traces = montage.read(raw, first, min(first + piece + window, n))
        bins = slice(first // size, (first + piece) // size)
        low[:, bins], high[:, bins] = _extremes(traces[:, :piece], traces[:, :piece], size)
        if len(own := starts[(starts >= first) & (starts < first + piece)]):
            frequencies, power = _spectra(traces, own - first, window, sfreq)
            powers.append(power.astype(np.float32))
        progress(min((first + piece) / n, 1))
    arrays = {"low": low, "high": high, "moments": (starts + window / 2) / sfreq}
    arrays |= {"frequencies": frequencies, "power": np.hstack(powers)}
    if cache:
        with unusable, replacing(cache) as draft:
            np.savez(draft, **arrays)  # type: ignore[arg-type]
    return Overview(sfreq, size, **arrays)


def longest_direct(raw: mne.io.BaseRaw, montage: Montage) -> float:
    """The longest span, in seconds, that is read afresh, and so can be filtered."""
    return max(DIRECT / len(montage.picks) / raw.info["sfreq"], 10.0)


def read_view(
    raw: mne.io.BaseRaw,
    montage: Montage,
    start: float,
    stop: float,
    band: tuple[float, float | None] | None = None,
    mains: float | None = None,
    spectrogram: bool = False,
) -> View:
    """A short span from the samples themselves, filtered both ways so that no edge moves."""
    sfreq = raw.info["sfreq"]
    margin = round(sfreq * (3 if band or mains else 0.5))
    first, last = int(start * sfreq), min(math.ceil(stop * sfreq) + 1, raw.n_times)
    begin = max(first - margin, 0)
    traces = montage.read(raw, begin, min(last + margin, raw.n_times))
    if len(sections := _sections(band, mains, sfreq)):
        traces = signal.sosfiltfilt(sections, traces, padlen=min(margin, traces.shape[1] - 1))
    spectra = None
    if spectrogram:
        window = min(max(round(sfreq), 2), traces.shape[1])
        starts = np.linspace(first, last, _SHOWN_SPECTRA) - begin - window / 2
        starts = np.unique(starts.clip(0, traces.shape[1] - window).astype(int))
        frequencies, power = _spectra(traces, starts, window, sfreq)
        spectra = frequencies, (begin + starts + window / 2) / sfreq, power
    traces = traces[:, first - begin : last - begin]
    traces -= np.median(traces[:, :: traces.shape[1] // 2000 + 1], axis=1, keepdims=True)
    size = math.ceil(traces.shape[1] / COLUMNS)
    if size * len(traces) <= 80 and size <= 12:  # few enough to draw every sample
        return View(np.arange(first, last) / sfreq, traces, traces, spectra)
    low, high = _extremes(traces, traces, size)
    return View((first + size * (np.arange(low.shape[1]) + 0.5)) / sfreq, low, high, spectra)


def usual_swing(raw: mne.io.BaseRaw, montage: Montage) -> float:
    """How far, in µV, a typical trace swings from its middle in a typical few seconds."""
    length = min(round(4 * raw.info["sfreq"]) + 1, raw.n_times)
    starts = np.linspace(0, raw.n_times - length, 9).astype(int)
    swings = np.array([np.ptp(montage.read(raw, s, s + length), axis=1) / 2 for s in starts])
    return float(np.median(swings[swings > 0])) if swings.any() else 50.0


def _sections(
    band: tuple[float, float | None] | None, mains: float | None, sfreq: float
) -> np.ndarray:
    """The filters, without whatever lies beyond the frequencies that the recording holds."""
    parts = [np.empty((0, 6))]
    if band and band[0] < sfreq / 2:
        high = band[1] if band[1] and band[1] < sfreq / 2 else None
        parts.append(Butterworth(band[0], high).sections(sfreq))
    if mains and mains < sfreq / 2:
        parts.append(signal.tf2sos(*signal.iirnotch(mains, 15, sfreq)))
    return np.vstack(parts)


def _extremes(low: np.ndarray, high: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    edges = np.arange(0, low.shape[1], size)
    return np.minimum.reduceat(low, edges, axis=1), np.maximum.reduceat(high, edges, axis=1)


def _spectra(
    traces: np.ndarray, starts: np.ndarray, window: int, sfreq: float
) -> tuple[np.ndarray, np.ndarray]:
    """The mean power over traces in each window, frequencies by windows, in µV²/Hz."""
    pieces = np.lib.stride_tricks.sliding_window_view(traces.astype(np.float32), window, axis=1)
    frequencies, power = signal.periodogram(pieces[:, starts], sfreq, "hann")
    return frequencies[frequencies <= _TOP], power[..., frequencies <= _TOP].mean(axis=0).T
