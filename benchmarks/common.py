"""What the benchmarks share: where the real recordings are, and how a detector is scored."""

import os
from pathlib import Path

import eegkit
from eegkit.data.samples import duration_of

MIRROR = Path(__file__).resolve().parents[2] / "shared" / "recordings"
if MIRROR.is_dir():
    os.environ.setdefault("EEGKIT_MIRROR", str(MIRROR))


def scored(detector, raw, rules="overlap"):
    """A trained detector's score on one recording."""
    return eegkit.score(eegkit.events(raw), detector.predict(raw), duration_of(raw), rules)


def halves(raw, seconds=1500.0):
    """A recording cut in two."""
    return [raw.copy().crop(0, seconds, include_tmax=False), raw.copy().crop(seconds)]


def both_ways(detector, pair):
    """The scores from training on each of two recordings and testing on the other."""
    return [scored(detector.fit(train), test) for train, test in (pair, pair[::-1])]
