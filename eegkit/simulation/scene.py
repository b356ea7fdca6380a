"""A recording in the making: its samples, its annotations and its sources of chance."""

import zlib
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Scene:
    """What every kind of simulated recording is drawn on. Samples are in µV."""

    kind: str
    subject: int
    seed: int
    n_channels: int
    seconds: float
    sfreq: float
    seizures_per_hour: float | None  # None leaves it to the kind and the subject
    artefacts: float
    notes: list[tuple[float, float, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.time = self.clock(self.seconds)
        self.samples = np.zeros((self.n_channels, len(self.time)), dtype=np.float32)

    def traits(self, topic: str) -> np.random.Generator:
        """Random numbers that depend on the subject alone."""
        return np.random.default_rng([zlib.crc32(f"{self.kind} {topic}".encode()), self.subject])

    def chance(self, topic: str) -> np.random.Generator:
        """Random numbers for this recording. Topics are independent, so one option changes one."""
        key = zlib.crc32(f"{self.kind} {topic} recording".encode())
        return np.random.default_rng([key, self.subject, self.seed])

    def clock(self, seconds: float) -> np.ndarray:
        """The sample times of something that lasts `seconds`, counted from its start."""
        return np.arange(max(round(seconds * self.sfreq), 2)) / self.sfreq

    def add(self, onset: float, wave: np.ndarray) -> None:
        """Add a wave (time, or channels by time) from `onset` seconds on."""
        part = self._part(onset, wave.shape[-1])
        part += wave[..., : part.shape[1]]

    def scale(self, onset: float, gain: np.ndarray) -> None:
        """Multiply what is there by a gain (time, or channels by time) from `onset` seconds on."""
        part = self._part(onset, gain.shape[-1])
        part *= gain[..., : part.shape[1]]

    def mark(self, onset: float, duration: float, label: str) -> None:
        """Annotate an event, as far as it lies within the recording."""
        if onset < self.seconds:
            self.notes.append((onset, min(duration, self.seconds - onset), label))

    def spans(self, prefix: str) -> list[tuple[float, float]]:
        """The start and end of each event so far whose label starts with `prefix`."""
        return [(on, on + length) for on, length, label in self.notes if label.startswith(prefix)]

    def _part(self, onset: float, size: int) -> np.ndarray:
        start = round(onset * self.sfreq)
        return self.samples[:, start : start + size]
