"""Split recordings into training and test data, so that no seizure is on both sides."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import mne
import numpy as np

from eegkit._checks import check_choice, check_number
from eegkit.data.excerpts import Excerpt
from eegkit.data.identity import name_of, subject_of
from eegkit.data.intervals import merge
from eegkit.data.samples import duration_of
from eegkit.data.truth import Truth

Raws = Sequence[mne.io.BaseRaw]


class Stretch(NamedTuple):
    """A part of a recording, in seconds, and the fold in which it is tested."""

    recording: int
    start: float
    stop: float
    fold: int

    @property
    def length(self) -> float:
        return self.stop - self.start

    def cut(self, raws: Raws) -> mne.io.BaseRaw:
        raw = raws[self.recording]
        if self.start == 0 and self.stop >= duration_of(raw):
            return raw
        sfreq = raw.info["sfreq"]
        return Excerpt(raw, round(self.start * sfreq), min(round(self.stop * sfreq), raw.n_times))


def make_split(raws: Raws, split: str, folds: int | None = None) -> list[Stretch]:
    """Every moment of the recordings, given to one fold.

    Each subject or recording is a fold of its own, and seizures make five, unless `folds` says how
    many. A split that cannot be made honestly is refused.
    """
    check_choice("split", split, _SPLITS)
    if folds is not None:
        check_number("folds", folds, least=2, whole=True)
    if not raws:
        raise ValueError("There are no recordings to split. Pass one, or a list of them.")
    refuse_repeats(raws)
    truths = [Truth.of(raw) for raw in raws]
    tried = {name: _attempt(make, raws, truths, folds) for name, make in _SPLITS.items()}
    stretches = tried[split]
    if not isinstance(stretches, str):
        return stretches
    possible = [name for name, result in tried.items() if not isinstance(result, str)]
    way_out = (
        f"split={possible[0]!r} can be made; it says how the detector does on a new {possible[0]}"
        f"{'' if possible[0] == 'subject' else ', and nothing about a new subject'}."
        if possible
        else "No split can: mark at least two seizures, one to train on and one to test."
    )
    raise ValueError(f"split={split!r} cannot be made: {stretches}. {way_out}")


def _attempt(
    make: Callable[..., list[Stretch]], raws: Raws, truths: list[Truth], folds: int | None
) -> list[Stretch] | str:
    """A split, or the reason why there is none."""
    try:
        return make(raws, truths, folds)
    except ValueError as reason:
        return str(reason)


def _by_subject(raws: Raws, truths: list[Truth], folds: int | None) -> list[Stretch]:
    if unknown := [name_of(raw) for raw in raws if subject_of(raw) is None]:
        raise ValueError(
            f"the subject of {unknown[0]} is unknown (give it with eegkit.read(path, subject=...))"
        )
    return _whole([subject_of(raw) for raw in raws], "subject", truths, folds)


def _by_recording(raws: Raws, truths: list[Truth], folds: int | None) -> list[Stretch]:
    return _whole(list(range(len(raws))), "recording", truths, folds)


def _whole(keys: list, unit: str, truths: list[Truth], folds: int | None) -> list[Stretch]:
    if len(set(keys)) < 2:
        raise ValueError(f"there is only one {unit}, so none is left to train on")
    ictal = [key for key, truth in zip(keys, truths, strict=True) if len(truth.seizures)]
    if len(set(ictal)) < 2:
        raise ValueError(f"fewer than two {unit}s have seizures, so a fold would train on none")
    # Those with seizures are dealt first, so that every fold has some left to train on.
    places = {key: place for place, key in enumerate(dict.fromkeys(ictal + keys))}
    return [
        Stretch(i, 0.0, truth.duration, places[key] % (folds or len(places)))
        for i, (key, truth) in enumerate(zip(keys, truths, strict=True))
    ]


def _by_seizure(raws: Raws, truths: list[Truth], folds: int | None) -> list[Stretch]:
    """Runs of consecutive seizures, cut half-way between one run and the next."""
    spans = [merge(truth.seizures) for truth in truths]
    total = sum(map(len, spans))
    if total < 2:
        raise ValueError(f"there {'is one seizure' if total else 'are no seizures'}")
    n_folds, earlier, stretches = min(folds or 5, total), 0, []
    for i, (seizures, truth) in enumerate(zip(spans, truths, strict=True)):
        of = (earlier + np.arange(len(seizures))) * n_folds // total
        earlier += len(seizures)
        changes = np.flatnonzero(np.diff(of))
        sfreq = raws[i].info["sfreq"]
        cuts = np.round((seizures[changes, 1] + seizures[changes + 1, 0]) / 2 * sfreq) / sfreq
        edges = [0.0, *cuts.tolist(), truth.duration]
        for k, fold in enumerate(np.unique(of).tolist() or [i % n_folds]):
            stretches.append(Stretch(i, edges[k], edges[k + 1], fold))
    return stretches


def refuse_repeats(raws: Raws) -> None:
    """The same EEG given twice would be trained on and tested."""
    openings = [_fingerprint(raw, raw.first_samp, raw.last_samp) for raw in raws]
    for (a, opening), (b, other) in combinations(zip(raws, openings, strict=True), 2):
        first, last = max(a.first_samp, b.first_samp), min(a.last_samp, b.last_samp)
        same = opening is not None and opening == other  # a copy, perhaps under another name
        if not same and first <= last and a.ch_names == b.ch_names:
            same = bool(a.filenames) and a.filenames[0] is not None and a.filenames == b.filenames
            if not same and a.first_samp != b.first_samp:  # two crops that overlap, in memory
                shared = _fingerprint(a, first, last)
                same = shared is not None and shared == _fingerprint(b, first, last)
        if same:
            raise ValueError(
                f"{name_of(a)} and {name_of(b)} hold the same EEG, so it would be both trained "
                "on and tested. Pass each recording once."
            )


def _fingerprint(raw: mne.io.BaseRaw, first: int, last: int) -> int | None:
    """A hash of the samples at the start of a span; None if they are flat, and so prove nothing."""
    start = first - raw.first_samp
    data = raw.get_data(start=start, stop=start + min(last - first + 1, 2000), verbose="error")
    return hash(data.tobytes()) if (np.abs(np.diff(data)) > 0).any() else None


_SPLITS = {"subject": _by_subject, "recording": _by_recording, "seizure": _by_seizure}
