"""The 19 electrodes of the 10-20 system on a spherical head, and how activity spreads over them."""

import numpy as np

# Degrees down from the top of the head, and degrees round from the nose towards the right ear.
_ANGLES = {
    "Fp1": (90, -18), "Fp2": (90, 18),
    "F7": (90, -54), "F3": (60, -39), "Fz": (45, 0), "F4": (60, 39), "F8": (90, 54),
    "T7": (90, -90), "C3": (45, -90), "Cz": (0, 0), "C4": (45, 90), "T8": (90, 90),
    "P7": (90, -126), "P3": (60, -141), "Pz": (45, 180), "P4": (60, 141), "P8": (90, 126),
    "O1": (90, -162), "O2": (90, 162),
}  # fmt: skip
ELECTRODES = tuple(_ANGLES)
_DOWN, _ROUND = np.radians(list(_ANGLES.values())).T

# Right, front and up, on a sphere of radius one.
POSITIONS = np.column_stack(
    [np.sin(_DOWN) * np.sin(_ROUND), np.sin(_DOWN) * np.cos(_ROUND), np.cos(_DOWN)]
)
DISTANCES = np.linalg.norm(POSITIONS[:, None] - POSITIONS, axis=2)


def distance_from(name: str) -> np.ndarray:
    """How far each electrode is from this one, in head radii. Neighbours are about 0.7 apart."""
    return DISTANCES[ELECTRODES.index(name)]


def around(*names: str, reach: float = 0.6) -> np.ndarray:
    """The weight of each electrode in activity that peaks, at one, under the named electrodes."""
    nearest = np.min([distance_from(name) for name in names], axis=0)
    return np.exp(-0.5 * (nearest / reach) ** 2)


def smear(sources: np.ndarray, reach: float) -> np.ndarray:
    """Mix independent rows, so that channels correlate as exp(-distance / reach)."""
    return np.linalg.cholesky(np.exp(-DISTANCES / reach)).astype(np.float32) @ sources
