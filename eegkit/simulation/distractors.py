"""What fools detectors: artefacts, sleep spindles and interictal activity.

Each shape takes random numbers, sample times and the sampling rate, and returns a wave of
height about one. A `Distractor` says how often, how large and where it appears.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from eegkit.simulation.scene import Scene
from eegkit.simulation.timing import moments
from eegkit.simulation.waves import bump, fade, muscle_spectrum, noise, peak, spike_wave, waxing

Shape = Callable[[np.random.Generator, np.ndarray, float], np.ndarray]
Field = Callable[[np.random.Generator], np.ndarray]  # the weight of each channel in one event


@dataclass(frozen=True)
class Distractor:
    """One kind of event that is no seizure."""

    label: str
    shape: Shape
    per_hour: tuple[float, float, float]  # awake, in light sleep, in slow-wave sleep
    seconds: tuple[float, float]  # shortest and longest
    microvolts: float
    field: Field
    local: bool = False  # whether each channel has a wave of its own


def scatter(scene: Scene, depth: np.ndarray, distractors: Iterable[Distractor]) -> None:
    """Add and annotate distractors. Artefacts may fall in a seizure; the brain's own events not."""
    seizures = np.reshape(scene.spans("seizure"), (-1, 2))
    for kind in distractors:
        rng = scene.chance(kind.label)
        artefact = kind.label.startswith("artefact")
        habit = scene.traits(kind.label).lognormal(0, 0.4) * (scene.artefacts if artefact else 1)
        awake, light, deep = (habit * rate for rate in kind.per_hour)
        for onset in moments(scene, rng, depth, (awake, light, deep)):
            length = float(np.exp(rng.uniform(*np.log(kind.seconds))))
            height = kind.microvolts * rng.lognormal(0, 0.3) * kind.field(rng)
            rows = range(scene.n_channels if kind.local else 1)
            wave = np.array([kind.shape(rng, scene.clock(length), scene.sfreq) for _ in rows])
            if artefact or not np.any((onset < seizures[:, 1]) & (onset + length > seizures[:, 0])):
                scene.add(onset, height[:, None] * wave)
                scene.mark(onset, length, kind.label)


def rhythm(hertz: float, spike: float = 0.0) -> Shape:
    """A run of waves near `hertz` that swells and fades without evolving, such as a spindle."""

    def shape(rng: np.random.Generator, time: np.ndarray, sfreq: float) -> np.ndarray:
        wave = spike_wave(rng, time, hertz * rng.uniform(0.93, 1.07), spike, jitter=0.25)
        return wave * fade(time, time[-1] / 2.5, time[-1] / 2.5)

    return shape


def interictal_spike(rng: np.random.Generator, time: np.ndarray, sfreq: float) -> np.ndarray:
    """One sharp spike, then a slow wave."""
    width = rng.uniform(0.008, 0.016)
    sharp = 0.35 * bump(time, 0.06 + 2.5 * width, 1.5 * width) - bump(time, 0.06, width)
    return sharp - 0.35 * bump(time, 0.6 * time[-1], 0.13 * time[-1])


def blink(rng: np.random.Generator, time: np.ndarray, sfreq: float) -> np.ndarray:
    """The eyelids close quickly and open more slowly."""
    return np.sin(np.pi * (time / time[-1]) ** 0.7) ** 3


def muscle(rng: np.random.Generator, time: np.ndarray, sfreq: float) -> np.ndarray:
    """A burst of fast, irregular activity."""
    envelope = fade(time, 0.15, 0.3) * waxing(rng, time, 0.5, 0.35)
    return noise(rng, muscle_spectrum, len(time), sfreq)[0] * envelope


def _strokes(rng: np.random.Generator, time: np.ndarray, sfreq: float, hertz: float) -> np.ndarray:
    """A repeated movement: a slow swing, and a burst of muscle activity in each stroke."""
    swing = spike_wave(rng, time, hertz, 0, jitter=0.3) * fade(time, 0.3, 0.3)
    return 0.6 * swing + np.maximum(swing, 0) ** 1.5 * muscle(rng, time, sfreq)


def chewing(hertz: float) -> Shape:
    """Jaw movements, about `hertz` a second."""
    return lambda rng, time, sfreq: _strokes(rng, time, sfreq, hertz * rng.uniform(0.85, 1.15))


def scratching(rng: np.random.Generator, time: np.ndarray, sfreq: float) -> np.ndarray:
    """A hind paw shakes the headset, at much the same rate as spike-and-wave."""
    shaking = spike_wave(rng, time, rng.uniform(7, 13), 0.5, jitter=0.45)
    return (0.8 * shaking + 0.5 * muscle(rng, time, sfreq)) * fade(time, 0.2, 0.2)


def movement(rng: np.random.Generator, time: np.ndarray, sfreq: float) -> np.ndarray:
    """Large slow swings as the cable moves."""
    return noise(rng, peak(0.8, 1.2), len(time), sfreq)[0] * fade(time, 0.4, 0.4)


def pop(rng: np.random.Generator, time: np.ndarray, sfreq: float) -> np.ndarray:
    """An electrode's contact jumps, and the amplifier recovers."""
    return rng.choice([-1, 1]) * np.exp(-5 * time / time[-1]) * fade(time, 0.01, 0.1)


def mains(rng: np.random.Generator, time: np.ndarray, sfreq: float) -> np.ndarray:
    """Hum at 50 Hz, while a contact is poor."""
    return np.sin(2 * np.pi * 50 * time) * fade(time, 0.3, 0.3) * waxing(rng, time, 3, 0.15)


def stimulation(rng: np.random.Generator, time: np.ndarray, sfreq: float) -> np.ndarray:
    """Deep brain stimulation. Its pulses are far shorter than a sample, so only some are caught.

    They show as scattered spikes, much like interictal ones (Buteneers 2012, figure 4.3).
    """
    caught = rng.uniform(0, time[-1], 1 + rng.poisson(1.5 * time[-1]))
    spikes = sum(rng.uniform(0.4, 1.2) * bump(time, moment, 0.004) for moment in caught)
    return spikes + 0.04 * np.sin(2 * np.pi * 70 * time)  # 130 Hz, aliased by sampling at 200 Hz
