"""When things happen in a simulated recording: sleep, seizures and passing events."""

import numpy as np

from eegkit.simulation.scene import Scene


def sleep_depth(scene: Scene, awake: float, asleep: float) -> np.ndarray:
    """Alternate waking and sleep, in bouts of about these many seconds, and annotate the sleep.

    Returns the depth at each sample: 0 awake, up to 0.5 in light sleep, up to 1 in slow-wave sleep.
    """
    rng = scene.chance("sleep")
    times, depths = [0.0], [0.0]
    start = awake * rng.uniform(0.4, 1.4)
    while start < scene.seconds:
        light, deep = asleep * rng.uniform(0.25, 0.7, 2)
        scene.mark(start, light, "sleep/light")
        scene.mark(start + light, deep, "sleep/slow-wave")
        times += list(start + np.array([0, 10, light, light + 15, light + deep - 3, light + deep]))
        depths += [0, 0.3, 0.5, 1, 1, 0]
        start = times[-1] + awake * rng.uniform(0.4, 1.6)
    return np.interp(scene.time, times, depths).astype(np.float32)


def seizure_count(scene: Scene, usual_per_hour: float) -> int:
    """How many seizures the recording holds: at least one, unless the rate is zero."""
    rate = usual_per_hour if scene.seizures_per_hour is None else scene.seizures_per_hour
    return max(1, round(rate * scene.seconds / 3600)) if rate else 0


def spaced(scene: Scene, lengths: np.ndarray, gap: float) -> list[tuple[float, float]]:
    """Onset and length of seizures spread over the recording, each followed by `gap` seconds.

    The first minute stays free (the first half, under two minutes). Where the seizures and
    their gaps do not fit, both shrink.
    """
    first = min(60, scene.seconds / 2)
    room = scene.seconds - first
    gaps = np.where(np.arange(len(lengths)) < len(lengths) - 1, gap, gap / 4)
    shrink = room / max(room, (lengths + gaps).sum())
    slots = shrink * (lengths + gaps)
    spare = scene.chance("onsets").dirichlet(np.full(len(lengths) + 1, 3)) * (room - slots.sum())
    onsets = first + np.cumsum(spare[:-1] + slots) - slots
    return list(zip(onsets, shrink * lengths, strict=True))


def mostly_awake(
    scene: Scene, lengths: np.ndarray, depth: np.ndarray, gap: float
) -> list[tuple[float, float]]:
    """Onset and length of seizures that come at random, seldom in sleep, `gap` seconds apart."""
    rng = scene.chance("onsets")
    grid = np.arange(min(10, scene.seconds / 4), scene.seconds, 0.25)
    odds = np.interp(np.interp(grid, scene.time, depth), [0, 0.5, 1], [1, 0.3, 0.02])
    free = scene.seconds - 0.25 - grid  # the longest seizure that could start at each moment
    placed = []
    for wanted in np.sort(lengths)[::-1]:  # longest first, while there is room for them
        length = min(wanted, free.max() / 2)
        weights = np.cumsum(odds * (free >= length))
        onset = grid[np.searchsorted(weights, rng.random() * weights[-1])] + rng.uniform(0, 0.25)
        before = grid < onset + length + gap
        free[before] = np.minimum(free[before], onset - gap - 0.25 - grid[before])
        placed.append((onset, length))
    return sorted(placed)


def moments(
    scene: Scene, rng: np.random.Generator, depth: np.ndarray, per_hour: tuple[float, float, float]
) -> np.ndarray:
    """Random times, at hourly rates for waking, light sleep and slow-wave sleep."""
    most = max(per_hour)
    times = np.sort(rng.uniform(0, scene.seconds, rng.poisson(most * scene.seconds / 3600)))
    rates = np.interp(
        np.interp(times, scene.time, depth), [0, 0.3, 0.5, 1], np.repeat(per_hour, [1, 2, 1])
    )
    return times[rng.random(len(times)) * most < rates]
