"""Simulated rats: absence seizures in the cortex and limbic seizures in the hippocampus."""

import numpy as np

from eegkit.simulation import distractors as shapes
from eegkit.simulation.distractors import Distractor, scatter
from eegkit.simulation.scene import Scene
from eegkit.simulation.timing import mostly_awake, seizure_count, sleep_depth, spaced
from eegkit.simulation.waves import Spectrum, fade, noise, peak, power_law, spike_wave, waxing

RMS = 50.0  # µV, of the waking background before the rat's own gain


def absence(scene: Scene) -> None:
    """A rat with genetic absence epilepsy (Buteneers et al. 2011, section 2.1)."""
    traits = scene.traits("rat")
    depth = background(scene, power_law(traits.uniform(1.6, 2.3), traits.uniform(4, 7), 0.9))
    for onset, length in discharge_times(scene, depth):
        add_discharge(scene, onset, length)
    scatter(scene, depth, rat_distractors(scene, spikes_per_hour=25))
    scene.samples *= traits.uniform(0.9, 1.8)


def limbic(scene: Scene) -> None:
    """A rat with temporal-lobe epilepsy after kainate (Buteneers et al. 2011, section 2.2)."""
    traits, rng = scene.traits("rat"), scene.chance("seizures")
    depth = background(scene, power_law(traits.uniform(1.9, 2.8), traits.uniform(2, 3.8), 1.8))
    count = seizure_count(scene, traits.uniform(1.3, 2.1))
    lengths = np.clip(traits.uniform(38, 58) * rng.lognormal(0, 0.45, count), 9, 360)
    for onset, length in spaced(scene, lengths, gap=60):
        add_limbic_seizure(scene, rng, onset, length)
    scatter(scene, depth, rat_distractors(scene, spikes_per_hour=300))
    scene.samples *= traits.uniform(1, 4) * traits.uniform(0.7, 1.3, (scene.n_channels, 1))


def background(scene: Scene, spectrum: Spectrum) -> np.ndarray:
    """Lay down 1/f noise, waking theta and the slow waves of sleep. Returns the depth of sleep."""
    traits, rng, time = scene.traits("background"), scene.chance("background"), scene.time
    depth = sleep_depth(scene, awake=300, asleep=170)

    def source(spectrum: Spectrum) -> np.ndarray:
        """Noise of which half the power is common to all channels."""
        rows = noise(rng, spectrum, len(time), scene.sfreq, scene.n_channels + 1)
        return (rows[0] + rows[1:]) * 0.5**0.5

    theta = source(peak(traits.uniform(6, 8), 0.9)) * waxing(rng, time, 2, 0.45)
    slow = source(power_law(3, 3, 1.2)) * waxing(rng, time, 2, 0.25)
    scene.samples += source(spectrum) * (1 + 0.15 * depth)
    scene.samples += traits.uniform(0.2, 0.4) * (1 - depth) * theta
    scene.samples += traits.uniform(1.1, 1.7) * depth * slow
    scene.samples *= 0.8 * RMS * waxing(rng, time, 1.5, 0.22) * waxing(rng, time, 25, 0.16)
    return depth


def discharge_times(scene: Scene, depth: np.ndarray) -> list[tuple[float, float]]:
    """Onset and length of each spike-wave discharge. About one in seven is very brief."""
    traits, rng = scene.traits("discharge times"), scene.chance("discharge times")
    count = seizure_count(scene, traits.uniform(25, 55))
    usual = traits.uniform(8, 12) * rng.lognormal(0, 0.6, count)
    lengths = np.where(rng.random(count) < 0.15, rng.uniform(0.6, 2.5, count), usual)
    return mostly_awake(scene, np.clip(lengths, 0.5, 120), depth, gap=3)


def add_discharge(scene: Scene, onset: float, length: float, field: np.ndarray | float = 1) -> None:
    """One spike-wave discharge: it starts fast, settles within a second, and slows as it fades.

    `field` weighs the channels, as a column.
    """
    traits, rng = scene.traits("discharge"), scene.chance(f"discharge at {onset:.3f}")
    time = scene.clock(length)
    settled = 7 + 3 * traits.beta(1, 2)
    hertz = settled * (
        1.02 + traits.uniform(0.1, 0.22) * np.exp(-time / 0.7) - 0.05 * time / length
    )
    spike = traits.uniform(3.5, 8) * waxing(rng, time, 1.5, 0.15)
    wave = spike_wave(rng, time, hertz, spike, traits.uniform(0.005, 0.008), jitter=0.16)
    height = RMS * traits.uniform(2, 3) * rng.lognormal(0, 0.15) / wave.std()
    height *= np.interp(length, [0.5, 4], [0.7, 1]) * (0.6 if rng.random() < 0.08 else 1)
    envelope = fade(time, length / (2 + length / rng.uniform(0.2, 0.9)), min(0.6, length / 4))
    scene.scale(onset, 1 - 0.1 * envelope)
    scene.add(onset, field * height * envelope * (1.1 - 0.25 * time / length) * wave)
    scene.mark(onset, length, "seizure")


