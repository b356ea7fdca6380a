"""A simulated absence rat with electrodes in cortex and thalamus, and precursors to predict from.

The precursors, and the sites at which they are strongest, are ours. They follow the description in
a thesis on predicting absence seizures: half a second of theta and delta, up to 2 s before onset.
"""

import numpy as np

from eegkit._checks import check_number
from eegkit.simulation import rats
from eegkit.simulation.distractors import Distractor, Shape, scatter
from eegkit.simulation.scene import Scene
from eegkit.simulation.timing import mostly_awake, seizure_count
from eegkit.simulation.waves import fade, power_law, spike_wave

# Layers 4-6 of the somatosensory cortex; then the posterior, anterior, rostral and caudal
# reticular, and ventral posteromedial nuclei of the thalamus.
SITES = ("Ctx4", "Ctx5", "Ctx6", "Po", "ATN", "rRTN", "cRTN", "VPM")

# How strongly each site sees each kind of event, in an average rat.
DISCHARGE = np.array([0.9, 1.0, 1.0, 0.7, 0.5, 0.6, 0.6, 0.7])
PRECURSOR = np.array([0.8, 1.0, 1.1, 0.75, 0.45, 0.5, 0.6, 0.65])
LOOK_ALIKE = np.array([1.1, 0.8, 0.6, 0.8, 0.9, 0.9, 0.8, 0.9])
MICROVOLTS = 150.0  # the height of the theta waves of both


def thalamocortical(scene: Scene, precursors: float = 1.0) -> None:
    """An absence rat at eight sites. `precursors` multiplies their height, and nothing else."""
    check_number("precursors", precursors, least=0, most=10)
    traits = scene.traits("rat")
    depth = rats.background(scene, power_law(traits.uniform(1.6, 2.3), traits.uniform(4, 7), 0.9))
    for onset, length in discharge_times(scene, depth):
        rats.add_discharge(scene, onset, length, DISCHARGE[:, None])
        if precursors:
            add_precursor(scene, onset, precursors)
    scatter(scene, depth, [look_alike(scene), *rats.rat_distractors(scene, spikes_per_hour=25)])
    scene.samples *= traits.uniform(0.9, 1.8) * traits.uniform(0.7, 1.3, (len(SITES), 1))


def discharge_times(scene: Scene, depth: np.ndarray) -> list[tuple[float, float]]:
    """Onset and length of each discharge, far enough apart for each to be predicted afresh."""
    traits, rng = scene.traits("discharge times"), scene.chance("discharge times")
    count = seizure_count(scene, traits.uniform(25, 55))
    lengths = traits.uniform(4, 7) * rng.lognormal(0, 0.45, count)
    return mostly_awake(scene, np.clip(lengths, 1, 60), depth, gap=5)


def theta_with_delta(hertz: float, delta: float) -> Shape:
    """A brief run of waves near `hertz`, on slow waves that are `delta` times as high."""

    def shape(rng: np.random.Generator, time: np.ndarray, sfreq: float) -> np.ndarray:
        theta = spike_wave(rng, time, hertz * rng.uniform(0.92, 1.08), 0)
        slow = spike_wave(rng, time, rng.uniform(2.5, 4), 0)
        return (theta + delta * slow) * fade(time, time[-1] / 4, time[-1] / 4)

    return shape


def add_precursor(scene: Scene, discharge: float, strength: float) -> None:
    """Before about seven discharges in ten, a burst that begins 0.8-2 s ahead of the onset."""
    traits, rng = scene.traits("precursor"), scene.chance(f"precursor at {discharge:.3f}")
    share, hertz = traits.uniform(0.6, 0.8), traits.uniform(6.5, 8.5)
    field = PRECURSOR * traits.lognormal(0, 0.15, len(SITES))
    onset, length = discharge - rng.uniform(0.8, 2), rng.uniform(0.45, 0.7)
    if rng.random() < share and onset > 0:
        height = strength * MICROVOLTS * rng.lognormal(0, 0.25) * _varied(rng, field)
        wave = theta_with_delta(hertz, 0.4)(rng, scene.clock(length), scene.sfreq)
        scene.add(onset, height[:, None] * wave)
        scene.mark(onset, length, "precursor")


def look_alike(scene: Scene) -> Distractor:
    """Bursts in light sleep that lead to nothing. They have more delta, and another field."""
    traits = scene.traits("look-alike")
    shape = theta_with_delta(traits.uniform(6, 8), 0.6)
    field = LOOK_ALIKE * traits.lognormal(0, 0.15, len(SITES))
    return Distractor(
        "sleep/look-alike", shape, (0, 400, 0), (0.45, 0.7), MICROVOLTS, lambda r: _varied(r, field)
    )


def _varied(rng: np.random.Generator, field: np.ndarray) -> np.ndarray:
    return field * rng.lognormal(0, 0.15, len(field))
