"""Run a trained detector on samples as they arrive."""

import warnings
from typing import TYPE_CHECKING, NamedTuple

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eegkit.data.labels import SEIZURE
from eegkit.detectors.channels import match_channels
from eegkit.detectors.rule import Trigger

if TYPE_CHECKING:
    from eegkit.detectors.base import Detector

__all__ = ["Stream"]


class Decisions(NamedTuple):
    """A detector's output for consecutive steps."""

    times: np.ndarray
    scores: np.ndarray
    labels: np.ndarray | None  # what an alarm at each step would be called
    live_channels: np.ndarray


class Stream:
    """One run of a detector over one recording, as made by `detector.stream(info)`."""

    def __init__(self, detector: "Detector", info: mne.Info, name: str) -> None:
        self._trigger = Trigger(detector.rule, detector.step)
        self._decide = detector._start(info, name)
        self._name, self._n_channels = name, len(info["ch_names"])
        self._channels = match_channels(info, detector.channels_, name)
        self._picks = [info["ch_names"].index(channel) for channel in self._channels]
        self._ended: list[np.ndarray] = []
        self._labels: list[str] = []
        self._dead_steps = np.zeros(len(self._picks), dtype=int)
        self._dead = np.zeros(len(self._picks), dtype=bool)
        self._nothing = self._trigger.table(np.empty((0, 4)))

    def push(self, samples: ArrayLike) -> pd.DataFrame:
        """Take the next samples (channels by time, volts), and return the alarms that they raise.

        An alarm's duration and confidence are those at the moment it is raised; `events` has the
        final ones. A channel that goes flat, saturates or turns NaN gives a warning.
        """
        block = np.asarray(samples, dtype=float)
        if not block.size:
            return self._nothing.copy()
        if block.ndim != 2 or len(block) != self._n_channels:
            raise ValueError(
                f"samples must be {self._n_channels} channels by time, as in the stream's info, "
                f"but got shape {block.shape}. Transpose a block that is time by channels."
            )
        was_dead = self._dead
        raised, decisions = self.advance(block[self._picks])
        if not decisions.live_channels.all():
            self._report(was_dead, decisions)
        if not len(raised):
            return self._nothing.copy()
        return self._trigger.table(raised, self._labels[-len(raised) :])

    def events(self) -> pd.DataFrame:
        """Every event so far, as `predict` would give it if the recording ended here."""
        return self._trigger.table(np.vstack([*self._ended, self._trigger.ongoing()]), self._labels)

    def advance(self, samples: np.ndarray) -> tuple[np.ndarray, Decisions]:
        decisions = self._decide(samples)
        raised, ended = self._trigger.push(decisions.times, decisions.scores)
        if len(ended):
            self._ended.append(ended)
        for alarm in raised[:, 2]:
            step = np.abs(decisions.times - alarm).argmin()
            self._labels.append(SEIZURE if decisions.labels is None else decisions.labels[step])
        if len(decisions.times):
            self._dead = ~decisions.live_channels[-1]
            self._dead_steps += (~decisions.live_channels).sum(axis=0)
        return raised, decisions

    def _report(self, was_dead: np.ndarray, decisions: Decisions) -> None:
        dead = np.vstack([was_dead, ~decisions.live_channels])
        begins = dead[1:] & ~dead[:-1]
        for step in np.flatnonzero(begins.any(axis=1)):
            names = ", ".join(np.array(self._channels)[begins[step]])
            warnings.warn(
                f"{self._name}: no signal on {names} at {decisions.times[step]:g} s (missing, flat "
                "or saturated). The channel is left out until it is back.",
                stacklevel=3,
            )

    def dropout_summary(self) -> str:
        seconds = self._dead_steps * self._trigger.step
        lost = [
            f"{ch} for {s:.0f} s" for ch, s in zip(self._channels, seconds, strict=True) if s >= 1
        ]
        if not lost:
            return ""
        return (
            f"no signal on {', '.join(lost)} (missing, flat or saturated). A channel is left out "
            "while it has none, and with all out no seizure can be found."
        )
