"""Scalp seizures: the six onset patterns of Meier et al. (2008), and how a seizure then evolves."""

from typing import NamedTuple

import numpy as np

from eegkit.simulation.head import ELECTRODES, around, distance_from, smear
from eegkit.simulation.scene import Scene
from eegkit.simulation.waves import fade, muscle_spectrum, noise, power_law, spike_wave, waxing


class Pattern(NamedTuple):
    """How a seizure begins."""

    seconds: float  # the mean length in Meier et al. (2008), table 1
    hertz: tuple[float, float]  # each patient has one frequency from this range
    height: float  # of the wave at the focus, over the background's RMS
    spike: float  # of the spike in each cycle, over the wave
    generalised: float  # the share of patients in whom it starts on both sides at once


PATTERNS = {
    "alpha": Pattern(11.5, (9, 12), 3.8, 0.3, 0.2),
    "beta": Pattern(8.2, (15, 24), 2.8, 0.0, 0.3),
    "theta": Pattern(11.7, (4.8, 7.2), 4.4, 0.6, 0.1),
    "delta": Pattern(9.4, (2, 3.4), 5.6, 0.7, 0.3),
    "depression": Pattern(6.8, (26, 36), 0.3, 0.0, 0.6),
    "polyspikes": Pattern(4.3, (10, 16), 1.7, 6.0, 0.7),
}
_FOCI = 3 * ("T7", "T8") + 2 * ("F7", "F8") + ("F3", "F4", "C3", "C4", "P7", "P8", "P3", "P4")


def focus_of(scene: Scene) -> str:
    """The electrode over the patient's focus. Temporal ones are the most common."""
    return _FOCI[scene.traits("focus").integers(len(_FOCI))]


def add_seizure(
    scene: Scene, name: str, onset: float, initial: float, length: float, rms: float
) -> None:
    """One seizure: `initial` seconds of its pattern, then a rhythm that grows, spreads and slows.

    `rms` is the size of the background in µV, which the seizure's size is measured against.
    """
    pattern, traits = PATTERNS[name], scene.traits(name)
    rng, time = scene.chance(f"seizure at {onset:.3f}"), scene.clock(length)
    generalised = traits.random() < pattern.generalised
    distance = distance_from("Fz" if generalised else focus_of(scene))[:, None]
    reach = np.interp(time, [0, initial, length], np.array([0.6, 0.75, 1.1]) + 0.45 * generalised)
    field = np.exp(-0.5 * (distance / reach) ** 2)
    size = rms * traits.lognormal(0.05, 0.25) * rng.lognormal(0, 0.25)
    later = np.clip((time - initial) / 1.5, 0, 1)  # 0 during the initial pattern, then up to 1

    hertz = traits.uniform(*pattern.hertz) * rng.uniform(0.96, 1.04)
    first = _initial_wave(rng, time, name, hertz, initial) * (1 - later)
    second = _evolved_wave(scene, rng, time, hertz, initial) * later
    # The wave reaches distant electrodes a little later, so no montage cancels it.
    delay = np.round(distance * traits.uniform(0.008, 0.02) * scene.sfreq).astype(int)
    wave = (first + second)[np.maximum(np.arange(len(time)) - delay, 0)]
    ending = fade(time, 0.2, 0.7)

    if name == "depression":
        scene.scale(onset, 1 - rng.uniform(0.55, 0.8) * field**0.25 * (1 - later) * ending)
    scene.add(onset, size * ending * (field - 0.12) * wave)
    scene.add(onset, size * ending * later * _turmoil(scene, rng, time, field))
    scene.mark(onset, length, f"seizure/{name}")
    scene.mark(onset, initial, f"onset/{name}")

    recovery = rng.uniform(8, 18)
    after = scene.clock(recovery)
    slowing = field[:, -1:] * noise(rng, power_law(4, 1.5, 0.6), len(after), scene.sfreq)
    scene.scale(onset + length, 1 - 0.35 * fade(after, 0.3, recovery))
    scene.add(onset + length, 1.2 * size * fade(after, 0.5, recovery) * slowing)
    scene.mark(onset + length, recovery, "interictal/postictal")


def _initial_wave(
    rng: np.random.Generator, time: np.ndarray, name: str, hertz: float, initial: float
) -> np.ndarray:
    """The onset pattern, which builds up and slows a little but stays within its band."""
    pattern, progress = PATTERNS[name], np.minimum(time / initial, 1)
    wave = spike_wave(rng, time, hertz * (1.04 - 0.08 * progress), pattern.spike, jitter=0.25)
    if name == "polyspikes":  # volleys of spikes, each followed by a slow wave
        volleys = spike_wave(rng, time, rng.uniform(1.8, 2.6), 0)
        return pattern.height * (wave * np.clip(0.8 + volleys, 0.1, 1) + 1.5 * volleys)
    return pattern.height * wave * np.interp(progress, [0, 0.3, 1], [0.55, 0.9, 1.2])


def _evolved_wave(
    scene: Scene, rng: np.random.Generator, time: np.ndarray, hertz: float, initial: float
) -> np.ndarray:
    """The rest of the seizure: a larger, sharper rhythm that slows towards the end."""
    traits = scene.traits("evolution")
    progress = np.clip((time - initial) / max(time[-1] - initial, 0.1), 0, 1)
    start = min(traits.uniform(4.5, 8), 1.5 * hertz)
    slowing = start * (traits.uniform(2, 3.5) / start) ** progress
    wave = spike_wave(rng, time, slowing, traits.uniform(0.5, 1.8), width=0.014, jitter=0.3)
    growth = np.interp(progress, [0, 0.4, 0.8, 1], [0.7, 1, 1, 0.7]) * waxing(rng, time, 2, 0.2)
    return traits.uniform(3.8, 7) * growth * wave


def _turmoil(
    scene: Scene, rng: np.random.Generator, time: np.ndarray, field: np.ndarray
) -> np.ndarray:
    """What comes with the rhythm once a seizure has spread: irregular slow waves, and muscle."""
    traits, rows = scene.traits("turmoil"), len(ELECTRODES)
    slow = smear(noise(rng, power_law(2.8, 2.4, 1), len(time), scene.sfreq, rows), reach=1)
    tension = noise(rng, muscle_spectrum, len(time), scene.sfreq, rows) * waxing(rng, time, 4, 0.5)
    temples = 0.3 + around("T7", "T8", "F7", "F8")[:, None]
    return (
        traits.uniform(1.5, 3.8) * field**0.3 * slow
        + traits.lognormal(-0.1, 0.7) * temples * tension
    )