def add_limbic_seizure(scene: Scene, rng: np.random.Generator, onset: float, length: float) -> None:
    """Small spikes speed up and grow, slow into large ones, and stop: the trace goes flat."""
    traits, time = scene.traits("seizure"), scene.clock(length)
    stages = length * np.array([0, rng.uniform(0.2, 0.4), rng.uniform(0.5, 0.7), 0.82, 1])
    fastest = traits.uniform(6, 11) * rng.uniform(0.9, 1.1)
    hertz = np.interp(time, stages, [traits.uniform(3, 9), fastest, 0.7 * fastest, 2.8, 1.6])
    growth = np.interp(time, stages, [rng.uniform(0.12, 0.3), 0.4, 0.95, 1.3, 1.6])
    width = traits.uniform(0.007, 0.012) * np.interp(time, stages, [1, 1, 1.2, 2, 2.5])
    spike = traits.uniform(3, 5.5) * traits.choice([-1, 1])
    height = RMS * traits.uniform(2, 3.4) * rng.lognormal(0, 0.25) * growth * fade(time, 0.5, 0.1)

    # The seizure starts in one channel and recruits the others over some seconds.
    rank = traits.permutation(scene.n_channels)[:, None]
    field = 0.88**rank * np.clip(
        1 + (time - rank * length * traits.uniform(0.02, 0.08)) / 3, 0.2, 1
    )
    common = spike_wave(rng, time, hertz, abs(spike), width, jitter=0.4) * np.sign(spike)
    local = noise(rng, power_law(2.4, 3, 1.5), len(time), scene.sfreq, scene.n_channels)
    scene.add(onset, field * height * (0.7 * common * waxing(rng, time, 2, 0.2) + 0.8 * local))
    scene.mark(onset, length, "seizure")

    recovery = rng.uniform(12, 40)
    after = scene.clock(recovery)
    scene.scale(onset + length, 1 - rng.uniform(0.6, 0.85) * fade(after, 0.2, recovery))
    scene.mark(onset + length, recovery, "interictal/postictal")


def rat_distractors(scene: Scene, spikes_per_hour: float) -> list[Distractor]:
    """The events in a rat's EEG that are no seizures."""
    traits, count = scene.traits("distractors"), scene.n_channels
    spindle, theta = (
        shapes.rhythm(traits.uniform(10, 14), 0.4),
        shapes.rhythm(traits.uniform(6, 8), 0.6),
    )
    burst = shapes.rhythm(9, 5)  # two or three spikes: too brief to count as a seizure
    spikes = (spikes_per_hour, 1.5 * spikes_per_hour, 1.5 * spikes_per_hour)

    def everywhere(rng: np.random.Generator) -> np.ndarray:
        return rng.uniform(0.6, 1.2, count)

    def one_channel(rng: np.random.Generator) -> np.ndarray:
        return np.eye(count)[rng.integers(count)]

    return [
        Distractor("sleep/spindle", spindle, (0, 200, 80), (0.6, 2.2), 80, everywhere),
        Distractor("interictal/rhythm", theta, (50, 25, 0), (0.7, 3), 90, everywhere),
        Distractor(
            "interictal/spike", shapes.interictal_spike, spikes, (0.25, 0.4), 300, everywhere
        ),
        Distractor("interictal/burst", burst, (20, 20, 0), (0.25, 0.45), 70, everywhere),
        Distractor("artefact/scratching", shapes.scratching, (7, 0, 0), (1, 6), 110, everywhere),
        Distractor("artefact/chewing", shapes.chewing(4.5), (6, 0, 0), (3, 15), 55, everywhere),
        Distractor("artefact/muscle", shapes.muscle, (18, 4, 0), (0.5, 4), 60, everywhere),
        Distractor("artefact/movement", shapes.movement, (10, 3, 0), (1, 3), 220, everywhere),
        Distractor("artefact/pop", shapes.pop, (5, 5, 5), (0.3, 1.2), 800, one_channel),
        Distractor("artefact/mains", shapes.mains, (3, 3, 3), (4, 20), 55, one_channel),
        Distractor("artefact/stimulation", shapes.stimulation, (2, 2, 2), (5, 20), 400, everywhere),
    ]
