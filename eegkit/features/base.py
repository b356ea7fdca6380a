"""What a feature is: causal filters, and then one number from each window."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegkit.features.filters import Filter

__all__ = ["Feature"]


@dataclass(frozen=True)
class Feature:
    """The base of all features. A feature holds its settings, in seconds and Hz, and no state."""

    @property
    def name(self) -> str:
        """The feature's column in a table."""
        raise NotImplementedError

    def check(self, channels: Sequence[str]) -> None:
        """Raise a ValueError if the feature means nothing on these channels."""

    def filters(self, sfreq: float) -> tuple[Filter, ...]:
        """The filters that the signal passes first. Features that begin alike share the work."""
        return ()

    def measure(self, windows: np.ndarray, sfreq: float) -> np.ndarray:
        """From windows by channels by samples (µV) to windows by channels, or to windows."""
        raise NotImplementedError


@dataclass(frozen=True)
class Custom(Feature):
    """A user's own `function(window, sfreq)`, with the window as channels by samples in µV.

    It returns one number, or one for each channel.
    """

    function: Callable[[np.ndarray, float], Any]

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def measure(self, windows: np.ndarray, sfreq: float) -> np.ndarray:
        # Each gets a copy: windows overlap in memory, and the function may change its argument.
        return np.array([self.function(window.copy(), sfreq) for window in windows], dtype=float)


FeatureLike = Feature | Callable[[np.ndarray, float], Any]


def as_features(features: FeatureLike | Iterable[FeatureLike]) -> list[Feature]:
    """A list of features with distinct names, from features and plain functions."""
    given = (
        [features] if isinstance(features, str) or not isinstance(features, Iterable) else features
    )
    found: list[Feature] = []
    for feature in given:
        if isinstance(feature, type) or not (isinstance(feature, Feature) or callable(feature)):
            raise ValueError(
                f"features must be features such as Band(7, 12) or LineLength(), or functions of "
                f"(window, sfreq), but got {feature!r}."
            )
        found.append(feature if isinstance(feature, Feature) else Custom(feature))
    names = [feature.name for feature in found]
    if not names:
        raise ValueError("features is empty. Give at least one, such as [Band(7, 12)].")
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"Two features are called {twice!r}. Drop one, or rename its function.")
    return found
